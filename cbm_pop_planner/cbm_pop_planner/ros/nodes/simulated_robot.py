"""`simulated_robot`: an ExecuteTask server that takes the time the plan expects, with seeded delays and failures."""

from __future__ import annotations

import math
import random
from collections.abc import Callable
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
from cbm_pop_planner.ros.nodes.running import declared, parameter, run_node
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
        broken = declared(self, "broken_chargers", "The names of chargers at which charging fails") or []
        self._broken_chargers = values.names(broken, ("broken_chargers",))
        self._mission_id = ""
        self._position = self._robot.position or None
        self._battery = self._robot.capacity if self._robot.battery is None else self._robot.battery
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
        luck = random.Random(f"{self._seed} {goal.task.name or goal.charger} {goal.failures} {goal.drive_only}")
        stretch = 1 + self._delay * luck.expovariate(1)
        failure = self._failure(goal, luck)
        self._log(goal, "starts")
        result = ExecuteTask.Result()
        if not await self._carry_out(handle, stretch, charges=bool(goal.charger) and not (goal.drive_only or failure)):
            self._log(goal, "abandons")
            handle.canceled()
        elif failure:
            self._log(goal, "fails")
            result.error_msg = failure
            handle.abort()
        else:
            self._log(goal, "finishes")
            result.drive_time = goal.drive_time * stretch
            handle.succeed()
        result.position, result.battery = doubles(self._position), or_none(self._battery)
        return result

    def _failure(self, goal: ExecuteTask.Goal, luck: random.Random) -> str:
        if goal.drive_only:
            return ""
        if not goal.charger:
            return "a simulated failure" if luck.random() < self._failure_rate else ""
        if not (0 < goal.charge_rate < math.inf and 0 <= goal.target_level < math.inf):
            return "a charging goal needs a charge_rate above 0, and a target_level"
        return "a simulated charger is broken" if goal.charger in self._broken_chargers else ""

    def _on_cancel(self, _: Any) -> CancelResponse:
        for sleeper in self._sleepers:
            _wake(sleeper)
        return CancelResponse.ACCEPT

    def _log(self, goal: ExecuteTask.Goal, event: str) -> None:
        if not goal.drive_only:
            subject = f"charging at {goal.charger!r}" if goal.charger else repr(goal.task.name)
            self.get_logger().info(f"{event} {subject}")

    async def _carry_out(self, handle: Any, stretch: float, *, charges: bool) -> bool:
        """Drive and work, or drive and charge. False if it is cancelled first."""
        goal, level = handle.request, self._battery
        self._check_ways(goal)
        work_time = 0.0 if goal.charger else goal.work_time
        course = _Course(self._travel if self._knows_ways else None, goal, self._position, work_time)
        spent = None if level is None else max(level - goal.energy * self._drain, 0.0)
        # Charging takes as long as the real battery needs, whatever the plan expects.
        on_plug = goal.work_time if spent is None else max(goal.target_level - spent, 0.0) / (goal.charge_rate or 1.0)

        def move(progress: float) -> None:
            self._position = course.position(progress)
            self._battery = None if level is None else max(level - goal.energy * self._drain * progress, 0.0)

        def charge(progress: float) -> None:
            if spent is not None:
                self._battery = max(goal.target_level - (1 - progress) * on_plug * goal.charge_rate, spent)

        arrived = await self._spend(handle, (goal.drive_time + work_time) * stretch, move, on_plug * charges)
        return await self._spend(handle, on_plug, charge, 0.0) if arrived and charges else arrived

    async def _spend(self, handle: Any, seconds: float, advance: Callable[[float], None], time_after: float) -> bool:
        """Let mission time pass, and tell `advance` what share of it has. False if the goal is cancelled first."""
        began = self._mission_clock.now()
        while True:
            left = max(seconds - (self._mission_clock.now() - began) * self._speedup, 0.0)
            advance(1 - left / seconds if left else 1.0)
            if not left or handle.is_cancel_requested:
                return not left
            position, battery = doubles(self._position), or_none(self._battery)
            handle.publish_feedback(
                ExecuteTask.Feedback(position=position, battery=battery, time_left=left + time_after)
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
    work_time: float

    def position(self, progress: float) -> Position | None:
        """None until the robot has been somewhere, and on a way that it does not know."""
        goal = self.goal
        start = tuple(goal.task.position) or None
        end = start if goal.drive_only else tuple(goal.task.end_position) or start
        planned = progress * (goal.drive_time + self.work_time)
        if progress == 1:
            return end
        if planned < goal.drive_time:
            return self._between(self.origin, start, planned / goal.drive_time)
        return self._between(start, end, (planned - goal.drive_time) / self.work_time)

    def _between(self, a: Position | None, b: Position | None, share: float) -> Position | None:
        if a == b:
            return a
        if a is None or b is None or self.travel is None:
            return None
        return self.travel.position_after(a, b, share * self.travel.drive(a, b).time)


def main() -> int:
    return run_node(SimulatedRobot)
