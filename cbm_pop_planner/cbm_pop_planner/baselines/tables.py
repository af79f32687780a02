"""A mission's efforts as arrays. The first axis of each is time, cost and energy; what is impossible is infinite."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from cbm_pop_planner.model import effort
from cbm_pop_planner.model.evaluation import evaluate, objective_value
from cbm_pop_planner.model.mission import Mission, Robot
from cbm_pop_planner.model.plan import Routes
from cbm_pop_planner.model.values import Position

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

TIME, COST, ENERGY = range(3)
START = -1  # stands for a robot's start, where the task before is asked for


def rank(mission: Mission, routes: Routes) -> tuple[int, float, float, float]:
    """Smaller is better: unassigned tasks, the objective's value, makespan, cost."""
    result = evaluate(mission, routes)
    unassigned = len(mission.tasks) - sum(map(len, routes))
    return unassigned, objective_value(mission, result.makespan, result.cost), result.makespan, result.cost


def or_infinity(limit: float | None) -> float:
    return np.inf if limit is None else limit


class Tables:
    """What is the same for every robot, and one `RobotTables` for each."""

    def __init__(self, mission: Mission) -> None:
        self.earliest_start = np.array([task.earliest_start or 0.0 for task in mission.tasks])
        self.deadline = np.array([or_infinity(task.deadline) for task in mission.tasks])
        self.robots = [RobotTables(mission, robot) for robot in mission.robots]
        self.least_work = np.full((3, len(mission.tasks)), np.inf)
        for tables in self.robots:
            np.minimum(self.least_work, tables.work, out=self.least_work)


class RobotTables:
    def __init__(self, mission: Mission, robot: Robot) -> None:
        self.robot = robot
        self.capacity, self.deadline = or_infinity(robot.capacity), or_infinity(robot.deadline)
        self.work = _columns(effort.work(robot, task) if robot.can_do(task) else [np.inf] * 3 for task in mission.tasks)
        self.home = _columns(effort.way_home(robot, task) for task in mission.tasks)
        self._entries = _points(task.position for task in mission.tasks)
        self._exits = _points([*map(effort.exit_position, mission.tasks), robot.position])

    def setup(self, previous: Indices, tasks: Indices) -> Floats:
        """The ways into tasks from the ones before them. The two arrays are broadcast against each other."""
        robot = self.robot
        meters = np.sqrt(
            sum((exits[previous] - entries[tasks]) ** 2 for exits, entries in zip(self._exits, self._entries))
        )
        rates = (1 / robot.speed, robot.cost_per_meter, robot.energy_per_meter)
        ways: Floats = np.multiply.outer((0.0,) * 3 if robot.position is None else rates, meters)
        for kind, matrix in ((TIME, robot.setup_time), (COST, robot.setup_cost)):
            if matrix is not None:
                ways[kind] = matrix[previous + 1, tasks]
        if robot.setup_time is not None or robot.setup_cost is not None:
            ways[:, np.isinf(ways).any(axis=0)] = np.inf
        return ways

    def all_setups(self) -> Floats:
        """Indexed by kind, the task before or START, and the task."""
        tasks = np.arange(self.work.shape[1])
        return self.setup(np.append(tasks, START)[:, None], tasks)


def _columns(triples: Iterable[Iterable[float]]) -> Floats:
    return np.ascontiguousarray(np.array(list(triples), dtype=np.float64).reshape(-1, 3).T)


def _points(positions: Iterable[Position | None]) -> Floats:
    return _columns((*(position or ()), 0.0, 0.0, 0.0)[:3] for position in positions)
