"""One member of the coalition: the state machine that a planner node runs."""

from __future__ import annotations

import math
import random
import sqlite3
from collections import Counter
from collections.abc import Iterator

from cbm_pop_planner.coalition import orders
from cbm_pop_planner.coalition.clock import ClockReading
from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.journal import Journal
from cbm_pop_planner.coalition.ledger import Ledger
from cbm_pop_planner.coalition.messages import (
    Change,
    Heartbeat,
    HistoryPage,
    LedgerUpdate,
    Order,
    ReplicaState,
    Report,
    Shared,
    SiteCopy,
)
from cbm_pop_planner.coalition.mission_table import MISSIONS_KEPT, MissionContext, MissionTable
from cbm_pop_planner.coalition.peers import Peers
from cbm_pop_planner.coalition.request_queue import MOST_REQUESTS, RequestQueue
from cbm_pop_planner.coalition.requests import Code, Reply, Request, RequestHandler
from cbm_pop_planner.coalition.round_search import RoundSearch, StartSearch
from cbm_pop_planner.model.errors import shown
from cbm_pop_planner.model.mission import Robot
from cbm_pop_planner.model.site import Site

_SEQUENCE_BITS = 40

Incoming = Heartbeat | LedgerUpdate | Shared | Change | Report | SiteCopy | HistoryPage
Outgoing = Heartbeat | LedgerUpdate | Shared | Change | Order | Reply | SiteCopy | HistoryPage


class _Repeater:
    """Says when to send a message that tells a state: at once when it has news, and otherwise once a period."""

    def __init__(self) -> None:
        self._sent = -math.inf
        self._news: object = None

    def is_due(self, news: object, period: float, now: float) -> bool:
        if news == self._news and now - self._sent < 0.9 * period:  # a timer can fire a little early
            return False
        self._sent, self._news = now, news
        return True


class Member:
    """`receive` and `submit` only take note. `step` acts: call it after them, and once a `step_period`."""

    def __init__(
        self,
        robot: Robot,
        address: str,
        config: Config,
        start_search: StartSearch,
        rng: random.Random,
        now: float,
        *,
        site: Site | None = None,
        journal: Journal | None = None,
    ) -> None:
        self.journal = journal or Journal.temporary(robot.name, rng)
        self.journal_error = ""
        """Why the journal cannot be written. Until it can, this node is silent."""
        self.peers = Peers(self.journal.node, robot, config, now, site or Site())
        self._clock = ClockReading(now)
        self.missions = MissionTable(self.peers, config, self._clock, self.journal, rng)
        self.missions.restore(now)
        self.counts: Counter[str] = Counter()
        self._config, self._start_search = config, start_search
        self._handler = RequestHandler(self.peers, config, rng)
        self._requests = RequestQueue(self.missions)
        sequence = self.journal.starts << _SEQUENCE_BITS  # above every heartbeat from before a restart
        self._beat = Heartbeat(
            self.peers.node, robot.name, address, sequence, frozenset(), None, None, {}, self.peers.sites.digest
        )
        self._beats, self._orders = _Repeater(), _Repeater()
        self._now = self._failed = now

    @property
    def current(self) -> Ledger | None:
        """The settled ledger with the plan that was agreed last."""
        return self.missions.current

    def default_mission(self) -> str | None:
        """What a request with no id is for: the mission that is under way, or else the one that was planned last."""
        ledger = self.missions.under_way(self._now) or self.current
        return None if ledger is None else ledger.mission_id

    def awaits_peers(self) -> bool:
        """Whether any peer's heartbeat may let this node go on. Otherwise only a leader's news is pressing."""
        return bool(self._requests) or any(c.replica.leads and c.has_work for c in self.missions.values())

    def is_idle(self) -> bool:
        """Whether nothing is being asked, planned or done."""
        return not self._requests and not any(context.has_work for context in self.missions.values())

    def step_period(self) -> float:
        return self._config.idle_period(len(self.peers.hears)) if self.is_idle() else self._config.period / 2

    def wake_in(self, now: float) -> float | None:
        """Seconds until the clock alone calls for a `step`, as when a task may start."""
        waits = [context.leader.wake_in(now) for context in self.missions.values() if context.replica.leads]
        waits += [orders.wake_in(self.peers.robot.name, context.replica, now) for context in self.missions.values()]
        return min((wait for wait in waits if wait is not None), default=None)

    def submit(self, request: Request) -> None:
        """Its Reply comes out of a later `step`. Set its `abandoned` to cancel it."""
        self._requests.append(request)

    def receive(self, message: Incoming, now: float) -> bool:
        """Whether it may call for a `step` now; the rest can wait for the next regular one."""
        match message:
            case Heartbeat():
                return self._on_heartbeat(message, now)
            case Report():
                return self.peers.on_report(message, now)
            case LedgerUpdate():
                if context := self.missions.join(message.ledger.mission_id, now):
                    context.replica.on_update(message, now)
                return True
            case Change():
                return self._on_change(message, now)
            case HistoryPage():
                if message.mission_id in self.missions:
                    self.journal.history(message.mission_id).fill(message.end, message.attempts)
                return False
            case SiteCopy():
                self.peers.sites[message.site.digest] = message.site
                return True
        self._on_shared(message)
        return False

    def step(self, now: float, clock: float | None = None) -> list[Outgoing]:
        """`now` is the steady clock. `clock` counts a simulator's seconds from 0, if mission time follows one."""
        self._now = now
        self._clock.simulated = clock
        self.peers.update(now)
        if self.journal_error and now - self._failed < self._config.lease:
            return self._refuse_all([])
        out: list[Outgoing] = []
        try:
            if self.journal_error:
                self.missions.save(now)
            awake = self._act(out, now)
            # Nothing leaves before it is on disk: a vote that a restart forgot could be cast a second time.
            self.missions.save(now)
        except sqlite3.Error as error:
            self.journal_error, self._failed = f"the journal cannot be written: {error}", now
            return self._refuse_all(out)
        self.journal_error = ""
        # The order goes first: a robot waits for it, and all else wakes other processes.
        return [*self._order(now), *out, *self._heartbeat(awake, now)]

    def search_counts(self) -> Counter[str]:
        """Totals since this node started."""
        counts = self.counts.copy()
        for context in self.missions.values():
            counts.update(context.round_search.search.counts() if context.round_search else {})
        return counts

    def close(self) -> None:
        for context in self.missions.values():
            self._end_search(context)
        self.journal.close()

    def _act(self, out: list[Outgoing], now: float) -> dict[str, bool]:
        """Adds to `out`, and gives the missions that are awake."""
        out += self._requests.admit(now)
        out += self.peers.sites.offer(self.peers.node, self.peers.recent_beats, now)
        awake = self.missions.awake(self._requests.mission_ids())
        for mission_id in awake:
            out += self._advance(mission_id, self.missions[mission_id], now)
        self.missions.find_current()
        if len(self.missions) > MISSIONS_KEPT:
            self._forget_old(awake, now)
        return awake

    def _refuse_all(self, withheld: list[Outgoing]) -> list[Outgoing]:
        requests = [*(reply.request for reply in withheld if isinstance(reply, Reply)), *self._requests]
        self._requests.clear()
        message = f"{shown(self.peers.robot.name)} stays out, as {self.journal_error}; ask another robot"
        return [Reply(request, Code.NO_QUORUM, f"{message}. The request may still take effect") for request in requests]

    def _on_heartbeat(self, beat: Heartbeat, now: float) -> bool:
        if beat.node == self.peers.node or not self.peers.on_heartbeat(beat, now):
            return False
        for mission_id, state in beat.replica_states.items():
            context = self.missions.join(mission_id, now) if state.active else self.missions.get(mission_id)
            if context is not None:
                context.replica.on_replica_state(beat.node, state, now)
        return True

    def _on_change(self, change: Change, now: float) -> bool:
        """A change that is dropped here comes again, since the node that was asked repeats it."""
        context = self.missions.get(change.mission_id)
        if context is None or not context.replica.leads:
            return False
        if len(context.leader.inbox) < MOST_REQUESTS and not context.history_sharing.must_wait(change, now):
            context.leader.inbox.setdefault(change.request_id, change)
        return True

    def _on_shared(self, message: Shared) -> None:
        context = self.missions.get(message.mission_id)
        if context is None or context.round_search is None or context.round_search.round_id != message.round_id:
            self.counts["stale_messages"] += 1
        elif message.sender != self.peers.robot.name:
            context.round_search.receive(message, self.counts)

    def _advance(self, mission_id: str, context: MissionContext, now: float) -> Iterator[Outgoing]:
        replica = context.replica
        replica.update(now)
        yield from self._serve(mission_id, context, now)
        if first_write := replica.elect(now):
            yield first_write
        self._take_part(context, now)
        if context.round_search is not None:
            yield from context.round_search.share(now)
        yield from self._lead(context, now)
        yield from replica.resend_to_lagging(now)
        if replica.agreed is not None:
            yield from context.history_sharing.offer(replica.neighbours, now)

    def _serve(self, mission_id: str, context: MissionContext, now: float) -> Iterator[Outgoing]:
        for request in [request for request in self._requests if request.mission_id == mission_id]:
            for message in self._handler.serve(request, context.replica, self.missions.ledgers(), now):
                if isinstance(message, Reply):
                    self._requests.remove(request)
                if not (isinstance(message, Change) and self._on_change(message, now)):
                    yield message

    def _lead(self, context: MissionContext, now: float) -> Iterator[LedgerUpdate]:
        """Write what there is to write. More than one version only if this node is a quorum by itself."""
        replica = context.replica
        while replica.latest is not None and replica.may_write(now):
            others = self.missions.others_of(replica.latest, now)
            ledger = context.leader.next_version(context.round_search, others, now)
            if ledger is None:
                return
            yield replica.write(ledger, now)
            self._take_part(context, now)

    def _take_part(self, context: MissionContext, now: float) -> None:
        """Search in the round that is open, and in no other."""
        replica = context.replica
        round_ = replica.latest.round if replica.latest and replica.votes else None
        if context.round_search is not None and (round_ is None or round_.id != context.round_search.round_id):
            self._end_search(context)
        if round_ is not None and context.round_search is None and (replica.leads or not round_.alone):
            name, ledger = self.peers.robot.name, replica.current(now)
            context.round_search = RoundSearch(ledger, name, replica.leads, self._start_search, self._config, now)
            self.counts["rounds"] += 1

    def _end_search(self, context: MissionContext) -> None:
        if context.round_search is not None:
            context.round_search.search.stop()
            self.counts.update(context.round_search.search.counts())
            context.round_search = None

    def _forget_old(self, awake: dict[str, bool], now: float) -> None:
        for mission_id in self.missions.spare(awake, self._requests.mission_ids(), now):
            self._end_search(self.missions[mission_id])
            self.missions.forget(mission_id)
            awake.pop(mission_id, None)

    def _replica_state(self, mission_id: str, active: bool, now: float) -> ReplicaState:
        context = self.missions[mission_id]
        state = context.replica.replica_state(active, now)
        if context.round_search is not None and context.round_search.is_over(now):
            return state._replace(searched=context.round_search.round_id)
        return state._replace(founding=True) if self._requests.is_founding(mission_id) else state

    def _heartbeat(self, awake: dict[str, bool], now: float) -> Iterator[Heartbeat]:
        """The sequence counts changes, so that a receiver knows a repeat by its bytes and need not read it."""
        peers = self.peers
        beat = self._beat._replace(
            hears=peers.hears,
            robot=peers.robot if peers.need_introduction() else None,
            overloaded=peers.is_overloaded(now),
            lacks_sites=peers.lacking_sites(),
            report=peers.report and peers.report._replace(sequence=0),
            replica_states={key: self._replica_state(key, active, now) for key, active in awake.items()},
        )
        if self._beats.is_due(beat.change_key, self._config.period, now):
            if beat != self._beat:
                self._beat = beat._replace(sequence=beat.sequence + 1)
            yield self._beat

    def _order(self, now: float) -> Iterator[Order]:
        report = self.peers.report
        if report is None:
            return
        replicas = [context.replica for context in self.missions.values() if context.replica.may_give_orders(now)]
        order = orders.next_order(self.peers.robot.name, report, replicas, now)
        if order is None:
            return
        if self._orders.is_due((report.change_key, order.change_key), self._config.period, now):
            yield order
