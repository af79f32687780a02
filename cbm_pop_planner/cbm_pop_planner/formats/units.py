"""Times and angles as people write them: `90 s`, `5 min`, `1 h 30 min`, `00:05:00`, `90 deg`."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from fractions import Fraction

from cbm_pop_planner.model.errors import InputError, shown

SECONDS_IN = {
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), Fraction(1, 1000)),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), Fraction(1)),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), Fraction(60)),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), Fraction(3600)),
    **dict.fromkeys(("d", "day", "days"), Fraction(86400)),
}
RADIANS_IN = {
    **dict.fromkeys(("rad", "radian", "radians"), 1.0),
    **dict.fromkeys(("°", "deg", "degree", "degrees"), math.pi / 180),
}
WITH_UNIT = re.compile(r"([-+−]?[\d.,]{1,40}(?:e[-+]?\d{1,3})?)\s*([a-z°]{1,12})\.?\s*", re.IGNORECASE)

_CLOCK = re.compile(r"(\d{1,9}):([0-5]?\d)(?::([0-5]?\d(?:[.,]\d{1,9})?))?")
_EXAMPLES = "a number of seconds, or a time such as 90 s, 5 min, 2 h or 00:05:00"


def seconds(text: str, number: Callable[[str], float]) -> float:
    """The seconds in a text that is no plain number. `number` reads the part before a unit."""
    text = text.strip()
    if clock := _CLOCK.fullmatch(text):
        return _clock_seconds(clock)
    parts = WITH_UNIT.findall(text) if len(text) < 200 and not WITH_UNIT.sub("", text) else []
    units = [unit.lower() for _, unit in parts]
    if units == ["m"]:
        raise InputError(f"{shown(text)} could be metres or minutes; write {parts[0][0]} min, or a number of seconds")
    factors = [SECONDS_IN.get("min" if unit == "m" else unit, Fraction(0)) for unit in units]  # 1h30m is clear
    signed = len(parts) > 1 and any(amount[0] in "-+−" for amount, _ in parts)
    if not parts or signed or not all(factors) or factors != sorted(set(factors), reverse=True):
        raise InputError(f"must be {_EXAMPLES}, not {shown(text)}")
    # In fractions, so that 1.1 h is 3960 s and not a hair more.
    total = sum(Fraction(repr(number(amount))) * factor for (amount, _), factor in zip(parts, factors))
    return float(max(-1e300, min(total, 1e300)))


def radians(text: str, number: Callable[[str], float]) -> float:
    """The radians in a text that is no plain number."""
    match = WITH_UNIT.fullmatch(text.strip())
    if not match or match[2].lower() not in RADIANS_IN:
        raise InputError(f"must be a number of radians, or an angle such as 90 deg, not {shown(text)}")
    return number(match[1]) * RADIANS_IN[match[2].lower()]


def _clock_seconds(clock: re.Match[str]) -> float:
    first, second = int(clock[1]), int(clock[2])
    if clock[3] is None:
        as_hours, as_minutes = f"{first:02}:{second:02}:00", f"{first // 60:02}:{first % 60:02}:{second:02}"
        cause = f"write {as_hours} for hours and minutes, or {as_minutes} for minutes and seconds"
        raise InputError(f"{shown(clock[0])} is ambiguous: {cause}")
    return first * 3600 + second * 60 + float(clock[3].replace(",", "."))
