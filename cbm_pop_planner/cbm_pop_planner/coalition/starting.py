"""Putting tasks into robots' hands. A robot begins a task only once a quorum holds the record that is written here."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from cbm_pop_planner.coalition import energy, groups, robot_records, tracking, waiting
from cbm_pop_planner.coalition.ledger import Ledger
from cbm_pop_planner.coalition.messages import Activity, Report
from cbm_pop_planner.coalition.records import NO_EFFORT, RecordState, Stop, TaskRecord
from cbm_pop_planner.coalition.robot_records import Reports
from cbm_pop_planner.model import effort
from cbm_pop_planner.model.limits import MAX_NUMBER
from cbm_pop_planner.model.mission import Task


class _Candidate(NamedTuple):
    """A robot that is ready for its next task, from the time `due`."""

    robot: str
    task: Task
    way: effort.Effort
    due: float


def start_tasks(ledger: Ledger, reports: Reports, lead: float) -> tuple[Ledger, float]:
    """Also gives the mission time at which the clock lets the next task start, or infinity.

    A robot that is driving to its task gets it `lead` seconds of mission time before it arrives.
    """
    next_due = math.inf
    candidates = {candidate.task.name: candidate for candidate in _candidates(ledger, reports, lead)}
    for first in list(candidates.values()):
        if first.task.together and _has_fallen_short(reports[first.robot]):
            ledger = _start(ledger, first, reports[first.robot], Stop.UNREACHED)
            del candidates[first.task.name]
    for first in list(candidates.values()):
        names = [member.name for member in groups.members(ledger, first.task)]
        group = [candidates.pop(name) for name in names if name in candidates]
        # This is asked anew for each group, as the one before may have taken the last slot.
        if len(group) < len(names) or (clear := waiting.clear_at(ledger, first.task)) is None:
            continue
        due = max(clear, *(candidate.due for candidate in group))
        if ledger.time < due:
            next_due = min(next_due, due)
            continue
        for candidate in group:
            ledger = _start(ledger, candidate, reports[candidate.robot])
    return ledger, next_due


def earliest_goal(ledger: Ledger, name: str, task: Task, way: float) -> float:
    """When a goal with that much stated driving in it may be sent, so that the work begins no earlier than it may."""
    lead = min(way, ledger.pace(name).leg_time(way))
    return max(ledger.robot(name).available_at, (task.earliest_start or 0.0) - lead)


def _candidates(ledger: Ledger, reports: Reports, lead: float) -> Iterator[_Candidate]:
    for name, task_name in ledger.upcoming.items():
        report, task = reports.get(name), ledger.task(task_name)
        if report is None or name in ledger.running or robot_records.trouble_of(ledger, name, report):
            continue
        if name in ledger.plugged or name in ledger.next_stops:
            continue
        # A round may give any other task to another robot, which would then start it a second time.
        if ledger.round is not None and all(step.task != task_name for step in ledger.round.fixed.get(name, ())):
            continue
        if not _is_ready(ledger, report, task_name) or waiting.for_predecessor(ledger, task):
            continue
        due = _early_start(ledger, report, lead)
        if due > ledger.time:  # the way is measured only when it is needed, as on a map that takes a search
            yield _Candidate(name, task, NO_EFFORT, due)
        elif math.isfinite((way := robot_records.way_to(ledger, name, task, report)).time):
            if not energy.can_go_on(ledger, name, way, energy.level(ledger, name, report)):
                continue  # the review calls for a new plan
            in_goal = 0.0 if report.activity == Activity.DRIVING else way.time
            yield _Candidate(name, task, way, earliest_goal(ledger, name, task, in_goal))


def _early_start(ledger: Ledger, report: Report, lead: float) -> float:
    """One that is later than it said may be blocked, and its task stays free to move until it is there."""
    if report.activity != Activity.DRIVING:
        return -math.inf
    return math.inf if report.arrival is None or ledger.time > report.arrival + lead else report.arrival - lead


def _is_ready(ledger: Ledger, report: Report, task: str) -> bool:
    before = ledger.records.get(task)
    # A report from before the last try ended names a ticket that is used up, and the task would be lost with it.
    if before is not None and before.executor == report.executor and before.ticket >= report.ticket:
        return False
    # An executor serves one mission at a time, or two leaders could each spend its one ticket.
    if report.mission_id != ledger.mission_id:
        return False
    if ledger.task(task).together:  # being about to arrive will not do, as the others would begin without it
        return (report.activity, report.task) == (Activity.ARRIVED, task)
    if report.drives_ahead:
        return report.activity in (Activity.DRIVING, Activity.ARRIVED) and report.task == task
    return report.activity in (Activity.IDLE, Activity.ARRIVED)


def _has_fallen_short(report: Report) -> bool:
    """Whether its drive has failed. Any other task is then left to drive the rest itself, but a group's cannot."""
    return report.drive is not None


def _start(ledger: Ledger, candidate: _Candidate, report: Report, stop: Stop = Stop.NONE) -> Ledger:
    name, task, way, _ = candidate
    work, planned = robot_records.real_work(ledger, name, task), ledger.next_steps[name]
    before = ledger.records.get(task.name, TaskRecord(RecordState.RUNNING))
    arrival = ledger.time + ledger.pace(name).leg_time(way.time) if report.arrival is None else report.arrival
    start = min(max(arrival, ledger.time, task.earliest_start or 0.0), MAX_NUMBER)
    record = TaskRecord(
        RecordState.RUNNING,
        name,
        report.executor,
        report.ticket,
        before.failures,
        start,
        min(start + work.time, MAX_NUMBER),
        sent=ledger.time,
        way=way,
        planned_start=planned.start,
        planned_finish=planned.finish,
        stop=stop,
        failed_on=before.failed_on,
        early=report.activity == Activity.DRIVING,
    )
    # The robot is charged now, so that a try which is lost with its executor has used the battery too.
    battery = robot_records.battery_of(ledger, name, report)
    left = None if battery is None else max(battery - (way.energy + work.energy) * ledger.drain(name), 0.0)
    position = effort.exit_position(task) or robot_records.position_of(ledger, name, report)
    return tracking.with_records(
        robot_records.updated(ledger, name, position=position, battery=left), {task.name: record}
    )
