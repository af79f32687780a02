"""`nav2_robot`: serves `execute_task` with Nav2, and reports the robot's pose and faults."""

from __future__ import annotations

import time
from collections import deque
from dataclasses import dataclass, fields

from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient, ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.task import Future
from std_msgs.msg import String

from cbm_pop_msgs.action import ExecuteTask
from cbm_pop_nav2.calls import Dock, Navigation, Status, Undock
from cbm_pop_nav2.charge_run import ChargeRun
from cbm_pop_nav2.robot_state import RobotState
from cbm_pop_nav2.ros import messages
from cbm_pop_nav2.ros.action_calls import SentCall
from cbm_pop_nav2.ros.docking_client import DockingClient
from cbm_pop_nav2.ros.localization import Localization
from cbm_pop_nav2.ros.nav2_client import Nav2Client
from cbm_pop_nav2.settings import Settings
from cbm_pop_nav2.task_run import Outcome, TaskRun
from cbm_pop_planner import InputError
from cbm_pop_planner.ros import LATCHED, parameter, run_node
from cbm_pop_planner.ros.nodes.parameters import read_robot

_STEP_PERIOD = 0.05  # s, while there is a goal
_REPORT_PERIOD = 0.5  # s
_RESULT_KEPT = 60  # s


@dataclass
class _Accepted:
    handle: ServerGoalHandle
    run: TaskRun
    ended: Future


class Nav2Robot(Node):
    """Goals are carried out in the order they came. The executor sends one at a time, unless it has restarted."""

    def __init__(self) -> None:
        super().__init__("nav2_robot")
        self._settings = settings = self._read_settings()
        self._name, self._capacity = self._read_robot()
        self._robot = RobotState(settings)
        self._goals: deque[_Accepted] = deque()
        self._sent: SentCall | None = None
        self._fault: str | None = None
        self._localization = Localization(self, settings)
        self._nav2 = Nav2Client(self, self._robot)
        self._docking = DockingClient(self, self._robot)
        self._worker = ActionClient(self, ExecuteTask, settings.work_action) if settings.work_action else None
        self._poses = self.create_publisher(PoseStamped, "robot_pose", 1)
        self._faults = self.create_publisher(String, "fault", LATCHED)
        # On the steady clock, so that a Nav2 that dies while a simulator is paused is still noticed.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._stepper = self.create_timer(_STEP_PERIOD, self._step, clock=steady, autostart=False)
        self.create_timer(_REPORT_PERIOD, self._report, clock=steady)
        self._report()
        self._server = ActionServer(
            self,
            ExecuteTask,
            "execute_task",
            self._execute,
            callback_group=ReentrantCallbackGroup(),
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            result_timeout=_RESULT_KEPT,
        )

    def destroy_node(self) -> None:
        """Nav2 would drive on, with nobody left to stop it."""
        if self._sent is not None and self.context.ok():
            self._sent.call.cancel_wanted = True
            self._sent.follow_up()
        super().destroy_node()

    def _read_settings(self) -> Settings:
        keys = {key.name: key.metadata["description"] for key in fields(Settings)}
        settings = Settings(**{key: parameter(self, key, getattr(Settings, key), text) for key, text in keys.items()})
        resolve = self.resolve_topic_name
        if settings.work_action and resolve(settings.work_action) == resolve("execute_task"):
            raise InputError("the parameter work_action names this node's own action; serve yours as do_task, say")
        return settings

    def _read_robot(self) -> tuple[str, float | None]:
        """The name, and the capacity that the executor reads too. Only charging needs that."""
        capacity = None
        try:
            capacity = read_robot(self).capacity
        except InputError as error:
            self.get_logger().warning(f"cannot charge: {error}")
        name = self.get_parameter_or("robot").value or self.get_namespace().rpartition("/")[2]
        return str(name), capacity

    async def _execute(self, handle: ServerGoalHandle) -> ExecuteTask.Result:
        try:
            run = self._run_of(handle.request)
        except InputError as error:
            return self._finish(handle, Outcome(Status.ABORTED, str(error)), None)
        for earlier in self._goals:
            if earlier.run.goal.drive_only:
                earlier.run.cancel()
        accepted = _Accepted(handle, run, Future(executor=self.executor))
        self._goals.append(accepted)
        self._stepper.reset()
        self._step()
        return self._finish(handle, await accepted.ended, run.drive_time)

    def _run_of(self, request: ExecuteTask.Goal) -> TaskRun:
        goal = messages.goal_from_msg(request, self._name)
        if request.charger:
            return ChargeRun(goal, messages.charge_from_msg(request, goal, self._capacity), self._robot)
        return TaskRun(goal, self._robot)

    def _finish(self, handle: ServerGoalHandle, outcome: Outcome, drive_time: float | None) -> ExecuteTask.Result:
        if outcome.status is Status.SUCCEEDED:
            handle.succeed()
        elif handle.is_cancel_requested:
            handle.canceled()
        else:
            self.get_logger().warning(f"{_subject(handle.request)} failed: {outcome.error}")
            handle.abort()
        return ExecuteTask.Result(
            error_msg=outcome.error,
            position=self._position(),
            battery=self._battery(handle),
            drive_time=-1.0 if drive_time is None else drive_time,
        )

    def _step(self) -> None:
        self._observe()
        while self._goals:
            first = self._goals[0]
            if first.handle.is_cancel_requested:
                first.run.cancel()
            first.run.step()
            self._send_call(first)
            if first.run.outcome is None:
                return
            self._goals.popleft().ended.set_result(first.run.outcome)
        self._stepper.cancel()

    def _send_call(self, accepted: _Accepted) -> None:
        call, sent = accepted.run.call, self._sent
        if sent is not None:
            sent.follow_up()
            if isinstance(sent.call, Navigation) and sent.call.abandoned:
                sent.call.abandoned = False
                self._nav2.stop_controller()
        if call is None:
            self._sent = None
        elif sent is not None and sent.call is call:
            return
        elif isinstance(call, Navigation):
            self._sent = self._nav2.send(call, self._step)
        elif isinstance(call, Dock | Undock):
            self._sent = self._docking.send(call, self._step)
        else:
            work = messages.work_to_msg(accepted.handle.request, accepted.run.goal)
            self._sent = SentCall(call, self._worker, work, self._step)

    def _observe(self) -> None:
        robot = self._robot
        robot.now, robot.clock = time.monotonic(), self.get_clock().now().nanoseconds / 1e9
        robot.work_server_found = self._worker is not None and self._worker.server_is_ready()
        if latest := self._localization.latest():
            robot.last_pose, robot.pose_stamp = latest

    def _report(self) -> None:
        self._nav2.poll()
        self._docking.poll()
        self._observe()
        self._report_fault(self._robot.fault)
        if pose := self._robot.pose:
            message = messages.stamped(pose, self._settings.global_frame)
            message.header.stamp = self.get_clock().now().to_msg()
            self._poses.publish(message)
        if self._goals:
            first = self._goals[0]
            first.handle.publish_feedback(
                ExecuteTask.Feedback(
                    position=self._position(), battery=self._battery(first.handle), time_left=first.run.time_left
                )
            )

    def _report_fault(self, fault: str) -> None:
        if fault == self._fault:
            return
        self._fault = fault
        self._faults.publish(String(data=fault))
        if fault:
            self.get_logger().warning(f"takes no tasks: {fault}")
        else:
            self.get_logger().info("ready for tasks")

    def _position(self) -> list[float]:
        pose = self._robot.pose
        return [] if pose is None else [pose.x, pose.y]

    def _battery(self, handle: ServerGoalHandle) -> float:
        """For a charging stop only, whose end the team should not hear of before it hears of the new level."""
        battery = self._robot.battery
        return battery.share * self._capacity if battery and self._capacity and handle.request.charger else -1.0


def _subject(goal: ExecuteTask.Goal) -> str:
    if goal.charger:
        return f"charging at {goal.charger!r}"
    return repr(goal.task.name) if goal.task.name else "the way home"


def main() -> int:
    return run_node(Nav2Robot)
