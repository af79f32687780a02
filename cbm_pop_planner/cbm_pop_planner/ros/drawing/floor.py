"""The robots' maps as markers."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from cbm_pop_planner.model.maps import GraphMap, GridMap, Map
from cbm_pop_planner.model.maps.grid import Frame
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.values import Position
from cbm_pop_planner.ros.drawing.markers import Markers

_MOST_CELLS = 600  # along a grid's longer side; a finer grid is drawn with cells merged
_MOST_RECTANGLES = 4000  # for one kind of cell
_CELL_COLORS = {GridMap.UNKNOWN: "#eceef0", GridMap.KEEPOUT: "#f6c6c6", GridMap.OCCUPIED: "#aab2ba"}
_LANE_COLOR = "#c4cbd2"


def maps_in_use(mission: Mission) -> list[Map]:
    return list(dict.fromkeys(filter(None, map(mission.map_of, mission.robots))))


def corners(maps: Sequence[Map]) -> Iterator[Position]:
    """Points around all that is known of the maps."""
    for each in maps:
        if isinstance(each, GridMap):
            known = each.cells != GridMap.UNKNOWN
            rows, columns = np.flatnonzero(known.any(axis=1)), np.flatnonzero(known.any(axis=0))
            if len(rows):
                yield from _in_world(each, (columns[0], rows[0], columns[-1] + 1, rows[-1] + 1), 0.0)
        elif isinstance(each, GraphMap):
            yield from (tuple(each.nodes.min(axis=0)), tuple(each.nodes.max(axis=0)))


def draw_maps(markers: Markers, maps: Sequence[Map], unit: float) -> None:
    drawn: set[tuple[int, bytes]] = set()  # robots of different sizes have the same walls
    for each in maps:
        if isinstance(each, GraphMap):
            lanes = {(min(a, b), max(a, b)) for a, b in each.edges.tolist()}
            lowered = each.nodes - (0, 0, 0.1 * unit)
            markers.lines("lanes", [(lowered[a], lowered[b]) for a, b in lanes], 0.1 * unit, _LANE_COLOR)
        elif isinstance(each, GridMap):
            for level, (kind, color) in enumerate(_CELL_COLORS.items()):
                cells, height = each.cells == kind, (0.03 * level - 0.2) * unit
                if (key := (kind, np.packbits(cells).tobytes())) not in drawn:
                    drawn.add(key)
                    markers._quads("map", [_in_world(each, box, height) for box in rectangles(cells)], color)


def rectangles(cells: NDArray[np.bool_]) -> list[tuple[int, int, int, int]]:
    """A bounded number of boxes (left, bottom, right, top) that cover the true cells, exactly if that is possible."""
    rows, columns = cells.shape
    step = math.ceil(max(rows, columns) / _MOST_CELLS)
    while len(boxes := list(_exact_rectangles(_merged(cells, step)))) > _MOST_RECTANGLES:
        step += max(1, step // 2)
    return [(a * step, b * step, min(c * step, columns), min(d * step, rows)) for a, b, c, d in boxes]


def _merged(cells: NDArray[np.bool_], step: int) -> NDArray[np.bool_]:
    """A merged cell is true if any of its parts is, so that a thin wall stays."""
    for axis in (0, 1):
        cells = np.logical_or.reduceat(cells, np.arange(0, cells.shape[axis], step), axis)
    return cells


def _exact_rectangles(cells: NDArray[np.bool_]) -> Iterator[tuple[int, int, int, int]]:
    bottoms: dict[tuple[int, int], int] = {}  # of the runs of the row below, by their ends
    for row, line in enumerate(np.pad(cells, ((0, 1), (1, 1)))):
        edges = np.flatnonzero(line[1:] != line[:-1]).tolist()
        runs = {run: bottoms.pop(run, row) for run in zip(edges[::2], edges[1::2])}
        yield from ((left, bottom, right, row) for (left, right), bottom in bottoms.items())
        bottoms = runs


def _in_world(grid: GridMap, box: tuple[int, int, int, int], height: float) -> list[Position]:
    left, bottom, right, top = box
    frame = Frame(grid.origin, grid.resolution)
    return [(*frame.to_world(x, y), height) for x, y in ((left, bottom), (right, bottom), (right, top), (left, top))]
