"""What each robot has on board. It is part of the robot's record, and so outlasts tasks, plans and missions."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from cbm_pop_planner.coalition import robot_records
from cbm_pop_planner.coalition.ledger import Ledger
from cbm_pop_planner.coalition.records import Attempt, Cargo, RecordState, Stop
from cbm_pop_planner.model.errors import InputError, shown
from cbm_pop_planner.model.evaluation import TOLERANCE
from cbm_pop_planner.model.mission import Task
from cbm_pop_planner.model.plan import Schedules
from cbm_pop_planner.replanning.cargo import Carried, total

_Aboard = dict[tuple[str, str], Cargo]
"""One robot's loads, by their keys."""


def on_board(ledger: Ledger) -> dict[str, tuple[Cargo, ...]]:
    """Of the robots that carry something."""
    return {name: aboard for name in ledger.robots if (aboard := ledger.robot_record(name).aboard)}


def deliveries_of(ledger: Ledger, task: Task) -> list[Task]:
    source = ledger.spec.source
    return [source.tasks[index] for index in source._loads.deliveries_of[source._task_index[task.name]]]


def moves_a_load(ledger: Ledger, task: Task) -> bool:
    return bool(_taken(ledger, task) or _set_down(ledger, task))


def has_no_taker(ledger: Ledger, task: Task) -> bool:
    """Whether it is a pickup whose delivery will never be done, nor another option in place of that."""
    source, deliveries = ledger.spec.source, deliveries_of(ledger, task)
    options = source._teamwork.options(source._task_index[deliveries[0].name]) if deliveries else ()
    return bool(options) and all(ledger.is_given_up(source.tasks[option].name) for option in options)


def after_record(ledger: Ledger, task: Task) -> Ledger:
    """The ledger with what the task's new record means for its robot.

    A pickup that is lost counts as on board until there is word of it, so that its robot is never overloaded.
    """
    if not moves_a_load(ledger, task):
        return ledger
    record, taken = ledger.records[task.name], _taken(ledger, task)
    cargoes = _aboard(ledger, record.robot)
    if taken:
        cargoes.pop(taken.key, None)
    if record.state == RecordState.DONE:
        _move(ledger, cargoes, task)
    elif taken and record.state == RecordState.LOST and not ledger.is_open(task.name) and record.stop != Stop.UNREACHED:
        cargoes[taken.key] = taken._replace(is_sure=False)
    aboard = tuple(cargoes.values())
    is_same = aboard == ledger.robot_record(record.robot).aboard
    return ledger if is_same else robot_records.updated(ledger, record.robot, aboard=aboard)


def can_follow(ledger: Ledger, robot: str, before: Iterable[str], task: Task) -> bool:
    """Whether the robot, once it has done the tasks `before`, has what this one sets down and room for the rest."""
    if not moves_a_load(ledger, task):
        return True
    cargoes, payload, delivered = _aboard(ledger, robot, before), ledger.robot(robot).payload, _set_down(ledger, task)
    if (delivered and delivered.key not in cargoes) or has_no_taker(ledger, task):
        return False
    _move(ledger, cargoes, task)
    return payload is None or total(cargo.load for cargo in cargoes.values()) <= payload + TOLERANCE


def after_fixed(ledger: Ledger, fixed: Schedules) -> tuple[dict[str, float], dict[str, Carried]]:
    """By robot the load that a round's fixed tasks leave on board, and by delivery what is picked up for it.

    It does not matter which of those tasks are done by now.
    """
    source, robots = ledger.spec.source, on_board(ledger).keys()
    if not (robots or source._loads or ledger.delivers):
        return {}, {}
    ahead = {robot: [step.task for step in steps] for robot, steps in fixed.items()}
    cargoes = {robot: _aboard(ledger, robot, ahead.get(robot, ())) for robot in sorted({*robots, *fixed})}
    found = {key: Carried(robot, cargo.load) for robot, held in cargoes.items() for key, cargo in held.items()}
    picked = {task for tasks in ahead.values() for task in tasks}
    carried = {
        task.name: found.get(cargo.key, Carried())
        for task in source.tasks
        if (cargo := _set_down(ledger, task))
        and (task.delivers is None or task.delivers in picked or ledger.is_done(task.delivers))
    }
    return {robot: total(cargo.load for cargo in held.values()) for robot, held in cargoes.items()}, carried


def whereabouts(ledger: Ledger, task: Task) -> str:
    """A sentence on the load that the task was to set down, if that is on board."""
    wanted = _set_down(ledger, task)
    for robot, aboard in on_board(ledger).items() if wanted else ():
        for cargo in (cargo for cargo in aboard if wanted and cargo.key == wanted.key):
            return f"The load of {shown(cargo.task)} {'is' if cargo.is_sure else 'may be'} on board {shown(robot)}."
    return ""


def with_new_deliveries(
    ledger: Ledger, tasks: Sequence[Task], ended: Callable[[str], Attempt | None]
) -> tuple[list[Task], Mapping[str, Cargo]]:
    """New tasks without a `delivers` that names what is on board, and the ledger's `delivers` with those."""
    held, new = ledger.spec.source._task_index, {task.name for task in tasks}
    aboard = [cargo for cargoes in on_board(ledger).values() for cargo in cargoes]
    delivers = dict(ledger.delivers)
    for index, task in enumerate(tasks):
        name, place = task.delivers, ("tasks", index, "delivers")
        if name is None or name in new:
            continue
        found = [c for c in aboard if c.task == name and (name not in held or c.mission_id == ledger.mission_id)]
        if found:
            delivers[task.name] = max(found, key=lambda cargo: cargo.mission_id == ledger.mission_id)
            _check_only_taker(replace(ledger, delivers=delivers), task, tasks[:index], place)
        elif (ledger.is_done(name) or ledger.is_given_up(name)) if name in held else ended(name):
            raise InputError(f"{shown(task.name)} delivers {shown(name)}, whose load is on board no robot", place)
    return [replace(task, delivers=None) if task.name in delivers.keys() - held else task for task in tasks], delivers


def without_pickups(ledger: Ledger, retired: Collection[str]) -> dict[str, Cargo]:
    """The ledger's `delivers` once these tasks are retired."""
    tasks = (task for task in ledger.spec.source.tasks if task.name not in retired)
    tied = (task for task in tasks if task.delivers in retired or task.name in ledger.delivers)
    return {task.name: cargo for task in tied if (cargo := _set_down(ledger, task))}


def as_sent(ledger: Ledger, task: Task) -> Task:
    """With its `delivers`, even if the mission no longer holds that task."""
    return replace(task, delivers=ledger.delivers[task.name].task) if task.name in ledger.delivers else task


def _check_only_taker(ledger: Ledger, task: Task, added: Sequence[Task], place: tuple[str | int, ...]) -> None:
    wanted = ledger.delivers[task.name]
    for other in (*ledger.spec.source.tasks, *added):
        cargo = ledger.delivers.get(other.name) or (other.delivers and Cargo(other.delivers, 0.0, ledger.mission_id))
        is_rival = cargo and cargo.key == wanted.key and (task.one_of is None or task.one_of != other.one_of)
        if is_rival and (ledger.is_open(other.name) or other.name in ledger.running.values()):
            cause = f"{shown(task.name)} delivers {shown(wanted.task)}, and so does {shown(other.name)}"
            raise InputError(f"{cause}; cancel that one first", place)


def _taken(ledger: Ledger, task: Task) -> Cargo | None:
    """A load of nothing counts too if it is to be delivered."""
    return Cargo(task.name, task.load, ledger.mission_id) if task.load or deliveries_of(ledger, task) else None


def _set_down(ledger: Ledger, task: Task) -> Cargo | None:
    if task.delivers is None:
        return ledger.delivers.get(task.name)
    return Cargo(task.delivers, ledger.task(task.delivers).load, ledger.mission_id)


def _aboard(ledger: Ledger, robot: str, after: Iterable[str] = ()) -> _Aboard:
    cargoes = {cargo.key: cargo for cargo in ledger.robot_record(robot).aboard}
    for task in after:
        _move(ledger, cargoes, ledger.task(task))
    return cargoes


def _move(ledger: Ledger, cargoes: _Aboard, task: Task) -> None:
    if delivered := _set_down(ledger, task):
        cargoes.pop(delivered.key, None)
    if taken := _taken(ledger, task):
        cargoes[taken.key] = taken
