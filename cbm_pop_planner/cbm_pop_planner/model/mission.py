"""Robots, tasks and missions. Each checks itself when it is made, so nothing later checks again."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from cbm_pop_planner.model import limits, values
from cbm_pop_planner.model.errors import InputError, Place, did_you_mean, shown
from cbm_pop_planner.model.values import Matrix, Objective, PerRobot, Position

_MATRIX_KEYS = ("setup_time", "setup_cost")
_PER_ROBOT_KEYS = ("duration", "energy", "cost")


def _normalise(item: Any, check: Callable[[Any, Place], Any], *keys: str, optional: bool = False) -> None:
    for key in keys:
        value = getattr(item, key)
        if value is not None or not optional:
            object.__setattr__(item, key, check(value, (key,)))


def _normalise_name_and_places(item: Robot | Task) -> None:
    _normalise(item, values.name, "name")
    _normalise(item, values.position, "position", "end_position", optional=True)
    if item.end_position is not None and item.position is None:
        raise InputError(f"{shown(item.name)} has an end_position but no position", ("end_position",))


@dataclass(frozen=True, eq=False)
class Robot:
    """One member of the team. The fields are the mission file's robot keys, in metres and seconds."""

    name: str
    _: KW_ONLY
    position: Position | None = None
    end_position: Position | None = None
    speed: float = 1.0
    cost_per_meter: float = 1.0
    energy_per_meter: float = 0.0
    capacity: float | None = None
    skills: tuple[str, ...] = ()
    available_at: float = 0.0
    deadline: float | None = None
    setup_time: Matrix | None = None
    setup_cost: Matrix | None = None

    def __post_init__(self) -> None:
        _normalise_name_and_places(self)
        _normalise(self, values.amount, "speed", "cost_per_meter", "energy_per_meter", "available_at")
        _normalise(self, values.amount, "capacity", "deadline", optional=True)
        _normalise(self, values.names, "skills")
        _normalise(self, values.matrix, *_MATRIX_KEYS, optional=True)
        if self.speed < limits.MIN_SPEED:
            raise InputError("must be above zero; leave out the position of a robot that never travels", ("speed",))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Robot):
            return NotImplemented
        pairs = ((field.name, getattr(self, field.name), getattr(other, field.name)) for field in fields(self))
        return all(np.array_equal(a, b) if key in _MATRIX_KEYS else a == b for key, a, b in pairs)

    def __hash__(self) -> int:
        return hash(self.name)

    def can_do(self, task: Task) -> bool:
        """Whether it has the task's skills and, where durations go by robot, is listed."""
        listed = not isinstance(task.duration, dict) or self.name in task.duration
        return listed and all(skill in self.skills for skill in task.requires)


@dataclass(frozen=True)
class Task:
    """One piece of work for one robot. The fields are the mission file's task keys; no `cost` means its energy."""

    name: str
    _: KW_ONLY
    position: Position | None = None
    end_position: Position | None = None
    duration: PerRobot = 0.0
    energy: PerRobot = 0.0
    cost: PerRobot | None = None
    requires: tuple[str, ...] = ()
    after: tuple[str, ...] = ()
    earliest_start: float | None = None
    deadline: float | None = None

    def __post_init__(self) -> None:
        _normalise_name_and_places(self)
        _normalise(self, values.per_robot, "duration", "energy")
        _normalise(self, values.per_robot, "cost", optional=True)
        _normalise(self, values.names, "requires", "after")
        _normalise(self, values.amount, "earliest_start", "deadline", optional=True)

    def __hash__(self) -> int:
        return hash(self.name)


@dataclass(frozen=True, kw_only=True)
class Mission:
    """Tasks, the team, and what a good plan is. With no robots it is a mission for whichever nodes are running."""

    name: str = "mission"
    objective: Objective = "balanced"
    robots: Sequence[Robot] = ()
    tasks: Sequence[Task] = ()

    def __post_init__(self) -> None:
        _normalise(self, values.name, "name")
        _normalise(self, values.objective, "objective")
        object.__setattr__(self, "robots", _members(self.robots, Robot, "robots", limits.MAX_ROBOTS))
        object.__setattr__(self, "tasks", _members(self.tasks, Task, "tasks", limits.MAX_TASKS))
        self._check_precedence()
        self._check_matrices()
        if self.robots:
            for index, task in enumerate(self.tasks):
                self._check_against_team(task, ("tasks", index))

    def with_robots(self, robots: Sequence[Robot]) -> Mission:
        """The same tasks for another team. Per-robot values of robots outside that team are dropped."""
        team = {robot.name for robot in robots}

        def for_team(task: Task) -> Task:
            maps = ((key, getattr(task, key)) for key in _PER_ROBOT_KEYS)
            pruned: dict[str, Any] = {
                key: {name: number for name, number in value.items() if name in team}
                for key, value in maps
                if isinstance(value, dict) and not team.issuperset(value)
            }
            return replace(task, **pruned) if pruned else task

        return replace(self, robots=robots, tasks=[for_team(task) for task in self.tasks])

    @cached_property
    def _task_index(self) -> Mapping[str, int]:
        return {task.name: index for index, task in enumerate(self.tasks)}

    @cached_property
    def _robot_index(self) -> Mapping[str, int]:
        return {robot.name: index for index, robot in enumerate(self.robots)}

    @cached_property
    def _predecessors(self) -> tuple[tuple[int, ...], ...]:
        return tuple(tuple(self._task_index[name] for name in task.after) for task in self.tasks)

    @cached_property
    def _precedence_order(self) -> tuple[int, ...]:
        """Every task's index, each after those of its predecessors."""
        return tuple(TopologicalSorter(dict(enumerate(self._predecessors))).static_order())

    @property
    def _makespan_weight(self) -> float:
        return values.MAKESPAN_WEIGHTS[self.objective] if isinstance(self.objective, str) else self.objective

    def _check_precedence(self) -> None:
        count = sum(len(task.after) for task in self.tasks)
        if count > limits.MAX_PRECEDENCES:
            raise InputError(f"{count} precedences are more than the limit of {limits.MAX_PRECEDENCES}", ("tasks",))
        for index, task in enumerate(self.tasks):
            for k, name in enumerate(task.after):
                if name not in self._task_index:
                    cause = f"{shown(task.name)} waits for {shown(name)}, but no task has that name"
                    raise InputError(cause + did_you_mean(name, self._task_index), ("tasks", index, "after", k))
        try:
            _ = self._precedence_order
        except CycleError as error:
            cycle = error.args[1][::-1]
            spelled = " waits for ".join(shown(self.tasks[index].name) for index in cycle)
            raise InputError(f"precedence cycle: {spelled}", ("tasks", cycle[0], "after")) from None

    def _check_matrices(self) -> None:
        count, entries = len(self.tasks), 0
        for index, robot in enumerate(self.robots):
            for key in _MATRIX_KEYS:
                table, place = getattr(robot, key), ("robots", index, key)
                if table is None:
                    continue
                if table.shape != (count + 1, count):
                    cause = f"needs {count + 1} rows of {count} entries, but has {table.shape[0]} of {table.shape[1]}"
                    raise InputError(cause, place)
                entries += table.size
                if entries > limits.MAX_MATRIX_ENTRIES:
                    raise InputError(f"the matrices have more than {limits.MAX_MATRIX_ENTRIES} entries", place)

    def _check_against_team(self, task: Task, place: Place) -> None:
        for key in _PER_ROBOT_KEYS:
            value = getattr(task, key)
            for name in value if isinstance(value, dict) else ():
                if name not in self._robot_index:
                    cause = f"no robot is named {shown(name)}{did_you_mean(name, self._robot_index)}"
                    raise InputError(cause, (*place, key, name))
        for robot in self.robots if task.position is None else ():
            if robot.position is not None and robot.can_do(task):
                cause = f"{shown(task.name)} needs a position, because {shown(robot.name)} travels and can do it"
                raise InputError(cause, place)


def _members(items: Sequence[Any], kind: type[Robot | Task], key: str, limit: int) -> tuple[Any, ...]:
    members = tuple(items)
    if len(members) > limit:
        raise InputError(f"{len(members)} {key} are more than the limit of {limit}", (key,))
    seen: dict[str, int] = {}
    for index, member in enumerate(members):
        if not isinstance(member, kind):
            raise InputError(f"must be a {kind.__name__}, not {shown(member)}", (key, index))
        if seen.setdefault(member.name, index) != index:
            cause = f"the name {shown(member.name)} is already that of {key}[{seen[member.name]}]"
            raise InputError(cause, (key, index, "name"))
    return members
