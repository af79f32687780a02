"""Sends a `Call` to an action server, and writes down what becomes of it."""

from __future__ import annotations

import math
import time
import uuid
from collections.abc import Callable, Mapping
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.action.client import ClientGoalHandle
from rclpy.task import Future
from unique_identifier_msgs.msg import UUID

from cbm_pop_nav2.calls import Call, Navigation, Status, Work

_CANCEL_PERIOD = 0.5  # s; a cancel that overtakes its goal does nothing, so it is repeated
_FIRST_ENQUIRY = 2.0  # s of silence before the server is asked whether it knows the goal
_LAST_ENQUIRY = 30.0  # s that this wait doubles up to
_STATUSES = {
    GoalStatus.STATUS_SUCCEEDED: Status.SUCCEEDED,
    GoalStatus.STATUS_ABORTED: Status.ABORTED,
    GoalStatus.STATUS_CANCELED: Status.CANCELED,
}


class SentCall:
    """A goal that is with its server. `on_end` is called once the `call` has its last status.

    `causes` has words for error codes.
    """

    def __init__(
        self,
        call: Call,
        client: ActionClient,
        goal: Any,
        on_end: Callable[[], None],
        causes: Mapping[int, str] | None = None,
    ) -> None:
        self.call, self._on_end, self._causes = call, on_end, causes or {}
        # With an id of our own, the goal can be cancelled and asked after even if its acceptance is lost.
        goal_id = UUID(uuid=list(uuid.uuid4().bytes))
        self._handle = ClientGoalHandle(client, goal_id, None)
        self._heard, self._patience, self._cancelled = time.monotonic(), _FIRST_ENQUIRY, -math.inf
        client.send_goal_async(goal, self._on_feedback, goal_id).add_done_callback(self._on_response)

    def follow_up(self) -> None:
        """Cancel the goal if that is wanted, and ask after it if it is silent."""
        now = time.monotonic()
        if self.call.status is not Status.OPEN:
            return
        if self.call.cancel_wanted and now - self._cancelled > _CANCEL_PERIOD:
            self._cancelled = now
            self._handle.cancel_goal_async()
        if now - self._heard > self._patience:
            self._heard, self._patience = now, min(2 * self._patience, _LAST_ENQUIRY)
            self._ask_for_result()

    def _on_response(self, response: Future) -> None:
        if response.result().accepted:
            self._ask_for_result()
        else:
            self._end(Status.REJECTED, "")

    def _ask_for_result(self) -> None:
        self._handle.get_result_async().add_done_callback(self._on_result)

    def _on_feedback(self, message: Any) -> None:
        call, feedback = self.call, message.feedback
        self._heard = time.monotonic()
        call.feedbacks += 1
        if isinstance(call, Navigation):
            call.meters_left = _amount(feedback.distance_remaining) or 0.0
        elif isinstance(call, Work):
            call.time_left = _amount(feedback.time_left)

    def _on_result(self, future: Future) -> None:
        """Only the status says how it went: Nav2 may fail with neither a code nor a message."""
        response = future.result()
        code = getattr(response.result, "error_code", 0)
        error = getattr(response.result, "error_msg", "") or self._causes.get(
            code, f"error code {code}" if code else ""
        )
        self._end(_STATUSES.get(response.status, Status.UNKNOWN), error)

    def _end(self, status: Status, error: str) -> None:
        if self.call.status is Status.OPEN:
            self.call.status, self.call.error = status, error
            self._on_end()


def _amount(number: float) -> float | None:
    return number if 0 <= number < math.inf else None
