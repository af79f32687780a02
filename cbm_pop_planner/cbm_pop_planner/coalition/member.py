"""One member of the coalition: the state machine that a planner node runs."""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from cbm_pop_planner.coalition import orders
from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.leader import Leader, OtherMissions
from cbm_pop_planner.coalition.ledger import NODE_BITS, Ledger
from cbm_pop_planner.coalition.messages import (
    Change,
    Heartbeat,
    LedgerUpdate,
    Order,
    ReplicaState,
    Report,
    SharedSolution,
    SharedWeights,
)
from cbm_pop_planner.coalition.peers import Peers
from cbm_pop_planner.coalition.replica import Replica
from cbm_pop_planner.coalition.requests import FOUNDING, Code, Reply, Request, RequestHandler
from cbm_pop_planner.coalition.round_search import RoundSearch, StartSearch
from cbm_pop_planner.model.errors import shown
from cbm_pop_planner.model.mission import Robot

MISSIONS_KEPT = 16
MOST_REQUESTS = 256
_MOST_ROUNDS = 4  # at once; further missions wait at the node that was asked
_EMPTY_KEPT = 2 * MOST_REQUESTS  # ids that were asked about, and have no ledger
_IDS_KEPT = 4096

Incoming = Heartbeat | LedgerUpdate | SharedSolution | SharedWeights | Change | Report
Outgoing = Heartbeat | LedgerUpdate | SharedSolution | SharedWeights | Change | Order | Reply


@dataclass
class MissionContext:
    """This node's part in one mission."""

    replica: Replica
    leader: Leader
    round_search: RoundSearch | None = None


class Member:
    """`receive` and `submit` only take note. `step` acts: call it after them, and several times a period."""

    def __init__(
        self, robot: Robot, address: str, config: Config, start_search: StartSearch, rng: random.Random, now: float
    ) -> None:
        self.peers = Peers(rng.randrange(1, 1 << NODE_BITS), robot, config, now)
        self.missions: dict[str, MissionContext] = {}
        self.current: Ledger | None = None
        """The settled ledger with the plan that was agreed last."""
        self.counts: Counter[str] = Counter()
        self._address, self._config, self._start_search, self._rng = address, config, start_search, rng
        self._handler = RequestHandler(self.peers, config, rng)
        self._requests: list[Request] = []
        self._forgotten: dict[str, None] = {}
        self._sequence = 0
        self._last_beat: tuple[float, object] = (-math.inf, None)
        self._last_order: tuple[float, object] = (-math.inf, None)

    def submit(self, request: Request) -> None:
        """Its Reply comes out of a later `step`. Set its `abandoned` to cancel it."""
        self._requests.append(request)

    def receive(self, message: Incoming, now: float) -> bool:
        """Whether it may call for a `step` now; the rest can wait for the next regular one."""
        if isinstance(message, Heartbeat):
            return self._on_heartbeat(message, now)
        if isinstance(message, Report):
            return self.peers.on_report(message, now)
        if isinstance(message, LedgerUpdate):
            if context := self._context(message.ledger.mission_id, now):
                context.replica.on_update(message, now)
            return True
        context = self.missions.get(message.mission_id)
        if isinstance(message, Change):
            leads = context is not None and context.replica.leader == self.peers.node
            if context and leads and len(context.leader.inbox) < MOST_REQUESTS:
                context.leader.inbox.setdefault(message.request_id, message)
            return leads
        if context is None or context.round_search is None or context.round_search.round_id != message.round_id:
            self.counts["stale_messages"] += 1
        elif message.sender != self.peers.robot.name:
            context.round_search.receive(message, self.counts)
        return False

    def step(self, now: float) -> list[Outgoing]:
        self.peers.update(now)
        out: list[Outgoing] = list(self._admit_requests(now))
        awake = self._awake()
        for mission_id in awake:
            out += self._advance(mission_id, self.missions[mission_id], now)
        self._find_current()
        if len(self.missions) > MISSIONS_KEPT:
            self._forget_old(awake, now)
        return [*out, *self._heartbeat(awake, now), *self._order(now)]

    def search_counts(self) -> Counter[str]:
        """Totals since this node started."""
        counts = self.counts.copy()
        for context in self.missions.values():
            counts.update(context.round_search.search.counts() if context.round_search else {})
        return counts

    def close(self) -> None:
        for context in self.missions.values():
            self._end_search(context)

    def _on_heartbeat(self, beat: Heartbeat, now: float) -> bool:
        if beat.node == self.peers.node or not self.peers.on_heartbeat(beat, now):
            return False
        for mission_id, replica_state in beat.replica_states.items():
            context = self._context(mission_id, now) if replica_state.active else self.missions.get(mission_id)
            if context is not None:
                context.replica.on_replica_state(beat.node, replica_state, now)
        return True

    def _context(self, mission_id: str, now: float) -> MissionContext | None:
        """None for a mission that this node has forgotten: having lost its promises, it must not vote again."""
        if mission_id not in self.missions and mission_id not in self._forgotten:
            replica = Replica(self.peers, self._config, now)
            self.missions[mission_id] = MissionContext(replica, Leader(replica, self.peers, self._config, self._rng))
        return self.missions.get(mission_id)

    def _admit_requests(self, now: float) -> Iterator[Reply]:
        for place, request in enumerate(list(self._requests)):
            if request.mission_id in self.missions and place < MOST_REQUESTS:
                continue
            if place >= MOST_REQUESTS:
                refusal = Code.BUSY, f"{MOST_REQUESTS} requests are already waiting at this node"
            elif request.mission_id in self._forgotten:
                refusal = Code.UNKNOWN_MISSION, f"the mission {shown(request.mission_id)} is too old; use a new id"
            elif request.mission is not None and not request.abandoned and self._rounds() >= _MOST_ROUNDS:
                request.arrived = now
                continue
            else:
                self._context(request.mission_id, now)
                continue
            self._requests.remove(request)
            yield Reply(request, *refusal)

    def _rounds(self) -> int:
        """How many missions are being searched or founded."""
        asked = {request.mission_id for request in self._requests if request.mission is not None}
        return sum(
            (context.round_search is not None and context.replica.has_quorum(context.replica.present))
            or (context.replica.latest is None and mission_id in asked)
            for mission_id, context in self.missions.items()
        )

    def _awake(self) -> dict[str, bool]:
        """The missions to speak of, each with whether this node has a reason of its own. The others lie dormant."""
        awake = {
            mission_id: False
            for peer in self.peers.live.values()
            for mission_id, replica_state in peer.beat.replica_states.items()
            if replica_state.active and mission_id in self.missions
        }
        asked = {request.mission_id for request in self._requests}
        for mission_id, context in self.missions.items():
            held = context.replica.latest
            unfinished = held is not None and (held is not context.replica.agreed or not held.at_rest)
            is_current = self.current is not None and self.current.mission_id == mission_id
            if unfinished or is_current or mission_id in asked or context.round_search is not None:
                awake[mission_id] = True
        return awake

    def _advance(self, mission_id: str, context: MissionContext, now: float) -> Iterator[Outgoing]:
        replica = context.replica
        replica.update(now)
        for request in [request for request in self._requests if request.mission_id == mission_id]:
            yield from self._serve(request, context, now)
        yield from filter(None, [replica.elect(now)])
        self._take_part(context, now)
        if context.round_search is not None:
            yield from context.round_search.share(now)
        while replica.may_write(now):
            written = context.leader.next_version(context.round_search, self._other_missions(mission_id, now), now)
            if written is None:
                break
            yield replica.write(written, now)
            self._take_part(context, now)
        yield from filter(None, [replica.resend_to_lagging(now)])

    def _serve(self, request: Request, context: MissionContext, now: float) -> Iterator[Outgoing]:
        founded = max((held.founded for held in self._ledgers()), default=0)
        for message in self._handler.serve(request, context.replica, founded, now):
            if isinstance(message, Reply):
                self._requests.remove(request)
            if isinstance(message, Change) and context.replica.leader == self.peers.node:
                self.receive(message, now)
            else:
                yield message

    def _take_part(self, context: MissionContext, now: float) -> None:
        replica = context.replica
        round_ = replica.latest.round if replica.latest and replica.votes else None
        if context.round_search is not None and (round_ is None or round_.id != context.round_search.round_id):
            self._end_search(context)
        if round_ is not None and context.round_search is None:
            leads = replica.leader == self.peers.node
            name, ledger = self.peers.robot.name, replica.current(now)
            context.round_search = RoundSearch(ledger, name, leads, self._start_search, self._config, now)
            self.counts["rounds"] += 1

    def _end_search(self, context: MissionContext) -> None:
        if context.round_search is not None:
            context.round_search.search.stop()
            self.counts.update(context.round_search.search.counts())
            context.round_search = None

    def _ledgers(self) -> list[Ledger]:
        return [context.replica.latest for context in self.missions.values() if context.replica.latest]

    def _other_missions(self, mission_id: str, now: float) -> OtherMissions:
        ledger = self.missions[mission_id].replica.latest
        assert ledger is not None
        others = self._ledgers()
        is_queued = (
            ledger.options.execute and not ledger.started and any(self._precedes(o, ledger, now) for o in others)
        )
        decided = max((other.decision.decided for other in others if other.decision), default=0)
        return OtherMissions(decided, self.current is not None and self.current.mission_id == mission_id, is_queued)

    def _precedes(self, other: Ledger, ledger: Ledger, now: float) -> bool:
        """Whether the other mission is using, or is first in line for, some of this one's robots."""
        if not other.options.execute or other.at_rest or set(other.team).isdisjoint(ledger.team):
            return False
        is_earlier = other.started or (other.founded, other.mission_id) < (ledger.founded, ledger.mission_id)
        return is_earlier and not self.missions[other.mission_id].replica.is_cut_off(now)

    def _find_current(self) -> None:
        settled = (context.replica.settled for context in self.missions.values())
        ranked = [
            (ledger.decision.decided, ledger.mission_id, ledger) for ledger in settled if ledger and ledger.decision
        ]
        self.current = max(ranked)[2] if ranked else None

    def _forget_old(self, awake: dict[str, bool], now: float) -> None:
        needed = {request.mission_id for request in self._requests} | {self.current and self.current.mission_id}
        spare: dict[bool, list[str]] = {True: [], False: []}
        for mission_id, context in self.missions.items():
            if mission_id not in needed and (mission_id not in awake or context.replica.is_stalled(now)):
                spare[context.replica.latest is None].append(mission_id)
        for mission_id in (*spare[False][:-MISSIONS_KEPT], *spare[True][:-_EMPTY_KEPT]):
            self._end_search(self.missions.pop(mission_id))
            awake.pop(mission_id, None)
            self._forgotten[mission_id] = None
            if len(self._forgotten) > _IDS_KEPT:
                del self._forgotten[next(iter(self._forgotten))]

    def _replica_state(self, mission_id: str, active: bool, now: float) -> ReplicaState:
        context = self.missions[mission_id]
        replica_state = context.replica.replica_state(active)
        if context.round_search is not None and context.round_search.is_over(now):
            return replica_state._replace(searched=context.round_search.round_id)
        if context.replica.latest is None and any(r.mission_id == mission_id and r.mission for r in self._requests):
            return replica_state._replace(searched=FOUNDING)
        return replica_state

    def _heartbeat(self, awake: dict[str, bool], now: float) -> Iterator[Heartbeat]:
        """Once a period, and at once when there is something that others wait for."""
        peers = self.peers
        replica_states = {
            mission_id: self._replica_state(mission_id, active, now) for mission_id, active in awake.items()
        }
        news = (
            peers.hears,
            peers.report and peers.report.change_key,
            {mission_id: (s.term, s.version, s.searched) for mission_id, s in replica_states.items()},
        )
        sent, told = self._last_beat
        if news != told or now - sent >= self._config.period:
            self._last_beat, self._sequence = (now, news), self._sequence + 1
            robot = peers.robot if peers.need_introduction(now) else None
            yield Heartbeat(
                peers.node,
                peers.robot.name,
                self._address,
                self._sequence,
                peers.hears,
                robot,
                peers.report,
                replica_states,
            )

    def _order(self, now: float) -> Iterator[Order]:
        report = self.peers.report
        if report is None:
            return
        replicas = (context.replica for context in self.missions.values())
        order = orders.next_order(self.peers.robot.name, report, replicas, now)
        if order is None:
            return
        sent, told = self._last_order
        news = (report.change_key, order.mission_id, order.task, order.home, order.start)
        if news != told or now - sent >= self._config.period:
            self._last_order = (now, news)
            yield order
