"""`nav2_robot` against the real Nav2, under `use_sim_time`. The tests share one robot, and the last ends its Nav2."""

import math
import signal

import pytest

pytest.importorskip("nav2_loopback_sim", reason="Nav2 and its loopback simulator are not installed")

from action_msgs.msg import GoalStatus
from nav2_msgs.srv import ManageLifecycleNodes
from nav2_rover import Rover

from cbm_pop_msgs.msg import Task
from cbm_pop_nav2.poses import Pose

FAR = Task(name="far", position=[22.8, 12.0])


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    with Rover(tmp_path_factory.mktemp("rover"), use_sim_time=True, xy_tolerance=0.4) as rover:
        yield rover


@pytest.fixture
def rover(started):
    started.wait_until_ready()
    started.worked.clear()
    return started


def test_an_idle_robot_reports_its_pose(rover):
    assert rover.pose == pytest.approx((1.2, 2, 0))


def test_it_drives_works_and_carries(rover):
    task = Task(name="box", position=[2.5, 2.0], has_yaw=True, yaw=1.57, duration=4.0)
    task.end_position, task.has_end_yaw, task.end_yaw = [2.5, 3.5], True, 3.0
    task.parameter_keys, task.parameter_values = ["sku"], ["007"]
    status, result = rover.result(rover.send(task, drive_time=4.0, work_time=9.0))
    assert status == GoalStatus.STATUS_SUCCEEDED
    assert [(goal.task, goal.drive_time, goal.work_time) for goal in rover.worked] == [(task, 0, 4)]
    assert math.dist(result.position, task.end_position) < 0.4
    assert rover.standing_pose().turn_to(Pose(0, 0, 3.0)) < 0.4
    assert result.drive_time > 1
    assert rover.feedback[0].time_left > 9 > 5 >= rover.feedback[-1].time_left


def test_after_driving_ahead_it_only_works_and_the_works_failure_is_the_tasks(rover):
    task = Task(name="bin", position=[1.2, 3.5], parameter_keys=["error"], parameter_values=["the bin is empty"])
    assert rover.result(rover.send(task, drive_only=True, drive_time=4.0))[0] == GoalStatus.STATUS_SUCCEEDED
    assert rover.worked == []
    status, result = rover.result(rover.send(task))
    assert (status, result.error_msg, result.drive_time) == (GoalStatus.STATUS_ABORTED, "the bin is empty", -1)


@pytest.mark.parametrize(
    ("position", "error"),
    [
        ([0.1, 3.5], "m from the goal"),  # in the wall: Nav2 ends its path beside it, and succeeds
        ([2.0, 12.0], "Nav2 gave up"),  # in the closed office
        ([math.nan, 1.0], "finite"),
    ],
)
def test_a_goal_that_is_not_reached_gets_no_work(rover, position, error):
    status, result = rover.result(rover.send(Task(name="bad", position=position), drive_time=4.0))
    assert (status, rover.worked) == (GoalStatus.STATUS_ABORTED, [])
    assert error in result.error_msg


def test_a_cancel_stops_the_robot(rover):
    handle = rover.send_moving(FAR, drive_time=30.0)
    handle.cancel_goal_async()
    status, result = rover.result(handle)
    assert (status, rover.worked) == (GoalStatus.STATUS_CANCELED, [])
    assert math.dist(rover.standing_pose()[:2], result.position) < 0.5


def test_a_second_goal_takes_over_from_a_drive_ahead(rover):
    home = Task(position=rover.pose[:2])
    first = rover.send_moving(FAR, drive_only=True, drive_time=30.0)
    second = rover.send(home, drive_only=True, drive_time=4.0)
    assert rover.result(first)[0] == GoalStatus.STATUS_ABORTED
    assert rover.result(second)[0] == GoalStatus.STATUS_SUCCEEDED


def test_an_inactive_nav2_is_a_fault_until_it_is_active_again(rover):
    rover.manage_nav2(ManageLifecycleNodes.Request.PAUSE)
    assert rover.wait_for(lambda: rover.fault, "a fault") == "Nav2's bt_navigator is inactive"
    rover.manage_nav2(ManageLifecycleNodes.Request.RESUME)
    rover.wait_until_ready()


def test_ctrl_c_stops_the_robot(rover):
    rover.send_moving(FAR, drive_time=30.0)
    origin, process = rover.pose, rover.process("nav2_robot")
    process.send_signal(signal.SIGINT)
    rover.wait_for(lambda: process.poll() is not None, "the node's end")
    assert process.returncode == 0
    rover.start("nav2_robot")
    assert rover.standing_pose().distance_to(origin) < 3


def test_a_dead_navigator_is_a_fault_and_its_controller_is_stopped(rover):
    handle = rover.send_moving(FAR, drive_time=30.0)
    rover.process("bt_navigator").kill()
    rover.process("lifecycle_manager").kill()  # or it would stop the controller, later
    status, result = rover.result(handle)
    assert (status, result.error_msg) == (GoalStatus.STATUS_ABORTED, "Nav2's bt_navigator does not answer")
    assert rover.fault == result.error_msg
    assert math.dist(rover.standing_pose()[:2], result.position) < 0.5
    assert math.dist(result.position, FAR.position) > 2
