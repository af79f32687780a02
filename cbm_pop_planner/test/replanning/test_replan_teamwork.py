"""`replan` with groups, options, gaps and resources."""

import pytest

from cbm_pop_planner import InputError, Mission, Robot, Step, Task, check_plan, replan, solve

MISSION = Mission(
    objective="makespan",
    resources={"bench": 1},
    robots=[Robot("a"), Robot("b"), Robot("c")],
    tasks=[
        Task("hold", duration=5, together="glue", uses="bench"),
        Task("press", duration=8, together="glue"),
        Task("weigh", duration=4, uses="bench", earliest_start=3),
        Task("quick", duration=1, one_of="bin", after={"glue": 20}),
        Task("slow", duration=9, one_of="bin", after={"glue": 20}),
        Task("rinse", after="bin"),
    ],
)
PLAN = solve(MISSION, iterations=20)


def again(**situation):
    plan = replan(MISSION, PLAN, iterations=20, **situation)
    starts = {step.task: step.start for steps in plan.schedules.values() for step in steps}
    return starts, {entry.task: entry.reason for entry in plan.unassigned}


@pytest.mark.parametrize("now", [0, 2, 6, 10, 28.5, 40])
def test_a_mission_that_keeps_to_its_plan_stays_valid_and_as_long(now):
    steps = [step for steps in PLAN.schedules.values() for step in steps if step.start < now]
    done, running = [s.task for s in steps if s.finish <= now], [s.task for s in steps if s.finish > now]
    plan = replan(MISSION, PLAN, now=now, done=done, running=running, iterations=20)
    assert check_plan(MISSION, plan) == []
    assert (plan.makespan, plan.complete) == (29, True)


def test_slots_and_gaps_go_by_the_real_times():
    starts, _ = again(now=4, running=[Step("hold", 1, 12), Step("press", 1, 10)])
    assert (starts["weigh"], starts["quick"]) == (12, 32)


def test_a_group_with_a_failed_task_is_planned_again_whole_or_left_out_whole():
    starts, _ = again(now=7, done=["hold"], running=["weigh"], failures={"press": 1})
    assert (starts["hold"], starts["press"]) == (9, 9)
    _, reasons = again(now=7, done=["hold"], failures={"press": 2})
    assert (reasons["hold"], reasons["press"]) == ("group_unassigned", "failed")
    assert reasons["rinse"] == "predecessor_unassigned"


def test_an_option_that_is_given_up_makes_way_for_another():
    starts, reasons = again(now=30, done=["hold", "press", "weigh"], failures={"quick": 2})
    assert (starts["slow"], starts["rinse"], reasons) == (30, 39, {})


def test_half_a_group_cannot_have_started():
    with pytest.raises(InputError, match="'hold' starts together with 'press', which is not running"):
        again(now=2, running=["hold"])
