"""Shortest ways at any angle. Such a way is straight, except where it turns round a corner that it just touches.

So it runs along the graph of the corners that see each other, which is far smaller than the grid. Lengths are in cells.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cbm_pop_planner.model.errors import InputError
from cbm_pop_planner.model.maps import limits
from cbm_pop_planner.model.maps.base import Floats, Indices, lengths, summable
from cbm_pop_planner.model.maps.corners import Corners
from cbm_pop_planner.model.maps.free_space import FreeSpace
from cbm_pop_planner.model.maps.network import Links, Network

_PAIRS_AT_ONCE = 100_000


class Viewpoint(NamedTuple):
    """A free point, and the corners that a way from it can turn round first."""

    point: Floats
    links: Links


class VisibilityGraph:
    def __init__(self, space: FreeSpace) -> None:
        self._space = space
        self._corners = Corners(space.blocked)
        if len(self._corners) > limits.MAX_CORNERS:
            count = f"its obstacles have {len(self._corners)} corners, more than the limit of {limits.MAX_CORNERS}"
            raise InputError(f"{count}; give the robot's radius, erase stray specks, or crop the map")
        self._batch = max(1, _PAIRS_AT_ONCE // max(len(self._corners), 1))

    def viewpoints(self, points: Sequence[tuple[float, float]]) -> list[Viewpoint]:
        opened = np.array([self._corners.in_the_open(point) for point in points])
        batches = (opened[first : first + self._batch] for first in range(0, len(points), self._batch))
        return [viewpoint for batch in batches for viewpoint in self._look_from(batch)]

    def lengths(self, viewpoints: Sequence[Viewpoint], sources: Indices, others: Indices) -> Floats:
        """The shortest way between each pair of viewpoints. It takes one search for each different source."""
        (starts, rows), (ends, columns) = (np.unique(each, return_inverse=True) for each in (sources, others))
        best = self._round_corners([viewpoints[k] for k in starts], [viewpoints[k] for k in ends])[rows, columns]
        origins = np.array([viewpoints[k].point for k in starts])[rows]
        targets = np.array([viewpoints[k].point for k in ends])[columns]
        direct = self._space.in_sight(origins, targets)
        best[direct] = lengths(origins[direct] - targets[direct])
        return np.asarray(best)

    def turns(self, origin: Viewpoint, target: Viewpoint, length: float) -> list[list[float]]:
        """The corners on the shortest way, which is known to have that length."""
        if length <= lengths(origin.point - target.point) + 1e-6:
            return []
        return list(self._corners.stands[self._network.way(origin.links, target.links, length)].tolist())

    def _round_corners(self, origins: list[Viewpoint], targets: list[Viewpoint]) -> Floats:
        """From each origin to each target, the shortest way that turns at least once."""
        best = np.full((len(origins), len(targets)), np.inf)
        counts = np.array([len(target.links[0]) for target in targets])
        if counts.any():
            corners, last_legs = (np.concatenate([target.links[k] for target in targets]) for k in range(2))
            firsts = (np.cumsum(counts) - counts)[counts > 0]
            for row, reach in zip(best, self._network.reach([origin.links for origin in origins])):
                row[counts > 0] = np.minimum.reduceat(reach[corners] + last_legs, firsts)
        return best

    def _look_from(self, points: Floats) -> list[Viewpoint]:
        same_region = self._space.region_of(points)[:, None] == self._regions
        rows, corners = np.nonzero(same_region & self._corners.touches(slice(None), points[:, None]))
        seen = self._space.in_sight(points[rows], self._corners.stands[corners])
        rows, corners = rows[seen], corners[seen]
        legs = summable(lengths(points[rows] - self._corners.points[corners]))
        cuts = np.searchsorted(rows, np.arange(1, len(points)))
        links = zip(np.split(corners, cuts), np.split(legs, cuts))
        # Copies, so that one viewpoint that stays in a cache does not keep its whole batch there.
        return [Viewpoint(point.copy(), (seen.copy(), away.copy())) for point, (seen, away) in zip(points, links)]

    @cached_property
    def _regions(self) -> Indices:
        return self._space.region_of(self._corners.stands).astype(np.intp)

    @cached_property
    def _network(self) -> Network:
        corners = self._corners
        pairs = [self._facing_pairs(first) for first in range(0, len(corners), self._batch)]
        starts, ends = np.concatenate(pairs, axis=1)
        legs = summable(lengths(corners.points[starts] - corners.points[ends]))
        return Network(len(corners), np.append(starts, ends), np.append(ends, starts), np.tile(legs, 2))

    def _facing_pairs(self, first: int) -> Indices:
        """A batch of corners, each with the later ones that it sees on a line that touches both."""
        corners = self._corners
        starts, ends = np.nonzero(corners.touches(slice(first, None), corners.points[first:][: self._batch, None]))
        starts, ends = starts + first, ends + first
        facing = (starts < ends) & (self._regions[starts] == self._regions[ends])
        facing &= corners.touches(starts, corners.points[ends])
        starts, ends = starts[facing], ends[facing]
        seen = self._space.in_sight(corners.stands[starts], corners.stands[ends])
        return np.array([starts[seen], ends[seen]])
