"""What driving and working take from a robot."""

from __future__ import annotations

import math
from typing import NamedTuple

from cbm_pop_planner.model.mission import Mission, Robot, Task
from cbm_pop_planner.model.values import PerRobot, Position


class Effort(NamedTuple):
    time: float
    cost: float
    energy: float


def distance(a: Position | None, b: Position | None) -> float:
    if a is None or b is None:
        return 0.0
    return math.dist(a, b) if len(a) == len(b) else math.dist((*a, 0.0)[:3], (*b, 0.0)[:3])


def drive(robot: Robot, origin: Position | None, target: Position | None) -> Effort:
    meters = 0.0 if robot.position is None else distance(origin, target)
    return Effort(meters / robot.speed, meters * robot.cost_per_meter, meters * robot.energy_per_meter)


def exit_position(task: Task) -> Position | None:
    return task.end_position or task.position


def setup(mission: Mission, robot: Robot, previous: int | None, task: int) -> Effort:
    """The way into a task from the one before, or from the robot's start. Impossible ways are infinite."""
    origin = robot.position if previous is None else exit_position(mission.tasks[previous])
    time, cost, energy = drive(robot, origin, mission.tasks[task].position)
    row = 0 if previous is None else previous + 1
    if robot.setup_time is not None:
        time = float(robot.setup_time[row, task])
    if robot.setup_cost is not None:
        cost = float(robot.setup_cost[row, task])
    return Effort(time, cost, energy)


def work(robot: Robot, task: Task) -> Effort:
    """The task itself, with the drive to its end position."""
    time, cost, energy = drive(robot, task.position, task.end_position)
    return Effort(
        time + _share(task.duration, robot),
        cost + _share(task.energy if task.cost is None else task.cost, robot),
        energy + _share(task.energy, robot),
    )


def way_home(robot: Robot, last: Task) -> Effort:
    return drive(robot, exit_position(last), robot.end_position)


def _share(value: PerRobot, robot: Robot) -> float:
    return value if isinstance(value, int | float) else value.get(robot.name, 0.0)
