"""How a diversification-intensification cycle runs its intensifiers, and when it is over."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple, Protocol

from cbm_pop_planner.kernel.walk import Walk
from cbm_pop_planner.model.plan import Routes
from cbm_pop_planner.search.operators import BLEND, OPERATORS, TABU, Kind, Operator
from cbm_pop_planner.search.stopping import Allowance

LONGEST_SLICE = 500_000  # kernel work: a few milliseconds
SHORTEST_SLICE = 20_000
FROZEN = 1e-9
LEAST_FOCUS = 28  # tasks
MUTATION_HEAT = 2.0  # a mutation changes little, so its cycle begins this many times hotter
TABU_PATIENCE = 60  # kernel work, times the square of the mission's tasks
QUENCH_FROM = 0.88  # of an annealing
# A lenient annealing caps the prices of broken limits, in tasks' shares, unless the mission cannot nearly be completed.
FIRST_CEILING = 1.5
LAST_CEILING = 200.0
MOST_LEFT_OUT = 0.1  # of the tasks


class Cycle(Protocol):
    @property
    def spent_operators(self) -> Collection[Operator]:
        """The operators that have nothing, or nothing more, to give in this cycle."""

    @property
    def is_over(self) -> bool: ...

    def diversify(self, walk: Walk, operator: Operator, origin: Routes, mate: Routes) -> None:
        """Apply a crossover or a mutation to the walk, which stands at `origin`."""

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

    def diversify(self, walk: Walk, operator: Operator, origin: Routes, mate: Routes) -> None:
        walk.force(operator.move, mate)

    def intensify(self, walk: Walk, operator: Operator) -> float:
        gain: float = walk.anneal(operator.move, False, 4 * LONGEST_SLICE, self._tasks, FROZEN, FROZEN)
        self.spent_operators = set() if gain > 1e-9 else self.spent_operators | {operator}
        return gain


class Tabu:
    """A blend of two plans, then tabu search until that stops improving, or the allowance reaches `until`."""

    spent_operators = frozenset(OPERATORS) - {BLEND, TABU}

    def __init__(self, allowance: Allowance, tasks: int, until: float) -> None:
        self._allowance, self._until = allowance, until
        self._patience = TABU_PATIENCE * tasks**2
        self._idle = 0

    @property
    def is_over(self) -> bool:
        return self._idle >= self._patience or self._allowance.spent >= self._until

    def diversify(self, walk: Walk, operator: Operator, origin: Routes, mate: Routes) -> None:
        """The cycle's result is the child's best, though the parent be better."""
        walk.forget_best()
        walk.force(operator.move, mate)

    def intensify(self, walk: Walk, operator: Operator) -> float:
        """Reports no gain: there is no other intensifier in this cycle to weigh it against."""
        work = _slice(self._patience / 4)
        self._idle = 0 if walk.search_critical(work) > 1e-9 else self._idle + work
        return 0.0


class Heats(NamedTuple):
    """At a heat of 1, the temperature is one task's share of the objective."""

    first: float
    last: float
    lingering: float = 1.0
    """How many times hotter it is when the quench begins than it would be if it cooled evenly."""

    def at(self, progress: float) -> float:
        progress = min(progress, 1.0)
        ramp = min(progress / QUENCH_FROM, (1 - progress) / (1 - QUENCH_FROM))
        return float(self.first * (self.last / self.first) ** progress * self.lingering**ramp)


class Annealing:
    """Worse solutions are accepted too, less and less as the heat falls.

    The cooling takes `work_per_task` of the kernel for each task in focus, or less if the allowance reaches `until`.
    If it is `lenient`, broken limits stay cheap until the quench: prices that rise without bound freeze a plan
    that has not yet found room for every task.
    """

    spent_operators = frozenset({BLEND, TABU})
    longest_slice = LONGEST_SLICE

    def __init__(
        self, allowance: Allowance, heats: Heats, work_per_task: float, tasks: int, until: float, lenient: bool = False
    ) -> None:
        self._allowance = allowance
        self._heats = heats
        self._lenient = lenient
        self._work_per_task = work_per_task
        self._tasks = tasks
        self._span = allowance.spent, until
        self._stretch = allowance.stretches
        self._work = 0

    @property
    def is_over(self) -> bool:
        return self.progress >= 1

    def diversify(self, walk: Walk, operator: Operator, origin: Routes, mate: Routes) -> None:
        """Only the part that changed is annealed, so a gain there is not lost in the noise of the rest."""
        walk.force(operator.move, mate)
        self._tasks = walk.focus_on_changes(origin, LEAST_FOCUS)
        if operator.kind is Kind.MUTATION:
            self._heats = self._heats._replace(first=MUTATION_HEAT * self._heats.first)

    def intensify(self, walk: Walk, operator: Operator) -> float:
        length, progress, before = self.length, self.progress, walk.work
        work = min(_slice(length / 40), self.longest_slice)
        first, last = self._heats.at(progress), self._heats.at(progress + work / length)
        walk.cap_penalties(self._ceiling(walk, progress))
        gain: float = walk.anneal(operator.move, operator.rough, work, work, first, last)
        self._work += walk.work - before
        return gain / first

    def _ceiling(self, walk: Walk, progress: float) -> float:
        if not self._lenient or progress >= QUENCH_FROM or walk.fewest_left_out > MOST_LEFT_OUT * self._tasks:
            return math.inf
        return float(FIRST_CEILING * (LAST_CEILING / FIRST_CEILING) ** (progress / QUENCH_FROM))

    @property
    def length(self) -> float:
        """The kernel work that it plans."""
        return self._work_per_task * self._tasks

    @property
    def progress(self) -> float:
        if self._allowance.stretches != self._stretch:
            return math.inf
        began, until = self._span
        by_allowance = (self._allowance.spent - began) / max(until - began, 1e-9)
        return max(self._work / self.length, by_allowance)


def _slice(work: float) -> int:
    return int(max(min(work, LONGEST_SLICE), SHORTEST_SLICE))
