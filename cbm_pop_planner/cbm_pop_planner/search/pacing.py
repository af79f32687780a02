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

TUNE = dict(
    hot=1.3,
    tiny=1500,
    warm=0.3,
    cold=0.035,
    first=4000,
    growth=3,
    single=2e5,
    hots=3,
    hotshare=0.4,
    child=5e4,
    exp=1.0,
    cap=1e6,
    finish=0.98,
    wc=0.01,
    side=0.06,
    most=0.85,
)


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
    return makespan_weight, max(1 - makespan_weight, TUNE["wc"])


class Pacing:
    def __init__(self, space: SearchSpace, allowance: Allowance, rng: random.Random) -> None:
        self._tasks = max(space.size, 1)
        self._weight = space.tables.makespan_weight
        self._hot = TUNE["hot"] if space.previous is None else TUNE["warm"]
        self._allowance = allowance
        self._rng = rng
        self._probes = 0
        self._long_runs: list[float] | None = None

    def next_turn(self, work: int) -> Turn:
        """`work` is what the kernel has done so far."""
        allowance, T = self._allowance, TUNE
        if allowance.spent >= T["finish"]:
            return Turn(
                Origin.BEST, self._annealing(2 * T["cold"], T["cold"] / 4, math.inf, 1.0), self._polishing_aim()
            )
        if self._long_runs is None:
            affordable = work / max(allowance.spent + allowance.stretches, 1e-9) / self._tasks
            probe = T["first"] * T["growth"] ** self._probes
            if not self._probes or probe < min(0.01 * affordable, T["child"]):
                self._probes += 1
                return Turn(
                    Origin.BEST, self._annealing(self._hot, T["cold"], probe, T["finish"]), aim_at(self._weight)
                )
            self._long_runs = self._plan_long_runs(affordable)
        if self._long_runs:
            cycle = self._annealing(self._hot, T["cold"], self._long_runs.pop(), (T["most"] + T["finish"]) / 2)
            return Turn(Origin.FRESH, cycle, aim_at(self._weight))
        aim = self._side_aim() if self._rng.random() < T["side"] else aim_at(self._weight)
        return Turn(
            Origin.DIVERSIFIED,
            self._annealing(T["warm"], T["cold"], min(T["child"], T["tiny"] * self._tasks), T["finish"]),
            aim,
        )

    def _plan_long_runs(self, affordable: float) -> list[float]:
        """Their work per task. A larger mission needs more of it before a second run is worth more than a longer one."""
        T = TUNE
        wanted = T["single"] * (self._tasks / 100) ** T["exp"]
        count = int(min(T["hotshare"] * affordable / wanted, T["hots"]))
        if not count:
            return [min(wanted, T["most"] * affordable)]
        return [min(T["hotshare"] * affordable / count, 4 * wanted)] * count

    def _annealing(self, first_heat: float, last_heat: float, work_per_task: float, until: float) -> Annealing:
        return Annealing(self._allowance, (first_heat, last_heat), work_per_task, self._tasks, until)

    def _side_aim(self) -> tuple[float, float]:
        """Another trade-off, to widen the front, or the tie-break of an objective that has one."""
        breaks_ties = self._weight in (0, 1) and self._rng.random() < 0.5
        return self._polishing_aim() if breaks_ties else aim_at(self._rng.random())

    def _polishing_aim(self) -> tuple[float, float]:
        return {0.0: (1.0, 1000.0), 1.0: (1000.0, 1.0)}.get(self._weight, aim_at(self._weight))
