"""A mission's efforts as arrays. The first axis of each is time, cost and energy; what is impossible is infinite.

Times count from the mission's beginning, as the objective does. That also keeps every digit at Unix times.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from cbm_pop_planner.model.effort import travel_of
from cbm_pop_planner.model.evaluation import evaluate
from cbm_pop_planner.model.locations import Locations
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.objective import beginning, span_value
from cbm_pop_planner.model.plan import Routes

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

TIME, COST, ENERGY = range(3)
START = -1  # stands for a robot's start, where the task before is asked for


def rank(mission: Mission, routes: Routes) -> tuple[int, float, float, float]:
    """Smaller is better: unassigned tasks, the objective's value, the makespan from the beginning, cost."""
    result = evaluate(mission, routes)
    unassigned, span = unassigned_count(mission, routes), max(result.makespan - beginning(mission), 0.0)
    return unassigned, span_value(mission, span, result.cost), span, result.cost


def unassigned_count(mission: Mission, routes: Routes) -> int:
    """A group of options counts once."""
    return mission._teamwork.most_planned - sum(map(len, routes[: len(mission.robots)]))


def or_infinity(limit: float | None) -> float:
    return np.inf if limit is None else limit


class Efforts:
    """What is the same for every robot, and one `RobotEfforts` for each."""

    def __init__(self, mission: Mission) -> None:
        zero, locations = beginning(mission), Locations(mission)
        self.earliest_start = np.array([max((task.earliest_start or 0.0) - zero, 0.0) for task in mission.tasks])
        self.deadline = np.array([or_infinity(task.deadline) - zero for task in mission.tasks])
        self.robots = [RobotEfforts(mission, locations, index, zero) for index in range(len(mission.robots))]
        self.least_work = np.full((3, len(mission.tasks)), np.inf)
        overdue = self.deadline < 0
        self.deadline[overdue] = 0.0  # the MILP puts an unassigned task at 0
        for robot in self.robots:
            robot.work[:, overdue] = np.inf
            np.minimum(self.least_work, robot.work, out=self.least_work)


class RobotEfforts:
    def __init__(self, mission: Mission, locations: Locations, index: int, zero: float) -> None:
        self._robot = robot = mission.robots[index]
        self._locations, self._index = locations, index
        self._exits = np.append(locations.exit, locations.start[index])
        self.capacity = or_infinity(robot.capacity)
        self.available_at, self.deadline = robot.available_at - zero, or_infinity(robot.deadline) - zero
        travel, tasks = travel_of(mission, robot), zip(mission.tasks, locations.usable(index))
        self.work = _columns(travel.work(task) if ok and robot.can_do(task) else [np.inf] * 3 for task, ok in tasks)
        self.home = locations.efforts(index, locations.exit, locations.end[index])

    def setup(self, previous: Indices, tasks: Indices) -> Floats:
        """The ways into tasks from the ones before them. The two arrays are broadcast against each other."""
        robot = self._robot
        ways = self._locations.efforts(self._index, self._exits[previous], self._locations.entry[tasks])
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
