"""`executor_node`: runs a robot's executor, between its planner node and its ExecuteTask server."""

from __future__ import annotations

import contextlib
import math
import random
import time
import uuid
from dataclasses import dataclass
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.action.client import ClientGoalHandle
from rclpy.node import Node
from rclpy.task import Future
from unique_identifier_msgs.msg import UUID

from cbm_pop_msgs import action, msg
from cbm_pop_planner.coalition.executor import Executor, Goal, Halt, Reading
from cbm_pop_planner.coalition.leader import new_id
from cbm_pop_planner.model import limits, values
from cbm_pop_planner.model.errors import InputError
from cbm_pop_planner.ros.nodes import parameters
from cbm_pop_planner.ros.nodes.running import parameter, run_node
from cbm_pop_planner.ros.wire import protocol
from cbm_pop_planner.ros.wire.names import REPEATED

_LONGEST_SILENCE = 30.0  # s between two enquiries after a goal that gives no feedback


@dataclass
class _Pending:
    """The goal that the robot has."""

    handle: ClientGoalHandle
    heard: float
    patience: float


class ExecutorNode(Node):
    def __init__(self) -> None:
        super().__init__("executor_node")
        self._config = parameters.read_config(self, "peer_timeout", "speedup")
        self._drives_ahead = parameter(
            self, "drive_ahead", False, "Send the robot to its next task before it may start"
        )
        self._pending: _Pending | None = None
        self._machine = self._new_machine()
        self._served_since = math.inf
        self._robot = ActionClient(self, action.ExecuteTask, "execute_task")
        self._reports = self.create_publisher(msg.ExecutorReport, "executor_report", REPEATED)
        self.create_subscription(msg.ExecutorOrder, "executor_order", self._on_order, REPEATED)
        self.create_timer(self._config.period / 2, self._tick)

    def _new_machine(self) -> Executor:
        return Executor(new_id(random.SystemRandom()), self._config, drives_ahead=self._drives_ahead)

    def _tick(self) -> None:
        now = time.monotonic()
        if self._robot.server_is_ready():
            self._served_since = min(self._served_since, now)
        else:
            self._served_since = math.inf
            self._lose_goal()
        pending = self._pending
        if pending is not None and now - pending.heard > pending.patience:
            # The goal's acceptance may have been lost, or the server may have restarted.
            pending.heard, pending.patience = now, min(2 * pending.patience, _LONGEST_SILENCE)
            self._ask_for_result(pending)
        self._step()

    def _step(self) -> None:
        """Until the server has had time to find this node too, the robot does not count as ready."""
        now = time.monotonic()
        for message in self._machine.step(now) if now - self._served_since >= self._config.period else ():
            if isinstance(message, Halt):
                self._halt()
            else:
                self._reports.publish(protocol.report_to_msg(message))

    def _on_order(self, message: msg.ExecutorOrder) -> None:
        try:
            order = protocol.order_from_msg(message)
        except ValueError:
            return
        command = self._machine.on_order(order, time.monotonic())
        if isinstance(command, Goal):
            self._send(command)
        elif command is not None:
            self._halt()
        self._step()

    def _send(self, goal: Goal) -> None:
        order, goal_id = goal.order, UUID(uuid=list(uuid.uuid4().bytes))
        message = action.ExecuteTask.Goal(
            mission_id=order.mission_id,
            task=protocol.destination_to_msg(order),
            failures=order.failures,
            drive_only=goal.drive_only,
            drive_time=order.drive.time,
            work_time=0.0 if goal.drive_only else order.work.time,
            energy=order.drive.energy + (0.0 if goal.drive_only else order.work.energy),
        )
        handle = ClientGoalHandle(self._robot, goal_id, None)
        self._pending = pending = _Pending(handle, time.monotonic(), 2 * self._config.peer_timeout)
        sent = self._robot.send_goal_async(message, partial(self._on_feedback, pending), goal_id)
        sent.add_done_callback(partial(self._on_response, pending))

    def _halt(self) -> None:
        if self._pending is not None:
            self._pending.handle.cancel_goal_async()

    def _on_response(self, pending: _Pending, response: Future) -> None:
        if response.result().accepted:
            self._ask_for_result(pending)
        elif pending is self._pending:
            self._end(False, "the robot rejected the goal", Reading())

    def _ask_for_result(self, pending: _Pending) -> None:
        pending.handle.get_result_async().add_done_callback(partial(self._on_result, pending))

    def _on_feedback(self, pending: _Pending, message: Any) -> None:
        if pending is self._pending:
            pending.heard, feedback = time.monotonic(), message.feedback
            reading = _reading(feedback)._replace(time_left=_amount(feedback.time_left))
            self._machine.on_feedback(reading, pending.heard)

    def _on_result(self, pending: _Pending, future: Future) -> None:
        if pending is not self._pending:
            return
        status, result = future.result().status, future.result().result
        if status == GoalStatus.STATUS_UNKNOWN:
            self._lose_goal()
        else:
            self._end(
                status == GoalStatus.STATUS_SUCCEEDED, result.error_msg[: limits.MAX_NAME_LENGTH], _reading(result)
            )

    def _end(self, succeeded: bool, detail: str, reading: Reading) -> None:
        self._pending = None
        self._machine.on_result(succeeded, detail, reading)
        self._step()

    def _lose_goal(self) -> None:
        """Nobody knows whether the task was done. As a new executor, this node lets the coalition see it as lost."""
        if self._pending is not None:
            self.get_logger().warning("the execute_task server has gone, or forgotten its goal")
            self._pending, self._machine = None, self._new_machine()


def _reading(message: Any) -> Reading:
    """What is usable in a robot's result or feedback."""
    position = None
    with contextlib.suppress(InputError):
        position = values.position(tuple(message.position), ())
    return Reading(position, _amount(message.battery))


def _amount(number: float) -> float | None:
    return number if 0 <= number <= limits.MAX_NUMBER else None


def main() -> int:
    return run_node(ExecutorNode)
