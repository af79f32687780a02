"""How a diversification-intensification cycle runs its intensifiers, and when it is over."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Protocol

from cbm_pop_planner.kernel.walk import Walk
from cbm_pop_planner.search.operators import Kind, Operator
from cbm_pop_planner.search.stopping import Allowance

LONGEST_SLICE = 500_000  # kernel work: a few milliseconds
SHORTEST_SLICE = 20_000
FROZEN = 1e-9


class Cycle(Protocol):
    @property
    def spent_operators(self) -> Collection[Operator]:
        """The intensifiers that have nothing more to give in this cycle."""

    @property
    def is_over(self) -> bool: ...

    def intensify(self, walk: Walk, operator: Operator) -> float:
        """Run the operator for one slice, and return its gain."""


class Descent:
    """The paper's: only improving moves, until no intensifier finds one."""

    def __init__(self, operators: Sequence[Operator], tasks: int) -> None:
        self.spent_operators: set[Operator] = set()
        self._intensifiers = sum(operator.kind is Kind.INTENSIFIER for operator in operators)
        self._tasks = tasks

    @property
    def is_over(self) -> bool:
        return len(self.spent_operators) == self._intensifiers

    def intensify(self, walk: Walk, operator: Operator) -> float:
        gain: float = walk.anneal(operator.move, False, 4 * LONGEST_SLICE, self._tasks, FROZEN, FROZEN)
        self.spent_operators = set() if gain > 1e-9 else self.spent_operators | {operator}
        return gain


@dataclass(frozen=True)
class Cooling:
    first_heat: float
    last_heat: float
    work: float
    """How much kernel work the cooling takes, unless the allowance reaches `until` first."""
    until: float = 1.0

    def heat(self, progress: float) -> float:
        return float(self.first_heat * (self.last_heat / self.first_heat) ** min(progress, 1.0))


class Annealing:
    """Worse solutions are accepted too, less and less as the heat falls."""

    spent_operators = ()

    def __init__(self, cooling: Cooling, allowance: Allowance) -> None:
        self._cooling = cooling
        self._allowance = allowance
        self._began = allowance.spent
        self._stretch = allowance.stretches
        self._work = 0

    @property
    def is_over(self) -> bool:
        return self._progress >= 1

    def intensify(self, walk: Walk, operator: Operator) -> float:
        cooling, progress, before = self._cooling, self._progress, walk.work
        work = int(max(min(cooling.work / 40, LONGEST_SLICE), SHORTEST_SLICE))
        heats = cooling.heat(progress), cooling.heat(progress + work / cooling.work)
        gain: float = walk.anneal(operator.move, operator.rough, work, work, *heats)
        self._work += walk.work - before
        return gain / heats[0]

    @property
    def _progress(self) -> float:
        if self._allowance.stretches != self._stretch:
            return math.inf
        by_allowance = (self._allowance.spent - self._began) / max(self._cooling.until - self._began, 1e-9)
        return max(self._work / self._cooling.work, by_allowance)
