"""A mission as named arrays of numbers, from which `problem` fills the structures of `layout.pxd`."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbm_pop_planner.model.effort import exit_position
from cbm_pop_planner.model.evaluation import TOLERANCE
from cbm_pop_planner.model.mission import Mission, Robot
from cbm_pop_planner.model.plan import Routes
from cbm_pop_planner.model.values import PerRobot, Position

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

SLACK = TOLERANCE / 10  # added to every limit: rounding must not rule out a plan that meets one exactly
REAL_GAIN = 0.1  # of an average task's share of the objective: what moving a task to another robot must save
NO_GUIDE = -1


class Stops(NamedTuple):
    """By node: the tasks, then the robots' starts, then their ends."""

    entry: Floats
    exit: Floats
    reach: Floats


class Robots(NamedTuple):
    """By robot."""

    pace: Floats
    cost_per_meter: Floats
    energy_per_meter: Floats
    capacity: Floats
    available_at: Floats
    deadline: Floats


class Jobs(NamedTuple):
    """By task and robot. The time is infinite where the robot cannot do the task."""

    time: Floats
    cost: Floats
    energy: Floats
    moved: Floats


class Windows(NamedTuple):
    """By task."""

    earliest_start: Floats
    deadline: Floats


class Typical(NamedTuple):
    """Rough sizes of one task with the way to it, all above zero. They only set where prices begin."""

    time: float = 1.0
    cost: float = 1.0
    energy: float = 1.0


class MissionArrays:
    def __init__(self, mission: Mission, previous: Routes | None = None) -> None:
        robots, tasks = mission.robots, mission.tasks
        self.makespan_weight = mission._makespan_weight
        self.move_charge = 0.0 if previous is None else REAL_GAIN / max(len(tasks), 1)
        self.predecessors = mission._predecessors
        self.successors = _successors(self.predecessors)
        self.timed = any(task.after or task.earliest_start or task.deadline is not None for task in tasks)
        self.stops = _stops(mission)
        self.robots = Robots(*np.array([_robot_row(robot) for robot in robots]).reshape(-1, 6).T)
        self.setup_times = [robot.setup_time for robot in robots]
        self.setup_costs = [robot.setup_cost for robot in robots]
        self.jobs = self._jobs(mission, previous)
        self.windows = Windows(
            earliest_start=np.array([task.earliest_start or 0.0 for task in tasks]),
            deadline=np.array([_limit(task.deadline) for task in tasks]),
        )
        self._rule_out(mission)
        least = self.jobs.time.min(axis=1, initial=np.inf)
        self.possible: Flags = least < np.inf
        self.least_duration: Floats = np.where(self.possible, least, 0.0)
        self.guides = self._guides(robots)
        self.depots = _group(robot.position for robot in robots)
        self.kinds = _group(self._traits(index, robot) for index, robot in enumerate(robots))
        self.typical = self._typical()

    def _jobs(self, mission: Mission, previous: Routes | None) -> Jobs:
        names, tasks, rates = [robot.name for robot in mission.robots], mission.tasks, self.robots
        time = _by_robot([task.duration for task in tasks], names, missing=np.inf)
        energy = _by_robot([task.energy for task in tasks], names, missing=0.0)
        cost, moved = energy.copy(), np.zeros_like(time)
        priced = {index: task.cost for index, task in enumerate(tasks) if task.cost is not None}
        cost[list(priced)] = _by_robot(list(priced.values()), names, missing=0.0)
        carried = np.linalg.norm(self.stops.entry - self.stops.exit, axis=1)[: len(tasks), None]
        time += carried * rates.pace
        cost += carried * rates.cost_per_meter
        energy += carried * rates.energy_per_meter
        skills = [set(robot.skills) for robot in mission.robots]
        unskilled = {needs: [not own.issuperset(needs) for own in skills] for needs in {t.requires for t in tasks}}
        time[np.array([unskilled[task.requires] for task in tasks], dtype=bool).reshape(time.shape)] = np.inf
        for robot, route in enumerate(previous or ()):
            moved[list(route)] = 1
            moved[list(route), robot] = 0
        return Jobs(time, cost, energy, moved)

    def _rule_out(self, mission: Mission) -> None:
        """Forbid each job that no plan can hold, and every job of a task that waits for an impossible one."""
        time, robots, windows = self.jobs.time, self.robots, self.windows
        finish = np.maximum(windows.earliest_start[:, None], robots.available_at) + time
        late = finish > np.minimum(windows.deadline[:, None], robots.deadline)
        time[(self.jobs.energy > robots.capacity) | late] = np.inf
        impossible = set(np.flatnonzero(np.isinf(time).all(axis=1)).tolist())
        for task in mission._precedence_order if impossible else ():
            if not impossible.isdisjoint(self.predecessors[task]):
                impossible.add(task)
                time[task] = np.inf

    def _guides(self, robots: Sequence[Robot]) -> NDArray[np.intp]:
        """For each task, the first robot that travels and can do it."""
        travels = np.array([robot.position is not None or _has_matrix(robot) for robot in robots], dtype=bool)
        guides = np.isfinite(self.jobs.time) & travels
        return np.where(guides.any(axis=1), guides.argmax(axis=1) if robots else 0, NO_GUIDE)

    def _traits(self, index: int, robot: Robot) -> Hashable:
        if _has_matrix(robot):
            return index
        own = (*(column[index] for column in self.robots), *(column[:, index].tobytes() for column in self.jobs))
        return robot.position, robot.end_position, own

    def _typical(self) -> Typical:
        jobs, robots, able = self.jobs, self.robots, np.isfinite(self.jobs.time)
        if not able.any():
            return Typical()
        count = len(self.possible)
        hop = np.ptp(self.stops.entry[:count], axis=0).max() / np.sqrt(count)
        pairs = (jobs.time, robots.pace), (jobs.cost, robots.cost_per_meter), (jobs.energy, robots.energy_per_meter)
        sizes = (work[able].mean() + hop * rate.mean() for work, rate in pairs)
        return Typical(*(float(size) if size > 1e-12 else 1.0 for size in sizes))


def _limit(value: float | None) -> float:
    return np.inf if value is None else value + SLACK


def _has_matrix(robot: Robot) -> bool:
    return robot.setup_time is not None or robot.setup_cost is not None


def _robot_row(robot: Robot) -> tuple[float, ...]:
    rates = (1 / robot.speed, robot.cost_per_meter, robot.energy_per_meter) if robot.position else (0.0, 0.0, 0.0)
    return *rates, _limit(robot.capacity), robot.available_at, _limit(robot.deadline)


def _stops(mission: Mission) -> Stops:
    def points(positions: Iterable[Position | None]) -> Floats:
        return np.array([(*(position or (0.0, 0.0)), 0.0)[:3] for position in positions]).reshape(-1, 3)

    starts, ends = [robot.position for robot in mission.robots], [robot.end_position for robot in mission.robots]
    return Stops(
        entry=points([*(task.position for task in mission.tasks), *starts, *ends]),
        exit=points([*map(exit_position, mission.tasks), *starts, *ends]),
        reach=np.array([1.0] * (len(mission.tasks) + len(starts)) + [float(end is not None) for end in ends]),
    )


def _by_robot(values: Sequence[PerRobot], names: list[str], missing: float) -> Floats:
    table = np.empty((len(values), len(names)))
    defaults = [missing] * len(names)
    for row, value in enumerate(values):
        table[row] = value if isinstance(value, int | float) else list(map(value.get, names, defaults))
    return table


def _successors(predecessors: Sequence[Sequence[int]]) -> list[list[int]]:
    successors: list[list[int]] = [[] for _ in predecessors]
    for task, waits_for in enumerate(predecessors):
        for predecessor in waits_for:
            successors[predecessor].append(task)
    return successors


def _group(keys: Iterable[Hashable]) -> list[int]:
    """A number for each key, the same for equal keys."""
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]
