"""Chargers, loads and urgency: enumeration and sums by hand vouch for exhaustive search, and that for the auction."""

from dataclasses import replace
from itertools import product

import pytest
from shift_missions import tiny_shift_mission
from test_teamwork_baselines import every_feasible_plan, every_split

from cbm_pop_planner import Charger, InputError, Mission, Robot, Task, check_plan, solve
from cbm_pop_planner.baselines.auction import auction_with_charges
from cbm_pop_planner.baselines.efforts import rank
from cbm_pop_planner.baselines.exhaustive import exhaustive_with_charges
from cbm_pop_planner.model.evaluation import evaluate
from cbm_pop_planner.model.plan import Charge
from cbm_pop_planner.model.reasons import plan_from_routes


def optimum(mission):
    routes, charges = exhaustive_with_charges(mission)
    plan = plan_from_routes(mission, routes, charges=charges)
    assert check_plan(mission, plan) == []
    return plan


def stops(plan):
    return [(s.charger, round(s.energy, 3)) for steps in plan.schedules.values() for s in steps if s.charger]


def test_without_chargers_exhaustive_search_equals_plain_enumeration():
    for seed in range(12):
        mission = tiny_shift_mission(seed, tasks=4, robots=2, features=("loads", "priorities", "due"))
        best = min(rank(mission, routes)[:2] for routes in every_feasible_plan(mission))
        assert rank(mission, *exhaustive_with_charges(mission))[:2] == pytest.approx(best), seed


def plans_with_round_amounts(mission):
    """Of one robot, with at most one stop between two tasks."""
    count, choices = len(mission.tasks), [None, *(Charge(0, energy) for energy in (2, 6, 12))]
    for (route,), chosen in product(every_split(range(count), 1), product(choices, repeat=count + 1)):
        nodes, charges = [], []
        for charge, task in zip(chosen, (*route, None)):
            nodes += [count + len(charges)] * bool(charge) + [task] * (task is not None)
            charges += [charge] * bool(charge)
        routes = (tuple(nodes), tuple(range(count, count + len(charges))), *[()] * (len(mission.chargers) - 1))
        if not evaluate(mission, routes, tuple(charges)).faults:
            yield routes, tuple(charges)


def test_no_plan_with_round_amounts_beats_exhaustive_search():
    compared = 0
    for seed in range(16):
        mission = tiny_shift_mission(seed, tasks=2, robots=1, features=("chargers", "due"), teamwork=False)
        best = rank(mission, *exhaustive_with_charges(mission))
        for routes, charges in plans_with_round_amounts(mission) if mission.chargers else ():
            assert (best[0], best[1] - 1e-3) <= rank(mission, routes, charges)[:2], seed
            compared += bool(charges)
    assert compared > 50


def test_the_optimum_hops_from_charger_to_charger_and_takes_the_most_from_the_fastest():
    mission = Mission(
        objective="makespan",
        chargers=[Charger("fast", position=(8, 0), rate=10), Charger("slow", position=(14, 0), rate=1)],
        robots=[Robot("r", position=(0, 0), capacity=10, energy_per_meter=1)],
        tasks=[Task("far", position=(18, 0))],
    )
    plan = optimum(mission)
    assert stops(plan) == [("fast", 8), ("slow", 4)]
    assert plan.makespan == pytest.approx(18 + 0.8 + 4)


def test_the_optimum_gives_the_one_plug_to_the_robot_that_is_due():
    mission = Mission(
        objective="cost",
        chargers=[Charger("plug", position=(0, 0), rate=1)],
        robots=[Robot(name, position=(0, 0), capacity=10, battery=0) for name in "ab"],
        tasks=[
            Task("calm", position=(0, 0), energy=3, cost=0, duration={"a": 1}, due=10),
            Task("urgent", position=(0, 0), energy=8, cost=0, duration={"b": 1}, due=9, late_cost=5),
        ],
    )
    plan = optimum(mission)
    assert plan.schedules["a"][0].start == pytest.approx(8)
    assert plan.cost == pytest.approx(2)
    assert optimum(replace(mission, chargers=[replace(mission.chargers[0], slots=2)])).cost == pytest.approx(0)


def test_the_optimum_weighs_charging_while_it_waits_against_being_late():
    """Each unit that it takes at the fast charger makes `first` 1 s later, and the end 3 s sooner."""
    mission = Mission(
        chargers=[Charger("fast", position=(0, 0), rate=1), Charger("slow", position=(10, 0), rate=0.25)],
        robots=[Robot("r", position=(0, 0), capacity=10, battery=0)],
        tasks=[
            Task("first", position=(10, 0), due=14, late_cost=10, deadline=20),
            Task("second", position=(10, 0), energy=10, cost=0, after="first"),
        ],
    )
    assert stops(optimum(mission)) == [("fast", 4), ("slow", 6)]
    assert stops(optimum(replace(mission, objective="makespan"))) == [("fast", 10)]


def test_the_auction_keeps_every_rule_and_never_beats_exhaustive_search():
    for seed in range(24):
        mission = tiny_shift_mission(seed, tasks=4 if seed % 2 else 14)
        routes, charges = auction_with_charges(mission)
        assert evaluate(mission, routes, charges).faults == (), seed
        assert check_plan(mission, plan_from_routes(mission, routes, charges=charges)) == [], seed
        if seed % 2:
            best = rank(mission, *exhaustive_with_charges(mission))
            assert (best[0], best[1] - 1e-3) <= rank(mission, routes, charges)[:2], seed


@pytest.mark.parametrize("key", ["chargers", "battery", "reserve", "payload", "load", "delivers", "priority", "due"])
def test_the_milp_refuses_each_key_by_name(key):
    def keys(**values):
        return {name: value for name, value in values.items() if name == key}

    mission = Mission(
        robots=[Robot("r", **keys(battery=5, reserve=1, payload=3))],
        tasks=[Task("a"), Task("b", **keys(load=1, delivers="a", priority=2, due=9))],
        **keys(chargers=[Charger("c", position=(0, 0), rate=1)]),
    )
    with pytest.raises(InputError, match=f"the MILP cannot plan with '{key}'"):
        solve(mission, method="milp")
