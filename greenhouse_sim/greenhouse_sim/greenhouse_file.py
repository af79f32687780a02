"""Reading greenhouse files."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cbm_pop_planner import Field, Robot, read_document
from greenhouse_sim.greenhouse import Greenhouse, Group
from greenhouse_sim.layout import Buffer, Table, Workspace

DEFAULT_GREENHOUSE = Path(__file__).parent / "examples" / "specularia.yaml"
"""The file with the paper's greenhouse and day."""

_FORMAT = 1
_LONGEST_LIST = 1_000  # above every limit; a longer list is refused before its entries are read

Reader = Callable[[Field], Any]


def read_greenhouse(path: str | os.PathLike[str] = DEFAULT_GREENHOUSE) -> Greenhouse:
    """Read a greenhouse file, by default the paper's. Raises InputError, with the line and the cause."""
    return read_document(path, _greenhouse, newest_format=_FORMAT)


def _record(kind: Callable[..., Any], required: dict[str, Reader], **optional: Reader) -> Reader:
    readers = required | optional

    def read(field: Field) -> Any:
        found = field.record(required=required, optional=optional)
        return field.make(kind, **{key: readers[key](value) for key, value in found.items()})

    return read


def _list_of(reader: Reader) -> Reader:
    def read(field: Field) -> tuple[Any, ...]:
        items = field.items()
        if len(items) > _LONGEST_LIST:
            raise field.error(f"{len(items)} entries are too many for a greenhouse")
        return tuple(map(reader, items))

    return read


def _word(field: Field) -> str:
    return field.text().strip().lower()


def _point(field: Field) -> tuple[float, ...]:
    if field.is_map:
        axes = field.record(required=["x", "y"])
        return axes["x"].number(), axes["y"].number()
    point: tuple[float, ...] = _list_of(Field.number)(field)
    return point


def _plants(field: Field) -> Any:
    plants = field.items()
    if len(plants) == 3 and not any(plant.is_list or plant.is_map or "(" in plant.text() for plant in plants):
        return (_address(field),)  # one plant, written without the outer list
    return _list_of(_address)(field)


def _address(field: Field) -> Any:
    if not field.is_list:
        raise field.error("a plant is written [table, row, column], in square brackets")
    return _list_of(Field.integer)(field)


_table = _record(Table, {"position": _point, "rows": Field.integer, "columns": Field.integer, "aisle": _word})
_robot = _record(Robot, {"name": Field.text, "skills": _list_of(Field.text)}, position=_point, speed=Field.number)
_group = _record(Group, {"name": Field.text, "plants": _plants}, procedure=Field.text, duration=Field.seconds)
_greenhouse = _record(
    Greenhouse,
    {
        "tables": _list_of(_table),
        "buffer": _record(Buffer, {"position": _point, "places": Field.integer}),
        "workspace": _record(Workspace, {"position": _point, "slots": Field.integer}),
        "robots": _list_of(_robot),
    },
    name=Field.text,
    groups=_list_of(_group),
    handling_time=Field.seconds,
    tool_change=Field.seconds,
)
