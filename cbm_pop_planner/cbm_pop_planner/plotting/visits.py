"""A plan with its travel and waiting spelled out, for whatever draws it."""

from __future__ import annotations

import colorsys
import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from cbm_pop_planner.model import effort, tours
from cbm_pop_planner.model.errors import InputError, shown
from cbm_pop_planner.model.evaluation import charges_of
from cbm_pop_planner.model.maps.base import Map, Path
from cbm_pop_planner.model.mission import Charger, Mission, Robot, Task
from cbm_pop_planner.model.plan import Charges, Plan, Step
from cbm_pop_planner.model.slots import indexed_steps
from cbm_pop_planner.model.values import Position

_FIRST_COLORS = ("#2f7ed8", "#f28e2b", "#1aa6a6", "#d6558f", "#59a14f", "#8e6bc9", "#c9a400", "#9c755f")
_GOLDEN_TURN = 0.381966


def robot_color(index: int) -> str:
    """The colour, as #rrggbb, that the mission's robot of this index has in every picture."""
    if index < len(_FIRST_COLORS):
        return _FIRST_COLORS[index]
    channels = colorsys.hsv_to_rgb(index * _GOLDEN_TURN % 1, 0.65, 0.85 - 0.15 * (index % 3))
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)


class Visit(NamedTuple):
    """The robot travels from `depart` to `arrive`, waits until `start`, and works until `finish`."""

    task: Task
    depart: float
    arrive: float
    start: float
    finish: float


class ChargingStop(NamedTuple):
    """As a `Visit`. The robot waits for a free slot."""

    charger: Charger
    depart: float
    arrive: float
    start: float
    finish: float


Curve = Sequence[tuple[float, float]]
"""Times and amounts, with straight lines between."""


class Tour(NamedTuple):
    """One robot's steps. At `end` it has reached its end position, if it has one.

    It has a curve for its `battery` if that is limited, and for its `load` if it carries any.
    """

    robot: Robot
    color: str
    steps: list[Visit | ChargingStop]
    end: float
    map: Map | None = None
    battery: Curve = ()
    load: Curve = ()

    @property
    def visits(self) -> list[Visit]:
        return [step for step in self.steps if isinstance(step, Visit)]

    @property
    def charging_stops(self) -> list[ChargingStop]:
        return [step for step in self.steps if isinstance(step, ChargingStop)]

    def waypoints(self) -> list[tuple[float, Position]]:
        """Times and places, between which the robot moves in straight lines. None for a robot that never travels."""
        stops = self._stops()
        points = stops[:1]
        for ((depart, _), (arrive, target)), path in zip(pairwise(stops), self._paths(stops)):
            turns = zip(effort.shares_of(path)[1:-1], path[1:-1])
            points += [*((depart + share * (arrive - depart), turn) for share, turn in turns), (arrive, target)]
        return points

    def legs(self) -> list[Path]:
        """The path of each drive."""
        return [path for path in self._paths(self._stops()) if path[0] != path[-1]]

    def _stops(self) -> list[tuple[float, Position]]:
        if self.robot.position is None:
            return []
        points = [(0.0, self.robot.position)]
        for task, depart, arrive, start, finish in self.steps:
            here = task.position or points[-1][1]
            points += [(depart, points[-1][1]), (arrive, here), (start, here), (finish, task.end_position or here)]
        if self.steps and self.robot.end_position is not None:
            points.append((self.end, self.robot.end_position))
        return points

    def _paths(self, stops: list[tuple[float, Position]]) -> list[Path]:
        travel = effort.RobotTravel(self.robot, self.map)
        return [travel.path(origin, target) for (_, origin), (_, target) in pairwise(stops)]


def tours_of(mission: Mission, plan: Plan) -> list[Tour]:
    """A tour for each of the mission's robots. Raises InputError if the plan is another mission's."""
    for robot, steps in plan.schedules.items():
        if robot not in mission._robot_index:
            raise InputError(f"the plan is not this mission's: the mission has no robot named {shown(robot)}")
        for step in steps:
            if step.charger is None and step.task not in mission._task_index:
                raise InputError(f"the plan is not this mission's: the mission has no task named {shown(step.task)}")
            if step.charger is not None and step.charger not in mission._charger_index:
                raise InputError(f"the plan is not this mission's: it has no charger named {shown(step.charger)}")
    charges = charges_of(mission, plan.schedules)
    return [_tour(mission, index, steps, charges) for index, steps in enumerate(indexed_steps(mission, plan.schedules))]


def _tour(mission: Mission, index: int, indexed: list[tuple[int, Step]], charges: Charges) -> Tour:
    robot, color = mission.robots[index], robot_color(index)
    if not indexed:
        return Tour(robot, color, [], 0.0, mission.map_of(robot), _finite([(0.0, robot._initial_energy)]))
    efforts = tours.Tour(mission, robot, [node for node, _ in indexed], charges)
    steps: list[Visit | ChargingStop] = []
    free = robot.available_at
    for (_, _, stop, way, _), (_, step) in zip(efforts.visits, indexed):
        arrive = min(step.start, free + way.time)
        times = min(free, arrive), arrive, step.start, step.finish
        steps.append(Visit(stop, *times) if isinstance(stop, Task) else ChargingStop(stop, *times))
        free = step.finish
    end = free + (efforts.home.time if efforts.home.time < math.inf else 0.0)
    return Tour(robot, color, steps, end, mission.map_of(robot), _battery(efforts, steps, end), _load(efforts, steps))


def _battery(efforts: tours.Tour, steps: Sequence[Visit | ChargingStop], end: float) -> Curve:
    curve = [(0.0, efforts.robot._initial_energy)]
    for step, (arrived, left) in zip(steps, efforts.batteries()):
        curve += [(step.depart, curve[-1][1]), (step.arrive, arrived), (step.start, arrived), (step.finish, left)]
    return _finite([*curve, (end, curve[-1][1] - efforts.home.energy)])


def _load(efforts: tours.Tour, steps: Sequence[Visit | ChargingStop]) -> Curve:
    curve = [(0.0, 0.0)]
    for step, load in zip(steps, efforts.loads(0.0, {})):
        curve += [(step.start, curve[-1][1]), (step.finish, load)]
    return curve if any(load for _, load in curve) else ()


def _finite(curve: Curve) -> Curve:
    return [point for point in curve if math.isfinite(point[1])]
