"""What a ledger keeps of each task and each robot, and the entries of a mission's history."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

from cbm_pop_planner.model.effort import Effort
from cbm_pop_planner.model.values import Position
from cbm_pop_planner.replanning.drain import Use
from cbm_pop_planner.replanning.pace import Leg

NO_EFFORT = Effort(0.0, 0.0, 0.0)


class RecordState(IntEnum):
    RUNNING = 0
    DONE = 1
    FAILED = 2
    LOST = 3
    """Nobody knows how it ended. Its robot may yet come back and say."""
    CANCELLED = 4
    DROPPED = 5
    """Given up for the record's `reason`."""
    RELEASED = 6
    """Stopped, as its group could not go on. It has not failed."""
    UNDONE = 7
    """Its robot finished it, but its group could not go on. It has to be done again with the others."""


class Stop(IntEnum):
    """Why a robot is told to stop its task."""

    NONE = 0
    CANCELLED = 1
    TIMED_OUT = 2
    RELEASED = 3
    """Another task of its group has failed, or is lost."""
    UNREACHED = 4
    """The drive to a task of a group has failed. The task never begins, and that counts as a failed try."""


class TaskRecord(NamedTuple):
    """The last thing that happened to a task. `executor` and `ticket` name the one start that it permits."""

    state: RecordState
    robot: str = ""
    executor: int = 0
    ticket: int = 0
    failures: int = 0
    start: float = 0.0
    """Of the work, after any drive that is part of its goal. While it runs, this and `finish` are expected."""
    finish: float = 0.0
    detail: str = ""
    reason: str = ""
    sent: float = 0.0
    """When it was put into the robot's hands."""
    way: Effort = NO_EFFORT
    """The drive that is part of its goal, by the robot's stated figures."""
    planned_start: float | None = None
    planned_finish: float | None = None
    overdue: bool = False
    stop: Stop = Stop.NONE
    failed_on: tuple[str, ...] = ()
    revision: int = 0
    """Of the plan that was in force when the try ended."""
    early: bool = False
    """Whether it was put into the robot's hands just before that arrived."""
    heard: float = 0.0
    """When the leader learned of its end. Unlike `finish`, that is never before the real moment."""

    @property
    def over(self) -> float:
        """A time by which it had surely ended, from which gaps count."""
        return max(self.finish, self.heard)


class StopRecord(NamedTuple):
    """A charging stop in a robot's hands, and so its hold on a plug. The times and `level` are expected."""

    charger: str
    executor: int
    ticket: int
    sent: float
    start: float
    finish: float
    way: Effort
    level: float
    """The energy with which it arrives."""
    target: float
    needed: float = 0.0
    """The level that its plan needs. From there on the robot may be told to leave."""
    planned_start: float | None = None
    planned_finish: float | None = None
    stop: Stop = Stop.NONE
    lost: bool = False


class ChargerRecord(NamedTuple):
    founded: int = 0
    """Of the mission that wrote this."""
    out: str = ""
    """Why it is out of service."""
    failures: tuple[str, ...] = ()
    """A robot's name for each time that it has failed there since it last charged there."""
    in_a_row: tuple[str, ...] = ()
    """The different robots that have failed there since any charged there."""
    failed_at: float = 0.0
    detail: str = ""


class Hold(NamedTuple):
    """The slots of a try whose robot was lost."""

    task: str
    resources: tuple[str, ...]
    executor: int
    ticket: int


class Cargo(NamedTuple):
    """A load, by the task that took it on board."""

    task: str
    load: float
    mission_id: str
    is_sure: bool = True
    """False if the robot was lost with that task at hand."""

    @property
    def key(self) -> tuple[str, str]:
        return self.task, self.mission_id


class RobotRecord(NamedTuple):
    """A robot's own state, as the mission that used it last has left it. None means as the robot is described."""

    mission_id: str = ""
    founded: int = 0
    position: Position | None = None
    battery: float | None = None
    out: str = ""
    """Why it is out of service."""
    failed: tuple[str, ...] = ()
    """The different tasks that it has failed since its last success."""
    legs: tuple[Leg, ...] = ()
    last_task: str = ""
    """The last that it has done in that mission."""
    hold: Hold | None = None
    aboard: tuple[Cargo, ...] = ()
    uses: tuple[Use, ...] = ()


class Attempt(NamedTuple):
    """An entry of a mission's history: a try at a task that has ended, or a task that was given up without one."""

    task: str
    robot: str = ""
    outcome: str = ""
    """done, failed, lost, released or cancelled; or the reason for which a task was dropped."""
    final: bool = False
    """Whether the task will not be started again. A lost robot may still report it, so the last such entry counts."""
    start: float | None = None
    finish: float = 0.0
    planned_start: float | None = None
    """By the plan that was in force when it started."""
    planned_finish: float | None = None
    failures: int = 0
    reason: str = ""
    """Why a final entry's task is not done, as in a plan."""
    detail: str = ""
    is_group: bool = False
    """It only says how a group ended, for tasks that wait for it once it is retired. Users do not see it."""
    late: float = 0.0
    """By how much a task that is done missed its due time."""
    heard: float = 0.0
    """As in the task's record."""
    charger: str = ""
    """For a charging stop, which has no task; and what the battery gained there."""
    energy: float = 0.0
