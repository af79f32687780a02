"""Which task sets down which load, by index, and the rules that `delivers` must keep."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

from cbm_pop_planner.model.errors import InputError, did_you_mean, shown
from cbm_pop_planner.model.members import Task
from cbm_pop_planner.model.teamwork import Teamwork

NO_PICKUP = -1


class Loads:
    """It is false if no task has a `load` or `delivers`. A task may have both."""

    def __init__(self, tasks: Sequence[Task], index: Mapping[str, int]) -> None:
        self._tasks = tasks
        self.pickup_of = tuple(NO_PICKUP if task.delivers is None else index[task.delivers] for task in tasks)
        self.pairs = tuple((pickup, task) for task, pickup in enumerate(self.pickup_of) if pickup != NO_PICKUP)
        """Each pickup with each of its deliveries."""
        self._stated = bool(self.pairs) or any(task.load for task in tasks)

    def __bool__(self) -> bool:
        return self._stated

    @cached_property
    def deliveries_of(self) -> tuple[tuple[int, ...], ...]:
        """For each task, those that deliver it. Several are options of one group."""
        found: list[tuple[int, ...]] = [()] * len(self._tasks)
        for pickup, delivery in self.pairs:
            found[pickup] += (delivery,)
        return tuple(found)

    @cached_property
    def change(self) -> tuple[float, ...]:
        """What each task adds to the load aboard."""
        changes = [task.load for task in self._tasks]
        for pickup, delivery in self.pairs:
            changes[delivery] -= self._tasks[pickup].load
        return tuple(changes)


def check_deliveries(tasks: Sequence[Task], teamwork: Teamwork) -> None:
    first_deliveries: dict[str, Task] = {}
    for index, task in enumerate(tasks):
        if task.delivers is None:
            continue
        fault = _pickup_fault(task, task.delivers, tasks, teamwork)
        first = first_deliveries.setdefault(task.delivers, task)
        if not fault and first is not task and (task.one_of is None or task.one_of != first.one_of):
            fault = f"and so does {shown(first.name)}; to let the planner choose, give both the same one_of"
        if fault:
            cause = f"{shown(task.name)} delivers {shown(task.delivers)}, {fault}"
            raise InputError(cause, ("tasks", index, "delivers"))


def _pickup_fault(delivery: Task, name: str, tasks: Sequence[Task], teamwork: Teamwork) -> str | None:
    if name not in teamwork.named:
        return f"but no task has that name{did_you_mean(name, (t.name for t in tasks if t is not delivery))}"
    pickup = tasks[teamwork.named[name][0]]
    if pickup.name != name:
        return "which is a group; name the task that takes the load aboard"
    if pickup is delivery:
        return "which is itself; name the task that takes the load aboard"
    if pickup.one_of is not None:
        return f"which is only one option of {shown(pickup.one_of)} and may not be chosen"
    if pickup.together is not None and pickup.together == delivery.together:
        return f"so it cannot start together with it in the group {shown(pickup.together)}"
    return None
