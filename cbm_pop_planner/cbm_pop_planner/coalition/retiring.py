"""Keeping a standing mission's ledger down to its open work. Tasks that have ended live on in its history."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cbm_pop_planner.coalition import groups, loads, tracking, waiting
from cbm_pop_planner.coalition.ledger import Ledger, MissionSpec
from cbm_pop_planner.coalition.records import Attempt, RecordState
from cbm_pop_planner.coalition.robot_records import Reports
from cbm_pop_planner.model import effort
from cbm_pop_planner.model.mission import Robot, Task
from cbm_pop_planner.model.plan import Unassigned
from cbm_pop_planner.model.teamwork import awaited_names
from cbm_pop_planner.replanning import left_out

BATCH = 16  # ended tasks that are retired at once
_BATCH_SHARE = 1 / 16  # of a large mission, since making it anew takes time in proportion


def drop_hopeless(ledger: Ledger) -> Ledger:
    """End the tasks that no later plan can hold. The others that are left out wait, as a robot may come for them."""
    assert ledger.decision is not None
    while news := {
        entry.task: groups.dropped(ledger, why)
        for entry in ledger.decision.plan.unassigned
        if ledger.is_open(entry.task) and (why := _why_hopeless(ledger, entry))
    }:
        ledger = tracking.with_records(ledger, news)
    return ledger


def _why_hopeless(ledger: Ledger, entry: Unassigned) -> Unassigned | None:
    task = ledger.task(entry.task)
    if entry.reason == "cancelled":  # its load was taken off
        return entry
    if loads.has_no_taker(ledger, task):
        return left_out.without_delivery(task.name, loads.deliveries_of(ledger, task)[0].name)
    for name in awaited_names(task):
        if waiting.is_in_vain(ledger, name):
            return left_out.without_predecessor(task.name, name)
    for partner in groups.members(ledger, task):
        if ledger.is_given_up(partner.name):
            return left_out.without_partner(task.name, partner.name)
        if ledger.is_done(partner.name):
            return left_out.after_its_partner(task.name, partner.name)
    if (rival := groups.rival(ledger, task)) and ledger.is_given_up(rival):
        return entry
    return entry if task.deadline is not None and task.deadline < ledger.time else None


def settle_lost(ledger: Ledger, reports: Reports) -> Ledger:
    """Stop waiting for word of a lost task once its robot is back with another executor, which cannot know of it."""
    news = {}
    for task in ledger.in_hand:
        record = ledger.records[task]
        report = reports.get(record.robot)
        is_past = report is not None and (report.executor != record.executor or report.ticket > record.ticket)
        if record.state == RecordState.LOST and is_past and not ledger.is_open(task):
            why = tracking.why_not_done(task, record)
            news[task] = record._replace(state=RecordState.DROPPED, reason=why.reason, detail=why.detail)
    # Its history already has the entry that ended it.
    return replace(ledger, records={**ledger.records, **news}) if news else ledger


def is_due(ledger: Ledger) -> bool:
    staying = len(ledger.in_hand) + sum(bool(ledger.last_task(name)) for name in ledger.robots)
    return len(ledger.records) - staying >= max(BATCH, _BATCH_SHARE * len(ledger.spec.source.tasks))


def retire(ledger: Ledger, new_id: int) -> Ledger:
    """The ledger without the tasks that have ended, in its mission, its plan and its records alike.

    A task with no record counts as open, so one that stayed in the plan would be started again.
    """
    assert ledger.decision is not None
    assert ledger.round is None
    ended = _retirable(ledger)
    if not ended:
        return ledger
    labels = dict.fromkeys(label for task in sorted(ended) if (label := _label(ledger.task(task))))
    finishes = {
        name: finish for name in (*ended, *labels) if (finish := waiting.finish_of(ledger, name, {})) is not None
    }
    entries = tuple(_group_entry(label, finishes.get(label)) for label in labels)
    released = with_gaps_after(ledger, ledger.spec.source.tasks, finishes)
    plan, done = ledger.decision.plan, sum(map(ledger.is_done, ended))
    schedules = {name: tuple(s for s in steps if s.task not in ended) for name, steps in plan.schedules.items()}
    plan = replace(plan, schedules=schedules, unassigned=tuple(u for u in plan.unassigned if u.task not in ended))
    return replace(
        ledger,
        spec=_spec_without(ledger, {*ended, *labels}, new_id),
        decision=replace(ledger.decision, id=new_id, plan=plan),
        records={task: record for task, record in ledger.records.items() if task not in ended},
        retired_done=ledger.retired_done + done,
        retired_not_done=ledger.retired_not_done + len(ended) - done,
        released={task: time for task, time in released.items() if task not in ended},
        delivers=loads.without_pickups(ledger, ended),
        added={task: time for task, time in ledger.added.items() if task not in ended},
        attempts=ledger.attempts + entries,
        attempt_count=ledger.attempt_count + len(entries),
    )


def with_gaps_after(ledger: Ledger, tasks: Iterable[Task], finishes: Mapping[str, float]) -> Mapping[str, float]:
    """The ledger's `released`, with the gaps that these tasks have yet to wait out after those finishes."""
    released = dict(ledger.released)
    for task in tasks:
        end = max((finishes[name] + gap for name, gap in task.gaps.items() if name in finishes), default=0.0)
        if end > max(ledger.time, released.get(task.name, 0.0)):
            released[task.name] = end
    return released


def _label(task: Task) -> str | None:
    return task.together or task.one_of


def _group_entry(label: str, finish: float | None) -> Attempt:
    outcome = "group_unassigned" if finish is None else "done"
    return Attempt(label, outcome=outcome, final=True, finish=finish or 0.0, is_group=True)


def _retirable(ledger: Ledger) -> set[str]:
    # A robot's last task stays: its next way and its setup matrix go on from there.
    staying = {*ledger.in_hand, *(ledger.last_task(robot.name) for robot in ledger.spec.robots)}
    ended = {task for task in ledger.records if task not in staying and not ledger.is_open(task)}
    # So does one that is not done while an open task waits for it, or that task would be free to start.
    tasks = ledger.spec.source.tasks
    awaited = {name for task in tasks if ledger.is_open(task.name) for name in awaited_names(task)}
    unmet = (name for name in awaited if waiting.finish_of(ledger, name, {}) is None)
    ended.difference_update(*(groups.named(ledger, name) for name in unmet))
    # And a delivery that is given up stays as long as its pickup may start, to keep it from that.
    ended -= {t.name for t in tasks if t.delivers and (ledger.is_open(t.delivers) or t.delivers in ledger.in_hand)}
    # A group goes whole, since what is left of one would count as the whole.
    labels = {task: _label(ledger.task(task)) for task in ended}
    return {task for task in ended if ended.issuperset(groups.named(ledger, labels[task] or task))}


def _spec_without(ledger: Ledger, ended: Collection[str], spec_id: int) -> MissionSpec:
    spec = ledger.spec
    kept = [index for index, task in enumerate(spec.source.tasks) if task.name not in ended]
    tasks = [without_predecessors(spec.source.tasks[index], ended) for index in kept]
    robots = tuple(_moved_on(ledger, robot, ended, kept) for robot in spec.mission.robots)
    source = replace(spec.source, robots=robots if spec.listed else (), tasks=tasks)
    return replace(spec, id=spec_id, source=source, robots=robots)


def without_predecessors(task: Task, ended: Collection[str]) -> Task:
    after = tuple(name for name in task.after if name not in ended)
    delivers = None if task.delivers in ended else task.delivers
    return task if (after, delivers) == (task.after, task.delivers) else replace(task, after=after, delivers=delivers)


def _moved_on(ledger: Ledger, robot: Robot, ended: Collection[str], kept: Sequence[int]) -> Robot:
    """The robot as if it began where the last of its retired tasks left it, so that a plan's cost stays true."""
    done = ((r.sent, task) for task, r in ledger.records.items() if task in ended and r.robot == robot.name)
    last = max(((sent, task) for sent, task in done if ledger.is_done(task)), default=(0.0, None))[1]
    rows = [0 if last is None else ledger.spec.source._task_index[last] + 1, *(index + 1 for index in kept)]
    matrices: dict[str, Any] = {
        key: getattr(robot, key)[np.ix_(rows, kept)] if kept else None
        for key in ("setup_time", "setup_cost")
        if getattr(robot, key) is not None
    }
    if last is None and not matrices:
        return robot
    position = robot.position and (robot.position if last is None else effort.exit_position(ledger.task(last)))
    return replace(robot, position=position, **matrices)
