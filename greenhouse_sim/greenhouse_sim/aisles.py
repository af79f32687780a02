"""The shortest ways round the furniture. The planner's travel times and the animation both come from here."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import shortest_path

from greenhouse_sim.layout import CLEARANCE, Box, Point

Array = NDArray[np.float64]
Path = tuple[Point, ...]

_GRAZE = 1e-6  # a line may run along an obstacle's edge


def length(path: Path) -> float:
    return sum(math.dist(a, b) for a, b in pairwise(path))


def along(path: Path, meters: float) -> tuple[Point, float]:
    """The position and the heading after so many metres of a path, or at the end that this is beyond."""
    position, heading = path[0], math.pi / 2
    for (x, y), end in pairwise(path):
        leg = math.dist((x, y), end)
        if leg > 0:
            share = min(max(meters / leg, 0.0), 1.0)
            position, heading = (x + share * (end[0] - x), y + share * (end[1] - y)), math.atan2(end[1] - y, end[0] - x)
            if meters <= leg:
                break
            meters -= leg
    return position, heading


class Aisles:
    """A visibility graph: a shortest path is straight, except where it turns round the corner of an obstacle."""

    def __init__(self, furniture: Sequence[Box]) -> None:
        boxes = [box.grown(CLEARANCE, CLEARANCE) for box in furniture]
        self._obstacles = [box.grown(-_GRAZE, -_GRAZE) for box in boxes]
        self._corners = [(x, y) for box in boxes for x in (box.left, box.right) for y in (box.bottom, box.top)]
        self._between, self._previous = shortest_path(
            self._in_sight(self._corners, self._corners), directed=False, return_predecessors=True
        )
        self.path = lru_cache(maxsize=4096)(self._path)

    def lengths(self, origins: Sequence[Point], targets: Sequence[Point]) -> Array:
        """The metres from each origin to each target; infinite where there is no way."""
        first_legs, last_legs = self._in_sight(origins, self._corners), self._in_sight(self._corners, targets)
        best = self._in_sight(origins, targets)
        for corner, last_leg in enumerate(last_legs):
            to_corner = (first_legs + self._between[:, corner]).min(axis=1, keepdims=True)
            np.minimum(best, to_corner + last_leg, out=best)
        return best

    def _path(self, origin: Point, target: Point) -> Path:
        """The turning points of the shortest way, ends included. There must be one."""
        if self._in_sight([origin], [target]).item() < math.inf:
            return origin, target
        totals = self._in_sight(self._corners, [origin]) + self._between + self._in_sight([target], self._corners)
        first, last = divmod(int(totals.argmin()), len(self._corners))
        turns = [last]
        while turns[-1] != first:
            turns.append(self._previous[first, turns[-1]])
        return origin, *(self._corners[turn] for turn in reversed(turns)), target

    def _in_sight(self, origins: Sequence[Point], targets: Sequence[Point]) -> Array:
        """Straight-line distances; infinite where the line enters an obstacle."""
        starts = np.array(origins, dtype=float).reshape(-1, 1, 2)
        steps = np.array(targets, dtype=float).reshape(1, -1, 2) - starts
        distances: Array = np.linalg.norm(steps, axis=2)
        steps[steps == 0] = 1e-30
        for box in self._obstacles:
            near, far = ((box.left, box.bottom) - starts) / steps, ((box.right, box.top) - starts) / steps
            enters, leaves = np.minimum(near, far).max(axis=2), np.maximum(near, far).min(axis=2)
            distances[np.maximum(enters, 0) < np.minimum(leaves, 1)] = math.inf
        return distances
