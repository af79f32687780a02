"""Selling a group, or a task that uses a resource. Its start concerns others, so the sale fixes it for good."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cbm_pop_planner.baselines.bidding import TIME_SLACK, Bidder, Openings, Windows
from cbm_pop_planner.baselines.efforts import Floats, Indices
from cbm_pop_planner.model.plan import Routes
from cbm_pop_planner.model.staffing import matching
from cbm_pop_planner.model.teamwork import Teamwork


class JointSales:
    """It finds the start, the robots and the slots with the lowest sum of bids, and keeps each slot's bookings."""

    def __init__(
        self, teamwork: Teamwork, bidders: Sequence[Bidder], windows: Windows, weights: tuple[float, float]
    ) -> None:
        self._teamwork, self._bidders, self._windows, self._weights = teamwork, bidders, windows, weights
        self._slots = {route: _Slot() for routes in teamwork.slots for route in routes}

    def concerns(self, task: int) -> bool:
        return bool(self._teamwork.uses[task]) or len(self._teamwork.members(task)) > 1

    def slot_routes(self) -> Routes:
        return tuple(tuple(slot.tasks) for slot in self._slots.values())

    def sell(self, members: Sequence[int]) -> Sequence[int]:
        """Returns the robots that have won a task each. With none, nothing is sold."""
        offers = {
            (k, robot): bidder.openings(task)
            for k, task in enumerate(members)
            for robot, bidder in enumerate(self._bidders)
            if bidder.duration(task) < np.inf
        }
        freed = [self._slots[slot].finishes for task in members for slots in self._needs(task) for slot in slots]
        starts = np.unique(np.concatenate([np.zeros(0), *(offer.earliest for offer in offers.values()), *freed]))
        bids = np.full((len(starts), len(members), len(self._bidders)), np.inf)
        places = np.zeros(bids.shape, dtype=np.intp)
        rooms = [self._room(task, starts) for task in members]
        for (k, robot), offer in offers.items():
            if len(offer.places):
                bid, places[:, k, robot] = self._lowest_bids(offer, starts)
                bids[:, k, robot] = np.where(
                    _is_enough(rooms[k], self._bidders[robot].duration(members[k])), bid, np.inf
                )
        if (award := self._best_award(members, starts, bids)) is None:
            return ()
        moment, robots, slots = award
        for k, (task, robot) in enumerate(zip(members, robots)):
            start = float(starts[moment])
            self._windows.opens[task], self._windows.closes[task] = start, start + self._bidders[robot].duration(task)
            self._bidders[robot].insert(task, places[moment, k, robot])
        for slot, task in slots.items():
            self._slots[slot].book(task, self._windows.opens[task], self._windows.closes[task])
        return robots

    def _needs(self, task: int) -> list[range]:
        return [self._teamwork.slots[resource] for resource in self._teamwork.uses[task]]

    def _room(self, task: int, starts: Floats) -> Floats:
        """For how long from each start the task could have a slot of each of its resources."""
        rooms = [np.max([self._slots[slot].room(starts) for slot in slots], axis=0) for slots in self._needs(task)]
        return np.asarray(np.min([np.full(len(starts), np.inf), *rooms], axis=0))

    def _lowest_bids(self, offer: Openings, starts: Floats) -> tuple[Floats, Indices]:
        start = starts[:, None]
        bids = self._weights[0] * np.maximum(start + offer.to_end, offer.least_end) + self._weights[1] * offer.cost
        bids[(start < offer.earliest) | (start > offer.latest + TIME_SLACK)] = np.inf
        return bids.min(axis=1), offer.places[bids.argmin(axis=1)]

    def _best_award(
        self, members: Sequence[int], starts: Floats, bids: Floats
    ) -> tuple[int, list[int], dict[int, int]] | None:
        """The index of the start, each member's robot, and each slot's task."""
        from scipy.optimize import linear_sum_assignment  # it takes longer to load than a small mission takes to plan

        best, award = np.inf, None
        bounds = bids.min(axis=2).sum(axis=1)
        for moment in np.argsort(bounds, kind="stable").tolist():
            if bounds[moment] >= best:
                break
            if matching([np.flatnonzero(row < np.inf).tolist() for row in bids[moment]]) is None:
                continue
            rows, robots = linear_sum_assignment(bids[moment])
            durations = {task: self._bidders[robot].duration(task) for task, robot in zip(members, robots)}
            total = bids[moment, rows, robots].sum()
            if total < best and (slots := self._free_slots(durations, starts[moment : moment + 1])) is not None:
                best, award = total, (moment, robots.tolist(), slots)
        return award

    def _free_slots(self, durations: dict[int, float], start: Floats) -> dict[int, int] | None:
        needs = [(task, slots) for task in durations for slots in self._needs(task)]
        found = matching(
            [[s for s in slots if _is_enough(self._slots[s].room(start), durations[task])[0]] for task, slots in needs]
        )
        return None if found is None else {slot: task for slot, (task, _) in zip(found, needs)}


def _is_enough(room: Floats, duration: float) -> NDArray[np.bool_]:
    """A task that takes no time still needs a moment before the next user, which might be waiting for it."""
    return room >= max(duration - TIME_SLACK, TIME_SLACK)


class _Slot:
    def __init__(self) -> None:
        self.tasks: list[int] = []
        self.finishes = np.zeros(0)
        self._starts = np.array([np.inf])

    def room(self, starts: Floats) -> Floats:
        """From each start to that of the next booking. It is negative during one."""
        return np.asarray(self._starts[self._next(starts)] - starts)

    def book(self, task: int, start: float, finish: float) -> None:
        place = int(self._next(np.array(start)))
        self.tasks.insert(place, task)
        self._starts, self.finishes = np.insert(self._starts, place, start), np.insert(self.finishes, place, finish)

    def _next(self, starts: Floats) -> Indices:
        return np.searchsorted(self.finishes, starts + TIME_SLACK, side="right")
