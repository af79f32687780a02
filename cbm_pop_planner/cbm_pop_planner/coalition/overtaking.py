"""Why no task of a standing mission waits for ever, however much urgent work keeps arriving.

The task that has waited longest counts double for every few later ones that start before it, until it outweighs
them. Then the next oldest begins to count. Only one grows at a time, so a backlog never drowns out urgent work.
"""

from __future__ import annotations

from dataclasses import replace

from cbm_pop_planner.coalition import waiting
from cbm_pop_planner.coalition.ledger import Ledger

_STARTS_TO_DOUBLE = 2  # for each robot
_MOST_DOUBLINGS = 24


def after_starts(before: Ledger, after: Ledger) -> Ledger:
    """`after` is `before` with more tasks in robots' hands."""
    started = set(after.running.values()) - set(before.running.values())
    oldest = _oldest(after) if started and after.added else None
    if oldest is None:
        return after
    count = after.overtaken.get(oldest, 0)
    count += sum(after.added.get(task, 0.0) > after.added.get(oldest, 0.0) for task in started)
    return replace(after, overtaken={oldest: count} if count else {})


def boosts(ledger: Ledger) -> dict[str, float]:
    """By task, how many times its priority its waiting counts."""
    starts = _STARTS_TO_DOUBLE * max(len(ledger.team), 1)
    return {task: 2 ** min(count / starts, _MOST_DOUBLINGS) for task, count in ledger.overtaken.items()}


def _oldest(ledger: Ledger) -> str | None:
    """Of the planned tasks that the clock does not hold back. The mission has them in the order in which they came."""
    assert ledger.decision is not None
    planned = {step.task for steps in ledger.decision.plan.schedules.values() for step in steps}
    for task in ledger.spec.source.tasks:
        is_waiting = task.name in planned and ledger.is_open(task.name)
        if (
            is_waiting
            and (task.earliest_start or 0.0) <= ledger.time
            and not waiting.for_gap(ledger, task, ledger.time)
        ):
            return task.name
    return None
