"""Groups, options, gaps and resources in the kernel, against the plain-Python evaluation."""

import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from teamwork_missions import tiny_teamwork_mission

from cbm_pop_planner import InputError, Mission, Robot, Task
from cbm_pop_planner.kernel.moves import Move
from cbm_pop_planner.kernel.teamwork.problem import TeamworkProblem
from cbm_pop_planner.kernel.teamwork.walk import TeamworkWalk
from cbm_pop_planner.kernel.walk import Walk
from cbm_pop_planner.model.evaluation import evaluate
from cbm_pop_planner.search.construction import generate, still_feasible
from cbm_pop_planner.search.operators import BLEND, OPERATORS, TABU, Kind
from cbm_pop_planner.search.space import InfeasibleError, SearchSpace

seeds = st.integers(0, 10**6)
USABLE = [operator for operator in OPERATORS if operator not in (BLEND, TABU)]


def with_teamwork(mission, rng):
    """Neighbours in the order of precedence become groups and options. A draw that is no mission is dropped."""
    tasks = [replace(t, after={name: rng.choice([0, 7]) for name in t.after}) for t in mission.tasks]
    tasks = [replace(t, uses=[name for name in ("lift", "bench") if rng.random() < 0.2]) for t in tasks]
    tasks[0] = replace(tasks[0], uses=["lift"])
    mission = replace(mission, tasks=tasks, resources={"lift": 1, "bench": 2})
    for k in range(len(tasks) // 8):
        key, label = rng.choice(["together", "one_of"]), f"g{k}"
        names = {t.name for t in rng.sample([t for t in mission.tasks if not (t.together or t.one_of)], 2)}
        tasks = [replace(t, **{key: label}) if t.name in names else t for t in mission.tasks]
        tasks = [replace(t, after={label if n in names else n: t.gaps.get(n, 0) for n in t.after}) for t in tasks]
        try:
            mission = replace(mission, tasks=tasks)
        except InputError:
            continue
    return mission


class Case:
    """A mission that mixes all keys, half of the time as in a replan."""

    def __init__(self, site_mission, seed):
        rng = random.Random(seed)
        if rng.random() < 0.1:
            self.mission = mission = with_teamwork(site_mission(seed, 100), rng)
        else:
            self.mission = mission = tiny_teamwork_mission(seed, tasks=rng.choice([3, 6, 12]), robots=rng.randint(2, 5))
        self.given = {}
        if rng.random() < 0.5:
            self.given = {
                "no_drive_ahead": [robot.name for robot in mission.robots if rng.random() < 0.5],
                "released": {task.name: rng.uniform(0, 30) for task in mission.tasks if rng.random() < 0.2},
                "held": {name: [rng.uniform(0, 30)] for name in mission.resources if rng.random() < 0.5},
            }
        self.space = SearchSpace(mission, **self.given)

    def start(self, seed, strict=True, hurry=False, routes=None):
        walk = self.space.new_walk()
        walk.begin(seed, True)
        generate(self.space, walk, random.Random(seed), lambda: hurry, routes)
        walk.begin(seed, strict)
        return walk

    def assert_scored_right(self, scored):
        routes, span, cost, _ = scored
        plain = evaluate(self.mission, routes, **self.given)
        assert plain.faults == ()
        assert (span, cost) == pytest.approx((max(plain.makespan - self.space.beginning, 0), plain.cost), abs=1e-7)
        return plain

    def assert_timed_right(self, walk):
        plain, (starts, finishes) = self.assert_scored_right(walk.current()), walk.times()
        steps = [step for schedule in plain.schedules.values() for step in schedule]
        tasks = [self.mission._task_index[step.task] for step in steps]
        own = np.array([(starts[task], finishes[task]) for task in tasks]) + self.space.beginning
        np.testing.assert_allclose(own, [(step.start, step.finish) for step in steps], atol=1e-7)


def apply(walk, operator, mate):
    if operator.kind is Kind.INTENSIFIER:
        walk.anneal(operator.move, operator.rough, 10**9, 20, 3.0, 0.3)
    else:
        walk.force(operator.move, mate)


@settings(max_examples=40)
@given(seeds, st.booleans(), st.booleans())
def test_every_operator_keeps_plans_feasible_and_their_times_exact(site_mission, seed, strict, hurry):
    case = Case(site_mission, seed)
    walk, mate = case.start(seed, strict, hurry), case.start(seed + 1).current()[0]
    case.assert_timed_right(walk)
    for operator in random.Random(seed).sample(USABLE, len(USABLE)):
        apply(walk, operator, mate)
        if strict:
            case.assert_timed_right(walk)
        else:
            case.space.in_start_order(walk.current()[0])  # limits may be broken in passing, but never an order
    for scored in (walk.best(), *walk.front()):
        case.assert_scored_right(scored)
    best = walk.best()[0]
    before, after = case.space.assess(best), case.space.assess(case.space.without_revisits(best))
    assert after.value <= before.value * (1 + 1e-9)


@settings(max_examples=120)
@given(seeds, st.randoms(use_true_random=False))
def test_any_routes_are_judged_as_plain_python_judges_them(site_mission, seed, rng):
    case = Case(site_mission, seed)
    routes = [list(route) for route in case.start(seed).current()[0]]
    route, other = rng.choice(routes), rng.choice(routes)
    task = route.pop(rng.randrange(len(route))) if route else rng.randrange(len(case.mission.tasks))
    if rng.random() < 0.9 and not (
        routes.index(other) < len(case.mission.robots) and any(task in r for r in routes[: len(case.mission.robots)])
    ):
        other.insert(rng.randint(0, len(other)), task)
    routes = tuple(map(tuple, routes))
    if evaluate(case.mission, routes, **case.given).faults:
        with pytest.raises(InfeasibleError):
            case.space.assess(routes)
    else:
        walk = case.space.new_walk()
        assert walk.load(routes)
        case.assert_timed_right(walk)


@settings(max_examples=60)
@given(seeds)
def test_the_placement_predicted_cheapest_is_no_dearer_than_any_at_the_ends_of_routes(seed):
    """The ends are one cut, so the search sees them all. A pair's second robot is the best for its first."""
    mission = tiny_teamwork_mission(seed)
    teamwork, space, robots = mission._teamwork, SearchSpace(mission), range(len(mission.robots))
    walk = space.new_walk()
    walk.begin(seed, True)
    walk.aim(0.0, 1.0)
    for task in mission._precedence_order:
        routes = walk.current()[0]
        if len(teamwork.members(task)) > 1:
            walk.insert(np.array([task], dtype=np.intc), 0, 10**9, False)
            continue
        costs = []
        for option in teamwork.options(task):
            slots = [teamwork.slots[resource][0] for resource in teamwork.uses[option]]
            for robot in robots:
                longer = tuple((*r, option) if k == robot or k in slots else r for k, r in enumerate(routes))
                if all(option not in route for route in routes) and not (plain := evaluate(mission, longer)).faults:
                    costs.append(plain.cost)
        walk.insert(np.array([task], dtype=np.intc), 0, 10**9, False)
        if costs:
            assert walk.current()[0] != routes
            assert walk.current()[2] <= min(costs) + 1e-7


@settings(max_examples=40)
@given(seeds)
def test_a_warm_start_keeps_a_feasible_plan_whole_and_mends_any_other(site_mission, seed):
    case, rng = Case(site_mission, seed), random.Random(seed)
    routes = case.start(seed).current()[0]
    assert still_feasible(case.space, routes) == routes
    holed = tuple(tuple(task for task in route if rng.random() < 0.85) for route in routes)
    for previous in (holed, routes[: len(case.mission.robots)]):
        case.space = SearchSpace(case.mission, previous, **case.given)
        start = still_feasible(case.space, previous)
        assert start is None or all(set(kept) <= set(old) for kept, old in zip(start, previous))
        case.assert_timed_right(case.start(seed, routes=start))


def test_a_group_is_staffed_though_the_nearest_robots_are_needed_for_other_members():
    names = [f"r{k}" for k in range(5)]
    able = [names[:2], names[1:3], names[2:4], names[3:], names[:1]]
    tasks = [Task(f"t{k}", duration=dict.fromkeys(own, 1), together="g") for k, own in enumerate(able)]
    space = SearchSpace(Mission(robots=[Robot(name) for name in names], tasks=tasks))
    for seed in range(10):
        walk = space.new_walk()
        walk.begin(seed, True)
        assert generate(space, walk, random.Random(seed), lambda: False).routes == ((4,), (0,), (1,), (2,), (3,))


BEAM = Mission(
    robots=[Robot("a"), Robot("b")],
    tasks=[
        Task("left", duration=2, together="beam", uses=["crane"]),
        Task("right", duration=3, together="beam"),
        Task("near", duration=1, one_of="bin", after={"beam": 10}, uses=["crane"]),
        Task("far", duration=5, one_of="bin"),
    ],
    resources={"crane": 1},
)
GOOD = ((0, 2), (1,), (0, 2))


@pytest.mark.parametrize(
    ("routes", "cause"),
    [
        (((0, 2), (1,)), "2 routes for 2 robots and 1 slots"),
        (((0,), (), (0,)), "a part of the group"),
        (((0, 1), (), (0,)), "deadlock"),
        (((0, 2), (1,), (2, 0)), "deadlock"),
        (((0, 2), (1, 3), (0, 2)), "only one may be planned"),
        (((2,), (), (2,)), "waits for one that is not planned"),
        (((0, 2), (1,), (0,)), "has no slot"),
        (((0,), (1,), (0, 2)), "on no robot"),
        (((0,), (1,), (0, 0)), "has another slot"),
        (((0,), (1,), (0, 1)), "does not use"),
        *[(((0,), (1,), (0, task)), "on no robot") for task in (-1, 4, 2**70)],
    ],
)
def test_routes_that_break_a_rule_of_teamwork_are_refused_and_do_no_harm(routes, cause):
    walk = SearchSpace(BEAM).new_walk()
    walk.load(GOOD)
    with pytest.raises(ValueError, match=cause):
        walk.load(routes)
    assert walk.current()[:2] == (GOOD, 14)
    assert walk.times() == ([0, 0, 13, 0], [2, 3, 14, 0])
    walk.aim(1.0, 0.0)
    walk.anneal(Move.RUIN_RELATED, False, 10**9, 50, 0.1, 0.1)
    assert walk.best()[1] == 7


@pytest.mark.parametrize(
    "wrong",
    [
        {"units": [(0, 1), (2,), (4,)]},
        {"units": [(0, 1), (1, 2), (3,)]},
        {"choices": [(2, 4)]},
        {"choices": [(2, 3), (3, 2)]},
        {"choices": [(0, 2)]},
        {"waits": [(), (), ((4, 0.0),), ()]},
        {"waits": [(), (), ((0, -1.0),), ()]},
        {"waits": [((2, 0.0),), (), ((1, 0.0),), ()]},
        {"waits": [()]},
        {"slots": [[range(2)], [], [], []]},
        {"slots": [[range(1)]]},
    ],
)
def test_teamwork_of_the_wrong_shape_or_range_is_refused(wrong):
    arrays = SearchSpace(BEAM).arrays
    arrays.teamwork = arrays.teamwork._replace(**wrong)
    with pytest.raises((ValueError, IndexError)):
        TeamworkProblem(arrays)


def test_each_walk_takes_only_its_own_kind_of_problem(corridor):
    with pytest.raises(TypeError):
        Walk(SearchSpace(BEAM)._problem, 2)
    with pytest.raises(TypeError):
        TeamworkWalk(SearchSpace(corridor)._problem, 2)
