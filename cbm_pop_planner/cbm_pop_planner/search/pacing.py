"""How the budget is spread over cycles."""

from __future__ import annotations

import math
import random

from cbm_pop_planner.search.cycles import Cooling
from cbm_pop_planner.search.space import SearchSpace
from cbm_pop_planner.search.stopping import Allowance

TUNE = dict(hot=1.0, warm=0.3, mut=0.7, cold=0.035, first=4000, growth=3, single=3e4, hots=4, hotshare=0.4, child=5e4, exp=1.0, cap=1e6, finish=0.98, wc=0.01, focus=50, elite=0.3)


class Pacing:
    def __init__(self, space: SearchSpace, allowance: Allowance, rng: random.Random) -> None:
        self.n = max(space.size, 1)
        self.space = space
        self.allowance = allowance
        self.rng = rng
        self.probe = TUNE["first"] * self.n
        self.hots = 0
        self.count = 0

    def next(self, work: int) -> tuple[str, Cooling, tuple[float, float]]:
        T, a = TUNE, self.allowance
        w = self.space.tables.makespan_weight
        aim = (w, max(1 - w, T["wc"]))
        self.count += 1
        total = work / max(a.spent + a.stretches, 1e-9)
        if a.spent >= T["finish"]:
            aim = (1000.0, 1.0) if w == 1 else (1.0, 1000.0) if w == 0 else aim
            return "best", Cooling(T["cold"] * 2, T["cold"] / 4, math.inf), aim
        length = min(total * T["hotshare"] / T["hots"], T["cap"] * self.n)
        if self.count == 1 or (self.probe < min(total * 0.01, length) and not a.stretches):
            self.probe *= T["growth"]
            return "fresh", Cooling(T["hot"], T["cold"], self.probe / T["growth"], T["finish"]), aim
        if length < T["single"] * self.n * (self.n / 100) ** T["exp"]:
            return "best", Cooling(T["warm"] if a.stretches else T["hot"], T["cold"], math.inf, T["finish"]), aim
        if self.hots < T["hots"]:
            self.hots += 1
            return "fresh", Cooling(T["hot"], T["cold"], length, T["finish"]), aim
        origin = "elite" if self.rng.random() < T["elite"] else "any"
        return origin, Cooling(T["warm"], T["cold"], T["child"] * self.n, T["finish"]), aim
