"""The kernel against the plain-Python evaluation."""

import random
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cbm_pop_planner import Mission, Robot, Task
from cbm_pop_planner.kernel.moves import Move
from cbm_pop_planner.model.evaluation import evaluate
from cbm_pop_planner.model.objective import beginning
from cbm_pop_planner.search.construction import generate
from cbm_pop_planner.search.operators import BLEND, OPERATORS, TABU, Kind
from cbm_pop_planner.search.space import InfeasibleError, SearchSpace

seeds = st.integers(0, 10**6)
sizes = st.sampled_from([1, 2, 5, 12, 70])


def started(space, seed, strict=True, hurry=False):
    walk = space.new_walk()
    walk.begin(seed, True)
    first = generate(space, walk, random.Random(seed), lambda: hurry)
    walk.begin(seed, strict)
    return walk, first


def apply(walk, operator, mate, last_heat):
    if operator is TABU:
        walk.search_critical(5000)
    elif operator.kind is Kind.INTENSIFIER:
        walk.anneal(operator.move, operator.rough, 10**9, 30, 3.0, last_heat)
    else:
        walk.force(operator.move, mate.routes)


def assert_scored_right(mission, scored):
    routes, span, cost, _ = scored
    planned = [task for route in routes for task in route]
    assert len(planned) == len(set(planned))
    plain = evaluate(mission, routes)
    assert plain.faults == ()
    assert (span, cost) == pytest.approx((max(plain.makespan - beginning(mission), 0), plain.cost), abs=1e-7)


def test_the_corridor_by_hand(corridor):
    plan = SearchSpace(corridor).plan(((0,), (1,)))
    assert [(step.start, step.finish) for steps in plan.schedules.values() for step in steps] == [(2, 7), (7, 9)]
    assert (plan.makespan, plan.cost) == (9, 2 + 1 + 3 * 4)


@given(seeds, sizes, st.booleans())
def test_greedy_insertion_gives_a_feasible_plan_even_in_a_hurry(site_mission, seed, size, hurry):
    mission = site_mission(seed, size)
    walk, _ = started(SearchSpace(mission), seed, hurry=hurry)
    assert_scored_right(mission, walk.current())


@pytest.mark.parametrize("operator", OPERATORS, ids=lambda operator: operator.name)
@settings(max_examples=40)
@given(seeds, sizes, st.booleans())
def test_every_operator_keeps_plans_feasible_and_their_scores_exact(site_mission, operator, seed, size, strict):
    mission = site_mission(seed, size)
    space = SearchSpace(mission)
    walk, _ = started(space, seed, strict)
    _, mate = started(space, seed + 1)
    for _ in range(4):
        apply(walk, operator, mate, 0.1)
        if strict:
            assert_scored_right(mission, walk.current())
        else:
            space.in_start_order(walk.current()[0])  # limits may be broken in passing, but never an order
    for scored in (walk.best(), *walk.front()):
        assert_scored_right(mission, scored)


@pytest.mark.parametrize("operator", OPERATORS, ids=lambda operator: operator.name)
def test_every_operator_changes_plans(site_mission, operator):
    changed = 0
    for seed in range(60):
        space = SearchSpace(site_mission(seed, 12))
        walk, first = started(space, seed)
        apply(walk, operator, started(space, seed + 1)[1], 3.0)
        changed += walk.current()[0] != first.routes
    assert changed >= 3


@settings(max_examples=150)
@given(seeds, sizes)
def test_tabu_search_keeps_every_time_exact_though_it_renews_only_some(site_mission, seed, size):
    mission = site_mission(seed, size)
    space = SearchSpace(mission)
    (walk, _), fresh = started(space, seed), space.new_walk()
    for _ in range(5):
        walk.search_critical(2000)
        assert fresh.load(walk.current()[0])
        assert walk.current()[1:] == pytest.approx(fresh.current()[1:])
        np.testing.assert_allclose(walk.times(), fresh.times(), atol=1e-9)


@pytest.mark.parametrize("busy_weight", [0.0, 0.3])
def test_only_an_aim_at_busy_time_sees_a_gain_off_the_longest_route(busy_weight):
    robots = [Robot("slow"), Robot("rover", position=(0, 0), cost_per_meter=0)]
    errands = [Task(f"t{k}", position=(k, 0), duration={"rover": 1}) for k in range(6)]
    mission = Mission(robots=robots, tasks=[*errands, Task("long", duration={"slow": 1000})], objective="makespan")
    walk = SearchSpace(mission).new_walk()
    walk.aim(1.0, 0.0, busy_weight)
    walk.load(((6,), (5, 0, 3, 1, 4, 2)))
    gain = walk.anneal(Move.RUIN_NEAR, False, 10**9, 200, 1e-9, 1e-9)
    assert gain == pytest.approx(busy_weight * (20 - 5) / 1026, abs=1e-6)  # metres saved, of all busy seconds


def test_tabu_search_lets_the_longer_job_go_first():
    steps = [("short", "saw", 4, []), ("long", "saw", 1, []), ("finish", "oven", 4, ["long"])]
    mission = Mission(
        robots=[Robot("saw"), Robot("oven")],
        tasks=[Task(name, duration={robot: time}, after=after) for name, robot, time, after in steps],
        objective="makespan",
    )
    walk = SearchSpace(mission).new_walk()
    walk.load(((0, 1), (2,)))
    assert walk.search_critical(1) == pytest.approx(1 - 5 / 9)
    assert walk.current()[:2] == (((1, 0), (2,)), 5)


@given(seeds)
def test_a_blend_takes_robots_from_both_parents_and_keeps_the_orders_that_they_share(shop, seed):
    space = SearchSpace(shop(seed, jobs=20, robots=5))
    (walk, one), (_, other) = started(space, seed), started(space, seed + 1)
    assert walk.force(BLEND.move, other.routes)
    parents, child = (one.routes, other.routes), walk.current()[0]
    first, second, blend = ({(k, task) for k, route in enumerate(p) for task in route} for p in (*parents, child))
    assert blend <= first | second
    assert blend - first
    assert blend - second
    first, second, blend = ({pair for route in p for pair in combinations(route, 2)} for p in (*parents, child))
    assert not any((b, a) in blend for a, b in first & second)


@settings(max_examples=300)
@given(seeds, st.randoms(use_true_random=False))
def test_any_routes_are_judged_as_plain_python_judges_them(site_mission, seed, rng):
    mission = site_mission(seed, 4)
    routes = [[] for _ in mission.robots]
    for task in rng.sample(range(4), rng.choice([2, 4, 4])):
        rng.choice(routes).append(task)
    routes = tuple(map(tuple, routes))
    plain, space = evaluate(mission, routes), SearchSpace(mission)
    if plain.faults:
        with pytest.raises(InfeasibleError):
            space.assess(routes)
        return
    plan = space.plan(routes)
    assert (plan.makespan, plan.cost) == pytest.approx((plain.makespan, plain.cost))
    for name, steps in plain.schedules.items():
        expected = [time for step in steps for time in (step.start, step.finish)]
        assert [time for step in plan.schedules[name] for time in (step.start, step.finish)] == pytest.approx(expected)


@settings(max_examples=200)
@given(seeds)
def test_the_position_predicted_cheapest_is_the_cheapest_by_full_recomputation(site_mission, seed):
    mission = site_mission(seed, 8)
    space = SearchSpace(mission)
    walk, routes = space.new_walk(), ((),) * len(mission.robots)
    walk.begin(seed, True)
    walk.aim(0.0, 1.0)
    walk.load(routes)
    for task in mission._precedence_order:
        options = [
            evaluate(mission, (*routes[:robot], (*route[:slot], task, *route[slot:]), *routes[robot + 1 :]))
            for robot, route in enumerate(routes)
            for slot in range(len(route) + 1)
        ]
        costs = [option.cost for option in options if not option.faults]
        walk.insert(np.array([task], dtype=np.intc), 0, 10**9, False)
        routes, _, cost, _ = walk.current()
        assert any(task in route for route in routes) == bool(costs)
        if costs:
            assert cost == pytest.approx(min(costs), abs=1e-7)
