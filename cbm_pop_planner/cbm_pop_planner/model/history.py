"""What really happened in a mission."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Attempt:
    """A try at a task that has ended, or a task that was given up without one. Times are seconds of mission time.

    `outcome` is "done", "failed", "lost" or "cancelled", or else the reason why the task was given up. The planned
    times are those of the plan that was in force when it started. A charging stop has an empty `task`; it names its
    `charger`, and the `energy` that the battery gained.
    """

    task: str
    outcome: str
    finish: float
    robot: str | None = None
    start: float | None = None
    planned_start: float | None = None
    planned_finish: float | None = None
    detail: str = ""
    charger: str | None = None
    energy: float = 0.0


@dataclass(frozen=True, kw_only=True)
class History:
    """A mission's attempts, in the order in which they ended."""

    mission_id: str
    attempts: tuple[Attempt, ...] = ()
