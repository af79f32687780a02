"""A node's two clocks. Liveness goes by the steady one, and mission time by the one that a simulator can drive."""

from __future__ import annotations

import time
from collections.abc import Callable

from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from rclpy.node import Node
from rclpy.timer import Timer

_STEADY = Clock(clock_type=ClockType.STEADY_TIME)


def steady_timer(node: Node, period: float, callback: Callable[[], None]) -> Timer:
    """An ordinary timer stops while `/clock` is silent under `use_sim_time`. This one does not."""
    return node.create_timer(period, callback, clock=_STEADY)


class MissionClock:
    """Seconds that pass as the node's ROS clock does, but never jump.

    A system clock can be set at any moment, so without `use_sim_time` this is the steady clock. With it, neither the
    first `/clock` message nor a simulator's reset counts as time passed.
    """

    def __init__(self, node: Node) -> None:
        self._clock = node.get_clock()
        self._simulated = self._passed = 0.0

    @property
    def is_simulated(self) -> bool:
        return bool(self._clock.ros_time_is_active)

    def now(self) -> float:
        if not self.is_simulated:
            return time.monotonic()
        before, self._simulated = self._simulated, self._clock.now().nanoseconds / 1e9
        if before > 0:
            self._passed += max(self._simulated - before, 0.0)
        return self._passed
