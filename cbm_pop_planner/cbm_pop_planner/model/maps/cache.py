"""Distances that were searched for, kept so that a replan pays only for the positions that are new."""

from __future__ import annotations

import math
import threading
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any, Protocol
from weakref import WeakValueDictionary

import numpy as np

from cbm_pop_planner.model.maps import limits
from cbm_pop_planner.model.maps.base import Floats, Indices, Map, Path, in_space
from cbm_pop_planner.model.values import Matrix, Position

KEPT_MAPS = 4  # beside those that a mission still holds
KEPT_POSITIONS = 1_500  # on each map, or those of the largest mission and the spare ones
SPARE_POSITIONS = 256
KEPT_PATHS = 8_192
_BATCH = 64  # searches that run in one call


class WayFinder(Protocol):
    """Searches one map. A spot is what it has worked out about one position."""

    symmetric: bool

    def locate(self, positions: Sequence[Position]) -> list[Any]:
        """The spot of each position."""

    def measure(self, spots: Sequence[Any], sources: Indices, others: Indices, backwards: bool) -> Floats:
        """For each pair, the metres from the source to the other spot, or backwards from that to the source."""

    def turns(self, origin: Any, target: Any, meters: float) -> Path:
        """The points between two spots on their shortest way, which is known to be that long."""


class SearchedMap(Map):
    """A map whose distances take a search."""

    def distance(self, origin: Position, target: Position) -> float:
        return self._cache.distance(in_space(origin), in_space(target))

    def distances(self, origins: Sequence[Position], targets: Sequence[Position]) -> Matrix:
        return self._cache.distances(list(map(in_space, origins)), list(map(in_space, targets)))

    def prepare(self, origins: Sequence[Position], targets: Sequence[Position]) -> None:
        self._cache.prepare(list(map(in_space, origins)), list(map(in_space, targets)))

    def path(self, origin: Position, target: Position) -> Path:
        turns = self._cache.turns(in_space(origin), in_space(target))
        ends, size = (in_space(origin), in_space(target)), max(len(origin), len(target))
        return origin, *(turn[:size] for turn in turns if turn not in ends), target

    @abstractmethod
    def _way_finder(self) -> WayFinder: ...

    @cached_property
    def _cache(self) -> DistanceCache:
        return _shared_cache(self)


_in_use: WeakValueDictionary[str, DistanceCache] = WeakValueDictionary()


@lru_cache(maxsize=KEPT_MAPS)
def _shared_cache(content: SearchedMap) -> DistanceCache:
    """Equal maps share a cache while one of them exists, and the last few outlive their missions."""
    return _in_use.get(content.digest) or _in_use.setdefault(content.digest, DistanceCache(content._way_finder()))


class DistanceCache:
    """A square table over the positions used last, in which NaN is a way that nobody has asked for yet.

    Positions get slots in the order in which they come. A way is searched from the end with the higher slot, so one
    search serves all the ways of a new position.
    """

    def __init__(self, finder: WayFinder) -> None:
        self.finder = finder
        self._paths: dict[tuple[Position, Position], Path] = {}
        self._lock = threading.RLock()
        self._slots: dict[Position, int] = {}
        self._spots: list[Any] = []
        self._meters = np.empty((0, 0))
        self._last_used = np.empty(0, dtype=np.int64)
        self._requests = 0

    def spot(self, position: Position) -> Any:
        with self._lock:
            slot = self._slots[position] if position in self._slots else self._admit([position])[0]
            return self._spots[slot]

    def distance(self, origin: Position, target: Position) -> float:
        with self._lock:
            row, column = self._slots.get(origin), self._slots.get(target)
            known = math.nan if row is None or column is None else self._meters.item(row, column)
            return self.distances([origin], [target]).item() if math.isnan(known) else known

    def distances(self, origins: list[Position], targets: list[Position]) -> Matrix:
        with self._lock:
            rows, columns = np.split(self._admit(origins + targets), [len(origins)])
            self._search_all(np.unique(rows), np.unique(columns), backwards=False)
            self._search_all(np.unique(columns), np.unique(rows), backwards=True)
            return self._meters[np.ix_(rows, columns)]

    def prepare(self, origins: list[Position], targets: list[Position]) -> None:
        with self._lock:
            rows, columns = np.split(self._admit(origins + targets), 2)
            for sources, others, backwards in ((rows, columns, False), (columns, rows, True)):
                wanted = (sources > others) & np.isnan(self._meters[rows, columns])
                for batch in _batches(np.unique(sources[wanted])):
                    pairs = wanted & np.isin(sources, batch)
                    self._search(sources[pairs], others[pairs], backwards)

    def turns(self, origin: Position, target: Position) -> Path:
        with self._lock:
            meters = self.distance(origin, target)
            if not 0 < meters < math.inf:
                return ()
            if (origin, target) not in self._paths:
                if len(self._paths) == KEPT_PATHS:
                    del self._paths[next(iter(self._paths))]
                self._paths[origin, target] = self.finder.turns(self.spot(origin), self.spot(target), meters)
            return self._paths[origin, target]

    def _search_all(self, sources: Indices, others: Indices, backwards: bool) -> None:
        table = self._meters.T if backwards else self._meters
        for batch in _batches(sources):
            rows, columns = np.nonzero(np.isnan(table[np.ix_(batch, others)]) & (batch[:, None] > others))
            if len(rows):
                self._search(batch[rows], others[columns], backwards)

    def _search(self, sources: Indices, others: Indices, backwards: bool) -> None:
        meters = self.finder.measure(self._spots, sources, others, backwards)
        if self.finder.symmetric or not backwards:
            self._meters[sources, others] = meters
        if self.finder.symmetric or backwards:
            self._meters[others, sources] = meters

    def _admit(self, positions: list[Position]) -> Indices:
        """The slot of each position. Slots from earlier calls are void."""
        distinct = dict.fromkeys(positions)
        limits.check_location_count(len(distinct))
        self._requests += 1
        self._last_used[[self._slots[known] for known in distinct if known in self._slots]] = self._requests
        if new := [position for position in distinct if position not in self._slots]:
            spots = self.finder.locate(new)
            if len(self._spots) + len(new) > len(self._meters):
                self._make_room(len(new), len(distinct))
            slots = np.arange(len(self._spots), len(self._spots) + len(new))
            self._slots.update(zip(new, slots.tolist()))
            self._spots += spots
            self._meters[slots, slots] = 0.0
            self._last_used[slots] = self._requests
        return np.array([self._slots[position] for position in positions], dtype=np.intp)

    def _make_room(self, new: int, needed: int) -> None:
        """Grow the table, or at its full size forget the positions that were used longest ago."""
        count = len(self._spots)
        size = max(min(2 * (count + new), KEPT_POSITIONS), needed + SPARE_POSITIONS, len(self._meters))
        room = max(size - SPARE_POSITIONS // 2, needed) - new
        kept = np.sort(np.argsort(-self._last_used[:count], kind="stable")[:room])
        meters, last_used = np.full((size, size), np.nan), np.zeros(size, dtype=np.int64)
        for row, slot in enumerate(kept):
            meters[row, : len(kept)] = self._meters[slot, kept]
        last_used[: len(kept)] = self._last_used[kept]
        positions = list(self._slots)
        self._slots = {positions[slot]: row for row, slot in enumerate(kept)}
        self._spots = [self._spots[slot] for slot in kept]
        self._meters, self._last_used = meters, last_used


def _batches(slots: Indices) -> list[Indices]:
    return [slots[first : first + _BATCH] for first in range(0, len(slots), _BATCH)]
