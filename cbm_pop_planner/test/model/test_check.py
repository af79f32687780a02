from dataclasses import replace

import pytest

from cbm_pop_planner import Alternative, Mission, Plan, Robot, Step, Task, Unassigned, check_plan

MISSION = Mission(
    robots=[Robot("rover", position=(0, 0), capacity=5), Robot("arm", skills="grip")],
    tasks=[
        Task("drive", position=(3, 4), duration=1, energy=2),
        Task("grip", duration=2, requires="grip", after="drive"),
    ],
)
DRIVE, GRIP = Step("drive", 5, 6), Step("grip", 6, 8)
PLAN = Plan(mission="mission", makespan=8, cost=7, schedules={"rover": [DRIVE], "arm": [GRIP]})


def test_a_valid_plan_has_no_faults_even_if_rounded_or_incomplete():
    assert check_plan(MISSION, PLAN) == []
    assert check_plan(MISSION, replace(PLAN, makespan=8.0004)) == []
    left_out = [Unassigned(task="grip", reason="no_room", detail="")]
    assert check_plan(MISSION, replace(PLAN, makespan=6, schedules={"rover": [DRIVE]}, unassigned=left_out)) == []


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"schedules": {"rover": [DRIVE]}}, "'grip' is neither planned nor unassigned"),
        ({"schedules": {"rover": [DRIVE], "arm": [GRIP, GRIP]}}, "'grip' appears 2 times"),
        ({"schedules": {"rover": [DRIVE], "leg": [GRIP]}}, "no robot named 'leg'"),
        ({"schedules": {"rover": [DRIVE], "arm": [GRIP, Step("x", 8, 8)]}}, "no task named 'x'"),
        ({"schedules": {"rover": [DRIVE, GRIP]}}, "'rover' cannot do 'grip'"),
        ({"schedules": {"arm": [GRIP, DRIVE]}}, "deadlock"),
        ({"schedules": {"rover": [DRIVE], "arm": [Step("grip", 0, 2)]}}, "'grip' starts at 0.000 s"),
        ({"schedules": {"rover": [DRIVE], "arm": [Step("grip", 6, 7)]}}, "'grip' finishes at 7.000 s"),
        ({"makespan": float("nan")}, "the stated makespan is nan"),
        ({"cost": 6}, "the stated cost is 6.000, but the schedules give 7.000"),
        ({"front": [Alternative(makespan=7, cost=7, schedules=PLAN.schedules)]}, "front[0]: the stated makespan"),
    ],
)
def test_each_fault_is_named(change, fault):
    (found,) = check_plan(MISSION, replace(PLAN, **change))
    assert fault in found


def test_limits_are_checked():
    weak = replace(MISSION, robots=[Robot("rover", position=(0, 0), capacity=1, deadline=2), MISSION.robots[1]])
    over_capacity, late = check_plan(weak, PLAN)
    assert "over its capacity" in over_capacity
    assert "after its deadline" in late
