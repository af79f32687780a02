"""The exact method: the paper's MILP, solved for the mission's objective.

makespan^w × cost^(1−w) is not linear, but it is concave, so a weighted sum of the two has the same optimum. Each
weighted sum that is solved gives a line that no plan lies below. The objective at the lowest corner of those lines is a
lower bound, and its gradient there gives the next weights, until the bound meets the best plan.
Makespans count from the mission's beginning.
"""

from __future__ import annotations

import math
import threading
import time
from itertools import combinations
from typing import NamedTuple

from cbm_pop_planner.baselines.auction import auction
from cbm_pop_planner.baselines.efforts import Efforts, rank
from cbm_pop_planner.baselines.formulation import Formulation
from cbm_pop_planner.baselines.highs import Answer, Highs
from cbm_pop_planner.baselines.known_keys import refuse_unknown_keys
from cbm_pop_planner.model.errors import InputError
from cbm_pop_planner.model.evaluation import evaluate
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.objective import span_value
from cbm_pop_planner.model.plan import Routes

MAX_STEPS = 150_000  # robots × tasks²; the model has about as many binary variables

_CLOSED_GAP = 1e-6


class MilpResult(NamedTuple):
    """No routes with as many tasks have an objective value below `bound`."""

    routes: Routes
    bound: float


class _Line(NamedTuple):
    """Every plan has per_second × makespan + per_cost × cost ≥ least."""

    per_second: float
    per_cost: float
    least: float


def milp(mission: Mission, time_limit: float | None = None, stop: threading.Event | None = None) -> MilpResult:
    """The optimum or, when time runs out, the best routes so far, which are at worst the auction's."""
    refuse_unknown_keys(mission, "the MILP")
    deadline = None if time_limit is None else time.monotonic() + time_limit
    steps = len(mission.robots) * len(mission.tasks) ** 2
    if steps > MAX_STEPS:
        raise InputError(f"the MILP takes missions with robots × tasks² up to {MAX_STEPS}, and this one has {steps}")
    if not steps:
        return MilpResult(((),) * len(mission.robots), 0.0)
    with Highs(deadline, stop) as highs:
        return _Solver(mission, highs).run()


class _Solver:
    def __init__(self, mission: Mission, highs: Highs) -> None:
        self._mission, self._highs = mission, highs
        self._model = Formulation(mission, Efforts(mission))
        self._routes = auction(mission)
        self._rank = rank(mission, self._routes)
        self._lines = [_Line(1.0, 0.0, 0.0), _Line(0.0, 1.0, 0.0)]

    def run(self) -> MilpResult:
        if self._rank[0]:
            self._minimise({self._model.unassigned: 1.0})
        weight = self._mission._makespan_weight
        if 0 < weight < 1:
            self._close_the_gap(weight)
        else:
            self._add_line(weight, 1 - weight)
        if weight in (0, 1) or self._rank[1] == 0:
            self._break_the_tie(makespan_first=weight == 1 or (weight > 0 and self._rank[2] == 0))
        return MilpResult(self._routes, min(self._rank[1], self._lowest_corner()[0]))

    def _close_the_gap(self, weight: float) -> None:
        makespan, cost = self._rank[2:]
        tried = set()
        while (makespan, cost) not in tried:
            tried.add((makespan, cost))
            if makespan and cost:
                scale = span_value(self._mission, makespan, cost)
                finished = self._add_line(scale * weight / makespan, scale * (1 - weight) / cost)
            else:
                finished = self._add_line(float(not makespan), float(bool(makespan)))
            bound, makespan, cost = self._lowest_corner()
            if not finished or bound >= self._rank[1] * (1 - _CLOSED_GAP):
                return

    def _break_the_tie(self, *, makespan_first: bool) -> None:
        model = self._model
        if makespan_first:
            self._minimise({model.cost: 1.0}, {model.makespan: self._rank[2] * (1 + 1e-9)})
        else:
            self._minimise({model.makespan: 1.0}, {model.cost: self._rank[3] * (1 + 1e-9)})

    def _add_line(self, per_second: float, per_cost: float) -> bool:
        answer = self._minimise({self._model.makespan: per_second, self._model.cost: per_cost})
        self._lines.append(_Line(per_second, per_cost, answer.bound))
        return answer.finished

    def _minimise(self, weights: dict[int, float], limits: dict[int, float] | None = None) -> Answer:
        program = self._model.program(weights, {self._model.unassigned: self._rank[0], **(limits or {})})
        answer = self._highs.solve(program)
        if answer.values is not None:
            routes = self._model.routes(answer.values)
            found = rank(self._mission, routes)
            if _is_better(found, self._rank) and not evaluate(self._mission, routes).faults:
                self._routes, self._rank = routes, found
        return answer

    def _lowest_corner(self) -> tuple[float, float, float]:
        """The objective's value, the makespan and the cost."""
        corners = []
        for a, b in combinations(self._lines, 2):
            if determinant := a.per_second * b.per_cost - a.per_cost * b.per_second:
                makespan = max(0.0, (a.least * b.per_cost - b.least * a.per_cost) / determinant)
                cost = max(0.0, (a.per_second * b.least - b.per_second * a.least) / determinant)
                if all(c.per_second * makespan + c.per_cost * cost >= c.least * (1 - 1e-9) for c in self._lines):
                    corners.append((span_value(self._mission, makespan, cost), makespan, cost))
        return min(corners, default=(0.0, 0.0, 0.0))


def _is_better(a: tuple[float, ...], b: tuple[float, ...]) -> bool:
    """By the first criterion in which two ranks differ by more than rounding."""
    return next((x < y for x, y in zip(a, b) if not math.isclose(x, y, rel_tol=1e-9)), False)
