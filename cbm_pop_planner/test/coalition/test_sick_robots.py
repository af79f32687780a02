"""Robots that fail, hang, or say that they cannot work."""

import pytest
from scenes import Scene, chores
from simulated_robots import HANG

from cbm_pop_planner import Robot, Task


def test_a_robot_that_fails_everything_is_taken_out_and_costs_no_task():
    scene = Scene("abcd")
    scene.hosts["b"].body.is_broken = True
    scene.send(chores(40, 0.5))
    scene.finish()
    assert list(scene.outcomes().values()) == ["DONE"] * 40
    assert sum(start.robot == "b" for start in scene.starts) == 3
    assert scene.robot("b").state.name == "OUT"
    assert any("'b' is out of service: it failed 3 different tasks in a row" in line for line in scene.log)


def test_tasks_that_fail_on_every_robot_take_no_robot_out():
    scene = Scene("ab", failure_rate=1.0)
    scene.send(chores(4, 0.5))
    scene.finish()
    assert set(scene.outcomes().values()) == {"failed"}
    assert all(sorted(scene.tries(f"t{k}")) == ["a", "b"] for k in range(4))
    assert not scene.ledger.out


def test_a_retry_goes_to_the_same_robot_if_the_other_has_no_room_for_it():
    scene = Scene([Robot("a"), Robot("b", capacity=1)], failure_rate=1.0)
    scene.send([Task("heavy", energy=5, duration=1)])
    scene.finish()
    assert scene.tries("heavy") == ["a", "a"]


@pytest.mark.parametrize("objective", ["makespan", "cost"])
def test_a_task_that_hangs_is_flagged_and_its_robots_other_work_goes_to_the_rest(objective):
    scene = Scene([Robot("a"), Robot("b", available_at=0.5)])
    scene.hosts["a"].body.hang_rate = 1.0
    scene.send(chores(4, 0.4, cost={"a": 1, "b": 2}), objective=objective)
    scene.run(HANG - 1)
    (hung,) = (task for task in scene.tasks().values() if task.state.name != "DONE")
    assert (hung.robot, hung.overdue > 6) == ("a", True)
    assert any("is overdue on 'a'" in line for line in scene.log)


def test_a_task_that_times_out_is_stopped_and_tried_on_another_robot():
    scene = Scene([Robot("a"), Robot("b", available_at=0.5)])
    scene.hosts["a"].body.hang_rate = 1.0
    scene.send(chores(1), task_timeout=2.0)
    scene.finish(HANG - 2)
    assert scene.tries("t0") == ["a", "b"]
    assert "ran 2 s past its planned time" in scene.ledger.attempts[0].detail


def test_a_robot_that_refuses_to_cancel_blocks_nobody_and_its_task_is_not_started_twice():
    scene = Scene([Robot("a"), Robot("b", available_at=3)])
    scene.hosts["a"].body.hang_rate, scene.hosts["a"].body.refuses_cancel = 1.0, True
    scene.send(chores(3, 0.5), task_timeout=0.5)
    scene.finish(HANG - 2)
    hung = scene.starts[0].task
    assert sorted(scene.outcomes().values()) == ["DONE", "DONE", "robot_lost"]
    assert "has not ended a goal that was cancelled" in scene.robot("a").detail
    scene.run(HANG)
    assert (scene.outcomes()[hung], scene.tries(hung)) == ("DONE", ["a"])


def test_a_robot_with_a_fault_is_out_until_it_clears_and_its_failure_costs_no_retry():
    scene = Scene("ab")
    scene.send([*chores(2, 3.0), Task("own", requires=["b"], earliest_start=4)], max_retries=0)
    scene.run(1)
    scene.hosts["b"].body.set_fault("Nav2 is not active")
    scene.finish()
    assert scene.outcomes() == {"t0": "DONE", "t1": "DONE", "own": "no_capable_robot"}
    assert (scene.robot("b").state.name, scene.robot("b").detail) == ("OUT", "Nav2 is not active")
    scene.hosts["b"].body.set_fault("")
    scene.run(2)
    assert scene.outcomes()["own"] == "DONE"
