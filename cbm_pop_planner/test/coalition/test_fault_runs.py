import re
from collections import Counter

import fault_runs
import pytest

from cbm_pop_planner.coalition import orders, quorum, tracking
from cbm_pop_planner.coalition.executor import Executor
from cbm_pop_planner.coalition.ledger import Ledger, RecordState
from cbm_pop_planner.coalition.peers import Peers
from cbm_pop_planner.coalition.replica import Replica


def test_no_guarantee_breaks_under_random_faults():
    seen = sum(map(fault_runs.play, range(300)), Counter())
    for event in ("crashes", "restarts", "splits", "new leaders", "retries", "tasks robot_lost", "tasks no_quorum"):
        assert seen[event] >= 10, event
    assert seen["tasks done"] > 3 * seen["tasks no_quorum"]


def any_side_is_a_quorum(patch):
    patch.setattr(quorum, "is_majority", lambda *_: True)


def either_half_is_a_quorum(patch):
    patch.setattr(quorum, "is_majority", lambda nodes, voters: 2 * sum(v.node in nodes for v in voters) >= len(voters))


def a_running_predecessor_will_do(patch):
    patch.setattr(Ledger, "is_done", lambda ledger, task: task in ledger.records)


def lost_tasks_are_always_retried(patch):
    is_open = Ledger.is_open
    patch.setattr(
        Ledger, "is_open", lambda ledger, task: is_open(ledger, task) or ledger.records[task].state == RecordState.LOST
    )


def a_new_leader_does_not_catch_up(patch):
    patch.setattr(
        Replica, "supporters", lambda replica: replica.present if replica.leader == replica._peers.node else set()
    )


def a_restarted_node_keeps_its_vote(patch):
    start = Peers.__init__
    patch.setattr(Peers, "__init__", lambda peers, _, robot, *rest: start(peers, 1 + int(robot.name[1:]), robot, *rest))
    on_heartbeat = Peers.on_heartbeat
    patch.setattr(Peers, "on_heartbeat", lambda peers, beat, now: on_heartbeat(peers, beat._replace(sequence=0), now))


def executors_ignore_tickets(patch):
    on_order = Executor.on_order
    patch.setattr(
        Executor, "on_order", lambda self, order, now: on_order(self, order._replace(ticket=self.ticket), now)
    )


def lost_robots_keep_their_tasks(patch):
    follow_up = tracking._followed_up
    patch.setattr(tracking, "_followed_up", lambda *it: follow_up(*it) if it[3] else it[2])


def robots_go_on_alone(patch):
    next_order = orders.next_order

    def own_order(name, report, replicas, now):
        replicas = list(replicas)
        for ledger in (replica.agreed for replica in replicas if replica.agreed and replica.is_cut_off(now)):
            if ledger.started and name in ledger.upcoming:
                return orders._order(name, report, ledger, ledger.upcoming[name])._replace(start=True)
        return next_order(name, report, replicas, now)

    patch.setattr(orders, "next_order", own_order)


def lost_ledgers_are_not_repeated(patch):
    patch.setattr(Replica, "resend_to_lagging", lambda *_: [])


@pytest.mark.parametrize(
    ("sabotage", "rule"),
    [
        (any_side_is_a_quorum, "two histories|both sides"),
        (either_half_is_a_quorum, "both sides"),
        (a_running_predecessor_will_do, "before its predecessor"),
        (lost_tasks_are_always_retried, "started twice"),
        (a_new_leader_does_not_catch_up, "two histories"),
        (a_restarted_node_keeps_its_vote, "is reported not done|two histories|started twice"),
        (executors_ignore_tickets, "started twice"),
        (robots_go_on_alone, "cut off started"),
        (lost_robots_keep_their_tasks, "never came to rest"),
        (lost_ledgers_are_not_repeated, "never came to rest"),
    ],
)
def test_the_checks_catch_a_protocol_that_is_broken_on_purpose(sabotage, rule, monkeypatch):
    sabotage(monkeypatch)
    for seed in range(300):
        try:
            fault_runs.play(seed)
        except fault_runs.Broken as broken:
            if re.search(rule, str(broken)):
                return
    pytest.fail("the checks saw nothing")
