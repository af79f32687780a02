"""One node's copy of one mission's ledger, and the agreement on it: Paxos, with whole states as its messages.

A node always promises the highest ballot that it has seen, and always keeps the version with the highest stamp. Its
heartbeats say both. The owner of a ballot may write once a quorum has promised it and holds nothing newer than it does.
A version is agreed once a quorum holds it while still promised to its ballot, and only then is the next one written.
Quorums overlap, so every later version descends from it. While the voters change, a quorum is one of both the old and
the new voters.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace

from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.ledger import NODE_BITS, Ledger, Stamp
from cbm_pop_planner.coalition.messages import Copy, Standing
from cbm_pop_planner.coalition.peers import Peers

FIRST_STAMP = Stamp(0, 1)
_TRANSFER_TIME = 2e-4  # s for each task, allowed for a mission to arrive before it is sent again
_LONGEST_PAUSE = 8  # times the first, between two sendings of a mission


class Replica:
    def __init__(self, peers: Peers, config: Config, now: float) -> None:
        self.held: Ledger | None = None
        self.agreed: Ledger | None = None
        """The newest version that is known to be agreed."""
        self.settled: Ledger | None = None
        """The newest agreed version with a plan and no open round."""
        self.settled_since = (Stamp(), now)
        """The version and the time at which that plan was first known."""
        self.promised = 0
        self.standings: dict[int, Standing] = {}
        self.present: set[int] = {peers.node}
        """The live nodes that take part in this mission, this one included."""
        self.witnesses = {peers.node, *peers.live}
        """Who was there when this node first heard of the mission."""
        self.woken = now
        """When the mission last ceased to lie dormant."""
        self.quorum_seen = self.held_since = self._last_update = now
        self._peers, self._config = peers, config
        self._heard: dict[int, float] = {}
        self._promised_since = -math.inf
        self._lag_since: float | None = None
        self._resent = self._resent_whole = now
        self._pause = 1

    @property
    def leader(self) -> int:
        """The node that leads, or is asking to."""
        return self.promised & ((1 << NODE_BITS) - 1)

    @property
    def stamp(self) -> Stamp:
        return self.held.stamp if self.held else Stamp()

    def may_write(self, now: float) -> bool:
        """Out of touch, a write is safe too; but it would never be agreed, and would hide the version that is."""
        leading = self.leader == self._peers.node and self.stamp.ballot == self.promised
        return leading and self.held is self.agreed and self.is_in_touch(now)

    def standing(self, active: bool) -> Standing:
        held = self.held
        if held is None:
            return Standing(active, self.promised, Stamp(), False, 0, 0, 0)
        decision_id = held.decision.id if held.decision else 0
        return Standing(active, self.promised, held.stamp, held is self.agreed, held.brief.id, decision_id, 0)

    def on_standing(self, node: int, standing: Standing, now: float) -> None:
        self.standings[node], self._heard[node] = standing, now
        self._promise(standing.promised, now)

    def on_copy(self, copy: Copy, now: float) -> None:
        ledger, held = copy.ledger, self.held
        if ledger.stamp <= self.stamp:
            return
        if not copy.with_brief and not (held and held.brief.id == ledger.brief.id):
            return
        has_decision = held and held.decision and ledger.decision and held.decision.id == ledger.decision.id
        if ledger.decision and not copy.with_decision and not has_decision:
            return
        if held and ledger.stamp == (held.stamp.ballot, held.stamp.serial + 1):
            self._agree(held, now)
        self._hold(ledger, now)

    def update(self, now: float) -> None:
        """Take stock of who is present and what is agreed."""
        timeout = self._config.peer_timeout
        if now - self._last_update > self._config.lease:  # it lay dormant, so nobody had cause to speak of it
            self.woken = self.quorum_seen = now
        self._last_update = now
        if len(self.standings) > len(self._peers.known):
            self.standings = {node: s for node, s in self.standings.items() if node in self._peers.known}
            self._heard = {node: self._heard[node] for node in self.standings}
        self.present = {self._peers.node}
        self.present.update(n for n in self._peers.live if now - max(self._heard.get(n, 0.0), self.woken) < timeout)
        self._count_votes(now)
        if self.held is None or self.has_quorum(self.present):
            self.quorum_seen = now

    @property
    def votes(self) -> bool:
        return self.held is not None and any(voter.node == self._peers.node for voter in self.held.voters)

    def has_quorum(self, nodes: Collection[int]) -> bool:
        held = self.held
        if held is None or not held.is_quorum(nodes, held.voters):
            return False
        return held is self.agreed or held.is_quorum(nodes, held.former)

    def is_in_touch(self, now: float) -> bool:
        """Whether a quorum was heard within the lease, and knew of nothing newer than this node does."""
        recent = [node for node, heard in self._heard.items() if now - heard < self._config.lease]
        if any(self.standings[node].stamp > self.stamp for node in recent):
            return False
        return self.votes and self.has_quorum({self._peers.node, *self.present.intersection(recent)})

    def may_be_behind(self) -> bool:
        """Whether a peer has a newer version, or has not spoken of the mission since it lay dormant."""
        others = self.present - {self._peers.node}
        return any(self._heard.get(n, -math.inf) < self.woken or self.standings[n].stamp > self.stamp for n in others)

    def is_cut_off(self, now: float) -> bool:
        return min(now, self._last_update) - self.quorum_seen > self._config.lease

    def is_stalled(self, now: float) -> bool:
        return now - self.quorum_seen > self._config.stall_time

    def campaign(self, now: float) -> None:
        self._promise(((self.promised >> NODE_BITS) + 1) << NODE_BITS | self._peers.node, now)

    def supporters(self) -> set[int]:
        """Who has promised this node's ballot. Nobody counts while one of them holds a newer version."""
        promising = {node: s for node, s in self.standings.items() if s.promised == self.promised}
        newer = any(s.stamp > self.stamp for node, s in promising.items() if node in self.present)
        if self.leader != self._peers.node or newer:
            return set()
        return {self._peers.node, *(node for node, s in promising.items() if s.stamp <= self.stamp)}

    def elect(self, now: float) -> Copy | None:
        """Take the lead if its owner is gone and this is the first voter left. The first write changes nothing."""
        held = self.held
        if held is None or not self.votes or not self.has_quorum(self.present):
            return None
        voters = [voter.node for voter in held.voters if voter.node in self.present]
        rested = now - self._promised_since >= self._config.lease  # or two that cannot hear each other would duel
        if self.leader not in voters and voters[0] == self._peers.node and rested:
            self.campaign(now)
        if held.stamp.ballot != self.promised and self.has_quorum(self.supporters()):
            return self.write(self.current(now), now)
        return None

    def current(self, now: float) -> Ledger:
        """The held version, with its clocks at this moment."""
        assert self.held is not None
        return self.held.aged(now - self.held_since)

    def write(self, ledger: Ledger, now: float) -> Copy:
        held = self.held
        former = () if held is None else held.voters if held is self.agreed else held.former
        ledger = replace(ledger, stamp=Stamp(self.promised, self.stamp.serial + 1), former=former)
        self._hold(ledger, now)
        self._count_votes(now)
        return Copy(
            ledger, not held or ledger.brief is not held.brief, not held or ledger.decision is not held.decision
        )

    def is_speaker(self, since: Stamp = FIRST_STAMP) -> bool:
        """Whether this node speaks for those that hold a version from `since` on: the leader, or else the first."""
        holders = {node for node, s in self.standings.items() if s.stamp >= since and node in self.present}
        holders.add(self._peers.node)
        return self._peers.node == (self.leader if self.leader in holders else min(holders))

    def help_laggards(self, now: float) -> Copy | None:
        """Repeat the held version for peers that lack it: the speaker soon, and the others if that does not help."""
        behind = [s for node, s in self.standings.items() if s.stamp < self.stamp and node in self.present]
        if not behind or self.held is None:
            self._lag_since, self._pause = None, 1
            return None
        if self._lag_since is None:
            self._lag_since = self._resent = self._resent_whole = now
        patience = self._config.lease + _TRANSFER_TIME * len(self.held.brief.source.tasks)
        if now - self._lag_since < 3 * patience and not self.is_speaker(self.stamp):
            return None
        if now - self._resent_whole >= patience * self._pause:
            self._resent_whole, self._pause = now, min(2 * self._pause, _LONGEST_PAUSE)
            return Copy(self.current(now), any(s.brief_id != self.held.brief.id for s in behind), True)
        if now - self._resent >= self._config.period:
            self._resent = now
            return Copy(self.current(now), False, False)
        return None

    def _promise(self, ballot: int, now: float) -> None:
        if ballot > self.promised:
            self.promised, self._promised_since = ballot, now

    def _hold(self, ledger: Ledger, now: float) -> None:
        self.held, self.held_since = ledger, now
        self._promise(ledger.stamp.ballot, now)
        self._resent = now
        if all(s.stamp.serial + 1 >= ledger.stamp.serial for node, s in self.standings.items() if node in self.present):
            self._lag_since, self._pause = None, 1

    def _count_votes(self, now: float) -> None:
        held = self.held
        if held is None or held is self.agreed:
            return
        holders = {node: s for node, s in self.standings.items() if s.stamp == held.stamp}
        votes = {node for node, s in holders.items() if s.promised == held.stamp.ballot}
        if self.promised == held.stamp.ballot:
            votes.add(self._peers.node)
        if self.has_quorum(votes) or any(s.agreed for s in holders.values()):
            self._agree(held, now)

    def _agree(self, ledger: Ledger, now: float) -> None:
        self.agreed = ledger
        if ledger.decision is not None and ledger.round is None:
            if self.settled is None or self.settled.decision is None or self.settled.decision.id != ledger.decision.id:
                self.settled_since = (ledger.stamp, now)
            self.settled = ledger
