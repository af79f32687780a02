"""Charging in execution, one situation at a time. `test_fault_runs` tries them all together."""

from dataclasses import replace

import pytest
from journaled_world import JournaledWorld
from scenes import Scene, chores

from cbm_pop_planner import Charger, Robot, Task, check_plan
from cbm_pop_planner.coalition import config, status
from cbm_pop_planner.coalition.requests import Code
from cbm_pop_planner.model.site import Site

WALL, FAR = Charger("wall", position=(0, 0), rate=2), Charger("far", position=(3, 0), rate=2)
WORK = {"position": (1, 0), "energy": 3}


def robot(name="a", **keys):
    return Robot(name, **{"position": (1, 0), "capacity": 10, "reserve": 1, "energy_per_meter": 0.2, **keys})


def team(*robots, chargers=(WALL,), kind=Scene, **options):
    scene = kind(list(robots) or [robot()], site=Site(chargers=chargers), **options)
    scene.levels = []
    scene.on_goal = lambda body, _: scene.levels.append(body.battery)
    for host in scene.hosts.values():
        host.body.reports = host.body.meters = True
    return scene


def stops(scene):
    return [(docking.robot, docking.charger, docking.succeeded) for docking in scene.dockings]


def charger(scene, name):
    return next(each for each in status.charger_statuses(scene.ledger) if each.name == name)


@pytest.mark.parametrize("drives_ahead", [False, True])
def test_a_planned_stop_is_carried_out_on_time_and_stays_in_the_plan_the_log_and_the_history(drives_ahead):
    scene = team(drives_ahead=drives_ahead)
    first = scene.send(chores(4, **WORK)).ledger.decision.plan
    assert scene.run_until(lambda: scene.dockings)
    assert (scene.robot("a").state.name, scene.robot("a").charger, charger(scene, "wall").robots) == (
        "CHARGING",
        "wall",
        ["a"],
    )
    assert "'a' to charge at 'wall'" in {task.waits_for for task in scene.tasks().values()}
    scene.finish()
    (planned,) = (step for step in first.schedules["a"] if step.charger)
    (real,) = (attempt for attempt in scene.ledger.attempts if attempt.charger)
    assert (real.start, real.finish, real.energy) == pytest.approx(
        (planned.start, planned.finish, planned.energy), abs=0.05
    )
    assert (scene.ledger.revision, set(scene.outcomes().values())) == (1, {"DONE"})
    assert sum("'a' charges at 'wall'" in line or "'a' has left the charger" in line for line in scene.log) == 2
    later = scene.change(add=chores(1, prefix="more", **WORK)).ledger.decision.plan
    assert next(step.energy for step in later.schedules["a"] if step.charger) == real.energy


def test_without_chargers_no_goal_is_a_charging_stop():
    scene = team(chargers=())
    scene.send(chores(4, **WORK), open=True)
    scene.run(10)
    assert (len(scene.starts), scene.dockings) == (3, [])


def test_a_plan_that_is_only_planned_can_do_without_a_charger():
    scene = team(chargers=(WALL, FAR))
    scene.send(chores(4, **WORK), execute=False)
    ledger = scene.change(chargers_out=("wall",)).ledger
    assert {step.charger for step in ledger.decision.plan.schedules["a"]} == {None, "far"}
    assert check_plan(ledger.spec.mission, ledger.decision.plan) == []
    assert "no charger named 'wal'; did you mean 'wall'" in scene.change(chargers_out=("wal",)).message


def test_a_robot_that_drains_faster_charges_sooner_and_keeps_its_reserve():
    scene = team()
    scene.hosts["a"].body.drain = 1.3
    scene.send(chores(12, position=(1, 0), energy=1.5))
    scene.finish()
    assert set(scene.outcomes().values()) == {"DONE"}
    assert scene.robot("a").drain == pytest.approx(1.3)
    assert min(*scene.levels, scene.hosts["a"].body.battery) >= 1


def test_a_robot_that_cannot_reach_a_charger_on_its_reserve_goes_to_the_nearest():
    scene = team(robot(battery=1.1), chargers=(WALL, replace(FAR, rate=100)))
    scene.send(chores(1, **WORK))
    scene.finish()
    assert (stops(scene)[0], scene.outcomes()) == (("a", "wall", True), {"t0": "DONE"})


def test_a_robot_whose_last_task_took_too_much_charges_to_get_home():
    scene = team(robot(end_position=(11, 0), speed=10), drives_ahead=True)
    scene.hosts["a"].body.drain = 2.7
    scene.send(chores(1, **WORK))
    scene.finish()
    scene.run(3)
    assert (stops(scene), scene.hosts["a"].body.position) == ([("a", "wall", True)], (11, 0))


def test_idle_robots_of_a_standing_mission_fill_up_emptiest_first_and_leave_for_work():
    scene = team(robot("a", battery=8), robot("b", battery=3, skills=["b"]), robot("c"))
    scene.send(open=True)
    scene.run(14)
    assert [host.body.battery for host in scene.hosts.values()] == [10, 10, 10]
    assert stops(scene) == [("b", "wall", True), ("a", "wall", True)]
    scene.change(add=chores(1, position=(1, 0), energy=7, requires=["b"]))
    assert scene.run_until(lambda: len(scene.dockings) == 3)
    scene.run(1.5)
    scene.change(add=(Task("urgent", position=(1, 0), requires=["b"]),))
    scene.run(1.3)
    assert (stops(scene)[2], scene.tries("urgent")) == (("b", "wall", False), ["b"])


def test_an_idle_robot_gives_way_to_a_planned_stop_and_to_a_much_emptier_robot():
    slow = replace(WALL, rate=0.2)
    for energy, more in ((6, 0), (3, 8)):
        scene = team(robot("a", battery=6), robot("b", skills=["b"]), chargers=(slow,))
        scene.send(open=True)
        scene.run(2)
        needs = {"position": (1, 0), "requires": ["b"]}
        scene.change(add=(Task("first", energy=energy, **needs), Task("next", energy=more, after=["first"], **needs)))
        scene.run(3)
        assert stops(scene) == [("a", "wall", False), ("b", "wall", None)]


def test_a_robot_on_a_plug_stays_there_for_what_new_work_needs():
    scene = team(robot(battery=2), chargers=(replace(WALL, rate=0.5),))
    scene.send(open=True)
    scene.run(3)
    scene.change(add=chores(1, position=(1, 0), energy=5))
    assert scene.run_until(lambda: scene.starts)
    assert len(scene.dockings) == 1
    assert 6.4 <= scene.hosts["a"].body.battery < 7


def test_a_robot_charges_while_its_next_task_is_far_off_and_is_back_in_time():
    scene = team(robot(battery=5), chargers=(replace(WALL, rate=0.5),), drives_ahead=True)
    scene.send([Task("later", earliest_start=8, **WORK)], open=True)
    assert scene.run_until(lambda: scene.ledger.is_done("later"))
    assert (stops(scene)[0], scene.tasks()["later"].start) == (("a", "wall", False), pytest.approx(8, abs=0.1))


@pytest.mark.parametrize("fault", ["broken", "dead"])
def test_a_charger_that_fails_is_avoided(fault, monkeypatch):
    monkeypatch.setattr(config, "_DOCKING_TIME", 0.0)
    scene = team(chargers=(WALL, FAR))
    scene.charger_faults["wall"] = fault
    scene.send(chores(8, **WORK))
    scene.finish()
    assert set(scene.outcomes().values()) == {"DONE"}
    assert (stops(scene)[0], set(stops(scene)[1:])) == (("a", "wall", False), {("a", "far", True)})
    assert "it is avoided, as 'a' could not charge there" in charger(scene, "wall").detail


def test_a_charger_that_fails_two_robots_stays_out_for_the_next_mission_until_it_is_put_back():
    scene = team(robot("a", battery=2), robot("b", battery=2))
    scene.charger_faults["wall"] = "broken"
    scene.send(chores(2, **WORK))
    scene.finish()
    assert not charger(scene, "wall").available
    scene.charger_faults.clear()
    assert not scene.send(chores(2, prefix="again", **WORK)).ledger.decision.plan.complete
    assert scene.change(chargers_back=("wall",)).code == Code.NONE
    scene.finish()
    assert set(scene.outcomes().values()) == {"DONE"}


def test_one_robot_that_cannot_dock_takes_no_charger_out():
    scene = team(robot("a", battery=2, skills=["a"]), robot("b", battery=2, available_at=10))
    scene.hosts["a"].body.is_broken = True
    scene.send([Task("own", requires=["a"], **WORK), Task("any", **WORK)])
    scene.finish()
    assert stops(scene) == [("a", "wall", False)] * 3 + [("b", "wall", True)]
    assert (charger(scene, "wall").available, scene.outcomes()["any"]) == (True, "DONE")


def test_a_lost_robot_keeps_its_plug_until_an_operator_frees_it():
    scene = team(robot("a", battery=4), robot("b", battery=2), robot("c"), chargers=(replace(WALL, rate=0.5),))
    scene.send(open=True)
    scene.run(1.5)
    scene.crash("b")
    scene.run(8)
    assert [docking.robot for docking in scene.dockings] == ["b"]
    assert "'b' was lost there" in charger(scene, "wall").detail
    scene.change(chargers_back=("wall",))
    scene.run(1)
    assert [docking.robot for docking in scene.dockings] == ["b", "a"]


class JournaledScene(Scene, JournaledWorld):
    pass


def test_a_stop_the_drain_and_a_charger_that_is_out_outlast_a_restart_of_every_planner():
    scene = team(robot(), chargers=(replace(WALL, rate=0.5), replace(FAR, rate=100)), kind=JournaledScene)
    scene.hosts["a"].body.drain = 1.2
    scene.send(open=True)
    scene.change(chargers_out=("far",))
    scene.change(add=chores(6, position=(1, 0), energy=2), close=True)
    assert scene.run_until(lambda: scene.dockings)
    scene.crash("a", executor=False)
    scene.run(1)
    scene.start_planner("a")
    scene.run(1)
    assert (scene.robot("a").state.name, scene.robot("a").drain) == ("CHARGING", pytest.approx(1.2))
    scene.finish()
    assert (set(scene.outcomes().values()), set(stops(scene))) == ({"DONE"}, {("a", "wall", True)})


@pytest.mark.parametrize(("limit", "gained"), [({}, 2.0), ({"due": 0}, 0.6)])
def test_a_short_stop_of_a_standing_mission_is_lengthened_unless_work_is_pressing(limit, gained):
    scene = team(robot(battery=4))
    scene.send(chores(1, **WORK, **limit), open=True)
    assert scene.run_until(lambda: scene.starts)
    assert scene.ledger.attempts[0].energy == pytest.approx(gained, abs=0.01)


def test_a_stop_that_is_called_off_on_the_way_has_gained_nothing():
    scene = team(robot(position=(8, 0), battery=5))
    scene.send(open=True)
    scene.run(1)
    scene.change(add=(Task("near", position=(7, 0)),))
    assert scene.run_until(lambda: scene.starts)
    assert (scene.ledger.attempts[0].outcome, scene.ledger.attempts[0].energy) == ("cancelled", 0)
