"""Checks of single values, which also bring each to the one form that the model holds."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbm_pop_planner.model import limits
from cbm_pop_planner.model.errors import InputError, Place, did_you_mean, shown
from cbm_pop_planner.model.limits import MAX_NAME_LENGTH, MAX_NUMBER, MAX_PARAMETER_LENGTH, MAX_PARAMETERS, MAX_PLACES
from cbm_pop_planner.model.positions import Pose, Position, yaw_of

PerRobot = float | Mapping[str, float]
Matrix = NDArray[np.float64]
Objective = str | float

MAKESPAN_WEIGHTS = {"balanced": 0.5, "makespan": 1.0, "cost": 0.0}


def coordinate(value: Any, place: Place) -> float:
    if type(value) is not float and (isinstance(value, bool) or not isinstance(value, Real)):
        raise InputError(f"must be a number, not {shown(value)}", place)
    size: Any = abs(value)
    if not size <= MAX_NUMBER:
        cause = f"be at most {MAX_NUMBER:g} in size" if size < math.inf else "be finite"
        raise InputError(f"must {cause}", place)
    return float(value)


def amount(value: Any, place: Place) -> float:
    if type(value) is float and 0 <= value <= MAX_NUMBER:
        return value
    number = coordinate(value, place)
    if number < 0:
        raise InputError(f"must not be negative, but is {number:.15g}", place)
    return number


def per_robot(value: Any, place: Place) -> PerRobot:
    if type(value) is float:
        return amount(value, place)
    if type(value) is dict and _are_names(tuple(value)) and _are_amounts(value.values()):
        return value.copy()
    if isinstance(value, Mapping):
        return {name(robot, place): amount(number, (*place, robot)) for robot, number in value.items()}
    return amount(value, place)


@lru_cache(maxsize=256)  # most tasks of a mission list the same robots
def _are_names(keys: tuple[Any, ...]) -> bool:
    return all(type(key) is str and key.strip() and key.isprintable() and len(key) <= MAX_NAME_LENGTH for key in keys)


def _are_amounts(numbers: Iterable[Any]) -> bool:
    for number in numbers:  # noqa: SIM110  (a generator takes twice as long, over the bulk of a large mission)
        if type(number) is not float or not 0.0 <= number <= MAX_NUMBER:
            return False
    return True


def name(value: Any, place: Place) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"a name must be text that is not empty, not {shown(value)}", place)
    if len(value) > MAX_NAME_LENGTH:
        raise InputError(f"a name may have {MAX_NAME_LENGTH} characters, and this one has {len(value)}", place)
    return value if value.isprintable() else _storable(value, place)


def _storable(text: str, place: Place) -> str:
    if any(c == "\0" or "\ud800" <= c <= "\udfff" for c in text):
        raise InputError(f"{shown(text)} has a character that files and messages cannot hold", place)
    return text


def by_name(value: Any, place: Place, limit: int) -> dict[str, Any]:
    """A copy of a map whose keys are names."""
    if type(value) is not dict and not isinstance(value, Mapping):
        raise InputError(f"must be a map of names and values, not {shown(value)}", place)
    if len(value) > limit:
        raise InputError(f"{len(value)} entries are more than the limit of {limit}", place)
    return {name(key, place): entry for key, entry in value.items()}


def texts(value: Any, place: Place) -> dict[str, str]:
    if type(value) is dict and not value:
        return {}
    return {key: _text(entry, (*place, key)) for key, entry in by_name(value, place, MAX_PARAMETERS).items()}


def _text(value: Any, place: Place) -> str:
    """A program may give a number or a truth value, which becomes the text that a file would have for it."""
    if not isinstance(value, str | Real):
        raise InputError(f"must be text or a number, not {shown(value)}", place)
    text = str(value).lower() if isinstance(value, bool) else str(value)
    if len(text) > MAX_PARAMETER_LENGTH:
        raise InputError(f"may have {MAX_PARAMETER_LENGTH} characters, and has {len(text)}", place)
    return text if text.isprintable() else _storable(text, place)


def names(value: Any, place: Place) -> tuple[str, ...]:
    if isinstance(value, str):
        return (name(value, place),)
    if type(value) not in (list, tuple) and (isinstance(value, Mapping) or not isinstance(value, Iterable)):
        raise InputError(f"must be a list of names, not {shown(value)}", place)
    return tuple({name(item, (*place, i)): None for i, item in enumerate(value)})


def gaps(value: Any, place: Place) -> dict[str, float]:
    """Seconds by name, without those that are 0."""
    if type(value) is dict and not value:
        return {}
    given = by_name(value, place, limits.MAX_PRECEDENCES)
    return {label: seconds for label, entry in given.items() if (seconds := amount(entry, (*place, label)))}


def resources(value: Any, place: Place) -> dict[str, int]:
    return {
        label: slots(entry, (*place, label)) for label, entry in by_name(value, place, limits.MAX_RESOURCES).items()
    }


def slots(value: Any, place: Place) -> int:
    count = coordinate(value, place)
    if not count.is_integer() or not 1 <= count <= limits.MAX_SLOTS:
        raise InputError(f"must be a whole number of slots from 1 to {limits.MAX_SLOTS}, not {count:.15g}", place)
    return int(count)


def position(value: Any, place: Place) -> Position:
    """From coordinates, or from a map with `x`, `y`, and perhaps `z` and `yaw`."""
    if type(value) is tuple and 2 <= len(value) <= 3:
        for number in value:
            if type(number) is not float or not -MAX_NUMBER <= number <= MAX_NUMBER:
                break
        else:
            return value
    if isinstance(value, Pose):
        return _pose(position(tuple(value), place), value.place, value.yaw, place)
    if isinstance(value, Mapping):
        if not {"x", "y"} <= value.keys() <= {"x", "y", "z", "yaw"}:
            raise InputError(f"must have x and y, and may have z and yaw, but is {shown(value)}", place)
        coordinates = tuple(coordinate(value[axis], (*place, axis)) for axis in "xyz" if axis in value)
        return _pose(coordinates, None, value.get("yaw"), place)
    is_list = isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim == 1)
    if not is_list or len(value) not in (2, 3):
        raise InputError(f"must be a list of two or three numbers, not {shown(value)}", place)
    return tuple(coordinate(number, (*place, i)) for i, number in enumerate(value))


def position_or_place(value: Any, place: Place) -> Position:
    """A name becomes a pose with no coordinates, which its mission looks up."""
    if type(value) is tuple:
        return position(value, place)
    if isinstance(value, str):
        return Pose(place=name(value, place))
    if isinstance(value, Pose) and not value:
        return Pose(place=name(value.place, place))
    return position(value, place)


def _pose(coordinates: Position, label: str | None, yaw: float | None, place: Place) -> Position:
    if label is None and yaw is None:
        return coordinates
    heading = None if yaw is None else coordinate(yaw, (*place, "yaw"))
    return Pose(coordinates, place=None if label is None else name(label, place), yaw=heading)


class Places(dict[str, Position]):
    """Places that have been checked. A mission is copied at each change, and need not check them again."""


def places(value: Any, place: Place) -> Mapping[str, Position]:
    if isinstance(value, Places):
        return value
    given, found = by_name(value, place, MAX_PLACES), Places()
    for label, entry in given.items():
        if isinstance(entry, str) and isinstance(given.get(entry, ""), str):
            cause = f"must be coordinates, or the name of a place that has them, not {shown(entry)}"
            raise InputError(cause + did_you_mean(entry, given.keys() - {entry, label}), (*place, label))
        point = position(given[entry] if isinstance(entry, str) else entry, (*place, label))
        found[label] = Pose(point, place=label, yaw=yaw_of(point))
    return found


def matrix(value: Any, place: Place) -> Matrix:
    """A read-only array in which infinity stands for an impossible step. Lists say that with None."""
    if isinstance(value, np.ndarray) and value.ndim == 2 and value.dtype.kind in "fiu":
        table = np.array(value, dtype=np.float64, order="C")
        for row, column in np.argwhere(~((table >= 0) & (table <= MAX_NUMBER)) & (table != np.inf))[:1].tolist():
            amount(float(table[row, column]), (*place, row, column))
    elif isinstance(value, list | tuple) and value:
        table = np.array([_matrix_row(row, value[0], (*place, i)) for i, row in enumerate(value)], dtype=np.float64)
    else:
        raise InputError(f"must be a list of rows, not {shown(value)}", place)
    table.flags.writeable = False
    return table


def _matrix_row(row: Any, first: Any, place: Place) -> list[float]:
    if not isinstance(row, list | tuple):
        raise InputError(f"must be a list of numbers, not {shown(row)}", place)
    if len(row) != len(first):
        raise InputError(f"has {len(row)} entries, but the first row has {len(first)}", place)
    return [math.inf if entry is None else amount(entry, (*place, i)) for i, entry in enumerate(row)]


def objective(value: Any, place: Place) -> Objective:
    if isinstance(value, str) and value in MAKESPAN_WEIGHTS:
        return value
    if isinstance(value, Real) and not isinstance(value, bool) and not value < 0 and value <= 1:
        return float(value)
    hint = did_you_mean(value, MAKESPAN_WEIGHTS) if isinstance(value, str) else ""
    raise InputError(f"must be balanced, makespan, cost or a number from 0 to 1, not {shown(value)}{hint}", place)
