import pytest

from cbm_pop_planner import InputError, generate_mission, solve
from cbm_pop_planner.baselines.auction import auction_with_charges
from cbm_pop_planner.baselines.efforts import rank
from cbm_pop_planner.baselines.exhaustive import exhaustive


@pytest.mark.parametrize("family", ["open", "tight", "shift"])
def test_the_seed_decides_the_mission(family):
    first, again, other = (generate_mission(robots=3, tasks=20, seed=seed, family=family) for seed in (1, 1, 2))
    assert first == again
    assert first.tasks != other.tasks
    assert (len(first.robots), len(first.tasks)) == (3, 20)


def test_a_fifth_of_open_tasks_are_in_precedence_pairs():
    tasks = generate_mission(robots=2, tasks=100).tasks
    assert len({name for task in tasks if task.after for name in (task.name, *task.after)}) == 20


def test_small_tight_missions_have_a_complete_plan():
    for seed in range(24):
        mission = generate_mission(robots=1 + seed % 4, tasks=1 + seed // 3, seed=seed, family="tight")
        assert sum(map(len, exhaustive(mission))) == len(mission.tasks)


def test_a_large_tight_mission_uses_every_kind_of_limit_and_has_a_complete_plan():
    mission = generate_mission(robots=4, tasks=60, family="tight")
    for key in ("requires", "end_position", "after", "earliest_start", "deadline"):
        assert any(getattr(task, key) for task in mission.tasks), key
    assert all(robot.capacity for robot in mission.robots)
    assert solve(mission, agents=1, iterations=100).complete


def test_a_shift_needs_charging_and_has_a_complete_plan():
    mission = generate_mission(robots=2, tasks=40, family="shift")
    assert sum(task.delivers is not None for task in mission.tasks) == 10
    routes, charges = auction_with_charges(mission)
    assert charges
    assert rank(mission, routes, charges)[0] == 0


@pytest.mark.parametrize("wrong", [{"robots": 0}, {"tasks": 10**9}, {"family": "loose"}])
def test_bad_arguments(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        generate_mission(**{"robots": 1, "tasks": 1} | wrong)
