"""The missions that a node knows of: which are awake, which comes first, and which may be forgotten."""

from __future__ import annotations

import random
from collections.abc import Collection
from dataclasses import dataclass

from cbm_pop_planner.coalition import chargers, robot_records
from cbm_pop_planner.coalition.clock import ClockReading
from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.history_sharing import HistorySharing
from cbm_pop_planner.coalition.journal import IDS_KEPT, Journal
from cbm_pop_planner.coalition.leader import Leader, OtherMissions
from cbm_pop_planner.coalition.ledger import Ledger
from cbm_pop_planner.coalition.peers import Peers
from cbm_pop_planner.coalition.recovery import Recovery
from cbm_pop_planner.coalition.replica import Replica
from cbm_pop_planner.coalition.round_search import RoundSearch

MISSIONS_KEPT = 16  # of those that are over; as many executed ones as others, so that what-ifs displace no history
_EMPTY_KEPT = 512  # ids that were asked about, and have no ledger


@dataclass
class MissionContext:
    """This node's part in one mission."""

    replica: Replica
    leader: Leader
    history_sharing: HistorySharing
    round_search: RoundSearch | None = None

    @property
    def has_work(self) -> bool:
        """Whether a version is being agreed, a plan searched or a task done. A standing mission may have none."""
        replica, latest = self.replica, self.replica.latest
        if latest is None:
            return False
        is_executing = latest.options.execute and (latest.is_busy or (latest.has_steps_ahead and not latest.paused))
        is_agreeing = latest is not replica.agreed or (replica.leads and latest.version.term != replica.term)
        return is_executing or is_agreeing or latest.round is not None


class MissionTable(dict[str, MissionContext]):
    def __init__(self, peers: Peers, config: Config, clock: ClockReading, journal: Journal, rng: random.Random) -> None:
        super().__init__()
        self.current: Ledger | None = None
        """The settled ledger with the plan that was agreed last."""
        self.forgotten = dict.fromkeys(journal.forgotten)
        self._journal = journal
        self._peers, self._config, self._clock, self._rng = peers, config, clock, rng

    def join(self, mission_id: str, now: float) -> MissionContext | None:
        """None for a mission that this node has forgotten: having lost its votes, it must not vote again."""
        if mission_id not in self and mission_id not in self.forgotten:
            peers, config, journal = self._peers, self._config, self._journal
            history, recovery = journal.history(mission_id), Recovery(journal.max_age, journal.durable)
            replica = Replica(peers, config, self._clock, history, recovery, now)
            sharing = HistorySharing(mission_id, history, peers.node, config)
            self[mission_id] = MissionContext(replica, Leader(replica, peers, config, self._rng), sharing)
        return self.get(mission_id)

    def restore(self, now: float) -> None:
        for mission_id, stored in self._journal.stored().items():
            if context := self.join(mission_id, now):
                context.replica.restore(stored, now)
        self.find_current()

    def save(self, now: float) -> None:
        """Raises sqlite3.Error. A dormant mission can change too: any heartbeat or ledger may be about it."""
        durable = self.items() if self._journal.durable else ()
        self._journal.save({mission_id: context.replica.stored(now) for mission_id, context in durable})

    def ledgers(self) -> list[Ledger]:
        return [context.replica.latest for context in self.values() if context.replica.latest]

    def is_current(self, mission_id: str) -> bool:
        return self.current is not None and self.current.mission_id == mission_id

    def find_current(self) -> None:
        settled = [context.replica.settled for context in self.values() if context.replica.settled]
        self.current = max(settled, key=_decision_order, default=None)

    def under_way(self, now: float) -> Ledger | None:
        """The executed mission that has the robots, or else the one that is next in line for them."""

        def turn(ledger: Ledger) -> tuple[bool, bool, int, str]:
            is_cut_off = self[ledger.mission_id].replica.is_cut_off(now)
            return is_cut_off, not ledger.started, ledger.founded, ledger.mission_id

        unfinished = [ledger for ledger in self.ledgers() if ledger.options.execute and not ledger.at_rest]
        return min(unfinished, key=turn, default=None)

    def awake(self, asked: Collection[str]) -> dict[str, bool]:
        """The missions to speak of, each with whether this node has a reason of its own. The others lie dormant."""
        awake = {}
        for peer in self._peers.live.values():
            for mission_id, state in peer.beat.replica_states.items():
                if state.active and mission_id in self:
                    awake[mission_id] = False
        for mission_id, context in self.items():
            latest = context.replica.latest
            is_unfinished = latest is not None and (latest is not context.replica.agreed or not latest.at_rest)
            if is_unfinished or self.is_current(mission_id) or mission_id in asked or context.round_search:
                awake[mission_id] = True
        return awake

    def others_of(self, ledger: Ledger, now: float) -> OtherMissions:
        ledgers = self.ledgers()
        waits = ledger.options.execute and not ledger.started
        return OtherMissions(
            decided=max((other.decision.decided for other in ledgers if other.decision), default=0),
            is_current=self.is_current(ledger.mission_id),
            is_queued=waits and any(self._precedes(other, ledger, now) for other in ledgers),
            robots=robot_records.newest(ledgers) if waits else {},
            is_held_up=any(_holds_up(other, ledger) for other in ledgers),
            chargers=chargers.newest(ledgers) if waits else {},
        )

    def spare(self, awake: Collection[str], asked: Collection[str], now: float) -> list[str]:
        """The oldest of the missions that nobody needs, as far as there are too many."""
        empty: list[str] = []
        planned: list[str] = []
        executed: list[str] = []
        for mission_id, context in self.items():
            latest = context.replica.latest
            if mission_id in asked or self.is_current(mission_id):
                continue
            if mission_id not in awake or context.replica.is_stalled(now):
                (empty if latest is None else executed if latest.options.execute else planned).append(mission_id)
        return [*empty[:-_EMPTY_KEPT], *planned[:-MISSIONS_KEPT], *executed[:-MISSIONS_KEPT]]

    def forget(self, mission_id: str) -> None:
        del self[mission_id]
        self._journal.forget(mission_id)
        self.forgotten[mission_id] = None
        if len(self.forgotten) > IDS_KEPT:
            del self.forgotten[next(iter(self.forgotten))]

    def _precedes(self, other: Ledger, ledger: Ledger, now: float) -> bool:
        """Whether the other mission is using, or is first in line for, some of this one's robots or resources."""
        if not other.options.execute or other.at_rest:
            return False
        resources = set(other.spec.source._teamwork.resources)
        if set(other.team).isdisjoint(ledger.team) and resources.isdisjoint(ledger.spec.source._teamwork.resources):
            return False
        is_earlier = other.started or (other.founded, other.mission_id) < (ledger.founded, ledger.mission_id)
        return is_earlier and not self[other.mission_id].replica.is_cut_off(now)


def _holds_up(other: Ledger, ledger: Ledger) -> bool:
    """Two missions are under way at once only if they began on two sides of a split. Robots obey the older one."""
    is_older = (other.founded, other.mission_id) < (ledger.founded, ledger.mission_id)
    return other.paused and other.started and is_older and not other.upcoming.keys().isdisjoint(ledger.upcoming)


def _decision_order(ledger: Ledger) -> tuple[int, str]:
    return ledger.decision.decided if ledger.decision else 0, ledger.mission_id
