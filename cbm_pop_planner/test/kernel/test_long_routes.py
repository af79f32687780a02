"""What keeps large missions quick: the tree of places, and rounds that copy only what they changed."""

import random

import pytest

from cbm_pop_planner import Mission, Robot, TableMap, Task
from cbm_pop_planner.kernel.moves import Move
from cbm_pop_planner.model.evaluation import evaluate
from cbm_pop_planner.search.construction import generate
from cbm_pop_planner.search.space import SearchSpace


def first_plan(mission):
    space = SearchSpace(mission)
    walk = space.new_walk()
    walk.begin(0, True)
    return walk, generate(space, walk, random.Random(0), lambda: False)


def scattered(tasks, robots):
    rng = random.Random(tasks)
    team = [Robot(f"r{k}", position=(0, 0), end_position=(0, 0)) for k in range(robots)]
    work = [Task(f"t{k}", position=(rng.uniform(0, 100), rng.uniform(0, 100))) for k in range(tasks)]
    return Mission(robots=team, tasks=work, objective="makespan")


@pytest.mark.parametrize("direction", [(1, 0, 0), (0, -1, 0), (2 / 7, 3 / 7, 6 / 7)])
@pytest.mark.parametrize("carried", [0, 0.5])
def test_a_large_first_plan_along_a_line_never_turns_back(direction, carried):
    """Beyond 1,000 tasks each is tried only beside the nearest that are planned, so a missed one costs a detour."""

    def at(meters):
        return tuple(meters * share for share in direction)

    tasks = [Task(f"t{k}", position=at(k), end_position=at(k + carried)) for k in range(1, 1601)]
    _, plan = first_plan(Mission(robots=[Robot("r", position=at(0))], tasks=tasks, objective="cost"))
    assert plan.cost == pytest.approx(1600 + carried)


def test_nor_does_it_on_a_table_whose_coordinates_say_nothing():
    rng, names = random.Random(0), [f"p{k}" for k in range(200)]
    mission = Mission(
        robots=[Robot("r", position="p0", map="aisle")],
        tasks=[Task(f"t{k}", position=names[k % 200]) for k in range(1600)],
        places={name: (rng.random(), rng.random()) for name in names},
        maps={"aisle": TableMap(names, [[abs(a - b) for a in range(200)] for b in range(200)])},
        objective="cost",
    )
    assert first_plan(mission)[1].cost == pytest.approx(199)


def test_the_first_plans_work_grows_little_faster_than_the_mission():
    small, large = (first_plan(scattered(tasks, 4))[0].work for tasks in (2000, 8000))
    assert large < 6 * small


@pytest.mark.parametrize("move", [Move.RUIN_NEAR, Move.ONE_MOVE, Move.REWIRE, Move.HAND_OVER])
def test_scores_stay_exact_on_long_routes(move):
    mission = scattered(400, 3)
    walk, first = first_plan(mission)
    walk.anneal(move, False, 10**9, 1500, 30.0, 0.1)
    routes, span, cost, _ = walk.current()
    plain = evaluate(mission, routes)
    assert sorted(task for route in routes for task in route) == list(range(400))
    assert (span, cost) == pytest.approx((plain.makespan, plain.cost), rel=1e-12)
    assert routes != first.routes or move == Move.HAND_OVER


def test_a_round_takes_no_more_work_on_a_longer_route():
    def work_per_round(tasks):
        walk, _ = first_plan(scattered(tasks, 2))
        walk.anneal(Move.RUIN_NEAR, False, 10**9, 2 * tasks, 1.0, 1.0)  # finds the neighbours
        before = walk.work
        walk.anneal(Move.RUIN_NEAR, False, 10**9, 2000, 1.0, 1.0)
        return (walk.work - before) / 2000

    assert work_per_round(3000) < 1.5 * work_per_round(300)
