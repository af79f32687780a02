"""Loads on a team of punctual robots, in chosen situations."""

from unittest import mock

import pytest
from journaled_world import JournaledWorld
from scenes import Scene, chores

from cbm_pop_planner import Robot, Task
from cbm_pop_planner.coalition import retiring
from cbm_pop_planner.coalition.requests import Code

CARTS = [Robot(name, position=(0, 0), speed=10, payload=10, skills=[name]) for name in "abc"]
HERE = {"position": (1, 0), "duration": 1}
PICK = Task("pick", load=8, requires="b", **HERE)
DROP = Task("drop", delivers="pick", earliest_start=12, **HERE)
HEAVY = Task("heavy", load=5, requires="b", **HERE)


class RestartingScene(Scene, JournaledWorld):
    pass


def loaded(kind=Scene, **options):
    scene = kind(CARTS)
    scene.send([PICK, DROP], **options)
    assert scene.run_until(lambda: scene.ledger.is_done("pick"))
    assert (scene.robot("b").aboard, scene.robot("b").load) == (("pick",), 8)
    return scene


def test_a_load_stays_with_its_robot_through_a_replan_and_takes_up_room():
    scene = loaded()
    scene.change(add=(HEAVY,))
    scene.finish()
    assert [(start.robot, start.task) for start in scene.starts] == [("b", "pick"), ("b", "drop"), ("b", "heavy")]
    assert scene.robot("b").aboard == ("heavy",)


def test_a_load_outlasts_a_power_cut():
    scene = loaded(RestartingScene)
    for step in (scene.crash, scene.start_planner, scene.start_executor):
        for name in "abc":
            step(name)
    assert scene.run_until(lambda: scene.tries("drop"))
    assert scene.tries("drop") == ["b"]


def test_the_status_says_where_the_load_of_a_lost_robot_is():
    scene = loaded()
    scene.crash("b")
    scene.finish()
    robot, drop = scene.robot("b"), scene.tasks()["drop"]
    assert (robot.state.name, robot.aboard, robot.position) == ("LOST", ("pick",), (1, 0))
    assert drop.reason == "load_stranded"
    assert drop.detail.endswith("The load of 'pick' is on board 'b'.")
    scene.start_planner("b")
    scene.start_executor("b")
    assert scene.run_until(lambda: scene.ledger.is_done("drop"))
    assert not scene.robot("b").aboard


def test_a_pickup_that_is_lost_may_be_on_board():
    scene = Scene(CARTS)
    scene.send([PICK, DROP])
    assert scene.run_until(lambda: scene.tries("pick"))
    scene.crash("b")
    scene.finish()
    assert scene.robot("b").detail.endswith("it may or may not have picked up 'pick'")
    assert scene.tasks()["drop"].detail.endswith("The load of 'pick' may be on board 'b'.")


@pytest.mark.parametrize("standing", [False, True])
def test_a_cancelled_delivery_leaves_its_load_for_another(standing):
    scene, again = loaded(open=standing), Task("again", delivers="pick", **HERE)
    assert "and so does 'drop'; cancel that one first" in scene.change(add=(again,)).message
    with mock.patch.object(retiring, "BATCH", 1):
        scene.change(cancel=("drop",), add=chores(2, requires="b", position=(1, 0)))
        assert scene.tasks()["drop"].detail == "It was cancelled. The load of 'pick' is on board 'b'."
        scene.run(4)
        assert ("pick" in scene.ledger.spec.source._task_index) != standing
        goals = []
        scene.on_goal = lambda _, goal: goals.append(goal.order.task.delivers)
        scene.change(add=(again,))
        scene.run(3)
    assert (scene.tries("again"), goals, scene.robot("b").aboard) == (["b"], ["pick"], ())
    assert "whose load is on board no robot" in scene.change(add=(Task("twice", delivers="pick", **HERE),)).message


def test_a_load_whose_delivery_is_cancelled_is_not_picked_up():
    scene = Scene(CARTS)
    scene.send([Task("pick", load=1, earliest_start=5, **HERE), DROP])
    scene.change(cancel=("drop",))
    scene.finish()
    assert scene.outcomes() == {"pick": "pair_unassigned", "drop": "cancelled"}


@pytest.mark.parametrize(
    "remedy", [{"put_back": ("b",), "emptied": ("b",)}, {"add": (Task("rid", delivers="pick", **HERE),)}]
)
def test_a_load_passes_to_the_next_mission_until_it_is_taken_off(remedy):
    scene = loaded()
    scene.change(cancel=("drop",))
    assert not scene.send([HEAVY]).ledger.decision.plan.complete
    assert scene.change(**remedy).code == Code.NONE
    scene.finish()
    assert scene.robot("b").aboard == ("heavy",)


def test_emptying_a_robot_cancels_the_deliveries_of_its_loads():
    scene = loaded(open=True)
    scene.change(emptied=("b",))
    scene.run(2)
    assert scene.outcomes()["drop"] == "cancelled"


def test_a_group_is_not_tried_again_once_a_member_has_moved_a_load():
    scene = Scene(CARTS)
    scene.hosts["c"].body.is_broken = True
    hold = Task("hold", position=(1, 0), duration=3, together="lift", requires="c")
    scene.send([Task("take", load=8, together="lift", requires="b", **HERE), hold])
    scene.finish()
    assert scene.outcomes() == {"take": "DONE", "hold": "group_unassigned"}
