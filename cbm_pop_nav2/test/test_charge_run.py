"""The decisions of a charging stop."""

import pytest
from nav2_news import arrive, end_call, ready_robot, wait

from cbm_pop_nav2.calls import Dock, Navigation, Status, Undock
from cbm_pop_nav2.charge_run import Charge, ChargeRun
from cbm_pop_nav2.poses import Pose
from cbm_pop_nav2.robot_state import Battery
from cbm_pop_nav2.task_run import Goal, Outcome, TaskRun

START, PLUG = Pose(0, 0, 0), Pose(5, 0, 0)
LOW = Battery(0.2)
DONE = Outcome(Status.SUCCEEDED)


def started(*, battery=LOW, plug=PLUG, at=START, target=0.8, rate=0.01, drive_only=False, **settings):
    robot = ready_robot(at, **settings)
    robot.battery = battery
    goal = Goal(position=plug, drive_only=drive_only, drive_time=5, duration=60)
    run = ChargeRun(goal, Charge("wall", plug, target, rate), robot)
    run.step()
    return run, robot


def docked(**options):
    run, robot = started(**options)
    arrive(run, robot)
    assert (type(run.call), run.call.charger, run.call.target) == (Dock, "wall", PLUG)
    arrive(run, robot)
    return run, robot


def undock(run, robot, *result):
    assert isinstance(run.call, Undock)
    end_call(run, *result)
    wait(run, robot, 3)
    return run.outcome


def test_it_docks_waits_for_the_level_and_undocks():
    assert started()[0].call.target == pytest.approx((4.3, 0, 0))
    run, robot = docked()
    robot.battery = Battery(0.79)
    wait(run, robot, 100)
    assert (type(run.call), run.time_left) == (Dock, pytest.approx(1))
    robot.battery = Battery(0.8)
    run.step()
    assert undock(run, robot) == DONE


def test_a_battery_that_holds_enough_needs_no_drive():
    assert started(battery=Battery(0.9))[0].outcome == DONE


def test_a_robot_that_reports_no_battery_charges_for_the_planned_time():
    run, robot = docked(battery=None)
    wait(run, robot, 59.75)
    assert isinstance(run.call, Dock)
    wait(run, robot, 0.25)
    assert undock(run, robot) == DONE


def test_a_cancel_undocks_and_does_not_stop_the_undocking():
    run, robot = docked()
    for _ in range(2):
        run.cancel()
        run.step()
    assert not run.call.cancel_wanted
    assert undock(run, robot).status is Status.CANCELED


@pytest.mark.parametrize(("rate", "patience"), [(0.01, 120), (0.0001, 200)])
def test_a_battery_that_stops_rising_is_a_failure(rate, patience):
    run, robot = docked(rate=rate)
    wait(run, robot, 100)
    robot.battery = Battery(0.5)
    wait(run, robot, patience)
    assert isinstance(run.call, Dock)
    wait(run, robot, 1)
    assert undock(run, robot) == (Status.ABORTED, f"the battery has not risen above 50% for {patience} s")


@pytest.mark.parametrize(("battery", "seconds"), [(Battery(0.97, is_full=True), 1), (Battery(0.97), 122)])
def test_a_battery_that_never_reads_full_is_no_failure(battery, seconds):
    run, robot = docked(target=1.0)
    robot.battery = battery
    wait(run, robot, seconds)
    assert undock(run, robot) == DONE


def test_after_a_failed_docking_it_is_enough_to_hear_that_the_robot_is_not_on_the_dock():
    run, robot = started()
    arrive(run, robot)
    end_call(run, Status.ABORTED, "charging did not start")
    outcome = undock(run, robot, Status.ABORTED)
    assert outcome.error == "docking failed: the docking server gave up: charging did not start"
    assert not robot.on_dock


def test_a_robot_that_is_stuck_on_the_dock_undocks_before_its_next_drive():
    run, robot = docked()
    robot.battery = Battery(0.8)
    run.step()
    assert undock(run, robot, Status.ABORTED, "blocked").error.startswith("undocking failed")
    errand = TaskRun(Goal(position=START, drive_time=5), robot)
    errand.step()
    assert undock(errand, robot) is None
    assert errand.call.target == START


def test_a_robot_that_is_found_charging_stays_for_a_charge_and_undocks_for_a_drive():
    run, robot = started(battery=Battery(0.2, is_charging=True), at=PLUG)
    assert isinstance(run.call, Dock)
    robot.on_dock = False
    errand = TaskRun(Goal(position=START, drive_time=5), robot)
    errand.step()
    assert isinstance(errand.call, Undock)


def test_a_docking_server_that_dies_is_a_fault_until_it_is_back():
    run, robot = started()
    arrive(run, robot)
    wait(run, robot, 8, docking_answers=False)
    assert robot.fault == "Nav2's docking_server does not answer"
    assert run.outcome.error.startswith(f"docking failed: {robot.fault}")
    wait(run, robot, 1)
    assert robot.fault == ""


def test_having_no_docking_server_is_a_fault_only_once_the_robot_is_to_charge():
    robot = ready_robot(START)
    robot.docking_found = False
    assert robot.fault == ""
    run = ChargeRun(Goal(position=PLUG), Charge("wall", PLUG, 0.8, 0.01), robot)
    wait(run, robot, 2)
    assert run.outcome == (Status.ABORTED, robot.fault)
    assert "set the parameter docking to false" in robot.fault


def test_docking_that_takes_too_long_is_cancelled():
    run, robot = started(docking_timeout=10.0)
    arrive(run, robot)
    call = run.call
    wait(run, robot, 10.25)
    assert call.cancel_wanted
    assert undock(run, robot).error == "docking failed: no result in 10 s"


def test_a_charger_with_no_heading_is_for_the_servers_database():
    assert "needs a yaw" in started(plug=Pose(5, 0))[0].outcome.error
    assert isinstance(started(plug=Pose(5, 0), dock_by_name=True)[0].call, Dock)


def test_without_docking_it_stands_at_the_charger_and_makes_room_even_when_cancelled():
    run, robot = started(docking=False)
    assert run.call.target == PLUG
    arrive(run, robot)
    for _ in range(2):
        run.cancel()
        run.step()
    assert (type(run.call), run.call.target.x, run.call.cancel_wanted) == (Navigation, 4.3, False)
    arrive(run, robot)
    assert run.outcome.status is Status.CANCELED


def test_it_queues_clear_of_the_dock():
    run, robot = started(drive_only=True)
    assert run.call.target == (3.5, 0, 0)
    arrive(run, robot)
    assert run.outcome == DONE
    assert started(drive_only=True, at=Pose(4, 0, 0))[0].outcome == DONE
