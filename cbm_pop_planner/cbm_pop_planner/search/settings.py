"""The parameters of CBM-pop."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral
from typing import Any

from cbm_pop_planner.model import values
from cbm_pop_planner.model.errors import InputError, shown


@dataclass(frozen=True, kw_only=True)
class SearchSettings:
    """How an agent searches. The defaults suit missions of every size."""

    pop_size: int = 8
    """Solutions in an agent's population."""
    eta: tuple[float, float] = (0.5, 1.0)
    """η: the reward for a cycle that improves the agent's own best, and for one that improves the coalition's."""
    rho: float = 0.3
    """ρ: the share of another agent's weights that is mixed into its own. 0 turns mimetism off."""
    n_cycles: int = 1
    """Cycles without improvement after which it goes on from another solution of the population."""
    epsilon: float = 1e-3
    """ε: the least change of the objective, as a fraction, that counts as an improvement."""
    operators: str = "default"
    """`paper` runs only the paper's operators, with no annealing and no limit broken in passing."""
    learning: bool = True
    """Whether the weights change."""
    sharing: bool = True
    """Whether it uses the other agents' solutions."""

    def __post_init__(self) -> None:
        check_count(self.pop_size, "pop_size", most=1000)
        check_count(self.n_cycles, "n_cycles")
        if not isinstance(self.eta, list | tuple) or len(self.eta) != 2:
            raise InputError(f"must be two numbers, not {shown(self.eta)}", ("eta",))
        object.__setattr__(self, "eta", tuple(values.amount(eta, ("eta",)) for eta in self.eta))
        values.amount(self.epsilon, ("epsilon",))
        if values.amount(self.rho, ("rho",)) > 1:
            raise InputError(f"must be from 0 to 1, not {self.rho:.15g}", ("rho",))
        if self.operators not in ("default", "paper"):
            raise InputError(f"must be default or paper, not {shown(self.operators)}", ("operators",))
        for key in ("learning", "sharing"):
            if not isinstance(getattr(self, key), bool):
                raise InputError(f"must be true or false, not {shown(getattr(self, key))}", (key,))


def check_count(value: Any, key: str, least: int = 1, most: int | None = None) -> None:
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not whole or value < least or (most is not None and value > most):
        span = f"of at least {least}" if most is None else f"from {least} to {most}"
        raise InputError(f"must be a whole number {span}, not {shown(value)}", (key,))
