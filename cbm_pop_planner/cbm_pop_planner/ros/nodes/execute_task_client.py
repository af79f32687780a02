"""The executor node's side of the `execute_task` action: one goal at a time, and whether the server is alive."""

from __future__ import annotations

import math
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus, GoalStatusArray
from rclpy.action import ActionClient
from rclpy.action.client import ClientGoalHandle
from rclpy.node import Node
from rclpy.qos import qos_profile_action_status_default
from rclpy.task import Future
from unique_identifier_msgs.msg import UUID

from cbm_pop_msgs.action import ExecuteTask

_ACTIVE = (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING, GoalStatus.STATUS_CANCELING)
_DRIVE_MARK = b"driv"  # begins the id of a drive or a charging stop, which a restarted executor may cancel
_LONGEST_PAUSE = 30.0  # s between two repeats of a request
_PROBES = 4  # in one time-out
_SETTLING = 0.25  # s


@dataclass
class _Repeat:
    """When to repeat a request whose answer may have been lost: after a pause that doubles each time."""

    pause: float
    last: float = -math.inf

    def is_due(self, now: float) -> bool:
        if now - self.last < self.pause:
            return False
        self.last, self.pause = now, min(2 * self.pause, _LONGEST_PAUSE)
        return True


@dataclass(eq=False)
class _Goal:
    handle: ClientGoalHandle
    enquiry: _Repeat
    accepted: bool = False
    cancelling: _Repeat | None = None
    refused: bool = False
    probed: bool = False
    answers_probes: bool = False
    """Whether the server has shown that it answers while it works on this goal."""


class ExecuteTaskClient:
    """A crashed server stays in the graph for 20 s, so it is probed: asked for the result of a goal that never was.

    A server whose callback blocks answers nothing while it works. So during a goal, silence counts only once the
    server has answered a probe during that goal.
    """

    def __init__(
        self,
        node: Node,
        timeout: float,
        on_feedback: Callable[[ExecuteTask.Feedback], None],
        on_result: Callable[[int | None, ExecuteTask.Result], None],
    ) -> None:
        """`on_result` gets a GoalStatus, STATUS_UNKNOWN if the server has forgotten the goal, None if it rejects it."""
        self._node, self._timeout, self._on_feedback, self._on_result = node, timeout, on_feedback, on_result
        self._action = ActionClient(node, ExecuteTask, "execute_task")
        self._goal: _Goal | None = None
        self._inherited: dict[bytes, _Goal] = {}
        """Goals that the server had before this node's first, as from an executor that has since restarted."""
        self._statuses = node.create_subscription(
            GoalStatusArray, "execute_task/_action/status", self._on_statuses, qos_profile_action_status_default
        )
        self._alive_since = math.inf
        self._probed = -math.inf
        self._unanswered = 0

    def is_ready(self, now: float) -> bool:
        """Whether the server is alive and has no goal but ours. It gets a moment to say which goals it has."""
        return now - self._alive_since >= _SETTLING and not self._inherited

    def watch(self, now: float) -> None:
        """Call this several times in each time-out."""
        if not self._action.server_is_ready():
            self._note_silence()
            return
        if now - self._probed >= self._timeout / _PROBES:
            self._probe(now)
        for goal in self._goals():
            if goal.enquiry.is_due(now):  # its acceptance may have been lost, or the server may have restarted
                self._ask_for_result(goal)
            self._repeat_cancel(goal, now)

    def send(self, message: ExecuteTask.Goal) -> None:
        if self._statuses is not None:
            self._node.destroy_subscription(self._statuses)
            self._statuses = None
        mark = _DRIVE_MARK if message.drive_only or message.charger else b"work"
        self._goal = goal = self._new_goal(mark + uuid.uuid4().bytes[len(mark) :])
        sent = self._action.send_goal_async(message, partial(self._take_feedback, goal), goal.handle.goal_id)
        sent.add_done_callback(partial(self._take_response, goal))

    def cancel(self) -> None:
        """Ask the server to cancel the goal, again and again until it ends."""
        if self._goal is not None and self._goal.cancelling is None:
            self._goal.cancelling = _Repeat(self._timeout / 2)
            if self._goal.accepted:
                self._repeat_cancel(self._goal, time.monotonic())

    def _goals(self) -> list[_Goal]:
        return [self._goal] if self._goal else list(self._inherited.values())

    def _handle(self, goal_id: bytes) -> ClientGoalHandle:
        return ClientGoalHandle(self._action, UUID(uuid=list(goal_id)), None)

    def _new_goal(self, goal_id: bytes) -> _Goal:
        return _Goal(self._handle(goal_id), _Repeat(2 * self._timeout, time.monotonic()))

    def _probe(self, now: float) -> None:
        """Probes are counted, not timed, so that a stall of this node says nothing about the server."""
        goal = next((goal for goal in self._goals() if goal.accepted), None)
        if goal is not None and not goal.answers_probes:
            if goal.probed:
                return  # more would push the real requests out of a blocked server's queue
            goal.probed = True
        elif self._unanswered >= _PROBES:
            self._note_silence()
        self._probed, self._unanswered = now, self._unanswered + 1
        self._handle(uuid.uuid4().bytes).get_result_async().add_done_callback(partial(self._take_answer, goal))

    def _take_answer(self, goal: _Goal | None, _: Future) -> None:
        if goal is not None:
            goal.answers_probes = True
        self._note_life()

    def _note_life(self) -> None:
        self._unanswered = 0
        if self._alive_since == math.inf:
            self._alive_since = time.monotonic()
            for goal in self._goals():  # this may be a new server
                self._ask_for_result(goal)

    def _note_silence(self) -> None:
        """The goal is kept: a server that was only out of reach still has it, and must not get a second one."""
        if self._alive_since < math.inf:
            self._node.get_logger().warning("the execute_task server has gone silent")
        self._alive_since = math.inf
        for goal in self._goals():
            goal.probed = False

    def _on_statuses(self, message: GoalStatusArray) -> None:
        for status in message.status_list:
            goal_id = bytes(status.goal_info.goal_id.uuid)
            if status.status in _ACTIVE and goal_id not in self._inherited and self._statuses is not None:
                goal = self._inherited[goal_id] = self._new_goal(goal_id)
                goal.accepted = True
                if goal_id.startswith(_DRIVE_MARK):
                    goal.cancelling = _Repeat(self._timeout / 2)
                self._node.get_logger().warning(
                    "the robot still has a goal from before; it gets no other until that ends"
                )
                self._ask_for_result(goal)

    def _repeat_cancel(self, goal: _Goal, now: float) -> None:
        if goal.cancelling is not None and goal.cancelling.is_due(now):
            goal.handle.cancel_goal_async().add_done_callback(partial(self._take_cancel_response, goal))

    def _take_cancel_response(self, goal: _Goal, future: Future) -> None:
        if future.result().goals_canceling:
            goal.cancelling = _Repeat(math.inf, time.monotonic())
        elif goal in self._goals() and goal.accepted and not goal.refused:
            response = future.result()
            goal.refused = response.return_code in (response.ERROR_NONE, response.ERROR_REJECTED)
            if goal.refused:
                self._node.get_logger().warning("the robot refuses to cancel its goal, and gets no other until it ends")

    def _take_response(self, goal: _Goal, response: Future) -> None:
        self._note_life()
        if not response.result().accepted:
            self._end(goal, None, ExecuteTask.Result(error_msg="the robot rejected the goal"))
            return
        goal.accepted = True
        self._ask_for_result(goal)
        self._repeat_cancel(goal, time.monotonic())
        if goal is self._goal:
            self._probe(time.monotonic())

    def _take_feedback(self, goal: _Goal, message: Any) -> None:
        self._note_life()
        if goal is self._goal:
            goal.enquiry.last = time.monotonic()
            if goal.answers_probes:
                self._probed = goal.enquiry.last  # feedback is as good as an answer
            self._on_feedback(message.feedback)

    def _ask_for_result(self, goal: _Goal) -> None:
        goal.handle.get_result_async().add_done_callback(partial(self._take_result, goal))

    def _take_result(self, goal: _Goal, future: Future) -> None:
        self._inherited.pop(bytes(goal.handle.goal_id.uuid), None)
        self._end(goal, future.result().status, future.result().result)

    def _end(self, goal: _Goal, status: int | None, result: ExecuteTask.Result) -> None:
        is_ours = goal is self._goal
        if is_ours:
            self._goal = None
        self._note_life()
        if is_ours:
            self._on_result(status, result)
