"""The named columns in which a mission reaches the kernel. All times count from the mission's beginning."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]


class Stops(NamedTuple):
    """Locations by node: the tasks, then the robots' starts, then their ends."""

    entry: Indices
    exit: Indices


class Robots(NamedTuple):
    """By robot. The rates of one that has no position are zero."""

    pace: Floats
    cost_per_meter: Floats
    energy_per_meter: Floats
    time_per_leg: Floats
    capacity: Floats
    available_at: Floats
    deadline: Floats
    drives_ahead: Flags
    under_way: Flags
    idle_meters: Floats
    """What it drives if it is given no task."""


class Jobs(NamedTuple):
    """By task and robot, with any carrying. The time is infinite where the robot cannot do the task."""

    time: Floats
    cost: Floats
    energy: Floats
    moved: Floats
    """1 where an earlier plan gave the task to another robot."""


class Windows(NamedTuple):
    """By task."""

    earliest_start: Floats
    deadline: Floats
    released: Floats
    """The finish of a predecessor that is outside the mission, or minus infinity."""


class Teamwork(NamedTuple):
    """How the tasks depend on each other."""

    units: Sequence[Sequence[int]]
    """The tasks that start together: each group, and each other task alone."""
    choices: Sequence[Sequence[int]]
    waits: Sequence[Sequence[tuple[int, float]]]
    """By task, each predecessor with its gap."""
    slots: Sequence[Sequence[range]]
    """By task, the slots of each resource that it uses."""
    free_at: Sequence[float]
    """By slot."""


class Typical(NamedTuple):
    """Rough sizes of one task with the way to it, all above zero. They only set where prices begin."""

    time: float = 1.0
    cost: float = 1.0
    energy: float = 1.0
