"""Frozen values to and from plain data, by their type annotations: whole, or as the difference between two.

A record is a map from its field names, without the fields that have their defaults. So a field that is added with a
default needs no code here, and data from before it still reads. Reading checks every type, and raises ValueError.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from enum import Enum
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

UNCHANGED: Any = object()
_NO_DEFAULT = object()


def expect(data: Any, kind: type) -> Any:
    if type(data) is not kind:
        raise ValueError(f"expected {kind.__name__}, not {type(data).__name__}")
    return data


class Codec:
    """By default a value is its own plain form, and its difference is the new value."""

    held: type | tuple[type, ...] = object
    """What the values are instances of."""
    plain: tuple[type, ...] = ()
    """What their plain forms are. With `held`, it tells the members of a union apart."""

    def encode(self, value: Any) -> Any:
        return value

    def decode(self, data: Any) -> Any:
        return expect(data, self.plain[0])

    def diff(self, old: Any, new: Any) -> Any:
        """What `patch` needs to make `new` of `old`, or UNCHANGED."""
        data = self.encode(new)
        return UNCHANGED if data == self.encode(old) else data

    def patch(self, old: Any, data: Any) -> Any:
        return self.decode(data)


class Leaf(Codec):
    """A value that is written and read whole, by the given functions."""

    def __init__(
        self, held: type, plain: tuple[type, ...], write: Callable[[Any], Any], read: Callable[[Any], Any]
    ) -> None:
        self.held, self.plain, self._write, self._read = held, plain, write, read

    def encode(self, value: Any) -> Any:
        return self._write(value)

    def decode(self, data: Any) -> Any:
        if type(data) not in self.plain:
            raise ValueError(f"expected {self.plain[0].__name__}, not {type(data).__name__}")
        return self._read(data)


class _Exact(Codec):
    def __init__(self, kind: type) -> None:
        self.held, self.plain = kind, (kind,)

    def encode(self, value: Any) -> Any:
        return value if value is None or type(value) is self.held else self.plain[0](value)  # as from NumPy


class _Float(Codec):
    held, plain = (float, int), (float, int)

    def encode(self, value: Any) -> Any:
        return float(value)

    def decode(self, data: Any) -> Any:
        if type(data) not in self.plain or math.isnan(data):
            raise ValueError(f"expected a number, not {data!r:.40}")
        return float(data)


class _Union(Codec):
    def __init__(self, members: Sequence[Codec]) -> None:
        self._members = members
        self._by_plain = {kind: member for member in reversed(members) for kind in member.plain}

    def _member(self, value: Any) -> Codec:
        for member in self._members:
            if isinstance(value, member.held):
                return member
        return self._members[0]

    def encode(self, value: Any) -> Any:
        return None if value is None else self._member(value).encode(value)

    def decode(self, data: Any) -> Any:
        return self._by_plain.get(type(data), self._members[0]).decode(data)

    def diff(self, old: Any, new: Any) -> Any:
        member = self._member(new)
        if member is not self._member(old):
            return {"new": self.encode(new)}
        difference = member.diff(old, new)
        return UNCHANGED if difference is UNCHANGED else {"changed": difference}

    def patch(self, old: Any, data: Any) -> Any:
        return self.decode(data["new"]) if "new" in data else self._member(old).patch(old, data["changed"])


class _Items(Codec):
    """A tuple of any length. Its difference is a list of parts: a range of the old items, or new ones."""

    held, plain = (tuple, list), (list,)

    def __init__(self, item: Codec) -> None:
        self._item = item

    def encode(self, value: Any) -> Any:
        return list(map(self._item.encode, value))

    def decode(self, data: Any) -> Any:
        return tuple(map(self._item.decode, expect(data, list)))

    def diff(self, old: Any, new: Any) -> Any:
        # Items are immutable and pass from version to version, so identity finds them without comparing.
        places = {id(item): place for place, item in enumerate(old)}
        parts: list[Any] = []
        for item in new:
            place, last = places.get(id(item)), parts[-1] if parts else None
            if place is None and isinstance(last, dict):
                last["new"].append(self._item.encode(item))
            elif place is None:
                parts.append({"new": [self._item.encode(item)]})
            elif isinstance(last, list) and last[1] == place:
                last[1] += 1
            else:
                parts.append([place, place + 1])
        return UNCHANGED if parts == ([[0, len(old)]] if old else []) else parts

    def patch(self, old: Any, data: Any) -> Any:
        items: list[Any] = []
        for part in expect(data, list):
            if isinstance(part, dict):
                items += self.decode(part["new"])
            elif 0 <= part[0] < part[1] <= len(old):
                items += old[part[0] : part[1]]
            else:
                raise ValueError("a difference names items that are not there")
        return tuple(items)


class _Set(Codec):
    held, plain = (frozenset, set), (list,)

    def __init__(self, item: Codec) -> None:
        self._item = item

    def encode(self, value: Any) -> Any:
        return list(map(self._item.encode, sorted(value)))

    def decode(self, data: Any) -> Any:
        return frozenset(map(self._item.decode, expect(data, list)))


class _Row(Codec):
    """A tuple with one item of each kind."""

    held, plain = tuple, (list,)

    def __init__(self, items: Sequence[Codec]) -> None:
        self._items = items

    def encode(self, value: Any) -> Any:
        return [codec.encode(item) for codec, item in zip(self._items, value, strict=True)]

    def decode(self, data: Any) -> Any:
        return tuple(codec.decode(item) for codec, item in zip(self._items, expect(data, list), strict=True))


class _Map(Codec):
    """A map from text, whose order is kept."""

    held, plain = Mapping, (dict,)

    def __init__(self, item: Codec) -> None:
        self._item = item

    def encode(self, value: Any) -> Any:
        return {key: self._item.encode(item) for key, item in value.items()}

    def decode(self, data: Any) -> Any:
        return {key: self._item.decode(item) for key, item in expect(data, dict).items()}

    def diff(self, old: Any, new: Any) -> Any:
        added = {key: self._item.encode(item) for key, item in new.items() if key not in old}
        altered = ((key, item) for key, item in new.items() if key in old and item is not old[key])
        differences = {key: self._item.diff(old[key], item) for key, item in altered}
        parts = {
            "dropped": [key for key in old if key not in new],
            "changed": {key: data for key, data in differences.items() if data is not UNCHANGED},
            "new": added,
            "order": [] if list(new) == [*(key for key in old if key in new), *added] else list(new),
        }
        return {name: part for name, part in parts.items() if part} or UNCHANGED

    def patch(self, old: Any, data: Any) -> Any:
        items = dict(old)
        for key in data.get("dropped", ()):
            del items[key]
        for key, difference in data.get("changed", {}).items():
            items[key] = self._item.patch(items[key], difference)
        items |= self.decode(data.get("new", {}))
        return {key: items[key] for key in data["order"]} if "order" in data else items


class _Record(Codec):
    """A dataclass or a NamedTuple. It is made by its constructor, so its own checks run."""

    plain = (dict,)

    def __init__(self, kind: Any, fields: Mapping[str, Codec]) -> None:
        self.held = self._kind = kind
        self._fields = fields
        defaults = _defaults(kind)
        self._omitted = [(name, codec, _plain(codec, defaults[name])) for name, codec in fields.items()]
        self._defaults = defaults

    def encode(self, value: Any) -> Any:
        data = {}
        for name, codec, default in self._omitted:
            item = getattr(value, name)
            if item is not self._defaults[name] and (plain := codec.encode(item)) != default:
                data[name] = plain
        return data

    def decode(self, data: Any) -> Any:
        return self._kind(**{name: self._field(name).decode(item) for name, item in expect(data, dict).items()})

    def diff(self, old: Any, new: Any) -> Any:
        data = {}
        for name, codec in self._fields.items():
            before, after = getattr(old, name), getattr(new, name)
            if before is not after and (difference := codec.diff(before, after)) is not UNCHANGED:
                data[name] = difference
        return data or UNCHANGED

    def patch(self, old: Any, data: Any) -> Any:
        changed = {name: self._field(name).patch(getattr(old, name), item) for name, item in data.items()}
        return self._kind(**{name: getattr(old, name) for name in self._fields} | changed)

    def _field(self, name: str) -> Codec:
        if name not in self._fields:
            raise ValueError(f"{self._kind.__name__} has no field {name!r:.40}")
        return self._fields[name]


def _plain(codec: Codec, default: Any) -> Any:
    return default if default is _NO_DEFAULT else codec.encode(default)


def _defaults(kind: Any) -> dict[str, Any]:
    """For each argument of the constructor."""
    if not dataclasses.is_dataclass(kind):
        return {name: kind._field_defaults.get(name, _NO_DEFAULT) for name in kind._fields}
    defaults = {}
    for field in dataclasses.fields(kind):
        if field.init and field.default_factory is not dataclasses.MISSING:
            defaults[field.name] = field.default_factory()
        elif field.init:
            defaults[field.name] = _NO_DEFAULT if field.default is dataclasses.MISSING else field.default
    return defaults


class Codecs:
    """Gives the codec of any annotation. `leaves` have codecs of their own; `local` fields are never written."""

    def __init__(self, leaves: Mapping[Any, Codec], local: Collection[tuple[type, str]] = ()) -> None:
        self._known = {kind: _Exact(kind) for kind in (bool, int, str, NoneType)} | {float: _Float(), **leaves}
        self._local = local

    def of(self, kind: Any) -> Codec:
        if kind not in self._known:
            self._known[kind] = self._derive(kind)
        return self._known[kind]

    def _derive(self, kind: Any) -> Codec:
        origin, arguments = get_origin(kind), get_args(kind)
        if origin in (Union, UnionType):
            return _Union([self.of(member) for member in arguments])
        if origin in (Mapping, dict) and arguments[0] is str:
            return _Map(self.of(arguments[1]))
        if origin is frozenset:
            return _Set(self.of(arguments[0]))
        if origin is Sequence or (origin is tuple and arguments[-1] is Ellipsis):
            return _Items(self.of(arguments[0]))
        if origin is tuple:
            return _Row([self.of(item) for item in arguments])
        if origin is None and isinstance(kind, type) and issubclass(kind, Enum):
            return Leaf(kind, (int, str), lambda member: kind(member).value, kind)
        if dataclasses.is_dataclass(kind) or hasattr(kind, "_fields"):
            hints = get_type_hints(kind)
            names = [name for name in _defaults(kind) if (kind, name) not in self._local]
            return _Record(kind, {name: self.of(hints[name]) for name in names})
        raise TypeError(f"there is no codec for {kind}; add a leaf for it in coalition/encoding.py")
