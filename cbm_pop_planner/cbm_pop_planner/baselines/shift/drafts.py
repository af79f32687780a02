"""For exhaustive search: routes whose charging stops are not all decided, and what each takes at the least."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cbm_pop_planner.baselines.efforts import START, Efforts, or_infinity
from cbm_pop_planner.model.effort import Effort
from cbm_pop_planner.model.evaluation import TOLERANCE
from cbm_pop_planner.model.loads import NO_PICKUP
from cbm_pop_planner.model.mission import Mission

Draft = tuple[int, ...]
"""Tasks, chargers as n + c, and OPEN wherever more stops may yet be put. Unless it is empty, it closes with END."""

OPEN, END = -2, -3

_NO_WORK = Effort(0.0, 0.0, 0.0)


class Bound(NamedTuple):
    end: float
    cost: float
    """Without late costs."""
    late_cost: float


class _Spent(NamedTuple):
    """Each is the least over the choices of stops, taken on its own."""

    cost: float
    time: float
    time_to_recharge: float
    """The time plus that of charging all the energy used, at the best rate."""


class _Prefix(NamedTuple):
    last: int
    spent: dict[float, _Spent]
    """By the most energy that can be left. Empty if the robot cannot get this far."""
    clock: float
    late_cost: float


class RobotDrafts:
    def __init__(self, mission: Mission, efforts: Efforts, index: int) -> None:
        self._mission, self._efforts, own = mission, efforts, efforts.robots[index]
        self.robot, self.rates = mission.robots[index], own.rates
        self.available_at, self.deadline = own.available_at, own.deadline
        self.best_rate = max(own.rates.values(), default=math.inf)
        self.work = {task: Effort(*work) for task, work in enumerate(own.work.T.tolist()) if work[0] < math.inf}
        stops, endings = [*self.work, *own.rates], own.endings().T.tolist()
        ways = own.ways(np.array([*stops, START])[:, None], np.array(stops, dtype=np.intp)).transpose(1, 2, 0).tolist()
        self.way = {(a, b): Effort(*way) for a, row in zip([*stops, START], ways) for b, way in zip(stops, row)}
        self.way |= {(stop, END): Effort(*endings[stop]) for stop in stops}
        self.least_way = dict(self.way)
        """By way of any chargers. Matrices and tables may make such a detour a short cut."""
        for charger in own.rates:
            for a, b in self.way:
                detour = map(sum, zip(self.least_way[a, charger], self.least_way[charger, b]))
                self.least_way[a, b] = Effort(*map(min, self.least_way[a, b], detour))
        start = {self.robot._initial_energy: _Spent(0.0, 0.0, 0.0)}
        self._prefixes: dict[Draft, _Prefix] = {(): _Prefix(START, start, self.available_at, 0.0)}

    def by_tasks(self) -> dict[frozenset[int], list[tuple[Draft, Bound]]]:
        """Every order of tasks that may be feasible, with every gap open."""
        found: dict[frozenset[int], list[tuple[Draft, Bound]]] = {frozenset(): [((), self.bound(()))]}
        for draft in self._orders((), 0.0):
            if (bound := self.bound(draft)).end < math.inf:
                found.setdefault(frozenset(task for task in draft if task >= 0), []).append((draft, bound))
        return found

    def decisions(self, draft: Draft, gap: int) -> Iterator[Draft]:
        """The drafts with no further stop in an open gap, or with a next one that it has not yet made there."""
        yield draft[:gap] + draft[gap + 1 :]
        first = gap
        while first and draft[first - 1] in self.rates:
            first -= 1
        yield from ((*draft[:gap], stop, *draft[gap:]) for stop in self.rates if stop not in draft[first:gap])

    def bound(self, draft: Draft) -> Bound:
        """Infinite for a draft that no choice of stops makes feasible."""
        if not draft:
            return Bound(0.0, 0.0, 0.0)
        _, spent, clock, late_cost = self._prefix(draft)
        if not spent or clock > self.deadline + TOLERANCE:
            return Bound(math.inf, math.inf, math.inf)
        return Bound(clock, min(each.cost for each in spent.values()), late_cost)

    def floor(self, previous: int) -> float:
        """The least energy with which it may get to a charger."""
        return 0.0 if previous == START and self.robot._initial_energy < self.robot.reserve else self.robot.reserve

    def _orders(self, begun: Draft, load: float) -> Iterator[Draft]:
        loads, teamwork, gap = self._mission._loads, self._mission._teamwork, (OPEN,) * bool(self.rates)
        for task in self.work:
            is_taken = any(other in begun for other in (*teamwork.members(task), *teamwork.options(task)))
            if is_taken or loads.pickup_of[task] not in (NO_PICKUP, *begun):
                continue
            if any(task in self._mission._predecessors[earlier] for earlier in begun if earlier >= 0):
                continue
            longer, aboard = (*begun, *gap, task), load + loads.change[task]
            if aboard <= or_infinity(self.robot.payload) + TOLERANCE and self._prefix(longer).spent:
                yield (*longer, *gap, END)
                yield from self._orders(longer, aboard)

    def _prefix(self, draft: Draft) -> _Prefix:
        if draft not in self._prefixes:
            is_open = draft[-2:-1] == (OPEN,)
            self._prefixes[draft] = self._extended(self._prefix(draft[: -1 - is_open]), draft[-1], is_open)
        return self._prefixes[draft]

    def _extended(self, before: _Prefix, stop: int, is_open: bool) -> _Prefix:
        spent: dict[float, _Spent] = {}
        for origin, levels in (self._detours(before) if is_open else []) + [(before.last, before.spent)]:
            self._drive(origin, levels, stop, spent)
        if not spent:
            return _Prefix(stop, {}, math.inf, math.inf)
        clock = before.clock + (self.least_way if is_open else self.way)[before.last, stop].time
        if stop in self.work:
            clock = max(clock, self._efforts.earliest_start[stop]) + self.work[stop].time
        in_stock = (self.robot._initial_energy - self.robot.reserve) / self.best_rate if self.rates else 0.0
        busy = min(max(each.time, each.time_to_recharge - in_stock) for each in spent.values())
        if stop not in self.rates:  # it may arrive at a charger below its reserve
            clock = max(clock, self.available_at + busy)
        if stop not in self.work:
            return _Prefix(stop, spent, clock, before.late_cost)
        late_cost = self._mission.tasks[stop].late_cost * max(clock - self._efforts.due[stop], 0.0)
        in_time = clock <= self._efforts.deadline[stop] + TOLERANCE
        return _Prefix(stop, spent if in_time else {}, clock, before.late_cost + late_cost)

    def _detours(self, before: _Prefix) -> list[tuple[int, dict[float, _Spent]]]:
        """Each charger, with what it takes to stand there with a full battery."""
        reached: dict[int, dict[float, _Spent]] = {charger: {} for charger in self.rates}
        for charger, levels in reached.items():
            self._drive(before.last, before.spent, charger, levels)
        for _ in range(len(reached) - 1):
            for origin, target in ((a, b) for a in reached for b in reached if a != b):
                self._drive(origin, reached[origin], target, reached[target])
        return list(reached.items())

    def _drive(self, origin: int, levels: dict[float, _Spent], stop: int, into: dict[float, _Spent]) -> None:
        way, work = self.way[origin, stop], self.work.get(stop, _NO_WORK)
        time, cost, energy = way.time + work.time, way.cost + work.cost, way.energy + work.energy
        floor = self.floor(origin) if stop in self.rates else self.robot.reserve
        for level, spent in levels.items() if time + cost + energy < math.inf else ():
            if level - energy >= floor - TOLERANCE:
                left = self.robot._full_energy if stop in self.rates else level - energy
                more = (spent.cost + cost, spent.time + time, spent.time_to_recharge + time + energy / self.best_rate)
                into[left] = _Spent(*map(min, more, into.get(left, more)))
