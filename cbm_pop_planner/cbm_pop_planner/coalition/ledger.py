"""The ledger: all that the coalition must agree on about one mission. Each version of it is immutable."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from cbm_pop_planner.model.mission import Mission, Robot
from cbm_pop_planner.model.plan import Plan, Routes
from cbm_pop_planner.model.site import Fleet
from cbm_pop_planner.replanning.remainder import Heading, RobotState

NODE_BITS = 40  # a term has its owner's node number in these low bits
RECEIPTS_KEPT = 64
ABANDONED = "the goal was cancelled"


class Version(NamedTuple):
    """Orders the versions of a ledger."""

    term: int = 0
    serial: int = 0


class Voter(NamedTuple):
    """One life of a robot's planner node. A restart forgets its promises, so it comes back as another voter."""

    name: str
    node: int


@dataclass(frozen=True, kw_only=True)
class Options:
    time_limit: float = 0.0
    """0 means none."""
    seed: int = 0
    execute: bool = False
    max_retries: int = 1
    retry_lost: bool = False


@dataclass(frozen=True, eq=False)
class MissionSpec:
    """The mission, which is large and seldom changes. `source` has robots only if the request listed them."""

    id: int
    source: Mission
    robots: tuple[Robot, ...]

    @property
    def listed(self) -> bool:
        return bool(self.source.robots)

    @cached_property
    def mission(self) -> Mission:
        return self.source if self.listed else self.source.with_robots(Fleet(self.robots))


@dataclass(frozen=True, eq=False)
class Decision:
    """The outcome of a round. Its front travels as routes, so only the plan of the node that found it has one."""

    id: int
    revision: int
    decided: int
    """Orders decisions across missions."""
    plan: Plan
    front: tuple[Routes, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Round:
    """A search that is under way, and the robots as it found them."""

    id: int
    time_limit: float
    time_left: float
    opened: float = 0.0
    states: Mapping[str, RobotState] = field(default_factory=dict)
    headings: Mapping[str, Heading] = field(default_factory=dict)


class RecordState(IntEnum):
    RUNNING = 0
    DONE = 1
    FAILED = 2
    LOST = 3
    CANCELLED = 4


class TaskRecord(NamedTuple):
    """The last thing that happened to a task. `executor` and `ticket` name the one start that it permits."""

    state: RecordState
    robot: str = ""
    executor: int = 0
    ticket: int = 0
    failures: int = 0
    start: float = 0.0
    finish: float = 0.0
    detail: str = ""


@dataclass(frozen=True, kw_only=True, eq=False)
class Ledger:
    mission_id: str
    version: Version = field(default_factory=Version)
    voters: tuple[Voter, ...]
    """The one who wrote this version comes first."""
    former: tuple[Voter, ...] = ()
    """The voters of the version before, who must agree to this one too."""
    options: Options
    speedup: float
    founded: int
    spec: MissionSpec
    team: tuple[str, ...]
    out: frozenset[str] = frozenset()
    round: Round | None = None
    cause: str = ""
    decision: Decision | None = None
    cancelled: bool = False
    started: bool = False
    time: float = 0.0
    records: Mapping[str, TaskRecord] = field(default_factory=dict)
    changes: int = 0
    receipts: Mapping[str, str] = field(default_factory=dict)
    """The error, or nothing, that each of the latest changes met."""

    def aged(self, steady: float, clock: float) -> Ledger:
        """The same version some seconds later. A round goes by the steady clock, and mission time by the ROS clock."""
        left = self.round and replace(self.round, time_left=self.round.time_left - steady)
        return replace(self, time=self.time + clock * self.speedup * self.started, round=left)

    def is_open(self, task: str) -> bool:
        """Whether the task may still be started."""
        record = self.records.get(task)
        if record is None:
            return True
        if record.state == RecordState.FAILED:
            return record.failures <= self.options.max_retries
        return record.state == RecordState.LOST and self.options.retry_lost

    def is_done(self, task: str) -> bool:
        return task in self.records and self.records[task].state == RecordState.DONE

    @cached_property
    def running(self) -> Mapping[str, str]:
        """The task in each busy robot's hands."""
        return {record.robot: task for task, record in self.records.items() if record.state == RecordState.RUNNING}

    @cached_property
    def upcoming(self) -> Mapping[str, str]:
        """The next task in the plan, of each robot that has one."""
        schedules = self.decision.plan.schedules if self.decision and not self.cancelled else {}
        firsts = (
            (robot, next((s.task for s in steps if self.is_open(s.task)), None)) for robot, steps in schedules.items()
        )
        return {robot: task for robot, task in firsts if task is not None}

    @property
    def at_rest(self) -> bool:
        """Whether nothing more will happen unless something changes."""
        if self.cancelled or self.round is not None:
            return self.cancelled
        return not self.options.execute or not (self.upcoming or self.running)
