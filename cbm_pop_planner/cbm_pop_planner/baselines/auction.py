"""The prioritised iterated auction of Nunes, McIntire and Gini.

Each iteration auctions tasks whose predecessors are all sold, one task a round, to the robot with the lowest bid. A
bid comes from the task's best place in the bidder's route. When an iteration ends, the sold tasks that others wait
for get their finish times fixed, so that each robot can bid knowing only its own schedule.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable

import numpy as np

from cbm_pop_planner.baselines.efforts import (
    COST,
    ENERGY,
    START,
    TIME,
    Efforts,
    Floats,
    Indices,
    RobotEfforts,
    or_infinity,
)
from cbm_pop_planner.baselines.known_keys import refuse_unknown_keys
from cbm_pop_planner.model.evaluation import TOLERANCE
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.plan import Routes

# The first gives the best plans on average on generated missions. It can drain the cheapest robots' batteries, so if
# tasks are left unsold the auction is held again with the next.
_COST_EMPHASES = (4, 1, 0.25)
_MINOR_WEIGHT = 1e-6  # of the criterion that the objective uses only to break ties
_TIME_SLACK = 1e-9  # seconds, for rounding
_BIDS_AT_ONCE = 16_000  # pairs of a task and a place; more would not fit the processor's cache


def auction(mission: Mission, stop: threading.Event | None = None, time_limit: float | None = None) -> Routes:
    """Feasible routes, which leave out the tasks that got no bid or were not yet sold at a stop or the time limit."""
    refuse_unknown_keys(mission, "the auction")
    deadline = time.monotonic() + or_infinity(time_limit)

    def is_over() -> bool:
        return bool(stop and stop.is_set()) or time.monotonic() >= deadline

    efforts, attempts = Efforts(mission), []
    time_weight, cost_weight = _bid_weights(mission, efforts)
    for emphasis in _COST_EMPHASES:
        attempts.append(_hold_auction(mission, efforts, (time_weight, emphasis * cost_weight), is_over))
        if is_over() or sum(map(len, attempts[-1])) == len(mission.tasks):
            break
    return max(attempts, key=lambda routes: sum(map(len, routes)))


def _hold_auction(
    mission: Mission, efforts: Efforts, weights: tuple[float, float], is_over: Callable[[], bool]
) -> Routes:
    windows, priorities = _Windows(mission, efforts), _priorities(mission, efforts)
    bidders = [_Bidder(robot, windows, weights) for robot in efforts.robots]
    unsold, sold = set(range(len(mission.tasks))), set[int]()
    while bidders and not is_over() and (lot := _next_lot(mission, priorities, unsold, sold)):
        sold.update(_sell(np.array(lot), bidders, is_over))
        unsold.difference_update(lot)
        for bidder in bidders:
            windows.fix(bidder.route, bidder.finishes)
        for bidder in bidders:
            bidder.retime()
    return tuple(tuple(bidder.route.tolist()) for bidder in bidders)


def _priorities(mission: Mission, efforts: Efforts) -> Floats:
    """The longest chain of work and travel that starts with each task. One that ends in a deadline comes first."""
    spans = np.where(efforts.least_work[TIME] < np.inf, efforts.least_work[TIME], 0.0)
    links = [(first, second) for second in mission._precedence_order for first in mission._predecessors[second]]
    firsts, seconds = np.array(links, dtype=np.intp).reshape(-1, 2).T
    travel = np.min([robot.setup(firsts, seconds)[TIME] for robot in efforts.robots] or [0 * firsts], axis=0)
    travel[np.isinf(travel)] = 0.0
    due = np.isfinite(efforts.deadline)
    horizon = spans.sum() + travel.sum() + efforts.deadline[due].max(initial=0.0)
    priorities = spans + np.where(due, horizon - efforts.deadline, 0.0)
    for (first, second), way in zip(reversed(links), travel[::-1]):
        priorities[first] = max(priorities[first], spans[first] + way + priorities[second])
    return priorities


def _next_lot(mission: Mission, priorities: Floats, unsold: set[int], sold: set[int]) -> list[int]:
    """The free tasks that matter at least as much as any task that waits only for free ones."""
    free = {task for task in unsold if sold.issuperset(mission._predecessors[task])}
    reached = sold | free
    second_layer = [task for task in unsold - free if reached.issuperset(mission._predecessors[task])]
    threshold = priorities[second_layer].max(initial=0.0)
    return sorted(task for task in free if priorities[task] >= threshold)


def _sell(lot: Indices, bidders: list[_Bidder], is_over: Callable[[], bool]) -> list[int]:
    """Only a round's winner has a new route, so only it has to bid anew."""
    bids, places = map(np.array, zip(*(bidder.bids(lot) for bidder in bidders)))
    sold, on_offer = [], np.ones(len(lot), dtype=bool)
    while not is_over():
        winner, item = np.unravel_index(bids.argmin(), bids.shape)
        if bids[winner, item] == np.inf:
            break
        bidders[winner].insert(lot[item], places[winner, item])
        sold.append(int(lot[item]))
        on_offer[item], bids[:, item] = False, np.inf
        bids[winner, on_offer], places[winner, on_offer] = bidders[winner].bids(lot[on_offer])
    return sold


def _bid_weights(mission: Mission, efforts: Efforts) -> tuple[float, float]:
    """Of a robot's end time and of its added cost, by the objective and by what a second of the team's work costs."""
    tasks = np.arange(len(mission.tasks))
    samples = np.hstack([np.zeros((3, 0)), *(r.setup(np.roll(tasks, 1), tasks) + r.work for r in efforts.robots)])
    seconds, cost, _ = samples[:, np.isfinite(samples).all(axis=0)].sum(axis=1)
    team_rate = cost / seconds * len(efforts.robots) if min(seconds, cost) > TOLERANCE else 1.0
    weight = min(max(mission._makespan_weight, _MINOR_WEIGHT), 1 - _MINOR_WEIGHT)
    return weight, (1 - weight) / team_rate


class _Windows:
    """When each task may start and must finish, as the auctioneer announces it."""

    def __init__(self, mission: Mission, efforts: Efforts) -> None:
        self.opens, self.closes = efforts.earliest_start.copy(), efforts.deadline.copy()
        self.waits = np.array([bool(task.after) for task in mission.tasks])
        self._unfixed: dict[int, list[int]] = {}  # the successors of each task whose finish may still move
        for task, predecessors in enumerate(mission._predecessors):
            for other in predecessors:
                self._unfixed.setdefault(other, []).append(task)

    def fix(self, route: Indices, finishes: Floats) -> None:
        for task, finish in zip(route.tolist(), finishes.tolist()):
            if successors := self._unfixed.pop(task, None):
                self.closes[task] = min(self.closes[task], finish)
                self.opens[successors] = np.maximum(self.opens[successors], finish)


class _Bidder:
    """A robot with its route. Place k is just before the route's k-th task; the last place is before its way home."""

    def __init__(self, efforts: RobotEfforts, windows: _Windows, weights: tuple[float, float]) -> None:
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

    def _bids_by_place(self, tasks: Indices) -> Floats:
        efforts, windows = self._efforts, self._windows
        way_in, work = efforts.setup(self._previous, tasks), efforts.work[:, tasks]
        way_out = np.concatenate([efforts.setup(tasks, self.route), efforts.home[:, tasks]], axis=2)
        finish = np.maximum(self._free_at + way_in[TIME], windows.opens[tasks]) + work[TIME]
        arrival = finish + way_out[TIME]
        cost, energy = (way_in[kind] + way_out[kind] + work[kind] - self._ways[kind] for kind in (COST, ENERGY))
        fits = (finish <= windows.closes[tasks]) & (arrival <= self._latest_start + _TIME_SLACK)
        fits &= energy <= self._spare_energy
        # A task that must have started when this one opens may be among its ancestors, even if it takes no time.
        fits[:, :-1] &= ~windows.waits[tasks] | (self._latest_start[:-1] > windows.opens[tasks] + _TIME_SLACK)
        end = np.maximum(arrival + self._remaining, self._least_end)
        return np.where(fits, self._weights[0] * end + self._weights[1] * cost, np.inf)
