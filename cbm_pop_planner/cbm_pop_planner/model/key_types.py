"""The types of keys that accept more forms than they hold, such as a place's name for a position.

Type checkers take a field's argument from a descriptor's `__set__`, and its value from `__get__`. At run time there is
no descriptor, and each name is the type that is held.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from cbm_pop_planner.model.positions import Position
from cbm_pop_planner.model.values import Matrix

if TYPE_CHECKING:
    Held = TypeVar("Held")
    Accepted = TypeVar("Accepted")

    class _Converted(Generic[Held, Accepted]):
        def __get__(self, instance: object, owner: Any = None) -> Held: ...

        def __set__(self, instance: object, value: Accepted) -> None: ...

    _AnyPosition = Sequence[float] | Mapping[str, float] | str | Matrix

    PositionKey = _Converted[Position, _AnyPosition]
    OptionalPositionKey = _Converted[Position | None, _AnyPosition | None]
    PlacesKey = _Converted[Mapping[str, Position], Mapping[str, _AnyPosition]]
    NamesKey = _Converted[tuple[str, ...], Iterable[str]]
    TextsKey = _Converted[Mapping[str, str], Mapping[str, str | float]]
    MatrixKey = _Converted[Matrix | None, Matrix | Sequence[Sequence[float | None]] | None]
else:
    PositionKey, OptionalPositionKey, PlacesKey = Position, Position | None, Mapping[str, Position]
    NamesKey, TextsKey, MatrixKey = tuple[str, ...], Mapping[str, str], Matrix | None
