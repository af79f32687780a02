"""Goals for Nav2 and for the user's action, as plain records."""

from __future__ import annotations

import enum
from collections.abc import Generator
from dataclasses import dataclass

from cbm_pop_nav2.poses import Pose

# A phase yields whenever it has to wait, and gives its failure, or nothing, when it ends.
Phase = Generator[None, None, str]


class Status(enum.Enum):
    OPEN = enum.auto()
    SUCCEEDED = enum.auto()
    ABORTED = enum.auto()
    CANCELED = enum.auto()
    REJECTED = enum.auto()
    UNKNOWN = enum.auto()  # the server never got the goal, or has restarted since


@dataclass(eq=False)
class Call:
    """One goal. A `TaskRun` makes it and may want it cancelled; the node sends it and writes down what comes back."""

    cancel_wanted: bool = False
    status: Status = Status.OPEN
    error: str = ""  # what the result says, which may be nothing
    feedbacks: int = 0


@dataclass(eq=False, kw_only=True)
class Navigation(Call):
    target: Pose
    meters_left: float = 0.0  # Nav2 says 0 until it has a path
    abandoned: bool = False  # no result will come, and Nav2's controller may still be following the path


@dataclass(eq=False, kw_only=True)
class Dock(Call):
    charger: str
    target: Pose  # of the robot on the dock


class Undock(Call):
    pass


@dataclass(eq=False)
class Work(Call):
    time_left: float | None = None
