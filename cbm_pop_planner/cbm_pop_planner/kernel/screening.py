"""Ruling out, before the search, each job that no plan can hold.

A task that is known to be impossible costs the search nothing. Any other one is tried again in every round.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cbm_pop_planner.kernel.columns import Floats, Jobs, Robots, Windows
from cbm_pop_planner.kernel.shift.columns import Shift
from cbm_pop_planner.kernel.shift.screening import rule_out_broken_pairs, rule_out_by_limits
from cbm_pop_planner.model.locations import NOWHERE, Locations
from cbm_pop_planner.model.mission import Mission, Robot
from cbm_pop_planner.model.staffing import matching
from cbm_pop_planner.model.teamwork import Teamwork


def rule_out(
    mission: Mission, locations: Locations, robots: Robots, jobs: Jobs, windows: Windows, shift: Shift | None = None
) -> None:
    """Make the time of each such job infinite."""
    if shift is not None:
        rule_out_by_limits(mission, locations, robots, jobs, shift)
    has_deadlines = bool(np.isfinite(windows.deadline).any() or np.isfinite(robots.deadline).any())
    arrival, way_home = np.zeros_like(jobs.time), np.zeros_like(jobs.time)
    for index, robot in enumerate(mission.robots):
        time = jobs.time[:, index]
        time[~locations.usable(index)] = np.inf
        if has_deadlines or robots.capacity[index] < np.inf:
            out, back = _least_meters(locations, index)
            time[jobs.energy[:, index] + (out + back) * robots.energy_per_meter[index] > robots.capacity[index]] = (
                np.inf
            )
            if robot.setup_time is None:
                arrival[:, index], way_home[:, index] = driving_time(robots, index, np.array([out, back]))
        if not (shift and shift.vehicles.chargers[index]):  # no matrix holds for the way from a charger
            arrival[:, index] += _least_setup(robot)
    arrival += robots.available_at
    jobs.time[np.isinf(arrival)] = np.inf
    if has_deadlines:
        soonest = np.where(np.isfinite(jobs.time), arrival, np.inf).min(axis=1, initial=np.inf)
        ready = earliest_starts(mission, np.maximum(windows.earliest_start, soonest), jobs.time)
        finish = np.maximum(arrival, ready[:, None]) + jobs.time
        jobs.time[(finish > windows.deadline[:, None]) | (finish + way_home > robots.deadline)] = np.inf
    _rule_out_dependants(mission, jobs.time)
    while rule_out_broken_pairs(mission, jobs.time):
        _rule_out_dependants(mission, jobs.time)


def driving_time(robots: Robots, robot: int | slice, meters: Floats) -> Floats:
    return np.asarray(meters * robots.pace[robot] + (meters > 0) * robots.time_per_leg[robot])


def earliest_starts(mission: Mission, opens: Floats, time: Floats) -> Floats:
    """When each task can start at best, if all that it waits for is done as fast as any robot can."""
    start, least = opens.tolist(), time.min(axis=1, initial=np.inf).tolist()
    if mission._teamwork:
        return np.array(_starts_with_teamwork(mission._teamwork, start, least))
    predecessors: Sequence[Sequence[int]] = mission._predecessors
    for task in mission._precedence_order if any(predecessors) else ():
        for other in predecessors[task]:
            start[task] = max(start[task], start[other] + least[other])
    return np.array(start)


def _starts_with_teamwork(teamwork: Teamwork, start: list[float], least: list[float]) -> list[float]:
    """A group starts with its latest member, and of a `one_of` only the soonest option need be waited for."""
    for task in teamwork.order:
        for other, gap in teamwork.waits[task]:
            start[task] = max(start[task], gap + min(start[each] + least[each] for each in teamwork.options(other)))
        members = teamwork.members(task)
        if task == members[-1]:
            latest = max(start[member] for member in members)
            for member in members:
                start[member] = latest
    return start


def _rule_out_dependants(mission: Mission, time: Floats) -> None:
    for group in mission._teamwork.groups:
        if matching([np.flatnonzero(np.isfinite(time[task])).tolist() for task in group]) is None:
            time[list(group)] = np.inf
    impossible = np.isinf(time).all(axis=1)
    if impossible.any():
        time[np.isinf(earliest_starts(mission, np.where(impossible, np.inf, 0.0), time))] = np.inf


def _least_meters(locations: Locations, robot: int) -> tuple[Floats, Floats]:
    """From the robot's start to each task, and from each task home. With no way they are 0: `usable` covers that."""
    start, end = locations.start[robot], locations.end[robot]
    if locations.is_metric(robot):
        out, back = locations.meters(robot, start, locations.entry), locations.meters(robot, locations.exit, end)
    else:
        table = locations.tables[locations.table_of[robot]]
        out, back = _shortest(table, start)[locations.entry], _shortest(table.T, end)[locations.exit]
    return np.where(out < np.inf, out, 0.0), np.where(back < np.inf, back, 0.0)


def _shortest(table: Floats, source: int) -> Floats:
    """The metres from one location to each, by way of any others: in a user's table a detour may be shorter."""
    meters: Floats = table[source].copy()
    improved = np.isfinite(meters)
    while source != NOWHERE and improved.any():
        improved[NOWHERE] = False
        by_detour = (meters[improved, None] + table[improved]).min(axis=0, initial=np.inf)
        improved = by_detour < meters
        meters = np.minimum(meters, by_detour)
    return meters


def _least_setup(robot: Robot) -> Floats | float:
    """The quickest way into each task that the robot's matrices allow, from its start or from any other task."""
    matrices = [matrix for matrix in (robot.setup_time, robot.setup_cost) if matrix is not None]
    if not matrices:
        return 0.0
    allowed = np.logical_and.reduce([np.isfinite(matrix) for matrix in matrices])
    np.fill_diagonal(allowed[1:], False)
    if robot.setup_time is None:
        return np.where(allowed.any(axis=0), 0.0, np.inf)
    return np.asarray(robot.setup_time.min(axis=0, where=allowed, initial=np.inf))
