"""The fault runs catch protocols that break the rules of loads and due times."""

from dataclasses import replace

import fault_runs
import pytest

from cbm_pop_planner.coalition import loads, status
from cbm_pop_planner.replanning import cargo


def any_robot_may_deliver(patch):
    patch.setattr(cargo, "_tied", lambda task, *_: replace(task, delivers=None))
    patch.setattr(loads, "can_follow", lambda *_: True)


def plans_forget_what_is_on_board(patch):
    after_fixed = loads.after_fixed
    patch.setattr(loads, "after_fixed", lambda *it: ({}, after_fixed(*it)[1]))


def delivered_loads_stay_on_board(patch):
    after_record = loads.after_record
    patch.setattr(loads, "after_record", lambda ledger, task: after_record(ledger, task) if task.load else ledger)


def lateness_goes_by_the_start(patch):
    with_lateness = status._with_lateness
    patch.setattr(
        status,
        "_with_lateness",
        lambda t, s, now: s._replace(late=with_lateness(t, s._replace(finish=s.start), now).late),
    )


@pytest.mark.parametrize(
    ("sabotage", "rule", "feature"),
    [
        (any_robot_may_deliver, "a load that it did not have", "loads"),
        (plans_forget_what_is_on_board, "over its payload", "loads"),
        (delivered_loads_stay_on_board, "what is on board", "loads"),
        (lateness_goes_by_the_start, "how late", "urgency"),
    ],
)
def test_the_checks_catch_loads_and_lateness_that_are_broken_on_purpose(sabotage, rule, feature, monkeypatch):
    sabotage(monkeypatch)
    assert fault_runs.catches(rule, kind="faults", features=[feature], standing=True), "the checks saw nothing"
