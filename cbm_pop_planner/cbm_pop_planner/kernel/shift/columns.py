"""A mission's chargers, loads and urgency as named columns, from which `problem` fills `Extras`."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cbm_pop_planner.kernel.columns import Floats, Indices
from cbm_pop_planner.model.locations import Locations
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.priorities import worths

MOST_POINTS = 2**30  # of all tasks together


class Outset(NamedTuple):
    """What a replan adds to these keys. `SearchSpace` explains them."""

    aboard: Mapping[str, float] = {}
    unloads: Mapping[str, float] = {}
    waiting: Mapping[str, float] = {}
    held_chargers: Mapping[str, Sequence[float]] = {}


class Chargers(NamedTuple):
    location: Indices
    pace: Sequence[float]
    slots: Sequence[range]
    """They follow the resources' slots."""
    free_at: Sequence[float]
    """By slot, from the first charger's on."""


class Vehicles(NamedTuple):
    """By robot."""

    battery: Floats
    capacity: Floats
    reserve: Floats
    aboard: Floats
    payload: Floats
    chargers: Sequence[Sequence[int]]
    """Those that it can use, and none if its battery never ends."""


class Terms(NamedTuple):
    """By task."""

    change: Floats
    due: Floats
    late_rate: Floats
    wait_rate: Floats
    pickup: Sequence[int]
    points: Sequence[int]


class Shift(NamedTuple):
    chargers: Chargers
    vehicles: Vehicles
    terms: Terms
    has_short_cuts: bool
    """Whether a detour may be quicker than the direct way, or the only one."""


def has_shift_keys(mission: Mission, outset: Outset) -> bool:
    """A battery with no charger to fill it is only a capacity, which the other walks know too."""
    has_payload = any(robot.payload is not None for robot in mission.robots)
    return bool(
        mission.chargers
        or mission._loads.pairs
        or (has_payload and (mission._loads or outset.aboard))
        or any(outset.waiting.values())
        or any(task.due is not None for task in mission.tasks)
        or len({task.priority for task in mission.tasks}) > 1
    )


def shift_of(mission: Mission, locations: Locations, beginning: float, outset: Outset) -> Shift:
    robots, slots = len(mission.robots), mission._charging.slots
    chargers = Chargers(
        location=locations.chargers,
        pace=[1 / charger.rate for charger in mission.chargers],
        slots=[range(routes.start - robots, routes.stop - robots) for routes in slots],
        free_at=[moment - beginning for moment in mission._charging.free_times(outset.held_chargers)],
    )
    has_short_cuts = any(
        robot.setup_time is not None or robot.setup_cost is not None or not locations.is_metric(index)
        for index, robot in enumerate(mission.robots)
    )
    return Shift(chargers, _vehicles(mission, outset), _terms(mission, beginning, outset), has_short_cuts)


def _vehicles(mission: Mission, outset: Outset) -> Vehicles:
    team = mission.robots
    return Vehicles(
        battery=np.array([robot._initial_energy for robot in team]),
        capacity=np.array([robot._full_energy for robot in team]),
        reserve=np.array([robot.reserve for robot in team]),
        aboard=np.array([outset.aboard.get(robot.name, 0.0) for robot in team]),
        payload=np.array([math.inf if robot.payload is None else robot.payload for robot in team]),
        chargers=[
            [k for k, charger in enumerate(mission.chargers) if robot.can_use(charger)]
            if robot._initial_energy < math.inf
            else []
            for robot in team
        ],
    )


def _terms(mission: Mission, beginning: float, outset: Outset) -> Terms:
    tasks, points = mission.tasks, worths(mission)
    divisor = -(-sum(points) // MOST_POINTS) or 1
    return Terms(
        change=np.array(mission._loads.change) - [outset.unloads.get(task.name, 0.0) for task in tasks],
        due=np.array([beginning if task.due is None else task.due for task in tasks]) - beginning,
        late_rate=np.array([0.0 if task.due is None else task.late_cost for task in tasks]),
        wait_rate=np.array([outset.waiting.get(task.name, 0.0) for task in tasks]),
        pickup=mission._loads.pickup_of,
        points=[max(each // divisor, 1) for each in points],
    )
