"""The proven optimum of a small mission, by branch and bound over every route of every robot.

The bound drops only the waiting of one robot for another: a table holds the least cost at which the robots still to
come can do a set of tasks by a given time. Cost does not depend on waiting, so the orders on the slots come last.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from cbm_pop_planner.baselines.efforts import (
    COST,
    ENERGY,
    START,
    TIME,
    Efforts,
    Floats,
    Indices,
    RobotEfforts,
    may_be_planned,
    rank,
)
from cbm_pop_planner.baselines.known_keys import SHIFT_KEYS, TEAMWORK_KEYS, has_only, refuse_unknown_keys
from cbm_pop_planner.baselines.partial_timing import Precedence, Timer
from cbm_pop_planner.baselines.shift.exhaustive import optimum
from cbm_pop_planner.model.errors import InputError
from cbm_pop_planner.model.evaluation import TOLERANCE
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.objective import span_value
from cbm_pop_planner.model.plan import Charges, Routes

MAX_TASKS = 9

_TIME_LEVELS = 96
_TIE = 1e-9  # relative


def exhaustive(mission: Mission) -> Routes:
    """Routes that no others beat, by `efforts.rank`."""
    refuse_unknown_keys(mission, "exhaustive search", TEAMWORK_KEYS)
    count = len(mission.tasks)
    if count > MAX_TASKS:
        raise InputError(f"exhaustive search takes up to {MAX_TASKS} tasks, not {count}")
    efforts = Efforts(mission)
    possible = [task for task in range(count) if efforts.least_work[TIME, task] < math.inf]
    for size in range(len(possible), 0, -1):
        sets = (tasks for tasks in combinations(possible, size) if may_be_planned(mission, tasks))
        found = [routes for tasks in sets if (routes := _Search(mission, efforts, tasks).run())]
        if found:
            return min(found, key=lambda routes: rank(mission, routes))
    return ((),) * mission._teamwork.route_count


def exhaustive_with_charges(mission: Mission) -> tuple[Routes, Charges]:
    """For a mission with any keys. `shift.exhaustive` says what is proven of one with chargers, loads or urgency."""
    refuse_unknown_keys(mission, "exhaustive search", SHIFT_KEYS)
    return (exhaustive(mission), ()) if has_only(mission, TEAMWORK_KEYS) else optimum(mission)


@cache
def _subsets(tasks: int) -> Indices:
    """A set of tasks is a bit mask."""
    masks = np.arange(tasks + 1)
    return masks[masks & ~tasks == 0]


@dataclass(frozen=True)
class _Orders:
    """The feasible orders in which one robot can do one set of tasks. `makespans` are lower bounds."""

    routes: Indices
    makespans: Floats
    costs: Floats


def _all_orders(robot: RobotEfforts, deadlines: Floats, precedence: Precedence) -> dict[int, _Orders]:
    """Grow all of a robot's routes a task at a time, and group them by their set of tasks."""
    setups, tasks = robot.all_setups(), np.array(precedence.tasks)
    routes, done, ruled_out = np.full((1, 1), START), np.zeros(1, np.intp), np.zeros(1, np.intp)
    finish, cost, energy, makespan = np.array([robot.available_at]), np.zeros(1), np.zeros(1), np.zeros(1)
    orders = {0: _Orders(routes[:, 1:], makespan, cost)}
    for _ in tasks:
        parent, choice = np.nonzero(ruled_out[:, None] >> tasks & 1 == 0)
        task = tasks[choice]
        way, work = setups[:, routes[parent, -1], task], robot.work[:, task]
        finish = np.maximum(finish[parent] + way[TIME], precedence.head[task]) + work[TIME]
        cost, energy = cost[parent] + way[COST] + work[COST], energy[parent] + way[ENERGY] + work[ENERGY]
        fits = (finish <= deadlines[task] + TOLERANCE) & (finish < np.inf)
        parent, task, finish, cost, energy = (values[fits] for values in (parent, task, finish, cost, energy))
        routes, done = np.column_stack([routes[parent], task]), done[parent] | 1 << task
        ruled_out = ruled_out[parent] | done | precedence.ancestors[task]
        makespan = np.maximum(makespan[parent], finish + precedence.tail[task])
        end, total_cost, total_energy = np.array([finish, cost, energy]) + robot.home[:, task]
        closes = (end < np.inf) & (end <= robot.deadline + TOLERANCE) & (total_energy <= robot.capacity + TOLERANCE)
        for group in np.unique(done[closes]).tolist():
            rows = np.flatnonzero(closes & (done == group))
            orders[group] = _Orders(routes[rows, 1:], np.maximum(makespan[rows], end[rows]), total_cost[rows])
    return orders


class _Search:
    """Finds the best routes that hold exactly the given tasks, fixing one robot's route after another."""

    def __init__(self, mission: Mission, efforts: Efforts, tasks: Sequence[int]) -> None:
        self._mission = mission
        self._all = sum(1 << task for task in tasks)
        precedence = Precedence(mission, efforts, tasks)
        self._timer = Timer(mission, efforts, precedence)
        self._orders = [_all_orders(robot, efforts.deadline, precedence) for robot in efforts.robots]
        lowest = min((precedence.head + precedence.least + precedence.tail)[list(tasks)].max(), np.finfo(float).max)
        highest = max(lowest, *(one.makespans.max() for orders in self._orders for one in orders.values()))
        # Level k stands for makespans from floors[k] to floors[k + 1]; the last has no end.
        self._floors = lowest + (highest - lowest) * np.linspace(0, 1, _TIME_LEVELS) ** 2
        self._alone = [self._least_costs(orders) for orders in self._orders]
        self._from_robot = self._least_costs_from_each_robot()
        self._best: tuple[float, float, float] = (math.inf,) * 3
        self._best_routes: Routes | None = None

    def run(self) -> Routes | None:
        floor, _ = self._timer.with_best_slots((), math.isfinite) if self._mission._teamwork.resources else (0.0, ())
        if floor < math.inf:
            self._branch((), self._all, floor, 0.0)
        return self._best_routes

    def _level(self, makespans: Floats | float) -> Indices:
        return np.searchsorted(self._floors[1:], makespans, side="right")

    def _least_costs(self, orders: dict[int, _Orders]) -> Floats:
        """By set of tasks and level."""
        table = np.full((self._all + 1, _TIME_LEVELS), np.inf)
        for tasks, one in orders.items():
            np.minimum.at(table[tasks], self._level(one.makespans) if tasks else 0, one.costs if tasks else 0.0)
        return np.minimum.accumulate(table, axis=1)

    def _least_costs_from_each_robot(self) -> list[Floats]:
        tables = [self._least_costs({0: self._orders[0][0]})]
        for alone in reversed(self._alone):
            table = np.full_like(alone, np.inf)
            for tasks in _subsets(self._all).tolist():
                own = _subsets(tasks)
                table[tasks] = (alone[own] + tables[0][tasks ^ own]).min(axis=0)
            tables.insert(0, table)
        return tables

    def _branch(self, routes: Routes, left: int, makespan: float, cost: float) -> None:
        if not left:
            self._complete(routes + ((),) * (len(self._orders) - len(routes)), cost)
            return
        robot, sets, level = len(routes), _subsets(left), self._level(makespan)
        rest = cost + self._from_robot[robot + 1][left ^ sets, level:]
        floors = np.maximum(makespan, self._floors[level:])
        for index in self._promising(floors, self._alone[robot][sets, level:] + rest):
            tasks = int(sets[index])
            orders = self._orders[robot][tasks]
            drops = np.append(True, rest[index, 1:] < rest[index, :-1])
            makespans = np.maximum(orders.makespans[:, None], floors[drops])
            for row in self._promising(makespans, orders.costs[:, None] + rest[index, drops]):
                longer = (*routes, tuple(orders.routes[row].tolist()))
                waited = max(makespan, self._timer.makespan(longer)) if tasks else makespan
                if waited < math.inf:
                    self._branch(longer, left ^ tasks, waited, cost + float(orders.costs[row]))

    def _complete(self, routes: Routes, cost: float) -> None:
        def beats_best(makespan: float) -> bool:
            return bool(self._beats_best(np.array(makespan), np.array(cost)))

        makespan, slots = self._timer.with_best_slots(routes, beats_best)
        if makespan < math.inf:
            self._best, self._best_routes = (span_value(self._mission, makespan, cost), makespan, cost), routes + slots

    def _promising(self, makespans: Floats, costs: Floats) -> Iterator[int]:
        """The rows with a point that beats the best plan when their turn comes, the most hopeful first."""
        makespans, known = np.broadcast_to(makespans, costs.shape), self._best
        rows = np.flatnonzero(self._beats_best(makespans, costs).any(axis=1))
        hopes = self._values(makespans[rows], costs[rows]).min(axis=1)
        for hope, row in sorted(zip(hopes.tolist(), rows.tolist())):
            if hope > self._best[0] * (1 + _TIE):
                return
            if self._best is known or self._beats_best(makespans[row], costs[row]).any():
                yield row

    def _values(self, makespans: Floats, costs: Floats) -> Floats:
        weight, possible = self._mission._makespan_weight, costs < np.inf
        return np.where(possible, makespans**weight * np.where(possible, costs, 0) ** (1 - weight), np.inf)

    def _beats_best(self, makespans: Floats, costs: Floats) -> NDArray[np.bool_]:
        beats = costs < self._best[2] * (1 - _TIE)
        for values, best in ((makespans, self._best[1]), (self._values(makespans, costs), self._best[0])):
            beats = (values < best * (1 - _TIE)) | (beats & (values <= best * (1 + _TIE)))
        return beats & (costs < np.inf)
