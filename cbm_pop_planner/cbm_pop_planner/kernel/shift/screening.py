"""Ruling out the jobs that a payload, a battery between chargers, or a missing partner forbids."""

from __future__ import annotations

import numpy as np

from cbm_pop_planner.kernel.columns import Floats, Jobs, Robots
from cbm_pop_planner.kernel.shift.columns import Shift
from cbm_pop_planner.model.evaluation import TOLERANCE
from cbm_pop_planner.model.locations import Locations
from cbm_pop_planner.model.mission import Mission


def rule_out_by_limits(mission: Mission, locations: Locations, robots: Robots, jobs: Jobs, shift: Shift) -> None:
    vehicles = shift.vehicles
    jobs.time[np.array([task.load for task in mission.tasks])[:, None] > vehicles.payload + TOLERANCE] = np.inf
    for robot, chargers in enumerate(vehicles.chargers):
        if chargers:
            meters = _least_round_trip(locations, robot, list(chargers)) if locations.is_metric(robot) else 0.0
            needed = jobs.energy[:, robot] + meters * robots.energy_per_meter[robot]
            jobs.time[needed > vehicles.capacity[robot] - vehicles.reserve[robot] + TOLERANCE, robot] = np.inf


def _least_round_trip(locations: Locations, robot: int, chargers: list[int]) -> Floats:
    """The metres to each task from the start or a charger, and on to the end or a charger. 0 where there is no way."""
    sources = np.append(locations.chargers[chargers], locations.start[robot])
    end = locations.end[robot]
    sinks = np.append(locations.chargers[chargers], [end] if end else []).astype(np.intp)
    into = locations.meters(robot, sources[:, None], locations.entry).min(axis=0)
    onward = locations.meters(robot, locations.exit[:, None], sinks).min(axis=1)
    return np.where(into + onward < np.inf, into + onward, 0.0)


def rule_out_broken_pairs(mission: Mission, time: Floats) -> bool:
    """A robot needs both halves of a pair. Returns whether that has ruled out any job."""
    loads, able = mission._loads, np.isfinite(time)
    for pickup, deliveries in enumerate(loads.deliveries_of if loads.pairs else ()):
        if not deliveries:
            continue
        options = list(mission._teamwork.options(deliveries[0]))
        others = [option for option in options if option not in deliveries]
        able[list(deliveries)] &= able[pickup]
        if not (others and able[others].any()):  # else the load may stay aboard
            able[pickup] &= able[list(deliveries)].any(axis=0)
    broken = ~able & np.isfinite(time)
    time[broken] = np.inf
    return bool(broken.any())
