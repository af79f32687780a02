"""The animation of an execution shows what was reported, whatever the plan expected."""

from greenhouse_plans import with_groups

from cbm_pop_msgs.msg import MissionStatus, RobotStatus, TaskStatus
from greenhouse_sim.ros.progress import Progress
from greenhouse_sim.scene import Stage

PLANT, TASK = (1, 0, 1), "to_workspace(1,0,1)"
STAGE = Stage(with_groups(A=[PLANT]))
MOVE = STAGE.jobs[TASK]


def scene(progress, time, task_state, robot_state, **report):
    status = MissionStatus(
        tasks=[
            TaskStatus(name=TASK, state=task_state, robot="ugv1", start=10.0, finish=30.0),
            TaskStatus(name="A_perform", robot="arm"),
        ],
        robots=[
            RobotStatus(name="ugv1", state=robot_state, task=TASK, **report),
            RobotStatus(name="arm", task="A_perform"),
        ],
    )
    return STAGE.scene(progress.moment(status, time))


def test_nothing_starts_by_the_clock():
    late = scene(Progress(STAGE.greenhouse, STAGE.jobs), 20.0, TaskStatus.WAITING, RobotStatus.IDLE)
    assert late.plants[PLANT].spot[:2] == MOVE.source.position
    assert late.ugvs[0].position == STAGE.greenhouse.robots[0].position


def test_a_move_that_overruns_ends_only_when_it_is_reported_done():
    progress = Progress(STAGE.greenhouse, STAGE.jobs)
    overdue = scene(progress, 99.0, TaskStatus.RUNNING, RobotStatus.WORKING)
    assert overdue.ugvs[0].position != MOVE.trip.exit
    assert "approach" in overdue.holders_of_zones
    assert overdue.arm.waits_for == "ugv1"
    done = scene(progress, 100.0, TaskStatus.DONE, RobotStatus.IDLE)
    assert (done.plants[PLANT].spot[:2], done.holders_of_zones) == (MOVE.target.position, {})


def test_after_a_failure_the_ugv_drives_back_from_where_it_ended():
    progress = Progress(STAGE.greenhouse, STAGE.jobs)
    scene(progress, 29.0, TaskStatus.RUNNING, RobotStatus.WORKING)
    retry = scene(progress, 31.0, TaskStatus.WAITING, RobotStatus.DRIVING, since=31.0)
    assert (retry.ugvs[0].position, retry.plants[PLANT].spot[:2]) == (MOVE.trip.exit, MOVE.source.position)
    arrived = scene(progress, 60.0, TaskStatus.WAITING, RobotStatus.IDLE, position=MOVE.trip.entry)
    assert arrived.ugvs[0].position == MOVE.trip.entry


def test_a_lost_robot_is_shown_as_lost():
    lost = scene(Progress(STAGE.greenhouse, STAGE.jobs), 20.0, TaskStatus.NOT_DONE, RobotStatus.LOST)
    assert lost.ugvs[0].doing == "lost"
