"""The executor: hands its robot one goal at a time, and reports to its planner node."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from cbm_pop_planner.coalition.clock import MissionTime
from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.messages import Activity, Drive, Order, Outcome, Report
from cbm_pop_planner.coalition.records import NO_EFFORT
from cbm_pop_planner.model import effort
from cbm_pop_planner.model.values import Position
from cbm_pop_planner.replanning.drain import Use
from cbm_pop_planner.replanning.pace import Leg

_OUTCOMES_KEPT = 4  # missions


class Goal(NamedTuple):
    """For the robot: to drive where the order says, or else to carry out its task or its charging stop."""

    order: Order
    drive_only: bool


class Halt(NamedTuple):
    """For the robot: its goal is no longer wanted."""


class Reading(NamedTuple):
    """What the robot says of itself. None means that it does not say."""

    position: Position | None = None
    battery: float | None = None
    time_left: float | None = None
    drive_time: float | None = None


class Executor:
    """A task starts only on an order that names this executor's `ticket`, and ending a task uses the ticket up.

    So an order that is repeated, late, or meant for an executor before a restart starts nothing. `now` is the steady
    clock, which judges silences. Goals are timed by `clock`, which stands still while a simulator is paused.
    """

    def __init__(
        self, identity: int, config: Config, *, drives_ahead: bool, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.identity, self.ticket = identity, 0
        self._config, self._drives_ahead, self._clock = config, drives_ahead, clock
        self._activity = Activity.IDLE
        self._order = Order(identity, 0)
        self._outcomes: dict[str, Outcome] = {}
        self._fault = ""
        self._position: Position | None = None
        self._battery: float | None = None
        self._drive: Drive | None = None
        self._leg: Leg | None = None
        self._ordered = self._began = 0.0
        self._halted: float | None = None
        # These count seconds of mission time from the latest goal's beginning.
        self._took = self._battery_read = 0.0
        self._ends: float | None = None
        self._time = MissionTime(config.speedup, config.lease)
        self._began_at = 0.0
        self._early: tuple[float, Order] | None = None
        self._is_punctual = False
        # The battery as its goal began and as it was last read, if those are the robot's own word.
        self._set_off_with: float | None = None
        self._is_gauged = self._was_read = False
        self._use = Use()
        self._reported: tuple[float, Report | None] = (-math.inf, None)

    def on_order(self, order: Order, now: float) -> Goal | Halt | None:
        is_for_next = order.early and not order.start
        if (order.executor, order.ticket) != (self.identity, self.ticket + is_for_next):
            return None
        if order.time is not None:
            self._time.note(order.mission_id, order.time, self._clock())
        self._ordered, self._early = now, (now, order) if order.early and self._has_goal() else None
        if order.early and (is_for_next or not self._has_arrived(order)):
            return None
        return self._follow(order, now)

    def follow_early_order(self, now: float) -> Goal | None:
        """Call this after a result. Orders are repeated once a period, so an older one may no longer be meant."""
        early, self._early = self._early, None
        if early is None or now - early[0] >= self._config.period or self._fault:
            return None
        order = early[1]
        if order.ticket != self.ticket or (order.start and not self._has_arrived(order)):
            return None
        command = self._follow(order, now)
        return command if isinstance(command, Goal) else None

    def _has_arrived(self, order: Order) -> bool:
        is_there = self._activity == Activity.ARRIVED and self._drive is None
        return is_there and _destination(order) == _destination(self._order)

    def _follow(self, order: Order, now: float) -> Goal | Halt | None:
        same = _destination(order) == _destination(self._order)
        # A robot has one goal at a time: another is sent only after the result of the last, even of a halted one.
        if self._activity == Activity.WORKING:
            return self._halt(now) if same and order.stop else None
        if self._activity == Activity.DRIVING:
            return None if same and not (order.stop or order.hold) else self._halt(now)
        if order.has_work and (order.stop or order.hold or (order.start and self._fault)):
            # Using up the ticket is the proof that the task never began, and never will on that record.
            self._activity = Activity.IDLE
            why = "the mission was paused before it began" if order.hold else self._fault
            self._end_task(order, Outcome(_task_of(order), self.ticket, False, why, excused=not order.stop))
        elif order.has_work and order.start:
            return self._begin(order, Activity.WORKING)
        elif order.task is None and order.home is None:
            if order.mission_id:  # which the robot serves from now on
                self._begin(order, Activity.ARRIVED)
            self._activity = Activity.IDLE
        elif not order.carry_on and (not same or self._activity == Activity.IDLE):
            # Where a robot is may be only an estimate, so a group's robot drives even a way of no length.
            drives = order.gather or (self._drives_ahead and (order.drive.time > 0 or order.drive.energy > 0))
            return self._begin(order, Activity.DRIVING if drives else Activity.ARRIVED)
        return None

    def on_reading(self, reading: Reading, now: float) -> None:
        """From the robot's own topics, at any time."""
        self._position = reading.position or self._position
        if reading.battery is not None:
            self._battery, self._battery_read = reading.battery, self._elapsed()
            self._is_gauged = self._was_read = True

    def on_feedback(self, reading: Reading, now: float) -> None:
        self.on_reading(reading, now)
        self._ends = None if reading.time_left is None else self._elapsed() + reading.time_left

    def on_fault(self, fault: str) -> None:
        """Why the robot cannot work now, or nothing once it can again."""
        self._fault = fault

    def on_result(self, succeeded: bool, detail: str, reading: Reading, *, rejected: bool = False) -> None:
        """The goal has ended. A drive that failed is left to the task's own goal, which can fail and be counted."""
        order, worked = self._order, self._activity == Activity.WORKING
        self._took = 0.0 if rejected else self._elapsed()
        # Nothing says how far a failed try got. Counting all of it keeps a battery from being overrated.
        is_on_its_way = not worked or (order.charging is not None and self._took < order.drive.time)
        cut_short = rejected or (not succeeded and is_on_its_way)
        self._battery = self._battery_at(self._took if cut_short else math.inf)
        if not cut_short:
            self._position, self._drive = self._where_it_ends(succeeded), None
        if succeeded and order.drive.time > 0:
            self._leg = leg = self._measured_leg(reading)
            self._is_punctual = abs(leg.real - leg.stated) <= self._config.start_lead * self._config.speedup
        if not succeeded:
            self._early = None
        if worked and succeeded and order.charging:
            self._battery = max(self._battery or 0.0, order.charging.target)
        self._activity = Activity.IDLE if worked or self._halted is not None else Activity.ARRIVED
        self._halted = self._ends = None
        self.on_reading(reading, 0.0)
        if succeeded and not (worked and order.charging):
            self._measure_use()
        if worked and order.has_work:
            excused, drive_time = bool(self._fault), reading.drive_time if order.drive.time > 0 else None
            detail = detail or ("" if succeeded else self._fault)
            outcome = Outcome(_task_of(order), self.ticket, succeeded, detail, excused, self._leg, drive_time)
            self._end_task(order, outcome._replace(began=self._began_at, took=self._took, battery=self._battery))

    def step(self, now: float) -> list[Report | Halt]:
        # A task is finished whatever becomes of the planner node; a drive to one that nobody confirms is not.
        abandoned = self._activity == Activity.DRIVING and now - self._ordered > 2 * self._config.peer_timeout
        halt = self._halt(now) if abandoned else None
        sent, last = self._reported
        report = self._report(last.sequence + 1 if last else 0, now)
        is_repeat = last is not None and report.change_key == last.change_key
        if halt is None and is_repeat and now - sent < self._config.period:
            return []
        self._reported = (now, report)
        return [report] if halt is None else [report, halt]

    def _begin(self, order: Order, activity: Activity) -> Goal | None:
        if order.mission_id != self._order.mission_id and not order.live_state:
            self._position = self._battery = self._drive = None
            self._is_gauged, self._use = False, Use()
        if self._battery is None:
            self._battery = order.battery
        origin = self._position or order.origin
        if activity == Activity.ARRIVED:
            self._order, self._activity, self._position, self._drive = order, activity, origin, None
            return None
        if activity == Activity.DRIVING:
            order = order._replace(work=NO_EFFORT)
        self._order, self._activity, self._began, self._battery_read = order, activity, self._clock(), 0.0
        self._began_at = self._time.at(self._began)
        self._set_off_with, self._was_read = self._battery if self._is_gauged else None, False
        self._position, self._drive = None, Drive(origin, order.task.position if order.task else order.home)
        if order.drive.time > 0:
            self._leg = None
        if activity == Activity.DRIVING and not self._drives_ahead and order.task is not None:
            # Its server may not know `drive_only`. Given only a position, it cannot do the task by mistake.
            order = order._replace(task=None, home=order.task.position)
        return Goal(order._replace(battery=self._battery), drive_only=activity == Activity.DRIVING)

    def _halt(self, now: float) -> Halt | None:
        if self._halted is not None:
            return None
        self._halted = now
        return Halt()

    def _end_task(self, order: Order, outcome: Outcome) -> None:
        if self._use.stated:
            outcome, self._use = outcome._replace(use=self._use), Use()
        others = [entry for entry in self._outcomes.items() if entry[0] != order.mission_id]
        self._outcomes = dict([*others, (order.mission_id, outcome)][-_OUTCOMES_KEPT:])
        self.ticket, self._leg = self.ticket + 1, None

    def _has_goal(self) -> bool:
        return self._activity in (Activity.DRIVING, Activity.WORKING)

    def _elapsed(self) -> float:
        return max(self._clock() - self._began, 0.0) * self._config.speedup if self._has_goal() else self._took

    def _where_it_ends(self, succeeded: bool) -> Position | None:
        task = self._order.task
        if not succeeded:
            return self._position or (task.position if task else self._order.home)
        if task is None:
            return self._order.home
        return effort.exit_position(task) if self._activity == Activity.WORKING else task.position

    def _measured_leg(self, reading: Reading) -> Leg:
        """Unless the robot says how long it drove, that is whatever the work does not account for."""
        real = max(self._took - self._order.work.time, 0.0) if reading.drive_time is None else reading.drive_time
        return Leg(self._order.drive.time, real)

    def _measure_use(self) -> None:
        """A battery that has risen was charged or changed meanwhile, and says nothing."""
        before, after = self._set_off_with, self._battery
        if self._was_read and before is not None and after is not None and after <= before:
            stated = self._order.drive.energy + self._order.work.energy
            self._use = Use(self._use.stated + stated, self._use.real + before - after)

    def _battery_at(self, seconds: float) -> float | None:
        """The last reading, less what the goal takes by the plan between that moment and this one."""
        if self._battery is None:
            return None
        return max(
            self._battery - _energy_until(self._order, seconds) + _energy_until(self._order, self._battery_read), 0.0
        )

    def _arrival(self) -> float | None:
        """By the robot's own word, or by its stated time if it kept to that on its last leg."""
        seconds = self._order.drive.time if self._ends is None and self._is_punctual else self._ends
        is_on_its_way = self._activity == Activity.DRIVING and self._halted is None
        return self._began_at + seconds if is_on_its_way and seconds is not None else None

    def _report(self, sequence: int, now: float) -> Report:
        elapsed, working = self._elapsed(), self._activity == Activity.WORKING
        mission_id, task, charger = _destination(self._order)
        patience = self._config.docking_time / self._config.speedup if charger else self._config.peer_timeout
        return Report(
            self.identity,
            sequence,
            self.ticket,
            self._activity,
            self._drives_ahead,
            mission_id,
            task,
            elapsed=elapsed,
            time_left=None if self._ends is None else max(self._ends - elapsed, 0.0),
            position=self._position,
            battery=self._battery_at(elapsed) if self._activity == Activity.DRIVING else self._battery,
            outcomes=self._outcomes,
            battery_after=self._battery_at(math.inf) if working else None,
            drive=self._drive,
            fault=self._fault,
            stuck=working and self._halted is not None and now - self._halted > patience,
            arrival=self._arrival(),
            gathers=self._order.gather,
            charger=charger,
        )


def _energy_until(order: Order, seconds: float) -> float:
    """What an order's goal has taken after so many seconds: first the drive, and then the work."""
    used = 0.0
    for part in (order.drive, order.work):
        if seconds > 0:
            used += part.energy * (1.0 if seconds >= part.time else seconds / part.time)
        seconds -= part.time
    return used * order.drain


def _task_of(order: Order) -> str:
    return order.task.name if order.task else ""


def _destination(order: Order) -> tuple[str, str, str]:
    return order.mission_id, _task_of(order), order.charging.charger if order.charging else ""
