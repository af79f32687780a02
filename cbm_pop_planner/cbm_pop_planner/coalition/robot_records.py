"""What is known of each robot: its latest report, or else what the ledger has kept from this mission or an earlier one.

A robot that a mission lists is taken as written there, so nothing from before that mission counts for it.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from cbm_pop_planner.coalition.ledger import Ledger
from cbm_pop_planner.coalition.messages import Activity, Outcome, Report
from cbm_pop_planner.coalition.records import NO_EFFORT, RobotRecord
from cbm_pop_planner.model import effort
from cbm_pop_planner.model.mission import Task
from cbm_pop_planner.model.values import Position
from cbm_pop_planner.replanning.drain import USES_KEPT
from cbm_pop_planner.replanning.pace import LEGS_KEPT
from cbm_pop_planner.replanning.situation import rest_of_a_fixed_way

Reports = Mapping[str, Report]
RobotRecords = Mapping[str, RobotRecord]


def newest(ledgers: Iterable[Ledger]) -> dict[str, RobotRecord]:
    """Each robot's record from the last mission that used it. What a mission only planned has not happened."""
    found: dict[str, tuple[tuple[int, str, bool], RobotRecord]] = {}
    for ledger in ledgers:
        for name, record in ledger.robots.items():
            is_original = record.mission_id == ledger.mission_id
            rank = (record.founded, record.mission_id, is_original)
            if (ledger.options.execute or not is_original) and (name not in found or rank > found[name][0]):
                found[name] = rank, record
    return {name: record for name, (_, record) in found.items()}


def inherit(ledger: Ledger, records: RobotRecords) -> Ledger:
    """The ledger with what earlier missions know of the robots. What it has recorded itself stands."""
    news = {
        name: record
        for name, record in records.items()
        if record.founded < ledger.founded
        and (
            name not in ledger.robots
            or (ledger.robots[name].founded <= record.founded and ledger.robots[name] != record)
        )
    }
    return replace(ledger, robots={**ledger.robots, **news}) if news else ledger


def updated(ledger: Ledger, name: str, **news: Any) -> Ledger:
    own = ledger.robot_record(name)._replace(
        mission_id=ledger.mission_id, founded=ledger.founded, last_task=ledger.last_task(name)
    )
    return replace(ledger, robots={**ledger.robots, name: own._replace(**news)})


def with_measurements(ledger: Ledger, name: str, outcome: Outcome) -> Ledger:
    """With what a goal that has ended says of the robot's pace and its drain."""
    known = ledger.robot_record(name)
    legs = (*known.legs, outcome.leg)[-LEGS_KEPT:] if outcome.leg and outcome.succeeded else known.legs
    return updated(ledger, name, legs=legs, uses=(*known.uses, outcome.use)[-USES_KEPT:] if outcome.use else known.uses)


def position_of(ledger: Ledger, name: str, report: Report | None) -> Position | None:
    """Where the robot is, or None if it is still where the mission has it begin."""
    if report is not None and _counts(ledger, report):
        if _is_usable(ledger, name, report.position):
            return report.position
        origin, target = report.drive or (None, None)
        if origin and target and _is_usable(ledger, name, origin):
            travel = effort.travel_of(ledger.spec.mission, ledger.pace(name).applied_to(ledger.robot(name)))
            return travel.position_after(origin, target, report.elapsed)
    known = ledger.robot_record(name).position
    return known if _is_usable(ledger, name, known) else None


def _is_usable(ledger: Ledger, name: str, position: Position | None) -> bool:
    """A pose in a wall is a slip of the robot's localisation. Planning from it would put every task out of reach."""
    if position is None or name not in ledger.spec.mission._robot_index:
        return position is not None
    map_ = ledger.travel(name).map
    return map_ is None or map_.obstacle(position) is None


def battery_of(ledger: Ledger, name: str, report: Report | None) -> float | None:
    """The energy that it will have once the task in its hands is over, or None if it has used none."""
    reported = None
    if report is not None and _counts(ledger, report):
        if report.activity == Activity.WORKING:
            reported = report.battery_after
        elif name not in ledger.running and name not in ledger.plugged:
            reported = report.battery
    return ledger.robot_record(name).battery if reported is None else reported


def has_arrived(ledger: Ledger, report: Report, task: str) -> bool:
    """Whether the robot has driven ahead to the task, and stands there."""
    is_there = report.activity == Activity.ARRIVED and report.drives_first and report.drive is None
    return is_there and (report.mission_id, report.task, report.charger) == (ledger.mission_id, task, "")


def way_to(ledger: Ledger, name: str, task: Task, report: Report) -> effort.Effort:
    """From where the robot is, by its stated figures. A matrix goes on from its last task. No way is infinite."""
    if has_arrived(ledger, report, task.name):
        return NO_EFFORT
    robot, position = ledger.robot(name), position_of(ledger, name, report)
    way = ledger.travel(name).drive(position or robot.position, task.position)
    is_driving = (report.activity, report.mission_id, report.task) == (Activity.DRIVING, ledger.mission_id, task.name)
    if is_driving and report.drive is not None:
        way = rest_of_a_fixed_way(ledger.travel(name), report.drive.origin, task.position, report.elapsed) or way
    if robot.setup_time is None or ledger.has_just_charged(name):
        return way
    index = ledger.spec.mission._task_index
    whole = effort.setup(ledger.spec.mission, robot, index.get(ledger.last_task(name)), index[task.name]).time
    has_left_its_start = position not in (None, robot.position)
    if whole == math.inf and has_left_its_start and not ledger.last_task(name):
        return way  # as a replan has it: the matrix's first row is about a place where the robot no longer is
    return way._replace(time=max(whole - report.elapsed * is_driving, 0.0))


def real_work(ledger: Ledger, name: str, task: Task) -> effort.Effort:
    """The task at the robot's learned pace, which matters where it carries something."""
    if task.end_position is None:
        return ledger.travel(name).work(task)
    return effort.travel_of(ledger.spec.mission, ledger.pace(name).applied_to(ledger.robot(name))).work(task)


def trouble_of(ledger: Ledger, name: str, report: Report | None) -> str:
    """Why a robot that is in touch gets no work, or nothing."""
    if name in ledger.out:
        return ledger.robot_record(name).out
    if report is not None and ledger.options.execute and report.stuck:
        return "its execute_task server has not ended a goal that was cancelled"
    return report.fault if report is not None and ledger.options.execute else ""


def _counts(ledger: Ledger, report: Report) -> bool:
    return report.mission_id == ledger.mission_id or not ledger.spec.listed
