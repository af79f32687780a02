"""A mission, compiled for searching and for judging the solutions of others."""

from __future__ import annotations

import math
import threading
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from cbm_pop_planner.kernel.arrays import MissionArrays
from cbm_pop_planner.kernel.problem import CompiledProblem
from cbm_pop_planner.kernel.teamwork.problem import TeamworkProblem
from cbm_pop_planner.kernel.teamwork.walk import TeamworkWalk
from cbm_pop_planner.kernel.walk import Scored, Walk
from cbm_pop_planner.model import objective
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.plan import Alternative, Plan, Routes, Schedules, Step
from cbm_pop_planner.model.reasons import explain_unassigned
from cbm_pop_planner.search.bounds import lower_bounds
from cbm_pop_planner.search.candidate import Candidate, pareto_front

FRONT_STEPS = 8192  # the front holds about so many steps in all, which keeps a large plan quick to write out
JOINING_WORK = 300  # for each task: about a microsecond


class InfeasibleError(ValueError):
    """Routes that are not a feasible solution of the mission."""


class SearchSpace:
    """Threads may share one. The arguments after `mission` describe a replan.

    previous        The old plan's routes. The search starts there, and tasks change robot only for a real gain.
    beginning       When the objective's clock starts, if that is sooner than the mission's own beginning.
    under_way       Robots that have left home. Even with no task they end at `available_at` plus the way home.
    no_drive_ahead  Robots that set off for a task only once its predecessors have finished.
    released        By task, the finish of a predecessor that is not in the mission, with its gap.
    held            By resource, until when tasks that are not in the mission hold a slot each.

    Routes are the robots' and then the slots', as `model/teamwork.py` says. `previous` may lack the slots'.
    """

    def __init__(
        self,
        mission: Mission,
        previous: Routes | None = None,
        *,
        beginning: float | None = None,
        under_way: Collection[str] = (),
        no_drive_ahead: Collection[str] = (),
        released: Mapping[str, float] | None = None,
        held: Mapping[str, Sequence[float]] | None = None,
    ) -> None:
        _check_previous(mission, previous)
        self.mission = mission
        self.previous = previous
        self.beginning = min(objective.beginning(mission), math.inf if beginning is None else beginning)
        self.size = len(mission.tasks)
        self.arrays = MissionArrays(
            mission, previous, self.beginning, under_way, no_drive_ahead, released or {}, held or {}
        )
        self.possible = self.arrays.possible_count
        """How many tasks are not ruled out. The search is paced by these alone."""
        self.front_capacity = min(max(FRONT_STEPS // max(self.size, 1), 3), 32)
        self.empty_routes: Routes = ((),) * mission._teamwork.route_count
        self._problem = (TeamworkProblem if mission._teamwork else CompiledProblem)(self.arrays)
        self._walk_type: type[Walk] = TeamworkWalk if mission._teamwork else Walk
        self._judge = self._walk_type(self._problem, 2)
        self._lock = threading.Lock()

    def new_walk(self) -> Walk:
        return self._walk_type(self._problem, self.front_capacity)

    def candidate(self, scored: Scored) -> Candidate:
        routes, span, cost, value = scored
        planned = sum(map(len, self._of_robots(routes)))
        has_end = planned or self.arrays.robots.under_way.any()
        unassigned = self.mission._teamwork.most_planned - planned
        return Candidate(routes, span, cost, value, unassigned, self.beginning if has_end else 0.0)

    def assess(self, routes: Sequence[Sequence[int]]) -> Candidate:
        """Score routes from any source. Raises InfeasibleError unless they keep every rule."""
        with self._lock:
            return self._load(routes)

    def final_plan(self, routes: Routes, front: Iterable[Routes] = ()) -> Plan:
        """The plan of a search's result, in which no robot stops twice at a place where once would do."""
        return self.plan(self.without_revisits(routes), map(self.without_revisits, front))

    def without_revisits(self, routes: Routes) -> Routes:
        if (self.arrays.next_at_place == np.arange(self.size)).all():
            return routes
        with self._lock:
            self._load(routes)
            self._judge.join_visits(JOINING_WORK * max(self.size, 100))
            return self._judge.current()[0]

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
        span, cost = self._lower_bounds
        unmoved = self.previous is None or not any(
            self.arrays.jobs.moved[list(route), robot].any()
            for robot, route in enumerate(self._of_robots(candidate.routes))
        )
        return candidate.span <= span * (1 + 1e-12) and candidate.cost <= cost * (1 + 1e-12) and unmoved

    def in_start_order(self, routes: Routes) -> list[int]:
        """The tasks of routes by their start, though limits be broken. ValueError if they cannot be timed."""
        with self._lock:
            self._judge.load(routes)
            starts, _ = self._judge.times()
        return sorted((task for route in self._of_robots(routes) for task in route), key=starts.__getitem__)

    @cached_property
    def impossible(self) -> int:
        """How many tasks no plan can hold. A `one_of` counts once, and only if none of its options is possible."""
        teamwork, possible = self.mission._teamwork, self.arrays.possible
        spare_options = sum(max(int(possible[list(options)].sum()) - 1, 0) for options in teamwork.choices)
        return teamwork.most_planned - (self.possible - spare_options)

    def _of_robots(self, routes: Routes) -> Routes:
        return routes[: len(self.mission.robots)]

    @cached_property
    def _lower_bounds(self) -> tuple[float, float]:
        return lower_bounds(self.mission, self.arrays)

    def _load(self, routes: Sequence[Sequence[int]]) -> Candidate:
        try:
            feasible = self._judge.load(routes)
        except ValueError as error:
            raise InfeasibleError(str(error)) from None
        if not feasible:
            raise InfeasibleError("the routes break a capacity, a deadline, a setup matrix or a map")
        return self.candidate(self._judge.current())

    def _schedules(self, candidate: Candidate) -> Schedules:
        with self._lock:
            self._judge.load(candidate.routes)
            starts, finishes = self._judge.times()
        tasks, zero = self.mission.tasks, self.beginning
        return {
            robot.name: tuple([Step(tasks[task].name, zero + starts[task], zero + finishes[task]) for task in route])
            for robot, route in zip(self.mission.robots, candidate.routes)
        }


def _check_previous(mission: Mission, previous: Routes | None) -> None:
    if previous is None:
        return
    robots, known = len(mission.robots), range(len(mission.tasks))
    tasks = [task for route in previous[:robots] for task in route]
    if len(previous) not in (robots, mission._teamwork.route_count) or len(set(tasks).intersection(known)) != len(
        tasks
    ):
        raise ValueError("the previous routes are not those of this mission")


def _own_area(point: Candidate, front: list[Candidate]) -> float:
    """What this inner point of a front dominates and its two neighbours do not."""
    index = front.index(point)
    return (front[index + 1].span - point.span) * (front[index - 1].cost - point.cost)
