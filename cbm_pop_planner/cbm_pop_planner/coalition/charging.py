"""Putting charging stops into robots' hands.

As with a task, a robot begins a stop only once a quorum holds its record. That record is its hold on a plug, and only
the robot's own report or an operator ends it. So no charger ever has more robots than plugs.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import replace
from statistics import median_low

from cbm_pop_planner.coalition import chargers, energy, robot_records
from cbm_pop_planner.coalition.ledger import Ledger
from cbm_pop_planner.coalition.messages import Activity, Report
from cbm_pop_planner.coalition.records import Stop, StopRecord
from cbm_pop_planner.coalition.robot_records import Reports
from cbm_pop_planner.model.effort import Effort
from cbm_pop_planner.model.limits import MAX_NUMBER
from cbm_pop_planner.model.mission import Charger
from cbm_pop_planner.replanning.drain import with_margin

_WORTH_A_STOP = 0.2  # of a battery


def start_stops(ledger: Ledger, reports: Reports) -> Ledger:
    """The plan's stops whose turn has come. None starts during a round, which may be moving it."""
    for charger in ledger.spec.mission.chargers if ledger.next_stops and ledger.round is None else ():
        for name in chargers.waiting(ledger, charger.name):
            report = reports.get(name)
            if report is not None and name in ledger.plugged:
                ledger = _merged(ledger, name, report)
            elif report is not None and is_at_hand(ledger, name, report) and _has_turn(ledger, name, charger):
                ledger = _start(ledger, name, charger, report)
    return ledger


def is_free(ledger: Ledger, name: str, report: Report) -> bool:
    """Whether the robot may be given a stop. As for a task, its executor must already serve this mission."""
    if name in ledger.running or name in ledger.plugged or robot_records.trouble_of(ledger, name, report):
        return False
    is_ours = report.mission_id == ledger.mission_id and report.activity != Activity.WORKING
    return is_ours and ledger.time >= ledger.robot(name).available_at


def is_at_hand(ledger: Ledger, name: str, report: Report) -> bool:
    """Whether the robot's next stop waits for nothing but a plug."""
    has_arrived = (report.activity, report.charger) == (Activity.ARRIVED, ledger.next_stops[name].charger)
    return is_free(ledger, name, report) and (has_arrived or not report.drives_ahead)


def plug_in(ledger: Ledger, name: str, charger: Charger, report: Report, way: Effort, target: float) -> Ledger:
    """The ledger with a stop in the robot's hands, of which it needs nothing so far."""
    level = _on_arrival(ledger, name, report, way)
    start = min(ledger.time + ledger.pace(name).leg_time(way.time), MAX_NUMBER)
    finish = min(start + max(target - level, 0.0) / charger.rate, MAX_NUMBER)
    record = StopRecord(charger.name, report.executor, report.ticket, ledger.time, start, finish, way, level, target)
    # What it gains counts only once it reports, but the drive is charged now.
    ledger = robot_records.updated(ledger, name, position=charger.position, battery=level)
    return replace(ledger, plugged={**ledger.plugged, name: record})


def _has_turn(ledger: Ledger, name: str, charger: Charger) -> bool:
    """A robot that is early leaves the plugs to those that the plan has there first. It does not wait for late ones."""
    free, start = chargers.free_plugs(ledger, charger), ledger.next_stops[name].start
    if free <= 0 or charger not in chargers.usable(ledger, name):
        return False
    if ledger.time >= start:
        return True
    others = (ledger.steps_ahead(other) for other in ledger.team if other != name)
    return free > sum(any(s.charger == charger.name and s.start < start for s in steps) for steps in others)


def _start(ledger: Ledger, name: str, charger: Charger, report: Report) -> Ledger:
    way = energy.way_to_charger(ledger, name, charger, report)
    if not math.isfinite(way.time):
        return ledger
    amount = ledger.next_stops[name].energy + _extra(ledger, name, charger)
    target = _target(ledger, name, charger, _on_arrival(ledger, name, report, way) + amount)
    return _as_planned(plug_in(ledger, name, charger, report, way, target), name, target)


def _merged(ledger: Ledger, name: str, report: Report) -> Ledger:
    """A robot that already charges where its plan has it stop stays on the plug, if it shows how far it has got."""
    record, step = ledger.plugged[name], ledger.next_stops[name]
    if record.charger != step.charger or record.stop != Stop.NONE or record.needed >= record.target:
        return ledger
    if not energy.is_rising(ledger, name, report):
        return ledger
    planned = max(energy.level_on_plug(ledger, name, report), record.needed) + step.energy
    return _as_planned(ledger, name, _target(ledger, name, ledger.charger(record.charger), planned))


def _as_planned(ledger: Ledger, name: str, needed: float) -> Ledger:
    """The stop in the robot's hands stands for its plan's next one."""
    step = ledger.next_stops[name]
    record = ledger.plugged[name]._replace(needed=needed, planned_start=step.start, planned_finish=step.finish)
    passed = {**ledger.stops_passed, name: ledger.stops_passed.get(name, 0) + 1}
    return replace(ledger, plugged={**ledger.plugged, name: record}, stops_passed=passed)


def _target(ledger: Ledger, name: str, charger: Charger, planned: float) -> float:
    """A robot that arrives with less than was planned charges for longer."""
    robot, onward = ledger.robot(name), itertools.islice(ledger.steps_ahead(name), 1, None)
    needed = robot.reserve + energy.stretch(ledger, name, charger.position, onward) * with_margin(ledger.drain(name))
    return min(max(needed, planned), robot._full_energy, MAX_NUMBER)


def _extra(ledger: Ledger, name: str, charger: Charger) -> float:
    """What a stop takes beyond its plan. That covers only the known work, and in a standing mission more will come."""
    step, capacity = ledger.next_stops[name], ledger.robot(name).capacity
    wanted = _WORTH_A_STOP * (capacity or 0.0) - step.energy
    if wanted <= 0 or not ledger.standing:
        return 0.0
    # Others may stay longer too before the plan is made again.
    spare = (_least_slack(ledger) - max(ledger.time - step.start, 0.0)) / len(ledger.team)
    return min(wanted, max(spare, 0.0) * charger.rate)


def _least_slack(ledger: Ledger) -> float:
    """How long all the planned work could wait. Work of more than the usual priority cannot."""
    ahead = [(name, step) for name in ledger.team for step in ledger.steps_ahead(name) if step.charger is None]
    usual = median_low([ledger.task(step.task).priority for _, step in ahead] or [0.0])
    slack = math.inf
    for name, step in ahead:
        task = ledger.task(step.task)
        limits = (task.deadline, task.due, ledger.robot(name).deadline, step.finish if task.priority > usual else None)
        slack = min([slack, *(limit - step.finish for limit in limits if limit is not None)])
    return slack


def _on_arrival(ledger: Ledger, name: str, report: Report, way: Effort) -> float:
    return max(energy.level(ledger, name, report) - way.energy * ledger.drain(name), 0.0)
