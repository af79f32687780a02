"""A plan with its travel and waiting spelled out, for whatever draws it."""

from __future__ import annotations

import colorsys
import math
from itertools import pairwise
from typing import NamedTuple

from cbm_pop_planner.model import effort
from cbm_pop_planner.model.errors import InputError, shown
from cbm_pop_planner.model.maps.base import Map, Path
from cbm_pop_planner.model.mission import Mission, Robot, Task
from cbm_pop_planner.model.plan import Plan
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


class Tour(NamedTuple):
    """One robot's visits. At `end` it has reached its end position, if it has one."""

    robot: Robot
    color: str
    visits: list[Visit]
    end: float
    map: Map | None = None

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
        for task, depart, arrive, start, finish in self.visits:
            here = task.position or points[-1][1]
            points += [(depart, points[-1][1]), (arrive, here), (start, here), (finish, task.end_position or here)]
        if self.visits and self.robot.end_position is not None:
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
            if step.task not in mission._task_index:
                raise InputError(f"the plan is not this mission's: the mission has no task named {shown(step.task)}")
    return [_tour(mission, plan, index) for index in range(len(mission.robots))]


def _tour(mission: Mission, plan: Plan, index: int) -> Tour:
    robot, visits = mission.robots[index], []
    travel, steps = effort.travel_of(mission, robot), plan.schedules.get(robot.name, ())
    travel.prepare([mission.tasks[mission._task_index[step.task]] for step in steps])
    previous, free = None, robot.available_at
    for step in steps:
        task = mission._task_index[step.task]
        arrive = min(step.start, free + travel.setup(mission.tasks, previous, task).time)
        visits.append(Visit(mission.tasks[task], min(free, arrive), arrive, step.start, step.finish))
        previous, free = task, step.finish
    end = free + travel.way_home(visits[-1].task).time if visits else 0.0
    return Tour(robot, robot_color(index), visits, end if end < math.inf else free, travel.map)
