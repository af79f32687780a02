"""The two times that a node reads. Liveness goes by the steady one, and mission time by the node's ROS clock."""

from __future__ import annotations

from typing import NamedTuple


class Age(NamedTuple):
    """Seconds since a version was written. Nodes tell each other ages, so their clocks need not agree."""

    steady: float = 0.0
    clock: float = 0.0


class ClockReading:
    """The seconds by which mission time advances: a simulator's as of the last step, or else real ones."""

    def __init__(self, now: float) -> None:
        self.simulated: float | None = None
        self._began = now

    def read(self, now: float) -> float:
        return now - self._began if self.simulated is None else self.simulated
