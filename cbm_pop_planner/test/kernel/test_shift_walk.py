"""Chargers, loads and urgency in the kernel, against the plain-Python evaluation."""

import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shift_missions import busy_shift_mission, tiny_shift_mission

from cbm_pop_planner import Charger, Mission, Robot, Task, check_plan, solve
from cbm_pop_planner.kernel.moves import Move
from cbm_pop_planner.kernel.shift.problem import ShiftProblem
from cbm_pop_planner.kernel.shift.walk import ShiftWalk
from cbm_pop_planner.kernel.teamwork.walk import TeamworkWalk
from cbm_pop_planner.model.evaluation import evaluate
from cbm_pop_planner.model.plan import Charge
from cbm_pop_planner.model.priorities import shortfall
from cbm_pop_planner.search.construction import generate, still_feasible
from cbm_pop_planner.search.operators import BLEND, OPERATORS, TABU, Kind
from cbm_pop_planner.search.space import InfeasibleError, SearchSpace
from cbm_pop_planner.search.team import search_together

seeds = st.integers(0, 10**6)
USABLE = [operator for operator in OPERATORS if operator not in (BLEND, TABU)]


class Case:
    """A mission that mixes all keys, half of the time as in a replan."""

    def __init__(self, seed):
        rng = random.Random(seed)
        if rng.random() < 0.1:
            self.mission = busy_shift_mission(seed, tasks=rng.choice([30, 140]), robots=rng.randint(1, 4))
        else:
            self.mission = tiny_shift_mission(seed, tasks=rng.choice([3, 6, 12]), robots=rng.randint(2, 4))
        self.given = self._replan(rng) if rng.random() < 0.5 else {}
        self.waiting = {task.name: rng.choice([0.1, 1]) for task in self.mission.tasks[: rng.choice([1, 1, 99])]}
        self.space = SearchSpace(self.mission, waiting=self.waiting, **self.given)

    def _replan(self, rng):
        def some(members, chance):
            return [member.name for member in members if rng.random() < chance]

        mission, carrier = self.mission, self.mission.robots[0].name
        unloads = {name: 2.0 for name in some((task for task in mission.tasks if not task.delivers), 0.1)[:2]}
        tasks = [replace(task, duration={carrier: 3}) if task.name in unloads else task for task in mission.tasks]
        self.mission = replace(mission, tasks=tasks)
        return {
            "no_drive_ahead": some(mission.robots, 0.5),
            "released": {name: rng.uniform(0, 30) for name in some(mission.tasks, 0.2)},
            "held": {name: [rng.uniform(0, 30)] for name in mission.resources if rng.random() < 0.5},
            "held_chargers": {name: [rng.uniform(0, 30)] for name in some(mission.chargers, 0.5)},
            "aboard": {carrier: 4.0},
            "unloads": unloads,
        }

    def start(self, seed, strict=True, hurry=False, routes=None):
        walk = self.space.new_walk()
        walk.begin(seed, True)
        generate(self.space, walk, random.Random(seed), lambda: hurry, routes)
        walk.begin(seed, strict)
        return walk

    def assert_scored_right(self, scored):
        routes, span, cost, _, charges, _ = scored
        plain, zero = evaluate(self.mission, routes, charges, **self.given), self.space.beginning
        assert plain.faults == ()
        steps = [step for schedule in plain.schedules.values() for step in schedule]
        waited = sum(self.waiting.get(step.task, 0) * (step.finish - zero) for step in steps)
        assert (span, cost) == pytest.approx((max(plain.makespan - zero, 0), plain.cost + waited), abs=1e-6)
        assert self.space.assess(routes, charges).key[:3] == pytest.approx(self.space.candidate(scored).key[:3])
        return steps

    def assert_timed_right(self, walk):
        scored = walk.current()
        steps, (starts, finishes) = self.assert_scored_right(scored), walk.times()
        indices = [index for route in scored[0][: len(self.mission.robots)] for index in route]
        own = np.array([(starts[index], finishes[index]) for index in indices]) + self.space.beginning
        np.testing.assert_allclose(own, [(step.start, step.finish) for step in steps], atol=1e-6)


@settings(max_examples=30)
@given(seeds, st.booleans(), st.booleans())
def test_every_operator_keeps_plans_feasible_and_their_scores_exact(seed, strict, hurry):
    case = Case(seed)
    walk, mate = case.start(seed, strict, hurry), case.start(seed + 1).current()[0]
    case.assert_timed_right(walk)
    for operator in random.Random(seed).sample(USABLE, len(USABLE)):
        if operator.kind is Kind.INTENSIFIER:
            walk.anneal(operator.move, operator.rough, 10**9, 20, 3.0, 0.3)
        else:
            walk.force(operator.move, mate)
        case.assert_scored_right(walk.current())
    case.assert_timed_right(walk)
    for scored in (walk.best(), *walk.front()):
        case.assert_scored_right(scored)
    best = case.space.candidate(walk.best())
    joined = case.space.joined(best)
    assert (joined.shortfall, joined.value) <= (best.shortfall, best.value * (1 + 1e-9))


@settings(max_examples=60)
@given(seeds)
def test_any_routes_and_amounts_are_judged_as_plain_python_judges_them(seed):
    case, rng = Case(seed), random.Random(seed)
    routes, _, _, _, charges, _ = case.start(seed).current()
    routes, robots = [list(route) for route in routes], len(case.mission.robots)
    if charges and rng.random() < 0.4:
        charges = tuple(Charge(charger, energy * rng.choice([0.8, 1, 1.2])) for charger, energy in charges)
    else:
        part = routes[:robots] if rng.random() < 0.7 or len(routes) == robots else routes[robots:]
        route, other = rng.choice(part), rng.choice(part)
        if route and (index := route.pop(rng.randrange(len(route)))) is not None and rng.random() < 0.9:
            other.insert(rng.randint(0, len(other)), index)
    routes = tuple(map(tuple, routes))
    if evaluate(case.mission, routes, charges, **case.given).faults:
        with pytest.raises(InfeasibleError):
            case.space.assess(routes, charges)
    else:
        walk = case.space.new_walk()
        assert walk.load(routes, charges)
        case.assert_timed_right(walk)


@settings(max_examples=15)
@given(seeds)
def test_plans_are_ranked_by_the_priorities_that_they_leave_out(seed):
    case = Case(seed)
    walks = case.start(seed), case.start(seed, hurry=True), case.space.new_walk()
    found = [case.space.candidate(walk.current()) for walk in walks]
    robots = len(case.mission.robots)
    offsets = {shortfall(case.mission, sum(each.routes[:robots], ())) - each.shortfall for each in found}
    assert len(offsets) == 1  # the tasks that no plan can hold


@settings(max_examples=25)
@given(seeds)
def test_a_warm_start_mends_any_earlier_plan(seed):
    case, rng = Case(seed), random.Random(seed)
    routes = case.start(seed).current()[0][: len(case.mission.robots)]
    previous = tuple(tuple(index for index in route if rng.random() < 0.85) for route in routes)
    previous = tuple(route[::-1] if rng.random() < 0.2 else route for route in rng.sample(previous, len(previous)))
    case.space = SearchSpace(case.mission, previous, waiting=case.waiting, **case.given)
    case.assert_timed_right(case.start(seed, routes=still_feasible(case.space, previous)))


def test_a_warm_start_keeps_the_order_of_a_plan_that_still_stands():
    mission = busy_shift_mission(1, tasks=60, robots=3)
    space = SearchSpace(mission)
    old = generate(space, space.new_walk(), random.Random(1), lambda: False)
    new = generate(space, space.new_walk(), random.Random(2), lambda: False, still_feasible(space, old.routes))
    assert old.charges and not old.unassigned
    assert still_feasible(space, new.routes) == still_feasible(space, old.routes)


def rover(name="r", **keys):
    return Robot(name, **{"position": (0, 0), "capacity": 10, "energy_per_meter": 1} | keys)


def steps_of(mission, **replan):
    plan = search_together(SearchSpace(mission, **replan), time_limit=None, seed=0, agents=1, iterations=30)
    assert replan or check_plan(mission, plan) == []
    return {
        robot: [(step.task or step.charger, round(step.start, 6), round(step.energy, 6)) for step in steps]
        for robot, steps in plan.schedules.items()
    }


def test_a_robot_crosses_a_long_way_from_charger_to_charger():
    chargers = [Charger(f"c{k}", position=(9 * k, 0), rate=1) for k in range(1, 13)]
    mission = Mission(robots=[rover()], tasks=[Task("far", position=(110, 0))], chargers=chargers)
    steps = steps_of(mission)["r"]
    assert [name for name, _, _ in steps] == [*(charger.name for charger in chargers), "far"]
    assert sum(energy for _, _, energy in steps) == pytest.approx(110 + 2 - 10)


def test_a_robot_below_its_reserve_charges_first_and_no_more_than_it_needs():
    robot = rover(battery=2, reserve=3, end_position=(4, 0))
    wall = Charger("wall", position=(1, 0), rate=0.5)
    mission = Mission(robots=[robot], tasks=[Task("t", position=(4, 0))], chargers=[wall])
    assert steps_of(mission)["r"] == [("wall", 1, 5), ("t", 14, 0)]


def test_two_robots_queue_for_a_slot_that_is_still_held():
    robots = [rover(name, battery=0, end_position=(x, 0)) for name, x in (("a", 2), ("b", -8))]
    tasks = [Task(f"for_{robot.name}", position=robot.end_position, duration={robot.name: 0}) for robot in robots]
    mission = Mission(robots=robots, tasks=tasks, chargers=[Charger("wall", position=(0, 0), rate=1)])
    steps = steps_of(mission, held_chargers={"wall": [5]})
    assert (steps["b"][0], steps["a"][0]) == (("wall", 5, 8), ("wall", 13, 2))


def test_a_robot_under_way_with_no_task_charges_to_get_home():
    robots = [rover("a", battery=3, end_position=(8, 0)), Robot("b")]
    wall = Charger("wall", position=(2, 0), rate=1)
    mission = Mission(robots=robots, tasks=[Task("t", duration={"b": 1}, position=(0, 0))], chargers=[wall])
    assert steps_of(mission, under_way=["a"])["a"] == [("wall", 2, 5)]
    assert steps_of(replace(mission, tasks=[]), under_way=["a"])["a"] == [("wall", 2, 5)]


def test_what_is_aboard_is_set_down_before_more_is_taken():
    tasks = [Task("take", position=(1, 0), load=5), Task("set_down", position=(9, 0))]
    mission = Mission(robots=[Robot("r", position=(0, 0), payload=6)], tasks=tasks)
    steps = steps_of(mission, aboard={"r": 4}, unloads={"set_down": 4})["r"]
    assert [name for name, _, _ in steps] == ["set_down", "take"]


def test_a_task_that_has_waited_long_goes_first():
    tasks = [Task("near", position=(1, 0), duration=10), Task("old", position=(5, 0))]
    mission = Mission(robots=[Robot("r", position=(0, 0))], tasks=tasks)
    assert steps_of(mission, waiting={"near": 0.01, "old": 0.01})["r"][0][0] == "near"
    assert steps_of(mission, waiting={"near": 0.01, "old": 5})["r"][0][0] == "old"


def test_one_high_priority_beats_a_cheap_pair_of_lower_ones():
    tasks = [Task("far", position=(-9, 0), priority=2.5), Task("a", position=(1, 0)), Task("b", position=(2, 0))]
    plan = solve(Mission(robots=[Robot("r", position=(0, 0), deadline=10)], tasks=tasks), agents=1, iterations=30)
    assert [step.task for step in plan.schedules["r"]] == ["far"]


ERRAND = Mission(
    robots=[rover("a", battery=4, payload=5), Robot("b", position=(0, 0))],
    tasks=[Task("pick", position=(2, 0), load=5), Task("drop", position=(4, 0), delivers="pick")],
    chargers=[Charger("wall", position=(0, 0), rate=1), Charger("far", position=(50, 0), rate=1)],
)
GOOD = ((2, 0, 1), (), (2,), ()), (Charge(0, 4.0),)


@pytest.mark.parametrize(
    ("routes", "charges", "cause"),
    [
        (((2, 0, 1), ()), GOOD[1], "2 routes for 2 robots and 2 slots"),
        (((2, 1, 0), (), (2,), ()), GOOD[1], "not behind its pickup"),
        (((2, 0), (1,), (2,), ()), GOOD[1], "not behind its pickup"),
        (((2, 0), (), (2,), ()), GOOD[1], "lacks"),
        (((2, 0, 1), (), (), ()), GOOD[1], "has no slot"),
        (((2, 0, 1), (), (), (2,)), GOOD[1], "not its charger's"),
        (((2, 0, 1), (), (2, 2), ()), GOOD[1], "on two slots"),
        (((2, 0, 1), (), (2, 0), ()), GOOD[1], "does not use"),
        (((2, 0, 2, 1), (), (2,), ()), GOOD[1], "unknown or repeated"),
        (((0, 1), (2,), (2,), ()), GOOD[1], "cannot charge"),
        *[(((index, 0, 1), (), (index,), ()), GOOD[1], "unknown") for index in (-1, 3, 2**70)],
        *[(GOOD[0], (Charge(0, amount),), "cannot charge") for amount in (0.0, -1.0, np.inf, np.nan)],
        *[(GOOD[0], (Charge(charger, 4.0),), "cannot charge") for charger in (-1, 2, 2**70)],
        (GOOD[0], GOOD[1] * 2000, "more than"),
    ],
)
def test_routes_and_charges_that_make_no_sense_are_refused_and_do_no_harm(routes, charges, cause):
    walk = SearchSpace(ERRAND).new_walk()
    assert walk.load(*GOOD)
    with pytest.raises(ValueError, match=cause):
        walk.load(routes, charges)
    assert not walk.load(GOOD[0], (Charge(0, 3.9),))
    assert walk.current()[:2] == (GOOD[0], 8)
    assert walk.times() == ([6, 8, 0], [6, 8, 4])
    walk.aim(1.0, 0.0)
    walk.anneal(Move.RUIN_NEAR, False, 10**9, 50, 0.1, 0.1)
    assert walk.best()[:2] == (((), (0, 1), (), ()), 4)


@pytest.mark.parametrize(
    ("part", "wrong"),
    [
        ("chargers", {"location": [0, 99]}),
        ("chargers", {"pace": [1.0, 0.0]}),
        ("chargers", {"slots": [range(1), range(1, 3)]}),
        ("chargers", {"slots": [range(1), range(1, 1)]}),
        ("vehicles", {"chargers": [[2], []]}),
        ("vehicles", {"payload": [1.0]}),
        ("terms", {"pickup": [-1, 2]}),
        ("terms", {"pickup": [-1, 1]}),
        ("terms", {"points": [1, 0]}),
        ("terms", {"points": [2**30, 2**30]}),
    ],
)
def test_columns_of_the_wrong_shape_or_range_are_refused(part, wrong):
    arrays = SearchSpace(ERRAND).arrays
    arrays.shift = arrays.shift._replace(**{part: getattr(arrays.shift, part)._replace(**wrong)})
    with pytest.raises((ValueError, IndexError)):
        ShiftProblem(arrays)


def test_only_missions_with_these_keys_get_this_walk(corridor):
    with pytest.raises(TypeError):
        ShiftWalk(SearchSpace(corridor)._problem, 2)
    with pytest.raises(TypeError):
        TeamworkWalk(SearchSpace(ERRAND)._problem, 2)
