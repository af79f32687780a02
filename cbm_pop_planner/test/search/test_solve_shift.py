"""Whole searches on missions with chargers, loads and urgency."""

import random
from dataclasses import replace

import pytest
from shift_missions import busy_shift_mission, tiny_shift_mission

from cbm_pop_planner import Mission, Robot, Task, check_plan, solve
from cbm_pop_planner.baselines.efforts import rank
from cbm_pop_planner.baselines.exhaustive import exhaustive_with_charges
from cbm_pop_planner.model.evaluation import charges_of, routes_of


@pytest.mark.parametrize("features", [None, ("chargers", "due")])
@pytest.mark.parametrize("seed", range(8))
def test_a_tiny_mission_is_planned_at_its_optimum(seed, features):
    mission = tiny_shift_mission(seed, features=features)
    plan = solve(mission, agents=1, iterations=200)
    found = rank(mission, routes_of(mission, plan.schedules), charges_of(mission, plan.schedules))
    assert found[:2] == pytest.approx(rank(mission, *exhaustive_with_charges(mission))[:2], abs=1e-3)


@pytest.mark.parametrize(("agents", "iterations"), [(1, 0), (2, 20)])
def test_a_long_shift_is_planned_whole_however_short_the_search(agents, iterations):
    mission = busy_shift_mission(0, tasks=400, robots=8)
    plan = solve(mission, agents=agents, iterations=iterations)
    assert plan.complete
    for point in plan.front:
        assert any(step.charger for steps in point.schedules.values() for step in steps)
        assert (
            check_plan(mission, replace(plan, schedules=point.schedules, makespan=point.makespan, cost=point.cost))
            == []
        )


def test_a_robot_leaves_the_nearest_cluster_for_one_that_is_worth_more():
    rng = random.Random(0)

    def cluster(name, x, count, priority):
        return [Task(f"{name}{k}", position=(x, rng.random()), priority=priority) for k in range(count)]

    tasks = [*cluster("near", 30, 10, 3), *cluster("far", -40, 40, 1)]
    plan = solve(Mission(robots=[Robot("r", position=(0, 0), deadline=45)], tasks=tasks), agents=1, iterations=3000)
    assert {step.task for step in plan.schedules["r"]} == {f"far{k}" for k in range(40)}
