from dataclasses import replace

import pytest
from greenhouse_plans import NURSERY, PAPER, any_plan, with_groups

from cbm_pop_planner import InputError, Mission
from greenhouse_sim import Buffer, Group, build_mission, random_day, replay
from greenhouse_sim.days import day_named


def precedences(greenhouse):
    return {task.name: set(task.after) for task in build_mission(greenhouse).tasks}


def order_of_groups(greenhouse):
    return [name.removesuffix("_ready") for name in precedences(greenhouse) if name.endswith("_ready")]


def test_the_papers_day_has_its_thirty_tasks():
    after = precedences(PAPER)
    assert len(after) == 30
    assert after["to_workspace(1,1,0)"] == {"B_ready", "to_buffer(1,1,1)"}
    assert after["to_workspace(2,1,1)"] == {"B_ready", "to_buffer(2,1,0)"}
    assert after["B_perform"] == {"to_workspace(1,1,0)", "to_workspace(2,1,1)"}
    assert after["to_buffer(1,1,0)"] == {"B_perform"}
    assert after["B_setup"] == {"to_buffer(1,1,0)", "to_buffer(2,1,1)"}


def test_the_papers_day_needs_thirteen_buffer_places():
    assert len(build_mission(replace(PAPER, buffer=Buffer(position=(0, 3.5), places=13))).tasks) == 30
    with pytest.raises(InputError, match="has 12 places, and the day needs 13: 8 for tended plants and 5 for those"):
        replace(PAPER, buffer=Buffer(position=(0, 3.5), places=12))


def test_a_group_goes_before_the_one_that_it_blocks():
    assert order_of_groups(with_groups(A=[(1, 0, 0)], B=[(1, 0, 1)])) == ["B", "A"]


def test_a_long_chain_of_groups_is_untangled_too():
    groups = {f"{name}{row}": [(3, row, column)] for row in range(2) for column, name in enumerate("abcd")}
    after = precedences(with_groups(NURSERY, **groups))
    assert len(after) == 8 * 5  # no plant is moved just to get it out of the way


def test_the_day_starts_with_a_group_that_needs_no_clearing():
    assert order_of_groups(with_groups(A=[(1, 0, 0), (1, 1, 0)], B=[(2, 0, 0), (2, 1, 0)])) == ["B", "A"]


def test_a_blocker_of_a_later_group_waits_in_the_buffer():
    after = precedences(with_groups(A=[(1, 0, 0), (1, 1, 1)], B=[(1, 0, 1), (1, 1, 0)]))
    assert after["to_workspace(1,0,0)"] == {"A_ready", "to_buffer(1,0,1)"}
    assert after["to_workspace(1,0,1)"] == {"B_ready", "to_buffer(1,0,1)"}
    assert after["to_buffer(1,0,1)#2"] == {"B_perform"}


def test_a_group_larger_than_the_workspace_is_split_without_a_tool_change():
    mission = build_mission(with_groups(A=[(1, row, column) for row in range(3) for column in range(2)]))
    tasks = {task.name: task for task in mission.tasks}
    assert len(tasks["A_perform"].after) == len(tasks["A_perform#2"].after) == 3
    assert (tasks["A_setup"].duration, tasks["A_setup#2"].duration) == (0, PAPER.tool_change)
    assert len(tasks) == 2 * 6 + 2 * 3


def test_a_plant_in_two_groups_is_tended_twice():
    after = precedences(with_groups(A=[(1, 0, 1)], B=[(1, 0, 1)]))
    assert after["to_workspace(1,0,1)#2"] == {"B_ready", "to_buffer(1,0,1)"}


def test_a_day_without_groups_is_an_empty_mission():
    assert not build_mission(with_groups()).tasks


def test_a_robot_that_would_be_ignored_in_part_is_refused():
    with pytest.raises(InputError, match="only a name, skills, a position and a speed"):
        replace(PAPER, robots=[replace(PAPER.robots[0], end_position=(0, 0)), PAPER.robots[-1]])


def test_random_days_repeat_and_are_found_again_by_name():
    day = random_day(PAPER, seed=7)
    assert day == random_day(PAPER, seed=7) == day_named(PAPER, "specularia day 7")
    assert day.groups != random_day(PAPER, seed=8).groups
    assert day_named(PAPER, "specularia") == PAPER
    assert day_named(PAPER, "nursery day 7") is None


@pytest.mark.parametrize("layout", [PAPER, replace(NURSERY, handling_time=0)], ids=["paper", "nursery"])
def test_any_plan_of_any_day_is_physically_possible(layout):
    repeats = set()
    for seed in range(50):
        day = random_day(layout, seed=seed)
        mission = build_mission(day)
        assert replay(day, any_plan(mission, seed)) == []
        repeats |= {
            task.name.removesuffix("#2").partition("(")[0] for task in mission.tasks if task.name.endswith("#2")
        }
    assert {"A_perform", "to_workspace", "to_buffer"} <= repeats  # some groups were split, and plants moved twice


def test_the_largest_day_is_within_the_planners_limits():
    table = replace(NURSERY.tables[0], position=(-4, 20), rows=40, columns=4)
    plants = [(1, row, column) for row in range(40) for column in range(3)]
    ugvs = [replace(NURSERY.robots[0], name=f"ugv{number}") for number in range(16)]
    day = replace(
        NURSERY,
        tables=[table],
        buffer=Buffer(position=(0, 30), places=160),
        workspace=replace(NURSERY.workspace, slots=1),
        robots=[*ugvs, NURSERY.robots[-1]],
        groups=[Group(name="all", plants=plants)],
    )
    assert len(build_mission(day).tasks) == 5 * 120 + 40


def test_a_mission_made_of_a_days_robots_and_tasks_keeps_to_the_aisles():
    """Programs did this when each robot held its ways as matrices."""
    day = build_mission(PAPER)
    smaller = Mission(robots=[replace(robot, speed=0.1) for robot in day.robots[1:]], tasks=day.tasks)
    assert smaller.maps == day.maps
    assert replay(PAPER, any_plan(smaller)) == []
