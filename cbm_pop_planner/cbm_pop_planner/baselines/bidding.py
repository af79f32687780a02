"""What the auctioneer announces, and how one robot bids from its own schedule."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbm_pop_planner.baselines.efforts import COST, ENERGY, START, TIME, Efforts, Floats, Indices, RobotEfforts
from cbm_pop_planner.model.mission import Mission

TIME_SLACK = 1e-9  # seconds, for rounding
_BIDS_AT_ONCE = 16_000  # pairs of a task and a place; more would not fit the processor's cache


class Openings(NamedTuple):
    """The places in a route at which one task fits, each with the span in which the task may start there."""

    places: Indices
    earliest: Floats
    latest: Floats
    to_end: Floats
    """From the task's start to the robot's end, if the robot does not wait again."""
    least_end: Floats
    cost: Floats


class Windows:
    """When each task may start and must finish, as the auctioneer announces it."""

    def __init__(self, mission: Mission, efforts: Efforts) -> None:
        self.opens, self.closes = efforts.earliest_start.copy(), efforts.deadline.copy()
        self.waits = np.array([bool(task.after) for task in mission.tasks])
        self._unfixed: dict[int, dict[int, float]] = {}  # of each task whose finish may still move: successors, gaps
        for task, waits in enumerate(mission._teamwork.waits):
            for other, gap in waits:
                self._unfixed.setdefault(other, {})[task] = gap

    def fix(self, route: Indices, finishes: Floats) -> None:
        for task, finish in zip(route.tolist(), finishes.tolist()):
            if successors := self._unfixed.pop(task, None):
                self.closes[task] = min(self.closes[task], finish)
                for successor, gap in successors.items():
                    self.opens[successor] = max(self.opens[successor], finish + gap)


class Bidder:
    """A robot with its route. Place k is just before the route's k-th task; the last place is before its way home."""

    def __init__(self, efforts: RobotEfforts, windows: Windows, weights: tuple[float, float]) -> None:
        self._efforts, self._windows, self._weights = efforts, windows, weights
        self.route: Indices = np.zeros(0, dtype=np.intp)
        self.retime()

    def insert(self, task: int, place: int) -> None:
        self.route = np.insert(self.route, place, task)
        self.retime()

    def retime(self) -> None:
        """Work out for each place what an insertion there is measured against."""
        efforts, route = self._efforts, self.route
        self._previous = np.append(START, route)
        home = efforts.home[:, route[-1:]] if len(route) else np.zeros((3, 1))
        self._ways = np.hstack([efforts.setup(self._previous[:-1], route), home])
        work = efforts.work[:, route]
        self._spare_energy = efforts.capacity - self._ways[ENERGY].sum() - work[ENERGY].sum()
        # Times are a running sum of ways and work, pushed back by the longest wait so far.
        unhindered = np.cumsum(self._ways[TIME] + np.append(0.0, work[TIME]))
        delays = np.append(self._windows.opens[route], 0.0) - unhindered
        starts = unhindered + np.maximum.accumulate(np.maximum(delays, efforts.available_at))
        self.finishes = starts[:-1] + work[TIME]
        self._free_at = np.append(efforts.available_at, self.finishes)
        self._remaining = unhindered[-1] - unhindered
        self._least_end = unhindered[-1] + np.maximum.accumulate(delays[::-1])[::-1]
        limits = np.append(self._windows.closes[route] - work[TIME], efforts.deadline) - unhindered
        self._latest_start = unhindered + np.minimum.accumulate(limits[::-1])[::-1]

    def bids(self, tasks: Indices) -> tuple[Floats, Indices]:
        """For each task the lowest bid, or infinity, and the place that gives it."""
        bids, places = np.full(len(tasks), np.inf), np.zeros(len(tasks), dtype=np.intp)
        able = np.flatnonzero(self._efforts.work[TIME, tasks] < np.inf)
        step = max(1, _BIDS_AT_ONCE // len(self._previous))
        for first in range(0, len(able), step):
            part = able[first : first + step]
            table = self._bids_by_place(tasks[part, None])
            bids[part], places[part] = table.min(axis=1), table.argmin(axis=1)
        return bids, places

    def duration(self, task: int) -> float:
        return float(self._efforts.work[TIME, task])

    def openings(self, task: int) -> Openings:
        """For a task whose start others have a say in. The robot must be able to do it."""
        fits, finish, arrival, cost = (table[0] for table in self._insertions(np.array([[task]])))
        places, duration = np.flatnonzero(fits & (arrival < np.inf)), self.duration(task)
        start = finish[places] - duration
        onward = arrival[places] - start
        # The next task must be able to start later than this one, or a partner might be waiting for it.
        lead = np.maximum(onward, 3 * TIME_SLACK * (places < len(self.route)))
        latest = np.minimum(self._latest_start[places] - lead, self._windows.closes[task] - duration)
        return Openings(places, start, latest, onward + self._remaining[places], self._least_end[places], cost[places])

    def _bids_by_place(self, tasks: Indices) -> Floats:
        fits, _, arrival, cost = self._insertions(tasks)
        end = np.maximum(arrival + self._remaining, self._least_end)
        return np.where(fits, self._weights[0] * end + self._weights[1] * cost, np.inf)

    def _insertions(self, tasks: Indices) -> tuple[NDArray[np.bool_], Floats, Floats, Floats]:
        """By task and place: whether it fits, its finish, the arrival at what follows, and the added cost."""
        efforts, windows = self._efforts, self._windows
        way_in, work = efforts.setup(self._previous, tasks), efforts.work[:, tasks]
        way_out = np.concatenate([efforts.setup(tasks, self.route), efforts.home[:, tasks]], axis=2)
        finish = np.maximum(self._free_at + way_in[TIME], windows.opens[tasks]) + work[TIME]
        arrival = finish + way_out[TIME]
        cost, energy = (way_in[kind] + way_out[kind] + work[kind] - self._ways[kind] for kind in (COST, ENERGY))
        fits = (finish <= windows.closes[tasks]) & (arrival <= self._latest_start + TIME_SLACK)
        fits &= energy <= self._spare_energy
        # A task that must have started when this one opens may be among its ancestors, even if it takes no time.
        fits[:, :-1] &= ~windows.waits[tasks] | (self._latest_start[:-1] > windows.opens[tasks] + TIME_SLACK)
        return fits, finish, arrival, cost
