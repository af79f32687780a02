"""A mission as named arrays of numbers, from which `problem` fills the structures of `layout.pxd`."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence

import numpy as np

from cbm_pop_planner.kernel.columns import Flags, Floats, Indices, Jobs, Robots, Stops, Teamwork, Typical, Windows
from cbm_pop_planner.kernel.screening import driving_time, rule_out
from cbm_pop_planner.kernel.shift.bundling import bundles_of
from cbm_pop_planner.kernel.shift.columns import Outset, has_shift_keys, shift_of
from cbm_pop_planner.model.evaluation import TOLERANCE
from cbm_pop_planner.model.locations import NOWHERE, STRAIGHT, Locations
from cbm_pop_planner.model.mission import Mission, Robot
from cbm_pop_planner.model.plan import Routes
from cbm_pop_planner.model.values import PerRobot

SLACK = TOLERANCE / 10  # added to every limit: rounding must not rule out a plan that meets one exactly
REAL_GAIN = 0.1  # of an average task's share of the objective: what moving a task to another robot must save
NO_GUIDE = -1
MOSTLY_TIMED = 0.5  # of the tasks: from here on, timing them all is quicker than skipping the rest
FULL_TIMING_WEIGHT = 0.1  # of the tasks: with fewer timed ones, the moves go less by time


class MissionArrays:
    """`SearchSpace` explains the arguments. Counting from the beginning keeps every digit at Unix times."""

    def __init__(
        self,
        mission: Mission,
        previous: Routes | None,
        beginning: float,
        under_way: Collection[str],
        no_drive_ahead: Collection[str],
        released: Mapping[str, float],
        held: Mapping[str, Sequence[float]],
        outset: Outset,
    ) -> None:
        self.makespan_weight = mission._makespan_weight
        self.locations = locations = Locations(mission)
        self.stops = Stops(
            entry=np.concatenate([locations.entry, locations.start, locations.end]),
            exit=np.concatenate([locations.exit, locations.start, locations.end]),
        )
        self.tables = [None if table == STRAIGHT else locations.tables[table] for table in locations.table_of]
        self.setup_times = [robot.setup_time for robot in mission.robots]
        self.setup_costs = [robot.setup_cost for robot in mission.robots]
        self.robots = _robots(mission, locations, beginning, under_way, no_drive_ahead)
        self.windows = _windows(mission, beginning, released)
        self.jobs = _jobs(mission, locations, self.robots, previous)
        self.shift = shift_of(mission, locations, beginning, outset) if has_shift_keys(mission, outset) else None
        if self.shift is not None:
            self.robots.capacity[[bool(usable) for usable in self.shift.vehicles.chargers]] = np.inf
        self._excuse_stranded_robots()
        rule_out(mission, locations, self.robots, self.jobs, self.windows, self.shift)

        least = self.jobs.time.min(axis=1, initial=np.inf)
        self.possible: Flags = least < np.inf
        self.possible_count = int(self.possible.sum())
        self.least_duration: Floats = np.where(self.possible, least, 0.0)
        self.predecessors = [each if ok else () for each, ok in zip(mission._predecessors, self.possible.tolist())]
        self.successors = _successors(self.predecessors)
        self.teamwork = _teamwork(mission, beginning, held) if mission._teamwork or self.shift else None
        self.bundles = bundles_of(mission, self.possible) if self.shift else []
        self.timed = self._timed() if self.teamwork is None else self.possible
        self.timing_weight = min(int(self.timed.sum()) / max(self.possible_count, 1) / FULL_TIMING_WEIGHT, 1.0)
        self.move_charge = 0.0 if previous is None else REAL_GAIN / max(self.possible_count, 1)
        self.guides = self._guides(mission.robots)
        self.next_at_place = self._rings_by_place()
        self.depots = _group(locations.start.tolist())
        self.kinds = _group(self._traits(index, robot) for index, robot in enumerate(mission.robots))
        self.typical = self._typical()

    def _excuse_stranded_robots(self) -> None:
        """A robot that breaks a limit just by going home gets no task, and that must not make every plan infeasible."""
        robots = self.robots
        end = robots.available_at + driving_time(robots, slice(None), robots.idle_meters)
        breaks = (end > robots.deadline) | (robots.idle_meters * robots.energy_per_meter > robots.capacity)
        stranded = robots.under_way & breaks
        self.jobs.time[:, stranded] = robots.deadline[stranded] = robots.capacity[stranded] = np.inf
        # One that has no task ends at 0 and uses nothing, which still breaks a limit that is below zero.
        expired = (robots.deadline < 0) | (robots.capacity < 0)
        self.jobs.time[:, expired] = robots.deadline[expired] = robots.capacity[expired] = np.inf

    def _timed(self) -> Flags:
        """The tasks that can wait or be late."""
        tied = np.array([bool(ahead or behind) for ahead, behind in zip(self.predecessors, self.successors)], bool)
        opens_late = self.windows.earliest_start > self.robots.available_at.min(initial=np.inf)
        limited = np.isfinite(self.windows.deadline) | np.isfinite(self.windows.released)
        timed: Flags = self.possible & (tied | opens_late | limited)
        return self.possible if timed.sum() > MOSTLY_TIMED * self.possible_count else timed

    def _guides(self, robots: Sequence[Robot]) -> Indices:
        """For each task, the first robot that travels and can do it."""
        travels = np.array([robot.position is not None or _has_matrix(robot) for robot in robots], dtype=bool)
        guides = np.isfinite(self.jobs.time) & travels
        return np.where(guides.any(axis=1), guides.argmax(axis=1) if robots else 0, NO_GUIDE)

    def _rings_by_place(self) -> Indices:
        entry, following = self.locations.entry, np.arange(len(self.possible))
        staying = np.flatnonzero(self.possible & (entry == self.locations.exit) & (entry != NOWHERE))
        tasks = staying[np.argsort(entry[staying], kind="stable")]
        _, firsts, counts = np.unique(entry[tasks], return_index=True, return_counts=True)
        following[tasks] = np.roll(tasks, -1)
        following[tasks[firsts + counts - 1]] = tasks[firsts]
        return following

    def _traits(self, index: int, robot: Robot) -> Hashable:
        if _has_matrix(robot):
            return index
        locations = self.locations
        own = (*(column[index] for column in self.robots), *(column[:, index].tobytes() for column in self.jobs))
        vehicle = [str(column[index]) for column in self.shift.vehicles] if self.shift else ()
        return locations.start[index], locations.end[index], locations.table_of[index], own, *vehicle

    def _typical(self) -> Typical:
        jobs, robots, able = self.jobs, self.robots, np.isfinite(self.jobs.time)
        if not able.any():
            return Typical()
        hop = self._extent() / np.sqrt(self.possible_count)
        pairs = (jobs.time, robots.pace), (jobs.cost, robots.cost_per_meter), (jobs.energy, robots.energy_per_meter)
        sizes = (work[able].mean() + hop * rate.mean() for work, rate in pairs)
        return Typical(*(float(size) if size > 1e-12 else 1.0 for size in sizes))

    def _extent(self) -> float:
        """Roughly how far apart the tasks lie. A table's places may have coordinates that are only for drawing."""
        locations, entries = self.locations, self.locations.entry[self.possible]
        if STRAIGHT in locations.table_of:
            return float(np.ptp(locations.points[entries], axis=0).max())
        meters = np.array([table[entries, np.roll(entries, 1)] for table in locations.tables])
        return float(meters.max(where=np.isfinite(meters), initial=0.0))


def _limits(values: Iterable[float | None], counted_from: float = 0.0) -> Floats:
    return np.array([np.inf if value is None else value for value in values]) - counted_from + SLACK


def _has_matrix(robot: Robot) -> bool:
    return robot.setup_time is not None or robot.setup_cost is not None


def _robots(
    mission: Mission,
    locations: Locations,
    beginning: float,
    under_way: Collection[str],
    no_drive_ahead: Collection[str],
) -> Robots:
    team, travels = mission.robots, locations.start != NOWHERE
    away = np.array([robot.name in under_way for robot in team], dtype=bool)
    idle_meters = np.zeros(len(team))
    for index in np.flatnonzero(away).tolist():
        idle_meters[index] = locations.meters(index, locations.start[index], locations.end[index])
    return Robots(
        pace=travels / np.array([robot.speed for robot in team]),
        cost_per_meter=travels * np.array([robot.cost_per_meter for robot in team]),
        energy_per_meter=travels * np.array([robot.energy_per_meter for robot in team]),
        time_per_leg=travels * np.array([robot.time_per_leg for robot in team]),
        capacity=_limits(robot._initial_energy - robot.reserve for robot in team),
        available_at=np.array([robot.available_at for robot in team]) - beginning,
        deadline=_limits((robot.deadline for robot in team), beginning),
        drives_ahead=np.array([robot.name not in no_drive_ahead for robot in team], dtype=bool),
        under_way=away,
        idle_meters=np.where(idle_meters < np.inf, idle_meters, 0.0),
    )


def _windows(mission: Mission, beginning: float, released: Mapping[str, float]) -> Windows:
    opens = np.array([task.earliest_start or 0.0 for task in mission.tasks]) - beginning
    awaited = np.array([released.get(task.name, -np.inf) for task in mission.tasks]) - beginning
    return Windows(
        earliest_start=np.maximum(np.maximum(opens, awaited), 0.0),
        deadline=_limits((task.deadline for task in mission.tasks), beginning),
        released=awaited,
    )


def _jobs(mission: Mission, locations: Locations, robots: Robots, previous: Routes | None) -> Jobs:
    names, tasks = [robot.name for robot in mission.robots], mission.tasks
    time = _by_robot([task.duration for task in tasks], names, missing=np.inf)
    energy = _by_robot([task.energy for task in tasks], names, missing=0.0)
    cost, moved = energy.copy(), np.zeros_like(time)
    priced = {index: task.cost for index, task in enumerate(tasks) if task.cost is not None}
    cost[list(priced)] = _by_robot(list(priced.values()), names, missing=0.0)
    carrying = np.flatnonzero(locations.entry != locations.exit)
    for robot in range(len(names)) if len(carrying) else ():
        meters = locations.meters(robot, locations.entry[carrying], locations.exit[carrying])
        meters[np.isinf(meters)] = 0.0  # `rule_out` forbids these
        time[carrying, robot] += driving_time(robots, robot, meters)
        cost[carrying, robot] += meters * robots.cost_per_meter[robot]
        energy[carrying, robot] += meters * robots.energy_per_meter[robot]
    skills = [set(robot.skills) for robot in mission.robots]
    unskilled = {needs: [not own.issuperset(needs) for own in skills] for needs in {t.requires for t in tasks}}
    time[np.array([unskilled[task.requires] for task in tasks], dtype=bool).reshape(time.shape)] = np.inf
    teamwork = mission._teamwork
    for robot, steps in enumerate((previous or ())[: len(names)]):
        route = [task for task in steps if task < len(tasks)]
        # Another option on another robot is a change of robot too.
        given = [option for task in route for option in teamwork.options(task)] if teamwork else route
        moved[given] = 1
        moved[given, robot] = 0
    return Jobs(time, cost, energy, moved)


def _teamwork(mission: Mission, beginning: float, held: Mapping[str, Sequence[float]]) -> Teamwork:
    teamwork, robots = mission._teamwork, len(mission.robots)
    slots = [range(routes.start - robots, routes.stop - robots) for routes in teamwork.slots]
    return Teamwork(
        units=list(dict.fromkeys(map(teamwork.members, range(len(mission.tasks))))),
        choices=teamwork.choices,
        waits=_waits_between_routes(mission),
        slots=[[slots[resource] for resource in used] for used in teamwork.uses],
        free_at=[moment - beginning for moment in teamwork.free_times(held)],
    )


def _waits_between_routes(mission: Mission) -> Sequence[Sequence[tuple[int, float]]]:
    """A delivery follows its pickup on one route, so it has to wait for it only if there is a gap."""
    waits = mission._teamwork.waits
    if not mission._loads.pairs:
        return waits
    return [[wait for wait in own if wait != (pickup, 0.0)] for own, pickup in zip(waits, mission._loads.pickup_of)]


def _by_robot(values: Sequence[PerRobot], names: list[str], missing: float) -> Floats:
    table = np.empty((len(values), len(names)))
    defaults = [missing] * len(names)
    for row, value in enumerate(values):
        table[row] = value if isinstance(value, int | float) else list(map(value.get, names, defaults))
    return table


def _successors(predecessors: Sequence[Sequence[int]]) -> list[list[int]]:
    successors: list[list[int]] = [[] for _ in predecessors]
    for task, waits_for in enumerate(predecessors):
        for predecessor in waits_for:
            successors[predecessor].append(task)
    return successors


def _group(keys: Iterable[Hashable]) -> list[int]:
    """A number for each key, the same for equal keys."""
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]
