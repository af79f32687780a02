"""Positions. Each is a tuple of coordinates, and some carry the name of their place or a heading as well."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

Position = tuple[float, ...]


class Pose(tuple[float, ...]):
    """A position with a `place` or a `yaw`. It compares as its coordinates do, and has none until it is looked up.

    The name and the heading ride on the tuple so that a robot that is moved loses them with its old position.
    """

    place: str | None
    yaw: float | None

    def __new__(cls, coordinates: Iterable[float] = (), *, place: str | None = None, yaw: float | None = None) -> Pose:
        pose = super().__new__(cls, coordinates)
        pose.__dict__.update(place=place, yaw=yaw)
        return pose

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a position cannot be changed")


def place_of(position: Position | None) -> str | None:
    return position.place if isinstance(position, Pose) else None


def yaw_of(position: Position | None) -> float | None:
    return position.yaw if isinstance(position, Pose) else None


def same_position(a: Position | None, b: Position | None) -> bool:
    """Whether the coordinates, the name and the heading all agree."""
    return a is b or (a == b and place_of(a) == place_of(b) and yaw_of(a) == yaw_of(b))
