"""How the budget is spread over cycles."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from cbm_pop_planner.search.cycles import Descent
from cbm_pop_planner.search.operators import PAPER
from cbm_pop_planner.search.phases import Context, Diversification, LongRuns, Phase, Polish, Probes, TabuStarts
from cbm_pop_planner.search.turns import AgentStatus, Origin, Turn, aim_at

MIGRANTS_FROM = 0.7  # of the budget: any sooner, and all agents settle on the same plan


class Pacing(Protocol):
    @property
    def welcomes_migrants(self) -> bool:
        """Whether other agents' solutions may join the population."""

    def next_turn(self, status: AgentStatus) -> Turn: ...


class PaperPacing:
    """Every cycle is a diversifier and a descent."""

    welcomes_migrants = True

    def __init__(self, context: Context, members: int) -> None:
        self._space = context.space
        self._operators = [operator for operator in PAPER if operator.applies(context.space.arrays)]

    def next_turn(self, status: AgentStatus) -> Turn:
        descent = Descent(self._operators, self._space.size)
        return Turn(Origin.DIVERSIFIED, descent, aim_at(self._space.arrays.makespan_weight))


class PhasedPacing:
    """Probes, long runs, in a shop tabu starts, diversification, and at the very end a polish."""

    def __init__(self, context: Context, members: int) -> None:
        self._allowance = context.allowance
        self._by_precedence: Sequence[Phase] = (
            Polish(context),
            Probes(context),
            LongRuns(context),
            TabuStarts(context, members),
            Diversification(context),
        )

    @property
    def welcomes_migrants(self) -> bool:
        return self._allowance.spent + self._allowance.stretches >= MIGRANTS_FROM

    def next_turn(self, status: AgentStatus) -> Turn:
        return next(turn for phase in self._by_precedence if (turn := phase.next_turn(status)))
