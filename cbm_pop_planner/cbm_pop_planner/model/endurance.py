"""What a robot's battery and payload allow it to do about one task, whatever else its route holds."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

from cbm_pop_planner.model.effort import exit_position, travel_of
from cbm_pop_planner.model.errors import InputError, number, shown
from cbm_pop_planner.model.evaluation import TOLERANCE
from cbm_pop_planner.model.mission import Mission, Robot, Task
from cbm_pop_planner.model.positions import Position


class Endurance:
    """Energies here are what the robot may spend, so without its reserve."""

    def __init__(self, mission: Mission, robot: Robot) -> None:
        self._robot, self._travel = robot, travel_of(mission, robot)
        self._chargers = [each for each in mission.chargers if robot.can_use(each) and robot._initial_energy < math.inf]
        self._initial, self._full = robot._initial_energy - robot.reserve, robot._full_energy - robot.reserve

    @property
    def can_charge(self) -> bool:
        return bool(self._chargers)

    def overload(self, task: Task) -> str | None:
        payload = self._robot.payload
        if payload is None or task.load <= payload + TOLERANCE:
            return None
        load, most = number(task.load, payload), number(payload, task.load)
        return f"its load is {load}, and {shown(self._robot.name)} has a payload of {most}"

    def shortage(self, energy: float) -> str | None:
        """For a robot that cannot charge, from the energy of the task and the drives."""
        if energy <= self._initial + TOLERANCE:
            return None
        robot, stock = self._robot, self._robot._initial_energy
        reserve = f", of which {number(robot.reserve)} is its reserve" if robot.reserve else ""
        needed = f"{shown(robot.name)} would need {number(energy, stock)} energy with the drive"
        return f"{needed}, and has {number(stock, energy)}{reserve}"

    def out_of_range(self, task: Task) -> str | None:
        """For a robot that can charge. A table may offer short cuts through other tasks, so its ways count as none."""
        work, name = self._travel.work(task).energy, shown(self._robot.name)
        usable = f"a full battery gives it {number(self._full)}" + " above its reserve" * bool(self._robot.reserve)
        if work > self._full + TOLERANCE:
            return f"{name} would need {number(work, self._full)} energy for the task alone, and {usable}"
        if not (self._travel.map is None or self._travel.map.is_metric) or self._is_in_range(task, work):
            return None
        if not self._in_reach:
            return (
                f"{name} starts with {number(self._robot._initial_energy)} energy, too little for it or for a charger"
            )
        way_in = min(self._energy(charger, task.position) for charger in self._in_reach)
        needed = number(way_in + work + min(self._ways_out(task)), self._full)
        return f"{name} would need {needed} energy from the nearest charger that it can reach and back, and {usable}"

    def _is_in_range(self, task: Task, work: float) -> bool:
        """Most tasks are, and the first charger or two show it."""
        spare = self._initial - self._energy(self._robot.position, task.position) - work
        ways_out = self._ways_out(task)
        way_out = next(ways_out)
        for charger in self._in_reach:
            if spare >= way_out - TOLERANCE:
                return True
            spare = max(spare, self._full - self._energy(charger, task.position) - work)
            way_out = min(way_out, next(ways_out, math.inf))
        return spare >= min((way_out, *ways_out)) - TOLERANCE

    def _ways_out(self, task: Task) -> Iterator[float]:
        ends = [*(charger.position for charger in self._chargers), *filter(None, [self._robot.end_position])]
        return (self._energy(exit_position(task), end) for end in ends)

    @cached_property
    def _in_reach(self) -> list[Position]:
        """The chargers that it can get to, from its start or from each other."""
        robot, positions = self._robot, [charger.position for charger in self._chargers]
        first_leg = robot._initial_energy if self._initial < 0 else self._initial
        reached = [each for each in positions if self._energy(robot.position, each) <= first_leg + TOLERANCE]
        for origin in reached:
            others = [each for each in positions if each not in reached]
            reached += [each for each in others if self._energy(origin, each) <= self._full + TOLERANCE]
        return reached

    def _energy(self, origin: Position | None, target: Position | None) -> float:
        return self._travel.drive(origin, target).energy


def beyond_every_robot(mission: Mission) -> Iterator[InputError]:
    """The tasks that are too heavy or too far for all that could do them, each with its place and its cause.

    A robot on a map counts as in range, since measuring its ways takes long. The plan's reasons do measure them.
    """
    team = [(robot, Endurance(mission, robot)) for robot in mission.robots]
    for index, task in enumerate(mission.tasks if mission.chargers or mission._loads else ()):
        if heavy := _for_all(own.overload(task) for robot, own in team if robot.can_do(task)):
            yield InputError(f"{shown(task.name)} is above every payload: {heavy}", ("tasks", index, "load"))
        able = (own if own.can_charge and robot.map is None else None for robot, own in team if robot.can_do(task))
        if far := _for_all(None if own is None else own.out_of_range(task) for own in able):
            yield InputError(f"{shown(task.name)} is out of reach of every charger: {far}", ("tasks", index))


def _for_all(obstacles: Iterator[str | None]) -> str | None:
    """The first, if there is one for every robot."""
    first = next(obstacles, None)
    return first if first and all(obstacles) else None
