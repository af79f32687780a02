import math
from functools import partial

import pytest

import cbm_pop_planner
from cbm_pop_planner import (
    GraphMap,
    InputError,
    Mission,
    Robot,
    RobotState,
    Step,
    TableMap,
    Task,
    add_tasks,
    check_plan,
    generate_mission,
)

solve = partial(cbm_pop_planner.solve, iterations=60, agents=1)
replan = partial(cbm_pop_planner.replan, iterations=60, agents=1)

# Each robot has two tasks 1 m and 2 m ahead of it, so both plans are: start at 1 and 12, finish at 11 and 22.
MISSION = Mission(
    objective="makespan",
    robots=[Robot("a", position=(0, 0), capacity=10), Robot("b", position=(0, 30), capacity=10)],
    tasks=[
        Task("a1", position=(1, 0), duration=10, energy=2),
        Task("a2", position=(2, 0), duration=10, energy=2, after=["a1"]),
        Task("b1", position=(1, 30), duration=10, energy=2),
        Task("b2", position=(2, 30), duration=10, energy=2, after=["b1"], deadline=100),
    ],
)


@pytest.fixture(scope="module")
def plan():
    return solve(MISSION)


def owners(plan):
    return {step.task: robot for robot, steps in plan.schedules.items() for step in steps}


def reasons(plan):
    return {entry.task: entry.reason for entry in plan.unassigned}


def test_a_plan_that_is_on_time_stays_as_it_is(plan):
    again = replan(MISSION, plan, now=5, running=["a1", "b1"])
    assert (again.schedules, again.makespan, again.cost) == (plan.schedules, 22, plan.cost)
    assert check_plan(MISSION, again) == []


def test_finished_and_running_tasks_stay_with_a_robot_that_is_taken_out(plan):
    again = replan(MISSION, plan, now=14, done=[Step("b1", 1, 13)], running=["a1"], out=["a"])
    assert again.schedules["a"] == (Step("a1", 1, 14),)
    assert again.schedules["b"] == (Step("b1", 1, 13), Step("b2", 15, 25), Step("a2", 55, 65))


def test_reported_positions_batteries_and_free_times_count(plan):
    started = {"now": 11, "done": ["a1", "b1"]}
    assert owners(replan(MISSION, plan, **started, robots={"a": RobotState(battery=1)}))["a2"] == "b"
    assert owners(replan(MISSION, plan, **started, robots={"b": RobotState(free_at=95)}))["b2"] == "a"
    assert replan(MISSION, plan, **started, robots={"a": RobotState(position=(5, 4))}).schedules["a"][1].start == 16


def test_the_energy_of_finished_tasks_is_gone(plan):
    mission = add_tasks(MISSION, [Task("heavy", position=(2, 0), energy=9)])
    assert reasons(replan(mission, plan, now=11, done=["a1", "b1"])) == {"heavy": "over_capacity"}


def test_a_deadline_that_has_passed_is_reported(plan):
    assert reasons(replan(MISSION, plan, now=95, done=["a1", "b1"])) == {"b2": "time_window"}


def test_failed_and_cancelled_tasks_take_their_dependents_along_and_stay_out(plan):
    assert replan(MISSION, plan, now=11, failures={"a1": 1}).complete
    again = replan(MISSION, plan, now=11, failures={"a1": 2}, cancel="b2")
    assert reasons(again) == {"a1": "failed", "a2": "predecessor_unassigned", "b2": "cancelled"}
    assert reasons(replan(MISSION, again, now=12)) == reasons(again)


def test_with_nothing_or_nobody_left(plan):
    assert replan(MISSION, plan, now=30, done=owners(plan)).schedules == plan.schedules
    assert set(reasons(replan(MISSION, plan, out=["a", "b"])).values()) == {"no_capable_robot"}


def test_a_setup_matrix_goes_on_from_the_last_task_and_grows_by_straight_lines():
    setups = [[1, 50], [None, 7], [None, None]]
    mission = Mission(
        robots=[Robot("r", position=(0, 0), speed=2, setup_time=setups)],
        tasks=[Task("x", position=(0, 0), duration=1), Task("y", position=(0, 4), duration=1)],
    )
    grown = add_tasks(mission, [Task("z", position=(3, 0), after=["y"])])
    assert grown.robots[0].setup_time.tolist() == [
        [1, 50, 1.5],
        [math.inf, 7, 1.5],
        [math.inf, math.inf, 2.5],
        [1.5, 2.5, 0],
    ]
    again = replan(grown, solve(mission), now=2, done=["x"])
    assert again.schedules["r"] == (Step("x", 1, 2), Step("y", 9, 10), Step("z", 12.5, 12.5))


def test_one_more_task_moves_few_others():
    mission = generate_mission(robots=4, tasks=60, seed=3)
    plan = solve(mission, iterations=300)
    grown = add_tasks(mission, [Task("extra", position=mission.tasks[0].position, duration=1)])
    again = replan(grown, plan)
    assert check_plan(grown, again) == []
    assert len(owners(plan).items() - owners(again).items()) <= 6


def test_new_work_is_shared_an_hour_in_as_it_is_at_the_start():
    first = Mission(robots=[Robot(name, position=(0, 0)) for name in "ab"], tasks=[Task("first", position=(0, 0))])
    grown = add_tasks(first, [Task(f"t{k}", position=(10 + k // 2, k % 2), duration=600) for k in range(4)])
    soon, late = (replan(grown, solve(first), now=now, done=["first"]).makespan - now for now in (1, 3600))
    assert late == pytest.approx(soon) == pytest.approx(1211, abs=0.1)


@pytest.mark.parametrize("way", ["straight", "matrix", "graph", "table"])
def test_a_robot_that_is_on_schedule_is_on_its_way(way):
    maps = {"graph": GraphMap([(0, 0), (30, 0)], [(0, 1)]), "table": TableMap(["dock", "shelf"], [[0, 30], [30, 0]])}
    keys = {"setup_time": [[30], [0]]} if way == "matrix" else {"map": way} if way in maps else {}
    mission = Mission(
        places={"dock": (0, 0), "shelf": (30, 0)},
        maps=maps,
        robots=[Robot("a", position="dock", capacity=30, energy_per_meter=1, **keys)],
        tasks=[Task("x", position="shelf", duration=10, deadline=40)],
    )
    plan = solve(mission)
    again = replan(mission, plan, now=12)
    assert (again.schedules, again.cost) == (plan.schedules, pytest.approx(plan.cost))
    assert reasons(replan(mission, plan, now=12, robots={"a": RobotState(position=(0, 0))})) == {"x": "time_window"}


@pytest.mark.parametrize(
    ("now", "done"), [(101, ["far"]), (150, ["far"]), (190, ["far", "near"]), (900, ["far", "near"])]
)
def test_a_robot_that_is_out_pays_its_way_home_whether_or_not_it_gets_more_work(now, done):
    home = {"position": (0, 0), "end_position": (0, 0)}
    far, near = Task("far", position=(100, 0), requires="x", duration=1), Task("near", position=(20, 0), after="far")
    mission = Mission(objective="cost", robots=[Robot("a", skills="x", **home), Robot("b", **home)], tasks=[far, near])
    again = replan(mission, solve(mission), now=now, done=done)
    assert (again.cost, again.makespan) == pytest.approx((200, 201))


def test_a_failed_try_has_used_the_battery_unless_the_robot_says_otherwise(plan):
    tired = {"now": 40, "failures": {"a1": 4}, "max_retries": 5, "out": ["b"], "cancel": ["b1"]}
    assert "a2" in reasons(replan(MISSION, plan, **tired))
    assert "a2" in owners(replan(MISSION, plan, **tired, robots={"a": RobotState(battery=4)}))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"done": ["a11"]}, "did you mean 'a1'"),
        ({"running": ["a2"]}, "'a2' waits for 'a1', which is not done"),
        ({"running": ["a1"], "cancel": ["a1"]}, "already started"),
        ({"out": ["c"]}, "no 'c'"),
        ({"robots": {"a": {"position": (1, 1)}}}, "robots.a: must be a RobotState"),
        ({"robots": ["a"]}, "robots: must be a Mapping"),
        ({"failures": ["a1"]}, "failures: must be a Mapping"),
        ({"done": 3}, "done: must be a list"),
        ({"done": [["a1"]]}, "done: a name must be text"),
        ({"out": None}, "out: must be a list"),
        ({"now": -1}, "must not be negative"),
    ],
)
def test_a_situation_that_cannot_be_is_refused(plan, arguments, cause):
    with pytest.raises(InputError, match=cause):
        replan(MISSION, plan, **arguments)
