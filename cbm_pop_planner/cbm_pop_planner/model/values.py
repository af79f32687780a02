"""Checks of single values, which also bring each to the one form that the model holds."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbm_pop_planner.model.errors import InputError, Place, did_you_mean, shown
from cbm_pop_planner.model.limits import MAX_NAME_LENGTH, MAX_NUMBER

Position = tuple[float, ...]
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
    number = coordinate(value, place)
    if number < 0:
        raise InputError(f"must not be negative, but is {number:.15g}", place)
    return number


def per_robot(value: Any, place: Place) -> PerRobot:
    if isinstance(value, Mapping):
        return {name(robot, place): amount(number, (*place, robot)) for robot, number in value.items()}
    return amount(value, place)


def name(value: Any, place: Place) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"a name must be text that is not empty, not {shown(value)}", place)
    if len(value) > MAX_NAME_LENGTH:
        raise InputError(f"a name may have {MAX_NAME_LENGTH} characters, and this one has {len(value)}", place)
    if not value.isprintable() and any(c == "\0" or "\ud800" <= c <= "\udfff" for c in value):
        raise InputError(f"{shown(value)} has a character that files and messages cannot hold", place)
    return value


def names(value: Any, place: Place) -> tuple[str, ...]:
    if isinstance(value, str):
        return (name(value, place),)
    if isinstance(value, Mapping) or not isinstance(value, Iterable):
        raise InputError(f"must be a list of names, not {shown(value)}", place)
    return tuple(dict.fromkeys(name(item, (*place, i)) for i, item in enumerate(value)))


def position(value: Any, place: Place) -> Position:
    is_list = isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim == 1)
    if not is_list or len(value) not in (2, 3):
        raise InputError(f"must be a list of two or three numbers, not {shown(value)}", place)
    return tuple(coordinate(number, (*place, i)) for i, number in enumerate(value))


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
