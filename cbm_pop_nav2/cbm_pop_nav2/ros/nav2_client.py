"""The parts of Nav2 that the node talks to."""

from __future__ import annotations

import time
from collections.abc import Callable

from action_msgs.srv import CancelGoal
from lifecycle_msgs.srv import GetState
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.task import Future

from cbm_pop_nav2.calls import Navigation
from cbm_pop_nav2.robot_state import RobotState
from cbm_pop_nav2.ros.action_calls import SentCall
from cbm_pop_nav2.ros.messages import stamped


class Nav2Client:
    def __init__(self, node: Node, robot: RobotState) -> None:
        self._robot, self._settings = robot, robot.settings
        name = robot.settings.in_nav2
        self._navigator = ActionClient(
            node, NavigateToPose, name("navigate_to_pose"), feedback_sub_qos_profile=QoSProfile(depth=1)
        )
        self._lifecycle = node.create_client(GetState, name("bt_navigator/get_state"))
        self._controller = node.create_client(CancelGoal, name("follow_path/_action/cancel_goal"))
        self._question: Future | None = None
        self._asked = 0.0

    def poll(self) -> None:
        """Ask for bt_navigator's state. The answer goes into the robot's."""
        self._robot.navigator_found = self._navigator.server_is_ready()
        if self._question is not None and not self._question.done():
            if time.monotonic() - self._asked < self._settings.nav2_timeout / 2:
                return
            self._lifecycle.remove_pending_request(self._question)
        self._question, self._asked = self._lifecycle.call_async(GetState.Request()), time.monotonic()
        self._question.add_done_callback(self._on_state)

    def send(self, call: Navigation, on_end: Callable[[], None]) -> SentCall:
        pose = stamped(call.target, self._settings.global_frame)
        goal = NavigateToPose.Goal(pose=pose, behavior_tree=self._settings.behavior_tree)
        return SentCall(call, self._navigator, goal, on_end)

    def stop_controller(self) -> None:
        """The controller outlives bt_navigator, and would follow its last path to the end. No id means every goal."""
        self._controller.call_async(CancelGoal.Request())

    def _on_state(self, answer: Future) -> None:
        if answer.result() is not None:
            self._robot.navigator_state = answer.result().current_state.label
            self._robot.navigator_heard = time.monotonic()
