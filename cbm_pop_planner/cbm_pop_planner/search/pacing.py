"""How the budget is spread over cycles.

A few short cycles give a fair plan at once, and teach the weights. Long, hot ones then turn members of the population
into good solutions: several of a small mission, one of a large one. Most of the rest goes to the paper's cycles of a
diversifier and intensifiers, and the last moments polish the best plan. In a shop, the long cycles are shorter, and
tabu search then improves the best plan and each fresh member.
"""

from __future__ import annotations

import math
import random
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from cbm_pop_planner.search.cycles import Annealing, Cycle, Tabu
from cbm_pop_planner.search.operators import has_places, is_shop
from cbm_pop_planner.search.space import SearchSpace
from cbm_pop_planner.search.stopping import Allowance

# Heats: at 1, the temperature is one task's share of the objective.
HOT = 1.5
WARM = 0.25
COLD = 0.035

# Kernel work for each task that a cycle anneals.
FIRST_PROBE = 4_000
FOCUSED_CYCLE = 50_000
SMALL_CYCLE_PER_TASK = 600  # times the mission's tasks, where that is less: a small mission needs many short cycles
LONG_RUN_PER_TASK = 1_300  # times the mission's tasks: beyond this, a second run is worth more than a longer one

# Shares of the budget.
PROBES = 0.01
SEVERAL_LONG_RUNS = 0.4
ONE_LONG_RUN = 0.85
FRESH_TABU_UNTIL = 0.5
GUESTS_FROM = 0.7
POLISH_FROM = 0.98

MOST_LONG_RUNS = 3
BUSY_WEIGHT = 0.3  # where only the makespan counts; none where cost counts as much

# In a shop, the long runs take their shares of only this part of the budget.
ANNEALED_WITH_TRAVEL = 0.7
ANNEALED_WITHOUT_TRAVEL = 0.2

# The share of cycles that widen the front grows from least to most over so many fruitless cycles for each task.
LEAST_SIDE_AIMS = 0.08
MOST_SIDE_AIMS = 0.5
STALL_PER_TASK = 4


class Origin(Enum):
    """The solution that a cycle begins from."""

    DIVERSIFIED = auto()  # the agent's current one, after a diversifier
    FRESH = auto()  # one of the initial population that no cycle has begun from
    BEST = auto()


class Aim(NamedTuple):
    """The weights of what a cycle lowers. `busy` is the time that all robots drive and work."""

    makespan: float
    cost: float
    busy: float = 0.0


@dataclass(frozen=True)
class Turn:
    """The next cycle."""

    origin: Origin
    cycle: Cycle
    aim: Aim


def aim_at(makespan_weight: float, guided: bool = False) -> Aim:
    """The makespan is flat under most moves. So cost always counts a little and, if `guided`, busy time stands in."""
    return Aim(makespan_weight, max(1 - makespan_weight, 0.01), guided * BUSY_WEIGHT * max(2 * makespan_weight - 1, 0))


class Pacing:
    def __init__(self, space: SearchSpace, allowance: Allowance, rng: random.Random, members: int) -> None:
        self._tasks = max(space.size, 1)
        self._weight = space.tables.makespan_weight
        self._hot = HOT if space.previous is None else WARM
        self._allowance = allowance
        self._rng = rng
        self._probes = 0
        self._long_runs: list[float] | None = None
        self._annealed_part = 1.0
        self._tabu_starts: list[Origin] = []
        if is_shop(space.tables):
            self._annealed_part = ANNEALED_WITH_TRAVEL if has_places(space.tables) else ANNEALED_WITHOUT_TRAVEL
            self._tabu_starts = [*[Origin.FRESH] * (members - 1), Origin.BEST]

    @property
    def welcomes_guests(self) -> bool:
        """Whether others' solutions may join the population. Any sooner, and all agents settle on the same plan."""
        return self._allowance.spent + self._allowance.stretches >= GUESTS_FROM

    def next_turn(self, work: int, fruitless_cycles: int, blend_chance: float) -> Turn:
        """From the kernel's work so far, the cycles since the agent's best improved, and the weight of a blend."""
        allowance, aim = self._allowance, aim_at(self._weight, guided=True)
        if allowance.spent >= POLISH_FROM:
            polish = Annealing(allowance, (2 * COLD, COLD / 4), math.inf, self._tasks, until=1.0)
            return Turn(Origin.BEST, polish, self._polishing_aim())
        if self._long_runs is None:
            affordable = work / max(allowance.spent + allowance.stretches, 1e-9) / self._tasks
            probe = FIRST_PROBE * 3**self._probes
            if not self._probes or probe < min(PROBES * affordable, FOCUSED_CYCLE):
                self._probes += 1
                return Turn(Origin.BEST, self._cooling_from(self._hot, probe), aim)
            self._long_runs = self._plan_long_runs(affordable * self._annealed_part)
        if self._long_runs:
            return Turn(Origin.FRESH, self._cooling_from(self._hot, self._long_runs.pop()), aim)
        if self._tabu_starts and (self._tabu_starts[-1] is Origin.BEST or allowance.spent < FRESH_TABU_UNTIL):
            return Turn(self._tabu_starts.pop(), self._tabu(), aim)
        return self._diversified_turn(fruitless_cycles, blend_chance)

    def _diversified_turn(self, fruitless_cycles: int, blend_chance: float) -> Turn:
        focused = self._cooling_from(WARM, min(FOCUSED_CYCLE, SMALL_CYCLE_PER_TASK * self._tasks))
        stalled = min(fruitless_cycles / (STALL_PER_TASK * self._tasks), 1.0)
        if self._rng.random() < LEAST_SIDE_AIMS + (MOST_SIDE_AIMS - LEAST_SIDE_AIMS) * stalled:
            return Turn(Origin.DIVERSIFIED, focused, self._side_aim())
        blends = blend_chance > 0 and self._rng.random() < blend_chance
        aim = aim_at(self._weight, guided=self._rng.random() < 0.5)  # the guide's optimum is not the mission's
        return Turn(Origin.DIVERSIFIED, self._tabu() if blends else focused, aim)

    def _plan_long_runs(self, affordable: float) -> list[float]:
        """Their work for each task, out of what the whole budget affords."""
        wanted = LONG_RUN_PER_TASK * self._tasks
        count = min(int(SEVERAL_LONG_RUNS * affordable / wanted), MOST_LONG_RUNS)
        if not count:
            return [min(wanted, ONE_LONG_RUN * affordable)]
        return [min(SEVERAL_LONG_RUNS * affordable / count, 4 * wanted)] * count

    def _cooling_from(self, heat: float, work_per_task: float) -> Annealing:
        return Annealing(self._allowance, (heat, COLD), work_per_task, self._tasks, until=POLISH_FROM)

    def _tabu(self) -> Tabu:
        return Tabu(self._allowance, self._tasks, until=POLISH_FROM)

    def _side_aim(self) -> Aim:
        """Another trade-off, to widen the front, or the tie-break of an objective that has one."""
        breaks_ties = self._weight in (0, 1) and self._rng.random() < 0.5
        return self._polishing_aim() if breaks_ties else aim_at(self._rng.random())

    def _polishing_aim(self) -> Aim:
        return {0.0: Aim(1.0, 1000.0), 1.0: Aim(1000.0, 1.0)}.get(self._weight, aim_at(self._weight))
