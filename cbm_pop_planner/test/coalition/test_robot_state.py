"""Plans that come true, and what a robot takes from one mission to the next."""

import pytest
from scenes import Scene, chores

from cbm_pop_planner import GridMap, Robot, Task
from cbm_pop_planner.coalition.executor import Reading
from cbm_pop_planner.model.site import Site

ROVER = Robot("a", position=(0, 0), capacity=10, energy_per_meter=0.1)


def steps(reply, robot="a"):
    return [(step.task, step.start, step.finish) for step in reply.ledger.decision.plan.schedules[robot]]


@pytest.mark.parametrize("drives_ahead", [False, True])
def test_a_task_with_a_window_is_done_when_it_was_planned(drives_ahead):
    scene = Scene([ROVER], drives_ahead=drives_ahead)
    scene.send([Task("t", position=(20, 0), duration=2, earliest_start=25, deadline=27)])
    scene.finish()
    task = scene.tasks()["t"]
    assert (task.state.name, task.start, task.finish) == (
        "DONE",
        pytest.approx(25, abs=0.02),
        pytest.approx(27, abs=0.02),
    )


@pytest.mark.parametrize(("drives_ahead", "start"), [(False, 20), (True, 10)])
def test_only_a_robot_that_drives_ahead_is_planned_to_drive_while_a_predecessor_runs(drives_ahead, start):
    scene = Scene([ROVER, Robot("b", skills=["b"])], drives_ahead=drives_ahead)
    second = Task("second", position=(10, 0), after=["first"], duration={"a": 1})
    assert steps(scene.send([Task("first", requires=["b"], duration=10), second]))[0][1] == start
    scene.run(3)
    assert steps(scene.change(add=(Task("extra", requires=["b"]),)))[0][1] == pytest.approx(start, abs=0.05)


@pytest.mark.parametrize("drives_ahead", [False, True])
def test_punctual_robots_finish_with_their_plan(drives_ahead):
    scene = Scene([Robot(name, position=(0, 0), speed=4) for name in "abc"], drives_ahead=drives_ahead)
    tasks = [Task(f"t{k}", position=(k % 5, k % 3), duration=2, after=[f"t{k - 4}"] * (k >= 4)) for k in range(15)]
    plan = scene.send(tasks).ledger.decision.plan
    planned = max(step.finish for steps in plan.schedules.values() for step in steps)
    scene.finish(2 * planned)
    assert scene.ledger.revision == 1
    assert max(task.finish for task in scene.tasks().values()) == pytest.approx(planned, rel=0.01)


@pytest.mark.parametrize("restart", [False, True])
def test_the_next_mission_begins_where_the_robot_is_unless_it_lists_the_robot(restart):
    scene = Scene([ROVER])
    scene.send([Task("out", position=(10, 0), energy=4)])
    scene.finish()
    if restart:
        scene.start_executor("a")
        scene.run(3)
    tasks = [Task("on", position=(12, 0)), Task("heavy", position=(12, 0), energy=5)]
    live, written = scene.send(tasks, execute=False), scene.send(tasks, robots=[ROVER], execute=False)
    assert steps(live) == [("on", 2, 2)]
    assert [entry.reason for entry in live.ledger.decision.plan.unassigned] == ["over_capacity"]
    assert [start for _, start, _ in steps(written)] == [12, 12]


def test_a_queued_mission_is_planned_again_from_where_the_one_before_it_ends():
    scene = Scene([ROVER])
    scene.send([Task("out", position=(10, 0))])
    scene.send([Task("on", position=(12, 0))])
    scene.finish()
    assert scene.ledger.attempts[0].planned_start == 2


def test_a_robot_stays_out_of_service_until_it_is_put_back_but_a_what_if_takes_nobody_out():
    scene = Scene("ab")
    scene.send(chores(1))
    scene.change(take_out=("b",))
    scene.send(chores(2), execute=False)
    scene.change(take_out=("a",))
    assert scene.send(chores(2, prefix="u")).ledger.team == ("a",)
    scene.change(put_back=("b",))
    scene.finish()
    assert scene.send(chores(2, prefix="v")).ledger.team == ("a", "b")


def test_plans_begin_from_what_an_idle_robot_reports_and_charging_brings_back_work_that_was_left_out():
    scene = Scene([ROVER])
    scene.hosts["a"].executor.on_reading(Reading((7, 0), 2.0), scene.now)
    scene.run(0.5)
    reply = scene.send([Task("near", position=(8, 0)), Task("heavy", position=(8, 0), energy=5)], open=True)
    assert (steps(reply), reply.ledger.robot("a").position) == ([("near", 1, 1)], (7, 0))
    scene.run(20)
    assert scene.outcomes()["heavy"] == "WAITING"
    scene.hosts["a"].executor.on_reading(Reading(battery=9.0), scene.now)
    scene.run(12)
    assert scene.outcomes()["heavy"] == "DONE"


def test_a_failed_try_uses_the_battery():
    scene = Scene([ROVER], failure_rate=1.0)
    scene.send([Task("heavy", position=(0, 0), energy=6, duration=1)])
    scene.finish()
    assert (scene.tries("heavy"), scene.outcomes()) == (["a"], {"heavy": "over_capacity"})


@pytest.mark.parametrize(("drives_ahead", "reports"), [(False, False), (False, True), (True, False)])
def test_the_team_learns_a_robots_pace_so_that_the_next_plan_comes_true(drives_ahead, reports):
    scene, errors = Scene([Robot("a", position=(0, 0), speed=2)], drives_ahead=drives_ahead), []
    scene.hosts["a"].body.pace, scene.hosts["a"].body.reports = (1.2, 3.0), reports
    for name, xs in (("u", (2, 10, 13, 27)), ("v", (30, 31, 45, 50))):
        plan = scene.send([Task(f"{name}{x}", position=(x, 0), duration=1) for x in xs]).ledger.decision.plan
        scene.finish()
        errors.append(scene.ledger.attempts[-1].finish / plan.makespan - 1)
    assert errors[0] > 0.5
    assert abs(errors[1]) < 0.02


def test_a_robot_is_sent_to_a_free_spot_and_a_pose_in_a_wall_is_not_planned_from():
    cells = [[int(column == 10 and row < 8) for column in range(20)] for row in range(10)]
    site = Site(maps={"floor": GridMap(cells, 0.5, radius=0.3)})
    scene, goals = Scene([Robot("a", position=(1, 1), map="floor")], site=site), []
    scene.on_goal = lambda _, goal: goals.append(goal.order)
    scene.hosts["a"].executor.on_reading(Reading((-40, 1)), scene.now)
    scene.run(0.5)
    ((_, start, _),) = steps(scene.send([Task("shelf", position=(5.6, 1))]))
    scene.finish()
    assert start == pytest.approx(goals[0].drive.time)
    assert start > 8
    assert goals[0].task.position[0] > 5.8


def test_a_robot_that_does_not_fit_the_mission_stays_out_of_it(caplog):
    scene = Scene([Robot("a"), Robot("b", position=(0, 0))])
    scene.crash("b")
    scene.run(3)
    scene.send(chores(4))
    scene.start_planner("b")
    scene.start_executor("b")
    scene.finish()
    assert {start.robot for start in scene.starts} == {"a"}
    assert caplog.text.count("'b' cannot join the mission: tasks[0]: 't0' needs a position") == 1
