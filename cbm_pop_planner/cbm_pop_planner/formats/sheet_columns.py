"""What each column of a sheet holds, told from its title. The titles follow from the keys of a task."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

from cbm_pop_planner.formats import units
from cbm_pop_planner.formats.tree import folded
from cbm_pop_planner.model.errors import InputError, did_you_mean, shown
from cbm_pop_planner.model.keys import Key, Kind, file_keys_of
from cbm_pop_planner.model.limits import MAX_PARAMETERS, MAX_ROBOTS
from cbm_pop_planner.model.mission import Task

_MOST_COLUMNS = 3 * MAX_ROBOTS + MAX_PARAMETERS + 32
_NOTES = ("note", "notes", "comment", "comments", "remark", "remarks", "description")
_UNIT = re.compile(r"\s?[(\[（]\s?([a-z°]+)\.?\s?[)\]）]\Z", re.IGNORECASE)
_WITH_PART = re.compile(r"([a-z_]+)\s?[.:]\s?(.+)", re.IGNORECASE | re.ASCII)


class Column(NamedTuple):
    key: Key
    part: str | None = None
    """The key within that key: an axis, a robot, a parameter, or what a gap follows."""
    unit: str = ""
    """Of the cells that state none."""

    @property
    def numeric(self) -> bool:
        return self.key.kind in (Kind.AMOUNT, Kind.PER_ROBOT) or (self.key.kind is not Kind.TEXTS and bool(self.part))


UNTITLED = Column(Key(kind=Kind.NAME, meaning="A column with no title, which must be empty"))


def _fixed_titles() -> dict[str, Column]:
    titles: dict[str, Column] = {}
    for name, key in file_keys_of(Task).items():
        if key.kind is Kind.POSITION:
            prefix = name.removesuffix("position")
            titles |= {prefix + axis: Column(key, axis) for axis in ("x", "y", "z", "yaw")}
            titles[prefix + "place"] = Column(key)
        if key.kind is not Kind.TEXTS:
            titles[name] = Column(key)
    return titles | {"task": titles["name"]}


_TITLES = _fixed_titles()
_FOLDED_TITLES = {folded(title): column for title, column in _TITLES.items()}
_WITH_PARTS = {
    name: replace(key, seconds=True) if key.gaps_in else key
    for name, key in file_keys_of(Task).items()
    if key.kind in (Kind.PER_ROBOT, Kind.TEXTS) or key.gaps_in
}


def columns(titles: list[str]) -> list[Column | None]:
    """None stands for a column of notes."""
    if len(titles) > _MOST_COLUMNS:
        raise InputError(f"there are more columns than the limit of {_MOST_COLUMNS}")
    found = list(map(_column, titles))
    seen = set()
    for title, column in zip(titles, found):
        if column and title:
            if (column.key.name, column.part) in seen:
                raise InputError(f"the column {shown(title)} is repeated")
            seen.add((column.key.name, column.part))
    if ("name", None) not in seen:
        raise InputError("the header has no 'name' column")
    return found


def is_notes(title: str) -> bool:
    return title.lower() in _NOTES or title.startswith("#")


def _column(title: str) -> Column | None:
    if not title:
        return UNTITLED
    if is_notes(title):
        return None
    if (whole := _with_part(title)) and whole.key.kind is Kind.TEXTS:
        return whole
    suffix = _UNIT.search(title)
    unit = suffix[1].lower() if suffix else ""
    bare = title[: suffix.start()] if suffix else title
    if whole and unit != "m" and not (unit == "s" or (whole.key.seconds and unit in units.SECONDS_IN)):
        return whole  # the brackets are part of a robot's name
    if column := _with_part(bare) or _FOLDED_TITLES.get(folded(bare)):
        return _in_unit(column, unit, title)
    raise _unknown(title)


def _with_part(title: str) -> Column | None:
    match = _WITH_PART.fullmatch(title)
    return Column(_WITH_PARTS[match[1].lower()], match[2]) if match and match[1].lower() in _WITH_PARTS else None


def _in_unit(column: Column, unit: str, title: str) -> Column:
    if not unit:
        return column
    if column.key.seconds:
        if unit in units.SECONDS_IN:
            return column._replace(unit=unit)
        doubt = "could be in metres or in minutes" if unit == "m" else "is in no unit of time that is known"
        raise InputError(f"the column {shown(title)} {doubt}; end its title in (s), (min) or (h)")
    if column.part == "yaw" and column.key.kind is Kind.POSITION:
        if unit in units.RADIANS_IN:
            return column._replace(unit=unit)
        raise InputError(f"the column {shown(title)} must be in (rad) or (deg)")
    if unit in ("m", "s") or column.key.name == "load":  # payloads are in the user's own unit too
        return column
    remedy = "give it in metres" if column.key.kind is Kind.POSITION else "leave the unit out"
    raise InputError(f"the column {shown(title)} has a unit that is not converted; {remedy}")


def _unknown(title: str) -> InputError:
    titles = [*_TITLES, *(f"{name}.KEY" for name, key in _WITH_PARTS.items() if key.kind is Kind.TEXTS)]
    hint = did_you_mean(title.lower(), titles) or f"; the columns are {', '.join(titles)}."
    if any(repr(name) in hint for name, column in _TITLES.items() if column.key.seconds):
        hint += " A time is in seconds, unless its title ends in (min) or (h)."
    return InputError(f"unknown column {shown(title)}{hint} Start its title with # to have it ignored")
