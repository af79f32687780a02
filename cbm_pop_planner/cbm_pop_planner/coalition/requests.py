"""The requests that clients have made of this node, from their arrival to their reply."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

from cbm_pop_planner.coalition import changes, rounds
from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.leader import new_id
from cbm_pop_planner.coalition.ledger import ABANDONED, Ledger, MissionSpec, Options, Round, Voter
from cbm_pop_planner.coalition.messages import Change, LedgerUpdate
from cbm_pop_planner.coalition.peers import Peers
from cbm_pop_planner.coalition.replica import Replica
from cbm_pop_planner.model.errors import InputError, did_you_mean, shown
from cbm_pop_planner.model.mission import Mission, Robot

# Seconds outside the search: for the request's way to this node, the agreement on the plan, and the reply's way back.
_HANDLING = 0.025
_HANDLING_PER_NODE = 0.008
_HANDLING_PER_TASK = 1.5e-4


class Code(IntEnum):
    """The values of `cbm_pop_msgs/ErrorCode`."""

    NONE = 0
    INVALID_REQUEST = 1
    MISSING_ROBOT = 2
    DUPLICATE_ROBOT = 3
    UNKNOWN_MISSION = 4
    NO_QUORUM = 5
    CANCELLED = 6
    BUSY = 7
    INTERNAL = 8


@dataclass(eq=False, kw_only=True)
class Request:
    """For the plan of a mission. With a `mission` it is founded if need be; with a `change`, that is made first."""

    mission_id: str
    arrived: float
    mission: Mission | None = None
    options: Options = Options()  # noqa: RUF009 (it is frozen)
    change: Change | None = None
    gone: tuple[str, ...] = ()
    """Robots whose silent nodes will never vote again, so that the rest may go on without them."""
    abandoned: bool = False
    gathered: float = -math.inf
    """When it last had to wait for its team."""
    forwarded: float = -math.inf


@dataclass(frozen=True)
class Reply:
    request: Request
    code: Code
    message: str = ""
    ledger: Ledger | None = None


class Refusal(Exception):
    def __init__(self, code: Code, message: str) -> None:
        super().__init__(message)
        self.code = code


class RequestHandler:
    def __init__(self, peers: Peers, config: Config, rng: random.Random) -> None:
        self._peers, self._config, self._rng = peers, config, rng

    def serve(
        self, request: Request, replica: Replica, others: Sequence[Ledger], now: float
    ) -> Iterator[LedgerUpdate | Change | Reply]:
        """Take a request one step further."""
        try:
            if replica.latest is None:
                yield from self._found(request, replica, others, now)
            else:
                yield from self._follow(request, replica, replica.latest, now)
        except Refusal as refusal:
            yield Reply(request, refusal.code, str(refusal))
        except InputError as error:
            yield Reply(request, Code.INVALID_REQUEST, str(error))

    def _found(
        self, request: Request, replica: Replica, others: Sequence[Ledger], now: float
    ) -> Iterator[LedgerUpdate]:
        """Write a mission's first ledger, once every live node has said that it knows nothing of that id."""
        if request.abandoned:
            raise Refusal(Code.CANCELLED, ABANDONED)
        if request.options.open and not request.options.execute:
            raise InputError("a standing mission must be executed", ("options", "open"))
        states = {node: state for node, state in replica.replica_states.items() if node in replica.present}
        if any(state.version.serial for state in states.values()):
            return
        if request.mission is None:
            # Discovery never settles while a link works only one way.
            has_waited = self._peers.are_settled(now) or now - request.arrived >= self._config.join_timeout
            if len(states) + 1 == len(replica.present) and has_waited:
                raise Refusal(Code.UNKNOWN_MISSION, f"no node knows a mission with the id {shown(request.mission_id)}")
            return
        team = self._gather(request, request.mission, replica, now)
        if team is None:
            request.gathered = now
            return
        # Until all have answered, one of them may lead this mission, and a higher term would unseat it.
        has_rival = replica.leader in states and states[replica.leader].founding
        if len(states) + 1 == len(replica.present) and not replica.leads and not has_rival:
            replica.election.campaign(now)
        if replica.supporters() >= replica.present:
            yield replica.write(self._first_ledger(request, request.mission, team, others, now), now)

    def _gather(self, request: Request, mission: Mission, replica: Replica, now: float) -> dict[int, Robot] | None:
        """The team's nodes and their own robots, or None while there is hope that the rest will come."""
        overdue = now - request.arrived >= self._config.join_timeout
        if not (mission.robots or overdue or self._peers.are_settled(now)):
            return None
        live = self._peers.robots()
        wanted = set(mission._robot_index) or {robot.name for robot in live.values()}
        team = {node: robot for node, robot in live.items() if robot.name in wanted}
        try:
            self._check_team(wanted, team)
            _check_witnesses(replica, request.options)
            return self._with_executors(team, bool(mission.robots)) if request.options.execute else team
        except Refusal:
            if overdue:
                raise
            return None

    def _check_team(self, wanted: set[str], team: dict[int, Robot]) -> None:
        twice = wanted & self._peers.duplicates()
        if twice:
            raise Refusal(Code.DUPLICATE_ROBOT, f"more than one planner node runs for {listing(twice)}")
        missing = wanted - {robot.name for robot in team.values()}
        if missing:
            waited = f"{self._config.join_timeout:g} s"
            raise Refusal(Code.MISSING_ROBOT, f"no planner node has appeared for {listing(missing)} within {waited}")

    def _with_executors(self, team: dict[int, Robot], listed: bool) -> dict[int, Robot]:
        ready = {node: robot for node, robot in team.items() if self._peers.report_of(node)}
        if not ready or (listed and len(ready) < len(team)):
            idle = listing({robot.name for node, robot in team.items() if node not in ready})
            raise Refusal(Code.MISSING_ROBOT, f"no executor with an execute_task server runs for {idle}")
        return ready

    def _first_ledger(
        self, request: Request, mission: Mission, team: dict[int, Robot], others: Sequence[Ledger], now: float
    ) -> Ledger:
        robots = tuple(mission.robots or sorted(team.values(), key=lambda robot: robot.name))
        if not mission.robots:
            mission = self._peers.with_sites(mission, [robot.name for robot in robots])
        spec, limit = MissionSpec(new_id(self._rng), mission, robots), request.options.time_limit
        voters = {self._peers.node: self._peers.robot} | team
        # The time limit is for the whole call, less any wait for the team.
        handling = _HANDLING + _HANDLING_PER_NODE * len(voters) + _HANDLING_PER_TASK * len(mission.tasks)
        left = limit - handling - (now - max(request.arrived, request.gathered))
        ledger = Ledger(
            mission_id=request.mission_id,
            voters=tuple(Voter(robot.name, node) for node, robot in voters.items()),
            options=request.options,
            speedup=self._config.speedup,
            founded=max((other.founded for other in others), default=0) + 1,
            spec=spec,
            team=tuple(sorted(robot.name for robot in spec.mission.robots)),
            round=Round(id=new_id(self._rng), time_limit=limit, time_left=max(left, limit / 2)),
            cause="the mission was sent",
        )
        reports = {robot.name: report for node, robot in team.items() if (report := self._peers.report_of(node))}
        return rounds.with_live_states(ledger, reports, others)

    def _follow(self, request: Request, replica: Replica, latest: Ledger, now: float) -> Iterator[Change | Reply]:
        _check_same(request, latest)
        if request.gone and not self._is_rid_of(request, replica, latest, now):
            return
        if request.gone and (latest.spec.source.resources or latest.plugged):
            # With their votes gone, the team can agree that their slots are free too.
            request.change = Change(mission_id=request.mission_id, request_id=str(new_id(self._rng)), gone=request.gone)
            request.gone, request.forwarded = (), -math.inf
        agreed, settled, change = replica.agreed, replica.settled, request.change
        if agreed is not None and agreed.cancelled:
            raise Refusal(Code.CANCELLED if agreed.cause == ABANDONED else Code.INTERNAL, agreed.cause)
        if settled is not None and (change is None or change.request_id in settled.receipts):
            if change is not None and settled.receipts[change.request_id]:
                raise Refusal(Code.INVALID_REQUEST, settled.receipts[change.request_id])
            catching_up = now - request.arrived < self._config.peer_timeout and replica.may_be_behind()
            if self._has_spread(replica, settled, now) and not catching_up:
                yield Reply(request, Code.NONE, ledger=settled)
            return
        if now - max(replica.quorum_seen, request.arrived) > self._config.peer_timeout:
            raise Refusal(Code.NO_QUORUM, f"{no_quorum(replica, latest)}; the request may still take effect later")
        if request.abandoned:
            change = Change(mission_id=request.mission_id, request_id="", abandon=True)
        if change is not None and change.request_id not in latest.receipts:
            yield from self._forward(request, change, latest, now)

    def _is_rid_of(self, request: Request, replica: Replica, latest: Ledger, now: float) -> bool:
        """Whether the mission has a leader, and voters without the robots that are gone. If need be, force that."""
        known = {voter.name for voter in (*latest.voters, *latest.former)} | {r.name for r in latest.spec.robots}
        for name in set(request.gone) - known - latest.robots.keys():
            raise InputError(f"the mission has no robot named {shown(name)}{did_you_mean(name, known)}", ("robots",))
        voting = [voter for voter in latest.voters if voter.name in request.gone]
        waited = now - request.arrived > 2 * self._config.peer_timeout
        if replica.election.has_leader and latest is replica.agreed and latest.version.term == replica.term:
            # A node that is still a voter after a timeout is one that the leader hears.
            if voting and waited and request.forwarded == -math.inf:
                raise InputError(f"{listing({voter.name for voter in voting})} still runs; stop it first", ("robots",))
            return not voting or request.forwarded > -math.inf
        if replica.election.has_leader or not replica.is_cut_off(now):
            return False
        silent = {voter.name for voter in replica.survivors(request.gone) if voter.node not in replica.present}
        if silent and waited:
            raise Refusal(Code.NO_QUORUM, f"{listing(silent)} must be started, or be named as gone too")
        if not silent:
            request.forwarded = now
            replica.go_on_without(request.gone, now)
        return False

    def _forward(self, request: Request, change: Change, latest: Ledger, now: float) -> Iterator[Change]:
        if request.change is None or request.forwarded == -math.inf:
            change = replace(change, base=latest.changes)
            request.change = request.change and change
        elif not changes.is_new(latest, change):
            raise Refusal(Code.BUSY, "too many changes came at once; see in the plan whether this one was made")
        if now - request.forwarded >= self._config.period * (1 + len(change.add) / 100):
            request.forwarded = now
            yield change

    def _has_spread(self, replica: Replica, settled: Ledger, now: float) -> bool:
        """Whether every voter has the plan, so that a client finds it wherever it looks; a slow one is not awaited."""
        version, since = replica.settled_since
        others = (replica.replica_states.get(voter.node) for voter in settled.voters if voter.node != self._peers.node)
        return now - since >= self._config.lease or all(s is not None and s.version >= version for s in others)


def _check_witnesses(replica: Replica, options: Options) -> None:
    """Those that went silent may have founded the mission on their side of a split."""
    witnesses = replica.witnesses
    if 2 * len(witnesses & replica.present) <= len(witnesses) and (options.execute or len(witnesses) > 2):
        message = "half of the nodes or more went silent after this mission was sent, and may have taken it on"
        raise Refusal(Code.NO_QUORUM, f"{message}; if they are off, send it with a new id")


def _check_same(request: Request, latest: Ledger) -> None:
    mission, known = request.mission, latest.spec.source
    if mission is not None:
        if mission.places != known.places:  # the fleet files gave some
            mission = replace(mission, places={**known.places, **mission.places})
        # A standing mission no longer holds the tasks that it was sent with.
        same_tasks = latest.options.open or tuple(mission.tasks) == tuple(known.tasks[: len(mission.tasks)])
        if mission.name != known.name or request.options.open != latest.options.open or not same_tasks:
            raise InputError(f"{shown(request.mission_id)} is the id of another mission", ("mission_id",))
        if request.options.execute != latest.options.execute:
            raise InputError("that mission was sent with another value of execute; use a new id", ("mission_id",))
        request.mission = None


def no_quorum(replica: Replica, latest: Ledger) -> str:
    silent = {voter.name for voter in (*latest.voters, *latest.former) if voter.node not in replica.present}
    return f"there is no quorum without {listing(silent)}" if silent else "no leader is within reach"


def listing(names: set[str]) -> str:
    return ", ".join(map(shown, sorted(names)))
