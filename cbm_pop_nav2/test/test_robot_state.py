"""When the robot can work, and what its parameters may be."""

import math
from dataclasses import replace

import pytest

from cbm_pop_nav2.poses import Pose, quaternion_of_yaw, yaw_of_quaternion
from cbm_pop_nav2.robot_state import RobotState
from cbm_pop_nav2.settings import Settings
from cbm_pop_planner import InputError

READY = RobotState(
    Settings(),
    now=100,
    clock=50,
    navigator_state="active",
    navigator_heard=99,
    navigator_found=True,
    last_pose=Pose(1, 2, 0),
    pose_stamp=50,
)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({}, ""),
        ({"navigator_state": "inactive"}, "Nav2's bt_navigator is inactive"),
        ({"navigator_heard": 94}, "Nav2's bt_navigator does not answer"),
        ({"navigator_found": False}, "Nav2 does not offer navigate_to_pose"),
        ({"last_pose": None}, "TF has no transform from map to base_link"),
        ({"settings": Settings(work_action="do_task")}, "nothing serves the action do_task"),
        ({"settings": Settings(work_action="do_task"), "work_server_found": True}, ""),
    ],
)
def test_the_fault_says_what_is_missing(change, fault):
    assert replace(READY, **change).fault == fault


@pytest.mark.parametrize("stamp", [44, 1.7e9])
def test_a_pose_that_is_old_or_on_another_clock_is_not_reported(stamp):
    robot = replace(READY, pose_stamp=stamp)
    assert robot.pose is None
    assert "use_sim_time" in robot.fault


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("xy_tolerance", 0.0),
        ("nav2_timeout", math.nan),
        ("drive_attempts", -1),
        ("global_frame", "/map"),
        ("work_action", "do task"),
        ("nav2_namespace", "1st"),
    ],
)
def test_a_bad_parameter_is_named(name, value):
    with pytest.raises(InputError, match=name):
        Settings(**{name: value})


@pytest.mark.parametrize(("namespace", "name"), [("", "tf"), ("/", "/tf"), ("/base/", "/base/tf"), ("nav", "nav/tf")])
def test_nav2_may_be_in_another_namespace(namespace, name):
    assert Settings(nav2_namespace=namespace).in_nav2("tf") == name


def test_headings_are_counterclockwise_about_z():
    assert quaternion_of_yaw(math.pi / 2) == pytest.approx({"x": 0, "y": 0, "z": 0.5**0.5, "w": 0.5**0.5})
    assert yaw_of_quaternion(**quaternion_of_yaw(-2.5)) == pytest.approx(-2.5)
