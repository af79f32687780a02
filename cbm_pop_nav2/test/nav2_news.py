"""Writes down news for a run, as the node would."""

from cbm_pop_nav2.calls import Status
from cbm_pop_nav2.robot_state import RobotState
from cbm_pop_nav2.settings import Settings


def ready_robot(at, **settings):
    robot = RobotState(Settings(**settings), navigator_state="active", navigator_heard=0, last_pose=at, pose_stamp=0)
    robot.navigator_found = robot.work_server_found = robot.docking_found = True
    robot.docking_state, robot.docking_heard = "active", 0
    return robot


def wait(run, robot, seconds, *, clock_rate=1.0, navigator_answers=True, docking_answers=True, feedback=True):
    for _ in range(round(seconds * 4)):
        robot.now += 0.25
        robot.clock += 0.25 * clock_rate
        robot.pose_stamp = robot.clock
        if navigator_answers:
            robot.navigator_heard = robot.now
        if docking_answers:
            robot.docking_heard = robot.now
        if feedback and run.call:
            run.call.feedbacks += 1
        run.step()


def end_call(run, status=Status.SUCCEEDED, error=""):
    run.call.status, run.call.error = status, error
    run.step()


def arrive(run, robot):
    robot.last_pose = run.call.target
    end_call(run)
