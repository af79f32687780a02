"""The plan that an auction has sold so far. Steps only ever join the end of a route, so their times never change."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from cbm_pop_planner.baselines.efforts import START, Efforts
from cbm_pop_planner.baselines.shift.bidding import SLACK, Bidder, State
from cbm_pop_planner.model.loads import NO_PICKUP
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.plan import Charge, Charges, Routes

Award = Mapping[int, int]
"""A task, or each task of a group, with its robot."""


class Sales:
    def __init__(self, mission: Mission, efforts: Efforts, bidders: Sequence[Bidder]) -> None:
        self._mission, self._bidders = mission, bidders
        self.states = [bidder.initial for bidder in bidders]
        self.opens = efforts.earliest_start.copy()
        """When each task may start, by the predecessors that are sold."""
        self.owners: dict[int, int] = {}
        self.settled: set[int] = set()
        """The tasks that are sold, and the other options of those."""
        self.awards: list[Award] = []
        self.followers: list[list[tuple[int, float]]] = [[] for _ in mission.tasks]
        for task, waits in enumerate(mission._teamwork.waits):
            for other, gap in waits:
                self.followers[other].append((task, gap))
        self._routes: list[list[int]] = [[] for _ in range(mission._charging.route_count)]
        self._free = dict.fromkeys(range(len(bidders), len(self._routes)), -math.inf)
        self._charges: list[Charge] = []

    def is_for_sale(self, task: int) -> bool:
        teamwork = self._mission._teamwork
        awaited = (teamwork.missing_predecessor(member, self.owners) for member in teamwork.members(task))
        return task not in self.settled and not any(awaited)

    def could_take(self, task: int, robot: int) -> bool:
        """Without the other tasks of its group."""
        return self._outcome({task: robot}, fill_up=False) is not None

    def sell(self, award: Award) -> bool:
        """Robots charge to full unless that breaks a limit."""
        if (outcome := self._outcome(award, fill_up=True) or self._outcome(award, fill_up=False)) is None:
            return False
        states, slots = outcome
        for task, robot in award.items():
            self._add(robot, states[task])
            self._routes[robot].append(task)
            self.owners[task] = robot
            self.settled.update(self._mission._teamwork.options(task))
            for follower, gap in self.followers[task]:
                self.opens[follower] = max(self.opens[follower], states[task].clock + gap)
        for slot, task in slots.items():
            self._routes[slot].append(task)
            self._free[slot] = states[task].clock
        self.awards.append(award)
        return True

    def close(self) -> set[int]:
        """Send the robots to their ends. Returns the tasks to take back: lone pickups, or one that strands a robot."""
        pairs = self._mission._loads.pairs
        returned = {pickup for pickup, delivery in pairs if pickup in self.owners and delivery not in self.settled}
        for robot, state in sorted(enumerate(self.states), key=lambda entry: entry[1].clock):
            if state.last != START and (end := self._bidders[robot].at_end(state, self._free)):
                self._add(robot, end)
                self._trim_last_charge(robot, end.battery - self._bidders[robot].robot.reserve)
            elif state.last != START and not returned:
                returned.add(state.last)
        return returned

    def solution(self) -> tuple[Routes, Charges]:
        return tuple(map(tuple, self._routes)), tuple(self._charges)

    def _outcome(self, award: Award, fill_up: bool) -> tuple[dict[int, State], dict[int, int]] | None:
        """Each robot's state after its task, and the task that each of the resources' slots gets."""
        free, arrivals, slots = dict(self._free), {}, dict[int, int]()
        teamwork, pickup_of = self._mission._teamwork, self._mission._loads.pickup_of
        for task, robot in award.items():
            has_the_load = pickup_of[task] == NO_PICKUP or self.owners[pickup_of[task]] == robot
            if not has_the_load or not (
                arrived := self._bidders[robot].approach(self.states[robot], task, free, fill_up)
            ):
                return None
            arrivals[task] = arrived
            free |= {stop.slot: stop.finish for stop in arrived.stops}
            for resource in teamwork.uses[task]:
                slots[min((slot for slot in teamwork.slots[resource] if slot not in slots), key=free.__getitem__)] = (
                    task
                )
        start = max([*(max(arrivals[task].clock, self.opens[task]) for task in award), *(free[slot] for slot in slots)])
        states = {}
        for task, robot in award.items():
            state = self._bidders[robot].after(arrivals[task], task, start)
            if state is None or not self._bidders[robot].can_finish(state, free, self.opens, self.settled):
                return None
            states[task] = state
        return states, slots

    def _add(self, robot: int, state: State) -> None:
        for stop in state.stops:
            for route in (robot, stop.slot):
                self._routes[route].append(len(self._mission.tasks) + len(self._charges))
            self._charges.append(Charge(stop.charger, stop.energy))
            self._free[stop.slot] = stop.finish
        self.states[robot] = state

    def _trim_last_charge(self, robot: int, surplus: float) -> None:
        stops = [node - len(self._mission.tasks) for node in self._routes[robot] if node >= len(self._mission.tasks)]
        for stop in stops[-1:]:
            charger, energy = self._charges[stop]
            self._charges[stop] = Charge(charger, max(float(energy - surplus), SLACK))
