"""The lanes round the furniture, as a map. The planner, the replay and the animation all get their ways from it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbm_pop_planner import GraphMap
from greenhouse_sim.layout import CLEARANCE, Box, Point

Array = NDArray[np.float64]

_GRAZE = 1e-6  # a line may run along an obstacle's edge


class Crossing(NamedTuple):
    """One segment of a path in one box, both by index, with the shares of the segment at which it enters and leaves."""

    segment: int
    box: int
    enters: float
    leaves: float


def way(lanes: GraphMap, origin: Point, target: Point) -> tuple[Point, ...]:
    return tuple((point[0], point[1]) for point in lanes.path(origin, target))


def length(path: Sequence[Point]) -> float:
    return sum(math.dist(before, after) for before, after in pairwise(path))


def crossings(path: Sequence[Point], boxes: Sequence[Box]) -> list[Crossing]:
    """Wherever the path is inside a box. A segment may be a single point."""
    points = np.array(path, dtype=float).reshape(-1, 1, 2)
    inner = np.array(boxes, dtype=float).reshape(-1, 4) + np.array([1, 1, -1, -1]) * 2 * _GRAZE
    enters, leaves = _clipped(points[:-1], points[1:] - points[:-1], inner[:, :2], inner[:, 2:])
    return [Crossing(k, box, enters[k, box], leaves[k, box]) for k, box in np.argwhere(enters < leaves).tolist()]


def along(path: Sequence[Sequence[float]], meters: float) -> tuple[Point, float]:
    """The position and the heading after so many metres of a path, or at the end that this is beyond."""
    position, heading = (path[0][0], path[0][1]), math.pi / 2
    for (x, y), end in pairwise(path):
        leg = math.dist((x, y), end)
        if leg > 0:
            share = min(max(meters / leg, 0.0), 1.0)
            position, heading = (x + share * (end[0] - x), y + share * (end[1] - y)), math.atan2(end[1] - y, end[0] - x)
            if meters <= leg:
                break
            meters -= leg
    return position, heading


def aisle_map(furniture: Iterable[Box], stops: Sequence[Point], dead_ends: Sequence[Point] = ()) -> GraphMap:
    """A shortest way is straight, except round a corner. So lanes join the stops and corners that see each other.

    Lanes only lead into `dead_ends`, which keeps the graph small where there are many.
    """
    boxes = [box.grown(CLEARANCE, CLEARANCE) for box in furniture]
    corners = [(x, y) for box in boxes for x in (box.left, box.right) for y in (box.bottom, box.top)]
    junctions = list(dict.fromkeys([*stops, *corners]))
    nodes = list(dict.fromkeys([*junctions, *dead_ends]))
    clear = _in_sight([box.grown(-_GRAZE, -_GRAZE) for box in boxes], junctions, nodes)
    np.fill_diagonal(clear, False)
    return GraphMap(nodes, np.argwhere(clear))


def _in_sight(obstacles: Sequence[Box], origins: Sequence[Point], targets: Sequence[Point]) -> NDArray[np.bool_]:
    """For each origin and target, whether the straight line enters no obstacle."""
    starts = np.array(origins, dtype=float).reshape(-1, 1, 2)
    steps = np.array(targets, dtype=float).reshape(1, -1, 2) - starts
    clear = np.ones(steps.shape[:2], dtype=bool)
    for box in obstacles:
        enters, leaves = _clipped(starts, steps, np.array(box[:2]), np.array(box[2:]))
        clear &= enters >= leaves
    return clear


def _clipped(starts: Array, steps: Array, lows: Array, highs: Array) -> tuple[Array, Array]:
    """The shares of each step between which it is in a box. If it misses the box, the first is not the smaller."""
    steps = np.where(steps == 0, 1e-30, steps)
    near, far = (lows - starts) / steps, (highs - starts) / steps
    first, last = np.minimum(near, far), np.maximum(near, far)
    return np.maximum(first[..., 0], first[..., 1]).clip(min=0), np.minimum(last[..., 0], last[..., 1]).clip(max=1)
