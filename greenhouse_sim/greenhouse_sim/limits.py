"""The largest greenhouses that are accepted. Within them, a day's mission is within the planner's limits."""

from __future__ import annotations

import unicodedata

from cbm_pop_planner import InputError

MAX_TABLES = 32
MAX_ROWS = 50
MAX_COLUMNS = 10
MAX_PLANTS = 2_000
MAX_BUFFER_PLACES = 160
MAX_SLOTS = 16
MAX_UGVS = 16
MAX_GROUPS = 26
MAX_TENDED = 120  # over all of a day's groups
MAX_NAME_LENGTH = 200
MAX_METERS = 10_000
MAX_SECONDS = 100_000
MIN_SPEED = 0.001


def check_range(value: float, least: float, most: float, *place: str | int) -> None:
    if not least <= value <= most:
        raise InputError(f"must be from {least:.15g} to {most:.15g}, not {value:.15g}", place)


def check_count(count: int, least: int, most: int, what: str, *place: str | int) -> None:
    if not least <= count <= most:
        raise InputError(f"there must be from {least} to {most} {what}, and there are {count}", place)


def check_name(name: str, key: str) -> None:
    if not name.strip() or len(name) > MAX_NAME_LENGTH:
        raise InputError(f"must have 1 to {MAX_NAME_LENGTH} characters", (key,))
    if any(unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") for character in name):
        raise InputError("must be one line of text, with no control characters", (key,))


def check_point(point: tuple[float, ...], *place: str | int) -> None:
    if len(point) != 2:
        raise InputError("must be two numbers, x and y", place)
    for index, number in enumerate(point):
        check_range(number, -MAX_METERS, MAX_METERS, *place, index)
