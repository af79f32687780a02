"""Reading fleets: the robots of any file, with its places, maps, resources and chargers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from cbm_pop_planner.formats import classic, tree
from cbm_pop_planner.formats.document import Field, parse_document
from cbm_pop_planner.formats.key_readers import KeyReader, map_entries, map_keys
from cbm_pop_planner.formats.limits import INPUT_LIMITS, MISSION_FORMAT
from cbm_pop_planner.formats.text import FilePath, naming_file, note, read_text
from cbm_pop_planner.model import values
from cbm_pop_planner.model.errors import InputError, did_you_mean, shown
from cbm_pop_planner.model.keys import Kind, keys_of, names_of_kind
from cbm_pop_planner.model.maps import Map
from cbm_pop_planner.model.mission import Mission, Robot, Task
from cbm_pop_planner.model.site import Fleet, Site, located

# Setup matrices are in the order of one mission's tasks, so they come with that mission.
ROBOT_PARAMETERS = {k: key for k, key in keys_of(Robot).items() if k != "name" and key.kind is not Kind.MATRIX}

Pick = Callable[[Sequence[Robot]], Robot]


def read_fleet(path: FilePath) -> Fleet:
    """The robots of any file with a `robots:` list, whatever other keys it has. Raises InputError.

    It is a tuple that also carries the file's places, maps, resources and chargers into a mission that has its robots.
    """
    return _read(path, lambda robots: robots, lambda robots: {robot.map for robot in robots})


def read_own_fleet(path: FilePath, pick: Pick, parameters: Mapping[str, Any], *, with_map: bool = True) -> Fleet:
    """One node's robot, with the file's places and that robot's map alone: the others' may not be on this machine.

    `pick` chooses the robot, and `parameters` stand in for its keys. With no path, it is offered no robots.
    """
    given = _parameter_arguments(parameters)

    def used_maps(robots: Sequence[Robot]) -> set[str | None]:
        return {given.get("map", robots[0].map)} if with_map else set()

    fleet = _read(path, lambda robots: [pick(robots)], used_maps) if path else Fleet([pick(())])
    no_matrices: dict[str, Any] = dict.fromkeys(names_of_kind(Robot, Kind.MATRIX))
    robot = replace(fleet[0], **no_matrices, **given)
    if robot.position is None and (moving := [name for name in given if keys_of(Robot)[name].of_travel]):
        note(None, _stays(robot, moving[0]))
    fleet = Fleet(located([robot], values.Places(fleet.site.places)), fleet.site)
    if with_map:
        _note_unknown_names(path, fleet[0], fleet.site)
    return fleet


def _note_unknown_names(path: FilePath, robot: Robot, site: Site) -> None:
    """A mission may define them, but they are more often a slip, which is best seen as the node starts."""
    places = (robot.place, robot.end_place, *(charger.place for charger in site.chargers))
    names = [("place", name, site.places) for name in dict.fromkeys(places)]
    for what, name, known in (*names, ("map", robot.map, site.maps)):
        if name is not None and name not in known:
            lack = f"the fleet has no {what} {shown(name)}, so {shown(robot.name)} can join only missions that have it"
            note(path, lack + did_you_mean(name, known))


def note_robots_that_stay(
    path: FilePath, robots: Sequence[Robot], typed: Field, tasks: Sequence[Task] | None = None
) -> None:
    """A robot with no position is a fixed machine. If it has a speed or the like, the position was likely forgotten."""
    for robot, item in zip(robots, typed.items()):
        if robot.position is None and (tasks is None or any(t.position is not None and robot.can_do(t) for t in tasks)):
            moving = [name for name in item.record(optional=keys_of(Robot)) if keys_of(Robot)[name].of_travel]
            if moving:
                note(path, _stays(robot, moving[0]))


def _stays(robot: Robot, key: str) -> str:
    return (
        f"the robot {shown(robot.name)} has {key} but no position, so it reaches any task in no time; "
        f"give it a position, or leave {key} out"
    )


def _parameter_arguments(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Parameters are read as a file's keys are, so a place's name or `5 min` will do."""

    def typed(value: Any) -> Any:
        return str(value) if isinstance(value, str | int | float) else [typed(item) for item in value]

    top = Field({name: typed(value) for name, value in parameters.items()})
    return KeyReader(top, Path()).arguments(Robot, top.entries())


def _read(
    path: FilePath,
    choose: Callable[[Sequence[Robot]], Sequence[Robot]],
    used_maps: Callable[[Sequence[Robot]], set[str | None]],
) -> Fleet:
    with naming_file(path):
        text = read_text(path, INPUT_LIMITS.megabytes, {"robots", *keys_of(Site)})
        if classic.is_classic(text):
            return Fleet(choose(classic.parse_classic(text, "fleet").robots))
        return parse_document(text, partial(_fleet, path, choose, used_maps), MISSION_FORMAT)


def _fleet(
    path: FilePath,
    choose: Callable[[Sequence[Robot]], Sequence[Robot]],
    used_maps: Callable[[Sequence[Robot]], set[str | None]],
    top: Field,
) -> Fleet:
    typed, reader = _only(top, "robots"), KeyReader(top, Path(path).parent)
    everyone = reader.arguments(Mission, {"robots": typed})["robots"] if typed else []
    if not typed or not everyone:
        raise top.error("a fleet file needs a 'robots:' list with at least one robot")
    _check_names(everyone, typed)
    robots = choose(everyone)
    note_robots_that_stay(path, robots, Field([typed.items()[everyone.index(robot)]._content for robot in robots]))
    places: Mapping[str, Any] = {}
    with _ignored_unless(any(robot.place or robot.end_place for robot in everyone), path, "places"):
        if field := _only(top, "places"):
            places = reader.arguments(Site, {"places": field})["places"]
    maps: dict[str, Map] = {}
    with _ignored_unless(any(robot.map for robot in everyone), path, "maps"):
        if field := _only(top, "maps"):
            maps = _maps(reader, field, used_maps(robots))
    resources: Mapping[str, int] = {}
    with _ignored_unless(False, path, "resources"):
        if field := _only(top, "resources"):
            resources = reader.arguments(Site, {"resources": field})["resources"]
    site = Site(places=places, maps=maps, resources=resources)
    with _ignored_unless(False, path, "chargers"):
        if field := _only(top, "chargers"):
            chargers = reader.arguments(Site, {"chargers": field})["chargers"]
            site = replace(site, chargers=located(chargers, values.Places(places)))
    return Fleet(located(robots, values.Places(places)), site)


def _only(top: Field, key: str) -> Field | None:
    found = [field for typed, field in top.entries().items() if tree.folded(typed) == key]
    if len(found) > 1:
        raise found[1].error(f"the key {shown(key)} is repeated")
    return found[0] if found and not found[0]._is_null else None


def _check_names(robots: Sequence[Robot], typed: Field) -> None:
    names: set[str] = set()
    for robot, field in zip(robots, typed.items()):
        if robot.name in names:
            raise field.error(f"the name {shown(robot.name)} is already that of another robot")
        names.add(robot.name)


def _maps(reader: KeyReader, field: Field, used: set[str | None]) -> dict[str, Map]:
    entries = map_entries(field)
    for entry in entries.values():
        map_keys(entry)
    return {name: reader.map(entry) for name, entry in entries.items() if name in used}


@contextmanager
def _ignored_unless(needed: bool, path: FilePath, key: str) -> Iterator[None]:
    """A fleet may be any file with robots, so one of its keys may share a name with ours and mean something else."""
    try:
        yield
    except InputError as error:
        if needed:
            raise
        note(path, f"{shown(key)} is ignored, as it is not in the form that a mission has ({error})")
