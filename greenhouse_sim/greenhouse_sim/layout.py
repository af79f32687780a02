"""The furniture: where each holder is, and where a UGV stands to reach it. Rows run from +y to -y, columns along +x."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from cbm_pop_planner import InputError
from greenhouse_sim import limits

PITCH = 0.6  # between neighbouring holders
CLEARANCE = 0.3  # that the centre of a UGV keeps from furniture
DOCK_GAP = CLEARANCE + 0.05

Point = tuple[float, float]
Address = tuple[int, int, int]
"""A plant, by the table (from 1), row and column (from 0) where it starts the day."""


def spelled(address: Address) -> str:
    return "({},{},{})".format(*address)


class Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    @classmethod
    def around(cls, centre: Point, width: float, depth: float) -> Box:
        return cls(*centre, *centre).grown(width / 2, depth / 2)

    @classmethod
    def round_all(cls, boxes: Iterable[Box]) -> Box:
        lefts, bottoms, rights, tops = zip(*boxes)
        return cls(min(lefts), min(bottoms), max(rights), max(tops))

    @property
    def centre(self) -> Point:
        return (self.left + self.right) / 2, (self.bottom + self.top) / 2

    @property
    def size(self) -> tuple[float, float]:
        return self.right - self.left, self.top - self.bottom

    def grown(self, x: float, y: float) -> Box:
        return Box(self.left - x, self.bottom - y, self.right + x, self.top + y)

    def overlaps(self, other: Box) -> bool:
        across = min(self.right, other.right) - max(self.left, other.left)
        along = min(self.top, other.top) - max(self.bottom, other.bottom)
        return min(across, along) > 1e-9


class Holder(NamedTuple):
    """A place for one plant. A UGV reaches it from `dock`."""

    name: str
    position: Point
    dock: Point


def _settle_position(piece: Table | Buffer | Workspace) -> None:
    object.__setattr__(piece, "position", tuple(piece.position))
    limits.check_point(piece.position, "position")


def _grid_holder(name: str, box: Box, row: int, column: int, side: str) -> Holder:
    y = box.top - (row + 0.5) * PITCH
    dock_x = box.left - DOCK_GAP if side == "left" else box.right + DOCK_GAP
    return Holder(name, (box.left + (column + 0.5) * PITCH, y), (dock_x, y))


@dataclass(frozen=True, kw_only=True)
class Table:
    """Rows of plants, reached from the `aisle` side only: "left" (-x) or "right" (+x)."""

    position: Point
    rows: int
    columns: int
    aisle: str

    def __post_init__(self) -> None:
        _settle_position(self)
        limits.check_range(self.rows, 1, limits.MAX_ROWS, "rows")
        limits.check_range(self.columns, 1, limits.MAX_COLUMNS, "columns")
        if self.aisle not in ("left", "right"):
            raise InputError(f"must be left or right, not {self.aisle[:40]!r}", ("aisle",))

    @property
    def _box(self) -> Box:
        return Box.around(self.position, self.columns * PITCH, self.rows * PITCH)

    def _holders(self, number: int) -> dict[Address, Holder]:
        addresses = [(number, row, column) for row in range(self.rows) for column in range(self.columns)]
        return {at: _grid_holder(f"holder {spelled(at)}", self._box, at[1], at[2], self.aisle) for at in addresses}

    def _columns_before(self, column: int) -> range:
        """The columns between this one and the aisle, from the aisle inwards."""
        return range(column) if self.aisle == "left" else range(self.columns - 1, column, -1)


@dataclass(frozen=True, kw_only=True)
class Buffer:
    """Two columns of places, each reached from its own side, so that no plant is in another's way."""

    position: Point
    places: int

    def __post_init__(self) -> None:
        _settle_position(self)
        limits.check_range(self.places, 1, limits.MAX_BUFFER_PLACES, "places")

    @property
    def _box(self) -> Box:
        return Box.around(self.position, 2 * PITCH, math.ceil(self.places / 2) * PITCH)

    @property
    def _holders(self) -> list[Holder]:
        return [
            _grid_holder(f"buffer place {place}", self._box, place // 2, place % 2, "right" if place % 2 else "left")
            for place in range(self.places)
        ]


@dataclass(frozen=True, kw_only=True)
class Workspace:
    """One row of slots. UGVs come from +y; the arm runs on a rail along the other side."""

    position: Point
    slots: int

    def __post_init__(self) -> None:
        _settle_position(self)
        limits.check_range(self.slots, 1, limits.MAX_SLOTS, "slots")

    @property
    def _box(self) -> Box:
        return Box.around(self.position, self.slots * PITCH, 2 * PITCH)

    @property
    def _rail(self) -> Point:
        return self.position[0], self.position[1] - PITCH / 2

    @property
    def _holders(self) -> list[Holder]:
        box = self._box
        across = [box.left + (slot + 0.5) * PITCH for slot in range(self.slots)]
        return [
            Holder(f"workspace slot {slot}", (x, box.top - PITCH / 2), (x, box.top + DOCK_GAP))
            for slot, x in enumerate(across)
        ]
