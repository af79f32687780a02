"""What has happened between two agreed versions of a ledger, in sentences for a log."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from cbm_pop_planner.coalition import chargers, slots
from cbm_pop_planner.coalition.ledger import Ledger
from cbm_pop_planner.coalition.records import Attempt, RecordState, Stop
from cbm_pop_planner.model.errors import listed, number, printable, shown

_MOVES_NAMED = 10  # in one sentence
_STOPS = {Stop.CANCELLED: "was cancelled", Stop.TIMED_OUT: "has timed out", Stop.RELEASED: "has lost a partner"}


class Event(NamedTuple):
    text: str
    warning: bool = False
    robot: str = ""
    """The robot that it is about, if any."""


def between(before: Ledger | None, after: Ledger) -> list[Event]:
    """With no version before, as after a restart, the past is not told again."""
    if before is None or not after.options.execute:
        return []
    new = min(after.attempt_count - before.attempt_count, len(after.attempts))
    attempts = after.attempts[len(after.attempts) - new :] if new > 0 else ()
    events = (
        *(_ending(attempt) for attempt in attempts if not attempt.is_group),
        *_holds(before, after),
        *_robots(before, after),
        *_plan(before, after),
        *_running(before, after),
        *_charging(before, after),
        *_mission(before, after),
    )
    return [event._replace(text=printable(f"mission {shown(after.mission_id)}: {event.text}")) for event in events]


def _ending(attempt: Attempt) -> Event:
    task, robot = shown(attempt.task), shown(attempt.robot)
    if attempt.charger:
        return _end_of_stop(attempt)
    if attempt.outcome == "done":
        planned = "" if attempt.planned_finish is None else f" (planned: {attempt.planned_finish:.1f} s)"
        late = f", {attempt.late:.1f} s after it was due" if attempt.late else ""
        return Event(f"{robot} finished {task} at {attempt.finish:.1f} s{planned}{late}", robot=attempt.robot)
    if attempt.outcome == "passed_over":
        return Event(f"{task} was passed over: {attempt.detail}")
    if attempt.outcome == "released":
        return Event(f"{task} counts as not started: {attempt.detail}", robot=attempt.robot)
    if attempt.final:
        where = f" on {robot}" if attempt.robot else ""
        return Event(f"{task} was given up{where}: {attempt.detail}", attempt.reason != "cancelled", attempt.robot)
    why = f": {attempt.detail}" if attempt.detail else ""
    verb = "failed on" if attempt.outcome == "failed" else "was lost with"
    return Event(f"{task} {verb} {robot}, and will be tried again{why}", True, attempt.robot)


def _running(before: Ledger, after: Ledger) -> Iterator[Event]:
    for robot, task in after.running.items():
        old, record = before.records.get(task), after.records[task]
        if record.stop == Stop.UNREACHED:
            continue
        if old is None or (old.executor, old.ticket) != (record.executor, record.ticket):
            yield Event(f"{shown(robot)} starts {shown(task)} at {record.sent:.1f} s", robot=robot)
            continue
        if old.state == RecordState.LOST:
            yield Event(f"{shown(robot)} is back, and still has {shown(task)}", robot=robot)
        if record.overdue and not old.overdue:
            yield Event(
                f"{shown(task)} is overdue on {shown(robot)}: it was to end at {record.finish:.1f} s", True, robot
            )
        if record.stop != old.stop:
            why = _STOPS[record.stop]
            yield Event(
                f"{shown(task)} {why}, and {shown(robot)} is told to stop", record.stop == Stop.TIMED_OUT, robot
            )


def _end_of_stop(attempt: Attempt) -> Event:
    robot, charger = shown(attempt.robot), shown(attempt.charger)
    if attempt.outcome in ("failed", "lost"):
        why = f": {attempt.detail}" if attempt.detail else ""
        return Event(f"{robot} could not charge at {charger}{why}", True, attempt.robot)
    gained = f"with {attempt.energy:.1f} more energy"
    return Event(f"{robot} has left the charger {charger} at {attempt.finish:.1f} s, {gained}", robot=attempt.robot)


def _charging(before: Ledger, after: Ledger) -> Iterator[Event]:
    for name, record in after.plugged.items():
        old, robot, charger = before.plugged.get(name), shown(name), shown(record.charger)
        if old is None or (old.executor, old.ticket) != (record.executor, record.ticket):
            yield Event(
                f"{robot} charges at {charger} to {number(record.target)}, from {record.sent:.1f} s", robot=name
            )
        elif record.lost and not old.lost:
            until = "until it is back, or `cbm-pop charger put-back` says that the plug is free"
            yield Event(f"{robot} keeps its plug at {charger} {until}", True)
        elif record.stop != old.stop:
            yield Event(f"{robot} is told to leave the charger {charger}", record.stop == Stop.TIMED_OUT, name)
    for name, state in after.chargers.items():
        if state.out != chargers.record_of(before, name).out:
            news = f"out of service: {state.out}" if state.out else "back in service"
            yield Event(f"the charger {shown(name)} is {news}", bool(state.out))


def _holds(before: Ledger, after: Ledger) -> Iterator[Event]:
    old, new = slots.held_by_lost(before), slots.held_by_lost(after)
    for name in sorted(new.keys() - old.keys()):
        until = "until it is back, or `cbm-pop robot remove` says that it is off and out of the way"
        yield Event(f"{shown(name)} keeps its slot of {listed(new[name].resources)} {until}", True)
    for name in sorted(old.keys() - new.keys()):
        if after.running.get(name) != old[name].task:
            yield Event(f"the slot of {listed(old[name].resources)} that {shown(name)} held is free")


def _robots(before: Ledger, after: Ledger) -> Iterator[Event]:
    for name in sorted(after.out - before.out):
        yield Event(f"{shown(name)} is out of service: {after.robot_record(name).out}", True, name)
    for name in sorted(before.out - after.out):
        yield Event(f"{shown(name)} is back in service", robot=name)
    for name in sorted(set(before.team) - set(after.team) - after.out):
        yield Event(f"{shown(name)} gets no more work: {after.cause}", True, name)
    for name in sorted(set(after.team) - set(before.team) - before.out):
        yield Event(f"{shown(name)} has joined the team", robot=name)


def _plan(before: Ledger, after: Ledger) -> Iterator[Event]:
    if after.decision is None or after.revision == before.revision:
        return
    old = before.decision.plan if before.decision else None
    owners = {step.task: robot for robot, steps in (old.schedules if old else {}).items() for step in steps}
    moves: dict[tuple[str, str], list[str]] = {}
    for robot, steps in after.decision.plan.schedules.items():
        for step in steps:
            if step.charger is None and owners.get(step.task, robot) != robot:
                moves.setdefault((owners[step.task], robot), []).append(step.task)
    for (giver, taker), tasks in moves.items():
        more = f" and {len(tasks) - _MOVES_NAMED} more" if len(tasks) > _MOVES_NAMED else ""
        names = ", ".join(map(shown, tasks[:_MOVES_NAMED])) + more
        yield Event(f"reassigned from {shown(giver)} to {shown(taker)}: {names}", robot=taker)
    known = {entry.task for entry in old.unassigned} if old else set()
    fresh = [e for e in after.decision.plan.unassigned if e.task not in known and after.is_open(e.task)]
    for entry in fresh[:_MOVES_NAMED]:
        yield Event(f"{shown(entry.task)} is not in the plan: {entry.detail}", True)
    if len(fresh) > _MOVES_NAMED:
        yield Event(f"{len(fresh) - _MOVES_NAMED} more tasks are not in the plan", True)


def _mission(before: Ledger, after: Ledger) -> Iterator[Event]:
    if after.started and not before.started:
        yield Event("it has started")
    if after.paused != before.paused:
        yield Event(f"it is paused ({after.cause})" if after.paused else "it goes on")
    if after.closed and not before.closed:
        yield Event("it is closed, and ends once its work is done")
    if after.at_rest and not before.at_rest:
        yield Event(f"it has stopped: {after.cause}" if after.cancelled else "it has finished", after.cancelled)
