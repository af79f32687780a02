"""`executor_node`: runs a robot's executor, between its planner node and its ExecuteTask server."""

from __future__ import annotations

import random
import time
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.node import Node

from cbm_pop_msgs import msg
from cbm_pop_msgs.action import ExecuteTask
from cbm_pop_planner.coalition.executor import Executor, Goal, Halt, Reading
from cbm_pop_planner.coalition.leader import new_id
from cbm_pop_planner.model import limits, values
from cbm_pop_planner.model.errors import InputError
from cbm_pop_planner.ros.nodes import parameters
from cbm_pop_planner.ros.nodes.clocks import MissionClock, steady_timer
from cbm_pop_planner.ros.nodes.execute_task_client import ExecuteTaskClient
from cbm_pop_planner.ros.nodes.robot_topics import RobotTopics, usable_position
from cbm_pop_planner.ros.nodes.running import parameter, run_node
from cbm_pop_planner.ros.wire import conversion, protocol
from cbm_pop_planner.ros.wire.key_fields import position_fields
from cbm_pop_planner.ros.wire.names import REPEATED


class ExecutorNode(Node):
    """While its server is not ready, it neither reports nor takes orders. The team then plans without this robot."""

    def __init__(self) -> None:
        super().__init__("executor_node")
        self._config = parameters.read_config(self, "peer_timeout", "speedup")
        self._drives_ahead = parameter(
            self, "drive_ahead", False, "Send the robot to its next task before it may start"
        )
        self._mission_clock, self._fault = MissionClock(self), ""
        self._machine = self._new_machine()
        self._topics = RobotTopics(self, self._read_capacity(), self._on_reading, self._on_fault)
        self._server = ExecuteTaskClient(self, self._read_server_timeout(), self._on_feedback, self._on_result)
        self._reports = self.create_publisher(msg.Packet, "executor_report", REPEATED)
        self.create_subscription(msg.Packet, "executor_order", self._on_order, REPEATED)
        steady_timer(self, self._config.period / 2, self._tick)

    def _read_server_timeout(self) -> float:
        description = "Seconds of silence after which the execute_task server counts as gone. 0: peer_timeout"
        seconds = values.amount(parameter(self, "server_timeout", 0.0, description), ("server_timeout",))
        return seconds or self._config.peer_timeout

    def _read_capacity(self) -> float | None:
        """An executor can do without its robot's description, and the planner node reports what is wrong with one."""
        try:
            return parameters.read_robot(self).capacity
        except InputError:
            return None

    def _new_machine(self) -> Executor:
        identity = new_id(random.SystemRandom())
        machine = Executor(identity, self._config, drives_ahead=self._drives_ahead, clock=self._mission_clock.now)
        machine.on_fault(self._fault)
        return machine

    def _tick(self) -> None:
        self._server.watch(time.monotonic())
        self._step()

    def _step(self) -> None:
        now = time.monotonic()
        for message in self._machine.step(now) if self._server.is_ready(now) else ():
            if isinstance(message, Halt):
                self._server.cancel()
            else:
                self._reports.publish(protocol.report_to_msg(message))

    def _on_order(self, message: msg.Packet) -> None:
        now = time.monotonic()
        try:
            order = protocol.order_from_msg(message)
        except ValueError:
            return
        command = self._machine.on_order(order, now) if self._server.is_ready(now) else None
        if isinstance(command, Goal):
            self._server.send(_goal_to_msg(command))
        elif command is not None:
            self._server.cancel()
        self._step()

    def _on_reading(self, reading: Reading) -> None:
        self._machine.on_reading(reading, time.monotonic())

    def _on_fault(self, fault: str) -> None:
        self._fault = fault
        self._machine.on_fault(fault)
        self._step()

    def _on_feedback(self, feedback: ExecuteTask.Feedback) -> None:
        reading = _reading(feedback)._replace(time_left=_amount(feedback.time_left))
        self._machine.on_feedback(reading, time.monotonic())

    def _on_result(self, status: int | None, result: ExecuteTask.Result) -> None:
        if status == GoalStatus.STATUS_UNKNOWN:
            # Nobody knows whether the task was done. As a new executor, this node lets the coalition see it as lost.
            self.get_logger().warning("the execute_task server has forgotten its goal")
            self._machine = self._new_machine()
        else:
            detail = result.error_msg[: limits.MAX_NAME_LENGTH]
            reading = _reading(result)._replace(drive_time=_amount(result.drive_time))
            self._machine.on_result(status == GoalStatus.STATUS_SUCCEEDED, detail, reading, rejected=status is None)
            if goal := self._machine.follow_early_order(time.monotonic()):
                self._server.send(_goal_to_msg(goal))
        self._step()


def _goal_to_msg(goal: Goal) -> ExecuteTask.Goal:
    order, charging = goal.order, goal.order.charging
    return ExecuteTask.Goal(
        mission_id=order.mission_id,
        task=conversion.task_to_msg(order.task) if order.task else msg.Task(**position_fields(order.home)),
        failures=order.failures,
        drive_only=goal.drive_only,
        drive_time=order.drive.time,
        work_time=order.work.time,
        energy=order.drive.energy + order.work.energy,
        live_state=order.live_state,
        battery=conversion.or_none(order.battery),
        charger=charging.charger if charging else "",
        target_level=float(charging.target) if charging and not goal.drive_only else -1.0,
        charge_rate=float(charging.rate) if charging else 0.0,
    )


def _reading(message: Any) -> Reading:
    """What is usable in a robot's result or feedback."""
    return Reading(usable_position(message.position), _amount(message.battery))


def _amount(number: float) -> float | None:
    return number if 0 <= number <= limits.MAX_NUMBER else None


def main() -> int:
    return run_node(ExecutorNode)
