"""The cells in which a robot's centre may be. Points are (x, y) in cells, and arrays are indexed [y, x]."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cbm_pop_planner.model.maps.base import Floats, Indices, lengths

Flags = NDArray[np.bool_]

_LINES_AT_ONCE = 8_192  # their pieces then fit in the processor's cache


class FreeSpace:
    def __init__(self, blocked: Flags) -> None:
        self.blocked = blocked

    @classmethod
    def for_disc(cls, obstacles: Flags, radius: float) -> FreeSpace:
        """The cells on whose centre a disc touches no obstacle, and does not reach over the grid's edge."""
        rows, columns = obstacles.shape
        if 2 * radius > min(rows, columns) + 1:
            return cls(np.ones_like(obstacles))
        reach = math.ceil(radius + 0.5)
        widened = np.pad(obstacles, reach, constant_values=True)
        blocked, width = obstacles.copy(), 0
        for rise in range(reach, -1, -1):  # the disc row by row, from its narrowest
            room = (radius - 1e-9) ** 2 - max(rise - 0.5, 0) ** 2
            if room <= 0:
                continue
            while (width + 0.5) ** 2 < room:
                widened[:, 1:-1] |= widened[:, 2:] | widened[:, :-2]
                width += 1
            for first in {reach - rise, reach + rise}:
                blocked |= widened[first : first + rows, reach : reach + columns]
        return cls(blocked)

    def region_of(self, points: Floats) -> NDArray[np.int32]:
        """A number for each free point, the same for points with a way between them."""
        return self._regions[points[:, 1].astype(np.intp), points[:, 0].astype(np.intp)]

    def area_around(self, points: Floats) -> Indices:
        """For each free point, how many cells can be reached from it."""
        return self._areas[self.region_of(points)]

    def free_near(self, window: tuple[slice, slice], x: float, y: float, limit: float) -> Floats:
        """The centres of a window's free cells within a distance of a point, nearest first."""
        rows, columns = np.nonzero(~self.blocked[window])
        centres = np.column_stack([columns + window[1].start, rows + window[0].start]) + 0.5
        away = lengths(centres - (x, y))
        return np.asarray(centres[np.argsort(away, kind="stable")[: np.count_nonzero(away <= limit)]])

    def in_sight(self, starts: Floats, ends: Floats) -> Flags:
        """Whether each straight line, between two free points, stays on free cells. It is the same in reverse."""
        clear = np.ones(len(starts), dtype=bool)
        for first in range(0, len(starts), _LINES_AT_ONCE):
            part = slice(first, first + _LINES_AT_ONCE)
            self._cross_off(np.vstack([starts[part].T, ends[part].T]), clear[part])
        return clear

    def _cross_off(self, pieces: Floats, clear: Flags) -> None:
        """Halve each line until a piece ends on a blocked cell, or no piece has one in its bounding box."""
        lines, blocked, columns = np.arange(len(clear)), self.blocked.ravel(), self.blocked.shape[1]
        while len(lines):
            x0, y0, x1, y1 = pieces.astype(np.intp)
            left, right, bottom, top = np.minimum(x0, x1), np.maximum(x0, x1), np.minimum(y0, y1), np.maximum(y0, y1)
            doubtful = self._count_blocked(left, right + 1, bottom, top + 1) > 0
            small = doubtful & (right - left <= 1) & (top - bottom <= 1)
            if small.any():
                clear[lines[small][self._cuts_corner(pieces[:, small])]] = False
            pieces, lines = pieces.compress(doubtful ^ small, axis=1), lines[doubtful ^ small]
            middles = (pieces[:2] + pieces[2:]) / 2
            x, y = middles.astype(np.intp)
            clear[lines[blocked[y * columns + x]]] = False
            open_ = clear[lines]
            pieces, middles, lines = pieces.compress(open_, axis=1), middles.compress(open_, axis=1), lines[open_]
            pieces, lines = np.concatenate([pieces, pieces], axis=1), np.concatenate([lines, lines])
            pieces[2:, : middles.shape[1]] = pieces[:2, middles.shape[1] :] = middles

    def _cuts_corner(self, pieces: Floats) -> Flags:
        """For pieces between free cells that touch at a corner: whether the cell that they pass over is blocked."""
        x0, y0, x1, y1 = pieces.astype(np.intp)
        corner = np.maximum(x0, x1), np.maximum(y0, y1)
        start, end = pieces[:2] - corner, pieces[2:] - corner
        side = (start[0] * end[1] - start[1] * end[0]) * ((x1 - x0) * (y1 - y0))
        beside, above = self.blocked[y0, x1], self.blocked[y1, x0]
        return np.asarray((beside & above) | (beside & (side > 0)) | (above & (side < 0)))

    def _count_blocked(self, left: Indices, right: Indices, bottom: Indices, top: Indices) -> NDArray[np.int32]:
        sums, width = self._sums.ravel(), self._sums.shape[1]
        bottom, top = bottom * width, top * width
        return sums[top + right] - sums[top + left] - sums[bottom + right] + sums[bottom + left]

    @cached_property
    def _sums(self) -> NDArray[np.int32]:
        """A summed-area table: how many cells are blocked below and to the left of each grid point."""
        sums = np.pad(self.blocked, ((1, 0), (1, 0))).astype(np.int32)
        np.cumsum(sums, axis=1, out=sums)
        return np.cumsum(sums, axis=0, out=sums)

    @cached_property
    def _regions(self) -> NDArray[np.int32]:
        from scipy import ndimage

        return np.asarray(ndimage.label(~self.blocked)[0])

    @cached_property
    def _areas(self) -> Indices:
        return np.bincount(self._regions.ravel())
