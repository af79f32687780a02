"""Whole searches of missions with groups, options, gaps and resources."""

import threading

import pytest
from teamwork_missions import busy_teamwork_mission, tiny_teamwork_mission

from cbm_pop_planner import Mission, Robot, SearchSettings, Task, check_plan, solve
from cbm_pop_planner.baselines.efforts import rank
from cbm_pop_planner.baselines.exhaustive import exhaustive
from cbm_pop_planner.model.evaluation import routes_of
from cbm_pop_planner.search.agent import Agent
from cbm_pop_planner.search.space import SearchSpace
from cbm_pop_planner.search.stopping import Budget


@pytest.mark.parametrize("seed", range(1000, 1015))
def test_a_tiny_mission_gets_the_optimum_of_exhaustive_search(seed):
    mission = tiny_teamwork_mission(seed)
    plan = solve(mission, agents=1, iterations=300)
    assert not check_plan(mission, plan)
    found, best = rank(mission, routes_of(mission, plan.schedules)), rank(mission, exhaustive(mission))
    assert found[:2] == pytest.approx(best[:2])


@pytest.mark.parametrize("operators", ["default", "paper"])
def test_an_agent_takes_over_the_slots_with_the_solution_of_another(operators):
    mission = busy_teamwork_mission(0, tasks=40, robots=4)
    sender, receiver = (Agent(SearchSpace(mission), SearchSettings(operators=operators), seed) for seed in (1, 2))
    sender.run(Budget(iterations=60), threading.Event())
    assert any(sender.best.routes[len(mission.robots) :])
    receiver.receive_solution(SearchSpace(mission).assess(sender.best.routes), "sender")
    receiver.run(Budget(iterations=1), threading.Event())
    assert receiver.best.routes == sender.best.routes
    assert receiver.best.value == pytest.approx(sender.best.value)


def test_with_no_time_at_all_the_plan_is_still_complete():
    mission = busy_teamwork_mission(0, tasks=100)
    plan = solve(mission, agents=1, iterations=0)
    assert plan.complete
    assert not check_plan(mission, plan)


def test_what_waits_for_a_choice_is_planned_though_one_option_is_impossible():
    tasks = [
        Task("fly", requires="wings", one_of="way"),
        Task("walk", duration=4, one_of="way"),
        Task("rest", duration=1, after={"way": 2}, deadline=7),
    ]
    plan = solve(Mission(robots=[Robot("r")], tasks=tasks), agents=1, iterations=5)
    assert plan.complete
    assert [(step.task, step.start) for step in plan.schedules["r"]] == [("walk", 0), ("rest", 6)]


def test_a_replan_keeps_each_task_and_option_on_its_robot_where_a_change_gains_nothing():
    tasks = [Task(name, duration=5, cost=1, one_of="bin", uses=["door"]) for name in ("near", "far")]
    mission = Mission(robots=[Robot("a"), Robot("b")], tasks=tasks, resources={"door": 1})
    agent = Agent(SearchSpace(mission, ((), (1,), (1,)), held={"door": [3.0]}), SearchSettings(), 0)
    agent.run(Budget(iterations=30), threading.Event())
    assert agent.best.routes[0] == ()
    assert agent.best.makespan == 8
