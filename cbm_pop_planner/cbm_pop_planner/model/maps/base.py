"""What every kind of map can do."""

from __future__ import annotations

import hashlib
import json
import zlib
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbm_pop_planner.model.values import Matrix, Position

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Path = tuple[Position, ...]

ENCODING = 1  # nodes store a map's bytes, so every encoding stays readable


class Map(ABC):
    """A way of getting about. It never changes, and maps with the same content are equal and give equal distances."""

    source: Mapping[str, str] = {}
    """The files that it was read from, by their keys in a mission file."""
    is_metric = True
    """Whether no detour is shorter than the direct way."""

    def distance(self, origin: Position, target: Position) -> float:
        """The metres of the shortest way, or infinity if there is none."""
        return float(self.distances([origin], [target])[0, 0])

    @abstractmethod
    def distances(self, origins: Sequence[Position], targets: Sequence[Position]) -> Matrix:
        """The metres from each origin, a row, to each target, a column."""

    def path(self, origin: Position, target: Position) -> Path:
        """The points of the shortest way, with both ends. Where no way is known it is the straight line."""
        return origin, target

    def goal(self, position: Position) -> Position:
        """Where a robot that is sent there can stand."""
        return position

    def obstacle(self, position: Position) -> str | None:
        """Why no way leads to or from there, as the end of a sentence that begins with the position."""
        return None

    def at(self, places: Mapping[str, Position]) -> Map:
        """The same map, knowing where a mission's named places are."""
        return self

    def prepare(self, origins: Sequence[Position], targets: Sequence[Position]) -> None:  # noqa: B027
        """Measure the way from each origin to its own target now. Many at once cost less than one by one."""

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self._encoded()).hexdigest()

    def to_bytes(self) -> bytes:
        """The content, compressed, for `map_from_bytes`."""
        return self._compressed

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Map) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_cache"}  # it holds a lock

    @abstractmethod
    def _content(self) -> tuple[dict[str, Any], list[NDArray[Any]]]:
        """A header that JSON can hold, and arrays in a fixed byte order."""

    def _encoded(self) -> bytes:
        header, arrays = self._content()
        line = json.dumps({"encoding": ENCODING, **header}, sort_keys=True).encode()
        return b"".join([line, b"\n", *(array.tobytes() for array in arrays)])

    @cached_property
    def _compressed(self) -> bytes:
        return zlib.compress(self._encoded())


def in_space(position: Position) -> Position:
    return (*position, 0.0)[:3]


def lengths(steps: Floats) -> Floats:
    """The length of each vector on the last axis, by operations that every processor rounds alike."""
    return np.sqrt(sum(steps[..., axis] * steps[..., axis] for axis in range(steps.shape[-1])))


def summable(values: Floats) -> Floats:
    """Lengths rounded so that their sums are exact. A way is then as long from whichever end it was searched."""
    return np.rint(values * 2.0**28) / 2.0**28
