"""The one description of a key.

A field that is declared with `key` is checked, compared, read, written, put in the schema and carried in messages by
its kind. So a new key of a kind that exists needs that declaration and its field in the message. A new kind needs a row
in each table that is indexed by `Kind`.
"""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from dataclasses import MISSING, dataclass, field, fields, replace
from enum import Enum, auto
from functools import cache, partial, wraps
from typing import Any, TypeVar, cast

import numpy as np

from cbm_pop_planner.model import limits, values
from cbm_pop_planner.model.errors import InputError, Place, number, shown
from cbm_pop_planner.model.maps import Map
from cbm_pop_planner.model.positions import same_position

Owner = TypeVar("Owner", bound=type[Any])
Function = TypeVar("Function", bound=Callable[..., Any])


def per_class(function: Function) -> Function:
    """`functools.cache`, which mypy does not let take a class that defines `__hash__`."""
    return cast(Function, cache(function))


class Kind(Enum):
    NAME = auto()
    NAMES = auto()
    AMOUNT = auto()  # a number that is not negative
    SLOTS = auto()  # a whole number, from 1
    PER_ROBOT = auto()  # an amount, or one for each robot
    POSITION = auto()
    MATRIX = auto()
    TEXTS = auto()  # the user's own keys, each with a text
    GAPS = auto()  # seconds for some of the names in another key
    OBJECTIVE = auto()
    PLACES = auto()
    MAPS = auto()
    RESOURCES = auto()
    MEMBERS = auto()  # a list of things that have keys themselves, each with a name of its own


@dataclass(frozen=True, kw_only=True)
class Key:
    kind: Kind
    meaning: str
    name: str = ""
    default: Any = None
    """`MISSING` if the key is required."""
    seconds: bool = False
    """It is a time, so a file may give it with a unit."""
    of_travel: bool = False
    """It means nothing for a robot with no position, so readers warn of it there."""
    least: float = 0.0
    too_small: str = ""
    """What to say of an amount below `least`."""
    lists_robots: bool = False
    """As a map it says who can do the task, so an empty map is not the same as 0."""
    names_of: str = ""
    """For names: what they name. Readers split a text at its commas unless the whole of it is such a name."""
    gaps_in: str = ""
    """For names: the key that holds their gaps. A file gives both as one map."""
    member: Any = None
    """For members: their class."""
    limit: int = 0
    """For members: how many there may be."""
    message_field: str = ""
    """Its name in the ROS message, if that differs."""

    @property
    def required(self) -> bool:
        return self.default is MISSING


def key(kind: Kind, default: Any, meaning: str, **more: Any) -> Any:
    """A dataclass field that is also a key of files and messages."""
    metadata = {"key": Key(kind=kind, default=default, meaning=meaning, **more)}
    if isinstance(default, dict):
        return field(default_factory=dict, metadata=metadata)
    return field(default=default, metadata=metadata)


@per_class
def keys_of(owner: type) -> dict[str, Key]:
    """By name. A field that a user's subclass adds is no key."""
    described = (each for each in fields(owner) if "key" in each.metadata)
    return {each.name: replace(each.metadata["key"], name=each.name) for each in described}


@per_class
def file_keys_of(owner: type) -> dict[str, Key]:
    """Those that a file may state."""
    return {name: key for name, key in keys_of(owner).items() if key.kind is not Kind.GAPS}


@per_class
def names_of_kind(owner: type, kind: Kind) -> tuple[str, ...]:
    return tuple(name for name, key in keys_of(owner).items() if key.kind is kind)


def made_quickly(owner: Owner) -> Owner:
    """For a frozen dataclass of a name and keys. Its own `__init__` takes a call for each field, stated or not."""
    generated, unstated = owner.__init__, {name: copy(key.default) for name, key in keys_of(owner).items()}

    @wraps(generated)
    def __init__(self: Any, name: str, **given: Any) -> None:
        self.__dict__.update(unstated, name=name, **given)
        if len(self.__dict__) == len(unstated):
            self.__post_init__()
        else:  # an unknown key, which it reports
            generated(self, name, **given)

    owner.__init__ = __init__
    return owner


def stated(item: Any) -> dict[str, Any]:
    """The values that are not their key's default."""
    held = item.__dict__
    return {
        name: value
        for name, default, _, _ in _checks(item.__class__)
        if (value := held[name]) is not default and (default is None or value != default)
    }


def check_keys(item: Any) -> None:
    """Check each value of a frozen dataclass, and bring it to the one form that the model holds."""
    held = item.__dict__
    for name, default, check, place in _checks(item.__class__):
        if held[name] is not default:
            held[name] = check(held[name], place)


def same_keys(a: Any, b: Any) -> bool:
    ours, theirs = a.__dict__, b.__dict__
    for name, same in _comparisons(a.__class__):
        if ours[name] is not theirs[name] and not (
            same(ours[name], theirs[name]) if same else ours[name] == theirs[name]
        ):
            return False
    return True


def each_member(key: Key, convert: Callable[[Any], Any], items: Any) -> list[Any]:
    """Members from another form. Too many are refused before any is made, and an error gets its member's index."""
    _check_count(key, len(items))
    members: list[Any] = []
    try:
        for item in items:
            members.append(convert(item))
    except InputError as error:
        raise InputError(error.cause, (key.name, len(members), *error.place)) from None
    return members


@per_class
def _checks(owner: type) -> list[tuple[str, Any, Callable[[Any, Place], Any], Place]]:
    return [(name, key.default, _check_of(key), (name,)) for name, key in keys_of(owner).items()]


def _check_of(key: Key) -> Callable[[Any, Place], Any]:
    if key.kind is Kind.MEMBERS:
        return partial(_members, key)
    return partial(_at_least, key) if key.least else _CHECKS[key.kind]


@per_class
def _comparisons(owner: type) -> list[tuple[str, Callable[[Any, Any], bool] | None]]:
    return [(name, _COMPARISONS.get(key.kind)) for name, key in keys_of(owner).items()]


def _at_least(key: Key, value: Any, place: Place) -> float:
    amount = values.amount(value, place)
    if amount < key.least:
        raise InputError(key.too_small or f"must be at least {number(key.least)}", place)
    return amount


def _check_count(key: Key, count: int) -> None:
    if count > key.limit:
        raise InputError(f"{count} {key.name} are more than the limit of {key.limit}", (key.name,))


def _members(key: Key, items: Any, place: Place) -> tuple[Any, ...]:
    members = tuple(items)
    _check_count(key, len(members))
    seen: dict[str, int] = {}
    for index, member in enumerate(members):
        if not isinstance(member, key.member):
            raise InputError(f"must be a {key.member.__name__}, not {shown(member)}", (*place, index))
        if seen.setdefault(member.name, index) != index:
            cause = f"the name {shown(member.name)} is already that of {key.name}[{seen[member.name]}]"
            raise InputError(cause, (*place, index, "name"))
    return members


def _maps(value: Any, place: Place) -> dict[str, Map]:
    maps = values.by_name(value, place, limits.MAX_MAPS)
    for name, entry in maps.items():
        if not isinstance(entry, Map):
            raise InputError(f"must be a GridMap, a GraphMap or a TableMap, not {shown(entry)}", (*place, name))
    return maps


def _same_places(a: Any, b: Any) -> bool:
    return a.keys() == b.keys() and all(same_position(pose, b[name]) for name, pose in a.items())


_CHECKS: dict[Kind, Callable[[Any, Place], Any]] = {
    Kind.NAME: values.name,
    Kind.NAMES: values.names,
    Kind.AMOUNT: values.amount,
    Kind.SLOTS: values.slots,
    Kind.PER_ROBOT: values.per_robot,
    Kind.POSITION: values.position_or_place,
    Kind.MATRIX: values.matrix,
    Kind.TEXTS: values.texts,
    Kind.OBJECTIVE: values.objective,
    Kind.PLACES: values.places,
    Kind.MAPS: _maps,
    Kind.GAPS: values.gaps,
    Kind.RESOURCES: values.resources,
}
_COMPARISONS: dict[Kind, Callable[[Any, Any], bool]] = {
    Kind.POSITION: same_position,
    Kind.MATRIX: np.array_equal,
    Kind.PLACES: _same_places,
}
