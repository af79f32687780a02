"""The lanes round the furniture, as a map. The planner, the replay and the animation all get their ways from it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from cbm_pop_planner import GraphMap
from greenhouse_sim.layout import CLEARANCE, Box, Point

Array = NDArray[np.float64]

_GRAZE = 1e-6  # a line may run along an obstacle's edge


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
    steps[steps == 0] = 1e-30
    clear = np.ones(steps.shape[:2], dtype=bool)
    for box in obstacles:
        near, far = ((box.left, box.bottom) - starts) / steps, ((box.right, box.top) - starts) / steps
        enters, leaves = np.minimum(near, far).max(axis=2), np.maximum(near, far).min(axis=2)
        clear &= np.maximum(enters, 0) >= np.minimum(leaves, 1)
    return clear
