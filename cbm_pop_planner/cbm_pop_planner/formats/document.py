"""YAML and JSON files as people write them, read value by value with errors that name the line."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any, TypeVar

from cbm_pop_planner.formats import tree, units
from cbm_pop_planner.formats.limits import INPUT_LIMITS, FileLimits
from cbm_pop_planner.formats.text import FilePath, naming_file, read_text
from cbm_pop_planner.model.errors import InputError, Place, did_you_mean, shown

T = TypeVar("T")

_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?")
_THOUSANDS_COMMA = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def read_document(path: FilePath, build: Callable[[Field], T], *, newest_format: int = 1) -> T:
    """Read a YAML or JSON file and return what `build` makes of its top level.

    A `format` number above `newest_format` is refused, and `build` does not see that key. An InputError that `build`
    raises gets the file's name and the line of its `place`.
    """
    with naming_file(path):
        return parse_document(read_text(path, INPUT_LIMITS.megabytes), build, newest_format)


def parse_document(
    text: str, build: Callable[[Field], T], newest_format: int | None, limits: FileLimits = INPUT_LIMITS
) -> T:
    content = tree.parse(text, limits)
    try:
        return build(_without_format(Field(content), newest_format))
    except InputError as error:
        if error.file:
            raise
        raise InputError(error.cause, error.place, line=tree.line_of(text, error.place)) from None


def _without_format(top: Field, newest_format: int | None) -> Field:
    if not top.is_map:
        return top
    kept = {}
    for key, field in top.entries().items():
        if tree.folded(key) == "format":
            _check_format(field, newest_format)
        elif key != "$schema" and not key.lower().startswith("x-"):
            kept[key] = field._content
    return Field(kept)


def _check_format(field: Field, newest: int | None) -> None:
    if newest is None or field._is_null:
        return
    number = field.integer()
    if number > newest:
        raise field.error(f"this file has format {number}, and this version reads up to format {newest}; upgrade it")
    if number < 1:
        raise field.error(f"formats count from 1, so there is no format {number}")


class Field:
    """A value in a file. Each method reads it as one kind of thing, or raises an InputError that says why it is not."""

    __slots__ = ("_content", "_place")

    def __init__(self, _content: Any, _place: Place = ()) -> None:
        self._content = _content
        self._place = _place

    @property
    def is_map(self) -> bool:
        return isinstance(self._content, dict)

    @property
    def is_list(self) -> bool:
        return isinstance(self._content, list)

    def text(self) -> str:
        """The text as it was typed, even if it looks like a number or a truth value."""
        if isinstance(self._content, bool):
            return str(self._content).lower()
        if not isinstance(self._content, str):
            raise self._must_be("text")
        return str(self._content)

    def number(self) -> float:
        """A finite number, in quotes or not."""
        if not isinstance(self._content, str):
            raise self._must_be("a number")
        try:
            number = float(self._content)
        except ValueError:
            number = self._unusual_number()
        if number - number != 0:
            raise self._must_be("finite")
        return number

    def seconds(self) -> float:
        """A number of seconds, or a time with its unit, such as `5 min`, `1 h 30 min` or `00:05:00`."""
        return self._measure(units.seconds)

    def integer(self) -> int:
        number = self.number()
        if not number.is_integer() or abs(number) > 2**53:
            raise self._must_be("a whole number" if abs(number) <= 2**53 else "a smaller number")
        return int(number)

    def flag(self) -> bool:
        """True or false, yes or no, on or off."""
        word = str(self._content).strip().lower() if isinstance(self._content, str | bool) else ""
        if word not in _FLAGS:
            raise self._must_be("true or false")
        return _FLAGS[word]

    def items(self) -> list[Field]:
        """The entries of a list. A single value counts as a list of one."""
        if isinstance(self._content, list):
            return [Field(item, (*self._place, index)) for index, item in enumerate(self._content)]
        return [] if self._is_null or self._content == "" else [self]

    def entries(self) -> dict[str, Field]:
        """A map whose keys are the user's own, kept as typed."""
        if not isinstance(self._content, dict):
            raise self._must_be("a map of keys and values")
        return {str(key): Field(item, (*self._place, key)) for key, item in self._content.items()}

    def record(self, *, required: Iterable[str] = (), optional: Iterable[str] = ()) -> dict[str, Field]:
        """A map with fixed keys, in any letter case. An optional key with no value is left out."""
        required = tuple(required)
        spellings = _spellings((*required, *optional))
        found: dict[str, Field] = {}
        for typed, field in self.entries().items():
            key = spellings.get(typed) or spellings.get(tree.folded(typed))
            if key is None:
                raise field.error(_unknown_key(typed, dict.fromkeys(spellings.values())))
            if key in found:
                raise field.error(f"the key {shown(key)} is repeated, as {shown(typed)}")
            found[key] = field
        for key in required:
            if key not in found:
                raise self.error(f"the key {shown(key)} is missing")
        return {key: field for key, field in found.items() if key in required or not field._is_null}

    def make(self, kind: Callable[..., T], /, **arguments: Any) -> T:
        """Call `kind`, and count the place of an InputError that it raises from here."""
        try:
            return kind(**arguments)
        except InputError as error:
            raise InputError(error.cause, (*self._place, *error.place)) from None

    def error(self, cause: str) -> InputError:
        """An error, to be raised, about this value."""
        return InputError(cause, self._place)

    @property
    def _is_null(self) -> bool:
        return self._content is None or isinstance(self._content, tree.Null)

    def _must_be(self, kind: str) -> InputError:
        if self.is_map or self.is_list:
            return self.error(f"must be {kind}, not a {'map' if self.is_map else 'list'}")
        return self.error(f"must be {kind}, not {shown(self.text()) if self._content else 'empty'}")

    def _measure(self, with_unit: Callable[[str, Callable[[str], float]], float]) -> float:
        try:
            return self.number()
        except InputError as error:
            if not error.cause.startswith("must be a number") or not self._content or self.is_map or self.is_list:
                raise
        try:
            return with_unit(self.text(), lambda text: Field(text).number())
        except InputError as error:
            raise self.error(error.cause) from None

    def _unusual_number(self) -> float:
        text = self._content.strip().replace("\u2212", "-")
        if _THOUSANDS_COMMA.fullmatch(text):
            raise self.error(f"{shown(text)} is ambiguous: write {text.replace(',', '')} or {text.replace(',', '.')}")
        if text.lower().lstrip("+-") in (".inf", ".nan"):
            raise self._must_be("finite")
        try:
            return float(text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text)
        except ValueError:
            raise self._must_be("a number") from None


@lru_cache(maxsize=64)
def _spellings(keys: tuple[str, ...]) -> dict[str, str]:
    return {key: key for key in keys} | {tree.folded(key): key for key in keys}


def _unknown_key(typed: str, known: Iterable[str]) -> str:
    cause = f"unknown key {shown(typed)}"
    if typed.isdigit():
        return f"{cause}; if it is the end of a number, write a decimal point, not a comma"
    return cause + (did_you_mean(typed.lower(), known) or f"; the keys here are {', '.join(known)}")
