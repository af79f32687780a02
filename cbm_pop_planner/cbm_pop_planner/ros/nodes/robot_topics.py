"""What a robot says of itself on plain topics, whether it has a goal or not."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Sequence

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String

from cbm_pop_planner.coalition.executor import Reading
from cbm_pop_planner.model import limits, values
from cbm_pop_planner.model.errors import InputError
from cbm_pop_planner.model.values import Position
from cbm_pop_planner.ros.wire.names import LATCHED

_LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)  # matches any publisher
_OVERFULL = 1.05  # a share above this is no rounding error, but a driver that counts to 100


class RobotTopics:
    """`capacity` is the robot's own, which turns the battery's share into the mission's unit of energy."""

    def __init__(
        self, node: Node, capacity: float | None, on_reading: Callable[[Reading], None], on_fault: Callable[[str], None]
    ) -> None:
        self._logger, self._capacity, self._on_reading, self._on_fault = (
            node.get_logger(),
            capacity,
            on_reading,
            on_fault,
        )
        node.create_subscription(PoseStamped, "robot_pose", self._take_pose, _LATEST)
        node.create_subscription(String, "fault", self._take_fault, LATCHED)
        if capacity is not None:
            node.create_subscription(BatteryState, "battery_state", self._take_battery, _LATEST)

    def _take_pose(self, message: PoseStamped) -> None:
        point = message.pose.position
        if position := usable_position((point.x, point.y, point.z) if point.z else (point.x, point.y)):
            self._on_reading(Reading(position=position))

    def _take_battery(self, message: BatteryState) -> None:
        assert self._capacity is not None
        share = message.percentage
        if math.isnan(share) and message.capacity > 0:
            share = message.charge / message.capacity
        if 0 <= share <= _OVERFULL:
            self._on_reading(Reading(battery=min(share, 1.0) * self._capacity))
        else:
            self._logger.warning(f"ignoring battery_state: percentage must be from 0 to 1, not {share:g}", once=True)

    def _take_fault(self, message: String) -> None:
        self._on_fault(message.data.strip()[: limits.MAX_NAME_LENGTH])


def usable_position(coordinates: Sequence[float]) -> Position | None:
    with contextlib.suppress(InputError):
        return values.position(tuple(coordinates), ())
    return None
