"""Nav2's docking server, and the battery that it connects."""

from __future__ import annotations

from collections.abc import Callable

from nav2_msgs.action import DockRobot, UndockRobot
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import BatteryState

from cbm_pop_nav2.calls import Dock, Undock
from cbm_pop_nav2.robot_state import RobotState
from cbm_pop_nav2.ros.action_calls import SentCall
from cbm_pop_nav2.ros.lifecycle import LifecycleWatch
from cbm_pop_nav2.ros.messages import battery_from_msg, stamped

_LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)  # matches any publisher
# The server leaves its results' messages empty. Undocking has the same codes.
_CAUSES = {
    DockRobot.Result.DOCK_NOT_IN_DB: "its database has no dock with the charger's name",
    DockRobot.Result.DOCK_NOT_VALID: "it has no plugin for this dock; see the parameter dock_type",
    DockRobot.Result.FAILED_TO_STAGE: "the staging pose was not reached",
    DockRobot.Result.FAILED_TO_DETECT_DOCK: "the dock was not detected",
    DockRobot.Result.FAILED_TO_CONTROL: "the robot did not get there",
    DockRobot.Result.FAILED_TO_CHARGE: "charging did not start",
}


class DockingClient:
    def __init__(self, node: Node, robot: RobotState) -> None:
        self._robot, self._settings = robot, robot.settings
        name = robot.settings.in_nav2
        self._dock = ActionClient(node, DockRobot, name("dock_robot"), feedback_sub_qos_profile=QoSProfile(depth=1))
        self._undock = ActionClient(node, UndockRobot, name("undock_robot"))
        self._lifecycle = LifecycleWatch(node, robot.settings, "docking_server", self._on_state)
        node.create_subscription(BatteryState, "battery_state", self._on_battery, _LATEST)

    def poll(self) -> None:
        self._robot.docking_found = self._dock.server_is_ready() and self._undock.server_is_ready()
        if self._robot.docking_found:
            self._lifecycle.poll()

    def send(self, call: Dock | Undock, on_end: Callable[[], None]) -> SentCall:
        settings = self._settings
        if isinstance(call, Undock):
            goal = UndockRobot.Goal(dock_type=settings.dock_type, max_undocking_time=settings.docking_timeout / 2)
            return SentCall(call, self._undock, goal, on_end, _CAUSES)
        goal = DockRobot.Goal(
            use_dock_id=settings.dock_by_name,
            dock_id=call.charger,
            dock_pose=stamped(call.target, settings.global_frame),
            dock_type=settings.dock_type,
        )
        return SentCall(call, self._dock, goal, on_end, _CAUSES)

    def _on_state(self, state: str, heard: float) -> None:
        self._robot.docking_state, self._robot.docking_heard = state, heard

    def _on_battery(self, message: BatteryState) -> None:
        self._robot.battery = battery_from_msg(message) or self._robot.battery
