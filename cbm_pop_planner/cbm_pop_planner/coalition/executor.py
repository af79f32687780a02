"""The executor: hands its robot one goal at a time, and reports to its planner node."""

from __future__ import annotations

import math
from typing import NamedTuple

from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.messages import NO_EFFORT, Activity, Order, Outcome, Report
from cbm_pop_planner.model import effort
from cbm_pop_planner.model.values import Position

_OUTCOMES_KEPT = 4  # missions


class Goal(NamedTuple):
    """For the robot: to drive where the order says, or else to carry out its task."""

    order: Order
    drive_only: bool


class Halt(NamedTuple):
    """For the robot: the drive is no longer needed."""


class Reading(NamedTuple):
    """What the robot says of itself. None means that it does not say."""

    position: Position | None = None
    battery: float | None = None
    time_left: float | None = None


class Executor:
    """A task starts only on an order that names this executor's `ticket`, and ending a task uses the ticket up.

    So an order that is repeated, late, or meant for an executor before a restart starts nothing.
    """

    def __init__(self, identity: int, config: Config, *, drives_ahead: bool) -> None:
        self.identity, self.ticket = identity, 0
        self._config, self._drives_ahead = config, drives_ahead
        self._activity = Activity.IDLE
        self._order = Order(identity, 0)
        self._outcomes: dict[str, Outcome] = {}
        self._reading = Reading()
        self._battery_before: float | None = None
        self._halting = False
        self._began = self._read = self._ordered = 0.0
        self._reported: tuple[float, Report | None] = (-math.inf, None)

    def on_order(self, order: Order, now: float) -> Goal | Halt | None:
        if (order.executor, order.ticket) != (self.identity, self.ticket) or self._activity == Activity.WORKING:
            return None
        self._ordered = now
        same = _destination(order) == _destination(self._order)
        if self._activity == Activity.DRIVING:
            return None if same else self._halt()
        if order.start and order.task is not None:
            arrived = same and self._activity == Activity.ARRIVED and self._drives_ahead
            return self._begin(order._replace(drive=NO_EFFORT) if arrived else order, Activity.WORKING, now)
        if order.task is None and order.home is None:
            self._activity = Activity.IDLE
        elif not same or self._activity == Activity.IDLE:
            travels = order.drive.time > 0 or order.drive.energy > 0
            return self._begin(order, Activity.DRIVING if self._drives_ahead and travels else Activity.ARRIVED, now)
        return None

    def on_feedback(self, reading: Reading, now: float) -> None:
        known = self._reading
        battery = known.battery if reading.battery is None else reading.battery
        self._reading, self._read = Reading(reading.position or known.position, battery, reading.time_left), now

    def on_result(self, succeeded: bool, detail: str, reading: Reading) -> None:
        """The goal has ended. A drive that failed is left to the task's own goal, which can fail and be counted."""
        order, worked = self._order, self._activity == Activity.WORKING
        expected = self._expected(worked) if succeeded else self._reading
        battery = expected.battery if reading.battery is None else reading.battery
        self._reading = Reading(reading.position or expected.position, battery)
        self._activity = Activity.IDLE if worked or self._halting else Activity.ARRIVED
        if worked and order.task is not None:
            others = [entry for entry in self._outcomes.items() if entry[0] != order.mission_id]
            outcome = Outcome(order.task.name, self.ticket, succeeded, detail)
            self._outcomes = dict([*others, (order.mission_id, outcome)][-_OUTCOMES_KEPT:])
            self.ticket += 1

    def step(self, now: float) -> list[Report | Halt]:
        abandoned = self._activity == Activity.DRIVING and now - self._ordered > 2 * self._config.peer_timeout
        halt = self._halt() if abandoned else None
        sent, last = self._reported
        report = self._report(last.sequence + 1 if last else 0, now)
        if (
            halt is None
            and last is not None
            and report.change_key == last.change_key
            and now - sent < self._config.period
        ):
            return []
        self._reported = (now, report)
        return [report] if halt is None else [report, halt]

    def _begin(self, order: Order, activity: Activity, now: float) -> Goal | None:
        known = self._reading if order.mission_id == self._order.mission_id else Reading()
        self._order, self._activity, self._began, self._halting = order, activity, now, False
        if activity == Activity.ARRIVED:
            self._reading = known
            return None
        self._reading, self._battery_before = Reading(battery=known.battery), known.battery
        return Goal(order, drive_only=activity == Activity.DRIVING)

    def _halt(self) -> Halt | None:
        halting, self._halting = self._halting, True
        return None if halting else Halt()

    def _expected(self, worked: bool) -> Reading:
        order, battery = self._order, self._battery_before
        if battery is not None and self._reading.battery is not None:
            battery = min(max(battery - order.drive.energy - order.work.energy * worked, 0.0), self._reading.battery)
        position = order.home
        if order.task is not None:
            position = effort.exit_position(order.task) if worked else order.task.position
        return Reading(position, self._reading.battery if battery is None else battery)

    def _report(self, sequence: int, now: float) -> Report:
        position, battery, left = self._reading
        return Report(
            self.identity,
            sequence,
            self.ticket,
            self._activity,
            self._drives_ahead,
            *_destination(self._order),
            elapsed=now - self._began if self._activity != Activity.IDLE else 0.0,
            time_left=None if left is None else max(left - (now - self._read) * self._config.speedup, 0.0),
            position=position,
            battery=battery,
            outcomes=self._outcomes,
        )


def _destination(order: Order) -> tuple[str, str]:
    return order.mission_id, order.task.name if order.task else ""
