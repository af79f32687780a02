"""Cutting a solution into parts that agents can improve at the same time, and putting it together again.

A part is a region of the floor, a span of time, or some robots. Wherever a route passes from one part to another, one
task stays as it is. Each *piece* of a route between two such tasks belongs to one part, which alone may refill it.
"""

from __future__ import annotations

import math
import random
import zlib
from collections.abc import Mapping
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from cbm_pop_planner.kernel.arrays import MOSTLY_TIMED, MissionArrays
from cbm_pop_planner.kernel.columns import Flags, Floats, Indices
from cbm_pop_planner.model.plan import Routes
from cbm_pop_planner.search.timetable import Timetable

LEAST_PART = 500  # tasks: below this, the best of separate searches is as good
LEAST_ROBOTS = 4  # of a part that is made of whole routes
SHORT_ROUTE = 25  # tasks: shorter routes are not cut
SPANS = 2  # with more, too few of the moves that pay stay within one span
CUT_SHIFT = 0.35  # of a span: how far the cut in time moves to either side
STAYS = -1  # as a task's part

Route = tuple[int, ...]


class Piece(NamedTuple):
    """Positions in a route, as of a slice."""

    first: int
    stop: int


def can_be_divided(arrays: MissionArrays) -> bool:
    """Slots, groups and chargers tie the parts to each other, and a setup matrix knows no start but the robot's."""
    has_matrix = any(matrix is not None for matrix in (*arrays.setup_times, *arrays.setup_costs))
    return arrays.teamwork is None and arrays.shift is None and not has_matrix


def divide(table: Timetable, agents: int, stage: int) -> Division | None:
    """The same for all who ask with the same solution, and another at each stage.

    None if it is too small, or leaves out a task: no part would take that in.
    """
    rng, arrays = random.Random(stage), table.arrays
    tasks, robots = sum(map(len, table.routes)), sum(map(bool, table.routes))
    most = min(agents, tasks // LEAST_PART)
    if most < 2 or tasks < arrays.possible_count:
        return None
    places = arrays.locations.points[arrays.locations.entry]
    is_timed, is_tied = arrays.timed.sum() > MOSTLY_TIMED * tasks, 2 * table.arcs.shape[1] > MOSTLY_TIMED * tasks
    teams = min(most, robots // LEAST_ROBOTS)
    if teams > 1 and not is_tied and tasks < SHORT_ROUTE * robots:
        division = Division(table, _by_robots(table, places, teams, rng), teams, is_by_time=False)
    elif is_timed or not np.ptp(places, axis=0)[:2].any():
        shift = (-1) ** stage * CUT_SHIFT * rng.random()
        division = Division(table, _by_time(table, SPANS, shift), SPANS, is_by_time=True)
    else:
        division = Division(table, _by_region(places, most, rng), most, is_by_time=False)
    return division if all(part in division.part_of for part in range(len(division.parts))) else None


def _by_time(table: Timetable, count: int, shift: float) -> Indices:
    starts = np.sort(table.start[np.concatenate(table.tasks)])
    cuts = starts[((np.arange(1, count) + shift) * len(starts) / count).astype(np.intp)]
    return np.searchsorted(cuts, table.start, side="right")


def _by_robots(table: Timetable, places: Floats, count: int, rng: random.Random) -> Indices:
    used, labels = [tasks for tasks in table.tasks if len(tasks)], np.zeros(len(places), dtype=np.intp)
    centres = np.array([places[tasks].mean(axis=0) for tasks in used])
    for tasks, label in zip(used, _by_region(centres, count, rng)):
        labels[tasks] = label
    return labels


def _by_region(places: Floats, count: int, rng: random.Random) -> Indices:
    """Regions with as many places each, from cuts that are in turn along a random direction and across it."""
    labels, angle = np.zeros(len(places), dtype=np.intp), rng.uniform(0, math.pi)
    uncut = [(np.arange(len(places)), 0, count, round(math.cos(angle), 3), round(math.sin(angle), 3))]
    while uncut:
        inside, first, regions, x, y = uncut.pop()
        labels[inside] = first
        if half := regions // 2:
            inside = inside[np.argsort(places[inside, 0] * x + places[inside, 1] * y, kind="stable")]
            cut = len(inside) * half // regions
            uncut += [(inside[:cut], first, half, -y, x), (inside[cut:], first + half, regions - half, -y, x)]
    return labels


class Division:
    """`labels` gives each task's part. A division by time is one in which no task waits for one of a later part.

    In a part's routes, what a robot does elsewhere between two of its pieces stands as the first task of that.
    """

    def __init__(self, table: Timetable, labels: Indices, count: int, is_by_time: bool) -> None:
        self.table, self.labels, self.is_by_time = table, labels, is_by_time
        self.part_of: Indices = np.where(self._stays(), STAYS, labels)
        self.parts: list[dict[int, list[Piece]]] = [{} for _ in range(count)]
        """By part and robot."""
        for robot, tasks in enumerate(table.tasks):
            owners = self.part_of[tasks]
            for first, stop in pairwise([0, *(np.flatnonzero(np.diff(owners)) + 1).tolist(), len(tasks)]):
                part = owners[first] if len(tasks) else robot % count * (not is_by_time)
                if part != STAYS:
                    self.parts[part].setdefault(robot, []).append(Piece(first, stop))
        sizes = list(map(len, table.tasks))
        self.digest = zlib.crc32(np.concatenate([sizes, *table.tasks, self.part_of]).astype("<i4").tobytes()) + 1
        """Above zero. Agents whose digests are equal have cut the same solution in the same way."""

    def routes_of(self, part: int) -> Routes:
        routes = self.table.routes
        return tuple(
            tuple(chain(*(routes[robot][first : stop + (stop < pieces[-1].stop)] for first, stop in pieces)))
            for robot, pieces in self.parts[part].items()
        )

    def fits(self, part: int, routes: Routes) -> bool:
        """Whether these routes hold exactly the part's tasks, on as many robots."""
        if not 0 <= part < len(self.parts) or len(routes) != len(self.parts[part]):
            return False
        return sorted(chain(*routes)) == sorted(chain(*self.routes_of(part)))

    def merged(self, improved: Mapping[int, Routes]) -> Routes:
        """The whole solution with these parts, which must fit, in place of the old ones. ValueError if they clash."""
        old = self.table.routes
        # By robot and position: the new tasks of the piece that began there, and where the route goes on.
        refilled: list[dict[int, tuple[Route, int]]] = [{} for _ in old]
        for part, pieces_by_robot in enumerate(self.parts):
            for (robot, pieces), route in zip(pieces_by_robot.items(), improved.get(part) or self.routes_of(part)):
                refilled[robot] |= _refill(old[robot], pieces, route)
        return tuple(map(_join, old, refilled))

    def _stays(self) -> Flags:
        """Each robot's last task before another part. In a span of time, also whatever comes after one of those.

        So nothing that moves in a span waits for a task that stays, and no new order of it can close a circle.
        """
        table, labels = self.table, self.labels
        following = np.full(len(labels), STAYS)
        for tasks in table.tasks:
            following[tasks[:-1]] = tasks[1:]
        stays: Flags = (following != STAYS) & (labels[following] != labels)
        found = np.flatnonzero(stays).tolist() if self.is_by_time else []
        while found:
            task = found.pop()
            for other in (following[task], *table.arrays.successors[task]):
                if other != STAYS and labels[other] == labels[task] and not stays[other]:
                    stays[other] = True
                    found.append(other)
        return stays | ~table.arrays.possible


def _refill(old: Route, pieces: list[Piece], new: Route) -> dict[int, tuple[Route, int]]:
    """Raises ValueError if the new route lacks a task that stands for the robot's work elsewhere."""
    between = sorted((new.index(old[ahead.stop]), ahead.stop, behind.first) for ahead, behind in pairwise(pieces))
    marks = [(-1, 0, pieces[0].first), *between, (len(new), pieces[-1].stop, 0)]
    return {first: (new[begin + 1 : end], stop) for (begin, _, first), (end, stop, _) in pairwise(marks)}


def _join(old: Route, refilled: dict[int, tuple[Route, int]]) -> Route:
    route, position = list[int](), 0
    while True:
        if position in refilled:
            tasks, position = refilled.pop(position)
            route += tasks
        if position == len(old):
            break
        route.append(old[position])
        position += 1
    if refilled:
        raise ValueError("two parts have reordered a robot's pieces, and some of them close a ring")
    return tuple(route)
