"""A mission, compiled for searching and for judging the solutions of others."""

from __future__ import annotations

import math
import threading
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from cbm_pop_planner.kernel.arrays import MissionArrays
from cbm_pop_planner.kernel.problem import CompiledProblem
from cbm_pop_planner.kernel.shift.columns import Outset
from cbm_pop_planner.kernel.shift.problem import ShiftProblem
from cbm_pop_planner.kernel.shift.walk import ShiftWalk
from cbm_pop_planner.kernel.teamwork.problem import TeamworkProblem
from cbm_pop_planner.kernel.teamwork.walk import TeamworkWalk
from cbm_pop_planner.kernel.walk import Scored, Walk
from cbm_pop_planner.model import objective
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.plan import Alternative, Charges, Plan, Routes, Schedules, Step
from cbm_pop_planner.model.reasons import explain_unassigned
from cbm_pop_planner.search.bounds import lower_bounds
from cbm_pop_planner.search.candidate import Candidate, pareto_front

FRONT_STEPS = 8192  # the front holds about so many steps in all, which keeps a large plan quick to write out
JOINING_WORK = 300  # for each task: about a microsecond

Solution = Candidate | Routes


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
    held_chargers   The same by charger, for stops that are under way.
    aboard          By robot, the load that it starts with.
    unloads         By task, how much of that it sets down. The task's durations must pin it to that robot.
    waiting         By task, a cost for each second from the beginning to its finish. Every cost here includes it.

    Routes are the robots' and then the slots', as `model/plan.py` says. `previous` may lack the slots', and its
    charging stops are chosen afresh. A solution is a `Candidate`, or plain routes if it has no stops.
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
        held_chargers: Mapping[str, Sequence[float]] | None = None,
        aboard: Mapping[str, float] | None = None,
        unloads: Mapping[str, float] | None = None,
        waiting: Mapping[str, float] | None = None,
    ) -> None:
        _check_previous(mission, previous)
        self.mission = mission
        self.previous = previous
        self.beginning = min(objective.beginning(mission), math.inf if beginning is None else beginning)
        self.size = len(mission.tasks)
        outset = Outset(aboard or {}, unloads or {}, waiting or {}, held_chargers or {})
        self.arrays = MissionArrays(
            mission, previous, self.beginning, under_way, no_drive_ahead, released or {}, held or {}, outset
        )
        self.possible = self.arrays.possible_count
        """How many tasks are not ruled out. The search is paced by these alone."""
        self.front_capacity = min(max(FRONT_STEPS // max(self.size, 1), 3), 32)
        self.empty_routes: Routes = ((),) * mission._charging.route_count
        problem_type, self._walk_type = _kernel_for(self.arrays)
        self._problem = problem_type(self.arrays)
        self._judge = self._walk_type(self._problem, 2)
        self._lock = threading.Lock()

    def new_walk(self) -> Walk:
        return self._walk_type(self._problem, self.front_capacity)

    def candidate(self, scored: Scored) -> Candidate:
        routes, span, cost, value = scored[:4]
        charges, missed_points = scored[4:] or ((), None)
        planned = sum(map(len, self._of_robots(routes))) - len(charges)
        has_end = planned or self.arrays.robots.under_way.any()
        unassigned = self.mission._teamwork.most_planned - planned
        return Candidate(
            routes, span, cost, value, unassigned, self.beginning if has_end else 0.0, charges, missed_points
        )

    def load(self, walk: Walk, candidate: Candidate) -> None:
        """Make it the walk's current solution."""
        _load_routes(walk, candidate.routes, candidate.charges)

    def shortfall(self, candidate: Candidate) -> int:
        """What it leaves out as the walks count that: without the tasks that no plan can hold."""
        return candidate.unassigned - self.impossible if candidate.missed_points is None else candidate.missed_points

    def assess(self, routes: Sequence[Sequence[int]], charges: Charges = ()) -> Candidate:
        """Score routes from any source. Raises InfeasibleError unless they keep every rule."""
        with self._lock:
            return self._load(routes, charges)

    def final_plan(self, best: Solution, front: Iterable[Solution] = ()) -> Plan:
        """The plan of a search's result, in which no robot stops twice at a place where once would do."""
        return self.plan(self.joined(best), map(self.joined, front))

    def without_revisits(self, routes: Routes) -> Routes:
        """For routes with no charging stops."""
        return _parts(self.joined(routes))[0]

    def joined(self, solution: Solution) -> Solution:
        """With the visits to one place joined, wherever that makes nothing worse."""
        if (self.arrays.next_at_place == np.arange(self.size)).all():
            return solution
        with self._lock:
            self._load(*_parts(solution))
            self._judge.join_visits(JOINING_WORK * max(self.size, 100))
            return self.candidate(self._judge.current())

    def plan(self, solution: Solution, front: Iterable[Solution] = ()) -> Plan:
        """The plan of a feasible solution. Its front is the non-dominated ones among that and `front`."""
        best, *others = (self.assess(*_parts(each)) for each in (solution, *front))
        points = pareto_front([best, *others])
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
            self.arrays.jobs.moved[[task for task in route if task < self.size], robot].any()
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

    def _load(self, routes: Sequence[Sequence[int]], charges: Charges) -> Candidate:
        try:
            feasible = _load_routes(self._judge, routes, charges)
        except ValueError as error:
            raise InfeasibleError(str(error)) from None
        if not feasible:
            raise InfeasibleError("the routes break a capacity, a payload, a deadline, a setup matrix or a map")
        return self.candidate(self._judge.current())

    def _schedules(self, candidate: Candidate) -> Schedules:
        with self._lock:
            self.load(self._judge, candidate)
            starts, finishes = self._judge.times()
        tasks, zero = self.mission.tasks, self.beginning
        steps = [Step(task.name, zero + start, zero + finish) for task, start, finish in zip(tasks, starts, finishes)]
        for index, (charger, energy) in enumerate(candidate.charges, len(tasks)):
            name = self.mission.chargers[charger].name
            steps.append(Step("", zero + starts[index], zero + finishes[index], name, energy))
        return {
            robot.name: tuple([steps[index] for index in route])
            for robot, route in zip(self.mission.robots, candidate.routes)
        }


def _kernel_for(arrays: MissionArrays) -> tuple[type[CompiledProblem], type[Walk]]:
    if arrays.shift is not None:
        return ShiftProblem, ShiftWalk
    return (CompiledProblem, Walk) if arrays.teamwork is None else (TeamworkProblem, TeamworkWalk)


def _parts(solution: Solution) -> tuple[Routes, Charges]:
    return (solution.routes, solution.charges) if isinstance(solution, Candidate) else (solution, ())


def _load_routes(walk: Walk, routes: Sequence[Sequence[int]], charges: Charges) -> bool:
    if isinstance(walk, ShiftWalk):
        return walk.load(routes, charges)
    if charges:
        raise ValueError("the mission has no chargers")
    return walk.load(routes)


def _check_previous(mission: Mission, previous: Routes | None) -> None:
    if previous is None:
        return
    robots, known = len(mission.robots), range(len(mission.tasks))
    tasks = [task for route in previous[:robots] for task in route if task < len(known) or not mission.chargers]
    counts = robots, mission._teamwork.route_count, mission._charging.route_count
    if len(previous) not in counts or len(set(tasks).intersection(known)) != len(tasks):
        raise ValueError("the previous routes are not those of this mission")


def _own_area(point: Candidate, front: list[Candidate]) -> float:
    """What this inner point of a front dominates and its two neighbours do not."""
    index = front.index(point)
    return (front[index + 1].span - point.span) * (front[index - 1].cost - point.cost)
