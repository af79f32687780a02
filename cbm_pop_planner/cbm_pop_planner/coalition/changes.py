"""What a request to change a mission does to its ledger."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from cbm_pop_planner.coalition.ledger import RECEIPTS_KEPT, Ledger, MissionSpec, RecordState, TaskRecord
from cbm_pop_planner.coalition.messages import Change
from cbm_pop_planner.model.errors import InputError, did_you_mean, shown
from cbm_pop_planner.replanning.growth import grown_team


def is_new(ledger: Ledger, change: Change) -> bool:
    return change.request_id not in ledger.receipts and ledger.changes - change.base < RECEIPTS_KEPT


def apply(ledger: Ledger, change: Change, spec_id: int) -> tuple[Ledger, str]:
    """The ledger with the change, or else with its error, and a receipt. Also gives the cause for a new round."""
    error = ""
    try:
        ledger = _set_available(_cancel(_add(ledger, change, spec_id), change), change)
    except InputError as refusal:
        error = str(refusal)
    receipts = [*ledger.receipts.items(), (change.request_id, error)][-RECEIPTS_KEPT:]
    return replace(ledger, changes=ledger.changes + 1, receipts=dict(receipts)), "" if error else _cause(change)


def _add(ledger: Ledger, change: Change, spec_id: int) -> Ledger:
    if not (change.add or change.robots):
        return ledger
    old = ledger.spec
    source = replace(old.source, robots=(), tasks=(*old.source.tasks, *change.add))
    robots = grown_team(old.robots, source.tasks, change.robots)
    spec = MissionSpec(spec_id, replace(source, robots=robots) if old.listed else source, robots)
    _ = spec.mission  # checks the tasks against the team
    return replace(ledger, spec=spec)


def _cancel(ledger: Ledger, change: Change) -> Ledger:
    tasks = ledger.spec.source._task_index
    _check_known(change.cancel, tasks, "task")
    for name in change.cancel:
        if ledger.is_done(name) or name in ledger.running.values():
            raise InputError(f"{shown(name)} has already started, and cannot be cancelled")
    names = filter(ledger.is_open, tasks if change.cancel_all else change.cancel)
    return replace(ledger, records={**ledger.records, **{name: _cancelled(ledger.records.get(name)) for name in names}})


def _cancelled(before: TaskRecord | None) -> TaskRecord:
    """A task that a lost robot may have done keeps that robot, so that it is not reported as never started."""
    if before is not None and before.state == RecordState.LOST:
        return before._replace(state=RecordState.CANCELLED)
    return TaskRecord(RecordState.CANCELLED)


def _set_available(ledger: Ledger, change: Change) -> Ledger:
    names = {robot.name: 0 for robot in ledger.spec.robots} | {voter.name: 0 for voter in ledger.voters}
    _check_known((*change.take_out, *change.put_back), names | dict.fromkeys(ledger.out, 0), "robot")
    return replace(ledger, out=ledger.out.union(change.take_out).difference(change.put_back))


def _check_known(names: Iterable[str], known: Mapping[str, int], kind: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"the mission has no {kind} named {shown(name)}{did_you_mean(name, known)}")


def _cause(change: Change) -> str:
    if change.take_out or change.put_back:
        return f"{shown((*change.take_out, *change.put_back)[0])} was {'taken out' if change.take_out else 'put back'}"
    return "tasks were cancelled" if change.cancel or change.cancel_all else "tasks were added"
