"""Cutting a solution into parts, searching a part, and merging the parts."""

import random
from dataclasses import replace
from itertools import chain

import pytest

from cbm_pop_planner import generate_mission
from cbm_pop_planner.search import division as dividing
from cbm_pop_planner.search.construction import generate
from cbm_pop_planner.search.division import divide
from cbm_pop_planner.search.operators import OPERATORS, TABU, Kind
from cbm_pop_planner.search.part import Part
from cbm_pop_planner.search.space import SearchSpace
from cbm_pop_planner.search.timetable import Timetable, precedences
from cbm_pop_planner.search.turns import aim_at


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(dividing, "LEAST_PART", 30)


def solved(space):
    """By greedy insertion alone, which leaves the parts something to improve."""
    walk, rng = space.new_walk(), random.Random(0)
    walk.begin(0, True)
    walk.load(min((generate(space, walk, rng, lambda: False) for _ in range(4)), key=lambda c: c.key).routes)
    return walk, Timetable(space.arrays, precedences(space.arrays), walk)


def annealed(division, index):
    """The part's new routes, and what they change in the cost."""
    part = Part(division, index, aim_at(0.5), seed=index)
    assert part.walk.has_best(), "a part of a feasible solution is feasible"
    before = part.walk.current()[2]
    for operator in OPERATORS:
        if operator.kind is Kind.INTENSIFIER and operator is not TABU and operator.applies(part.arrays):
            part.walk.anneal(operator.move, operator.rough, 30_000, 30_000, 0.1, 0.1)
    routes, _, cost, _ = part.walk.best()
    return part.in_whole(routes), cost - before


def returning(mission):
    robots = [replace(robot, end_position=robot.position, time_per_leg=1.0) for robot in mission.robots]
    return replace(mission, robots=robots)


@pytest.fixture(params=["regions", "regions on maps", "spans", "robots", "a replan"])
def space(request, on_maps):
    spread = generate_mission(robots=3, tasks=120, seed=1)
    if request.param == "a replan":
        old, names = solved(SearchSpace(spread))[1].routes, [robot.name for robot in spread.robots]
        return SearchSpace(returning(spread), old, under_way=names[:2], no_drive_ahead=names[1:])
    missions = {
        "regions": lambda: returning(spread),
        "regions on maps": lambda: on_maps(spread, 1),
        "spans": lambda: generate_mission(robots=4, tasks=90, seed=1, family="tight"),
        "robots": lambda: generate_mission(robots=12, tasks=120, seed=1),
    }
    return SearchSpace(missions[request.param]())


def test_the_changes_of_cost_in_the_parts_add_up_in_the_whole(space):
    walk, table = solved(space)
    for stage in range(3):
        division = divide(table, 3, stage)
        assert division.merged({}) == table.routes
        results = [annealed(division, index) for index in range(len(division.parts))]
        assert all(division.fits(index, routes) for index, (routes, _) in enumerate(results))
        merged = division.merged({index: routes for index, (routes, _) in enumerate(results)})
        assert merged != table.routes
        assert sorted(chain(*merged)) == sorted(chain(*table.routes))
        walk.load(merged)
        assert walk.current()[2] == pytest.approx(table.cost + sum(change for _, change in results))


def test_the_division_is_the_same_for_all_and_changes_with_the_stage(space):
    table = solved(space)[1]
    assert divide(table, 3, 1).digest == divide(table, 3, 1).digest
    assert len({divide(table, 3, stage).digest for stage in range(6)}) > 2


def test_parts_that_each_keep_their_share_of_a_battery_keep_the_battery():
    mission = generate_mission(robots=4, tasks=90, seed=1, family="tight")
    space = SearchSpace(replace(mission, tasks=[replace(task, deadline=None) for task in mission.tasks]))
    walk, table = solved(space)
    division = divide(table, 2, 0)
    assert walk.load(division.merged({index: annealed(division, index)[0] for index in range(2)}))


def test_routes_that_lose_or_repeat_a_task_do_not_fit():
    division = divide(solved(SearchSpace(generate_mission(robots=3, tasks=120, seed=1)))[1], 2, 0)
    first, *others = routes = division.routes_of(0)
    assert division.fits(0, routes)
    for part, spoilt in [(1, routes), (2, routes), (0, (first[1:], *others)), (0, (first + first[:1], *others))]:
        assert not division.fits(part, spoilt)


def test_a_small_or_incomplete_solution_is_not_divided():
    assert divide(solved(SearchSpace(generate_mission(robots=3, tasks=59, seed=1)))[1], 2, 0) is None
    mission = generate_mission(robots=3, tasks=120, seed=1)
    short = replace(mission, robots=[replace(robot, capacity=100) for robot in mission.robots])
    table = solved(SearchSpace(short))[1]
    assert sum(map(len, table.routes)) >= 60
    assert divide(table, 2, 0) is None
