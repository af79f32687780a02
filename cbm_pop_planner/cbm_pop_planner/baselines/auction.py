"""The prioritised iterated auction of Nunes, McIntire and Gini.

Each iteration auctions tasks whose predecessors are all sold, one task a round, to the robot with the lowest bid. A
bid comes from the task's best place in the bidder's route. When an iteration ends, the sold tasks that others wait
for get their finish times fixed, so that each robot can bid knowing only its own schedule.

The paper has no groups, options or resources. Here the first option to win a round settles its group. When the lowest
bid is for a task of a group, or for one that uses a resource, all robots are asked for the starts that they could
offer, and the sale fixes the start.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from cbm_pop_planner.baselines.bidding import Bidder, Windows
from cbm_pop_planner.baselines.efforts import TIME, Efforts, Floats, Indices, or_infinity, unassigned_count
from cbm_pop_planner.baselines.joint_sales import JointSales
from cbm_pop_planner.baselines.known_keys import SHIFT_KEYS, TEAMWORK_KEYS, has_only, refuse_unknown_keys
from cbm_pop_planner.baselines.shift.auction import sequential_auction
from cbm_pop_planner.model.evaluation import TOLERANCE
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.plan import Charges, Routes

# The first gives the best plans on average on generated missions. It can drain the cheapest robots' batteries, so if
# tasks are left unsold the auction is held again with the next.
_COST_EMPHASES = (4, 1, 0.25)
_MINOR_WEIGHT = 1e-6  # of the criterion that the objective uses only to break ties


def auction(mission: Mission, stop: threading.Event | None = None, time_limit: float | None = None) -> Routes:
    """Feasible routes, which leave out the tasks that got no bid or were not yet sold at a stop or the time limit."""
    refuse_unknown_keys(mission, "the auction", TEAMWORK_KEYS)
    is_over, efforts, attempts = _ending(stop, time_limit), Efforts(mission), []
    time_weight, cost_weight = _bid_weights(mission, efforts)
    for joint_first, emphasis in product((False, True)[: 1 + bool(mission._teamwork)], _COST_EMPHASES):
        attempts.append(_Auction(mission, efforts, (time_weight, emphasis * cost_weight), is_over).run(joint_first))
        if is_over() or not unassigned_count(mission, attempts[-1]):
            break
    return min(attempts, key=lambda routes: unassigned_count(mission, routes))


def auction_with_charges(
    mission: Mission, stop: threading.Event | None = None, time_limit: float | None = None
) -> tuple[Routes, Charges]:
    """For a mission with any keys. One with chargers, loads or urgency gets the auction of `shift.auction`."""
    refuse_unknown_keys(mission, "the auction", SHIFT_KEYS)
    if has_only(mission, TEAMWORK_KEYS):
        return auction(mission, stop, time_limit), ()
    is_over, efforts = _ending(stop, time_limit), Efforts(mission)
    time_weight, cost_weight = _bid_weights(mission, efforts)
    return sequential_auction(mission, efforts, (time_weight, _COST_EMPHASES[0] * cost_weight), is_over)


def _ending(stop: threading.Event | None, time_limit: float | None) -> Callable[[], bool]:
    deadline = time.monotonic() + or_infinity(time_limit)
    return lambda: bool(stop and stop.is_set()) or time.monotonic() >= deadline


class _Auction:
    def __init__(
        self, mission: Mission, efforts: Efforts, weights: tuple[float, float], is_over: Callable[[], bool]
    ) -> None:
        self._teamwork, self._is_over = mission._teamwork, is_over
        self._windows, self._priorities = Windows(mission, efforts), _priorities(mission, efforts)
        self._bidders = [Bidder(robot, self._windows, weights) for robot in efforts.robots]
        self._joint = JointSales(self._teamwork, self._bidders, self._windows, weights)
        tasks = range(len(mission.tasks))
        self._awaited = [
            {other for m in self._teamwork.members(t) for other in mission._predecessors[m]} for t in tasks
        ]
        self._unsold = set(tasks)
        self._settled: set[int] = set()
        """The tasks that are sold, and the other options of those."""

    def run(self, joint_first: bool) -> Routes:
        """With `joint_first`, groups and users of resources are sold while the routes have most room for them."""
        while self._bidders and not self._is_over() and (lot := self._next_lot()):
            for part in ([task for task in lot if joint_first and self._joint.concerns(task)], lot):
                if offered := [task for task in part if task in self._unsold]:
                    self._sell(np.array(offered))
                    self._unsold.difference_update(offered)
            for bidder in self._bidders:
                self._windows.fix(bidder.route, bidder.finishes)
            for bidder in self._bidders:
                bidder.retime()
        return tuple(tuple(bidder.route.tolist()) for bidder in self._bidders) + self._joint.slot_routes()

    def _next_lot(self) -> list[int]:
        """The free tasks that matter at least as much as any task that waits only for free ones."""
        free = {task for task in self._unsold if self._settled >= self._awaited[task]}
        reached = self._settled | free
        second_layer = [task for task in self._unsold - free if reached >= self._awaited[task]]
        threshold = self._priorities[second_layer].max(initial=0.0)
        return sorted(task for task in free if self._priorities[task] >= threshold)

    def _sell(self, lot: Indices) -> None:
        """Only a round's winners have new routes, so only they have to bid anew."""
        bidders, teamwork = self._bidders, self._teamwork
        bids, places = map(np.array, zip(*(bidder.bids(lot) for bidder in bidders)))
        items, on_offer = {task: item for item, task in enumerate(lot.tolist())}, np.ones(len(lot), dtype=bool)
        while not self._is_over():
            lowest, item = map(int, np.unravel_index(bids.argmin(), bids.shape))
            if bids[lowest, item] == np.inf:
                break
            task = int(lot[item])
            winners, closed = self._award(task, lowest, places[lowest, item]), set(teamwork.members(task))
            if winners:
                closed.update(teamwork.options(task))
                self._settled |= closed
            self._unsold -= closed
            gone = [items[other] for other in closed if other in items]
            on_offer[gone], bids[:, gone] = False, np.inf
            for winner in winners:
                bids[winner, on_offer], places[winner, on_offer] = bidders[winner].bids(lot[on_offer])

    def _award(self, task: int, bidder: int, place: int) -> Sequence[int]:
        if self._joint.concerns(task):
            return self._joint.sell(self._teamwork.members(task))
        self._bidders[bidder].insert(task, place)
        return (bidder,)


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
    ways, teamwork = dict(zip(links, travel.tolist())), mission._teamwork
    for second in reversed(mission._precedence_order):
        priorities[second] = max(priorities[member] for member in teamwork.members(second))
        for first, gap in teamwork.waits[second]:
            lead = spans[first] + max(ways[first, second], gap)
            priorities[first] = max(priorities[first], lead + priorities[second])
    return priorities


def _bid_weights(mission: Mission, efforts: Efforts) -> tuple[float, float]:
    """Of a robot's end time and of its added cost, by the objective and by what a second of the team's work costs."""
    tasks = np.arange(len(mission.tasks))
    samples = np.hstack([np.zeros((3, 0)), *(r.setup(np.roll(tasks, 1), tasks) + r.work for r in efforts.robots)])
    seconds, cost, _ = samples[:, np.isfinite(samples).all(axis=0)].sum(axis=1)
    team_rate = cost / seconds * len(efforts.robots) if min(seconds, cost) > TOLERANCE else 1.0
    weight = min(max(mission._makespan_weight, _MINOR_WEIGHT), 1 - _MINOR_WEIGHT)
    return weight, (1 - weight) / team_rate
