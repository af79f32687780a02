"""What the state machines say to each other. Any message may be lost, repeated or late."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from cbm_pop_planner.coalition.clock import Age
from cbm_pop_planner.coalition.ledger import Ledger, Version
from cbm_pop_planner.coalition.records import NO_EFFORT, Attempt
from cbm_pop_planner.model.effort import Effort
from cbm_pop_planner.model.mission import Robot, Task
from cbm_pop_planner.model.plan import Charges, Routes
from cbm_pop_planner.model.site import Site
from cbm_pop_planner.model.values import Position
from cbm_pop_planner.replanning.drain import Use
from cbm_pop_planner.replanning.pace import Leg
from cbm_pop_planner.search.learning import Weights
from cbm_pop_planner.search.posts import Post


class Role(IntEnum):
    FOLLOWER = 0
    LEADERLESS = 1
    """It hears no leader, and could not win an election."""
    PRE_CANDIDATE = 2
    """It hears no leader, and reaches a quorum."""
    LEADER = 3
    """Or a candidate: it may write once a quorum has adopted its term."""


class ReplicaState(NamedTuple):
    """Where a node stands on one mission."""

    active: bool
    """False if it speaks of the mission only because a peer does."""
    term: int
    version: Version
    agreed: bool
    role: Role
    in_touch: bool = False
    """Whether it leads, and has heard a quorum within half a lease."""
    searched: int = 0
    """The open round, once this node's search in it is over."""
    founding: bool = False
    """Whether it means to write the first version."""
    stale: bool = False
    """Whether its journal is too old to act on."""
    history_gap: int = 0
    """The number below which it lacks an attempt, or 0."""

    @property
    def change_key(self) -> tuple[object, ...]:
        """The part whose change others must hear of at once. They count the holders of a version for themselves,
        but only a leader watches for each one."""
        return self.term, self.version, self.role, self.searched, self.role == Role.LEADER and self.agreed


class Activity(IntEnum):
    IDLE = 0
    DRIVING = 1
    ARRIVED = 2
    WORKING = 3


class Outcome(NamedTuple):
    """Of a task, or with none of a charging stop."""

    task: str
    ticket: int
    succeeded: bool
    detail: str
    excused: bool = False
    """The robot could not work at all, so the failure counts against neither it nor the task."""
    leg: Leg | None = None
    """The drive to the task, if that was driven whole."""
    drive_time: float | None = None
    """How much of the task's own goal was the drive, if the robot says."""
    began: float | None = None
    """The mission time at which the robot got that goal, if it did; and how long it then took."""
    took: float = 0.0
    use: Use | None = None
    """Of its goals since the outcome before, as far as the robot has reported its battery."""
    battery: float | None = None
    """What it left."""


class Drive(NamedTuple):
    """A way that a robot has begun, and is not known to have finished."""

    origin: Position | None
    target: Position | None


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
    """The mission time that its latest goal has taken."""
    time_left: float | None
    position: Position | None
    battery: float | None
    outcomes: Mapping[str, Outcome]
    battery_after: float | None = None
    """What the task that it is working on will leave."""
    drive: Drive | None = None
    fault: str = ""
    """Why the robot says that it cannot work."""
    stuck: bool = False
    """Whether its task goes on although it was told to stop."""
    arrival: float | None = None
    """The mission time at which its drive will end, if that can be foreseen."""

    gathers: bool = False
    """Whether its latest order was to gather."""
    charger: str = ""
    """The one that its latest order was for, in place of a task."""

    @property
    def drives_first(self) -> bool:
        """Whether the drive to its task is a goal of its own."""
        return self.drives_ahead or self.gathers

    @property
    def change_key(self) -> tuple[object, ...]:
        """The part whose change others must hear of at once."""
        destination = self.mission_id, self.task, self.charger
        return self.executor, self.ticket, self.activity, destination, self.fault, self.stuck


class Heartbeat(NamedTuple):
    node: int
    name: str
    address: str
    sequence: int
    hears: frozenset[int]
    robot: Robot | None
    report: Report | None
    replica_states: Mapping[str, ReplicaState]
    site: str = ""
    """The digest of its places and its map."""
    lacks_sites: frozenset[str] = frozenset()
    overloaded: bool = False
    """Its computer has lately been too busy to run it on time, as when much is starting up."""
    busy: bool = False
    """It is an old heartbeat, which the node repeats while one large message holds it up."""

    @property
    def change_key(self) -> tuple[object, ...]:
        """The part whose change others must hear of at once."""
        states = {mission_id: state.change_key for mission_id, state in self.replica_states.items()}
        return self.hears, self.lacks_sites, self.report and self.report.change_key, states


class Charging(NamedTuple):
    charger: str
    rate: float
    target: float = 0.0


class Order(NamedTuple):
    """From a planner node to its executor: the next task, or else the way `home` or to a charger, or else nothing."""

    executor: int
    ticket: int
    mission_id: str = ""
    task: Task | None = None
    home: Position | None = None
    start: bool = False
    failures: int = 0
    drive: Effort = NO_EFFORT
    work: Effort = NO_EFFORT
    stop: bool = False
    """To end the task, whether or not it has begun."""
    hold: bool = False
    """To give the task back, unless it has begun."""
    live_state: bool = False
    """False if the mission lists the robot, and so takes it as written."""
    origin: Position | None = None
    """Where the plan takes the robot to be, for an executor that does not know; and likewise its battery."""
    battery: float | None = None
    carry_on: bool = False
    """It only confirms where the robot is going, and begins nothing."""
    early: bool = False
    """It is for the moment at which the robot's present goal succeeds, and void if that fails."""
    time: float | None = None
    """The mission time at which it was given."""
    gather: bool = False
    """To drive to a task of a group, even without `drive_ahead`: the group starts only once all have arrived."""
    charging: Charging | None = None
    """It is for a charging stop, at the position `home`."""
    drain: float = 1.0
    """What the robot has been seen to use, as a multiple of the energy in `drive` and `work`."""

    @property
    def has_work(self) -> bool:
        return self.task is not None or self.charging is not None

    @property
    def change_key(self) -> tuple[object, ...]:
        """The part whose change the executor must hear of at once. The way that is left shrinks all the time."""
        return self.mission_id, self.task, self.home, self.charging, self.start, self.stop, self.hold, self.early


class LedgerUpdate(NamedTuple):
    """A version on its way. With a `base` only the difference travels, for the nodes that hold that version."""

    ledger: Ledger
    base: Ledger | None = None
    age: Age = Age()


class HistoryPage(NamedTuple):
    """The attempts just below the number `end`, for a node that lacks them."""

    mission_id: str
    end: int
    attempts: tuple[Attempt, ...]


class SiteCopy(NamedTuple):
    site: Site


class SharedSolution(NamedTuple):
    mission_id: str
    round_id: int
    sender: str
    routes: Routes
    charges: Charges = ()


class SharedPost(NamedTuple):
    mission_id: str
    round_id: int
    sender: str
    post: Post


class SharedWeights(NamedTuple):
    mission_id: str
    round_id: int
    sender: str
    weights: Weights


Shared = SharedSolution | SharedWeights | SharedPost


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
    cancel_running: bool = False
    pause: bool = False
    resume: bool = False
    close: bool = False
    gone: tuple[str, ...] = ()
    """Lost robots that are off and out of the way, so that their slots are free."""
    emptied: tuple[str, ...] = ()
    """Robots that an operator has taken every load off."""
    chargers_out: tuple[str, ...] = ()
    chargers_back: tuple[str, ...] = ()
