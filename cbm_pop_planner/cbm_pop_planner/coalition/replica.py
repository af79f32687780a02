"""One node's copy of one mission's ledger, and the agreement on it: Raft, with a log that is one version long.

A node always adopts the highest term that it has seen, and always keeps the highest version. Its heartbeats say both.
The owner of a term may write once a quorum has adopted the term and holds nothing newer than the owner does. A version
is agreed once a quorum holds it while still in its term, and only then is the next one written. Quorums overlap, so
every later version descends from it.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace

from cbm_pop_planner.coalition import quorum
from cbm_pop_planner.coalition.catch_up import CatchUp
from cbm_pop_planner.coalition.clock import Age, ClockReading
from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.election import Election
from cbm_pop_planner.coalition.history import History, trimmed
from cbm_pop_planner.coalition.journal import Stored, Vote
from cbm_pop_planner.coalition.ledger import Ledger, Version, Voter
from cbm_pop_planner.coalition.messages import LedgerUpdate, ReplicaState, Role
from cbm_pop_planner.coalition.peers import Peers
from cbm_pop_planner.coalition.recovery import Recovery


class Replica:
    def __init__(
        self, peers: Peers, config: Config, clock: ClockReading, history: History, recovery: Recovery, now: float
    ) -> None:
        self.latest: Ledger | None = None
        self.agreed: Ledger | None = None
        """The newest version that is known to be agreed."""
        self.settled: Ledger | None = None
        """The newest agreed version with a plan and no open round."""
        self.settled_since = (Version(), now)
        """The version and the time at which that plan was first known."""
        self.history, self.recovery = history, recovery
        self.election = Election(peers.node, config)
        self.replica_states: dict[int, ReplicaState] = {}
        self.present: set[int] = {peers.node}
        """The live nodes that take part in this mission, this one included."""
        self.neighbours: dict[int, ReplicaState] = {}
        """The states of the peers that take part, or would if they got the ledger."""
        self.witnesses = {peers.node, *peers.live}
        """Who was there when this node first heard of the mission."""
        self.woken = now
        """When the mission last ceased to lie dormant."""
        self.quorum_seen = self._leader_seen = self._last_update = now
        self._peers, self._config, self._clock = peers, config, clock
        self._catch_up = CatchUp(config)
        self._heard: dict[int, float] = {}
        self._gone: frozenset[str] = frozenset()
        self._written = (now, clock.read(now))

    @property
    def term(self) -> int:
        return self.election.term

    @property
    def leader(self) -> int:
        """The node that leads, is asking to, or did so last."""
        return self.election.leader

    @property
    def leads(self) -> bool:
        return self.election.role == Role.LEADER

    @property
    def version(self) -> Version:
        return self.latest.version if self.latest else Version()

    @property
    def votes(self) -> bool:
        return self.latest is not None and any(voter.node == self._peers.node for voter in self.latest.voters)

    def age(self, now: float) -> Age:
        steady, clock = self._written
        return Age(max(now - steady, 0.0), max(self._clock.read(now) - clock, 0.0))

    def current(self, now: float) -> Ledger:
        """The latest version, with its clocks at this moment."""
        assert self.latest is not None
        return self.latest.aged(*self.age(now))

    def replica_state(self, active: bool, now: float) -> ReplicaState:
        return ReplicaState(
            active=active,
            term=self.term,
            version=self.version,
            agreed=self.latest is not None and self.latest is self.agreed,
            role=self.election.role,
            in_touch=self.leads and self._hears_quorum(now, self._config.lease / 2),
            stale=self.latest is not None and self.recovery.is_stale(now),
            history_gap=self.history.gap,
        )

    def stored(self, now: float) -> Stored:
        is_agreed = self.latest is not None and self.latest is self.agreed
        return Stored(Vote(self.term, is_agreed, self.age(now), now - self.recovery.confirmed), self.latest)

    def restore(self, stored: Stored, now: float) -> None:
        vote, ledger = stored
        self.election.term = vote.term
        if ledger is None:
            return
        self._hold(ledger, vote.age, now)
        if vote.agreed:
            self._agree(ledger, now)
        self.recovery.confirmed, self.recovery.is_restored = now - vote.unconfirmed, True
        # After a power cut robots come back one by one. A leader that began at once would give the late ones up.
        self.recovery.awaits_team_until = self._leader_seen = now + self._config.join_timeout

    def may_give_orders(self, now: float) -> bool:
        return not (self.recovery.is_restored or self.recovery.is_stale(now))

    def on_replica_state(self, node: int, state: ReplicaState, now: float) -> None:
        self.replica_states[node], self._heard[node] = state, now
        self.election.observe(state.term, now)

    def on_update(self, update: LedgerUpdate, now: float) -> None:
        ledger, latest = update.ledger, self.latest
        if ledger.version <= self.version or (update.base is not None and update.base.version != self.version):
            return
        if latest is not None and ledger.version == (latest.version.term, latest.version.serial + 1):
            self._agree(latest, now)  # or its leader would not have written the next
        self._hold(ledger, update.age, now)

    def update(self, now: float) -> None:
        """Take stock of who is present, what is agreed and who leads."""
        if now - self._last_update > self._config.lease:  # it lay dormant, so nobody had cause to speak of it
            self.woken = self.quorum_seen = self._leader_seen = now
            self._catch_up.forget_lags()
        self._last_update = now
        self._find_present(now)
        self._count_votes(now)
        has_quorum = self.has_quorum(self.present)
        can_win = has_quorum and (bool(self._gone) or (self.votes and not self._awaits_team(now)))
        self.election.update(self.neighbours, self.latest is None or can_win, now)
        if not self.leads:
            self._gone = frozenset()
        # The present leader has then written, and so has paused the mission if that was called for.
        if self.election.has_leader and self.agreed is not None and self.agreed.version.term == self.term:
            self.recovery.confirm(now)
        if self.latest is None or self.election.has_leader:
            self.quorum_seen = self._leader_seen = now
        elif has_quorum and now - self._leader_seen < 2 * self._config.peer_timeout:
            self.quorum_seen = now  # time for an election; past that, the others have a leader that it cannot hear

    def has_quorum(self, nodes: Collection[int]) -> bool:
        if self.latest is None:
            return False
        if self._gone:  # no majority is left, so only all of the others together know every version that they agreed
            return all(voter.node in nodes for voter in self.survivors(self._gone))
        if self.latest is self.agreed:
            return quorum.is_quorum(self.latest, nodes, self.latest.voters)
        return quorum.is_joint_quorum(self.latest, nodes)

    def survivors(self, gone: Collection[str]) -> list[Voter]:
        """This node, and the voters but for the silent nodes of these robots."""
        assert self.latest is not None
        voters = [*self.latest.voters, *(() if self.latest is self.agreed else self.latest.former)]
        kept = [voter for voter in voters if voter.name not in gone or voter.node in self.present]
        return list(dict.fromkeys([Voter(self._peers.robot.name, self._peers.node), *kept]))

    def go_on_without(self, gone: Collection[str], now: float) -> None:
        """On an operator's word that these robots will not vote again. Should they, this term is above all theirs."""
        self._gone = frozenset(gone)
        self.election.campaign(now, forced=True)

    def is_in_touch(self, now: float) -> bool:
        """Whether a quorum was heard within the lease, here or by the leader, and knew of nothing newer."""
        lease = self._config.lease
        if any(s.version > self.version and now - self._heard[n] < lease for n, s in self.replica_states.items()):
            return False
        return self.votes and (self._hears_quorum(now, lease) or self._hears_leader_in_touch(now))

    def may_write(self, now: float) -> bool:
        """Out of touch, a write is safe too; but it would never be agreed, and would hide the version that is."""
        return self.leads and self.version.term == self.term and self.latest is self.agreed and self.is_in_touch(now)

    def may_be_behind(self) -> bool:
        """Whether a peer has a newer version, or has not spoken of the mission since it lay dormant."""
        silent = any(self._heard.get(node, -math.inf) < self.woken for node in self.present - {self._peers.node})
        return silent or any(state.version > self.version for state in self.neighbours.values())

    def is_cut_off(self, now: float) -> bool:
        return min(now, self._last_update) - self.quorum_seen > self._config.lease

    def is_stalled(self, now: float) -> bool:
        return now - self.quorum_seen > self._config.stall_time

    def is_publisher(self) -> bool:
        """Whether this node tells users of the mission: the leader does, or with none the first that has a ledger."""
        holders = {node: s for node, s in self.neighbours.items() if s.version.serial}
        if self.leads or (self.election.has_leader and self.leader in holders):
            return self.leads
        if any(s.role == Role.FOLLOWER for s in holders.values()) and self.is_cut_off(self._last_update):
            return False  # the mission goes on beyond this node's reach, and its leader knows better
        return all(self._peers.node < node for node in holders)

    def supporters(self) -> set[int]:
        """Who has adopted this node's term. Nobody counts while one of them holds a newer version, which may have
        been agreed: this node must have that before it writes."""
        in_term = {node: s for node, s in self.replica_states.items() if s.term == self.term}
        if not self.leads or any(s.version > self.version for node, s in in_term.items() if node in self.present):
            return set()
        return {self._peers.node, *(node for node, s in in_term.items() if s.version <= self.version)}

    def elect(self, now: float) -> LedgerUpdate | None:
        """Take the lead if there is none. The first write changes nothing, and so settles what an earlier term left
        open: a version of an earlier term is never agreed by counting its holders (Raft, §5.4.2)."""
        if self.latest is None:
            return None
        if self.election.role == Role.PRE_CANDIDATE and self.has_quorum(self.election.pre_votes(self.neighbours)):
            voters = [voter.node for voter in self.latest.voters]
            if self.election.has_turn(voters, self.neighbours, now):
                self.election.campaign(now)
        if self.leads and self.version.term != self.term and self.has_quorum(self.supporters()):
            return self.write(self._taken_over(now), now)
        return None

    def write(self, ledger: Ledger, now: float) -> LedgerUpdate:
        base = self.latest
        version = Version(self.term, self.version.serial + 1)
        ledger = replace(trimmed(ledger, base), version=version, former=self._former_voters())
        self._gone = frozenset()
        self._hold(ledger, Age(), now)
        self._count_votes(now)
        return LedgerUpdate(ledger, base)

    def resend_to_lagging(self, now: float) -> list[LedgerUpdate]:
        """One node repeats the latest version soon. The others do if that does not help, as across a broken link."""
        if self.latest is None:
            return []
        held = {node: state.version for node, state in self.neighbours.items()}
        holders = {self._peers.node, *(node for node, version in held.items() if version >= self.version)}
        has_turn = self._peers.node == (self.leader if self.leader in holders else min(holders))
        bases = self._catch_up.due(self.latest, held, has_turn, now)
        return [LedgerUpdate(self.latest, base, self.age(now)) for base in bases]

    def _taken_over(self, now: float) -> Ledger:
        ledger = self.current(now)
        if self._gone:
            ledger = replace(ledger, voters=tuple(self.survivors(self._gone)))
        is_from_journal = self.recovery.is_stale(now) or any(state.stale for state in self.neighbours.values())
        return self.recovery.paused(ledger) if is_from_journal and self.recovery.is_old(now) else ledger

    def _awaits_team(self, now: float) -> bool:
        if self.latest is None or not self.recovery.is_restored or now >= self.recovery.awaits_team_until:
            return False
        working = self.latest.team if self.latest.options.execute and not self.latest.at_rest else ()
        # By name, since a robot that is back as a new voter will not come back as the old one too.
        back = {robot.name: node for node, robot in self._peers.robots().items()}
        return any(
            name not in back or (name in working and not self._peers.report_of(back[name]))
            for name, _ in self.latest.voters
        )

    def _find_present(self, now: float) -> None:
        """A live peer takes part unless it has had a timeout in which to speak of the mission, and has not."""
        if len(self.replica_states) > len(self._peers.known):
            self.replica_states = {node: s for node, s in self.replica_states.items() if node in self._peers.known}
            self._heard = {node: self._heard[node] for node in self.replica_states}
        self.present = {self._peers.node}
        for node, peer in self._peers.live.items():
            unspoken = now - max(self._heard.get(node, self.woken), self.woken, peer.busy)
            if unspoken < self._config.peer_timeout or unspoken < self._peers.timeout_of(peer, now):
                self.present.add(node)
        self.neighbours = {node: state for node, state in self.replica_states.items() if node in self.present}
        self.present -= {node for node, s in self.neighbours.items() if self._catch_up.is_hopeless(s.version, now)}

    def _hears_quorum(self, now: float, within: float) -> bool:
        recent = {node for node in self.neighbours if now - self._heard[node] < within}
        return self.has_quorum(recent | {self._peers.node})

    def _hears_leader_in_touch(self, now: float) -> bool:
        """For a node with no link to most of the others. The leader's half of the lease and this half make one."""
        leader = self.neighbours.get(self.leader)
        return leader is not None and leader.in_touch and now - self._heard[self.leader] < self._config.lease / 2

    def _former_voters(self) -> tuple[Voter, ...]:
        """Those of the last version that is known to be agreed."""
        if self.latest is None or self._gone:
            return ()
        return self.latest.voters if self.latest is self.agreed else self.latest.former

    def _hold(self, ledger: Ledger, age: Age, now: float) -> None:
        if self.latest is not None:
            self._catch_up.keep(self.latest)
        self.latest, self._written = ledger, (now - age.steady, self._clock.read(now) - age.clock)
        self.election.observe(ledger.version.term, now)
        self.recovery.confirmed = max(self.recovery.confirmed, now - age.steady)

    def _count_votes(self, now: float) -> None:
        latest = self.latest
        if latest is None or latest is self.agreed:
            return
        holders = {node: s for node, s in self.replica_states.items() if s.version == latest.version}
        # A holder that is in a later term may have told that term's leader of an older version, so it does not count.
        votes = {node for node, s in holders.items() if s.term == latest.version.term}
        if self.term == latest.version.term:
            votes.add(self._peers.node)
        if self.has_quorum(votes) or any(s.agreed for s in holders.values()):
            self._agree(latest, now)

    def _agree(self, ledger: Ledger, now: float) -> None:
        self.agreed = ledger
        self.history.take(ledger)
        if ledger.decision is not None and ledger.round is None:
            if self.settled is None or self.settled.decision is None or self.settled.decision.id != ledger.decision.id:
                self.settled_since = (ledger.version, now)
            self.settled = ledger
