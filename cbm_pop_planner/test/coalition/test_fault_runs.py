from collections import Counter
from dataclasses import replace

import fault_runs
import pytest
from random_faults import Faults
from random_missions import FEATURES, SHIFT_WORK, TEAMWORK
from simulated_world import Host

from cbm_pop_planner.coalition import commitments, orders, quorum, retiring, rounds, starting, tracking
from cbm_pop_planner.coalition.election import Election
from cbm_pop_planner.coalition.executor import Executor
from cbm_pop_planner.coalition.journal import Journal
from cbm_pop_planner.coalition.ledger import Ledger
from cbm_pop_planner.coalition.member import Member
from cbm_pop_planner.coalition.peers import Peers
from cbm_pop_planner.coalition.records import RecordState
from cbm_pop_planner.coalition.recovery import Recovery
from cbm_pop_planner.coalition.replica import Replica


def test_no_guarantee_breaks_under_random_faults():
    seen = sum(map(fault_runs.play, range(300)), Counter())
    faults = (
        "crashes",
        "restarts",
        "splits",
        "one-way cuts",
        "partial cuts",
        "lone links",
        "stars",
        "cuts that last",
        "runs: power cut",
    )
    outcomes = (
        "new leaders",
        "retries",
        "starts during a round",
        "tasks robot_lost",
        "tasks no_quorum",
        "tasks retired",
        "gaps waited out",
        "slots taken",
        "deliveries",
        "late tasks",
        "tasks of groups done",
    )
    for event in (*faults, *outcomes, *(f"runs with {feature}" for feature in FEATURES + TEAMWORK + SHIFT_WORK)):
        assert seen[event] >= 5, event
    assert all(
        seen[f"logs of '{text}'"]
        for text in ("in a row", "is overdue", "timed out", "is paused", "a partner", "keeps its")
    )
    assert all(
        seen[event] for event in ("stale journals", "damaged journals", "full disks", "runs with the real search")
    )
    assert all(
        seen[event] >= 5 for event in ("stops begun", "stops that no plan asked for", "robots told to leave a plug")
    )
    assert seen["fall-backs on another option"]
    assert seen["groups tried again"]
    assert seen["busy start-ups"]
    assert seen["cancels with no id"]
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


def votes_are_not_saved(patch):
    def is_first(journal, key, stored):
        return key not in journal._entries and stored.ledger is not None

    patch.setattr(Journal, "_is_vote", is_first)
    patch.setattr(Journal, "_has_changed", is_first)


def a_stale_journal_goes_on(patch):
    patch.setattr(Recovery, "paused", lambda _, ledger: ledger)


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
                return orders._order(name, report, ledger, ledger.task(ledger.upcoming[name]))._replace(start=True)
        return next_order(name, report, replicas, now)

    patch.setattr(orders, "next_order", own_order)


def lost_ledgers_are_not_repeated(patch):
    patch.setattr(Replica, "resend_to_lagging", lambda *_: [])


def a_leader_without_a_quorum_leads_on(patch):
    patch.setattr(Election, "_check_quorum", lambda *_: None)


def late_steps_are_no_excuse(patch):
    patch.setattr(Peers, "is_overloaded", lambda *_: False)


def no_id_means_the_last_plan(patch):
    patch.setattr(Member, "default_mission", lambda member: member.current and member.current.mission_id)


def a_restarted_executor_does_not_wait(patch):
    patch.setattr(Host, "is_ready", property(lambda host: host.executor is not None))


def goals_wait_for_the_window(patch):
    earliest_goal = starting.earliest_goal
    patch.setattr(starting, "earliest_goal", lambda ledger, name, task, way: earliest_goal(ledger, name, task, 0.0))


def plans_count_on_driving_ahead(patch):
    snapshot = rounds.snapshot
    patch.setattr(rounds, "snapshot", lambda *it: replace(snapshot(*it), no_drive_ahead=()))


def a_failed_try_uses_no_battery(patch):
    on_result = Executor.on_result

    def refund(self, succeeded, detail, reading):
        battery = self._battery
        on_result(self, succeeded, detail, reading)
        self._battery = self._battery if succeeded else battery

    patch.setattr(Executor, "on_result", refund)


def a_retry_may_go_to_the_same_robot(patch):
    patch.setattr(rounds, "_avoided", lambda *_: {})
    patch.setattr(commitments, "_has_just_ended", lambda *_: False)


def retired_tasks_are_forgotten(patch):
    retire = retiring.retire
    patch.setattr(retiring, "retire", lambda *it: replace(retire(*it), attempts=()))


FAULTS, POWER_CUT, PUNCTUAL = ({"kind": kind} for kind in ("faults", "power cut", "punctual"))


@pytest.mark.parametrize(
    ("sabotage", "rule", "runs"),
    [
        (any_side_is_a_quorum, "two histories|both sides", FAULTS),
        (either_half_is_a_quorum, "both sides|two histories", FAULTS),
        (a_running_predecessor_will_do, "before its predecessor", FAULTS),
        (lost_tasks_are_always_retried, "started twice", FAULTS),
        (
            a_new_leader_does_not_catch_up,
            "two histories",
            {**FAULTS, "aim": Faults.lose_the_leader_while_its_heir_lags},
        ),
        (votes_are_not_saved, "started twice|two histories", POWER_CUT),
        (a_stale_journal_goes_on, "a stale journal", POWER_CUT),
        (executors_ignore_tickets, "started twice", FAULTS),
        (robots_go_on_alone, "cut off started", FAULTS),
        (lost_robots_keep_their_tasks, "never came to rest", FAULTS),
        (lost_ledgers_are_not_repeated, "never came to rest", FAULTS),
        (a_leader_without_a_quorum_leads_on, "never came to rest", FAULTS),
        (late_steps_are_no_excuse, "declared lost", {**FAULTS, "aim": Faults.start_on_busy_computers}),
        (no_id_means_the_last_plan, "with no id", {**FAULTS, "aim": Faults.cancel_everything_after_a_what_if}),
        (
            a_restarted_executor_does_not_wait,
            "second goal",
            {**FAULTS, "aim": Faults.restart_an_executor_in_a_long_task},
        ),
        (goals_wait_for_the_window, "was dropped|later than its plan", {**PUNCTUAL, "features": ["windows"]}),
        (plans_count_on_driving_ahead, "later than its plan", PUNCTUAL),
        (a_failed_try_uses_no_battery, "more than its battery", {**FAULTS, "features": ["batteries"]}),
        (a_retry_may_go_to_the_same_robot, "a broken robot cost a task", {"kind": "one broken robot"}),
        (retired_tasks_are_forgotten, "without a trace", FAULTS),
    ],
)
def test_the_checks_catch_a_protocol_that_is_broken_on_purpose(sabotage, rule, runs, monkeypatch):
    sabotage(monkeypatch)
    assert fault_runs.catches(rule, **runs), "the checks saw nothing"


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(56668, id="a mission that is only planned has a robot too weak to reach a charger"),
        pytest.param(58574, id="a task of a group delivers a load"),
        pytest.param(70773, id="a robot that had arrived at its group was sent away and back"),
        pytest.param(67643, id="a robot has left the start from which its matrix forbids a task"),
    ],
)
def test_a_rare_case_breaks_no_guarantee(seed):
    assert fault_runs.play(seed)
