"""A robot stops at a place once, where that is no worse."""

from dataclasses import replace
from itertools import groupby

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cbm_pop_planner import Mission, Robot, Task, solve
from cbm_pop_planner.model.evaluation import evaluate, routes_of
from cbm_pop_planner.search.space import SearchSpace

HOME = {"position": (0, 0), "end_position": (0, 0)}
AISLE = Mission(
    robots=[Robot("a", **HOME)],
    tasks=[Task(name, position=(x, 0), duration=5) for name, x in (("shelf1", 10), ("far", 20), ("shelf2", 10))],
)


def stops(mission, routes):
    return sum(1 for route in routes for _ in groupby(mission.tasks[task].position for task in route))


@pytest.mark.parametrize("method", ["cbm-pop", "auction", "milp"])
@pytest.mark.parametrize("seed", range(3))
def test_a_shelf_on_the_way_is_visited_once(method, seed):
    plan = solve(AISLE, method=method, seed=seed, agents=1, iterations=20)
    assert (plan.makespan, plan.cost) == (55, 40)
    assert {stops(AISLE, routes_of(AISLE, each.schedules)) for each in (plan, *plan.front)} == {2}


def test_a_second_visit_stays_where_the_order_needs_it():
    first, far, last = AISLE.tasks
    mission = replace(AISLE, tasks=[first, replace(far, after="shelf1"), replace(last, after="far")])
    assert SearchSpace(mission).without_revisits(((0, 1, 2),)) == ((0, 1, 2),)


def test_two_robots_that_pass_one_shelf_leave_it_to_one_unless_that_changes_an_old_plan():
    long_job = Task("long", position=(30, 0), duration={"b": 100})
    mission = replace(AISLE, robots=[Robot(name, **HOME) for name in "ab"], tasks=[*AISLE.tasks, long_job])
    routes = (0, 1), (2, 3)
    assert SearchSpace(mission).without_revisits(routes) == ((0, 2, 1), (3,))
    assert SearchSpace(mission, routes).without_revisits(routes) == routes


@given(st.integers(0, 10**6))
def test_joining_visits_breaks_no_rule_and_worsens_nothing(wild_mission, on_maps, seed):
    mission = on_maps(wild_mission(seed, 20), seed)
    space = SearchSpace(mission)
    routes = routes_of(mission, solve(mission, agents=1, time_limit=0).schedules)
    shuffled = tuple(route[::2] + route[1::2] for route in routes)
    routes = routes if evaluate(mission, shuffled).faults else shuffled
    joined = space.without_revisits(routes)
    before, after = evaluate(mission, routes), evaluate(mission, joined)
    assert after.faults == ()
    assert sorted(sum(joined, ())) == sorted(sum(routes, ()))
    assert after.makespan <= before.makespan + 1e-6
    assert after.cost <= before.cost + 1e-6
