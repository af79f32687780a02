"""Robots with real batteries, and the rule that they are compared with."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from cbm_pop_planner import Charger, Robot
from cbm_pop_planner.coalition.executor import Executor, Goal, Halt, Reading
from cbm_pop_planner.model.effort import RobotTravel, exit_position
from workday.scenario import CHARGERS, DRAIN
from workday.team import CONFIG, Clock, Team

_METERING = 30.0  # s between two reports of the battery while it charges
_LOW = 0.2


@dataclass
class Tally:
    done: int = 0
    stops: int = 0
    lowest: float = 100.0
    most_on_a_charger: int = 0
    plugged: dict[str, int] = field(default_factory=dict)


class Body:
    """It is punctual, and reports its battery as each goal ends and while it charges."""

    def __init__(self, robot: Robot, number: int, clock: Clock, tally: Tally) -> None:
        self.robot, self.travel, self.clock, self.tally = robot, RobotTravel(robot), clock, tally
        self.executor = Executor(number, CONFIG, drives_ahead=True, clock=lambda: clock.now)
        self.position, self.battery = robot.position, robot._full_energy
        self.after_task: Callable[[Body], object] = lambda _: None
        self.is_gauged = True
        self._goal: Goal | None = None
        self._began = 0.0

    def obey(self, command: Goal | Halt) -> None:
        if isinstance(command, Halt):
            self.clock.after(0.0, partial(self._end, self._goal, False))
            return
        self._goal, self._began, order = command, self.clock.now, command.order
        way = self.travel.drive(self.position, order.task.position if order.task else order.home)
        seconds = way.time + order.work.time
        if order.charging and not command.drive_only:
            seconds = way.time + max(order.charging.target - self.battery + DRAIN * way.energy, 0) / order.charging.rate
            self._count_plugs(order.charging.charger, 1)
            self.clock.after(_METERING, partial(self._meter, command))
        self.clock.after(seconds, partial(self._end, command, True))

    def spend(self, energy: float) -> None:
        self.battery -= DRAIN * energy
        self.tally.lowest = min(self.tally.lowest, self.battery)

    def _count_plugs(self, charger: str, more: int) -> None:
        tally = self.tally
        tally.plugged[charger] = tally.plugged.get(charger, 0) + more
        tally.stops += more > 0
        tally.most_on_a_charger = max(tally.most_on_a_charger, tally.plugged[charger])

    def _progress(self, goal: Goal) -> tuple[float, float]:
        """The stated energy of its drive so far, and what it has charged."""
        order, elapsed = goal.order, self.clock.now - self._began
        way = self.travel.drive(self.position, order.task.position if order.task else order.home)
        rate = order.charging.rate if order.charging and not goal.drive_only else 0.0
        return way.energy * min(elapsed / way.time, 1.0) if way.time else 0.0, rate * max(elapsed - way.time, 0.0)

    def _meter(self, goal: Goal) -> None:
        if goal is self._goal:
            driven, charged = self._progress(goal)
            self.executor.on_feedback(Reading(battery=self.battery - DRAIN * driven + charged), self.clock.now)
            self.clock.after(_METERING, partial(self._meter, goal))

    def _end(self, goal: Goal | None, succeeded: bool) -> None:
        if goal is None or goal is not self._goal:
            return
        self._goal, order, (driven, charged) = None, goal.order, self._progress(goal)
        target = order.task.position if order.task else order.home
        self.position = self.travel.position_after(self.position, target, self.clock.now - self._began + 1e-9)
        self.spend(driven + order.work.energy)
        self.battery = min(self.battery + charged, self.robot._full_energy)
        if order.charging and not goal.drive_only:
            self._count_plugs(order.charging.charger, -1)
        elif order.task and not goal.drive_only:
            self.position = exit_position(order.task)
            self.tally.done += order.task.deadline is None or self.clock.now <= order.task.deadline + 1e-3
            self.after_task(self)
        self.executor.on_result(succeeded, "", Reading(self.position, max(self.battery, 0) if self.is_gauged else None))


class ChargeWhenLow:
    """Below 20% after a task, a robot is taken out of the team, so that the others get its work at once.

    It goes to the charger at which it will be full soonest, queues there, charges to full, and is put back.
    """

    def __init__(self, team: Team, clock: Clock, tally: Tally) -> None:
        self._team, self._clock, self._tally = team, clock, tally
        self._free_at = dict.fromkeys(CHARGERS, 0.0)

    def after_task(self, body: Body) -> None:
        if body.battery >= _LOW * body.robot._full_energy:
            return
        self._team.ask(take_out=(body.robot.name,))
        charger = min(CHARGERS, key=partial(self._full_at, body))
        self._free_at[charger] = self._full_at(body, charger)
        body.spend(body.travel.drive(body.position, charger.position).energy)
        self._tally.stops += 1
        self._clock.after(self._free_at[charger] - self._clock.now, partial(self._put_back, body, charger))

    def _full_at(self, body: Body, charger: Charger) -> float:
        way = body.travel.drive(body.position, charger.position)
        start = max(self._clock.now + way.time, self._free_at[charger])
        return start + (body.robot._full_energy - body.battery + DRAIN * way.energy) / charger.rate

    def _put_back(self, body: Body, charger: Charger) -> None:
        body.position, body.battery = charger.position, body.robot._full_energy
        body.executor.on_reading(Reading(position=body.position), self._clock.now)
        self._team.ask(put_back=(body.robot.name,))
