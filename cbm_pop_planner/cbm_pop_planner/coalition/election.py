"""Who leads a mission: Raft's terms, with the CheckQuorum and PreVote rules of etcd.

A term has its owner's node number in its low bits. So no two nodes ask for the same term, and to adopt a term is to
vote for its owner. A node adopts the highest term that it hears of, and its heartbeats say which that is.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.ledger import NODE_BITS
from cbm_pop_planner.coalition.messages import ReplicaState, Role

_FORCED_LEAD = 1 << 20  # terms; more than nodes that were declared gone can have used without the others

Neighbours = Mapping[int, ReplicaState]
"""The states of the peers that take part in the mission, and that this node can talk with both ways."""


class Election:
    def __init__(self, node: int, config: Config) -> None:
        self.term = 0
        self.role = Role.LEADERLESS
        """Never LEADER after a restart, even in the node's own term: the others may have moved on."""
        self.has_leader = False
        """Whether this node leads, or hears a leader that reaches a quorum."""
        self.step_downs = 0
        self._node, self._config = node, config
        self._term_since = self._ready_since = -math.inf

    @property
    def leader(self) -> int:
        """The owner of the term."""
        return self.term & ((1 << NODE_BITS) - 1)

    def observe(self, term: int, now: float) -> None:
        if term > self.term:
            self.term, self.role, self._term_since = term, Role.FOLLOWER, now

    def campaign(self, now: float, *, forced: bool = False) -> None:
        number = (self.term >> NODE_BITS) + (_FORCED_LEAD if forced else 1)
        self.observe(number << NODE_BITS | self._node, now)
        self.role, self.has_leader = Role.LEADER, True

    def update(self, neighbours: Neighbours, can_win: bool, now: float) -> None:
        """`can_win` says whether this node is a voter that reaches a quorum."""
        if self.role == Role.LEADER:
            self._check_quorum(can_win)
        if self.role == Role.LEADER:
            return
        leader = neighbours.get(self.leader)
        self.has_leader = leader is not None and (leader.term, leader.role) == (self.term, Role.LEADER)
        # News of a term can come by a third node before its owner's heartbeat does.
        if self.has_leader or (self.leader != self._node and now - self._term_since < self._config.lease):
            self.role = Role.FOLLOWER
        elif not can_win:
            self.role = Role.LEADERLESS
        elif self.role != Role.PRE_CANDIDATE:
            self.role, self._ready_since = Role.PRE_CANDIDATE, now

    def _check_quorum(self, can_win: bool) -> None:
        """A leader with no quorum steps down. Otherwise the followers that it still reaches would never vote for
        another, and a quorum that needs them would wait for ever."""
        if not can_win:
            self.role = Role.LEADERLESS
            self.step_downs += 1

    def pre_votes(self, neighbours: Neighbours) -> set[int]:
        """Who has no leader either. A node raises the term only once these are a quorum: a higher term unseats the
        leader, and one that cannot win would do so again and again."""
        without_leader = (Role.LEADERLESS, Role.PRE_CANDIDATE)
        granted = {node for node, s in neighbours.items() if s.term == self.term and s.role in without_leader}
        return granted | {self._node}

    def has_turn(self, voters: Sequence[int], neighbours: Neighbours, now: float) -> bool:
        """The first voter that can win goes first, so that two do not take the lead from each other in turns."""
        earlier = [neighbours[node] for node in voters[: voters.index(self._node)] if node in neighbours]
        if any(state.role == Role.PRE_CANDIDATE for state in earlier):
            return False
        return not earlier or now - self._ready_since >= self._config.lease / 2
