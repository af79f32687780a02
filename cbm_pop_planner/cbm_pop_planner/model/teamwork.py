"""How a mission's tasks depend on each other, by index: groups, options, gaps and resources.

A solution is one route for each robot, and then one for each slot of a resource. A slot is like a robot that never
travels: a task that uses the resource stands on the route of one of its slots, and waits there for the task before it.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from graphlib import TopologicalSorter
from itertools import accumulate, pairwise

from cbm_pop_planner.model.members import Task

NO_GROUP = -1

_TASK_KEYS = ("together", "one_of", "gaps", "uses")


class Teamwork:
    """It is false if no task has one of these keys."""

    def __init__(self, tasks: Sequence[Task], resources: Mapping[str, int], robots: int) -> None:
        self._tasks, self._slot_counts, self._robots = tasks, resources, robots
        stating = [task for task in tasks if task.together or task.one_of or task.gaps or task.uses]
        self.keys = tuple(key for key in _TASK_KEYS if any(getattr(task, key) for task in stating))
        self.named_groups = _by_name(task.together for task in tasks) if stating else {}
        self.named_choices = _by_name(task.one_of for task in tasks) if stating else {}
        self.groups = tuple(self.named_groups.values())
        """The tasks of each `together`."""
        self.choices = tuple(self.named_choices.values())
        """The options of each `one_of`."""
        self.resources = tuple(sorted({name for task in stating for name in task.uses}))
        """Those that some task uses."""
        self.most_planned = len(tasks) - sum(len(options) - 1 for options in self.choices)
        """How many tasks a complete plan holds."""

    def __bool__(self) -> bool:
        return bool(self.keys)

    @cached_property
    def group_of(self) -> tuple[int, ...]:
        return self._owners(self.groups)

    @cached_property
    def choice_of(self) -> tuple[int, ...]:
        return self._owners(self.choices)

    def members(self, task: int) -> tuple[int, ...]:
        """The tasks that start with this one, itself included. The first stands for them all in a timing graph."""
        return (task,) if self.group_of[task] == NO_GROUP else self.groups[self.group_of[task]]

    def options(self, task: int) -> tuple[int, ...]:
        """The tasks of which only one is planned, this one included."""
        return (task,) if self.choice_of[task] == NO_GROUP else self.choices[self.choice_of[task]]

    def passed_over(self, planned: Collection[int]) -> set[int]:
        """The options that are left out because another of their group is planned."""
        chosen = (options for options in self.choices if any(option in planned for option in options))
        return {option for options in chosen for option in options if option not in planned}

    @cached_property
    def named(self) -> Mapping[str, tuple[int, ...]]:
        """The tasks that each name in an `after` stands for."""
        return {task.name: (index,) for index, task in enumerate(self._tasks)} | self.named_groups | self.named_choices

    @cached_property
    def waits(self) -> tuple[tuple[tuple[int, float], ...], ...]:
        """For each task its predecessors, each with its gap. Of a `one_of` all options are listed, and one counts."""
        return tuple(self._waits_of(task) if task.after or task.delivers else () for task in self._tasks)

    def missing_predecessor(self, task: int, planned: Collection[int]) -> str | None:
        """The name of a task or a group that this task waits for in vain, if there is one."""
        for name in awaited_names(self._tasks[task]):
            is_met = any if name in self.named_choices else all
            if not is_met(other in planned for other in self.named[name]):
                return name
        return None

    def self_contained(self, tasks: set[int]) -> set[int]:
        """Those of the tasks that lack no predecessor and no partner among them, and one option of each `one_of`."""
        kept = set[int]()
        for task in self.order:
            members = self.members(task)
            is_whole = tasks.issuperset(members) and kept.isdisjoint(self.options(task))
            if is_whole and all(self.missing_predecessor(member, kept) is None for member in members):
                kept.update(members)
        return kept

    @cached_property
    def order(self) -> tuple[int, ...]:
        """Every task, after the predecessors of its whole group, and beside its partners. Raises CycleError."""
        graph = TopologicalSorter[int]()
        for task, waits in enumerate(self.waits):
            graph.add(self.members(task)[0], *(self.members(other)[0] for other, _ in waits))
        return tuple(task for first in graph.static_order() for task in self.members(first))

    @cached_property
    def uses(self) -> tuple[tuple[int, ...], ...]:
        """For each task, its indices into `resources`."""
        index = {name: k for k, name in enumerate(self.resources)}
        return tuple(tuple(index[name] for name in task.uses) for task in self._tasks)

    @cached_property
    def users(self) -> tuple[tuple[int, ...], ...]:
        """For each resource, its tasks."""
        users: list[list[int]] = [[] for _ in self.resources]
        for task, used in enumerate(self.uses):
            for resource in used:
                users[resource].append(task)
        return tuple(map(tuple, users))

    @cached_property
    def slots(self) -> tuple[range, ...]:
        """For each resource, the indices of its slots' routes. Slots that could never be busy at once are left out."""
        counts = [
            min(self._slot_counts.get(name, 0), len(users), self._robots)
            for name, users in zip(self.resources, self.users)
        ]
        return tuple(range(first, end) for first, end in pairwise(accumulate(counts, initial=self._robots)))

    @property
    def route_count(self) -> int:
        """Without the chargers' slots."""
        return self.slots[-1].stop if self.resources else self._robots

    def free_times(self, held: Mapping[str, Sequence[float]]) -> list[float]:
        """When each slot's route may begin. `held` says until when tasks outside the mission hold slots."""
        return [
            time
            for name, routes in zip(self.resources, self.slots)
            for time in slot_free_times(self._slot_counts.get(name, 0), len(routes), held.get(name, ()))
        ]

    def _waits_of(self, task: Task) -> tuple[tuple[int, float], ...]:
        gaps: dict[int, float] = {}
        for name in awaited_names(task):
            for other in self.named[name]:
                gaps[other] = max(gaps.get(other, 0.0), task.gaps.get(name, 0.0))
        return tuple(gaps.items())

    def _owners(self, groups: Sequence[tuple[int, ...]]) -> tuple[int, ...]:
        owners = {task: index for index, members in enumerate(groups) for task in members}
        return tuple(owners.get(task, NO_GROUP) for task in range(len(self._tasks)))


def awaited_names(task: Task) -> tuple[str, ...]:
    """The tasks and groups that must finish first. A delivery waits for its pickup."""
    return task.after if task.delivers is None else (*task.after, task.delivers)


def slot_free_times(slots: int, routes: int, held: Sequence[float]) -> list[float]:
    """When the first few of so many slots are free, if some are held until these times."""
    busy = sorted(held)[-slots:]
    return ([0.0] * min(slots - len(busy), routes) + busy)[:routes]


def _by_name(labels: Iterable[str | None]) -> dict[str, tuple[int, ...]]:
    found: dict[str, list[int]] = {}
    for index, label in enumerate(labels):
        if label is not None:
            found.setdefault(label, []).append(index)
    return {label: tuple(tasks) for label, tasks in found.items()}
