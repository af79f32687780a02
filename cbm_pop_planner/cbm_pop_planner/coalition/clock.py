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


class MissionTime:
    """An executor's idea of a mission's time, from the times that its orders carry.

    An order is late by its way, so the one that is furthest ahead is the truest.
    """

    def __init__(self, speedup: float, slack: float) -> None:
        """An order that is more than `slack` real seconds behind sets the time back."""
        self._speedup, self._slack = speedup, slack
        self._mission_id, self._offset = "", 0.0

    def note(self, mission_id: str, time: float, clock: float) -> None:
        offset = time - clock * self._speedup
        if mission_id != self._mission_id or not 0 <= self._offset - offset <= self._slack * self._speedup:
            self._mission_id, self._offset = mission_id, offset

    def at(self, clock: float) -> float:
        return self._offset + clock * self._speedup
