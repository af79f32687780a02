"""A feasible solution with its score, and the ways in which solutions are compared."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from cbm_pop_planner.model.plan import Charges, Routes


def _rounded(number: float) -> float:
    """Without the last digits, in which two ways of adding up the same numbers differ."""
    return float(f"{number:.11g}")


@dataclass(frozen=True)
class Candidate:
    routes: Routes
    span: float
    """The makespan from the mission's beginning. Solutions are compared by this."""
    cost: float
    value: float
    """Of the mission's objective; in a replan, with the charge for tasks that change robot."""
    unassigned: int
    beginning: float = 0.0
    charges: Charges = ()
    missed_points: int | None = None
    """The priorities of the tasks that it leaves out, in a mission whose walk counts them."""

    @property
    def shortfall(self) -> int:
        """What it leaves out. This comes before any objective."""
        return self.unassigned if self.missed_points is None else self.missed_points

    @property
    def makespan(self) -> float:
        """From 0, as a plan reports it."""
        return self.beginning + self.span

    @cached_property
    def key(self) -> tuple[int, float, float, Routes, Charges]:
        """The one total order by which agents agree. Smaller is better."""
        return self.shortfall, _rounded(self.value), _rounded(self.span + self.cost), self.routes, self.charges

    def improves_on(self, other: Candidate | None, by: float = 0.0) -> bool:
        """Whether it is better, by more than a fraction if one is given. Routes break no tie here."""
        if other is None or self.shortfall != other.shortfall:
            return other is None or self.shortfall < other.shortfall
        if self.key[1] != other.key[1]:
            return self.value < other.value * (1 - by)
        return self.key[2] < other.key[2] * (1 - by)

    def dominates(self, other: Candidate) -> bool:
        if self.shortfall != other.shortfall:
            return self.shortfall < other.shortfall
        no_worse = self.span <= other.span and self.cost <= other.cost
        return no_worse and (self.span < other.span or self.cost < other.cost)

    def difference(self, other: Candidate) -> float:
        """The share of its steps from one task to the next that the other does not take, in either direction."""
        return len(self._steps - other._steps) / max(len(self._steps), 1)

    @cached_property
    def _steps(self) -> frozenset[tuple[int, int]]:
        return frozenset((min(a, b), max(a, b)) for route in self.routes for a, b in pairwise((-1, *route)))


def pareto_front(candidates: Iterable[Candidate]) -> list[Candidate]:
    """Those that no other dominates, from fastest to cheapest. Of equal ones, the first stays."""
    front: list[Candidate] = []
    for candidate in sorted(candidates, key=lambda c: (c.shortfall, _rounded(c.span), _rounded(c.cost))):
        if not front or (candidate.shortfall == front[0].shortfall and candidate.cost < front[-1].cost * (1 - 1e-10)):
            front.append(candidate)
    return front
