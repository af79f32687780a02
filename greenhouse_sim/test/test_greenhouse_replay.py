from dataclasses import replace

import pytest
from greenhouse_plans import PAPER, any_plan, step_of, with_groups

from cbm_pop_planner import Step
from greenhouse_sim import build_mission, replay

MISSION = build_mission(PAPER)
PLAN = any_plan(MISSION)


def faults_without(greenhouse, dropped):
    """What the replay finds in plans of a mission without its resources and the precedences that are `dropped`."""
    mission = build_mission(greenhouse)
    tasks = [
        replace(task, after=[name for name in task.after if not dropped(name, task.name)], uses=())
        for task in mission.tasks
    ]
    loose = replace(mission, tasks=tasks)
    return "\n".join(fault for seed in range(8) for fault in replay(greenhouse, any_plan(loose, seed)))


def changed(task, **times):
    step = step_of(PLAN, task)
    schedules = {
        robot: [replace(other, **times) if other == step else other for other in steps]
        for robot, steps in PLAN.schedules.items()
    }
    return replace(PLAN, schedules=schedules)


def test_a_plan_rounded_to_milliseconds_passes():
    rounded = {
        robot: [Step(step.task, round(step.start, 3), round(step.finish, 3)) for step in steps]
        for robot, steps in PLAN.schedules.items()
    }
    assert replay(PAPER, replace(PLAN, schedules=rounded)) == []


def test_a_plant_may_not_leave_before_its_blocker():
    faults = faults_without(with_groups(B=[(1, 1, 0)]), lambda earlier, later: earlier == "to_buffer(1,1,1)")
    assert "to_workspace(1,1,0): plant (1,1,1) is still between it and the aisle" in faults


@pytest.mark.parametrize(
    "fault",
    ["the workspace still holds a batch of", "the workspace holds 5 plants in 4 slots", "already holds plant"],
)
def test_batches_that_overlap_as_in_the_paper_are_caught(fault):
    assert fault in faults_without(PAPER, lambda earlier, later: earlier.endswith("_setup"))


def test_the_arm_needs_the_whole_batch():
    faults = faults_without(PAPER, lambda earlier, later: later == "B_perform")
    assert "B_perform: plant (1,1,0) is not in the workspace" in faults


def test_a_plant_may_not_leave_untended():
    day = with_groups(A=[(1, 0, 1)])
    plan = any_plan(build_mission(day))
    ready, perform, setup = plan.schedules["arm"]
    late = [ready, replace(perform, finish=perform.finish + 100), Step(setup.task, 500, 600)]
    assert "before it has been tended" in replay(day, replace(plan, schedules=plan.schedules | {"arm": late}))[0]


def test_a_plant_must_be_where_it_is_fetched():
    faults = faults_without(PAPER, lambda earlier, later: earlier == "B_perform")
    assert "to_buffer(1,1,0): the plant is not on workspace slot" in faults


def test_the_tool_is_changed_over_an_empty_workspace():
    assert "A_setup: plant" in faults_without(PAPER, lambda earlier, later: later == "A_setup")


def test_nobody_is_faster_than_the_aisles_allow():
    first = PLAN.schedules["ugv2"][0]
    assert "'ugv2' cannot be there before" in replay(PAPER, changed(first.task, start=0))[0]
    assert ": it takes" in replay(PAPER, changed(first.task, finish=first.finish - 0.1))[0]


@pytest.mark.parametrize(
    ("schedules", "fault"),
    [
        ({"arm": PLAN.schedules["arm"][:-1]}, "_setup is not in the plan"),
        ({"arm": PLAN.schedules["arm"] * 2}, "is planned 2 times"),
        ({"arm": PLAN.schedules["ugv1"], "ugv1": PLAN.schedules["arm"]}, "cannot do"),
        ({"uav": []}, "no robot named 'uav'"),
        ({"arm": [Step("D_ready", 0, 1)]}, "no task named 'D_ready'"),
    ],
)
def test_every_task_is_done_once_by_a_robot_that_can(schedules, fault):
    assert fault in replay(PAPER, replace(PLAN, schedules=PLAN.schedules | schedules))[0]
