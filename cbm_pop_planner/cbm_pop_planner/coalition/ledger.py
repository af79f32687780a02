"""The ledger: all that the coalition must agree on about one mission. Each version of it is immutable."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from cbm_pop_planner.coalition.records import (
    Attempt,
    Cargo,
    ChargerRecord,
    RecordState,
    RobotRecord,
    Stop,
    StopRecord,
    TaskRecord,
)
from cbm_pop_planner.model.effort import RobotTravel, travel_of
from cbm_pop_planner.model.mission import Charger, Mission, Robot, Task
from cbm_pop_planner.model.plan import Charges, Plan, Routes, Schedules, Step
from cbm_pop_planner.model.site import Fleet
from cbm_pop_planner.replanning.drain import learn_drain
from cbm_pop_planner.replanning.pace import Pace, learn
from cbm_pop_planner.replanning.situation import ChargerState, Heading, RobotState
from cbm_pop_planner.replanning.slot_order import SlotOrder

NODE_BITS = 40  # a term has its owner's node number in these low bits
RECEIPTS_KEPT = 512
ABANDONED = "the goal was cancelled"
_AS_DESCRIBED = RobotRecord()


class Version(NamedTuple):
    """Orders the versions of a ledger."""

    term: int = 0
    serial: int = 0


class Voter(NamedTuple):
    """A robot's planner node. One that restarts with no journal has forgotten its votes, and is another voter."""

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
    open: bool = False
    """A standing mission: it takes tasks until it is closed, and holds only those that have not ended."""
    task_timeout: float = 0.0
    """Seconds past its expected finish at which a task is stopped and counts as failed. 0 means never."""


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
    time: float = 0.0
    """The mission time from which it was planned."""
    quick: bool = False
    """Whether the leader made it alone, so that the team may still improve on it."""
    slots: SlotOrder = field(default_factory=dict)
    front_charges: tuple[Charges, ...] = ()

    @cached_property
    def ahead_on_slots(self) -> Mapping[str, list[str]]:
        """By task, the one just before it on each of its slots."""
        ahead: dict[str, list[str]] = {}
        for queue in (queue for queues in self.slots.values() for queue in queues):
            for before, task in pairwise(queue):
                ahead.setdefault(task, []).append(before)
        return ahead


@dataclass(frozen=True, kw_only=True)
class Round:
    """A search that is under way, and the robots as it found them."""

    id: int
    time_limit: float
    time_left: float
    opened: float = 0.0
    states: Mapping[str, RobotState] = field(default_factory=dict)
    headings: Mapping[str, Heading] = field(default_factory=dict)
    fixed: Mapping[str, tuple[Step, ...]] = field(default_factory=dict)
    """By robot, its running task and those that it may begin during the round."""
    paces: Mapping[str, Pace] = field(default_factory=dict)
    no_drive_ahead: tuple[str, ...] = ()
    overdue: tuple[str, ...] = ()
    """The robots whose running tasks are."""
    any_robot: frozenset[str] = frozenset()
    """The tasks that may go even to a robot that is overdue or has failed them, since no other had room."""
    grace: float = 0.0
    alone: bool = False
    """Whether only the leader searches."""
    optional: bool = False
    """Whether it only improves the plan, and so gives way to a change."""
    boosts: Mapping[str, float] = field(default_factory=dict)
    stops: Mapping[str, tuple[Step, ...]] = field(default_factory=dict)
    """By robot, the charging stops that have begun."""
    chargers: Mapping[str, ChargerState] = field(default_factory=dict)
    drains: Mapping[str, float] = field(default_factory=dict)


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
    paused: bool = False
    closed: bool = False
    robots: Mapping[str, RobotRecord] = field(default_factory=dict)
    attempts: tuple[Attempt, ...] = ()
    """The end of the mission's history, which has had `attempt_count` entries in all."""
    attempt_count: int = 0
    retired_done: int = 0
    """How many of the tasks that a standing mission no longer holds were done, and how many were not."""
    retired_not_done: int = 0
    released: Mapping[str, float] = field(default_factory=dict)
    """By task, the end of its gaps after tasks that are retired."""
    delivers: Mapping[str, Cargo] = field(default_factory=dict)
    """By task, the load that it sets down, where its own `delivers` had to go as the pickup is in the past."""
    added: Mapping[str, float] = field(default_factory=dict)
    """When tasks joined a standing mission."""
    overtaken: Mapping[str, int] = field(default_factory=dict)
    """For the task that has waited longest: how many later ones have started before it."""
    plugged: Mapping[str, StopRecord] = field(default_factory=dict)
    """By robot, the charging stop in its hands."""
    stops: Mapping[str, tuple[Step, ...]] = field(default_factory=dict)
    """By robot, the stops at which it has charged. A standing mission keeps only the last."""
    stops_passed: Mapping[str, int] = field(default_factory=dict)
    """By robot, how many of the stops in its schedule have begun."""
    chargers: Mapping[str, ChargerRecord] = field(default_factory=dict)

    def aged(self, steady: float, clock: float) -> Ledger:
        """The same version some seconds later. A round goes by the steady clock, and mission time by the ROS clock."""
        left = self.round and replace(self.round, time_left=self.round.time_left - steady)
        aged = replace(self, time=self.time + clock * self.speedup * self.started, round=left)
        # Nodes age a version at every step, and none of this depends on the time.
        timeless = ("in_hand", "running", "next_steps", "next_stops", "upcoming", "out")
        vars(aged).update({key: getattr(self, key) for key in timeless})
        return aged

    @property
    def standing(self) -> bool:
        return self.options.open and not self.closed

    @property
    def revision(self) -> int:
        return self.decision.revision if self.decision else 0

    @property
    def at_rest(self) -> bool:
        """Whether the mission is over, unless something changes."""
        if self.cancelled or self.round is not None:
            return self.cancelled
        return not self.options.execute or not (self.has_steps_ahead or self.is_busy or self.standing)

    @property
    def has_steps_ahead(self) -> bool:
        return bool(self.upcoming or self.next_stops)

    @property
    def is_busy(self) -> bool:
        """Whether a robot that is in touch has a task or a charging stop in its hands."""
        return bool(self.running) or any(not record.lost for record in self.plugged.values())

    def real_time_until(self, time: float) -> float:
        """A little more than the seconds until that mission time, so that a timer does not miss it by a rounding."""
        return (time - self.time) / self.speedup + 1e-4

    def task(self, name: str) -> Task:
        return self.spec.mission.tasks[self.spec.mission._task_index[name]]

    def charger(self, name: str) -> Charger:
        return self.spec.mission.chargers[self.spec.mission._charger_index[name]]

    def is_open(self, task: str) -> bool:
        """Whether the task may still be started: it never was, or its robot said that it failed, or its group was
        broken off, or the user has declared that doing a lost task twice is harmless."""
        record = self.records.get(task)
        if record is None or record.state in (RecordState.RELEASED, RecordState.UNDONE):
            return True
        if record.state == RecordState.FAILED:
            return record.failures <= self.options.max_retries
        return record.state == RecordState.LOST and self.options.retry_lost and record.stop != Stop.CANCELLED

    def is_done(self, task: str) -> bool:
        return task in self.records and self.records[task].state == RecordState.DONE

    def is_given_up(self, task: str) -> bool:
        """Whether it is not done, and nothing can change that."""
        return not (self.is_open(task) or self.is_done(task) or task in self.in_hand)

    def failures(self, task: str) -> int:
        return self.records[task].failures if task in self.records else 0

    @cached_property
    def in_hand(self) -> tuple[str, ...]:
        """The tasks on which a robot has yet to report."""
        unreported = (RecordState.RUNNING, RecordState.LOST)
        return tuple(task for task, record in self.records.items() if record.state in unreported)

    @cached_property
    def running(self) -> Mapping[str, str]:
        """The task in each busy robot's hands."""
        records = ((task, self.records[task]) for task in self.in_hand)
        return {record.robot: task for task, record in records if record.state == RecordState.RUNNING}

    @cached_property
    def next_steps(self) -> Mapping[str, Step]:
        """The next task in the plan, of each robot that has one."""
        firsts = ((robot, next((s for s in self.steps_ahead(robot) if s.task), None)) for robot in self._schedules)
        return {robot: step for robot, step in firsts if step is not None}

    @cached_property
    def next_stops(self) -> Mapping[str, Step]:
        """Of each robot that is to charge before any other task."""
        robots = self._schedules if self.spec.mission.chargers else ()
        firsts = ((robot, next(self.steps_ahead(robot), None)) for robot in robots)
        return {robot: step for robot, step in firsts if step is not None and step.charger is not None}

    def steps_ahead(self, robot: str) -> Iterator[Step]:
        """The tasks and charging stops of its schedule that have yet to begin."""
        passed = self.stops_passed.get(robot, 0)
        for step in self._schedules.get(robot, ()):
            if step.charger is not None and passed:
                passed -= 1
            elif step.charger is not None or self.is_open(step.task):
                yield step

    @property
    def _schedules(self) -> Schedules:
        return self.decision.plan.schedules if self.decision and not self.cancelled else {}

    @cached_property
    def upcoming(self) -> Mapping[str, str]:
        return {robot: step.task for robot, step in self.next_steps.items()}

    @property
    def has_unplanned_work(self) -> bool:
        return self.decision is not None and any(self.is_open(entry.task) for entry in self.decision.plan.unassigned)

    def robot(self, name: str) -> Robot:
        return self.spec.mission.robots[self.spec.mission._robot_index[name]]

    def travel(self, name: str) -> RobotTravel:
        return travel_of(self.spec.mission, self.robot(name))

    def robot_record(self, name: str) -> RobotRecord:
        """What counts here of the robot's own state. A mission that lists its robots takes them as written."""
        record = self.robots.get(name, _AS_DESCRIBED)
        return record if record.mission_id == self.mission_id or not self.spec.listed else _AS_DESCRIBED

    def last_task(self, name: str) -> str:
        record = self.robot_record(name)
        return record.last_task if record.mission_id == self.mission_id else ""

    def pace(self, name: str) -> Pace:
        return learn(self.robot_record(name).legs)

    def drain(self, name: str) -> float:
        uses = self.robot_record(name).uses
        return learn_drain(uses, self.robot(name).capacity) if uses else 1.0

    def has_just_charged(self, name: str) -> bool:
        """Whether its last step was a charging stop."""
        stops, last = self.stops.get(name), self.records.get(self.last_task(name))
        return bool(stops and (last is None or stops[-1].start >= last.finish))

    @cached_property
    def out(self) -> frozenset[str]:
        """The robots that are out of service."""
        return frozenset(name for name in self.robots if self.robot_record(name).out)
