"""How one robot adds a task to the end of its route: where it charges on the way, and whether it can still finish."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from cbm_pop_planner.baselines.efforts import ENERGY, START, Efforts, Floats, or_infinity
from cbm_pop_planner.model.effort import Effort
from cbm_pop_planner.model.mission import Mission

SLACK = 1e-9  # for rounding


class Stop(NamedTuple):
    charger: int
    energy: float
    slot: int
    finish: float


class State(NamedTuple):
    """A robot after its last step, or on arriving at its next."""

    last: int
    clock: float
    battery: float
    load: float = 0.0
    pickups: tuple[int, ...] = ()
    """Those that it has yet to deliver."""
    stops: tuple[Stop, ...] = ()
    """On its way from the task before."""


class Bidder:
    """`free` says from when each slot is free. To `fill_up` is to charge to full, and not just enough for the task."""

    def __init__(self, mission: Mission, efforts: Efforts, index: int) -> None:
        self._mission, self._deadlines = mission, efforts.deadline.tolist()
        self.robot, self.efforts = mission.robots[index], efforts.robots[index]
        self.initial = State(START, self.efforts.available_at, self.robot._initial_energy)
        self.payload = or_infinity(self.robot.payload)
        self._work = [Effort(*work) for work in self.efforts.work.T.tolist()]
        endings = self.efforts.endings()
        self._endings = [Effort(*way) for way in endings.T.tolist()]
        nearest = np.minimum(self.efforts.to_nearest_charger(), endings[ENERGY])
        self._onward = nearest.tolist()
        """The energy that must be left after each task."""
        self._way = cache(self._measure)

    def approach(self, state: State, task: int | None, free: Mapping[int, float], fill_up: bool) -> State | None:
        """On arriving at the task, or with None at its end, by way of chargers if it must."""
        needed = self.robot.reserve + (0.0 if task is None else self._work[task].energy + self._onward[task])
        state = state._replace(stops=())
        if (direct := self._drive(state, task)) and direct.battery >= needed - SLACK:
            return direct
        ways = (self._by_charger(at, task, needed, free, fill_up) for at in self._chargers_in_reach(state, free))
        return min(filter(None, ways), key=lambda way: way.clock, default=None)

    def after(self, arrived: State, task: int, start: float) -> State | None:
        """On finishing the task, or None if that breaks a limit."""
        work, loads = self._work[task], self._mission._loads
        finish, load = start + work.time, arrived.load + loads.change[task]
        if finish == math.inf or finish > self._deadlines[task] + SLACK or load > self.payload + SLACK:
            return None
        pickups = [pickup for pickup in arrived.pickups if pickup != loads.pickup_of[task]]
        pickups += [task] * bool(loads.deliveries_of[task])
        return State(task, finish, arrived.battery - work.energy, load, tuple(pickups), arrived.stops)

    def at_end(self, state: State, free: Mapping[int, float]) -> State | None:
        end = self.approach(state, None, free, fill_up=False)
        return end if end and end.clock <= self.efforts.deadline + SLACK else None

    def can_finish(self, state: State, free: Mapping[int, float], opens: Floats, settled: set[int]) -> bool:
        """Whether it could set down its loads, the most urgent first, and get to its end, if nobody held it up."""
        deliveries_of = self._mission._loads.deliveries_of
        while owed := [
            task for pickup in reversed(state.pickups) for task in deliveries_of[pickup] if task not in settled
        ]:
            options = self._mission._teamwork.options(min(owed, key=self._deadlines.__getitem__))
            ways = (self._deliver(state, task, free, opens) for task in options if task in owed)
            if (delivered := next(filter(None, ways), None)) is None:
                return False
            state = delivered._replace(
                pickups=tuple(p for p in delivered.pickups if deliveries_of[p][0] not in options)
            )
        return self.at_end(state, free) is not None

    def _deliver(self, state: State, task: int, free: Mapping[int, float], opens: Floats) -> State | None:
        arrived = self.approach(state, task, free, fill_up=False)
        return arrived and self.after(arrived, task, max(arrived.clock, opens[task]))

    def _measure(self, origin: int, target: int | None) -> Effort:
        if target is None:
            return self._endings[origin]
        return Effort(*self.efforts.ways(np.array([origin]), np.array([target]))[:, 0].tolist())

    def _drive(self, state: State, target: int | None) -> State | None:
        way, last = self._way(state.last, target), state.last if target is None else target
        if math.inf in way:
            return None
        return State(last, state.clock + way.time, state.battery - way.energy, *state[3:])

    def _chargers_in_reach(self, state: State, free: Mapping[int, float]) -> Iterator[State]:
        """Its soonest arrival at each, if it charges to full at those before."""
        floor = 0.0 if state.last == START and state.battery < self.robot.reserve else self.robot.reserve
        arrivals: dict[int, State] = {}
        unreached, leaving = set(self.efforts.rates), state
        while unreached:
            for charger in sorted(unreached) if leaving.battery < math.inf else ():
                arrived = self._drive(leaving, charger)
                if arrived and arrived.battery >= floor - SLACK:
                    arrivals[charger] = min(arrivals.get(charger, arrived), arrived, key=lambda each: each.clock)
            if not arrivals:
                return
            yield (soonest := min(arrivals.values(), key=lambda each: each.clock))
            del arrivals[soonest.last]
            unreached.remove(soonest.last)
            leaving, floor = self._charge(soonest, self.robot._full_energy, free), self.robot.reserve

    def _by_charger(
        self, arrived: State, task: int | None, needed: float, free: Mapping[int, float], fill_up: bool
    ) -> State | None:
        enough, full = needed + self._way(arrived.last, task).energy, self.robot._full_energy
        if enough == math.inf or enough > full + SLACK:
            return None
        return self._drive(self._charge(arrived, full if fill_up and full < math.inf else enough, free), task)

    def _charge(self, arrived: State, level: float, free: Mapping[int, float]) -> State:
        """A stop that is only on the way still has to charge something."""
        charger, energy = arrived.last - len(self._work), max(level - arrived.battery, SLACK)
        slot = min(self._mission._charging.slots[charger], key=free.__getitem__)
        finish = max(arrived.clock, free[slot]) + energy / self.efforts.rates[arrived.last]
        stops = (*arrived.stops, Stop(charger, energy, slot, finish))
        return arrived._replace(clock=finish, battery=arrived.battery + energy, stops=stops)
