"""Groups, options, gaps and resources: enumeration vouches for exhaustive search, and `evaluate` for the auction."""

from dataclasses import replace
from itertools import combinations_with_replacement, pairwise, permutations, product

import pytest
from teamwork_missions import busy_teamwork_mission, tiny_teamwork_mission

from cbm_pop_planner import InputError, Mission, Robot, Task, check_plan, solve
from cbm_pop_planner.baselines.auction import auction
from cbm_pop_planner.baselines.efforts import rank
from cbm_pop_planner.baselines.exhaustive import exhaustive
from cbm_pop_planner.model.evaluation import evaluate, evaluate_without_slots, routes_of
from cbm_pop_planner.model.reasons import plan_from_routes


def every_split(tasks, count):
    for order in permutations(tasks):
        for cuts in combinations_with_replacement(range(len(tasks) + 1), count - 1):
            yield tuple(order[a:b] for a, b in pairwise((0, *cuts, len(tasks))))


def every_feasible_plan(mission):
    teamwork = mission._teamwork
    for chosen in product((False, True), repeat=len(mission.tasks)):
        tasks = [task for task, is_in in enumerate(chosen) if is_in]
        for routes in every_split(tasks, len(mission.robots)):
            if evaluate_without_slots(mission, routes, {}, {}, 0.0).faults:
                continue
            users = ([task for task in own if task in tasks] for own in teamwork.users)
            for orders in product(*map(every_split, users, map(len, teamwork.slots))):
                if not evaluate(mission, whole := sum(orders, routes)).faults:
                    yield whole


def test_exhaustive_search_equals_plain_enumeration():
    for seed in range(20):
        mission = tiny_teamwork_mission(seed, tasks=4)
        found = exhaustive(mission)
        assert evaluate(mission, found).faults == (), seed
        best = min(rank(mission, routes)[:2] for routes in every_feasible_plan(mission))
        assert rank(mission, found)[:2] == pytest.approx(best), seed


def without_time(mission):
    """Tasks that take no time, at one spot, are where an order may deadlock although its times look right."""
    tasks = [replace(task, position=(0, 0), end_position=None, duration=0, gaps={}) for task in mission.tasks]
    return replace(mission, tasks=tasks, robots=[Robot(robot.name, skills=robot.skills) for robot in mission.robots])


def test_the_auction_keeps_every_rule_and_its_plans_imply_their_slots():
    for seed in range(30):
        mission = tiny_teamwork_mission(seed, tasks=10)
        mission = mission if seed % 3 else without_time(mission)
        routes = auction(mission)
        assert evaluate(mission, routes).faults == (), seed
        plan = plan_from_routes(mission, routes)
        assert check_plan(mission, plan) == [], seed
        again = evaluate(mission, routes_of(mission, plan.schedules))
        assert again.faults == (), seed
        assert again.makespan <= plan.makespan + 1e-9, seed


def test_the_auction_plans_all_of_a_busy_mission():
    mission = busy_teamwork_mission(0, tasks=100, robots=5)
    plan = solve(mission, method="auction")
    assert plan.complete
    assert check_plan(mission, plan) == []


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"together": "g"}, "'together'"),
        ({"one_of": "g"}, "'one_of'"),
        ({"uses": "lift"}, "'uses'"),
        ({"after": {"a": 5}}, "gaps in 'after'"),
    ],
)
def test_the_milp_refuses_each_key_by_name(keys, named):
    mission = Mission(robots=[Robot("r")], tasks=[Task("a"), Task("b", **keys)], resources={"lift": 1})
    with pytest.raises(InputError, match=f"the MILP cannot plan with {named}"):
        solve(mission, method="milp")
