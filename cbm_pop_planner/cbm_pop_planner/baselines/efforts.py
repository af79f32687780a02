"""A mission's efforts as arrays. The first axis of each is time, cost and energy; what is impossible is infinite.

Times count from the mission's beginning, as the objective does. That also keeps every digit at Unix times.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from cbm_pop_planner.model.effort import travel_of
from cbm_pop_planner.model.evaluation import evaluate
from cbm_pop_planner.model.locations import Locations
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.objective import beginning, span_value
from cbm_pop_planner.model.plan import Charges, Routes
from cbm_pop_planner.model.priorities import shortfall

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

TIME, COST, ENERGY = range(3)
START = -1  # stands for a robot's start, where the task before is asked for


def rank(mission: Mission, routes: Routes, charges: Charges = ()) -> tuple[int, float, float, float]:
    """Smaller is better: the worth that is left out, the objective's value, the makespan from the beginning, cost."""
    result, planned = evaluate(mission, routes, charges), chain(*routes[: len(mission.robots)])
    span = max(result.makespan - beginning(mission), 0.0)
    return shortfall(mission, planned), span_value(mission, span, result.cost), span, result.cost


def unassigned_count(mission: Mission, routes: Routes) -> int:
    """A group of options counts once."""
    return mission._teamwork.most_planned - sum(map(len, routes[: len(mission.robots)]))


def may_be_planned(mission: Mission, tasks: Collection[int]) -> bool:
    """Whether the tasks hold all that each waits for, whole groups, their deliveries, and one option of a group."""
    teamwork = mission._teamwork
    settled = {*tasks, *teamwork.passed_over(tasks)}
    return all(
        teamwork.missing_predecessor(task, tasks) is None
        and settled.issuperset((*teamwork.members(task), *mission._loads.deliveries_of[task]))
        and sum(option in tasks for option in teamwork.options(task)) == 1
        for task in tasks
    )


def or_infinity(limit: float | None) -> float:
    return np.inf if limit is None else limit


class Efforts:
    """What is the same for every robot, and one `RobotEfforts` for each."""

    def __init__(self, mission: Mission) -> None:
        zero, locations = beginning(mission), Locations(mission)
        self.earliest_start = np.array([max((task.earliest_start or 0.0) - zero, 0.0) for task in mission.tasks])
        self.deadline = np.array([or_infinity(task.deadline) - zero for task in mission.tasks])
        self.due = np.array([or_infinity(task.due) - zero for task in mission.tasks])
        self.robots = [RobotEfforts(mission, locations, index, zero) for index in range(len(mission.robots))]
        self.least_work = np.full((3, len(mission.tasks)), np.inf)
        overdue = self.deadline < 0
        self.deadline[overdue] = 0.0  # the MILP puts an unassigned task at 0
        for robot in self.robots:
            robot.work[:, overdue] = np.inf
            np.minimum(self.least_work, robot.work, out=self.least_work)


class RobotEfforts:
    """With n tasks, the index n + c stands for the c-th charger."""

    def __init__(self, mission: Mission, locations: Locations, index: int, zero: float) -> None:
        self._robot = robot = mission.robots[index]
        self._locations, self._index = locations, index
        self._entries = np.append(locations.entry, locations.chargers)
        self._exits = np.concatenate([locations.exit, locations.chargers, locations.start[index : index + 1]])
        self.capacity = or_infinity(robot.capacity)
        self.available_at, self.deadline = robot.available_at - zero, or_infinity(robot.deadline) - zero
        travel, tasks = travel_of(mission, robot), zip(mission.tasks, locations.usable(index))
        self.work = _columns(travel.work(task) if ok and robot.can_do(task) else [np.inf] * 3 for task, ok in tasks)
        self.home = locations.efforts(index, locations.exit, locations.end[index])
        chargers = enumerate(mission.chargers if robot._initial_energy < np.inf else (), len(mission.tasks))
        self.rates = {stop: charger.rate for stop, charger in chargers if robot.can_use(charger)}
        """Of the chargers at which it may stop."""

    def setup(self, previous: Indices, tasks: Indices) -> Floats:
        """The ways into tasks from the ones before them. The two arrays are broadcast against each other."""
        robot = self._robot
        ways = self._locations.efforts(self._index, self._exits[previous], self._entries[tasks])
        for kind, matrix in ((TIME, robot.setup_time), (COST, robot.setup_cost)):
            if matrix is not None:
                ways[kind] = matrix[previous + 1, tasks]
        if robot.setup_time is not None or robot.setup_cost is not None:
            ways[:, np.isinf(ways).any(axis=0)] = np.inf
        return ways

    def ways(self, previous: Indices, following: Indices) -> Floats:
        """As `setup`, between tasks and chargers. The matrices have no entries for chargers."""
        ways = self._locations.efforts(self._index, self._exits[previous], self._entries[following])
        if self._robot.setup_time is not None or self._robot.setup_cost is not None:
            previous, following = np.broadcast_arrays(previous, following)
            listed = np.maximum(previous, following) < self.work.shape[1]
            ways[:, listed] = self.setup(previous[listed], following[listed])
        return ways

    def endings(self) -> Floats:
        """From each task and charger to its end. An open route takes only the energy that is kept for a charger."""
        ways = self._locations.efforts(self._index, self._exits[:START], self._locations.end[self._index])
        if self._robot.end_position is None and self.rates:
            ways[ENERGY] = self.to_nearest_charger()
        return ways

    def to_nearest_charger(self) -> Floats:
        """The energy from each task and charger."""
        stops, chargers = np.arange(len(self._entries)), np.array(list(self.rates), dtype=np.intp)
        return np.asarray(self.ways(stops[:, None], chargers)[ENERGY].min(axis=1, initial=np.inf))

    def all_setups(self) -> Floats:
        """Indexed by kind, the task before or START, and the task."""
        tasks = np.arange(self.work.shape[1])
        return self.setup(np.append(tasks, START)[:, None], tasks)


def _columns(triples: Iterable[Iterable[float]]) -> Floats:
    return np.ascontiguousarray(np.array(list(triples), dtype=np.float64).reshape(-1, 3).T)
