"""Priorities and due times in a standing mission."""

import pytest
from scenes import Scene

from cbm_pop_planner import Robot, Task

ROVER = [Robot("a", position=(0, 0), speed=5)]


def row(count, first=0, **keys):
    return tuple(Task(f"t{k}", position=(1 + k % 8, 0), duration=1, **keys) for k in range(first, first + count))


@pytest.mark.parametrize("objective", ["makespan", "balanced", "cost"])
@pytest.mark.parametrize(("keys", "place"), [({}, 8), ({"priority": 10}, 1), ({"due": 3}, 1)])
def test_urgent_work_goes_ahead_of_waiting_work_and_interrupts_none(keys, place, objective):
    scene = Scene(ROVER)
    scene.send(row(8), open=True, objective=objective)
    assert scene.run_until(lambda: scene.starts)
    scene.change(add=(Task("new", position=(10, 0), duration=1, **keys),), close=True)
    scene.finish()
    assert [start.task for start in scene.starts].index("new") == place
    assert all(start.succeeded for start in scene.starts)


def test_a_long_backlog_does_not_drown_out_a_priority():
    scene = Scene(ROVER)
    scene.send(row(100), open=True)
    plan = scene.change(add=(Task("new", position=(0, 30), duration=5, priority=3),)).ledger.decision.plan
    assert next(step.task for step in plan.schedules["a"] if not scene.tries(step.task)) == "new"


def test_a_plan_shows_its_real_cost():
    tasks = [Task("near", position=(5, 0), duration=1, priority=7), Task("far", position=(10, 0), due=1, late_cost=2)]
    plan = Scene(ROVER).send(tasks, open=True).ledger.decision.plan
    steps = {step.task: step for step in plan.schedules["a"]}
    meters = 10 if steps["near"].start < steps["far"].start else 15
    assert plan.cost == pytest.approx(meters + 2 * (steps["far"].finish - 1))


@pytest.mark.parametrize("priority", [0, 1])
def test_no_task_waits_for_ever_behind_a_stream_of_urgent_work(priority):
    scene = Scene(ROVER)
    scene.send([Task("humble", position=(-20, 0), duration=1, priority=priority), *row(2, priority=50)], open=True)
    for k in range(2, 60):
        scene.change(add=row(1, k, priority=50))
        scene.run(0.9)  # faster than the robot works
        if scene.tries("humble"):
            break
    assert 5 < [start.task for start in scene.starts].index("humble") < 40


def test_a_late_task_shows_how_late_it_will_be_and_how_late_it_was():
    scene = Scene(ROVER)
    scene.send([Task("t", position=(5, 0), duration=4, due=2)], open=True)
    assert scene.tasks()["t"].late == pytest.approx(3, abs=0.05)
    scene.change(close=True)
    scene.finish()
    assert scene.tasks()["t"].late == pytest.approx(3, abs=0.05)
    assert any("3.0 s after it was due" in line for line in scene.log)
