"""What the nodes that animate a plan have in common: the clock, its parameters, and the marker topics."""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from cbm_pop_msgs.msg import AgreedPlan, MissionStatus
from cbm_pop_planner.model.errors import InputError
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.plan import Plan
from cbm_pop_planner.ros.drawing.layers import Layer
from cbm_pop_planner.ros.drawing.markers import Markers
from cbm_pop_planner.ros.nodes.running import parameter
from cbm_pop_planner.ros.wire.conversion import mission_from_msg, plan_from_msg
from cbm_pop_planner.ros.wire.names import COALITION, LATCHED, STATUS

_FRAME_SECONDS = 1 / 15
_REST_SECONDS = 2.0  # at the end of a plan, before it loops
_LONGEST_GUESS = 3.0  # s that the clock of an execution runs on without news
_MAX_SPEEDUP = 1e6
_CONTROLS = (
    ("speedup", 1.0, "Seconds of the plan in one real second. An execution sets its own pace"),
    ("paused", False, "Hold the picture"),
    ("loop", True, "Play the plan again when it ends"),
)


class AnimationNode(Node, ABC):
    """Plays the agreed plan on its own clock or, if the plan is being executed, follows the execution.

    It publishes `~/scenery` for each plan, and `~/markers` for each frame. Both are latched, whole and repeated, so a
    viewer may join at any time. The parameters `speedup`, `paused` and `loop` may be changed while it runs.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._declare_controls()
        self._frame = parameter(self, "frame_id", "map", "The frame that the mission's positions are in")
        coalition = parameter(self, "coalition", COALITION, "The prefix of the team's topics")
        self._agreed: AgreedPlan | None = None
        self._statuses: dict[str, tuple[float, MissionStatus]] = {}
        self._time, self._ticked = 0.0, time.monotonic()
        self._shown: tuple[float, MissionStatus | None] | None = None
        self._loading: AgreedPlan | None = None
        self._layers: list[Layer] = []
        self._scenery, self._markers = self._add_layer("~/scenery"), self._add_layer("~/markers")
        self.create_subscription(AgreedPlan, f"{coalition}/plan", self._on_plan, LATCHED)
        self.create_subscription(MissionStatus, f"{coalition}/status", self._on_status, STATUS)
        self.create_timer(_FRAME_SECONDS, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME))

    @abstractmethod
    def load(self, mission: Mission, plan: Plan, scenery: Markers) -> None:
        """Take on a plan, and draw what does not move. Raise InputError to go on with the one before."""

    @abstractmethod
    def draw(self, markers: Markers, seconds: float, status: MissionStatus | None) -> None:
        """Draw what moves, at this mission time. `status` is the latest news of a plan that is being executed."""

    def _add_layer(self, topic: str) -> Layer:
        self._layers.append(Layer(self, topic, self._frame))
        return self._layers[-1]

    def _latest_status(self) -> MissionStatus | None:
        news = self._statuses.get(self._agreed.mission_id) if self._agreed else None
        return news[1] if news else None

    def _ros_seconds(self) -> float:
        """Mission time follows this clock, which stands still with a simulator."""
        return float(self.get_clock().now().nanoseconds / 1e9)

    def _declare_controls(self) -> None:
        for name, default, description in _CONTROLS:
            descriptor = ParameterDescriptor(description=description, dynamic_typing=True)
            verdict = _check_controls([self.declare_parameter(name, default, descriptor)])
            if not verdict.successful:
                raise InputError(verdict.reason)
        self.add_on_set_parameters_callback(_check_controls)

    def _on_plan(self, agreed: AgreedPlan) -> None:
        self._loading, scenery = agreed, Markers(self._frame)
        try:
            self.load(mission_from_msg(agreed.mission), plan_from_msg(agreed.plan), scenery)
        except InputError as error:
            self.get_logger().warning(f"not showing mission {agreed.mission.name!r}: {error}")
            return
        if self._agreed is None or self._agreed.mission_id != agreed.mission_id:
            self._time = 0.0
        self._agreed, self._shown = agreed, None
        self._scenery.show(scenery.markers)

    def _on_status(self, status: MissionStatus) -> None:
        """Keep the news of the mission on show, and of the latest other one, whose plan may be on its way."""
        on_show = self._agreed and self._agreed.mission_id
        self._statuses = {key: news for key, news in self._statuses.items() if key == on_show}
        self._statuses[status.mission_id] = (self._ros_seconds(), status)

    def _tick(self) -> None:
        self._advance()
        for layer in self._layers:
            layer.repeat()

    def _advance(self) -> None:
        now = time.monotonic()
        elapsed, self._ticked = now - self._ticked, now
        paused = self.get_parameter("paused").value
        if self._agreed is None or (paused and self._shown is not None):
            return
        if not self._agreed.execute:
            self._show(self._play(self._agreed.plan.makespan, 0.0 if paused else elapsed), None)
        elif self._agreed.mission_id in self._statuses:
            heard, status = self._statuses[self._agreed.mission_id]
            since = min(max(self._ros_seconds() - heard, 0.0), _LONGEST_GUESS)
            ahead = 0.0 if status.state == status.FINISHED else since
            self._show(status.time + ahead * status.speedup, status)

    def _play(self, makespan: float, elapsed: float) -> float:
        speedup = self.get_parameter("speedup").value
        self._time += elapsed * speedup
        if self._time > makespan + _REST_SECONDS * speedup and self.get_parameter("loop").value:
            self._time = 0.0
        return min(self._time, makespan)

    def _show(self, seconds: float, status: MissionStatus | None) -> None:
        if self._shown is not None and self._shown[0] == seconds and self._shown[1] is status:
            return
        self._shown = (seconds, status)
        frame = Markers(self._frame)
        self.draw(frame, seconds, status)
        self._markers.show(frame.markers)


def _check_controls(controls: list[Any]) -> SetParametersResult:
    for name, value in ((control.name, control.value) for control in controls):
        if name == "speedup" and not (type(value) in (int, float) and 0 < value <= _MAX_SPEEDUP):
            return SetParametersResult(reason=f"the parameter speedup must be above 0 and at most {_MAX_SPEEDUP:g}")
        if name in ("paused", "loop") and not isinstance(value, bool):
            return SetParametersResult(reason=f"the parameter {name} must be true or false")
    return SetParametersResult(successful=True)
