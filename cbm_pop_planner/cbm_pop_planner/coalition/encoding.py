"""The bytes of the messages between nodes, and of what a node stores: JSON, compressed with zlib and so checksummed.

Their shape follows from the classes in `messages` and `ledger`. Reading raises ValueError for anything malformed.
"""

from __future__ import annotations

import base64
import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

from cbm_pop_planner.coalition.clock import Age
from cbm_pop_planner.coalition.codec import UNCHANGED, Codecs, Leaf
from cbm_pop_planner.coalition.ledger import Ledger, Version
from cbm_pop_planner.coalition.messages import (
    Change,
    Heartbeat,
    HistoryPage,
    LedgerUpdate,
    Order,
    Report,
    SharedPost,
    SiteCopy,
)
from cbm_pop_planner.model import plain, values
from cbm_pop_planner.model.maps import Map, map_from_bytes
from cbm_pop_planner.model.mission import Robot, Task
from cbm_pop_planner.model.plan import Plan
from cbm_pop_planner.model.positions import Position

PROTOCOL = 3
"""Raise it with any release that changes a message or what a node does with one. The first release counts as 1."""

_MOST_UNPACKED_BYTES = 1024 * 2**20  # above the largest mission within the limits

Value = TypeVar("Value")
Message = Heartbeat | LedgerUpdate | Change | Order | Report | SiteCopy | HistoryPage | SharedPost


class UpdateHeader(NamedTuple):
    """Goes ahead of a ledger, so that a node need not unpack one that is no news to it."""

    mission_id: str
    version: Version
    base: Version | None
    age: Age


class PackedUpdate(NamedTuple):
    header: UpdateHeader
    body: bytes

    def unpacked(self, latest: Ledger | None) -> LedgerUpdate | None:
        """None if it is no news, or is the difference to a version other than `latest`."""
        header, held = self.header, latest.version if latest else Version()
        if header.version <= held or header.base not in (None, held):
            return None
        base = None if header.base is None else latest
        ledger = unpack_ledger(self.body, base)
        if (ledger.mission_id, ledger.version) != (header.mission_id, header.version):
            raise ValueError("a ledger is not the one that its header names")
        return LedgerUpdate(ledger, base, header.age)


def _write_map(map_: Map) -> str:
    return base64.b64encode(map_.to_bytes()).decode()


_CODECS = Codecs(
    leaves={
        Task: Leaf(Task, (dict,), plain.to_plain, plain.task_from_plain),
        Robot: Leaf(Robot, (dict,), plain.to_plain, plain.robot_from_plain),
        Position: Leaf(tuple, (list, dict), plain.position_to_plain, plain.position_from_plain),
        Map: Leaf(Map, (str,), _write_map, lambda text: map_from_bytes(base64.b64decode(text))),
    },
    local={(Plan, "front")},  # it travels as routes, in the decision
)
_KINDS: dict[bytes, type] = {
    kind.__name__.encode(): kind for kind in (Heartbeat, Change, Order, Report, SiteCopy, HistoryPage, SharedPost)
}


def pack(value: object) -> bytes:
    return _compressed(_CODECS.of(type(value)).encode(value))


def unpack(kind: type[Value], packed: bytes) -> Value:
    with _reading(kind):
        value: Value = _CODECS.of(kind).decode(_decompressed(packed))
    return value


def pack_ledger(ledger: Ledger, base: Ledger | None) -> bytes:
    """Its difference to `base`, or with None all of it."""
    if base is None:
        return pack(ledger)
    difference = _CODECS.of(Ledger).diff(base, ledger)
    return _compressed({} if difference is UNCHANGED else difference)


def unpack_ledger(packed: bytes, base: Ledger | None) -> Ledger:
    """What has not changed is shared with `base`."""
    with _reading(Ledger):
        codec, data = _CODECS.of(Ledger), _decompressed(packed)
        ledger: Ledger = codec.decode(data) if base is None else codec.patch(base, data)
    if not ledger.voters or not set(ledger.running.values()) <= ledger.spec.source._task_index.keys():
        raise ValueError("a ledger needs voters, and only its own tasks can be running")
    return ledger


def write_message(message: Message) -> bytes:
    """Its kind, a line break, and its content."""
    if not isinstance(message, LedgerUpdate):
        return type(message).__name__.encode() + b"\n" + pack(message)
    ledger, base = message.ledger, message.base
    header = UpdateHeader(ledger.mission_id, ledger.version, base.version if base else None, message.age)
    line = json.dumps(_CODECS.of(UpdateHeader).encode(header), separators=(",", ":")).encode()
    return b"LedgerUpdate\n" + line + b"\n" + pack_ledger(ledger, base)


def read_message(data: bytes) -> Any:
    """A LedgerUpdate comes as a PackedUpdate, since reading it takes the version that the node holds."""
    name, _, content = data.partition(b"\n")
    if name == b"LedgerUpdate":
        line, _, body = content.partition(b"\n")
        with _reading(UpdateHeader):
            return PackedUpdate(_CODECS.of(UpdateHeader).decode(json.loads(line)), body)
    if name not in _KINDS:
        raise ValueError(f"there is no kind of message named {name[:40]!r}")
    message: Any = unpack(_KINDS[name], content)
    report = message.report if isinstance(message, Heartbeat) else message
    if isinstance(report, Report):
        _check_report(report)
    return message


def _check_report(report: Report) -> None:
    """A leader plans with these numbers."""
    for key in ("elapsed", "time_left", "battery"):
        if getattr(report, key) is not None:
            values.amount(getattr(report, key), (key,))


def _compressed(data: Any) -> bytes:
    return zlib.compress(json.dumps(data, separators=(",", ":"), check_circular=False).encode(), 1)


def _decompressed(packed: bytes) -> Any:
    stream = zlib.decompressobj()
    text = stream.decompress(packed, _MOST_UNPACKED_BYTES)
    if not stream.eof:
        raise ValueError("it is cut short, or too large")
    return json.loads(text)


@contextmanager
def _reading(kind: type) -> Iterator[None]:
    try:
        yield
    except (TypeError, LookupError, AttributeError, ArithmeticError, RecursionError, zlib.error) as error:
        raise ValueError(f"not a {kind.__name__}: {error}") from None
