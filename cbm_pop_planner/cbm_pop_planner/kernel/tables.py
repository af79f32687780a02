"""A mission as arrays of numbers."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from cbm_pop_planner.model.effort import exit_position
from cbm_pop_planner.model.evaluation import TOLERANCE
from cbm_pop_planner.model.mission import Mission, Robot
from cbm_pop_planner.model.plan import Routes
from cbm_pop_planner.model.values import PerRobot, Position

Array = NDArray[np.float64]

SLACK = TOLERANCE / 10  # added to every limit: rounding must not rule out a plan that meets one exactly
REAL_GAIN = 0.1  # of an average task's share of the objective: what moving a task to another robot must save


class Tables:
    """The columns of `sites`, `robots` and `tasks`, and the planes of `jobs`, follow the structures in `layout.pxd`."""

    def __init__(self, mission: Mission, previous: Routes | None = None) -> None:
        robots, tasks = mission.robots, mission.tasks
        self.makespan_weight = mission._makespan_weight
        self.move_charge = 0.0 if previous is None else REAL_GAIN / max(len(tasks), 1)
        self.predecessors = mission._predecessors
        self.successors = _successors(self.predecessors)
        self.timed = any(task.after or task.earliest_start or task.deadline is not None for task in tasks)
        self.sites = _sites(mission)
        self.robots = np.array([_robot_row(robot) for robot in robots]).reshape(-1, 6)
        self.setup_times = [robot.setup_time for robot in robots]
        self.setup_costs = [robot.setup_cost for robot in robots]
        self.jobs = self._jobs(mission, previous)
        windows = np.array([(task.earliest_start or 0.0, _limit(task.deadline)) for task in tasks]).reshape(-1, 2)
        self._rule_out(mission, windows)
        self.least_duration = self.jobs[0].min(axis=1, initial=np.inf)
        self.possible = self.least_duration < np.inf
        self.tasks = np.column_stack([windows, np.where(self.possible, self.least_duration, 0), self._guides(robots)])
        self.depots = _group(robot.position for robot in robots)
        self.kinds = _group(self._traits(index, robot) for index, robot in enumerate(robots))
        self.typical = self._typical()

    def _jobs(self, mission: Mission, previous: Routes | None) -> Array:
        names, tasks = [robot.name for robot in mission.robots], mission.tasks
        jobs = np.zeros((4, len(tasks), len(names)))
        time, cost, energy, moved = jobs
        time += _by_robot([task.duration for task in tasks], names, missing=np.inf)
        energy += _by_robot([task.energy for task in tasks], names, missing=0.0)
        cost += energy
        priced = {index: task.cost for index, task in enumerate(tasks) if task.cost is not None}
        cost[list(priced)] = _by_robot(list(priced.values()), names, missing=0.0)
        carried = np.linalg.norm(self.sites[: len(tasks), :3] - self.sites[: len(tasks), 3:6], axis=1)
        jobs[:3] += carried[None, :, None] * self.robots.T[:3, None, :]
        skills = [set(robot.skills) for robot in mission.robots]
        unskilled = {needs: [not own.issuperset(needs) for own in skills] for needs in {t.requires for t in tasks}}
        time[np.array([unskilled[task.requires] for task in tasks], dtype=bool).reshape(time.shape)] = np.inf
        for robot, route in enumerate(previous or ()):
            moved[list(route)] = 1
            moved[list(route), robot] = 0
        return jobs

    def _rule_out(self, mission: Mission, windows: Array) -> None:
        """Forbid each job that no plan can hold, and every job of a task that waits for an impossible one."""
        time, _, energy, _ = self.jobs
        _, _, _, capacity, available_at, deadline = self.robots.T
        finish = np.maximum(windows[:, :1], available_at) + time
        time[(energy > capacity) | (finish > np.minimum(windows[:, 1:], deadline))] = np.inf
        impossible = set(np.flatnonzero(np.isinf(time).all(axis=1)).tolist())
        for task in mission._precedence_order if impossible else ():
            if not impossible.isdisjoint(self.predecessors[task]):
                impossible.add(task)
                time[task] = np.inf

    def _guides(self, robots: Sequence[Robot]) -> NDArray[np.intp]:
        travels = np.array([robot.position is not None or _has_matrix(robot) for robot in robots], dtype=bool)
        guides = np.column_stack([np.zeros(len(self.possible), dtype=bool), np.isfinite(self.jobs[0]) & travels])
        return np.asarray(guides.argmax(axis=1) - 1)

    def _traits(self, index: int, robot: Robot) -> Hashable:
        if _has_matrix(robot):
            return index
        return robot.position, robot.end_position, self.robots[index].tobytes(), self.jobs[:, :, index].tobytes()

    def _typical(self) -> tuple[float, ...]:
        """Rough time, cost and energy of one task with the way to it. They only set where prices begin."""
        able = np.isfinite(self.jobs[0])
        if not able.any():
            return 1.0, 1.0, 1.0
        count = len(self.possible)
        hop = np.ptp(self.sites[:count, :3], axis=0).max() / np.sqrt(count)
        sizes = (self.jobs[k][able].mean() + hop * self.robots[:, k].mean() for k in range(3))
        return tuple(float(size) if size > 1e-12 else 1.0 for size in sizes)


def _limit(value: float | None) -> float:
    return np.inf if value is None else value + SLACK


def _has_matrix(robot: Robot) -> bool:
    return robot.setup_time is not None or robot.setup_cost is not None


def _robot_row(robot: Robot) -> tuple[float, ...]:
    rates = (1 / robot.speed, robot.cost_per_meter, robot.energy_per_meter) if robot.position else (0.0, 0.0, 0.0)
    return *rates, _limit(robot.capacity), robot.available_at, _limit(robot.deadline)


def _sites(mission: Mission) -> Array:
    def point(position: Position | None) -> Position:
        return (*(position or (0.0, 0.0)), 0.0)[:3]

    rows = [(*point(task.position), *point(exit_position(task)), 1.0) for task in mission.tasks]
    rows += [(*point(robot.position) * 2, 1.0) for robot in mission.robots]
    rows += [(*point(robot.end_position) * 2, float(robot.end_position is not None)) for robot in mission.robots]
    return np.array(rows).reshape(-1, 7)


def _by_robot(values: Sequence[PerRobot], names: list[str], missing: float) -> Array:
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
