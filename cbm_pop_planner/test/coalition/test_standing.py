"""A standing mission, and the operator's commands."""

import pytest
from quick_search import QuickSearch
from scenes import Scene, chores

from cbm_pop_planner import Robot, Task
from cbm_pop_planner.coalition import encoding, retiring, status
from cbm_pop_planner.coalition.messages import Change
from cbm_pop_planner.coalition.requests import Code


def test_it_starts_empty_stays_open_and_ends_once_it_is_closed_and_done():
    scene = Scene()
    assert scene.send(open=True).code == Code.NONE
    scene.change(add=chores(2))
    scene.run(5)
    assert (scene.state, set(scene.outcomes().values())) == ("EXECUTING", {"DONE"})
    scene.change(add=chores(1, 3.0, "last"))
    scene.change(close=True)
    assert scene.state == "EXECUTING"
    assert "has been closed" in scene.change(add=chores(1, prefix="late")).message
    scene.finish()
    assert (scene.state, scene.outcomes()["last0"]) == ("FINISHED", "DONE")


def test_its_ledger_does_not_grow_and_a_new_task_may_wait_for_one_that_ended_long_ago():
    scene, sizes = Scene("ab", search=QuickSearch), []
    scene.send([Task("bad")], open=True)
    scene.change(add=(Task("dropped", earliest_start=1e6),))
    scene.change(cancel=("dropped",))
    for batch in range(8):
        scene.change(add=chores(10, 0.01, f"b{batch}-"))
        scene.run(1)
        sizes.append(len(scene.ledger.spec.source.tasks) + len(scene.ledger.records))
    assert max(sizes) <= 2 * (retiring.BATCH + 2 + 10)
    assert "b0-0" not in scene.ledger.spec.source._task_index
    assert scene.change(add=(Task("new", after=["b0-0"]),)).code == Code.NONE
    assert "has ended; use a new one" in scene.change(add=(Task("b0-1"),)).message
    assert "'dropped', which will not be done" in scene.change(add=(Task("x", after=["dropped"]),)).message
    assert (
        "tasks[0].after[0]: 'x' waits for 'never', but no task"
        in scene.change(add=(Task("x", after=["never"]),)).message
    )
    assert "has already started" in scene.change(cancel=("b0-0",)).message
    scene.run(1)
    assert status.totals(scene.ledger, status.task_statuses(scene.replica, scene.ledger, scene.now)) == (82, 1)
    assert encoding.unpack_ledger(encoding.pack_ledger(scene.ledger, None), None).robots == scene.ledger.robots


def test_a_setup_matrix_goes_on_from_the_last_task_when_those_before_it_are_retired(monkeypatch):
    monkeypatch.setattr(retiring, "BATCH", 1)
    robot = Robot("a", setup_time=[[1, None, None], [None, 2, None], [None, None, 7], [None] * 3])
    scene = Scene([Robot("a")])
    scene.hosts["a"].body.has_matrix = True
    plan = scene.send(chores(3), robots=[robot], open=True).ledger.decision.plan
    scene.run(6)
    assert scene.ledger.retired_done == 1
    scene.change(add=(Task("more", after=["t2"]),))
    scene.run(10)
    assert (plan.makespan, scene.tasks()["t2"].finish) == pytest.approx((13, 13), abs=0.1)


def test_robots_work_at_full_speed_while_additions_keep_the_team_planning():
    def finished(stream):
        scene = Scene(search=QuickSearch)
        scene.send(chores(60, 0.5), open=True)
        for k in range(25):
            if stream:
                scene.request(add=(Task(f"new{k}", duration=0.5),))
            scene.run(0.2)
        return sum(bool(start.succeeded) for start in scene.starts), scene.ledger.revision

    (calm, _), (busy, plans) = finished(False), finished(True)
    assert plans > 20
    assert busy == calm >= 27


def test_changes_that_arrive_during_a_round_go_in_together():
    scene = Scene()
    scene.send(chores(3, 20.0))
    scene.request(take_out=("c",))
    scene.run(0.05)
    requests = [scene.request(add=(task,)) for task in chores(40, prefix="new")]
    assert scene.run_until(lambda: all(map(scene.reply_to, requests)))
    assert {scene.reply_to(request).code for request in requests} == {Code.NONE}
    assert scene.ledger.revision <= 4


def test_a_task_that_no_robot_can_do_waits_for_one_until_its_deadline_has_passed():
    scene = Scene()
    scene.crash("c")
    scene.run(3)
    scene.send([Task("patient", requires=["c"]), Task("urgent", requires=["c"], deadline=2)], open=True)
    assert "No robot of the team has the skills 'c'" in scene.tasks()["urgent"].waits_for
    scene.run(4)
    scene.start_planner("c")
    scene.start_executor("c")
    scene.run(5)
    assert scene.outcomes() == {"patient": "DONE", "urgent": "no_capable_robot"}


def test_pause_lets_running_tasks_end_and_stops_all_else():
    scene = Scene([Robot("a", position=(0, 0)), Robot("b", position=(0, 0), skills=["far"])], drives_ahead=True)
    near = chores(2, 2.0, position=(0, 0), after=[])
    scene.send([*near, Task("far", position=(30, 0), requires=["far"])])
    scene.run(1)
    scene.change(pause=True)
    scene.run(40)
    assert (scene.state, len(scene.starts), scene.starts[0].succeeded) == ("PAUSED", 1, True)
    assert scene.hosts["b"].body.position[0] < 2
    assert scene.tasks()["far"].waits_for == "the mission to be resumed"
    scene.change(resume=True)
    scene.finish()
    assert set(scene.outcomes().values()) == {"DONE"}


def test_a_running_task_is_cancelled_only_when_that_is_asked_for():
    scene = Scene("a")
    scene.send([Task("long", duration=50), Task("next", after=["long"]), Task("free", earliest_start=55)])
    scene.run(1)
    assert "has already started" in scene.change(cancel=("long",)).message
    scene.change(cancel=("long",), cancel_running=True)
    scene.finish()
    assert scene.starts[0].finish < scene.starts[0].time + 2
    assert scene.outcomes() == {"long": "cancelled", "next": "predecessor_unassigned", "free": "DONE"}


@pytest.mark.parametrize(
    ("options", "change", "cause"),
    [
        ({}, {"close": True}, "is not a standing mission"),
        ({"execute": False}, {"pause": True}, "only planned"),
        ({"open": True}, {"robots": (Robot("a", setup_time=[[0], [0]]),)}, "no matrix"),
    ],
)
def test_a_command_that_makes_no_sense_is_refused(options, change, cause):
    scene = Scene("a")
    scene.send(chores(1), **options)
    reply = scene.change(**change)
    assert (reply.code, cause in reply.message) == (Code.INVALID_REQUEST, True)


def test_the_status_says_why_each_task_waits_and_the_history_has_planned_beside_real_times():
    scene = Scene("ab")
    on_a = {"requires": ["a"], "duration": 5}
    tasks = [Task("first", **on_a, deadline=5), Task("second", **on_a, deadline=10), Task("third", **on_a)]
    scene.send([*tasks, Task("later", requires=["b"], earliest_start=9), Task("last", after=["third"])])
    scene.run(1)
    assert {name: task.waits_for for name, task in scene.tasks().items()} == {
        "first": "",
        "second": "'a' to finish 'first'",
        "third": "its turn on 'a'",
        "later": "its earliest start, at 9 s",
        "last": "the task 'third'",
    }
    scene.finish()
    second = next(attempt for attempt in scene.ledger.attempts if attempt.task == "second")
    assert (second.planned_start, second.planned_finish) == (5, 10)
    assert (second.start, second.finish) == pytest.approx((5, 10), abs=0.05)
    assert "mission 'm0': 'a' finished 'second' at 10.0 s (planned: 10.0 s)" in scene.log


def test_a_mission_that_an_older_paused_one_holds_up_is_not_replanned_for_ever():
    scene = Scene("abcd", search=QuickSearch, drives_ahead=True)
    scene.split("ab")
    scene.run(3)
    scene.send(chores(1, prefix="old", requires=["c"]), open=True)
    older = scene.mission_id
    scene.asked = "c"
    scene.send(chores(4, prefix="new", requires=["c"], earliest_start=8))
    scene.ask("a", older, change=Change(mission_id=older, request_id="pause", pause=True))
    scene.heal()
    scene.run(10)
    revision = scene.ledger.revision
    scene.run(10)
    assert (scene.ledger.revision, bool(scene.ledger.upcoming)) == (revision, True)
