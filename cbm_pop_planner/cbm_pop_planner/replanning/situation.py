"""How a mission stands at the moment of a replan."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cbm_pop_planner.model import values
from cbm_pop_planner.model.effort import Effort, RobotTravel
from cbm_pop_planner.model.maps import GraphMap, TableMap
from cbm_pop_planner.model.plan import Schedules, Unassigned
from cbm_pop_planner.model.values import Position
from cbm_pop_planner.replanning.cargo import Carried
from cbm_pop_planner.replanning.pace import Pace
from cbm_pop_planner.replanning.slot_order import SlotOrder

HOME = ""  # in place of a task, in a heading


@dataclass(frozen=True, kw_only=True)
class RobotState:
    """A robot as it will be once its running task, if it has one, is over. None means as the plan expects."""

    position: Position | None = None
    battery: float | None = None
    """The energy left, in the unit of its capacity."""
    free_at: float | None = None

    def __post_init__(self) -> None:
        for key, check in (("position", values.position), ("battery", values.amount), ("free_at", values.amount)):
            if getattr(self, key) is not None:
                object.__setattr__(self, key, check(getattr(self, key), (key,)))


class Heading(NamedTuple):
    """A robot has spent `seconds` on its way to a task that has not started, to a `charger`, or home."""

    task: str
    seconds: float
    charger: str | None = None


class ChargerState(NamedTuple):
    """What a replan may count on, where that is less than the mission says."""

    slots: int
    held: Sequence[float] = ()
    """Until when stops that have begun hold a slot each."""
    barred: tuple[str, ...] = ()
    """The robots that are to keep away from it."""


def rest_of_a_fixed_way(
    travel: RobotTravel, origin: Position | None, target: Position | None, seconds: float
) -> Effort | None:
    """What is left of a way on a graph or a table; None on other maps.

    Those two measure from the nearest node, which may lie behind the robot. So it is taken to finish its way first.
    """
    if not isinstance(travel.map, GraphMap | TableMap):
        return None
    way = travel.drive(origin, target)
    if not 0 < way.time < math.inf:
        return None
    return Effort(*(part * max(1 - seconds / way.time, 0.0) for part in way))


@dataclass(frozen=True, kw_only=True)
class Situation:
    now: float
    team: Collection[str]
    """The robots that can be given work."""
    fixed: Schedules = field(default_factory=dict)
    """The tasks that are done, running or about to start, in each robot's order."""
    given_up: Sequence[Unassigned] = ()
    states: Mapping[str, RobotState] = field(default_factory=dict)
    headings: Mapping[str, Heading] = field(default_factory=dict)
    paces: Mapping[str, Pace] = field(default_factory=dict)
    wasted: Mapping[str, float] = field(default_factory=dict)
    """The energy that each robot's failed attempts took. A reported battery already lacks it."""
    no_drive_ahead: Collection[str] = ()
    """The robots that set off for a task only once its predecessors are done."""
    avoid: Mapping[str, Collection[str]] = field(default_factory=dict)
    """By task, the robots that get it only if no other can do it."""
    grace: float = 0.0
    """Seconds by which the plan so far may miss a deadline and still stand."""
    released: Mapping[str, float] = field(default_factory=dict)
    """By task, the end of its gaps after tasks that the mission no longer holds."""
    blocked: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """By resource, the lost robots that hold a slot each, for nobody knows how long."""
    slots: SlotOrder | None = None
    """In the plan so far. None means that its times imply it."""
    aboard: Mapping[str, float] = field(default_factory=dict)
    """By robot, the load that it has on board after its fixed tasks."""
    carried: Mapping[str, Carried] = field(default_factory=dict)
    """By delivery whose pickup is fixed or long over."""
    weighs_waiting: bool = False
    """Whether the objective counts how long tasks wait, as that of a standing mission does even once it is closed."""
    boosts: Mapping[str, float] = field(default_factory=dict)
    """By task, how many times its priority its waiting counts, if not once."""
    stops: Schedules = field(default_factory=dict)
    """The charging stops that have begun."""
    chargers: Mapping[str, ChargerState] = field(default_factory=dict)
    drains: Mapping[str, float] = field(default_factory=dict)
    """By robot, the energy that it is to be planned with, as a multiple of the stated."""
    standing: bool = False
    """Whether more work may follow the plan's end."""
    is_only_planned: bool = False
    """If so, no robot may use its reserve to get to a charger: the plan must keep the mission's rules as stated."""
