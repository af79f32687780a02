"""The decisions of one goal. Each test writes down news as the node would, and looks at what the run wants next."""

import math

import pytest
from nav2_news import arrive, end_call, ready_robot, wait

from cbm_pop_nav2.calls import Navigation, Status, Work
from cbm_pop_nav2.poses import Pose
from cbm_pop_nav2.task_run import SETTLING_TIME, Goal, Outcome, TaskRun

START, SHELF, BENCH = Pose(0, 0, 0), Pose(3, 4, 1.5), Pose(9, 4, -1.0)
VISIT = Goal(position=SHELF, drive_time=10, duration=4)
CARRY = Goal(position=SHELF, end_position=BENCH, drive_time=10, duration=4, carry_time=12)
DONE = Outcome(Status.SUCCEEDED)


def started(goal, *, at=START, **settings):
    robot = ready_robot(at, **settings)
    run = TaskRun(goal, robot)
    run.step()
    return run, robot


def test_it_drives_with_the_heading_and_waits_out_the_duration():
    run, robot = started(VISIT)
    assert run.call.target == SHELF
    wait(run, robot, 11)
    arrive(run, robot)
    wait(run, robot, 3.75)
    assert (run.outcome, run.time_left) == (None, 0.25)
    wait(run, robot, 0.25)
    assert (run.outcome, run.drive_time) == (DONE, 11)


def test_with_no_heading_it_ends_facing_the_way_it_came():
    run, _ = started(Goal(position=Pose(-2, 2), drive_time=5))
    assert run.call.target == pytest.approx((-2, 2, 0.75 * math.pi))


def test_a_carrying_task_is_worked_at_its_position_and_then_driven_to_its_end():
    run, robot = started(CARRY, work_action="do_task")
    arrive(run, robot)
    assert isinstance(run.call, Work)
    wait(run, robot, 60, feedback=False)
    end_call(run)
    assert (run.call.target, run.outcome) == (BENCH, None)
    arrive(run, robot)
    assert run.outcome == DONE


def test_a_drive_only_goal_does_no_work():
    run, robot = started(Goal(position=SHELF, drive_only=True, drive_time=10), work_action="do_task")
    arrive(run, robot)
    assert run.outcome == DONE


@pytest.mark.parametrize(
    ("goal", "at", "first"),
    [
        (Goal(), START, Work),
        (Goal(position=SHELF), Pose(3.2, 4, 1.4), Work),
        (Goal(position=SHELF), Pose(3, 4, 1.5 - math.tau), Work),
        (Goal(position=SHELF), Pose(3, 4, 0), Navigation),
        (Goal(position=SHELF), START, Navigation),  # the drive ahead failed
        (Goal(position=SHELF, drive_time=2), Pose(3.4, 4, 1.5), Navigation),  # the next bin along
    ],
)
def test_it_drives_unless_it_is_in_place_already(goal, at, first):
    assert type(started(goal, at=at, work_action="do_task")[0].call) is first


def test_a_success_far_from_the_goal_is_a_failure():
    run, robot = started(VISIT, drive_attempts=1, work_action="do_task")
    robot.last_pose = Pose(3, 3.2, 1.5)
    end_call(run)
    wait(run, robot, SETTLING_TIME)
    assert run.outcome == (Status.ABORTED, "Nav2 stopped 0.80 m from the goal")


@pytest.mark.parametrize(
    ("status", "error", "reported"),
    [
        (Status.ABORTED, "", "Nav2 gave up"),
        (Status.ABORTED, "error code 208", "Nav2 gave up: error code 208"),
        (Status.REJECTED, "", "Nav2 rejected the goal"),
        (Status.CANCELED, "", "Nav2's goal was cancelled by someone else"),
        (Status.UNKNOWN, "", "Nav2 has lost the goal"),
    ],
)
def test_the_status_decides_even_at_the_goal_and_with_no_message(status, error, reported):
    run, robot = started(VISIT, drive_attempts=1)
    robot.last_pose = SHELF
    end_call(run, status, error)
    wait(run, robot, SETTLING_TIME)
    assert run.outcome == (Status.ABORTED, reported)


def test_a_failed_drive_is_tried_again_and_then_says_nothing_of_the_pace():
    run, robot = started(Goal(position=SHELF, drive_time=10))
    first = run.call
    end_call(run, Status.ABORTED)
    wait(run, robot, SETTLING_TIME)
    assert run.call is not first
    arrive(run, robot)
    assert (run.outcome, run.drive_time) == (DONE, None)


def test_a_drive_that_someone_else_cancelled_is_not_taken_up_again():
    run, robot = started(VISIT)
    end_call(run, Status.CANCELED)
    wait(run, robot, SETTLING_TIME)
    assert run.outcome.status is Status.ABORTED


def test_a_cancel_ends_only_when_nav2_has_stopped():
    run, robot = started(VISIT)
    call = run.call
    run.cancel()
    wait(run, robot, 8)
    assert (run.call, call.cancel_wanted, run.outcome) == (call, True, None)
    end_call(run, Status.CANCELED)
    assert run.outcome.status is Status.CANCELED


def test_a_cancel_that_crosses_the_arrival_starts_no_work():
    run, robot = started(VISIT, work_action="do_task")
    run.cancel()
    arrive(run, robot)
    assert (run.outcome.status, run.call) == (Status.CANCELED, None)


def test_a_cancel_ends_the_wait():
    run, robot = started(Goal(duration=100))
    run.cancel()
    wait(run, robot, 0.25)
    assert run.outcome.status is Status.CANCELED


def test_work_that_is_finished_in_spite_of_a_cancel_counts_as_done():
    run, _ = started(Goal(), work_action="do_task")
    run.cancel()
    assert run.call.cancel_wanted
    end_call(run)
    assert run.outcome == DONE


def test_a_dead_navigator_fails_the_goal_after_the_fault_has_had_time_to_travel():
    run, robot = started(VISIT)
    call = run.call
    wait(run, robot, 5.25, navigator_answers=False, feedback=False)
    assert (bool(robot.fault), call.abandoned, run.outcome) == (True, True, None)
    wait(run, robot, SETTLING_TIME, navigator_answers=False)
    assert run.outcome == (Status.ABORTED, "Nav2's bt_navigator does not answer")


def test_a_navigator_that_answers_but_gives_no_feedback_is_given_up():
    run, robot = started(VISIT, drive_attempts=1)
    wait(run, robot, 5.25 + SETTLING_TIME, feedback=False)
    assert run.outcome == (Status.ABORTED, "Nav2 gave no feedback for 5 s")


def test_no_goal_is_sent_to_an_inactive_nav2():
    _, robot = started(Goal())
    robot.navigator_state = "inactive"
    run = TaskRun(VISIT, robot)
    run.step()
    assert run.call is None
    wait(run, robot, SETTLING_TIME)
    assert run.outcome == (Status.ABORTED, "Nav2's bt_navigator is inactive")


@pytest.mark.parametrize(("seconds", "clock_rate"), [(60, 0), (2, 50)])
def test_a_paused_or_fast_simulator_does_not_trip_the_watchdog(seconds, clock_rate):
    run, robot = started(VISIT)
    call = run.call
    wait(run, robot, seconds, clock_rate=clock_rate, feedback=False)
    assert not call.abandoned


def test_the_duration_is_on_the_ros_clock_and_survives_a_reset():
    run, robot = started(Goal(duration=10))
    wait(run, robot, 30, clock_rate=0)
    wait(run, robot, 1, clock_rate=5)
    robot.clock -= 1000
    run.step()
    assert (run.outcome, run.time_left) == (None, 5)
    wait(run, robot, 1, clock_rate=5)
    assert run.outcome == DONE


def test_the_time_left_goes_by_the_distance_left():
    run, robot = started(CARRY)
    seen = []
    for meters in (0, 8, 2, 2):
        run.call.meters_left = meters
        wait(run, robot, 10)
        seen.append(run.time_left)
    assert seen == [26, 26, 18.5, 18.5]


def test_the_works_own_estimate_and_error_are_passed_on():
    run, robot = started(CARRY, work_action="do_task")
    arrive(run, robot)
    run.call.time_left = 30
    run.step()
    assert run.time_left == 42
    end_call(run, Status.ABORTED, "the bin is empty")
    assert run.outcome == (Status.ABORTED, "the bin is empty")


def test_work_goes_on_without_nav2_but_not_without_its_server():
    run, robot = started(Goal(), work_action="do_task")
    wait(run, robot, 20, navigator_answers=False)
    assert run.outcome is None
    robot.work_server_found = False
    wait(run, robot, 0.25 + SETTLING_TIME)
    assert run.outcome == (Status.ABORTED, "the server of do_task has gone")
