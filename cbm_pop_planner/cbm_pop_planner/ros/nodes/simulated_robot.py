"""`simulated_robot`: an ExecuteTask server that takes the time the plan expects, with seeded delays and failures."""

from __future__ import annotations

import math
import random
from functools import partial
from typing import Any, NamedTuple

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from cbm_pop_msgs.action import ExecuteTask
from cbm_pop_planner.model import values
from cbm_pop_planner.model.effort import RobotTravel
from cbm_pop_planner.model.errors import InputError
from cbm_pop_planner.model.site import Fleet
from cbm_pop_planner.model.values import Position
from cbm_pop_planner.ros.nodes import parameters
from cbm_pop_planner.ros.nodes.clocks import MissionClock, steady_timer
from cbm_pop_planner.ros.nodes.running import parameter, run_node
from cbm_pop_planner.ros.wire.conversion import doubles, or_none

_FEEDBACK_PERIOD = 0.2  # real s
_RESULT_KEPT = 60  # s
_LONGEST_SLEEP = 3600.0  # s, well within what a timer's nanoseconds can hold


class SimulatedRobot(Node):
    """It keeps its position and battery from one mission to the next, unless that one lists it and so starts afresh."""

    def __init__(self) -> None:
        super().__init__("simulated_robot")
        fleet = parameters.read_own_fleet(self)
        self._robot, self._travel = fleet[0], _travel_of(fleet)
        self._speedup = parameters.read_config(self, "speedup").speedup
        self._seed = parameter(self, "seed", 0, "The same seed gives a task the same delay and failure")
        self._delay = self._amount("delay", 0.0, "The mean extra time of a goal, as a share of its planned time")
        self._failure_rate = self._amount("failure_rate", 0.0, "The chance, from 0 to 1, that a task fails")
        self._drain = self._amount("drain", 1.0, "The energy that it uses, as a multiple of the planned")
        if self._failure_rate > 1:
            raise InputError("must be from 0 to 1", ("failure_rate",))
        self._mission_id = ""
        self._position = self._robot.position or None
        self._battery = self._robot.capacity
        self._mission_clock = MissionClock(self)
        self._knows_ways = False
        self._sleepers: set[Future] = set()
        self._server = ActionServer(
            self,
            ExecuteTask,
            "execute_task",
            self._execute,
            callback_group=ReentrantCallbackGroup(),
            cancel_callback=self._on_cancel,
            result_timeout=_RESULT_KEPT,
        )

    def _amount(self, name: str, default: float, description: str) -> float:
        return values.amount(parameter(self, name, default, description), (name,))

    async def _execute(self, handle: Any) -> ExecuteTask.Result:
        goal = handle.request
        if goal.mission_id != self._mission_id and not goal.live_state:
            self._position, self._battery = None, self._robot.capacity if goal.battery < 0 else goal.battery
        self._mission_id = goal.mission_id
        luck = random.Random(f"{self._seed} {goal.task.name} {goal.failures} {goal.drive_only}")
        stretch = 1 + self._delay * luck.expovariate(1)
        fails = not goal.drive_only and luck.random() < self._failure_rate
        self._log(goal, "starts")
        result = ExecuteTask.Result()
        if not await self._spend(handle, (goal.drive_time + goal.work_time) * stretch):
            self._log(goal, "abandons")
            handle.canceled()
        elif fails:
            self._log(goal, "fails")
            result.error_msg = "a simulated failure"
            handle.abort()
        else:
            self._log(goal, "finishes")
            result.drive_time = goal.drive_time * stretch
            handle.succeed()
        result.position, result.battery = doubles(self._position), or_none(self._battery)
        return result

    def _on_cancel(self, _: Any) -> CancelResponse:
        for sleeper in self._sleepers:
            _wake(sleeper)
        return CancelResponse.ACCEPT

    def _log(self, goal: ExecuteTask.Goal, event: str) -> None:
        if not goal.drive_only:
            self.get_logger().info(f"{event} {goal.task.name!r}")

    async def _spend(self, handle: Any, seconds: float) -> bool:
        """Let mission time pass, while the robot moves and its battery runs down. False if it is cancelled first."""
        goal, charge, began = handle.request, self._battery, self._mission_clock.now()
        self._check_ways(goal)
        course = _Course(self._travel if self._knows_ways else None, goal, self._position)
        while True:
            left = max(seconds - (self._mission_clock.now() - began) * self._speedup, 0.0)
            progress = 1 - left / seconds if left else 1.0
            self._position = course.position(progress)
            self._battery = None if charge is None else max(charge - goal.energy * self._drain * progress, 0.0)
            if not left or handle.is_cancel_requested:
                return not left
            handle.publish_feedback(
                ExecuteTask.Feedback(position=doubles(self._position), battery=or_none(self._battery), time_left=left)
            )
            await self._sleep(max(left / self._speedup, 1e-4))

    def _check_ways(self, goal: ExecuteTask.Goal) -> None:
        """A mission may give it a map that its fleet file lacks. Positions on its own ways could then be in a wall."""
        if self._position is not None and goal.task.position and goal.drive_time > 0:
            own = self._travel.drive(self._position, tuple(goal.task.position)).time
            self._knows_ways = math.isclose(own, goal.drive_time, rel_tol=0.02)

    async def _sleep(self, seconds: float) -> None:
        """For so long by the ROS clock, or until feedback is due or a goal is cancelled."""
        sleeper = Future(executor=self.executor)
        wake = partial(_wake, sleeper)
        if self._mission_clock.is_simulated:
            timers = [steady_timer(self, _FEEDBACK_PERIOD, wake), self.create_timer(min(seconds, _LONGEST_SLEEP), wake)]
        else:
            timers = [steady_timer(self, min(seconds, _FEEDBACK_PERIOD), wake)]
        self._sleepers.add(sleeper)
        await sleeper
        self._sleepers.remove(sleeper)
        for timer in timers:
            self.destroy_timer(timer)


def _travel_of(fleet: Fleet) -> RobotTravel:
    own_map = fleet.site.maps.get(fleet[0].map or "")
    return RobotTravel(fleet[0], None if own_map is None else own_map.at(fleet.site.places))


def _wake(sleeper: Future) -> None:
    if not sleeper.done():
        sleeper.set_result(None)


class _Course(NamedTuple):
    """The ways of one goal: to the task, and then through it."""

    travel: RobotTravel | None
    goal: ExecuteTask.Goal
    origin: Position | None

    def position(self, progress: float) -> Position | None:
        """None until the robot has been somewhere, and on a way that it does not know."""
        goal = self.goal
        start = tuple(goal.task.position) or None
        end = start if goal.drive_only else tuple(goal.task.end_position) or start
        planned = progress * (goal.drive_time + goal.work_time)
        if progress == 1:
            return end
        if planned < goal.drive_time:
            return self._between(self.origin, start, planned / goal.drive_time)
        return self._between(start, end, (planned - goal.drive_time) / goal.work_time)

    def _between(self, a: Position | None, b: Position | None, share: float) -> Position | None:
        if a == b:
            return a
        if a is None or b is None or self.travel is None:
            return None
        return self.travel.position_after(a, b, share * self.travel.drive(a, b).time)


def main() -> int:
    return run_node(SimulatedRobot)
