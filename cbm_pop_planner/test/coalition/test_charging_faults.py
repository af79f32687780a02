"""The fault runs catch protocols that break the rules of batteries and chargers."""

import fault_runs
import pytest
from random_faults import Faults

from cbm_pop_planner.coalition import chargers, energy, review


def plugs_are_not_counted(patch):
    patch.setattr(chargers, "free_plugs", lambda *_: 100)


def a_lost_robot_frees_its_plug(patch):
    def holders(ledger, name):
        return [robot for robot, stop in ledger.plugged.items() if stop.charger == name and not stop.lost]

    patch.setattr(chargers, "holders", holders)


def the_plan_is_trusted_over_the_battery(patch):
    patch.setattr(energy, "can_go_on", lambda *_: True)
    patch.setattr(review, "what_broke", lambda *_: "")


def robots_stay_on_a_charger_that_is_out(patch):
    patch.setattr(chargers, "told_to_leave", lambda ledger, _: ledger)


@pytest.mark.parametrize(
    ("sabotage", "rule", "narrowed"),
    [
        (plugs_are_not_counted, "more robots than plugs", {"kind": "punctual"}),
        (
            a_lost_robot_frees_its_plug,
            "more robots than plugs",
            {"aim": Faults.lose_a_robot_on_a_plug, "standing": True},
        ),
        (the_plan_is_trusted_over_the_battery, "below its reserve|out of reach", {"kind": "punctual"}),
        (robots_stay_on_a_charger_that_is_out, "left on a charger", {"aim": Faults.take_out_a_charger_in_use}),
    ],
)
def test_the_checks_catch_charging_that_is_broken_on_purpose(sabotage, rule, narrowed, monkeypatch):
    sabotage(monkeypatch)
    assert fault_runs.catches(rule, **{"kind": "faults", "features": ["chargers", "one plug"], **narrowed}), (
        "the checks saw nothing"
    )
