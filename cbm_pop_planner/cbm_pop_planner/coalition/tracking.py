"""Following the tasks in robots' hands: from the executors' reports to records and the mission's history."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from cbm_pop_planner.coalition import energy, groups, loads, robot_records, slots, stop_tracking
from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.ledger import Ledger
from cbm_pop_planner.coalition.messages import Outcome, Report
from cbm_pop_planner.coalition.records import Attempt, RecordState, Stop, TaskRecord
from cbm_pop_planner.coalition.robot_records import Reports
from cbm_pop_planner.model.errors import number, shown
from cbm_pop_planner.model.plan import Unassigned
from cbm_pop_planner.replanning import left_out
from cbm_pop_planner.replanning.situation import HOME
from cbm_pop_planner.replanning.urgency import seconds_late

_OVERDUE_AFTER = 2  # peer timeouts past its expected finish, at the least, before a task is called overdue


def take_reports(ledger: Ledger, reports: Reports, config: Config) -> tuple[Ledger, str]:
    """Record what has become of the tasks in robots' hands. Also gives the cause for a new round, if there is one."""
    ledger, cause = slots.after_reports(ledger, reports)
    ledger, at_chargers = stop_tracking.take_reports(ledger, reports, config)
    cause, changed = at_chargers or cause, []
    for task in ledger.in_hand:
        record, report = ledger.records[task], reports.get(ledger.records[task].robot)
        after = _followed_up(ledger, task, record, report)
        if after.state == RecordState.RUNNING:
            after = _watched(ledger, after, config)
        if after == record:
            continue
        ledger = loads.after_record(with_records(ledger, {task: after}), ledger.task(task))
        if report is not None and after.state not in (RecordState.RUNNING, RecordState.LOST):
            ledger = _after_attempt(ledger, task, report, config.failure_limit)
        if after.state == RecordState.LOST:
            ledger = slots.after_loss(ledger, task)
        cause = _cause(ledger, task, record, after) or energy.why_not_home(ledger, after, report) or cause
        changed.append(task)
    # Only now, since two tasks of a group that have failed at once must both count as failed.
    for task in changed:
        ledger = _with_consequences(ledger, task)
    return _with_robots_at_home(ledger, reports), cause


def _with_consequences(ledger: Ledger, task: str) -> Ledger:
    news = groups.consequences(ledger, ledger.task(task))
    ledger = with_records(ledger, news)
    for name in {record.robot for record in news.values() if record.state in (RecordState.DONE, RecordState.UNDONE)}:
        # A setup matrix goes on from the robot's last task that counts as done.
        done = ((r.sent, other) for other, r in ledger.records.items() if r.robot == name and ledger.is_done(other))
        ledger = robot_records.updated(ledger, name, last_task=max(done, default=(0.0, ""))[1])
    return ledger


def with_records(ledger: Ledger, news: dict[str, TaskRecord]) -> Ledger:
    """The ledger with new records, and with an entry in its history for each try or task that they end."""
    if not news:
        return ledger
    after = replace(ledger, records={**ledger.records, **news})
    ended = [task for task, record in news.items() if record.state != RecordState.RUNNING]
    if not ended or not ledger.options.execute:
        return after
    attempts = tuple(_attempt(after, task) for task in ended)
    return replace(after, attempts=ledger.attempts + attempts, attempt_count=ledger.attempt_count + len(attempts))


def given_up(ledger: Ledger) -> Iterator[Unassigned]:
    """The tasks that will not be started again, and are not done."""
    for task, record in ledger.records.items():
        if record.state not in (RecordState.RUNNING, RecordState.DONE) and not ledger.is_open(task):
            yield why_not_done(task, record)


def why_not_done(task: str, record: TaskRecord) -> Unassigned:
    if record.state == RecordState.FAILED:
        return left_out.failed(task, record.failures, record.detail)
    if record.state == RecordState.DROPPED:
        return Unassigned(task=task, reason=record.reason, detail=record.detail)
    if record.state == RecordState.CANCELLED:
        return left_out.cancelled(task)
    if record.stop == Stop.CANCELLED:
        return Unassigned(task=task, reason="cancelled", detail=f"It was cancelled, but {record.detail}.")
    return Unassigned(task=task, reason="robot_lost", detail=f"{record.detail}; retry_lost is off.")


def _followed_up(ledger: Ledger, task: str, record: TaskRecord, report: Report | None) -> TaskRecord:
    """A task is called failed, and so may be tried again, only on the word of the executor that had it.

    Without that word it is lost: the robot may be doing it still, or have done it.
    """
    if report is None or report.executor != record.executor:
        return _lost(ledger, record, "was lost with it at hand and may have done it")
    if report.ticket <= record.ticket:
        if report.stuck:
            return _lost(ledger, record, "did not stop when told to, and may yet do it")
        return record._replace(state=RecordState.RUNNING, detail="")
    outcome = report.outcomes.get(ledger.mission_id)
    if outcome is None or (outcome.task, outcome.ticket) != (task, record.ticket):
        return _lost(ledger, record, "was lost with it at hand and may have done it")
    return _ended(ledger, record, outcome)


def _lost(ledger: Ledger, record: TaskRecord, what: str) -> TaskRecord:
    if record.state == RecordState.LOST:
        return record
    return record._replace(state=RecordState.LOST, revision=ledger.revision, detail=f"{shown(record.robot)} {what}")


def _ended(ledger: Ledger, record: TaskRecord, outcome: Outcome) -> TaskRecord:
    start, finish = real_times(ledger, record, outcome)
    ended = record._replace(
        start=start, finish=finish, revision=ledger.revision, overdue=False, detail="", heard=ledger.time
    )
    if outcome.succeeded:
        return ended._replace(state=RecordState.DONE)
    if record.stop == Stop.CANCELLED:
        return ended._replace(state=RecordState.CANCELLED)
    if record.stop == Stop.RELEASED:
        return ended._replace(state=RecordState.RELEASED, detail="its group could not go on")
    details = {
        Stop.TIMED_OUT: f"it ran {number(ledger.options.task_timeout)} s past its planned time, and was stopped",
        Stop.UNREACHED: "the drive to it failed, so its group did not start",
    }
    return ended._replace(
        state=RecordState.FAILED,
        failures=record.failures + (not outcome.excused),
        failed_on=record.failed_on if outcome.excused else tuple(sorted({*record.failed_on, record.robot})),
        detail=details.get(record.stop, outcome.detail),
    )


def real_times(ledger: Ledger, record: TaskRecord, outcome: Outcome) -> tuple[float, float]:
    """The work's start and finish by the executor's clock, which cannot be before the record or after now."""
    heard = max(ledger.time, record.sent)
    if outcome.began is None:
        return min(record.start, heard), heard
    began = max(outcome.began, record.sent)
    finish = min(began + outcome.took, heard)
    drive_time = 0.0 if record.early else record.start - record.sent
    return min(began + (drive_time if outcome.drive_time is None else outcome.drive_time), finish), finish


def _watched(ledger: Ledger, record: TaskRecord, config: Config) -> TaskRecord:
    """A running task is overdue once it has taken twice its time."""
    late, timeout = ledger.time - record.finish, ledger.options.task_timeout
    if timeout and late > timeout and record.stop == Stop.NONE:
        record = record._replace(stop=Stop.TIMED_OUT)
    if late > max(record.finish - record.sent, _OVERDUE_AFTER * config.peer_timeout * ledger.speedup):
        record = record._replace(overdue=True)
    return record


def _after_attempt(ledger: Ledger, task: str, report: Report, failure_limit: int) -> Ledger:
    """What the try says of its robot: where that is now, how fast it drives, and whether it is sick."""
    record, outcome = ledger.records[task], report.outcomes[ledger.mission_id]
    name = record.robot
    ledger = robot_records.with_measurements(ledger, name, outcome)
    known = ledger.robot_record(name)
    news = {"position": robot_records.position_of(ledger, name, report), "battery": report.battery}
    if record.state == RecordState.DONE:
        return robot_records.updated(ledger, name, **news, failed=(), last_task=task)
    # A task that has failed on another robot too is more likely at fault than this robot is.
    to_blame = record.state == RecordState.FAILED and record.failed_on == (name,) and not outcome.excused
    failed = (*known.failed, task)[-failure_limit:] if to_blame and failure_limit and task not in known.failed else None
    out = known.out
    if failed and len(failed) >= failure_limit and not out:
        out = f"it failed {len(failed)} different tasks in a row: {', '.join(map(shown, failed))}"
    return robot_records.updated(ledger, name, **news, failed=failed or known.failed, out=out)


def _with_robots_at_home(ledger: Ledger, reports: Reports) -> Ledger:
    """The next mission begins from there, even if the executor restarts before it."""
    for name, report in reports.items():
        if robot_records.has_arrived(ledger, report, HOME) and name not in (*ledger.running, *ledger.plugged):
            home = ledger.robot(name).end_position
            if home is not None and ledger.robot_record(name).position != home:
                ledger = robot_records.updated(ledger, name, position=home, battery=report.battery)
    return ledger


def _cause(ledger: Ledger, task: str, before: TaskRecord, after: TaskRecord) -> str:
    name, robot = shown(task), shown(after.robot)
    if before.state == RecordState.LOST:
        return f"{robot} is back with {name}"
    if after.state == RecordState.RUNNING:
        return f"{name} is overdue on {robot}" if after.overdue != before.overdue and ledger.upcoming else ""
    if before.stop != Stop.NONE and after.state == RecordState.DONE and ledger.task(task).together:
        return f"{robot} has finished {name}, although it was told to stop"
    if after.state == RecordState.DONE:
        return f"{robot} has finished {name}, which was overdue" if before.overdue and ledger.upcoming else ""
    verbs = {
        RecordState.FAILED: "failed on",
        RecordState.LOST: "was lost with",
        RecordState.CANCELLED: "was stopped on",
        RecordState.RELEASED: "was broken off on",
    }
    return f"{name} {verbs[after.state]} {robot}"


def _attempt(ledger: Ledger, task: str) -> Attempt:
    record, final = ledger.records[task], not ledger.is_open(task)
    reason, detail = "", record.detail
    if final and record.state != RecordState.DONE:
        entry = why_not_done(task, record)
        reason, detail = entry.reason, f"{entry.detail} {loads.whereabouts(ledger, ledger.task(task))}".strip()
    outcome = record.reason if record.state == RecordState.DROPPED else record.state.name.lower()
    if record.state == RecordState.UNDONE:  # the try itself has its entry already
        outcome, record = "released", record._replace(robot="")
    entry_without_try = Attempt(
        task, "", outcome, final, None, ledger.time, None, None, record.failures, reason, detail
    )
    if not record.robot:
        return entry_without_try
    return entry_without_try._replace(
        robot=record.robot,
        start=min(record.start, ledger.time),
        finish=ledger.time if record.state in (RecordState.LOST, RecordState.DROPPED) else record.finish,
        heard=record.heard,
        planned_start=record.planned_start,
        planned_finish=record.planned_finish,
        late=seconds_late(ledger.task(task), record.finish) if record.state == RecordState.DONE else 0.0,
    )
