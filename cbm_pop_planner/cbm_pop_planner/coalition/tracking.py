"""The leader's bookkeeping of an execution: from the executors' reports to records, starts and robot states."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from cbm_pop_planner.coalition.ledger import Ledger, RecordState, Round, TaskRecord
from cbm_pop_planner.coalition.messages import NO_EFFORT, Activity, Report
from cbm_pop_planner.model import effort
from cbm_pop_planner.model.errors import shown
from cbm_pop_planner.model.evaluation import evaluate
from cbm_pop_planner.model.limits import MAX_NUMBER
from cbm_pop_planner.model.mission import Robot, Task
from cbm_pop_planner.model.plan import Step, Unassigned
from cbm_pop_planner.replanning import remainder
from cbm_pop_planner.replanning.remainder import Heading, Remainder, RobotState, Situation

Reports = Mapping[str, Report]


def take_reports(ledger: Ledger, reports: Reports) -> tuple[Ledger, str]:
    """TaskRecord how tasks in robots' hands have ended. Also gives the cause for a new round, if there is one."""
    news, cause = {}, ""
    for task, record in ledger.records.items():
        if record.state not in (RecordState.RUNNING, RecordState.LOST):
            continue
        after = _followed_up(ledger, task, record, reports.get(record.robot))
        if after.state == record.state:
            continue
        news[task] = after
        if record.state == RecordState.LOST:
            cause = f"{shown(record.robot)} is back with {shown(task)}"
        elif after.state != RecordState.DONE:
            verb = "failed on" if after.state == RecordState.FAILED else "was lost with"
            cause = f"{shown(task)} {verb} {shown(record.robot)}"
    return (replace(ledger, records={**ledger.records, **news}) if news else ledger), cause


def _followed_up(ledger: Ledger, task: str, record: TaskRecord, report: Report | None) -> TaskRecord:
    if report is None or report.executor != record.executor:
        return record._replace(state=RecordState.LOST)
    if report.ticket <= record.ticket:
        return record._replace(state=RecordState.RUNNING)
    outcome = report.outcomes.get(ledger.mission_id)
    if outcome is None or (outcome.task, outcome.ticket) != (task, record.ticket):
        return record._replace(state=RecordState.LOST)
    ended = record._replace(finish=max(ledger.time, record.start))
    if outcome.succeeded:
        return ended._replace(state=RecordState.DONE)
    return ended._replace(state=RecordState.FAILED, failures=record.failures + 1, detail=outcome.detail)


def start_tasks(ledger: Ledger, reports: Reports) -> Ledger:
    """Put its next task into the hands of each robot that is ready for it, if the task's predecessors are done."""
    news = {}
    for name, next_task in ledger.upcoming.items():
        report, task, robot = reports.get(name), task_of(ledger, next_task), robot_of(ledger, name)
        if report is None or name in ledger.running or not _is_ready(ledger, report, task):
            continue
        if ledger.time >= (task.earliest_start or 0.0) and all(map(ledger.is_done, task.after)):
            drive = NO_EFFORT if report.drives_ahead else way_to(ledger, robot, task, report)
            failures = ledger.records[task.name].failures if task.name in ledger.records else 0
            finish = ledger.time + drive.time + effort.work(robot, task).time
            news[task.name] = TaskRecord(
                RecordState.RUNNING, name, report.executor, report.ticket, failures, ledger.time, finish
            )
    return replace(ledger, records={**ledger.records, **news}) if news else ledger


def _is_ready(ledger: Ledger, report: Report, task: Task) -> bool:
    before = ledger.records.get(task.name)
    outdated = before is not None and before.executor == report.executor and before.ticket >= report.ticket
    return (report.activity, report.mission_id, report.task) == (
        Activity.ARRIVED,
        ledger.mission_id,
        task.name,
    ) and not outdated


def task_of(ledger: Ledger, name: str) -> Task:
    return ledger.spec.mission.tasks[ledger.spec.mission._task_index[name]]


def robot_of(ledger: Ledger, name: str) -> Robot:
    return ledger.spec.mission.robots[ledger.spec.mission._robot_index[name]]


def last_done(ledger: Ledger, robot: str) -> str | None:
    done = ((r.start, task) for task, r in ledger.records.items() if r.robot == robot and r.state == RecordState.DONE)
    return max(done, default=(0.0, None))[1]


def way_to(ledger: Ledger, robot: Robot, task: Task, report: Report) -> effort.Effort:
    """From the robot's last task, or from where it says that it is."""
    mission, last = ledger.spec.mission, last_done(ledger, robot.name)
    way = effort.setup(
        mission, robot, None if last is None else mission._task_index[last], mission._task_index[task.name]
    )
    if report.position is None or report.mission_id != ledger.mission_id:
        return way._replace(time=min(way.time, MAX_NUMBER))
    straight = effort.drive(robot, report.position, task.position)
    return straight if robot.setup_time is None else straight._replace(time=min(way.time, MAX_NUMBER))


def snapshot(ledger: Ledger, reports: Reports, round_id: int, time_limit: float, time_left: float) -> Round:
    """A round that begins from the robots as they report themselves."""
    states, headings = {}, {}
    for name, report in reports.items():
        if report.mission_id != ledger.mission_id or name not in ledger.spec.mission._robot_index:
            continue
        states[name] = _state(ledger, name, report)
        on_its_way = report.drives_ahead and report.activity in (Activity.DRIVING, Activity.ARRIVED)
        if on_its_way and name not in ledger.running and report.task in ledger.spec.mission._task_index:
            driven = report.elapsed * ledger.speedup if report.activity == Activity.DRIVING else MAX_NUMBER
            headings[name] = Heading(report.task, driven)
    return Round(
        id=round_id, time_limit=time_limit, time_left=time_left, opened=ledger.time, states=states, headings=headings
    )


def _state(ledger: Ledger, name: str, report: Report) -> RobotState:
    working = report.activity == Activity.WORKING and report.time_left is not None
    free_at = min(ledger.time + (report.time_left or 0.0), MAX_NUMBER) if working else None
    if name not in ledger.running:
        return RobotState(position=report.position, battery=report.battery, free_at=free_at)
    record, battery = ledger.records[ledger.running[name]], report.battery
    if free_at is None:
        free_at = min(max(record.finish, ledger.time), MAX_NUMBER)
    if battery is not None:
        work = effort.work(robot_of(ledger, name), task_of(ledger, ledger.running[name]))
        share_left = min(1.0, (free_at - ledger.time) / work.time) if work.time else 0.0
        battery = max(battery - work.energy * share_left, 0.0)
    return RobotState(battery=battery, free_at=free_at)


def remainder_of(ledger: Ledger, round_: Round) -> Remainder:
    """What a round has to plan. Every node derives the same from the same ledger."""
    fixed: dict[str, list[Step]] = {}
    for task, record in sorted(ledger.records.items(), key=lambda item: item[1].start):
        if record.state in (RecordState.RUNNING, RecordState.DONE):
            finish = record.finish
            if record.state == RecordState.RUNNING:
                finish = round_.states.get(record.robot, RobotState()).free_at or max(finish, round_.opened)
            fixed.setdefault(record.robot, []).append(Step(task, record.start, finish))
    situation = Situation(
        now=round_.opened,
        team=ledger.team,
        fixed=fixed,
        given_up=list(given_up(ledger)),
        states=round_.states,
        headings=round_.headings,
    )
    return Remainder(ledger.spec.mission, ledger.decision.plan if ledger.decision else None, situation)


def given_up(ledger: Ledger) -> Iterator[Unassigned]:
    for task, record in ledger.records.items():
        if record.state == RecordState.CANCELLED and not record.robot:
            yield remainder.cancelled(task)
        elif record.state == RecordState.FAILED and not ledger.is_open(task):
            yield remainder.failed(task, record.failures, record.detail)
        elif record.state in (RecordState.LOST, RecordState.CANCELLED) and not ledger.is_open(task):
            why = "retry_lost is off" if record.state == RecordState.LOST else "its retry was cancelled"
            detail = f"{shown(record.robot)} was lost with it at hand and may have done it; {why}."
            yield Unassigned(task=task, reason="robot_lost", detail=detail)


def what_broke(ledger: Ledger, reports: Reports, tolerance: float, least_delay: float) -> str:
    """Why the rest of the plan no longer holds from where the robots are, or nothing."""
    assert ledger.decision is not None
    rest = remainder_of(ledger, snapshot(ledger, reports, 0, 0.0, 0.0))
    forecast, planned = evaluate(rest.mission, rest.previous or ()), ledger.decision.plan.makespan
    if forecast.faults:
        return f"the plan no longer holds: {forecast.faults[0]}"
    if forecast.makespan - planned > max(tolerance * planned, least_delay):
        return f"the plan is {forecast.makespan - planned:.0f} s late"
    return ""
