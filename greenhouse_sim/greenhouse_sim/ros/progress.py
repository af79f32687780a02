"""What every robot is doing, by the executors' reports."""

from __future__ import annotations

import math
from collections.abc import Mapping

from cbm_pop_msgs.msg import MissionStatus, RobotStatus, TaskStatus
from cbm_pop_planner import Robot
from greenhouse_sim.greenhouse import Greenhouse, start_of
from greenhouse_sim.jobs import Job, Move
from greenhouse_sim.layout import Point
from greenhouse_sim.moments import Activity, Moment

_TROUBLES = {RobotStatus.OUT: "taken out", RobotStatus.LOST: "lost"}
_AT_DOCK = 0.05  # m
_NEARLY_DONE = 0.98  # a task that overruns stays here until it is reported done


def moment_of_status(greenhouse: Greenhouse, jobs: Mapping[str, Job], status: MissionStatus, time: float) -> Moment:
    tasks = {task.name: task for task in status.tasks}
    reports = {report.name: report for report in status.robots}
    return Moment(
        time,
        done={task.name for task in status.tasks if task.state == TaskStatus.DONE},
        owners={task.name: task.robot for task in status.tasks if task.robot},
        activities={
            robot.name: _activity(robot, reports.get(robot.name, RobotStatus()), jobs, tasks, time)
            for robot in greenhouse.robots
        },
    )


def _activity(
    robot: Robot, report: RobotStatus, jobs: Mapping[str, Job], tasks: Mapping[str, TaskStatus], time: float
) -> Activity:
    origin = _last_dock(robot, report, jobs, tasks) if robot.position else None
    task = tasks.get(report.task)
    if task is None or report.state in _TROUBLES:
        return Activity(origin, trouble=_TROUBLES.get(report.state))
    if report.state == RobotStatus.WORKING:
        share = (time - task.start) / (task.finish - task.start) if task.finish > task.start else 0.0
        return Activity(origin, task.name, worked=min(max(share, 0.0), _NEARLY_DONE))
    return Activity(origin, task.name, driven=time - report.since if report.state == RobotStatus.DRIVING else None)


def _last_dock(ugv: Robot, report: RobotStatus, jobs: Mapping[str, Job], tasks: Mapping[str, TaskStatus]) -> Point:
    """The dock where it was reported last, or else where its last finished task left it."""
    moves = [job for job in jobs.values() if isinstance(job, Move)]
    for dock in (holder.dock for move in moves for holder in (move.source, move.target)):
        if len(report.position) >= 2 and math.dist(dock, report.position[:2]) < _AT_DOCK:
            return dock
    done = [(tasks[move.name], move) for move in moves if move.name in tasks]
    own = [(task.finish, move.target.dock) for task, move in done if (task.state, task.robot) == (task.DONE, ugv.name)]
    return max(own)[1] if own else start_of(ugv)
