"""How the budget is spread over cycles.

A few short cycles give a fair plan at once, and teach the weights. Long, hot ones then turn members of the population
into good solutions: several of a small mission, one of a large one. Most of the rest goes to the paper's cycles of a
diversifier and intensifiers, and the last moments polish the best plan.
"""

from __future__ import annotations

import math
import random
from dataclasses import dataclass
from enum import Enum, auto

from cbm_pop_planner.search.cycles import Annealing, Cycle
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
POLISH_FROM = 0.98

MOST_LONG_RUNS = 3
SIDE_AIM_RATE = 0.08  # of focused cycles


class Origin(Enum):
    """The solution that a cycle begins from."""

    DIVERSIFIED = auto()  # the agent's current one, after a diversifier
    FRESH = auto()  # one of the initial population that no cycle has begun from
    BEST = auto()


@dataclass(frozen=True)
class Turn:
    """The next cycle. `aim` weighs makespan and cost."""

    origin: Origin
    cycle: Cycle
    aim: tuple[float, float]


def aim_at(makespan_weight: float) -> tuple[float, float]:
    """Cost always counts a little, since it guides a search whose makespan is flat."""
    return makespan_weight, max(1 - makespan_weight, 0.01)


class Pacing:
    def __init__(self, space: SearchSpace, allowance: Allowance, rng: random.Random) -> None:
        self._tasks = max(space.size, 1)
        self._weight = space.tables.makespan_weight
        self._hot = HOT if space.previous is None else WARM
        self._allowance = allowance
        self._rng = rng
        self._probes = 0
        self._long_runs: list[float] | None = None

    def next_turn(self, work: int) -> Turn:
        """`work` is what the kernel has done so far."""
        allowance, aim = self._allowance, aim_at(self._weight)
        if allowance.spent >= POLISH_FROM:
            polish = Annealing(allowance, (2 * COLD, COLD / 4), math.inf, self._tasks, until=1.0)
            return Turn(Origin.BEST, polish, self._polishing_aim())
        if self._long_runs is None:
            affordable = work / max(allowance.spent + allowance.stretches, 1e-9) / self._tasks
            probe = FIRST_PROBE * 3**self._probes
            if not self._probes or probe < min(PROBES * affordable, FOCUSED_CYCLE):
                self._probes += 1
                return Turn(Origin.BEST, self._cooling_from(self._hot, probe), aim)
            self._long_runs = self._plan_long_runs(affordable)
        if self._long_runs:
            return Turn(Origin.FRESH, self._cooling_from(self._hot, self._long_runs.pop()), aim)
        cycle = self._cooling_from(WARM, min(FOCUSED_CYCLE, SMALL_CYCLE_PER_TASK * self._tasks))
        return Turn(Origin.DIVERSIFIED, cycle, self._side_aim() if self._rng.random() < SIDE_AIM_RATE else aim)

    def _plan_long_runs(self, affordable: float) -> list[float]:
        """Their work for each task, out of what the whole budget affords."""
        wanted = LONG_RUN_PER_TASK * self._tasks
        count = min(int(SEVERAL_LONG_RUNS * affordable / wanted), MOST_LONG_RUNS)
        if not count:
            return [min(wanted, ONE_LONG_RUN * affordable)]
        return [min(SEVERAL_LONG_RUNS * affordable / count, 4 * wanted)] * count

    def _cooling_from(self, heat: float, work_per_task: float) -> Annealing:
        return Annealing(self._allowance, (heat, COLD), work_per_task, self._tasks, until=POLISH_FROM)

    def _side_aim(self) -> tuple[float, float]:
        """Another trade-off, to widen the front, or the tie-break of an objective that has one."""
        breaks_ties = self._weight in (0, 1) and self._rng.random() < 0.5
        return self._polishing_aim() if breaks_ties else aim_at(self._rng.random())

    def _polishing_aim(self) -> tuple[float, float]:
        return {0.0: (1.0, 1000.0), 1.0: (1000.0, 1.0)}.get(self._weight, aim_at(self._weight))
