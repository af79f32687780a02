"""Robots, tasks and chargers, and their keys. Each checks itself when it is made, so nothing later checks again."""

# ruff: noqa: RUF009  (`key` gives a dataclass field)
from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, MISSING, dataclass
from typing import Any

from cbm_pop_planner.model import limits, values
from cbm_pop_planner.model.errors import InputError, number, shown
from cbm_pop_planner.model.key_types import MatrixKey, NamesKey, OptionalPositionKey, PositionKey, TextsKey
from cbm_pop_planner.model.keys import Kind, check_keys, key, made_quickly, same_keys
from cbm_pop_planner.model.positions import place_of, yaw_of
from cbm_pop_planner.model.values import PerRobot


class _Located:
    """What robots, tasks and chargers have in common: a name and a position."""

    name: str
    position: Any
    end_position: Any = None

    def __post_init__(self) -> None:
        check_keys(self)

    def __eq__(self, other: object) -> bool:
        return same_keys(self, other) if other.__class__ is self.__class__ else NotImplemented

    def __hash__(self) -> int:
        return hash(self.name)

    @property
    def place(self) -> str | None:
        """The name of its position, if that was given by name."""
        return place_of(self.position)

    @property
    def yaw(self) -> float | None:
        """The heading at its position in radians, if that has one."""
        return yaw_of(self.position)


class _Member(_Located):
    """Robots and tasks may end at another position."""

    def __post_init__(self) -> None:
        check_keys(self)
        if self.end_position is not None and self.position is None:
            raise InputError(f"{shown(self.name)} has an end_position but no position", ("end_position",))

    @property
    def end_place(self) -> str | None:
        return place_of(self.end_position)

    @property
    def end_yaw(self) -> float | None:
        return yaw_of(self.end_position)


@dataclass(frozen=True, eq=False)
class Robot(_Member):
    """One member of the team. The fields are the mission file's robot keys, in metres and seconds."""

    name: str = key(Kind.NAME, MISSING, "Unique among the robots")
    _: KW_ONLY
    position: OptionalPositionKey = key(Kind.POSITION, None, "Where it starts. With none it never travels")
    end_position: OptionalPositionKey = key(Kind.POSITION, None, "Where it must end, if it has any task")
    speed: float = key(
        Kind.AMOUNT,
        1.0,
        "Metres a second",
        of_travel=True,
        least=limits.MIN_SPEED,
        too_small="must be above zero; leave out the position of a robot that never travels",
    )
    cost_per_meter: float = key(Kind.AMOUNT, 1.0, "Cost of travel", of_travel=True)
    energy_per_meter: float = key(Kind.AMOUNT, 0.0, "Battery used by travel", of_travel=True)
    capacity: float | None = key(Kind.AMOUNT, None, "The energy that its battery holds. With none it is unlimited")
    skills: NamesKey = key(Kind.NAMES, (), "What it can do", names_of="skills")
    available_at: float = key(Kind.AMOUNT, 0.0, "When it can first move", seconds=True)
    deadline: float | None = key(Kind.AMOUNT, None, "When it must be done, and back at its end_position", seconds=True)
    setup_time: MatrixKey = key(Kind.MATRIX, None, "Replaces the time of the way into each task", seconds=True)
    setup_cost: MatrixKey = key(Kind.MATRIX, None, "Replaces the cost of the way into each task")
    map: str | None = key(Kind.NAME, None, "The map that it uses. With none it goes in straight lines", of_travel=True)
    time_per_leg: float = key(
        Kind.AMOUNT, 0.0, "What each drive takes beyond its length over the speed", seconds=True, of_travel=True
    )
    battery: float | None = key(Kind.AMOUNT, None, "The energy that it starts with. Defaults to its capacity")
    reserve: float = key(Kind.AMOUNT, 0.0, "The battery never goes below this")
    payload: float | None = key(Kind.AMOUNT, None, "The most load aboard")

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, energy in (("battery", self.battery), ("reserve", self.reserve)):
            if energy and self.capacity is not None and energy > self.capacity:
                stated, capacity = number(energy, self.capacity), number(self.capacity, energy)
                cause = f"{shown(self.name)} has a {name} of {stated}, above its capacity of {capacity}"
                raise InputError(f"{cause}; give both in the same unit of energy", (name,))

    @property
    def _full_energy(self) -> float:
        return math.inf if self.capacity is None else self.capacity

    @property
    def _initial_energy(self) -> float:
        return self._full_energy if self.battery is None else self.battery

    def can_use(self, charger: Charger) -> bool:
        """Whether it has the skills that the charger requires."""
        return all(skill in self.skills for skill in charger.requires)

    def can_do(self, task: Task) -> bool:
        """Whether it has the task's skills and, where durations go by robot, is listed."""
        listed = not isinstance(task.duration, dict) or self.name in task.duration
        return listed and all(skill in self.skills for skill in task.requires)


@made_quickly
@dataclass(frozen=True, eq=False)
class Task(_Member):
    """One piece of work for one robot. The fields are the mission file's task keys; no `cost` means its energy.

    `after` may be given as a map of names and seconds. It then holds the names, and `gaps` the seconds.
    """

    name: str = key(Kind.NAME, MISSING, "Unique among the tasks")
    _: KW_ONLY
    position: OptionalPositionKey = key(Kind.POSITION, None, "Where it starts")
    end_position: OptionalPositionKey = key(Kind.POSITION, None, "Where it ends. The drive there is part of the task")
    duration: PerRobot = key(
        Kind.PER_ROBOT, 0.0, "A robot that is missing from a map cannot do the task", seconds=True, lists_robots=True
    )
    energy: PerRobot = key(Kind.PER_ROBOT, 0.0, "Battery used")
    cost: PerRobot | None = key(Kind.PER_ROBOT, None, "Defaults to its energy")
    requires: NamesKey = key(
        Kind.NAMES, (), "Skills, all of which the robot must have", names_of="skills", message_field="requires_skills"
    )
    after: NamesKey = key(
        Kind.NAMES,
        (),
        "Tasks or groups, on any robot, that must finish first. As a map: the seconds to wait after each",
        names_of="tasks",
        gaps_in="gaps",
    )
    earliest_start: float | None = key(Kind.AMOUNT, None, "It starts no sooner", seconds=True)
    deadline: float | None = key(Kind.AMOUNT, None, "It finishes no later", seconds=True)
    parameters: TextsKey = key(Kind.TEXTS, {}, "Handed to the robot as text", message_field="parameter")
    together: str | None = key(Kind.NAME, None, "A group whose tasks start at once, each on a robot of its own")
    one_of: str | None = key(Kind.NAME, None, "A group of which exactly one task is planned")
    uses: NamesKey = key(
        Kind.NAMES, (), "Resources of which it holds one slot from its start to its finish", names_of="resources"
    )
    gaps: Mapping[str, float] = key(Kind.GAPS, {}, "Seconds to wait after names in `after`", message_field="after")
    load: float = key(Kind.AMOUNT, 0.0, "Taken aboard. It stays there until a task delivers it, or to the end")
    delivers: str | None = key(Kind.NAME, None, "The task whose load it sets down, later and on the same robot")
    priority: float = key(Kind.AMOUNT, 1.0, "Where not everything fits, the plan with the greatest sum of these wins")
    due: float | None = key(Kind.AMOUNT, None, "Finishing later is allowed, at late_cost", seconds=True)
    late_cost: float = key(Kind.AMOUNT, 1.0, "Added to the plan's cost for each second after due")

    def __post_init__(self) -> None:
        held = self.__dict__
        if type(self.after) is not tuple and isinstance(held["after"], Mapping):
            held["gaps"], held["after"] = values.gaps(held["after"], ("after",)), tuple(held["after"])
        super().__post_init__()
        if self.gaps:  # a copy that waits for fewer tasks keeps only their gaps
            held["gaps"] = {name: self.gaps[name] for name in self.after if name in self.gaps}
        if self.together is not None and self.one_of is not None:
            cause = f"{shown(self.name)} has both together and one_of, but an option is a single task"
            raise InputError(cause, ("one_of",))


@dataclass(frozen=True, eq=False)
class Charger(_Located):
    """Where robots charge. The fields are the mission file's charger keys."""

    name: str = key(Kind.NAME, MISSING, "Unique among the chargers")
    _: KW_ONLY
    position: PositionKey = key(Kind.POSITION, MISSING, "Where a robot stands to charge")
    rate: float = key(
        Kind.AMOUNT, MISSING, "Energy a second, for each robot", least=limits.MIN_RATE, too_small="must be above zero"
    )
    slots: int = key(Kind.SLOTS, 1, "How many robots can charge at once")
    requires: NamesKey = key(
        Kind.NAMES, (), "Skills that a robot needs to use it", names_of="skills", message_field="requires_skills"
    )
