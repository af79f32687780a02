"""The errors that bad input raises."""

from __future__ import annotations

import difflib
from collections.abc import Iterable

Place = tuple[str | int, ...]


class InputError(ValueError):
    """Input that cannot be used. `place` is the path of keys and indices to it; a reader adds `file` and `line`."""

    def __init__(self, cause: str, place: Place = (), file: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, place, file, line)
        self.cause = cause
        self.place = place
        self.file = file
        self.line = line

    def __str__(self) -> str:
        path = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in self.place).removeprefix(".")
        parts = (self.file, f"line {self.line}" if self.line else None, path, self.cause)
        return ": ".join(part for part in parts if part)


def shown(value: object) -> str:
    """A user's value as a message quotes it: escaped, and cut short."""
    text = repr(value)
    return text if len(text) <= 80 else text[:77] + "..."


def listed(names: Iterable[str], most: int = 6) -> str:
    """Names as a message lists them: 'a', 'b' and 'c'."""
    quoted = [shown(name) for name in names]
    if len(quoted) > most:
        quoted[most - 1 :] = [f"{len(quoted) - most + 1} more"]
    return " and ".join(filter(None, (", ".join(quoted[:-1]), *quoted[-1:])))


def number(value: float, beside: float | None = None) -> str:
    """A number as a message states it: a Unix time keeps its milliseconds, and it never looks equal to `beside`."""
    text = f"{value:.3f}".rstrip("0").rstrip(".") if 1000 <= abs(value) < 1e15 else f"{value:g}"
    if beside is not None and beside != value and number(beside) == text:
        return repr(float(value)).removesuffix(".0")
    return text


def printable(text: str) -> str:
    """The text with anything that would steer a terminal spelled out."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A suggestion to append to a message, or nothing."""
    names = [name for name in known if len(name) <= 80]
    close = [name for name in names if name.casefold() == word.casefold()]
    close = close or difflib.get_close_matches(word[:80], names, n=1)
    return f"; did you mean {shown(close[0])}?" if close else ""
