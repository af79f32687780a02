"""What a mission and a fleet may both say about the site, and how names of places become coordinates."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

from cbm_pop_planner.model import limits
from cbm_pop_planner.model.errors import InputError, Place, did_you_mean, shown
from cbm_pop_planner.model.keys import Kind, check_keys, key, keys_of, names_of_kind, same_keys
from cbm_pop_planner.model.maps import Map
from cbm_pop_planner.model.members import Charger, Robot, Task
from cbm_pop_planner.model.positions import Pose, Position, same_position, yaw_of

Member = TypeVar("Member", Robot, Task, Charger)

PLACES_MEANING = "Positions by name. Wherever a position is expected, a name will do"
MAPS_MEANING = "Ways of getting about, by name. Paths are relative to this file"
RESOURCES_MEANING = "Things such as a lift or a bench, each with its number of slots"
CHARGERS_MEANING = "Where robots charge. The planner adds the stops"


@dataclass(frozen=True, eq=False, kw_only=True)
class Site:
    """The keys that a fleet file shares with a mission. Each holds entries by name."""

    places: Mapping[str, Position] = key(Kind.PLACES, {}, PLACES_MEANING)
    maps: Mapping[str, Map] = key(Kind.MAPS, {}, MAPS_MEANING)
    resources: Mapping[str, int] = key(Kind.RESOURCES, {}, RESOURCES_MEANING)
    chargers: Sequence[Charger] = key(Kind.MEMBERS, (), CHARGERS_MEANING, member=Charger, limit=limits.MAX_CHARGERS)

    def __post_init__(self) -> None:
        check_keys(self)

    def __eq__(self, other: object) -> bool:
        return same_keys(self, other) if isinstance(other, Site) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.digest)

    def __bool__(self) -> bool:
        return any(getattr(self, name) for name in keys_of(Site))

    @cached_property
    def digest(self) -> str:
        """Short, and the same on every machine for the same content."""
        content = [sorted((name, _content(entry)) for name, entry in entries(self, k).items()) for k in keys_of(Site)]
        return hashlib.sha256(ascii(content).encode()).hexdigest()[:32]


class Fleet(tuple[Robot, ...]):
    """Robots with the site that they know. A mission that is given them takes the entries that it lacks."""

    site: Site

    def __new__(cls, robots: Iterable[Robot] = (), site: Site | None = None) -> Fleet:
        fleet = super().__new__(cls, robots)
        fleet.site = site or Site()
        return fleet


def entries(holder: Any, part: str) -> Mapping[str, Any]:
    """One key of a site or a mission, by name."""
    held = getattr(holder, part)
    return {member.name: member for member in held} if isinstance(held, tuple) else held


def from_entries(part: str, named: Mapping[str, Any]) -> Any:
    """The reverse of `entries`."""
    return tuple(named.values()) if keys_of(Site)[part].kind is Kind.MEMBERS else named


def merge_sites(sites: Mapping[str, Site]) -> tuple[Site, list[str]]:
    """One site from those of several robots, and a sentence for each entry on which two of them disagree.

    The robot whose name comes first wins, so that every node merges alike.
    """
    merged: dict[str, dict[str, Any]] = {name: {} for name in keys_of(Site)}
    sources: dict[tuple[str, str], str] = {}
    disagreements = []
    for robot, site in sorted(sites.items()):
        for part, known in merged.items():
            for name, entry in entries(site, part).items():
                first = sources.setdefault((part, name), robot)
                if _content(known.setdefault(name, entry)) != _content(entry):
                    robots = f"{shown(first)} and {shown(robot)}"
                    disagreements.append(f"{robots} disagree on {shown(name)} in {part}; that of the first is used")
    return Site(**{part: from_entries(part, known) for part, known in merged.items()}), disagreements


def located(members: Sequence[Member], places: dict[str, Position]) -> tuple[Member, ...]:
    """The members with each named position as `places` has it. A new name that has coordinates is added to it."""
    found = list(members)
    for name in names_of_kind(type(members[0]), Kind.POSITION) if members else ():
        for index, member in enumerate(found):
            pose = member.__dict__[name]
            if pose.__class__ is Pose and pose.place is not None:
                known: Any = places.setdefault(pose.place, pose) if pose else places.get(pose.place, pose)
                if not same_position(known, pose):
                    found[index] = replace(member, **{name: known})
    return tuple(found)


def check_same_places(tasks: Sequence[Task], places: Mapping[str, Position]) -> None:
    """Refuse a task that brings other coordinates for one of the places, since a mission would move it to its own."""
    for index, task in enumerate(tasks):
        for name in names_of_kind(Task, Kind.POSITION):
            pose = task.__dict__[name]
            known = places.get(pose.place or "") if isinstance(pose, Pose) and pose else None
            if known and (known != pose or pose.yaw not in (None, yaw_of(known))):
                cause = f"the mission has {shown(pose.place)} at {_spelled(known)}, and this task at {_spelled(pose)}"
                raise InputError(f"{cause}; give the name alone, or use another name", ("tasks", index, name))


class _MapName(str):
    """A robot's `map` once it is in a mission. Like a named position, it brings what it names into another mission."""

    map: Map


def with_maps(robots: Sequence[Robot], maps: dict[str, Map]) -> tuple[Robot, ...]:
    """The robots, each knowing its map as `maps` has it. A map that only a robot knows is added to it."""
    for robot in robots:
        if isinstance(robot.map, _MapName):
            maps.setdefault(str(robot.map), robot.map.map)
    found = list(robots)
    for index, robot in enumerate(robots):
        if robot.map is not None and robot.map in maps and getattr(robot.map, "map", None) != maps[robot.map]:
            name = _MapName(robot.map)
            name.map = maps[robot.map]
            found[index] = replace(robot, map=name)
    return tuple(found)


class _ResourceName(str):
    """An entry of a task's `uses` once it is in a mission. It too brings what it names into another mission."""

    slots: int


def with_resources(tasks: Sequence[Task], resources: dict[str, int]) -> tuple[Task, ...]:
    """The tasks, each knowing its resources as `resources` has them. One that only a task knows is added to it."""
    users = [(index, task) for index, task in enumerate(tasks) if task.uses]
    for name in (name for _, task in users for name in task.uses if isinstance(name, _ResourceName)):
        resources.setdefault(str(name), name.slots)
    known = {name: _ResourceName(name) for name in resources}
    for label, slots in resources.items():
        known[label].slots = slots
    found = list(tasks)
    for index, task in users:
        if any(getattr(name, "slots", None) != resources.get(name) for name in task.uses):
            found[index] = replace(task, uses=tuple(known.get(name, name) for name in task.uses))
    return tuple(found)


def check_located(members: Sequence[Member], places: Mapping[str, Position], key: str) -> None:
    for name in names_of_kind(type(members[0]), Kind.POSITION) if members else ():
        for index, member in enumerate(members):
            if member.__dict__[name] == ():
                raise unknown_place(member.__dict__[name].place, places, (key, index, name))


def unknown_place(name: str, places: Mapping[str, Position], place: Place) -> InputError:
    hint = did_you_mean(name, places) if places else "; give coordinates, such as [4, 2.5], or define it under 'places'"
    return InputError(f"no place is named {shown(name)}{hint}", place)


def _spelled(position: Position) -> str:
    yaw = yaw_of(position)
    return f"[{', '.join(f'{x:.15g}' for x in position)}]" + ("" if yaw is None else f" with yaw {yaw:.15g}")


def _content(entry: Any) -> Any:
    if isinstance(entry, int):
        return entry
    if isinstance(entry, Charger):
        return _content(entry.position), entry.place, entry.rate, entry.slots, sorted(entry.requires)
    return entry.digest if isinstance(entry, Map) else (tuple(entry), yaw_of(entry))
