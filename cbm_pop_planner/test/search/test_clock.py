"""A plan does not depend on where the mission's clock starts."""

from dataclasses import replace

import pytest

from cbm_pop_planner import Mission, Robot, Task, check_plan, generate_mission, solve
from cbm_pop_planner.baselines.exhaustive import exhaustive
from cbm_pop_planner.search.space import SearchSpace

MORNING, UNIX = 8 * 3600, 1_797_750_000
SHIFT = Mission(
    robots=[Robot(name, position=(0, 0)) for name in "ab"],
    tasks=[Task(f"t{k}", position=(10 + k // 2, k % 2), duration=600, deadline=10_000) for k in range(4)],
)


def orders(schedules):
    return {robot: [step.task for step in steps] for robot, steps in schedules.items()}


@pytest.mark.parametrize("seconds", [MORNING, UNIX])
@pytest.mark.parametrize("method", ["cbm-pop", "auction", "milp"])
def test_the_work_is_divided_alike_whenever_the_robots_start(later, method, seconds):
    mission = later(SHIFT, seconds)
    early, late = (solve(each, method=method, agents=1, iterations=100) for each in (SHIFT, mission))
    assert orders(late.schedules) == orders(early.schedules)
    assert method == "auction" or [len(steps) for steps in late.schedules.values()] == [2, 2]
    assert (late.makespan - seconds, late.cost) == pytest.approx((early.makespan, early.cost), abs=1e-5)
    assert late.bound == pytest.approx(early.bound)
    assert check_plan(mission, late) == []


def test_exhaustive_search_counts_from_the_beginning(later):
    assert exhaustive(later(SHIFT, UNIX)) == exhaustive(SHIFT)


def test_the_clock_starts_at_the_first_window_if_every_task_has_one():
    mission = replace(SHIFT, tasks=[replace(task, earliest_start=MORNING, deadline=None) for task in SHIFT.tasks])
    plan = solve(mission, agents=1, iterations=100)
    assert plan.makespan == MORNING + 1201  # the robots drive there before the window opens
    assert check_plan(mission, plan) == []


def test_the_search_its_front_and_its_progress_are_the_same_at_unix_times(later):
    mission, seen = generate_mission(robots=4, tasks=40, seed=1, family="tight"), []
    early = solve(mission, agents=1, iterations=150)
    late = solve(later(mission, UNIX), agents=1, iterations=150, progress=seen.append)
    assert [orders(point.schedules) for point in late.front] == [orders(point.schedules) for point in early.front]
    assert seen[-1].makespan == pytest.approx(late.makespan, abs=1e-5)
    assert check_plan(later(mission, UNIX), late) == []


def test_a_late_start_does_not_hide_that_a_plan_meets_the_bounds(later):
    mission = Mission(robots=[Robot("a"), Robot("b")], tasks=[Task(f"t{k}", duration=2) for k in range(6)])
    space = SearchSpace(later(mission, UNIX))
    assert space.is_proven_best(space.assess(((0, 1, 2), (3, 4, 5))))
    assert not space.is_proven_best(space.assess(((0, 1, 2, 3), (4, 5))))


def test_a_replan_may_count_from_before_its_robots_are_free(later):
    space = SearchSpace(later(SHIFT, 500), beginning=200)
    found = space.assess(((0, 2), (1, 3)))
    assert found.span == pytest.approx(found.makespan - 200)
