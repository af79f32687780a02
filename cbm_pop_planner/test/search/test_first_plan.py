import random

from cbm_pop_planner import check_plan, generate_mission
from cbm_pop_planner.search import construction
from cbm_pop_planner.search.space import SearchSpace


def first_plan(space):
    walk = space.new_walk()
    walk.begin(1, True)
    return construction.generate(space, walk, random.Random(0), lambda: False)


def test_an_urgent_task_that_finds_no_room_is_placed_first_with_its_predecessors(monkeypatch):
    mission = generate_mission(robots=16, tasks=600, seed=18, family="tight")
    space = SearchSpace(mission)
    plan = space.plan(first_plan(space))
    assert plan.complete
    assert check_plan(mission, plan) == []
    monkeypatch.setattr(construction, "ATTEMPTS", 1)
    assert first_plan(space).unassigned > 10
