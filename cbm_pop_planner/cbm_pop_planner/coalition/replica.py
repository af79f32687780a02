"""One node's copy of one mission's ledger, and the agreement on it: Paxos, with whole states as its messages.

A node always promises the highest term that it has seen, and always keeps the version with the highest version. Its
heartbeats say both. The owner of a term may write once a quorum has promised it and holds nothing newer than it does.
A version is agreed once a quorum holds it while still promised to its term, and only then is the next one written.
Quorums overlap, so every later version descends from it. While the voters change, a quorum is one of both the old and
the new voters.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace

from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.ledger import NODE_BITS, Ledger, Version
from cbm_pop_planner.coalition.messages import LedgerUpdate, ReplicaState
from cbm_pop_planner.coalition.peers import Peers

FIRST_VERSION = Version(0, 1)
_TRANSFER_TIME = 2e-4  # s for each task, allowed for a mission to arrive before it is sent again
_LONGEST_PAUSE = 8  # times the first, between two sendings of a mission


class Replica:
    def __init__(self, peers: Peers, config: Config, now: float) -> None:
        self.latest: Ledger | None = None
        self.agreed: Ledger | None = None
        """The newest version that is known to be agreed."""
        self.settled: Ledger | None = None
        """The newest agreed version with a plan and no open round."""
        self.settled_since = (Version(), now)
        """The version and the time at which that plan was first known."""
        self.term = 0
        self.replica_states: dict[int, ReplicaState] = {}
        self.present: set[int] = {peers.node}
        """The live nodes that take part in this mission, this one included."""
        self.witnesses = {peers.node, *peers.live}
        """Who was there when this node first heard of the mission."""
        self.woken = now
        """When the mission last ceased to lie dormant."""
        self.quorum_seen = self.latest_since = self._last_update = now
        self._peers, self._config = peers, config
        self._heard: dict[int, float] = {}
        self._term_since = -math.inf
        self._lag_since: float | None = None
        self._resent = self._resent_whole = now
        self._pause = 1

    @property
    def leader(self) -> int:
        """The node that leads, or is asking to."""
        return self.term & ((1 << NODE_BITS) - 1)

    @property
    def version(self) -> Version:
        return self.latest.version if self.latest else Version()

    def may_write(self, now: float) -> bool:
        """Out of touch, a write is safe too; but it would never be agreed, and would hide the version that is."""
        leading = self.leader == self._peers.node and self.version.term == self.term
        return leading and self.latest is self.agreed and self.is_in_touch(now)

    def replica_state(self, active: bool) -> ReplicaState:
        latest = self.latest
        if latest is None:
            return ReplicaState(active, self.term, Version(), False, 0, 0, 0)
        decision_id = latest.decision.id if latest.decision else 0
        return ReplicaState(active, self.term, latest.version, latest is self.agreed, latest.spec.id, decision_id, 0)

    def on_replica_state(self, node: int, replica_state: ReplicaState, now: float) -> None:
        self.replica_states[node], self._heard[node] = replica_state, now
        self._promise(replica_state.term, now)

    def on_update(self, copy: LedgerUpdate, now: float) -> None:
        ledger, latest = copy.ledger, self.latest
        if ledger.version <= self.version:
            return
        if not copy.with_spec and not (latest and latest.spec.id == ledger.spec.id):
            return
        has_decision = latest and latest.decision and ledger.decision and latest.decision.id == ledger.decision.id
        if ledger.decision and not copy.with_decision and not has_decision:
            return
        if latest and ledger.version == (latest.version.term, latest.version.serial + 1):
            self._agree(latest, now)
        self._hold(ledger, now)

    def update(self, now: float) -> None:
        """Take stock of who is present and what is agreed."""
        timeout = self._config.peer_timeout
        if now - self._last_update > self._config.lease:  # it lay dormant, so nobody had cause to speak of it
            self.woken = self.quorum_seen = now
        self._last_update = now
        if len(self.replica_states) > len(self._peers.known):
            self.replica_states = {node: s for node, s in self.replica_states.items() if node in self._peers.known}
            self._heard = {node: self._heard[node] for node in self.replica_states}
        self.present = {self._peers.node}
        self.present.update(n for n in self._peers.live if now - max(self._heard.get(n, 0.0), self.woken) < timeout)
        self._count_votes(now)
        if self.latest is None or self.has_quorum(self.present):
            self.quorum_seen = now

    @property
    def votes(self) -> bool:
        return self.latest is not None and any(voter.node == self._peers.node for voter in self.latest.voters)

    def has_quorum(self, nodes: Collection[int]) -> bool:
        latest = self.latest
        if latest is None or not latest.is_quorum(nodes, latest.voters):
            return False
        return latest is self.agreed or latest.is_quorum(nodes, latest.former)

    def is_in_touch(self, now: float) -> bool:
        """Whether a quorum was heard within the lease, and knew of nothing newer than this node does."""
        recent = [node for node, heard in self._heard.items() if now - heard < self._config.lease]
        if any(self.replica_states[node].version > self.version for node in recent):
            return False
        return self.votes and self.has_quorum({self._peers.node, *self.present.intersection(recent)})

    def may_be_behind(self) -> bool:
        """Whether a peer has a newer version, or has not spoken of the mission since it lay dormant."""
        others = self.present - {self._peers.node}
        return any(
            self._heard.get(n, -math.inf) < self.woken or self.replica_states[n].version > self.version for n in others
        )

    def is_cut_off(self, now: float) -> bool:
        return min(now, self._last_update) - self.quorum_seen > self._config.lease

    def is_stalled(self, now: float) -> bool:
        return now - self.quorum_seen > self._config.stall_time

    def campaign(self, now: float) -> None:
        self._promise(((self.term >> NODE_BITS) + 1) << NODE_BITS | self._peers.node, now)

    def supporters(self) -> set[int]:
        """Who has promised this node's term. Nobody counts while one of them holds a newer version."""
        promising = {node: s for node, s in self.replica_states.items() if s.term == self.term}
        newer = any(s.version > self.version for node, s in promising.items() if node in self.present)
        if self.leader != self._peers.node or newer:
            return set()
        return {self._peers.node, *(node for node, s in promising.items() if s.version <= self.version)}

    def elect(self, now: float) -> LedgerUpdate | None:
        """Take the lead if its owner is gone and this is the first voter left. The first write changes nothing."""
        latest = self.latest
        if latest is None or not self.votes or not self.has_quorum(self.present):
            return None
        voters = [voter.node for voter in latest.voters if voter.node in self.present]
        rested = now - self._term_since >= self._config.lease  # or two that cannot hear each other would duel
        if self.leader not in voters and voters[0] == self._peers.node and rested:
            self.campaign(now)
        if latest.version.term != self.term and self.has_quorum(self.supporters()):
            return self.write(self.current(now), now)
        return None

    def current(self, now: float) -> Ledger:
        """The latest version, with its clocks at this moment."""
        assert self.latest is not None
        return self.latest.aged(now - self.latest_since)

    def write(self, ledger: Ledger, now: float) -> LedgerUpdate:
        latest = self.latest
        former = () if latest is None else latest.voters if latest is self.agreed else latest.former
        ledger = replace(ledger, version=Version(self.term, self.version.serial + 1), former=former)
        self._hold(ledger, now)
        self._count_votes(now)
        return LedgerUpdate(
            ledger, not latest or ledger.spec is not latest.spec, not latest or ledger.decision is not latest.decision
        )

    def is_publisher(self, since: Version = FIRST_VERSION) -> bool:
        """Whether this node speaks for those that hold a version from `since` on: the leader, or else the first."""
        holders = {node for node, s in self.replica_states.items() if s.version >= since and node in self.present}
        holders.add(self._peers.node)
        return self._peers.node == (self.leader if self.leader in holders else min(holders))

    def resend_to_lagging(self, now: float) -> LedgerUpdate | None:
        """Repeat the latest version for peers that lack it: the speaker soon, and the others if that does not help."""
        behind = [s for node, s in self.replica_states.items() if s.version < self.version and node in self.present]
        if not behind or self.latest is None:
            self._lag_since, self._pause = None, 1
            return None
        if self._lag_since is None:
            self._lag_since = self._resent = self._resent_whole = now
        patience = self._config.lease + _TRANSFER_TIME * len(self.latest.spec.source.tasks)
        if now - self._lag_since < 3 * patience and not self.is_publisher(self.version):
            return None
        if now - self._resent_whole >= patience * self._pause:
            self._resent_whole, self._pause = now, min(2 * self._pause, _LONGEST_PAUSE)
            return LedgerUpdate(self.current(now), any(s.spec_id != self.latest.spec.id for s in behind), True)
        if now - self._resent >= self._config.period:
            self._resent = now
            return LedgerUpdate(self.current(now), False, False)
        return None

    def _promise(self, term: int, now: float) -> None:
        if term > self.term:
            self.term, self._term_since = term, now

    def _hold(self, ledger: Ledger, now: float) -> None:
        self.latest, self.latest_since = ledger, now
        self._promise(ledger.version.term, now)
        self._resent = now
        if all(
            s.version.serial + 1 >= ledger.version.serial
            for node, s in self.replica_states.items()
            if node in self.present
        ):
            self._lag_since, self._pause = None, 1

    def _count_votes(self, now: float) -> None:
        latest = self.latest
        if latest is None or latest is self.agreed:
            return
        holders = {node: s for node, s in self.replica_states.items() if s.version == latest.version}
        votes = {node for node, s in holders.items() if s.term == latest.version.term}
        if self.term == latest.version.term:
            votes.add(self._peers.node)
        if self.has_quorum(votes) or any(s.agreed for s in holders.values()):
            self._agree(latest, now)

    def _agree(self, ledger: Ledger, now: float) -> None:
        self.agreed = ledger
        if ledger.decision is not None and ledger.round is None:
            if self.settled is None or self.settled.decision is None or self.settled.decision.id != ledger.decision.id:
                self.settled_since = (ledger.version, now)
            self.settled = ledger
