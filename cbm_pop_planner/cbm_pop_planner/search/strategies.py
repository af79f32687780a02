"""The ways in which an agent can search, by the names that `SearchSettings.operators` takes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from cbm_pop_planner.search.operators import OPERATORS, PAPER, Operator
from cbm_pop_planner.search.pacing import Pacing, PaperPacing, PhasedPacing
from cbm_pop_planner.search.phases import Context
from cbm_pop_planner.search.space import SearchSpace


@dataclass(frozen=True, kw_only=True)
class Strategy:
    operators: Sequence[Operator]
    pacing: Callable[[Context, int], Pacing]
    """From the search's context and the size of the population."""
    strict: bool
    """Whether no limit may be broken, even in passing."""
    equal_weights: bool = False
    """Whether to ignore the operators' tuned weights, which shows what learning finds by itself."""

    def usable_operators(self, space: SearchSpace) -> list[Operator]:
        return [operator for operator in self.operators if operator.applies(space.arrays)]


STRATEGIES = {
    "default": Strategy(operators=OPERATORS, pacing=PhasedPacing, strict=False),
    "paper": Strategy(operators=PAPER, pacing=PaperPacing, strict=True),
}
