"""A mission, compiled for searching and for judging the solutions of others."""

from __future__ import annotations

import threading
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property

import numpy as np

from cbm_pop_planner.kernel.arrays import MissionArrays
from cbm_pop_planner.kernel.problem import CompiledProblem
from cbm_pop_planner.kernel.walk import Scored, Walk
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.plan import Alternative, Plan, Routes, Schedules, Step
from cbm_pop_planner.model.reasons import explain_unassigned
from cbm_pop_planner.search.candidate import Candidate, pareto_front

FRONT_STEPS = 8192  # the front holds about so many steps in all, which keeps a large plan quick to write out


class InfeasibleError(ValueError):
    """Routes that are not a feasible solution of the mission."""


class SearchSpace:
    """Threads may share one. With `previous` routes it is a replan: tasks change robot only for a real gain."""

    def __init__(
        self,
        mission: Mission,
        previous: Routes | None = None,
        *,
        beginning: float | None = None,
        under_way: Collection[str] = (),
        no_drive_ahead: Collection[str] = (),
    ) -> None:
        self.mission = mission
        self.previous = previous
        self.size = len(mission.tasks)
        self.arrays = MissionArrays(mission, previous)
        self.front_capacity = min(max(FRONT_STEPS // max(self.size, 1), 3), 32)
        self._problem = CompiledProblem(self.arrays)
        self._judge = Walk(self._problem, 2)
        self._lock = threading.Lock()

    def new_walk(self) -> Walk:
        return Walk(self._problem, self.front_capacity)

    def candidate(self, scored: Scored) -> Candidate:
        return Candidate(*scored, unassigned=self.size - sum(map(len, scored[0])))

    def assess(self, routes: Sequence[Sequence[int]]) -> Candidate:
        """Score routes from any source. Raises InfeasibleError unless they keep every rule."""
        with self._lock:
            return self._load(routes)

    def plan(self, routes: Routes, front: Iterable[Routes] = ()) -> Plan:
        """The plan of feasible routes. Its front is the non-dominated ones among them and `front`."""
        best = self.assess(routes)
        points = pareto_front([best, *map(self.assess, front)])
        while len(points) > self.front_capacity + 1:
            points.remove(min((p for p in points[1:-1] if p is not best), key=lambda p: _own_area(p, points)))
        schedules = self._schedules(best)
        return Plan(
            mission=self.mission.name,
            makespan=best.makespan,
            cost=best.cost,
            schedules=schedules,
            unassigned=explain_unassigned(self.mission, best.routes),
            front=tuple(
                Alternative(makespan=p.makespan, cost=p.cost, schedules=schedules if p is best else self._schedules(p))
                for p in points
            ),
        )

    def is_proven_best(self, candidate: Candidate) -> bool:
        """Whether it plans every possible task and meets simple lower bounds on both makespan and cost."""
        if candidate.unassigned > self.impossible:
            return False
        makespan, cost = self._lower_bounds
        unmoved = self.previous is None or not any(
            self.arrays.jobs.moved[list(route), robot].any() for robot, route in enumerate(candidate.routes)
        )
        return candidate.makespan <= makespan * (1 + 1e-12) and candidate.cost <= cost * (1 + 1e-12) and unmoved

    def in_start_order(self, routes: Routes) -> list[int]:
        """The tasks of routes by their start, though limits be broken. ValueError if they cannot be timed."""
        with self._lock:
            self._judge.load(routes)
            starts, _ = self._judge.times()
        return sorted((task for route in routes for task in route), key=starts.__getitem__)

    @cached_property
    def impossible(self) -> int:
        """How many tasks no plan can hold."""
        return self.size - int(self.arrays.possible.sum())

    @cached_property
    def _lower_bounds(self) -> tuple[float, float]:
        arrays, possible = self.arrays, self.arrays.possible
        if not possible.any():
            return 0.0, 0.0
        time, cost = arrays.jobs.time[possible], arrays.jobs.cost[possible]
        able = np.isfinite(time)
        finish, least = arrays.windows.earliest_start.tolist(), arrays.least_duration.tolist()
        for task in self.mission._precedence_order:
            finish[task] = max([finish[task], *(finish[other] for other in arrays.predecessors[task])]) + least[task]
        chain = np.array(finish)[possible].max()
        shared_work = time.min(axis=1).sum() / time.shape[1]
        own_work = np.where(able & (able.sum(axis=1, keepdims=True) == 1), time, 0).sum(axis=0).max()
        return float(max(chain, shared_work, own_work)), float(np.where(able, cost, np.inf).min(axis=1).sum())

    def _load(self, routes: Sequence[Sequence[int]]) -> Candidate:
        try:
            feasible = self._judge.load(routes)
        except ValueError as error:
            raise InfeasibleError(str(error)) from None
        if not feasible:
            raise InfeasibleError("the routes break a capacity, a deadline or a setup matrix")
        return self.candidate(self._judge.current())

    def _schedules(self, candidate: Candidate) -> Schedules:
        with self._lock:
            self._judge.load(candidate.routes)
            starts, finishes = self._judge.times()
        tasks = self.mission.tasks
        return {
            robot.name: tuple([Step(tasks[task].name, starts[task], finishes[task]) for task in route])
            for robot, route in zip(self.mission.robots, candidate.routes)
        }


def _own_area(point: Candidate, front: list[Candidate]) -> float:
    """What this inner point of a front dominates and its two neighbours do not."""
    index = front.index(point)
    return (front[index + 1].makespan - point.makespan) * (front[index - 1].cost - point.cost)
