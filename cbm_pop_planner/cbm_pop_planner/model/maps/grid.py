"""Occupancy grids, as Nav2 has them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cbm_pop_planner.model import values
from cbm_pop_planner.model.errors import InputError, number, shown
from cbm_pop_planner.model.maps import limits
from cbm_pop_planner.model.maps.base import Floats, Indices, Path, in_space
from cbm_pop_planner.model.maps.cache import SearchedMap
from cbm_pop_planner.model.maps.free_space import FreeSpace
from cbm_pop_planner.model.maps.visibility import Viewpoint, VisibilityGraph
from cbm_pop_planner.model.values import Position

MOVE_LIMIT = 0.5  # m: a position is moved by at most this and the radius
_COARSEST = 0.1  # m: larger cells are split, as margins are only as exact as a cell
_MOST_SPLIT_CELLS = 4_000_000


class GridMap(SearchedMap):
    """The shortest way, at any angle, for a disc of `radius` over the free cells.

    `cells[row][column]` is FREE, OCCUPIED, UNKNOWN or KEEPOUT, and `resolution` is a cell's side in metres. `origin` is
    the x, y and yaw of the outer corner of `cells[0][0]`. Columns run along its x axis, and rows along its y axis.
    """

    FREE, OCCUPIED, UNKNOWN, KEEPOUT = range(4)

    def __init__(
        self,
        cells: ArrayLike,
        resolution: float,
        *,
        origin: Sequence[float] = (0.0, 0.0, 0.0),
        radius: float = 0.0,
        source: Mapping[str, str] | None = None,
    ) -> None:
        self.cells = _checked_cells(cells)
        self.resolution = checked_resolution(resolution)
        self.origin = in_space(values.position(origin, ("origin",)))
        self.radius = _within(radius, 0, limits.MAX_RADIUS, "radius")
        self.source = dict(source or {})
        _ = self._cache  # a map with too many corners is refused here, and not in the middle of a search

    def __repr__(self) -> str:
        rows, columns = self.cells.shape
        return f"GridMap({columns} by {rows} cells of {self.resolution:g} m, radius {self.radius:g} m)"

    def goal(self, position: Position) -> Position:
        moved_to = self._cache.spot(in_space(position)).moved_to
        return position if moved_to is None else (*moved_to, *position[2:])

    def obstacle(self, position: Position) -> str | None:
        spot: _Spot = self._cache.spot(in_space(position))
        return spot.obstacle

    def _way_finder(self) -> _GridFinder:
        return _GridFinder(self)

    def _content(self) -> tuple[dict[str, Any], list[NDArray[Any]]]:
        geometry = {"shape": self.cells.shape, "resolution": self.resolution, "origin": self.origin}
        return {"kind": "grid", "radius": self.radius, **geometry}, [self.cells]


class Frame:
    """Converts between metres in the world and cells from a grid's origin."""

    def __init__(self, origin: Sequence[float], cell: float) -> None:
        self.cell = cell
        self._x, self._y, yaw = origin
        # Rounded, since the last digit of a sine differs between C libraries.
        self._cos, self._sin = round(math.cos(yaw), 12), round(math.sin(yaw), 12)

    def to_cells(self, x: Any, y: Any) -> tuple[Any, Any]:
        x, y = x - self._x, y - self._y
        return (x * self._cos + y * self._sin) / self.cell, (y * self._cos - x * self._sin) / self.cell

    def to_world(self, x: Any, y: Any) -> tuple[Any, Any]:
        x, y = x * self.cell, y * self.cell
        return self._x + x * self._cos - y * self._sin, self._y + x * self._sin + y * self._cos


def check_size(columns: int, rows: int) -> None:
    if not (1 <= min(rows, columns) <= max(rows, columns) <= limits.MAX_SIDE and rows * columns <= limits.MAX_CELLS):
        limit = f"a grid has 1 to {limits.MAX_SIDE} cells a side, and at most {limits.MAX_CELLS} in all"
        raise InputError(f"it has {columns} by {rows} cells, but {limit}")


def checked_resolution(resolution: float) -> float:
    return _within(resolution, limits.MIN_RESOLUTION, limits.MAX_RESOLUTION, "resolution")


def _within(value: float, least: float, most: float, key: str) -> float:
    meters = values.coordinate(value, (key,))
    if not least <= meters <= most:
        raise InputError(f"must be from {number(least)} to {number(most)} m, not {number(meters)}", (key,))
    return meters


def _checked_cells(cells: ArrayLike) -> NDArray[np.uint8]:
    try:
        grid = np.asarray(cells)
    except ValueError:  # rows of different lengths
        grid = np.empty(0)
    if grid.ndim != 2 or grid.dtype.kind not in "biuf":
        raise InputError(f"must be rows of numbers, all of one length, not {shown(cells)}", ("cells",))
    check_size(*grid.shape[::-1])
    if not 0 <= grid.min() <= grid.max() <= GridMap.KEEPOUT or (grid.astype(np.uint8) != grid).any():
        raise InputError("each must be FREE (0), OCCUPIED (1), UNKNOWN (2) or KEEPOUT (3)", ("cells",))
    grid = grid.astype(np.uint8, order="C")
    grid.flags.writeable = False
    return grid


class _Spot(NamedTuple):
    viewpoint: Viewpoint | None
    moved_to: Position | None = None
    obstacle: str | None = None


class _GridFinder:
    """Stands between positions in metres and a visibility graph in cells."""

    symmetric = True

    def __init__(self, grid: GridMap) -> None:
        wanted = math.ceil(grid.resolution / _COARSEST - 1e-9)
        affordable = min(math.isqrt(_MOST_SPLIT_CELLS // grid.cells.size), limits.MAX_SIDE // max(grid.cells.shape))
        split = max(1, min(wanted, affordable))
        self._cells = grid.cells if split == 1 else grid.cells.repeat(split, axis=0).repeat(split, axis=1)
        self._frame = Frame(grid.origin, grid.resolution / split)
        self._move_limit = grid.radius + MOVE_LIMIT
        self._space = FreeSpace.for_disc(self._cells != GridMap.FREE, grid.radius / self._frame.cell)
        self._graph = VisibilityGraph(self._space)

    def locate(self, positions: Sequence[Position]) -> list[_Spot]:
        stands = [self._stand(*self._frame.to_cells(x, y)) for x, y, _ in positions]
        viewpoints = iter(self._graph.viewpoints([point for point, _ in stands if point is not None]))
        return [spot if point is None else spot._replace(viewpoint=next(viewpoints)) for point, spot in stands]

    def measure(self, spots: Sequence[_Spot], sources: Indices, others: Indices, backwards: bool) -> Floats:
        viewpoints: list[Any] = [spot.viewpoint for spot in spots]
        usable = np.array([viewpoint is not None for viewpoint in viewpoints])
        pairs, meters = usable[sources] & usable[others], np.full(len(sources), np.inf)
        if pairs.any():
            meters[pairs] = self._graph.lengths(viewpoints, sources[pairs], others[pairs]) * self._frame.cell
        return meters

    def turns(self, origin: _Spot, target: _Spot, meters: float) -> Path:
        assert origin.viewpoint and target.viewpoint
        corners = self._graph.turns(origin.viewpoint, target.viewpoint, meters / self._frame.cell)
        points = [origin.moved_to, *(self._frame.to_world(x, y) for x, y in corners), target.moved_to]
        return tuple(in_space(point) for point in points if point is not None)

    def _stand(self, x: float, y: float) -> tuple[tuple[float, float] | None, _Spot]:
        """Where the disc stands for a point, in cells."""
        rows, columns = self._cells.shape
        if not (0 <= x <= columns and 0 <= y <= rows):
            return None, _Spot(None, obstacle="is off the map")
        row, column = min(int(y), rows - 1), min(int(x), columns - 1)
        if not self._space.blocked[row, column]:
            return (min(x, column + 0.999), min(y, row + 0.999)), _Spot(None)
        point = self._nearest_stand(x, y, on_wall=self._cells[row, column] == GridMap.OCCUPIED)
        if point is not None:
            return point, _Spot(None, moved_to=self._frame.to_world(*point))
        where = ("too close to obstacles", "in an obstacle", "in unknown space", "in a keep-out zone")
        reach = f"with no room for the robot within {number(self._move_limit)} m"
        return None, _Spot(None, obstacle=f"is {where[self._cells[row, column]]}, {reach}")

    def _nearest_stand(self, x: float, y: float, on_wall: bool) -> tuple[float, float] | None:
        """The nearest free cell's centre that is not behind a wall."""
        limit = max(self._move_limit / self._frame.cell, 1.0)
        rows, columns = self._cells.shape
        left, bottom = max(int(x - limit), 0), max(int(y - limit), 0)
        window = slice(bottom, int(y + limit) + 1), slice(left, int(x + limit) + 1)
        points = self._space.free_near(window, x, y, limit)
        if not on_wall and len(points):
            walls = FreeSpace(self._cells[window] == GridMap.OCCUPIED)
            start = np.array([min(x, columns - 0.001) - left, min(y, rows - 0.001) - bottom])
            points = points[walls.in_sight(np.broadcast_to(start, points.shape), points - (left, bottom))]
        if not len(points):
            return None
        # A hollow shelf or a gap between pallets may be nearer than the aisle, but no robot gets into it.
        areas = self._space.area_around(points)
        nearest_x, nearest_y = points[(areas >= 0.05 * areas.max()).argmax()].tolist()
        return nearest_x, nearest_y
