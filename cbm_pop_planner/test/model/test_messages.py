"""What the sentences about a plan say."""

from dataclasses import replace

import pytest

from cbm_pop_planner import Mission, Robot, Step, Task, check_plan
from cbm_pop_planner.model.errors import number
from cbm_pop_planner.model.evaluation import evaluate
from cbm_pop_planner.model.reasons import plan_from_routes

UNIX_TIME = 1797750000
LATE = Mission(
    robots=[Robot("a", position=(0, 0), available_at=UNIX_TIME)],
    tasks=[Task("t", position=(10, 0), duration=5, deadline=UNIX_TIME + 14)],
)


@pytest.mark.parametrize(
    ("value", "beside", "text"),
    [(15.0, None, "15"), (1e6, None, "1000000"), (1797750015.25, None, "1797750015.25"), (100.00001, 100, "100.00001")],
)
def test_a_number_keeps_the_digits_that_matter(value, beside, text):
    assert number(value, beside) == text


def test_unix_times_that_differ_by_a_second_are_told_apart():
    for sentence in (plan_from_routes(LATE, ((),)).unassigned[0].detail, evaluate(LATE, ((0,),)).faults[0]):
        assert "1797750015 s" in sentence
        assert "1797750014 s" in sentence


def test_a_start_that_is_a_second_off_is_a_fault_at_a_unix_time_too():
    mission = replace(LATE, tasks=[replace(LATE.tasks[0], deadline=None)])
    plan = plan_from_routes(mission, ((0,),))
    early = replace(plan, schedules={"a": [Step("t", UNIX_TIME + 9, UNIX_TIME + 14)]})
    assert check_plan(mission, plan) == []
    assert "starts at 1797750009.000 s" in check_plan(mission, early)[0]


@pytest.mark.parametrize("typed", ["Carry", "CARRY", "cary"])
def test_a_skill_that_nobody_has_gets_a_suggestion(typed):
    mission = Mission(robots=[Robot("a", skills=["carry", "lift"])], tasks=[Task("t", requires=["lift", typed])])
    assert plan_from_routes(mission, ((),)).unassigned[0].detail.endswith("; did you mean 'carry'?")
