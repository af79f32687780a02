"""What a task waits for besides its robot: tasks and groups, the gaps after them, and its turn on each slot."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from cbm_pop_planner.coalition import groups, slots
from cbm_pop_planner.coalition.ledger import Ledger
from cbm_pop_planner.model.errors import number, shown
from cbm_pop_planner.model.mission import Task
from cbm_pop_planner.model.teamwork import awaited_names


def clear_at(ledger: Ledger, task: Task, *, pickups: bool = True) -> float | None:
    """From when the task's whole group may start, as its gaps allow. None while it waits for more than the clock.

    The drives to a group go without `pickups`: as in the plan, a partner's pickup does not hold them up.
    """
    members = groups.members(ledger, task)
    return None if slots.obstacle(ledger, members) else expected_clear_at(ledger, members, {}, pickups=pickups)


def expected_clear_at(
    ledger: Ledger, members: Iterable[Task], finishes: Mapping[str, float], *, pickups: bool = True
) -> float | None:
    """The same, if the tasks in `finishes` end when that says."""
    times = [0.0]
    for task in members:
        if groups.rival(ledger, task):
            return None
        times.append(ledger.released.get(task.name, 0.0))
        for name in awaited_names(task) if pickups else task.after:
            if (finish := finish_of(ledger, name, finishes)) is None:
                return None
            # What is reported done is over, whatever time its record gives.
            times.append(finish + task.gaps.get(name, 0.0) if finishes or name in task.gaps else 0.0)
        for name in slots.ahead_of(ledger, task):
            if name not in finishes:
                return None
            times.append(finishes[name])
    return max(times)


def finish_of(ledger: Ledger, name: str, finishes: Mapping[str, float]) -> float | None:
    """Of a task, of a group's last task, or of a group's chosen option.

    Only a report ends a task: the plan's times and a running record say nothing of what is done.
    """
    tasks = groups.named(ledger, name)
    known = [finishes[task] for task in tasks if task in finishes]
    known += [ledger.records[task].over for task in tasks if task not in finishes and ledger.is_done(task)]
    return max(known) if len(known) >= (1 if groups.is_choice(ledger, name) else len(tasks)) else None


def is_in_vain(ledger: Ledger, name: str) -> bool:
    """Whether that task or group will never be done."""
    return (all if groups.is_choice(ledger, name) else any)(map(ledger.is_given_up, groups.named(ledger, name)))


def for_predecessor(ledger: Ledger, task: Task) -> str:
    """The first task or group that the task waits for, in a few words, or nothing."""
    for name in awaited_names(task):
        if finish_of(ledger, name, {}) is None:
            return f"the {'task' if name in ledger.spec.source._task_index else 'group'} {shown(name)}"
    return ""


def for_gap(ledger: Ledger, task: Task, time: float) -> str:
    for name, gap in task.gaps.items():
        finish = finish_of(ledger, name, {})
        if finish is not None and time < finish + gap:
            return f"the gap after {shown(name)} to end, at {number(finish + gap)} s"
    end = ledger.released.get(task.name, 0.0)
    return f"its gap to end, at {number(end)} s" if time < end else ""
