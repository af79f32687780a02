"""How each kind of key is read from a file."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from cbm_pop_planner.formats import map_files, units
from cbm_pop_planner.formats.document import Field
from cbm_pop_planner.formats.name_lists import KnownNames
from cbm_pop_planner.model import limits, values
from cbm_pop_planner.model.errors import InputError, shown
from cbm_pop_planner.model.keys import Key, Kind, file_keys_of, keys_of, per_class
from cbm_pop_planner.model.maps import Map, TableMap

# The key that tells each kind of map, with the other keys that it must have and may have.
_MAP_KEYS = {"grid": ([], ["radius", "keepout"]), "graph": ([], []), "meters": (["places"], [])}
_COORDINATES = re.compile(r"[(\[]?\s*[-+]?[\d.]+(?:[,;\s]+[-+]?[\d.]+){1,2}\s*[)\]]?")


class KeyReader:
    """Reads the keys of one file, whose top level is `top`. The paths in it are relative to `folder`."""

    def __init__(self, top: Field, folder: Path) -> None:
        self._folder = folder
        self._known = KnownNames(top._content)
        self._places: Any = next(
            (f._content for k, f in top.entries().items() if k.lower() == "places" and f.is_map), {}
        )

    def arguments(self, owner: type, found: dict[str, Field]) -> dict[str, Any]:
        keys, readers = keys_of(owner), _readers(owner)
        return {name: readers[name](self, field, keys[name]) for name, field in found.items()}

    def map(self, field: Field) -> Map:
        found = map_keys(field)
        if "meters" in found:
            places = [item.text() for item in found["places"].items()]
            rows = [_matrix_row(row, Field.number, "place") for row in found["meters"].items()]
            return field.make(TableMap, places=places, meters=values.matrix(rows, found["meters"]._place))
        paths = {key: self._path(found[key]) for key in ("grid", "keepout", "graph") if key in found}
        try:
            if "graph" in found:
                return map_files.read_graph(paths["graph"])
            radius = values.amount(found["radius"].number(), found["radius"]._place) if "radius" in found else 0.0
            return map_files.read_grid(paths["grid"], radius=radius, keepout=paths.get("keepout"))
        except InputError as error:
            raise field.error(str(error)) if error.file or not error.place else error from None

    def _path(self, field: Field) -> Path:
        return self._folder / os.path.expanduser(values.name(field.text(), field._place))

    def _members(self, field: Field, key: Key) -> list[Any]:
        if field.is_list and len(field._content) > key.limit:
            raise field.error(f"{len(field._content)} entries are more than the limit of {key.limit}")
        keys = file_keys_of(key.member)
        required = [name for name in keys if keys[name].required]
        return [
            item.make(key.member, **self.arguments(key.member, item.record(required=required, optional=keys)))
            for item in field.items()
        ]

    def _name(self, field: Field, key: Key) -> str:
        return field.text()

    def _names(self, field: Field, key: Key) -> list[str] | dict[str, float]:
        if key.gaps_in and any(item.is_map for item in field.items()):
            return _gaps(field)
        names = [item.text() for item in field.items()]
        return names if field.is_list or not names else self._known.split(names[0], key.names_of)

    def _amount(self, field: Field, key: Key) -> float:
        return field.seconds() if key.seconds else field.number()

    def _per_robot(self, field: Field, key: Key) -> float | dict[str, float]:
        if not field.is_map:
            return self._amount(field, key)
        numbers = _ordinary_numbers(field._content.values())
        numbers = numbers or [self._amount(item, key) for item in field.entries().values()]
        return dict(zip(map(str, field._content), numbers))

    def _position(self, field: Field, key: Key) -> Any:
        if field.is_list:
            return tuple(_ordinary_numbers(field._content) or [item.number() for item in field.items()])
        if field.is_map:
            found = field.record(required="xy", optional=["z", "yaw"])
            return {axis: _angle(part) if axis == "yaw" else part.number() for axis, part in found.items()}
        name = field.text()
        if not name.strip() or (_COORDINATES.fullmatch(name) and name not in self._places):
            raise field._must_be("a place's name, or a list of two or three numbers, such as [4, 2.5]")
        return name

    def _matrix(self, field: Field, key: Key) -> list[Sequence[float | None]]:
        return [_matrix_row(row, Field.seconds if key.seconds else Field.number, "task") for row in field.items()]

    def _texts(self, field: Field, key: Key) -> dict[str, str]:
        texts = {}
        for name, item in _entries(field).items():
            if name.isdigit() and item._is_null and item._content == "":
                raise item.error("has no value; if it is the end of a number with a comma, put that number in quotes")
            texts[name] = "null" if item._content is None else item.text()
        return texts

    def _objective(self, field: Field, key: Key) -> str | float:
        try:
            return field.number()
        except InputError:
            return field.text().strip().lower()

    def _named_positions(self, field: Field, key: Key) -> Any:
        return values.places({name: self._position(item, key) for name, item in _entries(field).items()}, field._place)

    def _maps(self, field: Field, key: Key) -> dict[str, Map]:
        return {name: self.map(entry) for name, entry in map_entries(field).items()}

    def _resources(self, field: Field, key: Key) -> dict[str, int]:
        if not field.is_map and field._content != []:
            raise field._must_be("a map of names and numbers of slots, such as {lift: 1}")
        return values.resources({name: item.number() for name, item in _entries(field).items()}, field._place)


def map_entries(field: Field) -> dict[str, Field]:
    return values.by_name(_entries(field), field._place, limits.MAX_MAPS)


def map_keys(field: Field) -> dict[str, Field]:
    """The keys of one entry of `maps`. No file is opened."""
    if not field.is_map:
        raise field._must_be("a map such as {grid: site.yaml, radius: 0.3}")
    given = field.record(optional=[*_MAP_KEYS, *(key for keys in _MAP_KEYS.values() for key in keys[0] + keys[1])])
    kinds = [kind for kind in _MAP_KEYS if kind in given]
    if len(kinds) != 1:
        raise field.error("needs exactly one of 'grid', 'graph', and 'places' with 'meters'")
    required, optional = _MAP_KEYS[kinds[0]]
    for key in (key for key in given if key not in (*kinds, *required, *optional)):
        raise given[key].error(f"a map with {shown(kinds[0])} has no {shown(key)}")
    for key in (key for key in required if key not in given):
        raise field.error(f"the key {shown(key)} is missing")
    return given


@per_class
def _readers(owner: type) -> dict[str, Callable[[KeyReader, Field, Key], Any]]:
    return {name: _READERS[key.kind] for name, key in file_keys_of(owner).items()}


def _entries(field: Field) -> dict[str, Field]:
    return {} if field._content == [] else field.entries()


def _gaps(field: Field) -> dict[str, float]:
    """A map, or a list of names and maps. A name with no value has no gap."""
    gaps: dict[str, float] = {}
    for item in field.items():
        for name, entry in item.entries().items() if item.is_map else [(item.text(), Field(None))]:
            gap = 0.0 if entry._is_null else values.amount(entry.seconds(), entry._place)
            gaps[name] = max(gap, gaps.get(name, 0.0))
    return gaps


def _angle(field: Field) -> float:
    return field._measure(units.radians)


def _matrix_row(row: Field, number: Callable[[Field], float], column: str) -> Sequence[float | None]:
    if not row.is_list:
        raise row._must_be(f"a list of numbers, one for each {column}")
    return _ordinary_numbers(row._content) or [None if entry._is_null else number(entry) for entry in row.items()]


def _ordinary_numbers(contents: Iterable[Any]) -> list[float] | None:
    """The fast way through the bulk of a large file. None if any of them needs a closer look."""
    try:
        numbers = list(map(float, map(str.strip, contents)))
    except (TypeError, ValueError):
        return None
    return numbers if math.isfinite(sum(numbers)) else None


_READERS: dict[Kind, Callable[[KeyReader, Field, Key], Any]] = {
    Kind.NAME: KeyReader._name,
    Kind.NAMES: KeyReader._names,
    Kind.AMOUNT: KeyReader._amount,
    Kind.SLOTS: KeyReader._amount,
    Kind.PER_ROBOT: KeyReader._per_robot,
    Kind.POSITION: KeyReader._position,
    Kind.MATRIX: KeyReader._matrix,
    Kind.TEXTS: KeyReader._texts,
    Kind.OBJECTIVE: KeyReader._objective,
    Kind.PLACES: KeyReader._named_positions,
    Kind.MAPS: KeyReader._maps,
    Kind.RESOURCES: KeyReader._resources,
    Kind.MEMBERS: KeyReader._members,
}
