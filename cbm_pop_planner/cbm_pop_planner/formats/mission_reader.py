"""Reading missions and fleets."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from cbm_pop_planner.formats import census, classic, sheet, tree
from cbm_pop_planner.formats.document import Field, parse_document
from cbm_pop_planner.formats.limits import INPUT_LIMITS
from cbm_pop_planner.formats.text import FilePath, naming_file, read_text
from cbm_pop_planner.model import limits
from cbm_pop_planner.model.errors import InputError, shown
from cbm_pop_planner.model.mission import Mission, Robot, Task

T = TypeVar("T")

MISSION_FORMAT = 1


def read_mission(path: FilePath) -> Mission:
    """Read a YAML, JSON, CSV, Cordeau or job shop file, told apart by content. Raises InputError."""
    with naming_file(path):
        text, name = read_text(path, INPUT_LIMITS.megabytes), _name_after(path)
        if classic.is_classic(text):
            return classic.parse_classic(text, name)
        if header := sheet.find_header(text):
            return _mission_from_rows(sheet.task_rows(text, header), name)
        census.refuse_too_many(text)
        return parse_document(text, partial(_mission, default_name=name), MISSION_FORMAT)


def read_fleet(path: FilePath) -> tuple[Robot, ...]:
    """The robots of any file with a `robots:` list, whatever other keys it has. Raises InputError."""
    with naming_file(path):
        text = read_text(path, INPUT_LIMITS.megabytes)
        if classic.is_classic(text):
            return tuple(classic.parse_classic(text, "fleet").robots)
        return parse_document(text, _fleet, MISSION_FORMAT)


def _name_after(path: FilePath) -> str:
    return Path(path).stem.encode(errors="replace").decode().strip() or "mission"


def _mission(top: Field, default_name: str) -> Mission:
    if not top.is_map:
        raise top.error("this is not a mission: it must have a 'tasks:' list, or be a CSV table with a 'name' column")
    found = top.record(required=["tasks"], optional=["name", "objective", "robots"])
    return Mission(
        name=found["name"].text() if "name" in found else default_name,
        objective=_objective(found["objective"]) if "objective" in found else "balanced",
        robots=_robots(found["robots"]) if "robots" in found else (),
        tasks=_members(found["tasks"], Task, TASK_KEYS, limits.MAX_TASKS),
    )


def _mission_from_rows(rows: list[sheet.Row], name: str) -> Mission:
    try:
        return _mission(Field({"tasks": [row.keys for row in rows]}), name)
    except InputError as error:
        match error.place:
            case ("tasks", int(index), *within):
                raise InputError(error.cause, tuple(within), line=rows[index].line) from None
        raise


def _fleet(top: Field) -> tuple[Robot, ...]:
    lists = [field for key, field in top.entries().items() if tree.folded(key) == "robots"]
    if len(lists) > 1:
        raise lists[1].error("the key 'robots' is repeated")
    robots = _robots(lists[0]) if lists else []
    if not robots:
        raise top.error("a fleet file needs a 'robots:' list with at least one robot")
    names: set[str] = set()
    for robot, field in zip(robots, lists[0].items()):
        if robot.name in names:
            raise field.error(f"the name {shown(robot.name)} is already that of another robot")
        names.add(robot.name)
    return tuple(robots)


def _robots(field: Field) -> list[Robot]:
    return _members(field, Robot, ROBOT_KEYS, limits.MAX_ROBOTS)


def _members(field: Field, kind: Callable[..., T], keys: dict[str, Callable[[Field], Any]], limit: int) -> list[T]:
    if field.is_list and len(field._content) > limit:
        raise field.error(f"{len(field._content)} entries are more than the limit of {limit}")
    members = []
    for item in field.items():
        found = item.record(required=["name"], optional=keys)
        members.append(item.make(kind, **{key: keys[key](value) for key, value in found.items()}))
    return members


def _objective(field: Field) -> str | float:
    try:
        return field.number()
    except InputError:
        return field.text().strip().lower()


def _names(field: Field) -> list[str]:
    return [item.text() for item in field.items()]


def _position(field: Field) -> list[float]:
    if field.is_map:
        axes = field.record(required="xy", optional="z")
        return [axes[axis].number() for axis in "xyz" if axis in axes]
    if not field.is_list:
        raise field._must_be("a list of two or three numbers, such as [4, 2.5]")
    return [item.number() for item in field.items()]


def _per_robot(field: Field) -> float | dict[str, float]:
    if not field.is_map:
        return field.number()
    numbers = _ordinary_numbers(field._content.values()) or [item.number() for item in field.entries().values()]
    return dict(zip(map(str, field._content), numbers))


def _matrix(field: Field) -> list[Sequence[float | None]]:
    return list(map(_matrix_row, field.items()))


def _matrix_row(row: Field) -> Sequence[float | None]:
    if not row.is_list:
        raise row._must_be("a list of numbers, one for each task")
    return _ordinary_numbers(row._content) or [None if entry._is_null else entry.number() for entry in row.items()]


def _ordinary_numbers(contents: Iterable[Any]) -> list[float] | None:
    """The fast way through the bulk of a large file. None if any of them needs a closer look."""
    try:
        numbers = list(map(float, map(str.strip, contents)))
    except (TypeError, ValueError):
        return None
    return numbers if math.isfinite(sum(numbers)) else None


ROBOT_KEYS: dict[str, Callable[[Field], Any]] = {
    "name": Field.text,
    "position": _position,
    "end_position": _position,
    "speed": Field.number,
    "cost_per_meter": Field.number,
    "energy_per_meter": Field.number,
    "capacity": Field.number,
    "skills": _names,
    "available_at": Field.number,
    "deadline": Field.number,
    "setup_time": _matrix,
    "setup_cost": _matrix,
}
TASK_KEYS: dict[str, Callable[[Field], Any]] = {
    "name": Field.text,
    "position": _position,
    "end_position": _position,
    "duration": _per_robot,
    "energy": _per_robot,
    "cost": _per_robot,
    "requires": _names,
    "after": _names,
    "earliest_start": Field.number,
    "deadline": Field.number,
}
