"""Missions, and the rules between their robots, tasks, places and maps. A mission checks itself when it is made."""

# ruff: noqa: RUF009  (`key` gives a dataclass field)
from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from cbm_pop_planner.model import dependencies, limits, site, values
from cbm_pop_planner.model.charging import Charging
from cbm_pop_planner.model.errors import InputError, Place, did_you_mean, shown
from cbm_pop_planner.model.key_types import PlacesKey
from cbm_pop_planner.model.keys import Kind, check_keys, key, keys_of, names_of_kind, same_keys
from cbm_pop_planner.model.loads import Loads
from cbm_pop_planner.model.maps import Map, TableMap, check_location_count
from cbm_pop_planner.model.members import Charger, Robot, Task
from cbm_pop_planner.model.positions import place_of
from cbm_pop_planner.model.skills import with_skills_of
from cbm_pop_planner.model.teamwork import Teamwork
from cbm_pop_planner.model.values import Objective

__all__ = ["Charger", "Mission", "Robot", "Task"]

_MATRIX_KEYS = names_of_kind(Robot, Kind.MATRIX)
_PER_ROBOT_KEYS = names_of_kind(Task, Kind.PER_ROBOT)


@dataclass(frozen=True, eq=False, kw_only=True)
class Mission:
    """Tasks, the team, and what a good plan is. With no robots it is a mission for whichever nodes are running.

    Only then may a task name a place or a resource that the mission does not have: a fleet file may define it.
    """

    name: str = key(Kind.NAME, "mission", "Repeated in the plan. Defaults to the file's name")
    objective: Objective = key(
        Kind.OBJECTIVE, "balanced", "What the plan minimises. A number w gives makespan^w * cost^(1-w); balanced is 0.5"
    )
    robots: Sequence[Robot] = key(Kind.MEMBERS, (), "The team", member=Robot, limit=limits.MAX_ROBOTS)
    tasks: Sequence[Task] = key(Kind.MEMBERS, (), "The work", member=Task, limit=limits.MAX_TASKS)
    places: PlacesKey = key(Kind.PLACES, {}, site.PLACES_MEANING)
    maps: Mapping[str, Map] = key(Kind.MAPS, {}, site.MAPS_MEANING)
    resources: Mapping[str, int] = key(Kind.RESOURCES, {}, site.RESOURCES_MEANING)
    chargers: Sequence[Charger] = key(
        Kind.MEMBERS, (), site.CHARGERS_MEANING, member=Charger, limit=limits.MAX_CHARGERS
    )

    def __post_init__(self) -> None:
        team = self.robots
        check_keys(self)
        if isinstance(team, site.Fleet):
            self._take_from(team.site)
            object.__setattr__(self, "tasks", with_skills_of(team, self.tasks))
        self._locate()
        dependencies.check_dependencies(self.tasks, self._teamwork)
        self._check_matrices()
        if self.robots:
            site.check_located(self.robots, self.places, "robots")
            site.check_located(self.tasks, self.places, "tasks")
            site.check_located(self.chargers, self.places, "chargers")
            for index, task in enumerate(self.tasks):
                self._check_against_team(task, ("tasks", index))
            self._check_maps()
            dependencies.check_resources(self.tasks, self._teamwork, self.resources)

    def __eq__(self, other: object) -> bool:
        return same_keys(self, other) if isinstance(other, Mission) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.name, self.robots, self.tasks))

    def map_of(self, robot: Robot) -> Map | None:
        """The map that a robot of the team uses. None stands for straight lines."""
        return None if robot.map is None else self._located_maps[robot.map]

    def with_robots(self, robots: Sequence[Robot]) -> Mission:
        """The same tasks for another team. Per-robot values of robots outside that team are dropped."""
        team = {robot.name for robot in robots}

        def for_team(task: Task) -> Task:
            maps = ((name, getattr(task, name)) for name in _PER_ROBOT_KEYS)
            pruned: dict[str, Any] = {
                name: {robot: number for robot, number in value.items() if robot in team}
                for name, value in maps
                if isinstance(value, dict) and not team.issuperset(value)
            }
            return replace(task, **pruned) if pruned else task

        return replace(self, robots=robots, tasks=[for_team(task) for task in self.tasks])

    @cached_property
    def _located_maps(self) -> Mapping[str, Map]:
        """A table has only names. Measuring from a reported pose needs their coordinates too."""
        return {robot.map: self.maps[robot.map].at(self.places) for robot in self.robots if robot.map is not None}

    @cached_property
    def _task_index(self) -> Mapping[str, int]:
        return {task.name: index for index, task in enumerate(self.tasks)}

    @cached_property
    def _robot_index(self) -> Mapping[str, int]:
        return {robot.name: index for index, robot in enumerate(self.robots)}

    @cached_property
    def _charger_index(self) -> Mapping[str, int]:
        return {charger.name: index for index, charger in enumerate(self.chargers)}

    @cached_property
    def _teamwork(self) -> Teamwork:
        return Teamwork(self.tasks, self.resources, len(self.robots))

    @cached_property
    def _loads(self) -> Loads:
        return Loads(self.tasks, self._task_index)

    @cached_property
    def _charging(self) -> Charging:
        return Charging(self.chargers, len(self.robots), self._teamwork.route_count)

    @cached_property
    def _predecessors(self) -> tuple[tuple[int, ...], ...]:
        """A group that a task waits for counts with all its tasks, or all its options."""
        return tuple(tuple(other for other, _ in waits) if waits else () for waits in self._teamwork.waits)

    @property
    def _precedence_order(self) -> tuple[int, ...]:
        """Every task's index, each after those of its predecessors."""
        return self._teamwork.order

    @property
    def _makespan_weight(self) -> float:
        return values.MAKESPAN_WEIGHTS[self.objective] if isinstance(self.objective, str) else self.objective

    def _take_from(self, fleet: site.Site) -> None:
        for name in keys_of(site.Site):
            merged = {**site.entries(fleet, name), **site.entries(self, name)}
            object.__setattr__(self, name, site.from_entries(name, merged))
        object.__setattr__(self, "places", values.Places(self.places))

    def _locate(self) -> None:
        maps = dict(self.maps)
        object.__setattr__(self, "robots", site.with_maps(self.robots, maps))
        object.__setattr__(self, "maps", maps)
        resources = dict(self.resources)
        object.__setattr__(self, "tasks", site.with_resources(self.tasks, resources))
        object.__setattr__(self, "resources", resources)
        places = values.Places(self.places)
        self._look_up(places)
        if len(places) > len(self.places):  # a member has brought a place, which one before it may have named
            self._look_up(places)
            object.__setattr__(self, "places", places)

    def _look_up(self, places: values.Places) -> None:
        for name in ("tasks", "robots", "chargers"):
            object.__setattr__(self, name, site.located(getattr(self, name), places))

    def _check_matrices(self) -> None:
        count, entries = len(self.tasks), 0
        for index, robot in enumerate(self.robots):
            for name in _MATRIX_KEYS:
                table, place = getattr(robot, name), ("robots", index, name)
                if table is None:
                    continue
                if table.shape != (count + 1, count):
                    cause = f"needs {count + 1} rows of {count} entries, but has {table.shape[0]} of {table.shape[1]}"
                    raise InputError(cause, place)
                entries += table.size
                if entries > limits.MAX_MATRIX_ENTRIES:
                    raise InputError(f"the matrices have more than {limits.MAX_MATRIX_ENTRIES} entries", place)

    def _check_against_team(self, task: Task, place: Place) -> None:
        for part in _PER_ROBOT_KEYS:
            value = getattr(task, part)
            for name in value if type(value) is dict and not value.keys() <= self._robot_index.keys() else ():
                if name not in self._robot_index:
                    cause = f"no robot is named {shown(name)}{did_you_mean(name, self._robot_index)}"
                    raise InputError(cause, (*place, part, name))
        for robot in self.robots if task.position is None else ():
            if robot.position is not None and robot.can_do(task):
                cause = f"{shown(task.name)} needs a position, because {shown(robot.name)} travels and can do it"
                raise InputError(cause, place)

    def _check_maps(self) -> None:
        for index, robot in enumerate(self.robots):
            if robot.map is not None and robot.map not in self.maps:
                cause = f"{shown(robot.name)} uses {shown(robot.map)}, but no map has that name"
                raise InputError(cause + did_you_mean(robot.map, self.maps), ("robots", index, "map"))
        for name, table in self.maps.items():
            users = [robot for robot in self.robots if robot.map == name and robot.position is not None]
            if users and isinstance(table, TableMap):
                self._check_table(name, table, users)
        if used := {self.maps[robot.map] for robot in self.robots if robot.map is not None}:
            members: list[Robot | Task] = [*self.robots, *self.tasks]
            positions = [p for member in members for p in (member.position, member.end_position) if p]
            positions += [charger.position for charger in self.chargers]
            check_location_count(len({(position, place_of(position)) for position in positions}), len(used))

    def _check_table(self, name: str, table: TableMap, users: Sequence[Robot]) -> None:
        """A robot's start may be a pose that it has reported, which counts as the nearest place."""
        for index, entry in enumerate(table.places):
            if entry not in self.places:
                raise site.unknown_place(entry, self.places, ("maps", name, "places", index))
        rows = set(table.places)

        def refusal(member: Robot | Task | Charger, robot: Robot, place: Place) -> InputError:
            cause = f"{shown(member.name)} must name one of the places of the table {shown(name)}"
            return InputError(cause + ("" if member is robot else f", which {shown(robot.name)} uses"), place)

        for robot in users:
            for part, position in (
                ("position", robot.position if robot.place else None),
                ("end_position", robot.end_position),
            ):
                if position and place_of(position) not in rows:
                    raise refusal(robot, robot, ("robots", self._robot_index[robot.name], part))
        for index, task in enumerate(self.tasks):
            for part, position in (("position", task.position), ("end_position", task.end_position)):
                if position and place_of(position) not in rows:
                    for robot in (robot for robot in users if robot.can_do(task)):
                        raise refusal(task, robot, ("tasks", index, part))
        for index, charger in enumerate(self.chargers):
            for robot in users if charger.place not in rows else ():
                if robot.can_use(charger) and robot._initial_energy < math.inf:
                    raise refusal(charger, robot, ("chargers", index, "position"))
