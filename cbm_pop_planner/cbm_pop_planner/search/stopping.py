"""When a search ends."""

from __future__ import annotations

import time
from dataclasses import dataclass

from cbm_pop_planner.search.candidate import Candidate

# With no budget, the search goes on in stretches of so much kernel work, until one brings no improvement.
STRETCH_PER_TASK = 500_000
LONGEST_STRETCH = 1_000_000_000


@dataclass(frozen=True)
class Budget:
    """A `time.monotonic()` deadline, a number of operator applications, kernel work: any of them, or none."""

    deadline: float | None = None
    iterations: int | None = None
    work: int | None = None


class Allowance:
    """Follows one agent's use of its budget. Only a deadline makes it depend on the machine."""

    def __init__(self, budget: Budget, tasks: int, epsilon: float) -> None:
        self.spent = 0.0
        """The share that is gone: of the budget, or with none, of the present stretch."""
        self.exhausted = False
        self.stretches = 0
        self._budget = budget
        self._epsilon = epsilon
        self._began = time.monotonic()
        self._stretch = min(STRETCH_PER_TASK * max(tasks, 1), LONGEST_STRETCH)
        self._best_before_stretch: Candidate | None = None

    def update(self, iterations: int, work: int, best: Candidate | None) -> None:
        deadline, most = self._budget.deadline, self._budget.iterations
        shares = [] if most is None else [iterations / most if most else 1.0]
        if self._budget.work is not None:
            shares.append(work / max(self._budget.work, 1))
        if deadline is not None:
            shares.append((time.monotonic() - self._began) / (deadline - self._began) if deadline > self._began else 1)
        if shares:
            self.spent = max(shares)
            self.exhausted = self.spent >= 1
            return
        if work // self._stretch > self.stretches and best is not None:
            self.exhausted = not best.improves_on(self._best_before_stretch, by=self._epsilon)
            self._best_before_stretch, self.stretches = best, work // self._stretch
        self.spent = work % self._stretch / self._stretch
