"""The fields of a message that hold each kind of key. A message's defaults are those of its keys."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Sequence
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

import numpy as np

from cbm_pop_msgs import msg
from cbm_pop_planner.model import limits, values
from cbm_pop_planner.model.errors import InputError, shown
from cbm_pop_planner.model.keys import Key, Kind, each_member, keys_of, per_class, stated
from cbm_pop_planner.model.maps import Map, TableMap, map_from_bytes
from cbm_pop_planner.model.positions import Pose, Position
from cbm_pop_planner.model.values import MAKESPAN_WEIGHTS, Matrix

NONE = -1.0
WEIGHTED = "weighted"

T = TypeVar("T")
Fields = dict[str, Any]


class _Codec(NamedTuple):
    write: Callable[[Any], Fields]
    """From a value that is not the default. Gaps are written from the whole task."""
    read: Callable[[Any], Any]
    """From the whole message."""


def to_msg(item: Any) -> Any:
    """The message that has the name of the item's class."""
    message_class, writers = _writers(item.__class__)
    fields: Fields = {}
    for name, value in stated(item).items():
        fields |= writers[name](item if name == "gaps" else value)
    return message_class(**fields)


def from_msg(owner: type[T], message: Any) -> T:
    return owner(**arguments_from_msg(owner, message))


def arguments_from_msg(owner: type, message: Any) -> Fields:
    return {name: read(message) for name, read in _readers(owner)}


def members_from_msgs(key: Key, messages: Sequence[Any]) -> list[Any]:
    return each_member(key, partial(from_msg, key.member), messages)


def position_fields(position: Position | None, prefix: str = "") -> Fields:
    """A position with its name and heading, as arguments of a `Task` or `Robot` message."""
    fields: Fields = {f"{prefix}position": position or ()}
    if isinstance(position, Pose):
        if position.place is not None:
            fields[f"{prefix}place"] = position.place
        if position.yaw is not None:
            fields |= {f"has_{prefix}yaw": True, f"{prefix}yaw": position.yaw}
    return fields


def objective_from_msg(message: msg.Mission) -> str | float:
    objective: str | float = message.makespan_weight if message.objective == WEIGHTED else message.objective
    return objective


@per_class
def _writers(owner: type) -> tuple[type, dict[str, Callable[[Any], Fields]]]:
    named = next(base for base in owner.__mro__ if hasattr(msg, base.__name__))  # users may derive their own classes
    return getattr(msg, named.__name__), {name: _codec(key).write for name, key in keys_of(owner).items()}


@per_class
def _readers(owner: type) -> list[tuple[str, Callable[[Any], Any]]]:
    return [(name, _codec(key).read) for name, key in keys_of(owner).items()]


def _codec(key: Key) -> _Codec:
    return _CODECS[key.kind](key, key.message_field or key.name)


def _name(key: Key, field: str) -> _Codec:
    get = attrgetter(field)
    return _Codec(lambda name: {field: name}, (lambda message: get(message) or None) if key.default is None else get)


def _names(key: Key, field: str) -> _Codec:
    get = attrgetter(field)
    return _Codec(lambda names: {field: list(names)}, lambda message: get(message) or ())


def _amount(key: Key, field: str) -> _Codec:
    get = attrgetter(field)

    def optional(message: Any) -> float | None:
        return None if (amount := get(message)) == NONE else amount

    return _Codec(lambda amount: {field: amount}, optional if key.default is None else get)


def _per_robot(key: Key, field: str) -> _Codec:
    robots_field, values_field = f"{field}_robots", f"{field}_values"
    get = attrgetter(field, robots_field, values_field)
    absent = NONE if key.default is None else key.default

    def write(value: Any) -> Fields:
        if not isinstance(value, dict):
            return {field: value}
        return {field: NONE if key.lists_robots else 0.0, robots_field: list(value), values_field: list(value.values())}

    def read(message: Any) -> Any:
        single, robots, numbers = get(message)
        if not robots and not numbers and not (key.lists_robots and single == NONE):
            return key.default if single == absent else single
        if len(robots) != len(numbers):
            raise InputError(f"has {len(numbers)} numbers for {len(robots)} robots", (values_field,))
        return _unique(robots, numbers, robots_field)

    return _Codec(write, read)


def _texts(key: Key, field: str) -> _Codec:
    keys_field, values_field = f"{field}_keys", f"{field}_values"
    get = attrgetter(keys_field, values_field)

    def read(message: Any) -> dict[str, str]:
        names, texts = get(message)
        if len(names) != len(texts):
            raise InputError(f"has {len(texts)} values for {len(names)} keys", (values_field,))
        return _unique(names, texts, keys_field) if names else {}

    return _Codec(lambda texts: {keys_field: list(texts), values_field: list(texts.values())}, read)


def _gaps(key: Key, field: str) -> _Codec:
    gaps_field = f"{field}_gaps"
    get = attrgetter(field, gaps_field)

    def read(message: Any) -> dict[str, float]:
        names, gaps = get(message)
        if gaps and len(gaps) != len(names):
            raise InputError(f"has {len(gaps)} numbers for the {len(names)} names in {field}", (gaps_field,))
        return values.gaps(_unique(names, gaps, field), (gaps_field,)) if gaps else {}

    return _Codec(lambda task: {gaps_field: [task.gaps.get(name, 0.0) for name in getattr(task, field)]}, read)


def _resources(key: Key, field: str) -> _Codec:
    def read(message: Any) -> dict[str, int]:
        entries = getattr(message, field)
        return _unique([entry.name for entry in entries], [entry.slots for entry in entries], field)

    return _Codec(lambda resources: {field: [msg.Resource(name=n, slots=s) for n, s in resources.items()]}, read)


def _unique(names: Sequence[str], entries: Sequence[T], field: str) -> dict[str, T]:
    found = dict(zip(names, entries))
    if len(found) != len(names):
        seen: set[str] = set()
        twice = next(name for name in names if name in seen or seen.add(name))  # type: ignore[func-returns-value]
        raise InputError(f"names {shown(twice)} twice", (field,))
    return found


def _position(key: Key, field: str) -> _Codec:
    prefix = field.removesuffix("position")
    get = attrgetter(field, f"{prefix}place", f"has_{prefix}yaw")

    def read(message: Any) -> Position | None:
        coordinates, place, has_yaw = get(message)
        if not place and not has_yaw:
            return tuple(coordinates) or None
        if has_yaw and not coordinates:
            raise InputError(f"needs coordinates in {field}; a place has its own heading", (f"{prefix}yaw",))
        return Pose(coordinates, place=place or None, yaw=getattr(message, f"{prefix}yaw") if has_yaw else None)

    return _Codec(lambda p: {field: p} if type(p) is tuple else position_fields(p, prefix), read)


def _matrix(key: Key, field: str) -> _Codec:
    def read(message: Any) -> Matrix | None:
        entries = np.asarray(getattr(message, field), dtype=np.float64)
        tasks = int(len(entries) ** 0.5)
        if len(entries) != (tasks + 1) * tasks:
            raise InputError(f"needs n+1 rows of n entries for n tasks, but has {len(entries)} entries", (field,))
        return entries.reshape(tasks + 1, tasks) if tasks else None

    return _Codec(lambda matrix: {field: array("d", matrix.tobytes())}, read)


def _objective(key: Key, field: str) -> _Codec:
    def write(objective: str | float) -> Fields:
        if isinstance(objective, str):
            return {field: objective, "makespan_weight": MAKESPAN_WEIGHTS[objective]}
        return {field: WEIGHTED, "makespan_weight": objective}

    return _Codec(write, objective_from_msg)


def _places(key: Key, field: str) -> _Codec:
    def write(places: dict[str, Pose]) -> Fields:
        poses = places.items()
        return {field: [msg.Place(name=n, position=p, has_yaw=p.yaw is not None, yaw=p.yaw or 0.0) for n, p in poses]}

    def read(message: Any) -> dict[str, Pose]:
        entries = getattr(message, field)
        poses = [Pose(entry.position, yaw=entry.yaw if entry.has_yaw else None) for entry in entries]
        return _unique([entry.name for entry in entries], poses, field)

    return _Codec(write, read)


def _maps(key: Key, field: str) -> _Codec:
    def read(message: Any) -> dict[str, Map]:
        entries = getattr(message, field)
        if len(entries) > limits.MAX_MAPS:
            raise InputError(f"{len(entries)} maps are more than the limit of {limits.MAX_MAPS}", (field,))
        return _unique([entry.name for entry in entries], [_map_from_msg(entry, field) for entry in entries], field)

    return _Codec(lambda maps: {field: [_map_to_msg(name, entry) for name, entry in maps.items()]}, read)


def _map_to_msg(name: str, entry: Map) -> msg.Map:
    if isinstance(entry, TableMap):
        return msg.Map(name=name, places=list(entry.places), meters=array("d", entry.meters.tobytes()))
    return msg.Map(name=name, content=array("B", entry.to_bytes()))


def _map_from_msg(message: msg.Map, field: str) -> Map:
    count = len(message.places)
    try:
        if bool(count) == bool(message.content):
            raise InputError("needs either places and meters, or content")
        if message.content:
            return map_from_bytes(bytes(message.content))
        if len(message.meters) != count * count:
            raise InputError(f"needs {count} rows of {count} entries, but has {len(message.meters)}", ("meters",))
        return TableMap(tuple(message.places), np.asarray(message.meters, dtype=np.float64).reshape(count, count))
    except InputError as error:
        raise InputError(error.cause, (field, message.name, *error.place)) from None


def _members(key: Key, field: str) -> _Codec:
    return _Codec(
        lambda members: {field: list(map(to_msg, members))},
        lambda message: members_from_msgs(key, getattr(message, field)),
    )


_CODECS: dict[Kind, Callable[[Key, str], _Codec]] = {
    Kind.NAME: _name,
    Kind.NAMES: _names,
    Kind.AMOUNT: _amount,
    Kind.SLOTS: _amount,
    Kind.PER_ROBOT: _per_robot,
    Kind.POSITION: _position,
    Kind.MATRIX: _matrix,
    Kind.TEXTS: _texts,
    Kind.OBJECTIVE: _objective,
    Kind.PLACES: _places,
    Kind.MAPS: _maps,
    Kind.GAPS: _gaps,
    Kind.RESOURCES: _resources,
    Kind.MEMBERS: _members,
}
