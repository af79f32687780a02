"""Groups, options, gaps and resources on a team of punctual robots, in chosen situations."""

from dataclasses import replace
from unittest import mock

import pytest
from scenes import Scene, chores

from cbm_pop_planner import Mission, Robot, Task
from cbm_pop_planner.coalition import retiring
from cbm_pop_planner.coalition.ledger import Options
from cbm_pop_planner.coalition.requests import Code
from cbm_pop_planner.model.site import Site

BOTH_WAYS = pytest.mark.parametrize("drives_ahead", [False, True])
ROVERS = [Robot(name, position=(0, 0), skills=[name]) for name in "abc"]
LIFT = Site(resources={"lift": 1})


def beam(near=1.0, far=1.0):
    return [
        Task("near", position=(1, 0), duration=near, together="beam", requires="a"),
        Task("far", position=(4, 0), duration=far, together="beam", requires="b"),
    ]


def begun(scene, task):
    return [start for start in scene.starts if start.task == task]


def run_until_begun(scene, task):
    assert scene.run_until(lambda: begun(scene, task))


def fail_now(scene, robot):
    body = scene.hosts[robot].body
    body._end(body.goal, False)


@BOTH_WAYS
def test_a_group_waits_for_a_robot_that_is_slower_than_planned(drives_ahead):
    scene, goals = Scene(ROVERS, drives_ahead=drives_ahead), []
    scene.hosts["b"].body.pace = (2.0, 0.0)
    scene.on_goal = lambda _, goal: goals.append(goal)
    scene.send(beam())
    sent = scene.now
    scene.run(2)
    assert scene.tasks()["near"].waits_for == "'a' and 'b' to gather for 'beam'"
    scene.finish()
    near, far = scene.starts
    assert near.work_began == pytest.approx(far.work_began, abs=0.01)
    assert near.time - sent > 7.9
    # A server that ignores drive_only is never shown the task before its time.
    assert [goal.order.task is not None for goal in goals if goal.drive_only] == [drives_ahead] * 2


@BOTH_WAYS
def test_a_failed_member_stops_its_partner_and_the_group_is_tried_again(drives_ahead):
    scene = Scene(ROVERS, drives_ahead=drives_ahead)
    scene.send(beam(9, 9))
    run_until_begun(scene, "far")
    fail_now(scene, "b")
    scene.finish()
    first, again = begun(scene, "near")
    assert first.finish - first.time < 0.1
    assert again.time == pytest.approx(begun(scene, "far")[1].time, abs=0.01)
    assert {name: (task.state.name, task.failures) for name, task in scene.tasks().items()} == {
        "near": ("DONE", 0),
        "far": ("DONE", 1),
    }
    assert any("'near' has lost a partner, and 'a' is told to stop" in line for line in scene.log)


@pytest.mark.parametrize(
    ("max_retries", "outcomes"),
    [(1, ["DONE", "DONE", "DONE"]), (0, ["group_unassigned", "failed", "predecessor_unassigned"])],
)
def test_a_member_that_has_finished_shares_the_fate_of_its_group(max_retries, outcomes):
    scene = Scene(ROVERS)
    scene.send([*beam(1, 9), Task("bolt", position=(0, 0), after="beam")], max_retries=max_retries)
    assert scene.run_until(lambda: scene.ledger.is_done("near"))
    assert scene.tasks()["bolt"].waits_for == "the group 'beam'"
    fail_now(scene, "b")
    scene.finish()
    assert [scene.outcomes()[task.name] for task in scene.ledger.spec.source.tasks] == outcomes
    assert len(begun(scene, "near")) == 1 + max_retries


def test_a_group_counts_as_done_when_its_lost_robot_comes_back_with_the_last_part():
    scene = Scene(ROVERS)
    scene.send(beam(1, 2))
    run_until_begun(scene, "far")
    scene.run(0.1)
    scene.split("b")
    scene.finish()
    assert scene.outcomes() == {"near": "group_unassigned", "far": "robot_lost"}
    scene.heal()
    scene.run(3)
    assert scene.outcomes() == {"near": "DONE", "far": "DONE"}
    assert len(scene.starts) == 2


@BOTH_WAYS
def test_a_failed_drive_is_a_failed_try_that_starts_nobody(drives_ahead):
    scene = Scene(ROVERS, drives_ahead=drives_ahead)
    scene.send(beam(), max_retries=0)
    scene.run(2)
    fail_now(scene, "b")
    scene.finish()
    assert scene.outcomes() == {"near": "group_unassigned", "far": "failed"}
    assert "the drive to it failed" in scene.tasks()["far"].detail
    assert not scene.starts


def test_a_group_that_has_started_takes_no_new_task():
    scene = Scene(ROVERS)
    scene.send(beam(9, 9))
    run_until_begun(scene, "far")
    reply = scene.change(add=(Task("middle", position=(2, 0), together="beam"),))
    assert (reply.code, reply.message) == (
        Code.INVALID_REQUEST,
        "tasks[0].together: the group 'beam' has already started",
    )


def bins():
    return [
        Task("quick", duration=5, one_of="bin", requires="b"),
        Task("slow", duration=9, one_of="bin", requires="c"),
        Task("rinse", after="bin", requires="a"),
    ]


def test_a_failed_option_falls_back_on_another():
    scene = Scene()
    scene.hosts["b"].body.is_broken = True
    scene.send(bins())
    assert scene.tasks()["slow"].waits_for == "the outcome of the option 'quick'"
    scene.finish()
    assert [start.task for start in scene.starts] == ["quick", "quick", "slow", "rinse"]
    assert scene.outcomes() == {"quick": "failed", "slow": "DONE", "rinse": "DONE"}


@pytest.mark.parametrize(
    ("retry_lost", "outcomes"),
    [(False, ["robot_lost", "robot_lost", "predecessor_unassigned"]), (True, ["passed_over", "DONE", "DONE"])],
)
def test_an_option_that_may_be_done_is_replaced_only_with_retry_lost(retry_lost, outcomes):
    scene = Scene()
    scene.send(bins(), retry_lost=retry_lost)
    run_until_begun(scene, "quick")
    scene.crash("b")
    scene.finish()
    assert [scene.outcomes()[task.name] for task in scene.ledger.spec.source.tasks] == outcomes


def test_a_gap_counts_from_the_real_finish():
    scene = Scene()
    scene.hosts["a"].body.hang_rate = 1.0
    scene.send([Task("glue", duration=1, requires="a"), Task("test", after={"glue": 3}, requires="b")])
    assert scene.run_until(lambda: scene.ledger.is_done("glue"))
    assert scene.tasks()["test"].waits_for.startswith("the gap after 'glue' to end, at 12.")
    scene.finish()
    glue, test = scene.starts
    assert 3 <= test.time - glue.finish < 3.05


@pytest.mark.parametrize("added_later", [False, True])
def test_a_gap_outlasts_the_retirement_of_its_group(added_later):
    scene = Scene()
    pair = chores(2, together="glue")
    test = Task("test", after={"glue": 8})
    with mock.patch.object(retiring, "BATCH", 1):
        scene.send([*pair, *(Task(f"tidy_{name}", requires=name, after="glue") for name in "abc")], open=True)
        if not added_later:
            scene.change(add=(test,))
        assert scene.run_until(lambda: "t0" not in scene.ledger.spec.source._task_index)
        if added_later:
            assert scene.change(add=(test,)).code == Code.NONE
        run_until_begun(scene, "test")
    assert 8 <= scene.starts[-1].time - scene.starts[0].finish < 8.05
    assert "glue" not in [attempt.task for attempt in scene.replica.history.page(0, 99)[0]]
    assert "a group that has ended" in scene.change(add=chores(2, prefix="u", together="glue")).message


def rides():
    return [
        Task("up", duration=5, uses="lift", requires="b"),
        Task("down", duration=1, uses="lift", requires="c", earliest_start=4, deadline=500),
        Task("bell", duration=20, after="up", requires="b"),
    ]


def lose_the_lift(**options):
    scene = Scene(site=LIFT)
    scene.send(rides(), **options)
    run_until_begun(scene, "up")
    assert scene.tasks()["down"].waits_for == "a slot of 'lift', held by 'b'"
    scene.crash("b")
    scene.run(12)
    assert not begun(scene, "down")
    assert scene.robot("b").detail.endswith("it still holds a slot of 'lift'")
    return scene


@pytest.mark.parametrize("standing", [False, True])
def test_a_lost_robot_keeps_its_slot_until_an_operator_removes_it(standing):
    scene = lose_the_lift(open=standing)
    down = scene.tasks()["down"]
    assert (down.state.name, down.reason) == (("WAITING", "") if standing else ("NOT_DONE", "slot_held"))
    assert scene.ask("c", scene.mission_id, gone=("b",)).code == Code.NONE
    run_until_begun(scene, "down")


def test_a_lost_robot_that_runs_again_has_left_its_slot():
    scene = lose_the_lift()
    scene.start_planner("b")
    scene.start_executor("b")
    run_until_begun(scene, "down")


def test_a_lost_robot_keeps_its_slot_in_the_next_mission():
    scene = lose_the_lift()
    reply = scene.send([Task("again", uses="lift")])
    assert [entry.reason for entry in reply.ledger.decision.plan.unassigned] == ["slot_held"]
    assert scene.ask("a", scene.mission_id, gone=("b",)).code == Code.NONE
    run_until_begun(scene, "again")


def test_missions_that_share_only_a_resource_take_turns():
    scene = Scene()
    for name in "ab":
        mission = Mission(robots=[Robot(name)], tasks=[Task(name, duration=5, uses="lift")], resources={"lift": 1})
        scene.ask(name, name, mission=mission, options=Options(time_limit=0.2, execute=True))
    run_until_begun(scene, "b")
    assert scene.starts[1].time >= scene.starts[0].finish


@BOTH_WAYS
def test_two_slots_are_used_at_once_and_as_planned(drives_ahead):
    scene = Scene(ROVERS, drives_ahead=drives_ahead, site=Site(resources={"bench": 2}))
    tasks = [replace(task, position=(k % 3, 1)) for k, task in enumerate(chores(7, 2.0, uses="bench"))]
    plan = scene.send(tasks).ledger.decision.plan
    scene.finish()
    users = [sum(s.time <= start.time < s.finish for s in scene.starts) for start in scene.starts]
    assert max(users) == 2
    assert max(task.finish for task in scene.tasks().values()) == pytest.approx(plan.makespan, abs=0.1)
