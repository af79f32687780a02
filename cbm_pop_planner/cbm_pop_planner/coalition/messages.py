"""What the state machines say to each other. Each message tells a whole state, so any may be lost or repeated."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from cbm_pop_planner.coalition.ledger import Ledger, Version
from cbm_pop_planner.model.effort import Effort
from cbm_pop_planner.model.mission import Robot, Task
from cbm_pop_planner.model.plan import Routes
from cbm_pop_planner.model.values import Position
from cbm_pop_planner.search.learning import Weights

NO_EFFORT = Effort(0.0, 0.0, 0.0)


class ReplicaState(NamedTuple):
    """Where a node stands on one mission."""

    active: bool
    term: int
    version: Version
    agreed: bool
    spec_id: int
    decision_id: int
    searched: int


class Activity(IntEnum):
    IDLE = 0
    DRIVING = 1
    ARRIVED = 2
    WORKING = 3


class Outcome(NamedTuple):
    task: str
    ticket: int
    succeeded: bool
    detail: str


class Report(NamedTuple):
    """From an executor to its planner node, which passes it on in its heartbeats."""

    executor: int
    sequence: int
    ticket: int
    activity: Activity
    drives_ahead: bool
    mission_id: str
    task: str
    elapsed: float
    time_left: float | None
    position: Position | None
    battery: float | None
    outcomes: Mapping[str, Outcome]

    @property
    def change_key(self) -> tuple[object, ...]:
        """The part whose change others must hear of at once."""
        return self.executor, self.ticket, self.activity, self.mission_id, self.task


class Heartbeat(NamedTuple):
    node: int
    name: str
    address: str
    sequence: int
    hears: frozenset[int]
    robot: Robot | None
    report: Report | None
    replica_states: Mapping[str, ReplicaState]

    @property
    def change_key(self) -> tuple[object, ...]:
        """The part whose change is news."""
        return self.node, self.hears, self.report and self.report.change_key, self.replica_states


class Order(NamedTuple):
    """From a planner node to its executor: the next task, or else the way `home`, or else nothing."""

    executor: int
    ticket: int
    mission_id: str = ""
    task: Task | None = None
    home: Position | None = None
    start: bool = False
    failures: int = 0
    drive: Effort = NO_EFFORT
    work: Effort = NO_EFFORT


class LedgerUpdate(NamedTuple):
    """A ledger on its way. Without its spec or its decision, it is of use only to a node that has them."""

    ledger: Ledger
    with_spec: bool
    with_decision: bool


class SharedSolution(NamedTuple):
    mission_id: str
    round_id: int
    sender: str
    routes: Routes


class SharedWeights(NamedTuple):
    mission_id: str
    round_id: int
    sender: str
    weights: Weights


@dataclass(frozen=True, kw_only=True)
class Change:
    """`base` is the ledger's count of changes when it was asked. It tells a repeat that is too old to recognise."""

    mission_id: str
    request_id: str
    base: int = 0
    add: tuple[Task, ...] = ()
    robots: tuple[Robot, ...] = ()
    cancel: tuple[str, ...] = ()
    cancel_all: bool = False
    take_out: tuple[str, ...] = ()
    put_back: tuple[str, ...] = ()
    abandon: bool = False
