"""Who may decide for the whole team. Any two quorums of the same voters have a node in common."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from cbm_pop_planner.coalition.ledger import Ledger, Voter


def is_majority(nodes: Collection[int], voters: Sequence[Voter]) -> bool:
    """More than half of the voters, or half with the first. Only one of two halves has the first voter."""
    twice = 2 * sum(voter.node in nodes for voter in voters)
    return twice > len(voters) or (twice == len(voters) and voters[0].node in nodes)


def is_quorum(ledger: Ledger, nodes: Collection[int], voters: Sequence[Voter]) -> bool:
    """Before its first plan, a mission that nobody will execute has no work to protect: either of two may finish it."""
    if len(voters) == 2 and ledger.decision is None and not ledger.options.execute:
        return any(voter.node in nodes for voter in voters)
    return is_majority(nodes, voters)


def is_joint_quorum(ledger: Ledger, nodes: Collection[int]) -> bool:
    """For a version that may not be agreed yet: some nodes may still count by the voters before it (Raft, §6)."""
    if not is_quorum(ledger, nodes, ledger.voters):
        return False
    return not ledger.former or is_quorum(ledger, nodes, ledger.former)
