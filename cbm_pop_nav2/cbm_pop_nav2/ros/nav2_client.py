"""The parts of Nav2 that the node talks to."""

from __future__ import annotations

from collections.abc import Callable

from action_msgs.srv import CancelGoal
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.qos import QoSProfile

from cbm_pop_nav2.calls import Navigation
from cbm_pop_nav2.robot_state import RobotState
from cbm_pop_nav2.ros.action_calls import SentCall
from cbm_pop_nav2.ros.lifecycle import LifecycleWatch
from cbm_pop_nav2.ros.messages import stamped


class Nav2Client:
    def __init__(self, node: Node, robot: RobotState) -> None:
        self._robot, self._settings = robot, robot.settings
        name = robot.settings.in_nav2
        self._navigator = ActionClient(
            node, NavigateToPose, name("navigate_to_pose"), feedback_sub_qos_profile=QoSProfile(depth=1)
        )
        self._lifecycle = LifecycleWatch(node, robot.settings, "bt_navigator", self._on_state)
        self._controller = node.create_client(CancelGoal, name("follow_path/_action/cancel_goal"))

    def poll(self) -> None:
        """Ask for bt_navigator's state. The answer goes into the robot's."""
        self._robot.navigator_found = self._navigator.server_is_ready()
        self._lifecycle.poll()

    def send(self, call: Navigation, on_end: Callable[[], None]) -> SentCall:
        pose = stamped(call.target, self._settings.global_frame)
        goal = NavigateToPose.Goal(pose=pose, behavior_tree=self._settings.behavior_tree)
        return SentCall(call, self._navigator, goal, on_end)

    def stop_controller(self) -> None:
        """The controller outlives bt_navigator, and would follow its last path to the end. No id means every goal."""
        self._controller.call_async(CancelGoal.Request())

    def _on_state(self, state: str, heard: float) -> None:
        self._robot.navigator_state, self._robot.navigator_heard = state, heard
