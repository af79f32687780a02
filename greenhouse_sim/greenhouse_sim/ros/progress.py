"""What every robot is doing, by the executors' reports."""

from __future__ import annotations

import math
from collections.abc import Mapping

from cbm_pop_msgs.msg import MissionStatus, RobotStatus, TaskStatus
from cbm_pop_planner import Robot
from greenhouse_sim.greenhouse import Greenhouse, start_of
from greenhouse_sim.jobs import ArmJob, Job
from greenhouse_sim.layout import Point
from greenhouse_sim.moments import Activity, Moment

_TROUBLES = {RobotStatus.OUT: "taken out", RobotStatus.LOST: "lost"}
_AT_GATE = 0.05  # m
_NEARLY_DONE = 0.98  # a task that overruns stays here until it is reported done


class Progress:
    """Follows one mission. Reports say which task is under way and since when; its trip says where that is."""

    def __init__(self, greenhouse: Greenhouse, jobs: Mapping[str, Job]) -> None:
        self._greenhouse = greenhouse
        self._trips = {name: job.trip for name, job in jobs.items() if not isinstance(job, ArmJob)}
        self._gates = {gate for trip in self._trips.values() for gate in (trip.entry, trip.exit)}
        self._origins: dict[str, Point] = {}

    def moment(self, status: MissionStatus, time: float) -> Moment:
        tasks = {task.name: task for task in status.tasks}
        reports = {report.name: report for report in status.robots}
        return Moment(
            time,
            done={task.name for task in status.tasks if task.state == TaskStatus.DONE},
            owners={task.name: task.robot for task in status.tasks if task.robot},
            activities={
                robot.name: self._activity(robot, reports.get(robot.name, RobotStatus()), tasks, time)
                for robot in self._greenhouse.robots
            },
        )

    def _activity(self, robot: Robot, report: RobotStatus, tasks: Mapping[str, TaskStatus], time: float) -> Activity:
        origin = self._origin(robot, report, tasks) if robot.position else None
        task = tasks.get(report.task)
        if task is None or report.state in _TROUBLES:
            return Activity(origin, trouble=_TROUBLES.get(report.state))
        if report.state == RobotStatus.WORKING:
            share = (time - task.start) / (task.finish - task.start) if task.finish > task.start else 0.0
            return Activity(origin, task.name, worked=min(max(share, 0.0), _NEARLY_DONE))
        return Activity(origin, task.name, driven=time - report.since if report.state == RobotStatus.DRIVING else None)

    def _origin(self, ugv: Robot, report: RobotStatus, tasks: Mapping[str, TaskStatus]) -> Point:
        """The gate where a UGV stands, or that its present or next drive starts from."""
        if report.state == RobotStatus.WORKING and report.task in self._trips:
            self._origins[ugv.name] = self._trips[report.task].exit
        elif report.state != RobotStatus.DRIVING and len(report.position) >= 2:
            for gate in self._gates:
                if math.dist(gate, report.position[:2]) < _AT_GATE:
                    self._origins[ugv.name] = gate
        if ugv.name not in self._origins:
            done = [task for task in tasks.values() if (task.state, task.robot) == (TaskStatus.DONE, ugv.name)]
            ends = [(task.finish, self._trips[task.name].exit) for task in done if task.name in self._trips]
            self._origins[ugv.name] = max(ends)[1] if ends else start_of(ugv)
        return self._origins[ugv.name]
