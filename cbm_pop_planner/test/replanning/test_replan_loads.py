"""`replan` with loads and due times."""

import pytest

from cbm_pop_planner import Mission, Robot, RobotState, Step, Task, add_tasks, check_plan, replan, solve

MISSION = Mission(
    robots=[Robot("cart", position=(0, 0), payload=10, skills="arm"), Robot("spare", position=(20, 0))],
    tasks=[
        Task("pick", position=(1, 0), duration=1, load=8, requires="arm", due=1, late_cost=3),
        Task("drop", position=(20, 0), duration=1, delivers="pick"),
    ],
)
PLAN = solve(MISSION, iterations=20)


def again(mission=MISSION, **situation):
    plan = replan(mission, PLAN, iterations=20, **situation)
    return [step.task for step in plan.schedules["cart"]], {entry.task: entry.reason for entry in plan.unassigned}


def test_a_mission_that_keeps_to_its_plan_keeps_its_cost():
    plan = replan(MISSION, PLAN, now=2, done=["pick"], iterations=20)
    assert check_plan(MISSION, plan) == []
    assert plan.cost == pytest.approx(PLAN.cost)


def test_what_is_on_board_stays_there_and_takes_up_room():
    mission = add_tasks(MISSION, [Task("next", position=(2, 0), load=5, requires="arm")])
    assert again(mission, now=2, done=["pick"]) == (["pick", "drop", "next"], {})
    assert again(mission, now=2, done=["pick"], cancel=["drop"])[0] == ["pick"]


def test_a_load_waits_for_its_own_robot():
    assert again(now=2, running=[Step("pick", 1, 3)], out=["cart"]) == (["pick"], {"drop": "load_stranded"})


def test_a_load_on_board_goes_before_work_of_a_higher_priority():
    robots = [Robot("cart", position=(0, 0), skills="arm", deadline=25), MISSION.robots[1]]
    other = Task("other", position=(-15, 0), priority=50, requires="arm")
    mission = add_tasks(MISSION.with_robots(robots), [other])
    assert again(mission, now=2, done=["pick"], robots={"cart": RobotState(position=(1, 0))})[0] == ["pick", "drop"]


def test_a_load_is_not_picked_up_once_its_delivery_is_cancelled():
    assert again(cancel=["drop"]) == ([], {"pick": "pair_unassigned", "drop": "cancelled"})
