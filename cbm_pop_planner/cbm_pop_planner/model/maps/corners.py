"""The corners of the blocked cells that a shortest way can turn round.

A slanted or round wall is a staircase of cells, and each step has a corner. Most of those matter only to a point that
lies in the notch under a step. So notches that are one cell deep count as filled, and a point in one is measured from
the notch's mouth. That leaves few corners, each with a narrow fan of lines that touch it without entering the wall.
"""

from __future__ import annotations

import numpy as np

from cbm_pop_planner.model.maps.base import Floats, Indices
from cbm_pop_planner.model.maps.free_space import Flags

_OFFSET = 2.0**-17  # less than a line between two grid points can miss a third by
_INSET = 2.0**-10


class Corners:
    """`points` are grid points. `stands` are the same, a hair's breadth out in the free space."""

    def __init__(self, blocked: Flags) -> None:
        points, quadrants, convex = _outline_vertices(blocked)
        along_x, along_y = _neighbours(points, quadrants, 0), _neighbours(points, quadrants, 1)
        sides = np.column_stack([points[along_x, 0] - points[:, 0], points[along_y, 1] - points[:, 1]])
        notch = ~convex & convex[along_x] & convex[along_y] & (abs(sides).min(axis=1) == 1)
        self._notches, self._notch_sides = points[notch].astype(float), sides[notch].astype(float)
        first = points[np.where(notch[along_x], along_y[along_x], along_x)] - points
        second = points[np.where(notch[along_y], along_x[along_y], along_y)] - points
        kept = convex & (_cross(first, second) * quadrants.prod(axis=1) > 0)
        self.points = points[kept].astype(float)
        self.stands = self.points - _OFFSET * quadrants[kept]
        self._walls = first[kept].astype(float), second[kept].astype(float)

    def __len__(self) -> int:
        return len(self.points)

    def touches(self, corners: Indices | slice, points: Floats) -> Flags:
        """Whether the line from a point to a corner has both of the corner's walls on one side. They broadcast."""
        x, y = (points[..., axis] - self.points[corners, axis] for axis in range(2))
        first, second = (x * wall[corners, 1] - y * wall[corners, 0] for wall in self._walls)
        return np.asarray(first * second >= 0)

    def in_the_open(self, point: tuple[float, float]) -> Floats:
        """The point of a free cell, moved off the cell's edges and out of any notch. It stays in the cell."""
        cell = np.floor(point)
        inside: Floats = np.clip(point, cell + _INSET, cell + 1 - _INSET)
        shares = (inside - self._notches) / self._notch_sides
        across, up = shares.T
        for notch in np.flatnonzero((across > 0) & (up > 0) & (across + up <= 1))[:1]:
            short = int(abs(self._notch_sides[notch]).argmin())
            along = shares[notch, 1 - short]
            mouth = 1 - along + min(_INSET, along / 2)
            inside[short] = self._notches[notch, short] + mouth * self._notch_sides[notch, short]
        return inside


def _cross(first: Indices, second: Indices) -> Indices:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]


def _outline_vertices(blocked: Flags) -> tuple[Indices, Indices, Flags]:
    """The grid points at which the outline turns, the signs of the two walls that leave each, and which are convex.

    Two blocked cells that touch at a corner close the way between them: that point is two concave vertices.
    """
    padded = np.pad(blocked, 1, constant_values=True)
    cells = {-1: slice(None, -1), 1: slice(1, None)}
    found = []
    for sign_x, sign_y in ((-1, -1), (-1, 1), (1, -1), (1, 1)):
        own, opposite = padded[cells[sign_y], cells[sign_x]], padded[cells[-sign_y], cells[-sign_x]]
        beside, above = padded[cells[sign_y], cells[-sign_x]], padded[cells[-sign_y], cells[sign_x]]
        for convex, here in ((True, own & ~(beside | above | opposite)), (False, ~own & beside & above)):
            y, x = np.divmod(np.flatnonzero(here), here.shape[1])
            found.append(np.column_stack(np.broadcast_arrays(x, y, sign_x, sign_y, convex)))
    vertices = np.concatenate(found)
    return vertices[:, :2], vertices[:, 2:4], vertices[:, 4].astype(bool)


def _neighbours(points: Indices, quadrants: Indices, axis: int) -> Indices:
    """The vertex at the other end of each one's wall along an axis. On a grid line, vertices pair off in order."""
    order = np.lexsort((quadrants[:, axis], points[:, axis], points[:, 1 - axis]))
    neighbours = np.empty_like(order)
    neighbours[order[::2]], neighbours[order[1::2]] = order[1::2], order[::2]
    return neighbours
