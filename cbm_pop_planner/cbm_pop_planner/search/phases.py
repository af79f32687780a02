"""The phases of the default search. Each hands out cycles while it applies, and holds the figures that tune it."""

from __future__ import annotations

import math
import random
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from cbm_pop_planner.search.cycles import Annealing, Heats, Tabu
from cbm_pop_planner.search.operators import has_places, is_shop
from cbm_pop_planner.search.space import SearchSpace
from cbm_pop_planner.search.stopping import Allowance
from cbm_pop_planner.search.turns import AgentStatus, Aim, Origin, Turn, aim_at

# Heats: at 1, the temperature is one task's share of the objective.
HOT = 1.5
WARM = 0.25
COLD = 0.035
# A plan whose tasks wait or are due sets at a higher heat. For each unit of `Context.stiffness`, a run
STIFF_HEAT = 0.5  # begins hotter by this share,
LENIENT_HEAT = 1.5  # or by this if it is lenient,
STIFF_LINGERING = 2.5  # and is hotter by this share when its quench begins,
PATIENT_WORK = 100_000  # if it has so much kernel work for each task
TIGHT_FROM = 1.0  # stiffness: beyond it, a mission has either many basins or narrow windows


@dataclass(frozen=True)
class Context:
    """What the phases of one agent's search share."""

    space: SearchSpace
    allowance: Allowance
    rng: random.Random

    @property
    def tasks(self) -> int:
        return max(self.space.possible, 1)

    @property
    def makespan_weight(self) -> float:
        return self.space.arrays.makespan_weight

    @cached_property
    def stiffness(self) -> float:
        """The share of the tasks that are timed, plus three times the share that are due."""
        arrays = self.space.arrays
        if arrays.teamwork is not None or self.space.previous is not None or is_shop(arrays):
            return 0.0
        due = arrays.possible & np.isfinite(arrays.windows.deadline)
        return float(arrays.timed.sum() + 3 * due.sum()) / self.tasks

    @cached_property
    def has_many_basins(self) -> bool:
        """Precedences tie a tight mission's routes together, so a run stays with the division of work that it drew."""
        return self.stiffness > TIGHT_FROM and any(self.space.arrays.predecessors)

    def affordable(self, status: AgentStatus) -> float:
        """The kernel work for each task that the whole budget pays for, at the rate so far."""
        return status.work / max(self.allowance.spent + self.allowance.stretches, 1e-9) / self.tasks

    def cooling(self, heat: float, work_per_task: float) -> Annealing:
        return Annealing(self.allowance, Heats(heat, COLD), work_per_task, self.tasks, until=Polish.FROM)

    def whole_mission_turn(self, origin: Origin, work_per_task: float, until: float = 1.0) -> Turn:
        """Anneal every task. A replan stays cooler, to keep what is good in the old plan."""
        heat = HOT if self.space.previous is None else WARM
        stiffness = self.stiffness * min(work_per_task / PATIENT_WORK, 1.0)
        lenient = stiffness > TIGHT_FROM and not self.has_many_basins
        heat *= 1 + (LENIENT_HEAT if lenient else STIFF_HEAT) * stiffness
        heats = Heats(heat, COLD, 1 + STIFF_LINGERING * stiffness)
        cycle = Annealing(self.allowance, heats, work_per_task, self.tasks, min(until, Polish.FROM), lenient)
        return Turn(origin, cycle, aim_at(self.makespan_weight, guided=True))

    def tabu(self) -> Tabu:
        return Tabu(self.allowance, self.tasks, until=Polish.FROM)

    def tie_breaking_aim(self) -> Aim:
        weight = self.makespan_weight
        return {0.0: Aim(1.0, 1000.0), 1.0: Aim(1000.0, 1.0)}.get(weight, aim_at(weight))


class Phase(Protocol):
    def next_turn(self, status: AgentStatus) -> Turn | None:
        """None if the phase is over, or its time has not come."""


class Probes:
    """A few short cycles, each three times the last. They give a fair plan at once, and teach the weights."""

    FIRST_WORK = 4_000  # for each task
    BUDGET_SHARE = 0.01

    def __init__(self, context: Context) -> None:
        self._context = context
        self._played = 0
        self._is_over = False

    def next_turn(self, status: AgentStatus) -> Turn | None:
        work = self.FIRST_WORK * 3**self._played
        longest = min(self.BUDGET_SHARE * self._context.affordable(status), Diversification.WORK)
        self._is_over |= self._played > 0 and work >= longest
        if self._is_over:
            return None
        self._played += 1
        return self._context.whole_mission_turn(Origin.BEST, work)


class Restarts(NamedTuple):
    most: int
    budget_share: float
    stiff_work: float
    """A run takes that many times more work for each unit of stiffness."""


class LongRuns:
    """Long, hot cycles turn fresh members into good solutions: several of a small mission, one of a large one."""

    WORK = 1_300  # for each task, times the mission's tasks: beyond this, a second run is worth more than a longer one
    USUAL = Restarts(most=3, budget_share=0.4, stiff_work=4.0)
    AMONG_BASINS = Restarts(most=10, budget_share=0.7, stiff_work=1.0)
    BUDGET_SHARE_OF_ONE = 0.85
    LEEWAY = 1.5  # the probes may have run slower than a long run does, so the budget is what ends that
    # In a shop, those are shares of only this part of the budget.
    SHOP_PART_WITH_TRAVEL = 0.7
    SHOP_PART_WITHOUT_TRAVEL = 0.2

    def __init__(self, context: Context) -> None:
        self._context = context
        self._runs: list[float] | None = None

    def next_turn(self, status: AgentStatus) -> Turn | None:
        if self._runs is None:
            self._runs = self._plan(self._context.affordable(status) * self._part_of_budget())
        if not self._runs:
            return None
        until = self._context.allowance.spent + self.BUDGET_SHARE_OF_ONE * self._part_of_budget()
        return self._context.whole_mission_turn(Origin.FRESH, self._runs.pop(), until)

    def _part_of_budget(self) -> float:
        arrays = self._context.space.arrays
        if not is_shop(arrays):
            return 1.0
        return self.SHOP_PART_WITH_TRAVEL if has_places(arrays) else self.SHOP_PART_WITHOUT_TRAVEL

    def _plan(self, affordable: float) -> list[float]:
        """Each run's work for each task."""
        context = self._context
        restarts = self.AMONG_BASINS if context.has_many_basins else self.USUAL
        wanted = self.WORK * context.tasks * (1 + restarts.stiff_work * context.stiffness)
        for_several = restarts.budget_share * affordable
        count = min(int(for_several / wanted), restarts.most)
        if not count:
            return [min(wanted, self.LEEWAY * self.BUDGET_SHARE_OF_ONE * affordable)]
        return [min(for_several / count, 4 * wanted)] * count


class TabuStarts:
    """In a shop, tabu search improves the best plan, and then each fresh member."""

    FRESH_UNTIL = 0.5  # of the budget

    def __init__(self, context: Context, members: int) -> None:
        self._context = context
        self._origins = [*[Origin.FRESH] * (members - 1), Origin.BEST] if is_shop(context.space.arrays) else []

    def next_turn(self, status: AgentStatus) -> Turn | None:
        context = self._context
        if not self._origins or (self._origins[-1] is Origin.FRESH and context.allowance.spent >= self.FRESH_UNTIL):
            return None
        return Turn(self._origins.pop(), context.tabu(), aim_at(context.makespan_weight, guided=True))


class Diversification:
    """The paper's cycles of a diversifier and intensifiers. They take whatever the other phases leave."""

    WORK = 50_000  # for each task in focus
    SMALL_WORK = 600  # times the mission's tasks, where that is less: a small mission needs many short cycles
    # The share of cycles that widen the front grows from least to most over so many fruitless cycles for each task.
    LEAST_SIDE_AIMS = 0.08
    MOST_SIDE_AIMS = 0.5
    STALL_PER_TASK = 4
    STIFF_WARMTH = 0.5

    def __init__(self, context: Context) -> None:
        self._context = context

    def next_turn(self, status: AgentStatus) -> Turn:
        context, rng = self._context, self._context.rng
        focused = context.cooling(
            WARM * (1 + self.STIFF_WARMTH * context.stiffness), min(self.WORK, self.SMALL_WORK * context.tasks)
        )
        stalled = min(status.fruitless_cycles / (self.STALL_PER_TASK * context.tasks), 1.0)
        if rng.random() < self.LEAST_SIDE_AIMS + (self.MOST_SIDE_AIMS - self.LEAST_SIDE_AIMS) * stalled:
            return Turn(Origin.DIVERSIFIED, focused, self._side_aim())
        blends = status.blend_chance > 0 and rng.random() < status.blend_chance
        aim = aim_at(context.makespan_weight, guided=rng.random() < 0.5)  # the guide's optimum is not the mission's
        return Turn(Origin.DIVERSIFIED, context.tabu() if blends else focused, aim)

    def _side_aim(self) -> Aim:
        """Another trade-off, to widen the front, or the tie-break of an objective that has one."""
        context = self._context
        breaks_ties = context.makespan_weight in (0, 1) and context.rng.random() < 0.5
        return context.tie_breaking_aim() if breaks_ties else aim_at(context.rng.random())


class Polish:
    """The last moments cool the best plan right down, and settle the objective's tie-break."""

    FROM = 0.98  # of the budget

    def __init__(self, context: Context) -> None:
        self._context = context

    def next_turn(self, status: AgentStatus) -> Turn | None:
        context = self._context
        if context.allowance.spent < self.FROM:
            return None
        cycle = Annealing(context.allowance, Heats(2 * COLD, COLD / 4), math.inf, context.tasks, until=1.0)
        return Turn(Origin.BEST, cycle, context.tie_breaking_aim())
