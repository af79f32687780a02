"""A greenhouse with its team and one day's work. It checks itself when it is made."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from cbm_pop_planner import GraphMap, InputError, Robot
from greenhouse_sim import limits
from greenhouse_sim.aisles import aisle_map
from greenhouse_sim.layout import CLEARANCE, Address, Box, Buffer, Holder, Point, Table, Workspace, spelled
from greenhouse_sim.zones import Zones, zones_of

CARRY, TEND = "carry", "tend"


def start_of(ugv: Robot) -> Point:
    assert ugv.position is not None
    return ugv.position[0], ugv.position[1]


@dataclass(frozen=True, kw_only=True)
class Group:
    """Plants that get the same procedure, which takes the arm `duration` seconds for each."""

    name: str
    plants: Sequence[Address]
    procedure: str = "tend"
    duration: float = 10.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "plants", tuple(map(tuple, self.plants)))
        limits.check_name(self.name, "name")
        limits.check_name(self.procedure, "procedure")
        limits.check_range(self.duration, 0, limits.MAX_SECONDS, "duration")
        limits.check_count(len(self.plants), 1, limits.MAX_TENDED, "plants", "plants")
        for index, plant in enumerate(self.plants):
            if len(plant) != 3:
                raise InputError("a plant is three numbers: table, row and column", ("plants", index))
            if plant in self.plants[:index]:
                raise InputError(f"{spelled(plant)} is in this group twice", ("plants", index))


@dataclass(frozen=True, kw_only=True)
class Greenhouse:
    """The fields are the greenhouse file's keys. Raises InputError for a day that cannot be done."""

    name: str = "greenhouse"
    tables: Sequence[Table]
    buffer: Buffer
    workspace: Workspace
    robots: Sequence[Robot]
    groups: Sequence[Group] = ()
    handling_time: float = 3.0
    tool_change: float = 10.0

    def __post_init__(self) -> None:
        for key in ("tables", "robots", "groups"):
            object.__setattr__(self, key, tuple(getattr(self, key)))
        limits.check_name(self.name, "name")
        limits.check_range(self.handling_time, 0, limits.MAX_SECONDS, "handling_time")
        limits.check_range(self.tool_change, 0, limits.MAX_SECONDS, "tool_change")
        self._check_furniture()
        self._check_team()
        self._check_reach()
        self._check_groups()

    @cached_property
    def _ugvs(self) -> tuple[Robot, ...]:
        return tuple(robot for robot in self.robots if CARRY in robot.skills)

    @property
    def _arm(self) -> Robot:
        return next(robot for robot in self.robots if TEND in robot.skills)

    @cached_property
    def _furniture(self) -> dict[str, Box]:
        tables = {f"table {number}": table._box for number, table in enumerate(self.tables, 1)}
        return tables | {"buffer": self.buffer._box, "workspace": self.workspace._box}

    @cached_property
    def _homes(self) -> dict[Address, Holder]:
        """Where each plant starts the day. Every holder of every table has one."""
        return {at: home for number, table in enumerate(self.tables, 1) for at, home in table._holders(number).items()}

    @cached_property
    def _docks(self) -> list[Point]:
        """Wherever a UGV may handle a plant on this day."""
        homes = (self._homes[plant] for group in self.groups for plant in group.plants)  # a row shares its dock
        return list(dict.fromkeys(holder.dock for holder in (*homes, *self.buffer._holders, *self.workspace._holders)))

    @cached_property
    def _aisles(self) -> GraphMap:
        """The shortest ways between the docks."""
        return aisle_map(self._furniture.values(), self._docks)

    @cached_property
    def _zones(self) -> Zones:
        return zones_of(self.tables, self.buffer._box, self.workspace._box)

    def _blockers(self, plant: Address) -> list[Address]:
        """The plants between this one and the aisle, from the aisle inwards."""
        table, row, column = plant
        return [(table, row, other) for other in self.tables[table - 1]._columns_before(column)]

    def _disturbed(self, plants: Iterable[Address]) -> set[Address]:
        """These plants and those in their way. Each ends the day in a buffer place."""
        return {moved for plant in plants for moved in (plant, *self._blockers(plant))}

    def _places(self) -> list[tuple[str | int, ...]]:
        """Where each piece of `_furniture` stands in the file."""
        return [*(("tables", index) for index in range(len(self.tables))), ("buffer",), ("workspace",)]

    def _check_furniture(self) -> None:
        limits.check_count(len(self.tables), 1, limits.MAX_TABLES, "tables", "tables")
        plants = sum(table.rows * table.columns for table in self.tables)
        limits.check_count(plants, 1, limits.MAX_PLANTS, "plants on the tables", "tables")
        for (_, (name, box)), (place, (other, other_box)) in combinations(
            zip(self._places(), self._furniture.items()), 2
        ):
            if box.overlaps(other_box):
                sizes = "{:g} by {:g} m and {:g} by {:g} m".format(*other_box.size, *box.size)
                raise InputError(f"{other} overlaps {name}; they measure {sizes}", (*place, "position"))

    def _check_team(self) -> None:
        limits.check_count(len(self._ugvs), 1, limits.MAX_UGVS, f"robots with the skill {CARRY}", "robots")
        arms = sum(TEND in robot.skills for robot in self.robots)
        if arms != 1:
            raise InputError(f"exactly one robot, the arm, must have the skill {TEND}, but {arms} do", ("robots",))
        for index, robot in enumerate(self.robots):
            _check_robot(robot, ("robots", index))
        _check_unique([robot.name for robot in self.robots], "robots")

    def _check_reach(self) -> None:
        slot = self.workspace._holders[0].dock
        by_piece = [table._holders(number).values() for number, table in enumerate(self.tables, 1)]
        pieces = list(zip(self._places(), [*by_piece, self.buffer._holders, self.workspace._holders]))
        docks = {holder.dock: (place, holder.name) for place, holders in reversed(pieces) for holder in holders}
        aisles = aisle_map(self._furniture.values(), [slot], [*docks, *map(start_of, self._ugvs)])
        for (place, name), meters in zip(docks.values(), aisles.distances([slot], list(docks))[0]):
            if meters == math.inf:
                raise InputError(f"no UGV can reach {name}; an aisle must be {2 * CLEARANCE + 0.1:g} m wide", place)
        for index, robot in enumerate(self.robots):
            if robot.position is not None and aisles.distance(slot, start_of(robot)) == math.inf:
                cause = f"{robot.name!r} is shut in, or less than {CLEARANCE:g} m from a table"
                raise InputError(cause, ("robots", index, "position"))

    def _check_groups(self) -> None:
        limits.check_count(len(self.groups), 0, limits.MAX_GROUPS, "groups", "groups")
        _check_unique([group.name for group in self.groups], "groups")
        tended = [plant for group in self.groups for plant in group.plants]
        limits.check_count(len(tended), 0, limits.MAX_TENDED, "plants in the groups", "groups")
        for index, group in enumerate(self.groups):
            for position, plant in enumerate(group.plants):
                if plant not in self._homes:
                    cause = f"there is no plant {spelled(plant)}: {self._addresses_near(plant)}"
                    raise InputError(cause, ("groups", index, "plants", position))
        needed, distinct = len(self._disturbed(tended)), len(set(tended))
        if needed > self.buffer.places:
            parts = f"{distinct} for tended plants and {needed - distinct} for those in their way"
            cause = f"the buffer has {self.buffer.places} places, and the day needs {needed}: {parts}"
            raise InputError(cause, ("buffer", "places"))

    def _addresses_near(self, plant: Address) -> str:
        if plant[0] not in range(1, len(self.tables) + 1):
            return f"the tables are numbered from 1 to {len(self.tables)}"
        table = self.tables[plant[0] - 1]
        return f"table {plant[0]} has rows 0 to {table.rows - 1} and columns 0 to {table.columns - 1}"


def _check_robot(robot: Robot, place: tuple[str | int, ...]) -> None:
    if robot.skills not in ((CARRY,), (TEND,)):
        raise InputError(f"must be either {CARRY} (a UGV) or {TEND} (the arm)", (*place, "skills"))
    if robot != Robot(robot.name, position=robot.position, speed=robot.speed, skills=robot.skills):
        raise InputError("a greenhouse robot has only a name, skills, a position and a speed", place)
    if TEND in robot.skills and robot.position is not None:
        raise InputError("the arm has no position: it stands at the workspace", (*place, "position"))
    if CARRY in robot.skills:
        if robot.position is None:
            raise InputError("a UGV needs a position", place)
        limits.check_point(robot.position, *place, "position")
        limits.check_range(robot.speed, limits.MIN_SPEED, limits.MAX_METERS, *place, "speed")


def _check_unique(names: list[str], key: str) -> None:
    for index, name in enumerate(names):
        if name in names[:index]:
            raise InputError(f"the name {name!r} is already that of {key}[{names.index(name)}]", (key, index, "name"))
