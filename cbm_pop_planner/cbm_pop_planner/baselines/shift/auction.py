"""A sequential auction in which each robot bids for adding one task to the end of its route.

A task put in the middle would change every battery level and queue after it, which no robot could bid on alone. A robot
charges when the next task would leave it out of reach of a charger, and takes a load only if it could set it down.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cbm_pop_planner.baselines.efforts import COST, TIME, Efforts, Floats, Indices, rank
from cbm_pop_planner.baselines.shift.bidding import SLACK, Bidder
from cbm_pop_planner.baselines.shift.sales import Award, Sales
from cbm_pop_planner.model.loads import NO_PICKUP
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.plan import Charges, Routes
from cbm_pop_planner.model.priorities import worths
from cbm_pop_planner.model.staffing import matching


class _Weights(NamedTuple):
    time: float
    cost: float
    slack: float
    """Of the time that a task has left until its deadline or its due time."""
    priority: float
    """The power of its priority, by which what a task adds to a bid is divided."""


def sequential_auction(
    mission: Mission, efforts: Efforts, weights: tuple[float, float], is_over: Callable[[], bool]
) -> tuple[Routes, Charges]:
    """If tasks are left unsold or are late, it is held again with more weight on urgency and priorities."""
    bidders = [Bidder(mission, efforts, index) for index in range(len(mission.robots))]
    attempts = [_Weights(*weights, 0.0, 0.0), _Weights(1.0, 0.0, 0.3, 1.0), _Weights(1.0, 0.0, 1.5, 0.0)]
    attempts += [_Weights(*weights, 0.0, 2.0)] * (len(set(worths(mission))) > 1)
    ranked = []
    for attempt in attempts:
        solution = _Auction(mission, efforts, bidders, attempt).run(is_over)
        ranked.append((rank(mission, *solution), solution))
        if is_over() or (ranked[-1][0][0] == 0 and np.isinf(efforts.due).all()):
            break
    return min(ranked)[1]


class _Auction:
    def __init__(self, mission: Mission, efforts: Efforts, bidders: Sequence[Bidder], weights: _Weights) -> None:
        self._mission, self._efforts, self._bidders, self._weights = mission, efforts, bidders, weights
        self._sales = Sales(mission, efforts, bidders)
        self._change, self._pickup_of = np.array(mission._loads.change), np.array(mission._loads.pickup_of)
        worth = np.array(worths(mission), dtype=np.float64)
        self._divisor = (worth / worth.max(initial=1.0)) ** weights.priority
        urgent_at = np.minimum(efforts.deadline, efforts.due)
        for task in reversed(mission._precedence_order):
            for other in mission._predecessors[task]:
                urgent_at[other] = min(urgent_at[other], urgent_at[task])
        self._urgent_at = np.minimum(urgent_at, urgent_at[urgent_at < np.inf].max(initial=-np.inf))

    def run(self, is_over: Callable[[], bool]) -> tuple[Routes, Charges]:
        sales = self._sales
        self._sell_all(is_over)
        while returned := sales.close():
            awards, sales = sales.awards, Sales(self._mission, self._efforts, self._bidders)
            for award in awards:
                if returned.isdisjoint(award) and all(map(sales.is_for_sale, award)):
                    sales.sell(award)
        return sales.solution()

    def _sell_all(self, is_over: Callable[[], bool]) -> None:
        """A bid leaves out charging and queues. The lowest is worked out in full, and withdrawn if it does not hold."""
        sales, teamwork, robots = self._sales, self._mission._teamwork, range(len(self._bidders))
        on_offer = np.array([sales.is_for_sale(task) for task in range(len(self._mission.tasks))], dtype=bool)
        bids = np.full((len(robots), len(on_offer)), np.inf)
        for robot in robots:
            bids[robot, on_offer] = self._bids(robot, np.flatnonzero(on_offer))
        while bids.min(initial=np.inf) < np.inf and not is_over():
            lowest, task = map(int, np.unravel_index(bids.argmin(), bids.shape))
            award = self._award(task, lowest, bids)
            if award is None or not sales.sell(award):
                bids[lowest, task] = np.inf
                continue
            gone = [option for sold in award for option in teamwork.options(sold)]
            on_offer[gone], bids[:, gone] = False, np.inf
            followers = {m for sold in award for other, _ in sales.followers[sold] for m in teamwork.members(other)}
            freed = np.array(sorted(filter(sales.is_for_sale, followers)), dtype=np.intp)
            on_offer[freed] = True
            for robot in robots:
                if len(tasks := np.flatnonzero(on_offer) if robot in award.values() else freed):
                    bids[robot, tasks] = self._bids(robot, tasks)

    def _award(self, task: int, lowest: int, bids: Floats) -> Award | None:
        """The other tasks of a group go to the lowest of the other bidders."""
        partners = [member for member in self._mission._teamwork.members(task) if member != task]
        able = [
            [r for r in np.argsort(bids[:, partner]).tolist() if r != lowest and self._sales.could_take(partner, r)]
            for partner in partners
        ]
        robots = matching(able)
        return None if robots is None else {task: lowest, **dict(zip(partners, robots))}

    def _bids(self, robot: int, tasks: Indices) -> Floats:
        bidder, state, weights = self._bidders[robot], self._sales.states[robot], self._weights
        way, work = bidder.efforts.setup(np.array(state.last), tasks), bidder.efforts.work[:, tasks]
        finish = np.maximum(state.clock + way[TIME], self._sales.opens[tasks]) + work[TIME]
        fits = finish <= np.minimum(self._efforts.deadline[tasks], bidder.efforts.deadline) + SLACK
        fits &= (finish < np.inf) & (state.load + self._change[tasks] <= bidder.payload + SLACK)
        fits &= np.isin(self._pickup_of[tasks], (NO_PICKUP, *state.pickups))
        tasks, finish, cost = tasks[fits], finish[fits], (way[COST] + work[COST])[fits]
        seconds = finish - state.clock + weights.slack * np.maximum(self._urgent_at[tasks] - finish, 0.0)
        bids = np.full(len(fits), np.inf)
        bids[fits] = weights.time * state.clock + (weights.time * seconds + weights.cost * cost) / self._divisor[tasks]
        return bids
