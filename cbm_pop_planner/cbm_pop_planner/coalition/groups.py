"""Groups in execution: the tasks of a `together` count whole or not at all, and of a `one_of` only one is done.

A group's tasks are put into their robots' hands in one version of the ledger, which renews all their records. So a
try at the group stands while each of those is running or done, and is broken as soon as one is neither.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from cbm_pop_planner.coalition import loads
from cbm_pop_planner.coalition.ledger import Ledger
from cbm_pop_planner.coalition.records import RecordState, Stop, TaskRecord
from cbm_pop_planner.model.errors import InputError, shown
from cbm_pop_planner.model.mission import Task
from cbm_pop_planner.model.plan import Unassigned
from cbm_pop_planner.replanning import left_out

_STANDING = (RecordState.RUNNING, RecordState.DONE)


def named(ledger: Ledger, name: str) -> list[str]:
    """The tasks that the name of a task or a group stands for."""
    source = ledger.spec.source
    return [name] if name in source._task_index else [source.tasks[k].name for k in source._teamwork.named[name]]


def is_choice(ledger: Ledger, name: str) -> bool:
    return name in ledger.spec.source._teamwork.named_choices


def members(ledger: Ledger, task: Task) -> list[Task]:
    """The tasks that start with this one, itself included."""
    return [ledger.task(name) for name in named(ledger, task.together)] if task.together else [task]


def is_broken(ledger: Ledger, task: Task) -> bool:
    """Whether one that starts with this task is neither running nor done."""
    records = (ledger.records.get(member.name) for member in members(ledger, task))
    return any(record is None or record.state not in _STANDING for record in records)


def rival(ledger: Ledger, task: Task) -> str:
    """Another option of the task's group that is running, is done or may be done; or nothing."""
    for name in named(ledger, task.one_of) if task.one_of else ():
        record = ledger.records.get(name)
        if name != task.name and record is not None and (record.state in _STANDING or _may_be_done(ledger, record)):
            return name
    return ""


def barred_options(ledger: Ledger) -> Iterator[Unassigned]:
    """The options that cannot be fallen back on, since a lost robot may have done another."""
    for options in ledger.spec.source._teamwork.choices:
        names = [ledger.spec.source.tasks[option].name for option in options]
        lost = next((n for n in names if n in ledger.records and _may_be_done(ledger, ledger.records[n])), None)
        for name in filter(ledger.is_open, names) if lost else ():
            detail = f"The option {shown(lost)} was in the hands of a lost robot, and may be done; retry_lost is off."
            yield Unassigned(task=name, reason="robot_lost", detail=detail)


def _may_be_done(ledger: Ledger, record: TaskRecord) -> bool:
    is_unknown = record.state in (RecordState.LOST, RecordState.DROPPED) and bool(record.robot)
    return is_unknown and not ledger.options.retry_lost


def consequences(ledger: Ledger, task: Task) -> dict[str, TaskRecord]:
    """The new records that a change in this task's record calls for in its group."""
    if task.one_of:
        return _passed_over(ledger, named(ledger, task.one_of))
    return _kept_whole(ledger, task) if task.together else {}


def _passed_over(ledger: Ledger, options: Sequence[str]) -> dict[str, TaskRecord]:
    chosen = next(filter(ledger.is_done, options), None)
    entries = [left_out.passed_over(name, chosen) for name in options if ledger.is_open(name)] if chosen else []
    return {entry.task: dropped(ledger, entry) for entry in entries}


def dropped(ledger: Ledger, why: Unassigned) -> TaskRecord:
    return TaskRecord(RecordState.DROPPED, failures=ledger.failures(why.task), reason=why.reason, detail=why.detail)


def _kept_whole(ledger: Ledger, task: Task) -> dict[str, TaskRecord]:
    names, sent = [member.name for member in members(ledger, task)], ledger.records[task.name].sent
    records = {name: ledger.records[name] for name in names if name in ledger.records}
    sound = [name for name, r in records.items() if r.state in (*_STANDING, RecordState.UNDONE) and r.sent == sent]
    culprit = next((name for name in names if name not in sound), None)
    if culprit is None:  # as when a robot that was lost is back with its task, so that the others' work counts again
        undone = {name: record for name, record in records.items() if record.state == RecordState.UNDONE}
        return {name: record._replace(state=RecordState.DONE, detail="") for name, record in undone.items()}
    news = {}
    for name, record in records.items():
        # A load that has been moved cannot be moved again, so that task stays done and its group is not tried again.
        if record.state == RecordState.DONE and not loads.moves_a_load(ledger, ledger.task(name)):
            detail = f"its part was done, but not {shown(culprit)}"
            news[name] = record._replace(state=RecordState.UNDONE, revision=ledger.revision, detail=detail)
        elif record.state == RecordState.RUNNING and record.stop == Stop.NONE:
            news[name] = record._replace(stop=Stop.RELEASED)
    return news


def check_can_join(ledger: Ledger, tasks: Sequence[Task]) -> None:
    """Raises InputError for a new task of a group that has started, or a new option of one that is done."""
    teamwork = ledger.spec.source._teamwork
    for index, task in enumerate(tasks):
        if task.together in teamwork.named_groups:
            records = (ledger.records.get(name) for name in named(ledger, task.together))
            if any(record is not None and record.state in _STANDING for record in records):
                raise InputError(f"the group {shown(task.together)} has already started", ("tasks", index, "together"))
        if task.one_of in teamwork.named_choices and any(map(ledger.is_done, named(ledger, task.one_of))):
            raise InputError(f"an option of {shown(task.one_of)} is already done", ("tasks", index, "one_of"))
