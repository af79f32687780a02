"""What a request to change a mission does to its ledger."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace

from cbm_pop_planner.coalition import chargers, groups, loads, retiring, robot_records, slots, tracking, waiting
from cbm_pop_planner.coalition.ledger import RECEIPTS_KEPT, Ledger
from cbm_pop_planner.coalition.messages import Change
from cbm_pop_planner.coalition.records import Attempt, RecordState, Stop, TaskRecord
from cbm_pop_planner.model.errors import InputError, did_you_mean, shown
from cbm_pop_planner.model.mission import Task
from cbm_pop_planner.model.site import check_same_places
from cbm_pop_planner.replanning.growth import grown_team

Ended = Callable[[str], Attempt | None]
"""How a task ended, by the mission's history."""

TAKEN_OUT = "an operator took it out"


def is_new(ledger: Ledger, change: Change) -> bool:
    """A change so old that its receipt may be gone is never made, since it may have been made before."""
    return change.request_id not in ledger.receipts and ledger.changes - change.base < RECEIPTS_KEPT


def holds_back_work(change: Change) -> bool:
    return change.pause or change.cancel_all or bool(change.cancel or change.take_out or change.chargers_out)


def apply(ledger: Ledger, change: Change, spec_id: int, ended: Ended) -> tuple[Ledger, str]:
    """The ledger with the whole change, or else with its error, and a receipt. Also gives the cause for a new round."""
    error = cause = ""
    try:
        changed = _cancel(_add(ledger, change, spec_id, ended), change, ended)
        changed = _control(_set_available(slots.after_removal(changed, change.gone), change), change)
        changed = _set_chargers(changed, change)
        cause, ledger = _cause(ledger, changed, change), changed
    except InputError as refusal:
        error, cause = str(refusal), ""
    receipts = [*ledger.receipts.items(), (change.request_id, error)][-RECEIPTS_KEPT:]
    return replace(ledger, changes=ledger.changes + 1, receipts=dict(receipts)), cause


def _add(ledger: Ledger, change: Change, spec_id: int, ended: Ended) -> Ledger:
    if not (change.add or change.robots):
        return ledger
    if ledger.closed:
        raise InputError("the mission has been closed, and takes no more tasks")
    if ledger.options.open and any(r.setup_time is not None or r.setup_cost is not None for r in change.robots):
        raise InputError("a standing mission drops its finished tasks, so no matrix can be written for it", ("robots",))
    groups.check_can_join(ledger, change.add)
    old = ledger.spec
    check_same_places(change.add, old.mission.places)
    past = _awaited_past(ledger, change.add, ended) if ledger.options.open else {}
    tasks, delivers = loads.with_new_deliveries(ledger, change.add, ended)
    tasks = [retiring.without_predecessors(task, past) for task in tasks]
    try:
        source = replace(old.source, robots=(), tasks=(*old.source.tasks, *tasks))
        robots = grown_team(old.robots, source.tasks, change.robots, source)
        spec = replace(old, id=spec_id, source=replace(source, robots=robots) if old.listed else source, robots=robots)
        _ = spec.mission  # checks the tasks against the team
    except InputError as error:
        raise _counted_from(len(old.source.tasks), error) from None
    added = {**ledger.added, **{task.name: ledger.time for task in tasks}} if ledger.options.open else {}
    released = retiring.with_gaps_after(ledger, change.add, past)
    return replace(ledger, spec=spec, released=released, delivers=delivers, added=added)


def _counted_from(first: int, error: InputError) -> InputError:
    """The error with a task's place in the request, which is what the user has in front of them."""
    match error.place:
        case ("tasks", int(index), *rest) if index >= first:
            return InputError(error.cause, ("tasks", index - first, *rest))
    return error


def _awaited_past(ledger: Ledger, tasks: Sequence[Task], ended: Ended) -> dict[str, float]:
    """The finishes of the retired tasks and groups that new tasks wait for. Raises InputError if they clash."""
    held, finishes = ledger.spec.source._teamwork.named, {}
    new = dict.fromkeys(name for task in tasks for name in (task.name, task.together, task.one_of) if name)
    for name in new:
        # Refusing the name is also what keeps an addition that is sent again from running a task twice.
        if name not in held and (past := ended(name)):
            kind = "group" if past.is_group else "task"
            raise InputError(f"the name {shown(name)} is that of a {kind} that has ended; use a new one", ("tasks",))
    for task in tasks:
        for name in task.after:
            past = None if name in held or name in new else ended(name)
            if past is not None and past.outcome == "done":
                finishes[name] = max(past.finish, past.heard)
            elif past is not None or (name in held and waiting.is_in_vain(ledger, name)):
                raise InputError(f"{shown(task.name)} waits for {shown(name)}, which will not be done", ("tasks",))
    return finishes


def _cancel(ledger: Ledger, change: Change, ended: Ended) -> Ledger:
    held = ledger.spec.source._task_index
    for name in change.cancel:
        past = None if name in held else ended(name)
        if past is None:
            _check_known([name], held, "task")
        if ledger.is_done(name) or (past is not None and past.outcome == "done"):
            state = "is done" if change.cancel_running else "has already started"
            raise InputError(f"{shown(name)} {state}, and cannot be cancelled")
        if name in ledger.running.values() and not change.cancel_running:
            raise InputError(f"{shown(name)} has already started, and cannot be cancelled")
    names = held if change.cancel_all else [name for name in change.cancel if name in held]
    news = {name: record for name in names if (record := _cancelled(ledger, name, change.cancel_running))}
    return tracking.with_records(ledger, news)


def _cancelled(ledger: Ledger, name: str, running_too: bool) -> TaskRecord | None:
    before = ledger.records.get(name)
    if before is not None and before.state == RecordState.RUNNING:
        # It stays in the robot's hands until that reports how it ended: it may be done before the order arrives.
        return before._replace(stop=Stop.CANCELLED) if running_too else None
    if before is not None and before.state == RecordState.LOST:
        if running_too:
            return None if before.stop == Stop.CANCELLED else before._replace(stop=Stop.CANCELLED)
        # A task that a lost robot may have done must not be reported as never started.
        detail = f"{before.detail}; its retry was cancelled."
        return (
            before._replace(state=RecordState.DROPPED, reason="robot_lost", detail=detail)
            if ledger.is_open(name)
            else None
        )
    return TaskRecord(RecordState.CANCELLED, failures=ledger.failures(name)) if ledger.is_open(name) else None


def _set_available(ledger: Ledger, change: Change) -> Ledger:
    known = {*(robot.name for robot in ledger.spec.robots), *(voter.name for voter in ledger.voters), *ledger.out}
    _check_known((*change.take_out, *change.put_back, *change.emptied), {*known, *loads.on_board(ledger)}, "robot")
    for name in change.emptied:
        ledger = robot_records.updated(ledger, name, aboard=())
    for name in change.take_out:
        ledger = robot_records.updated(ledger, name, out=TAKEN_OUT)
    for name in change.put_back:
        ledger = robot_records.updated(ledger, name, out="", failed=())
    return ledger


def _set_chargers(ledger: Ledger, change: Change) -> Ledger:
    _check_known((*change.chargers_out, *change.chargers_back), ledger.spec.mission._charger_index, "charger")
    for name in change.chargers_out:
        ledger = chargers.taken_out(ledger, name, TAKEN_OUT)
    for name in change.chargers_back:
        ledger = chargers.put_back(ledger, name)
    if change.cancel_all and change.cancel_running and not ledger.standing:
        ledger = chargers.told_to_leave(ledger, ledger.plugged)
    return chargers.after_removal(ledger, change.gone)


def _control(ledger: Ledger, change: Change) -> Ledger:
    if change.pause and change.resume:
        raise InputError("a mission cannot be paused and resumed at once")
    if (change.pause or change.resume) and not ledger.options.execute:
        raise InputError(f"{shown(ledger.mission_id)} is only planned, so there is nothing to pause or resume")
    if change.close and not ledger.options.open:
        raise InputError(f"{shown(ledger.mission_id)} is not a standing mission: it ends when its tasks have")
    if change.pause or change.resume:
        ledger = replace(ledger, paused=change.pause, cause="the mission was paused" if change.pause else "")
    return replace(ledger, closed=True) if change.close else ledger


def _check_known(names: Iterable[str], known: Collection[str], kind: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"the mission has no {kind} named {shown(name)}{did_you_mean(name, known)}")


def _cause(before: Ledger, after: Ledger, change: Change) -> str:
    if change.gone:
        is_same = (slots.blocked(before), before.plugged) == (slots.blocked(after), after.plugged)
        return "" if is_same else "the slots of a lost robot were freed"
    if names := (*change.chargers_out, *change.chargers_back):
        return f"the charger {shown(names[0])} was {'taken out' if change.chargers_out else 'put back'}"
    if change.take_out or change.put_back:
        return f"{shown((*change.take_out, *change.put_back)[0])} was {'taken out' if change.take_out else 'put back'}"
    if change.emptied:
        return f"{shown(change.emptied[0])} was emptied"
    if change.cancel or change.cancel_all:
        return "tasks were cancelled"
    if change.resume and before.paused:
        return "the mission was resumed"  # its clock has gone on, so the plan's times have passed
    is_control = change.pause or change.resume or change.close
    return "" if is_control and not (change.add or change.robots) else "tasks were added"
