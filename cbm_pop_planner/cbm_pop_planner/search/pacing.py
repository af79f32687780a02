"""How the budget is spread over cycles."""

from __future__ import annotations

import math
import random

from cbm_pop_planner.search.cycles import Cooling
from cbm_pop_planner.search.space import SearchSpace
from cbm_pop_planner.search.stopping import Allowance

TUNE = dict(
    hot=0.4,
    warm=0.1,
    cold=0.01,
    first=4000,
    growth=3,
    single=1e5,
    hots=6,
    hotshare=0.08,
    warmshare=0.025,
    exp=1.0,
    cap=3e5,
    finish=0.98,
    wc=0.01,
)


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
        cap = T["cap"] * self.n
        length = min(total * T["hotshare"], cap)
        if self.count == 1 or (self.probe < min(total * 0.015, length) and not a.stretches):
            self.probe *= T["growth"]
            return "fresh", Cooling(T["hot"], T["cold"], self.probe / T["growth"], T["finish"]), aim
        if length < T["single"] * self.n * (self.n / 100) ** T["exp"]:
            return "best", Cooling(T["warm"] if a.stretches else T["hot"], T["cold"], math.inf, T["finish"]), aim
        if self.hots < T["hots"]:
            self.hots += 1
            return "fresh", Cooling(T["hot"], T["cold"], length, T["finish"]), aim
        if self.rng.random() < 0.1:
            return "any", Cooling(T["hot"], T["cold"], length, T["finish"]), aim
        return "any", Cooling(T["warm"], T["cold"], length * T["warmshare"] / T["hotshare"], T["finish"]), aim
