"""Robots that are under way or do not drive ahead, against plain Python."""

import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cbm_pop_planner import Mission, Robot, Task
from cbm_pop_planner.model.effort import travel_of
from cbm_pop_planner.model.evaluation import evaluate
from cbm_pop_planner.search.construction import generate
from cbm_pop_planner.search.operators import OPERATORS, TABU
from cbm_pop_planner.search.space import SearchSpace
from cbm_pop_planner.search.team import search_together


def plain_figures(mission, routes, under_way, no_drive_ahead, released):
    """Each planned task's finish, the makespan and the cost. It asserts every deadline."""
    finish, ends, cost = {}, [], evaluate(mission, routes).cost
    for _ in range(sum(map(len, routes))):
        for robot, route in zip(mission.robots, routes):
            travel, free = travel_of(mission, robot), robot.available_at
            for previous, index in zip((None, *route), route):
                task, way = mission.tasks[index], travel.setup(mission.tasks, previous, index).time
                awaited = max([released.get(task.name, -math.inf), *(finish.get(name, 0) for name in task.after)])
                awaited += way * (robot.name in no_drive_ahead)
                free = finish[task.name] = max(free + way, awaited, task.earliest_start or 0) + travel.work(task).time
                assert task.deadline is None or free <= task.deadline + 1e-6
    for robot, route in zip(mission.robots, routes):
        travel = travel_of(mission, robot)
        if route:
            last = mission.tasks[route[-1]]
            ends.append(finish[last.name] + travel.way_home(last).time)
            assert robot.deadline is None or ends[-1] <= robot.deadline + 1e-6
        elif robot.name in under_way:
            time, home_cost, _ = (x if x < math.inf else 0 for x in travel.drive(robot.position, robot.end_position))
            ends.append(robot.available_at + time)
            cost += home_cost
    return finish, max(ends, default=0), cost


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.sampled_from([2, 6, 14]))
def test_greedy_insertion_and_every_operator_keep_the_times_exact(site_mission, seed, size):
    mission, rng = site_mission(seed, size), random.Random(seed)
    options = {key: {r.name for r in mission.robots if rng.random() < 0.6} for key in ("under_way", "no_drive_ahead")}
    options["released"] = {task.name: rng.uniform(0, 30) for task in mission.tasks if rng.random() < 0.1}
    space = SearchSpace(mission, **options)
    walk = space.new_walk()
    walk.begin(seed, True)
    first = generate(space, walk, rng, lambda: False)
    assert walk.current()[0] == first.routes or first.unassigned == size
    for operator in rng.sample(OPERATORS, len(OPERATORS)):
        if operator is TABU:
            walk.search_critical(2000)
        else:
            walk.force(operator.move, first.routes)
        if operator.rough:
            walk.anneal(operator.move, True, 10**9, 10, 3.0, 0.1)
        found = space.candidate(walk.current())
        assert (found.span, found.cost) == pytest.approx((space.assess(found.routes).span, found.cost), abs=1e-7)
    finish, makespan, cost = plain_figures(mission, found.routes, **options)
    plan = space.plan(found.routes)
    assert {step.task: step.finish for steps in plan.schedules.values() for step in steps} == pytest.approx(finish)
    assert (found.span, found.cost) == pytest.approx((max(makespan - space.beginning, 0), cost), abs=1e-7)


def test_a_task_goes_to_the_robot_that_can_be_there_when_its_predecessor_ends():
    robots = [Robot("arm", skills="arm"), Robot("near", position=(5, 0)), Robot("far", position=(20, 0))]
    tasks = [
        Task("pack", duration={"arm": 30}),
        Task("fetch", position=(0, 0), duration={"near": 1, "far": 1}, after="pack"),
    ]
    space = SearchSpace(Mission(robots=robots, tasks=tasks, objective="makespan"), no_drive_ahead={"near"})
    assert space.assess(((0,), (1,), ())).makespan == 30 + 5 + 1
    plan = search_together(space, agents=1, iterations=20)
    assert (plan.makespan, len(plan.schedules["far"])) == (31, 1)


def test_a_robot_that_must_drive_home_anyway_takes_the_task_on_its_way():
    robots = [Robot("out", position=(100, 0), end_position=(0, 0)), Robot("in", position=(0, 0), end_position=(0, 0))]
    mission = Mission(robots=robots, tasks=[Task("near", position=(20, 0))], objective="cost")
    assert search_together(SearchSpace(mission), agents=1, iterations=20).cost == 40
    assert search_together(SearchSpace(mission, under_way={"out"}), agents=1, iterations=20).cost == 100


def test_a_new_task_is_inserted_properly_even_when_the_time_is_up():
    tasks = [Task(f"t{x}", position=(x, 0)) for x in (10, 30, 20)]
    space = SearchSpace(Mission(robots=[Robot("r", position=(0, 0))], tasks=tasks), previous=((0, 1),))
    assert search_together(space, agents=1, time_limit=0).makespan == 30


def test_a_robot_that_cannot_get_home_in_time_spoils_no_plan():
    robots = [Robot("late", position=(100, 0), end_position=(0, 0), deadline=5), Robot("idle", position=(0, 0))]
    space = SearchSpace(Mission(robots=robots, tasks=[Task("t", position=(1, 0))]), under_way={"late"})
    assert search_together(space, agents=1, iterations=5).complete
