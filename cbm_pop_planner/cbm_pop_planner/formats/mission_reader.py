"""Reading missions, and tasks to add to one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from cbm_pop_planner.formats import census, classic, sheet
from cbm_pop_planner.formats.document import Field, parse_document
from cbm_pop_planner.formats.fleet_reader import note_robots_that_stay
from cbm_pop_planner.formats.fleet_reader import read_fleet as read_fleet
from cbm_pop_planner.formats.key_readers import KeyReader
from cbm_pop_planner.formats.limits import INPUT_LIMITS, MISSION_FORMAT
from cbm_pop_planner.formats.text import FilePath, naming_file, note, read_text
from cbm_pop_planner.model import site, values
from cbm_pop_planner.model.endurance import beyond_every_robot
from cbm_pop_planner.model.errors import InputError, did_you_mean, shown
from cbm_pop_planner.model.keys import keys_of
from cbm_pop_planner.model.maps import TableMap
from cbm_pop_planner.model.mission import Mission, Task
from cbm_pop_planner.model.staffing import check_staffing

T = TypeVar("T")

_MOST_NOTES = 3  # of one kind


def read_mission(path: FilePath, *, fleet: FilePath | None = None) -> Mission:
    """Read a YAML, JSON, CSV, Cordeau or job shop file, told apart by content. Raises InputError.

    The robots of the file `fleet` take the place of the mission's own, and its other keys, such as places, add to it.
    """
    return read_mission_file(path, fleet, needs_tasks=True)


def read_mission_file(path: FilePath, fleet: FilePath | None, *, needs_tasks: bool) -> Mission:
    """A standing mission's file needs no `tasks` key."""
    team = None if fleet is None else read_fleet(fleet)
    build = partial(_mission, path=path, team=team, needs_tasks=needs_tasks)
    try:
        return _read(path, build, lambda whole: _for_team(whole, team))
    except InputError as error:
        if fleet is None or error.place[:1] != ("fleet",):
            raise
        raise InputError(error.cause, error.place[1:], str(fleet)) from None


def read_tasks(path: FilePath) -> tuple[Task, ...]:
    """The tasks of a mission file or a sheet, to be added to a mission whose tasks and places they may name."""
    return _read(path, partial(_tasks, path=path), lambda whole: tuple(whole.tasks))


def _read(path: FilePath, build: Callable[[Field], T], from_benchmark: Callable[[Mission], T]) -> T:
    with naming_file(path):
        text = read_text(path, INPUT_LIMITS.megabytes)
        if classic.is_classic(text):
            return from_benchmark(classic.parse_classic(text, _name_after(path)))
        if header := sheet.find_header(text):
            return _from_rows(sheet.task_rows(text, header), build)
        census.refuse_too_many(text)
        return parse_document(text, build, MISSION_FORMAT)


def _name_after(path: FilePath) -> str:
    return Path(path).stem.encode(errors="replace").decode().strip() or "mission"


def _from_rows(rows: list[sheet.Row], build: Callable[[Field], T]) -> T:
    try:
        return build(Field({"tasks": [row.keys for row in rows]}))
    except InputError as error:
        match error.place:
            case ("tasks", int(index), *within):
                raise InputError(error.cause, tuple(within), line=rows[index].line) from None
        raise


def _top_keys(top: Field, needs_tasks: bool = True) -> dict[str, Field]:
    if not top.is_map:
        raise top.error("this is not a mission: it must have a 'tasks:' list, or be a CSV table with a 'name' column")
    return top.record(required=["tasks"] if needs_tasks else [], optional=keys_of(Mission))


def _mission(top: Field, path: FilePath, team: site.Fleet | None, needs_tasks: bool) -> Mission:
    found = _top_keys(top, needs_tasks)
    keys: dict[str, Any] = {"name": _name_after(path), **KeyReader(top, Path(path).parent).arguments(Mission, found)}
    if team is None:
        mission = Mission(**keys)
        if mission.robots:
            note_robots_that_stay(path, mission.robots, found["robots"], mission.tasks)
    else:
        # The mission's own robots are checked too, and they may use what the fleet knows.
        keys["robots"] = site.Fleet(keys.get("robots", ()), team.site)
        mission = _for_team(Mission(**keys), team)
    _check_starts_on_tables(mission, ("robots",) if team is None else ("fleet", "robots"))
    check_staffing(mission)
    _note_lone_members(path, mission)
    for obstacle in islice(beyond_every_robot(mission), _MOST_NOTES):
        note(path, f"{obstacle}; it will be unassigned")
    return mission


def _note_lone_members(path: FilePath, mission: Mission) -> None:
    """A group of one is allowed, but it is what a slip in a group's name gives."""
    teamwork = mission._teamwork
    for groups in (teamwork.named_groups, teamwork.named_choices):
        lone = [label for label, members in groups.items() if len(members) == 1]
        for label in lone[:_MOST_NOTES]:
            task = shown(mission.tasks[groups[label][0]].name)
            note(
                path,
                f"{task} is the only task of the group {shown(label)}{did_you_mean(label, groups.keys() - {label})}",
            )


def _for_team(mission: Mission, team: site.Fleet | None) -> Mission:
    if team is None:
        return mission
    try:
        # Without robots of its own, a mission's name that is not in the fleet is a slip, to be reported.
        return mission.with_robots(team) if mission.robots else replace(mission, robots=team)
    except InputError as error:
        raise InputError(error.cause, ("fleet", *error.place)) if error.place[:1] == ("robots",) else error from None


def _check_starts_on_tables(mission: Mission, place: tuple[str, ...]) -> None:
    """The model takes coordinates for a reported pose, which is at the nearest place. In a file they are a slip."""
    for index, robot in enumerate(mission.robots):
        if robot.position and robot.place is None and isinstance(mission.map_of(robot), TableMap):
            cause = f"{shown(robot.name)} must name one of the places of the table {shown(robot.map)}"
            raise InputError(cause, (*place, index, "position"))


def _tasks(top: Field, path: FilePath) -> tuple[Task, ...]:
    found = _top_keys(top)
    for unused in (key for key in found if key not in ("name", "tasks", "places") and found[key]._content):
        note(path, f"only the tasks are added, so {shown(unused)} is ignored")
    wanted = {key: field for key, field in found.items() if key in ("tasks", "places")}
    keys = KeyReader(top, Path(path).parent).arguments(Mission, wanted)
    Mission(tasks=[replace(task, after=(), delivers=None) for task in keys["tasks"]])  # the names must differ
    return site.located(keys["tasks"], values.Places(keys.get("places", {})))
