"""The progress of a mission, as users see it. The numbers are those of the status messages."""

from __future__ import annotations

from collections.abc import Mapping
from enum import IntEnum
from typing import NamedTuple

from cbm_pop_planner.coalition import tracking
from cbm_pop_planner.coalition.ledger import Ledger, RecordState
from cbm_pop_planner.coalition.messages import Activity, Report
from cbm_pop_planner.coalition.peers import Peers
from cbm_pop_planner.coalition.replica import Replica
from cbm_pop_planner.coalition.requests import no_quorum
from cbm_pop_planner.model.values import Position


class MissionState(IntEnum):
    PLANNING = 0
    PLANNED = 1
    QUEUED = 2
    EXECUTING = 3
    FINISHED = 4
    CUT_OFF = 5


class TaskState(IntEnum):
    WAITING = 0
    RUNNING = 1
    DONE = 2
    NOT_DONE = 3


class RobotMode(IntEnum):
    IDLE = 0
    DRIVING = 1
    WORKING = 2
    OUT = 3
    LOST = 4


class TaskStatus(NamedTuple):
    name: str
    state: TaskState
    robot: str = ""
    start: float = 0.0
    finish: float = 0.0
    failures: int = 0
    reason: str = ""
    detail: str = ""


class RobotStatus(NamedTuple):
    name: str
    state: RobotMode
    task: str = ""
    since: float = 0.0
    position: Position | None = None
    battery: float | None = None


def mission_state(replica: Replica, ledger: Ledger, now: float) -> tuple[MissionState, str]:
    """The state of an agreed version, and the detail that goes with it."""
    if not ledger.at_rest and replica.is_cut_off(now):
        return MissionState.CUT_OFF, no_quorum(replica, replica.latest or ledger)
    if ledger.round is not None:
        return MissionState.PLANNING, ledger.cause
    if not ledger.options.execute and not ledger.cancelled:
        return MissionState.PLANNED, ledger.cause
    if ledger.at_rest:
        return MissionState.FINISHED, ledger.cause
    return MissionState.EXECUTING if ledger.started else MissionState.QUEUED, ledger.cause


def task_statuses(replica: Replica, ledger: Ledger, now: float) -> list[TaskStatus]:
    """After long without a quorum, this node can only say that it does not know the open tasks to be done."""
    statuses = _task_statuses(ledger)
    if ledger.at_rest or not replica.is_stalled(now):
        return statuses
    detail = f"It is not known to be done: {no_quorum(replica, replica.latest or ledger)}."
    return [
        s
        if s.state >= TaskState.DONE
        else s._replace(state=TaskState.NOT_DONE, robot="", reason="no_quorum", detail=detail)
        for s in statuses
    ]


def _task_statuses(ledger: Ledger) -> list[TaskStatus]:
    if ledger.decision is None:
        return []
    plan = ledger.decision.plan
    planned = {step.task: (robot, step) for robot, steps in plan.schedules.items() for step in steps}
    left_out = {entry.task: entry for entry in (*plan.unassigned, *tracking.given_up(ledger))}

    def status(name: str) -> TaskStatus:
        record = ledger.records.get(name)
        failures = record.failures if record else 0
        if record is not None and record.state in (RecordState.RUNNING, RecordState.DONE):
            state = TaskState.DONE if record.state == RecordState.DONE else TaskState.RUNNING
            return TaskStatus(name, state, record.robot, record.start, record.finish, failures)
        if name in left_out:
            entry = left_out[name]
            return TaskStatus(name, TaskState.NOT_DONE, failures=failures, reason=entry.reason, detail=entry.detail)
        if ledger.cancelled:
            return TaskStatus(name, TaskState.NOT_DONE, failures=failures, reason="cancelled", detail=ledger.cause)
        if name not in planned:
            return TaskStatus(name, TaskState.WAITING)
        robot, step = planned[name]
        return TaskStatus(name, TaskState.WAITING, robot, step.start, step.finish, failures)

    return [status(task.name) for task in ledger.spec.source.tasks]


def robot_statuses(ledger: Ledger, peers: Peers, time: float) -> list[RobotStatus]:
    live = peers.robots()
    reports = {voter.name: peers.report_of(voter.node) for voter in ledger.voters if voter.node in live}
    return [_robot_status(ledger, robot.name, reports, time) for robot in ledger.spec.robots]


def _robot_status(ledger: Ledger, name: str, reports: Mapping[str, Report | None], time: float) -> RobotStatus:
    report = reports.get(name)
    if name not in reports or (report is None and ledger.options.execute):
        return RobotStatus(name, RobotMode.LOST)
    if report is not None and report.mission_id != ledger.mission_id:
        report = None
    whereabouts = (report.position, report.battery) if report else (None, None)
    if name in ledger.running:
        task = ledger.running[name]
        return RobotStatus(name, RobotMode.WORKING, task, ledger.records[task].start, *whereabouts)
    if report is not None and report.activity == Activity.DRIVING:
        return RobotStatus(name, RobotMode.DRIVING, report.task, time - report.elapsed * ledger.speedup, *whereabouts)
    return RobotStatus(
        name, RobotMode.OUT if name in ledger.out else RobotMode.IDLE, ledger.upcoming.get(name, ""), 0.0, *whereabouts
    )
