"""Following the charging stops in robots' hands: from the executors' reports to free plugs and the history."""

from __future__ import annotations

from dataclasses import replace

from cbm_pop_planner.coalition import chargers, robot_records
from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.ledger import Ledger
from cbm_pop_planner.coalition.messages import Outcome, Report
from cbm_pop_planner.coalition.records import Attempt, Stop, StopRecord
from cbm_pop_planner.coalition.robot_records import Reports
from cbm_pop_planner.model.errors import shown
from cbm_pop_planner.model.plan import Step


def take_reports(ledger: Ledger, reports: Reports, config: Config) -> tuple[Ledger, str]:
    """Also gives the cause for a new round, if there is one."""
    cause = ""
    for name, record in ledger.plugged.items():
        report = reports.get(name)
        if report is None or (report.executor == record.executor and report.ticket <= record.ticket):
            ledger, found = _watched(ledger, name, report, config)
        else:
            ledger, found = _ended(ledger, name, report)
        cause = found or cause
    return ledger, cause


def _watched(ledger: Ledger, name: str, report: Report | None, config: Config) -> tuple[Ledger, str]:
    before = ledger.plugged[name]
    record = before._replace(lost=report is None or report.stuck)
    is_overdue = ledger.time - record.finish > max(record.finish - record.sent, config.docking_time)
    if is_overdue and record.stop == Stop.NONE:
        record = record._replace(stop=Stop.TIMED_OUT)
    if record == before:
        return ledger, ""
    cause = f"{shown(name)} {'was lost' if record.lost else 'is back'} at the charger {shown(record.charger)}"
    return replace(ledger, plugged={**ledger.plugged, name: record}), cause if record.lost != before.lost else ""


def _ended(ledger: Ledger, name: str, report: Report) -> tuple[Ledger, str]:
    """A new executor reports only once the goal of the one before it has ended, so the plug is free either way."""
    record, outcome = ledger.plugged[name], report.outcomes.get(ledger.mission_id)
    if outcome is not None and (report.executor, outcome.ticket, outcome.task) != (record.executor, record.ticket, ""):
        outcome = None
    attempt = _attempt(ledger, name, record, outcome)
    ledger = _with_history(replace(ledger, plugged={k: v for k, v in ledger.plugged.items() if k != name}), attempt)
    if outcome is not None:
        position = robot_records.position_of(ledger, name, report)
        ledger = robot_records.updated(ledger, name, position=position, battery=report.battery)
        ledger = robot_records.with_measurements(ledger, name, outcome)
    robot, charger = shown(name), f"the charger {shown(record.charger)}"
    if attempt.outcome == "failed":
        return chargers.after_failure(ledger, record.charger, name, attempt.detail), f"{robot} failed at {charger}"
    if attempt.outcome == "done":
        ledger = chargers.after_success(ledger, record.charger, name)
    is_short = attempt.outcome != "done" and record.level + attempt.energy < record.needed
    return ledger, f"{robot} has left {charger}" if is_short or record.lost else ""


def _attempt(ledger: Ledger, name: str, record: StopRecord, outcome: Outcome | None) -> Attempt:
    heard = max(ledger.time, record.sent)
    attempt = Attempt(
        "", name, "lost", False, min(record.start, heard), heard, record.planned_start, record.planned_finish
    )
    if outcome is None:
        return attempt._replace(charger=record.charger, detail="its executor has restarted")
    if outcome.began is not None:
        began = max(outcome.began, record.sent)
        finish = min(began + outcome.took, heard)
        drive_time = record.start - record.sent if outcome.drive_time is None else outcome.drive_time
        attempt = attempt._replace(start=min(began + drive_time, finish), finish=finish)
    # One that is called off on its way has more than it would have arrived with, but has gained nothing.
    has_docked = outcome.began is not None and (outcome.succeeded or attempt.finish > (attempt.start or 0.0))
    gained = max((outcome.battery or 0.0) - record.level, 0.0) if has_docked else 0.0
    attempt = attempt._replace(charger=record.charger, energy=gained, detail=outcome.detail)
    if outcome.succeeded:
        return attempt._replace(outcome="done")
    if record.stop == Stop.TIMED_OUT:
        # The last part of a battery fills slowly, so a charger is to blame only if it gave little.
        is_dead = outcome.began is not None and gained < (record.target - record.level) / 2
        return attempt._replace(outcome="failed" if is_dead else "cancelled", detail="it took twice its time")
    return attempt._replace(outcome="cancelled" if record.stop == Stop.CANCELLED or outcome.excused else "failed")


def _with_history(ledger: Ledger, attempt: Attempt) -> Ledger:
    ledger = replace(ledger, attempts=(*ledger.attempts, attempt), attempt_count=ledger.attempt_count + 1)
    if attempt.energy <= 0:
        return ledger
    step = Step("", attempt.start or 0.0, attempt.finish, attempt.charger, attempt.energy)
    earlier = () if ledger.options.open else ledger.stops.get(attempt.robot, ())
    return replace(ledger, stops={**ledger.stops, attempt.robot: (*earlier, step)})
