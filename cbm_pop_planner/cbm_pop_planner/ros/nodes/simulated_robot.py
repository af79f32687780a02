"""`simulated_robot`: an ExecuteTask server that takes the time the plan expects, with seeded delays and failures."""

from __future__ import annotations

import random
import time
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from cbm_pop_msgs.action import ExecuteTask
from cbm_pop_planner.model import values
from cbm_pop_planner.model.errors import InputError
from cbm_pop_planner.model.values import Position
from cbm_pop_planner.ros.nodes import parameters
from cbm_pop_planner.ros.nodes.running import parameter, run_node
from cbm_pop_planner.ros.wire.conversion import doubles, or_none

_FEEDBACK_PERIOD = 0.2  # real s
_RESULT_KEPT = 60  # s


class SimulatedRobot(Node):
    """Each mission finds it at its start with a full battery, as the plan does."""

    def __init__(self) -> None:
        super().__init__("simulated_robot")
        self._robot = parameters.read_robot(self)
        self._speedup = parameters.read_config(self, "speedup").speedup
        self._seed = parameter(self, "seed", 0, "The same seed gives a task the same delay and failure")
        self._delay = self._amount("delay", 0.0, "The mean extra time of a goal, as a share of its planned time")
        self._failure_rate = self._amount("failure_rate", 0.0, "The chance, from 0 to 1, that a task fails")
        self._drain = self._amount("drain", 1.0, "The energy that it uses, as a multiple of the planned")
        if self._failure_rate > 1:
            raise InputError("must be from 0 to 1", ("failure_rate",))
        self._mission_id = ""
        self._position: Position | None = None
        self._battery = self._robot.capacity
        self._group = ReentrantCallbackGroup()
        self._server = ActionServer(
            self,
            ExecuteTask,
            "execute_task",
            self._execute,
            callback_group=self._group,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            result_timeout=_RESULT_KEPT,
        )

    def _amount(self, name: str, default: float, description: str) -> float:
        return values.amount(parameter(self, name, default, description), (name,))

    async def _execute(self, handle: Any) -> ExecuteTask.Result:
        goal = handle.request
        if goal.mission_id != self._mission_id:
            self._mission_id, self._position, self._battery = goal.mission_id, None, self._robot.capacity
        luck = random.Random(f"{self._seed} {goal.task.name} {goal.failures} {goal.drive_only}")
        stretch = 1 + self._delay * luck.expovariate(1)
        fails = not goal.drive_only and luck.random() < self._failure_rate
        self._log(goal, "starts")
        await self._spend(handle, (goal.drive_time + goal.work_time) * stretch)
        self._log(goal, "fails" if fails else "finishes")
        if handle.is_cancel_requested:
            handle.canceled()
        elif fails:
            handle.abort()
        else:
            handle.succeed()
        return ExecuteTask.Result(
            error_msg="a simulated failure" if fails else "",
            position=doubles(self._position),
            battery=or_none(self._battery),
        )

    def _log(self, goal: ExecuteTask.Goal, event: str) -> None:
        if not goal.drive_only:
            self.get_logger().info(f"{event} {goal.task.name!r}")

    async def _spend(self, handle: Any, seconds: float) -> None:
        """Let mission time pass, while the robot moves and its battery runs down."""
        goal, origin, charge, began = handle.request, self._position, self._battery, time.monotonic()
        while True:
            left = max(seconds - (time.monotonic() - began) * self._speedup, 0.0)
            progress = 1 - left / seconds if left else 1.0
            self._position = _position(goal, origin, progress)
            self._battery = None if charge is None else max(charge - goal.energy * self._drain * progress, 0.0)
            if not left or handle.is_cancel_requested:
                return
            handle.publish_feedback(
                ExecuteTask.Feedback(position=doubles(self._position), battery=or_none(self._battery), time_left=left)
            )
            await self._sleep(min(left / self._speedup, _FEEDBACK_PERIOD))

    async def _sleep(self, seconds: float) -> None:
        woken = Future(executor=self.executor)

        def wake() -> None:
            timer.cancel()
            woken.set_result(None)

        timer = self.create_timer(max(seconds, 1e-4), wake, self._group)
        await woken
        self.destroy_timer(timer)


def _position(goal: ExecuteTask.Goal, origin: Position | None, progress: float) -> Position | None:
    """On straight lines: to the task, and then through it. None until the robot has been somewhere."""
    start = tuple(goal.task.position) or None
    end = start if goal.drive_only else tuple(goal.task.end_position) or start
    planned = progress * (goal.drive_time + goal.work_time)
    if progress == 1:
        return end
    if planned < goal.drive_time:
        return _between(origin, start, planned / goal.drive_time)
    return _between(start, end, (planned - goal.drive_time) / goal.work_time)


def _between(a: Position | None, b: Position | None, share: float) -> Position | None:
    if a is None or b is None:
        return None
    return tuple(x + (y - x) * share for x, y in zip((*a, 0.0)[:3], (*b, 0.0)[:3]))


def main() -> int:
    return run_node(SimulatedRobot)
