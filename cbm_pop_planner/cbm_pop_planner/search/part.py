"""One part of a division as a small mission of its own."""

from __future__ import annotations

from itertools import chain, pairwise

import numpy as np

from cbm_pop_planner.kernel.arrays import FULL_TIMING_WEIGHT, NO_GUIDE, SLACK, MissionArrays
from cbm_pop_planner.kernel.columns import Floats, Indices, Jobs, Robots, Stops, Windows
from cbm_pop_planner.kernel.problem import CompiledProblem
from cbm_pop_planner.kernel.walk import Walk
from cbm_pop_planner.model.plan import Routes
from cbm_pop_planner.search.division import STAYS, Division, Piece
from cbm_pop_planner.search.turns import Aim

SLACK_SHARE = 0.5  # of the time to spare before a deadline in another part: what this part may use
DRIFT = 0.04  # of the makespan: how far work elsewhere may move in time, where other tasks may wait for it


class Part:
    """A walk over one part."""

    def __init__(self, division: Division, index: int, aim: Aim, seed: int) -> None:
        self.division, self.index = division, index
        self.arrays = arrays = PartArrays(division, index)
        problem = CompiledProblem(arrays)
        problem.make_part(arrays.tails.tolist(), np.flatnonzero(arrays.pinned).tolist())
        self.walk = Walk(problem, 2)
        self.walk.begin(seed, False)
        self.walk.load([arrays.local[list(route)].tolist() for route in division.routes_of(index)])
        # The weights at which a second and a unit of cost are worth as many temperatures as in the whole mission.
        table, (span, cost) = division.table, self.walk.current()[1:3]
        share = arrays.possible_count / table.arrays.possible_count
        robots = len(division.parts[index]) / len(table.routes)
        by_span, by_cost = robots * span / max(table.span, SLACK) / share, cost / max(table.cost, SLACK) / share
        self.walk.aim(aim.makespan * by_span, aim.cost * by_cost, aim.busy)

    def in_whole(self, routes: Routes) -> Routes:
        """The part's routes with the mission's own task indices."""
        return tuple(tuple(self.arrays.tasks[list(route)].tolist()) for route in routes)


class PartArrays(MissionArrays):
    """A robot begins ahead of its first piece and ends behind its last, and the rest of its way is its tail.

    What it does elsewhere between two pieces is one pinned task, which takes it as long and no other robot can do.
    """

    def __init__(self, division: Division, index: int) -> None:
        whole, pieces = division.table.arrays, division.parts[index]
        vars(self).update(vars(whole))  # the locations, the maps and the objective are the mission's
        self.tasks: Indices = np.fromiter(chain(*division.routes_of(index)), dtype=np.intp)
        count, robots = len(self.tasks), np.array(list(pieces))
        self.local = np.full(len(division.part_of), STAYS)
        self.local[self.tasks] = np.arange(count)
        self.pinned = division.part_of[self.tasks] == STAYS
        self.possible, self.possible_count = np.ones(count, dtype=bool), count
        self.tables = [whole.tables[robot] for robot in robots]
        self.depots = self.kinds = list(range(len(robots)))
        self.next_at_place = np.arange(count)
        self.move_charge = whole.move_charge * whole.possible_count / count
        self.jobs = Jobs(*(column[np.ix_(self.tasks, robots)] for column in whole.jobs))
        self.robots = Robots._make(column[robots] for column in whole.robots)
        self.tails = np.zeros(len(robots))
        nodes = np.concatenate([self.tasks, *(robots + len(self.local) + k for k in (0, len(whole.tables)))])
        self.stops = Stops(whole.stops.entry[nodes], whole.stops.exit[nodes])
        self._set_precedence(division, index)
        for row, (robot, own) in enumerate(pieces.items()):
            self._set_ends(division, row, robot, own)
            self._set_limits(division, row, robot, own)
            for ahead, behind in pairwise(own):
                self._pin(division, row, robot, Piece(ahead.stop, behind.first))
        self._set_clock(division)
        self.least_duration = self.jobs.time.min(axis=1)
        self.timed = self._timed()
        self.timing_weight = min(int(self.timed.sum()) / count / FULL_TIMING_WEIGHT, 1.0)
        guides = np.isfinite(self.jobs.time) & (self.robots.pace > 0)
        self.guides = np.where(guides.any(axis=1), guides.argmax(axis=1), NO_GUIDE)

    def _set_precedence(self, division: Division, index: int) -> None:
        """One that leads out of the part narrows the task's window instead."""
        table, part_of = division.table, division.part_of
        is_inside = (part_of[table.arcs] == index).all(axis=0)
        self.predecessors, self.successors = [()] * len(self.tasks), [[] for _ in self.tasks]
        for first, second in self.local[table.arcs[:, is_inside]].T.tolist():
            self.predecessors[second] = (*self.predecessors[second], first)
            self.successors[first].append(second)
        opens, deadline, released = (column.copy() for column in table.arrays.windows)
        ahead, behind = table.arcs[:, ~is_inside]
        if division.is_by_time:
            np.maximum.at(released, behind, table.finish[ahead])
            np.minimum.at(deadline, ahead, _due(division, behind))
        else:  # both may move, so each keeps to its side of a moment between them
            between = (table.finish[ahead] + table.start[behind]) / 2
            np.maximum.at(released, behind, between)
            np.minimum.at(deadline, ahead, between + SLACK)
        self.windows = Windows(*(column[self.tasks] for column in (np.maximum(opens, released), deadline, released)))

    def _set_ends(self, division: Division, row: int, robot: int, pieces: list[Piece]) -> None:
        table, own, stops = division.table, self.robots, self.stops
        route, first, stop = table.routes[robot], pieces[0].first, pieces[-1].stop
        start, end = len(self.tasks) + row, len(self.tasks) + len(self.tails) + row
        own.available_at[row] = table.free_at(robot, first)
        if first:
            stops.entry[start] = stops.exit[start] = self.locations.exit[route[first - 1]]
        if stop < len(route):
            stops.entry[end] = stops.exit[end] = self.locations.entry[route[stop]]
        if first or stop < len(route):
            way = self.locations.meters(robot, stops.exit[start], stops.entry[end])
            own.under_way[row], own.idle_meters[row] = True, way if way < np.inf else table.meters[robot].sum()

    def _set_limits(self, division: Division, row: int, robot: int, pieces: list[Piece]) -> None:
        """All parts see the time and the energy that a robot has to spare, so each may use only its share."""
        table, own = division.table, self.robots
        route, stop = table.routes[robot], pieces[-1].stop
        share = sum(piece.stop - piece.first + 1 for piece in pieces) / (len(route) + 1)
        ends, spare = table.end(robot), table.span - table.end(robot)
        if stop < len(route):
            own.deadline[row], ends = _due(division, np.array(route[stop])), table.start[route[stop]]
            if division.is_by_time:
                spare = table.slack_to_makespan[route[stop]]
        self.tails[row] = table.span - ends - share * spare
        if own.capacity[row] < np.inf:
            unused = own.capacity[row] - table.energy(robot, 0, len(route))
            own.capacity[row] = max(sum(table.energy(robot, *piece) for piece in pieces) + share * unused, 0.0)

    def _pin(self, division: Division, row: int, robot: int, elsewhere: Piece) -> None:
        table = division.table
        first, last = table.routes[robot][elsewhere.first], table.routes[robot][elsewhere.stop - 1]
        task = self.local[first]
        self.stops.exit[task] = self.locations.exit[last]
        self.jobs.time[task] = np.inf
        self.jobs.time[task, row] = duration = table.finish[last] - table.start[first]
        self.jobs.cost[task] = self.jobs.energy[task] = self.jobs.moved[task] = 0.0
        drift = DRIFT * table.span if table.arrays.timed.any() else np.inf
        self.windows.earliest_start[task], self.windows.released[task] = table.start[first] - drift, -np.inf
        self.windows.deadline[task] = min(_due(division, np.array(first)), table.start[first] + drift) + duration

    def _set_clock(self, division: Division) -> None:
        """It begins when the first robot is free, and the shortest tail is none."""
        own, windows, zero = self.robots, self.windows, self.robots.available_at.min()
        self.tails -= self.tails.min()
        self.robots = own._replace(available_at=own.available_at - zero, deadline=own.deadline - zero + self.tails)
        self.windows = Windows(
            earliest_start=np.maximum(windows.earliest_start - zero, 0.0),
            deadline=windows.deadline - zero,
            released=np.where(windows.released > zero, windows.released - zero, -np.inf),
        )


def _due(division: Division, tasks: Indices) -> Floats:
    """By when a part must be ready for these tasks outside it, if no deadline is to be broken."""
    slack = division.table.slack_to_deadlines[tasks]
    return np.asarray(division.table.start[tasks] + np.minimum(SLACK_SHARE * slack, slack) + SLACK)
