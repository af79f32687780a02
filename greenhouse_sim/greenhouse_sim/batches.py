"""Which plants share the workspace, and in what order the batches come."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import permutations
from statistics import fmean
from typing import NamedTuple

from greenhouse_sim.greenhouse import Greenhouse, Group
from greenhouse_sim.layout import Address

_MOST_GROUPS_TRIED_IN_FULL = 5


class Batch(NamedTuple):
    """`part` counts from 1 within the group. Within a row, `plants` runs from the aisle inwards."""

    group: Group
    part: int
    plants: tuple[Address, ...]


def batches_in_order(greenhouse: Greenhouse) -> list[Batch]:
    """The day's batches. Those of one group stay together, which saves tool changes."""
    estimate = _Estimate(greenhouse)
    order = tuple(_split(greenhouse, group) for group in greenhouse.groups)
    if len(order) <= _MOST_GROUPS_TRIED_IN_FULL:
        order = min(permutations(order), key=estimate.lost_seconds)
    else:
        while (better := min(_with_one_moved(order), key=estimate.lost_seconds)) != order:
            order = better
    return [batch for batches in order for batch in batches]


Order = tuple[list[Batch], ...]


def _split(greenhouse: Greenhouse, group: Group) -> list[Batch]:
    """The fewest batches that fit the workspace, of even size, with no plant behind one of a later batch."""
    plants = sorted(group.plants, key=lambda plant: (plant[:2], len(greenhouse._blockers(plant))))
    count = math.ceil(len(plants) / greenhouse.workspace.slots)
    bounds = [len(plants) * part // count for part in range(count + 1)]
    return [Batch(group, part + 1, tuple(plants[bounds[part] : bounds[part + 1]])) for part in range(count)]


def _with_one_moved(order: Order) -> Iterator[Order]:
    yield order
    for origin, moved in enumerate(order):
        rest = order[:origin] + order[origin + 1 :]
        yield from ((*rest[:target], moved, *rest[target:]) for target in range(len(order)))


class _Estimate:
    """Compares orders without planning them."""

    def __init__(self, greenhouse: Greenhouse) -> None:
        self._greenhouse = greenhouse
        tended = {plant for group in greenhouse.groups for plant in group.plants}
        self._blockers = {plant: greenhouse._blockers(plant) for plant in tended}
        meters = [math.dist(greenhouse._homes[plant].dock, greenhouse.buffer.position) for plant in tended] or [0]
        self._trip = 2 * (greenhouse.handling_time + fmean(meters) / fmean(ugv.speed for ugv in greenhouse._ugvs))

    def lost_seconds(self, order: Sequence[list[Batch]]) -> float:
        """How long the arm waits for blockers to be cleared, plus each UGV's share of all the clearing.

        UGVs clear ahead while the arm works, so the first batch should be easy to reach and slow to tend.
        A plant that is tended before it is in anyone's way saves a trip.
        """
        team = len(self._greenhouse._ugvs)
        gone: set[Address] = set()
        lost = spare = 0.0
        for batch in (batch for batches in order for batch in batches):
            in_the_way = {other for plant in batch.plants for other in self._blockers[plant]} - gone - set(batch.plants)
            clearing = len(in_the_way) * self._trip / team
            deepest = max(len(in_the_way.intersection(self._blockers[plant])) for plant in batch.plants)
            lost += clearing + max(0.0, max(clearing, deepest * self._trip / 2) - spare)
            spare = max(0.0, spare - clearing) + batch.group.duration * len(batch.plants)
            gone.update(in_the_way, batch.plants)
        return round(lost, 6)
