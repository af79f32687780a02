"""The largest files that are read. They bound the time and memory that a file can claim."""

from typing import NamedTuple

MISSION_FORMAT = 1  # the newest that is read, and the one that is written
MAX_NESTING = 20
MAX_ALIASED_VALUES = 2_000_000  # what all of a YAML file's aliases stand for


class FileLimits(NamedTuple):
    megabytes: int
    values: int
    maps: int


INPUT_LIMITS = FileLimits(megabytes=32, values=4_000_000, maps=100_000)
PLAN_LIMITS = FileLimits(megabytes=256, values=8_000_000, maps=2_500_000)  # the front repeats every task
