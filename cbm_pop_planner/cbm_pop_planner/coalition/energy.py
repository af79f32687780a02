"""What a robot's battery holds, and what its next steps need, at the drain that has been seen."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable

from cbm_pop_planner.coalition import chargers, robot_records
from cbm_pop_planner.coalition.ledger import Ledger
from cbm_pop_planner.coalition.messages import Activity, Report
from cbm_pop_planner.coalition.records import NO_EFFORT, RecordState, TaskRecord
from cbm_pop_planner.model import effort
from cbm_pop_planner.model.errors import shown
from cbm_pop_planner.model.evaluation import TOLERANCE
from cbm_pop_planner.model.mission import Charger, Task
from cbm_pop_planner.model.plan import Step
from cbm_pop_planner.model.values import Position
from cbm_pop_planner.replanning.batteries import stretch_energy
from cbm_pop_planner.replanning.situation import rest_of_a_fixed_way

_ROUNDING = 100 * TOLERANCE


def level(ledger: Ledger, name: str, report: Report | None) -> float:
    """Of a robot that has no stop in its hands. It is infinite for one whose battery is unlimited."""
    stated, known = ledger.robot(name)._initial_energy, robot_records.battery_of(ledger, name, report)
    return stated if known is None or stated == math.inf else known


def level_on_plug(ledger: Ledger, name: str, report: Report | None) -> float:
    """What the robot says that it has charged to so far, or else what it arrives with."""
    said = report.battery if report is not None and is_rising(ledger, name, report) else None
    return ledger.plugged[name].level if said is None else said


def is_rising(ledger: Ledger, name: str, report: Report) -> bool:
    """Whether the robot reports its battery while it charges."""
    record = ledger.plugged[name]
    is_on_it = (report.executor, report.ticket, report.activity) == (record.executor, record.ticket, Activity.WORKING)
    return is_on_it and (report.battery or 0.0) > record.level + record.way.energy * ledger.drain(name) + _ROUNDING


def way_to_charger(ledger: Ledger, name: str, charger: Charger, report: Report) -> effort.Effort:
    """From where the robot is, by its stated figures."""
    travel, is_bound = ledger.travel(name), (report.mission_id, report.charger) == (ledger.mission_id, charger.name)
    if is_bound and report.activity == Activity.ARRIVED and report.drives_ahead and report.drive is None:
        return NO_EFFORT
    drive = report.drive if is_bound and report.activity == Activity.DRIVING else None
    if drive is not None and (rest := rest_of_a_fixed_way(travel, drive.origin, charger.position, report.elapsed)):
        return rest
    return travel.drive(robot_records.position_of(ledger, name, report) or travel.robot.position, charger.position)


def stretch(ledger: Ledger, name: str, origin: Position | None, steps: Iterable[Step]) -> float:
    """The stated energy for the steps up to the first stop. If its charger is out, the nearest other must do."""
    usable = chargers.usable(ledger, name)
    visits: Iterable[Task | Charger] = (
        ledger.task(step.task) if step.charger is None else ledger.charger(step.charger) for step in steps
    )
    possible = itertools.takewhile(lambda visit: isinstance(visit, Task) or visit in usable, visits)
    return stretch_energy(ledger.travel(name), origin, possible, usable, standing=ledger.standing)


def can_go_on(ledger: Ledger, name: str, way: effort.Effort, battery: float) -> bool:
    """Whether the battery lasts over that way to the next task, and on to the next charger, with its reserve left."""
    if battery == math.inf or not ledger.spec.mission.chargers:
        return True
    needed = way.energy + stretch(ledger, name, ledger.task(ledger.upcoming[name]).position, ledger.steps_ahead(name))
    return battery - needed * ledger.drain(name) >= ledger.robot(name).reserve - _ROUNDING


def can_drive_home(ledger: Ledger, name: str, way: effort.Effort, report: Report) -> bool:
    """It keeps its reserve while a stop may yet come, and at any rate does not set off to be stranded."""
    floor = ledger.robot(name).reserve if ledger.round is not None or ledger.standing else 0.0
    left = level(ledger, name, report) - way.energy * ledger.drain(name)
    return not ledger.spec.mission.chargers or left >= floor - _ROUNDING


def why_short(ledger: Ledger, name: str, report: Report) -> str:
    """Why a robot's battery calls for a new plan before its next task, or nothing."""
    if name not in ledger.upcoming or name in (*ledger.running, *ledger.plugged, *ledger.next_stops):
        return ""
    way = robot_records.way_to(ledger, name, ledger.task(ledger.upcoming[name]), report)
    is_short = not can_go_on(ledger, name, way, level(ledger, name, report))
    return f"{shown(name)} has less energy than its plan needs" if is_short else ""


def why_not_home(ledger: Ledger, record: TaskRecord, report: Report | None) -> str:
    """The same for the way home after a robot's last task, which has that record."""
    name = record.robot
    if record.state != RecordState.DONE or not ledger.spec.mission.chargers or any(ledger.steps_ahead(name)):
        return ""
    robot = ledger.robot(name)
    way = ledger.travel(name).drive(robot_records.position_of(ledger, name, report), robot.end_position)
    is_short = level(ledger, name, report) - way.energy * ledger.drain(name) < robot.reserve - _ROUNDING
    return f"{shown(name)} must charge to get home" if is_short and way.energy else ""
