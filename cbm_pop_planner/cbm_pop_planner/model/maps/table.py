"""Metres between named places, as the user gives them."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbm_pop_planner.model import values
from cbm_pop_planner.model.errors import InputError, did_you_mean, shown
from cbm_pop_planner.model.maps import limits
from cbm_pop_planner.model.maps.base import Map, in_space, lengths
from cbm_pop_planner.model.positions import place_of
from cbm_pop_planner.model.values import Matrix, Position


class TableMap(Map):
    """`meters[i][j]` is the way from `places[i]` to `places[j]`. None or infinity means no way."""

    is_metric = False

    def __init__(self, places: Sequence[str], meters: Matrix | Sequence[Sequence[float | None]]) -> None:
        self.places = _checked_places(places)
        table = np.array(values.matrix(meters, ("meters",)))
        if table.shape != (len(self.places),) * 2:
            needed, has = len(self.places), "{} of {}".format(*table.shape)
            raise InputError(f"needs {needed} rows of {needed} entries, one for each place, but has {has}", ("meters",))
        np.fill_diagonal(table, 0.0)
        table.flags.writeable = False
        self.meters = table
        self._rows = {name: row for row, name in enumerate(self.places)}
        self._points = np.full((len(self.places), 3), np.inf)

    def __repr__(self) -> str:
        return f"TableMap({len(self.places)} places)"

    def at(self, places: Mapping[str, Position]) -> TableMap:
        placed = copy.copy(self)
        placed._points = np.array([in_space(places.get(name) or (math.inf,) * 3) for name in self.places])
        return placed

    def distance(self, origin: Position, target: Position) -> float:
        row, column = self._row(origin), self._row(target)
        return math.inf if min(row, column) < 0 else float(self.meters[row, column])

    def distances(self, origins: Sequence[Position], targets: Sequence[Position]) -> Matrix:
        rows, columns = (np.array(list(map(self._row, ends)), dtype=np.intp) for ends in (origins, targets))
        table: Matrix = self.meters[np.ix_(rows, columns)]
        table[rows < 0] = table[:, columns < 0] = np.inf
        return table

    def obstacle(self, position: Position) -> str | None:
        return "is none of the table's places" if self._row(position) < 0 else None

    def _row(self, position: Position | str) -> int:
        """The place that a position names, or else the nearest one. -1 if no place's position is known."""
        name = position if isinstance(position, str) else place_of(position)
        if name is not None and name in self._rows:
            return self._rows[name]
        if isinstance(position, str):
            raise InputError(f"the table has no place named {shown(position)}{did_you_mean(position, self.places)}")
        away = lengths(self._points - in_space(position))
        return int(away.argmin()) if away.min() < math.inf else -1

    def _content(self) -> tuple[dict[str, Any], list[NDArray[Any]]]:
        return {"kind": "table", "places": self.places}, [self.meters.astype("<f8")]


def _checked_places(places: Sequence[str]) -> tuple[str, ...]:
    names = values.names(places, ("places",))
    if not 1 <= len(names) <= limits.MAX_TABLE_PLACES:
        raise InputError(f"a table has 1 to {limits.MAX_TABLE_PLACES} places, not {len(names)}", ("places",))
    for index, name in enumerate(() if isinstance(places, str) else places):
        if names[index : index + 1] != (name,):
            raise InputError(f"{shown(name)} is listed twice", ("places", index))
    return names
