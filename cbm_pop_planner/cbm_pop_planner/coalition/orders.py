"""What a planner node tells its executor."""

from __future__ import annotations

from collections.abc import Iterable

from cbm_pop_planner.coalition import tracking
from cbm_pop_planner.coalition.ledger import Ledger, RecordState
from cbm_pop_planner.coalition.messages import Activity, Order, Report
from cbm_pop_planner.coalition.replica import Replica
from cbm_pop_planner.model import effort


def next_order(name: str, report: Report, replicas: Iterable[Replica], now: float) -> Order | None:
    """From the oldest mission that has work for the robot. None leaves the executor to what it is doing."""
    missions = [(replica.agreed, replica) for replica in replicas if replica.agreed and replica.agreed.started]
    missions.sort(key=lambda pair: (name not in pair[0].running, pair[0].founded, pair[0].mission_id))
    for ledger, replica in missions:
        if (name not in ledger.running and name not in ledger.upcoming) or replica.is_cut_off(now):
            continue
        if name in ledger.running:
            return _start(name, report, ledger, replica, now)
        if ledger.round is not None:
            return None
        if replica.current(now).time < tracking.robot_of(ledger, name).available_at:
            return Order(report.executor, report.ticket)
        return _order(name, report, ledger, ledger.upcoming[name])
    latest = next((ledger for ledger, _ in missions if ledger.mission_id == report.mission_id), None)
    return (latest and _way_home(name, report, latest)) or Order(report.executor, report.ticket)


def _start(name: str, report: Report, agreed: Ledger, replica: Replica, now: float) -> Order | None:
    task = agreed.running[name]
    record = agreed.records[task]
    if (record.executor, record.ticket) != (report.executor, report.ticket) or report.activity == Activity.WORKING:
        return None
    if replica.latest is None or replica.latest.records.get(task) != record or not replica.is_in_touch(now):
        return None
    return _order(name, report, agreed, task)._replace(start=True)


def _order(name: str, report: Report, ledger: Ledger, task_name: str) -> Order:
    robot, task = tracking.robot_of(ledger, name), tracking.task_of(ledger, task_name)
    return Order(
        report.executor,
        report.ticket,
        ledger.mission_id,
        task,
        failures=ledger.records[task_name].failures if task_name in ledger.records else 0,
        drive=tracking.way_to(ledger, robot, task, report),
        work=effort.work(robot, task),
    )


def _way_home(name: str, report: Report, ledger: Ledger) -> Order | None:
    worked = any(r.executor == report.executor and r.state != RecordState.RUNNING for r in ledger.records.values())
    if not worked or name in ledger.upcoming or name in ledger.running:
        return None
    robot, last = tracking.robot_of(ledger, name), tracking.last_done(ledger, name)
    if robot.end_position is None:
        return None
    origin = report.position or (effort.exit_position(tracking.task_of(ledger, last)) if last else robot.position)
    drive = effort.drive(robot, origin, robot.end_position)
    return Order(report.executor, report.ticket, ledger.mission_id, home=robot.end_position, drive=drive)
