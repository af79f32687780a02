"""An agent's population, ranked by the paper's Pareto fitness."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence

from cbm_pop_planner.search.candidate import Candidate

SIMILAR = 0.05  # the share of steps in which two solutions may differ and still count as alike


def pareto_fitness(members: Sequence[Candidate]) -> list[float]:
    """1 / (rank + density + 1). A rank counts a member's dominators and theirs; criteria are scaled to 0..1."""
    dominators = [[j for j, other in enumerate(members) if other.dominates(member)] for member in members]
    ranks = [len(above) + sum(len(dominators[j]) for j in above) for above in dominators]
    points = list(zip(_scaled([m.span for m in members]), _scaled([m.cost for m in members])))
    nearest = [
        min((math.dist(point, other) for j, other in enumerate(points) if j != i), default=math.inf)
        for i, point in enumerate(points)
    ]
    return [1 / (rank + 1 / (gap + 2) + 1) for rank, gap in zip(ranks, nearest)]


def _scaled(numbers: list[float]) -> list[float]:
    low, span = min(numbers), max(numbers) - min(numbers)
    return [(number - low) / span if span else 0.0 for number in numbers]


class Population:
    def __init__(self, size: int) -> None:
        self.size = size
        self.members: list[Candidate] = []

    def select(self, rng: random.Random, draws: int, other_than: Candidate | None = None) -> Candidate:
        """The best, by the objective, of a few that a roulette over fitness draws."""
        members = [member for member in self.members if member is not other_than] or self.members
        return min(rng.choices(members, pareto_fitness(members), k=draws), key=lambda member: member.key)

    def add(self, newcomer: Candidate) -> None:
        """A newcomer competes with the member that it resembles, if there is one, and else with the worst."""
        rival = min(self.members, key=newcomer.difference, default=None)
        if rival is None or newcomer.difference(rival) > SIMILAR:
            if len(self.members) < self.size:
                self.members.append(newcomer)
                return
            rival = max(self.members, key=lambda member: member.key)
        if newcomer.key[:2] <= rival.key[:2]:
            self.members[self.members.index(rival)] = newcomer
