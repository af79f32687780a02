"""Robots with their execute_task servers. Each keeps where it really is, and records what it really does."""

import math
from dataclasses import dataclass

from cbm_pop_planner.coalition.executor import Reading
from cbm_pop_planner.model import effort

HANG = 8.0  # s


@dataclass
class Start:
    """A task that a robot really began. `succeeded` stays None if it never ended."""

    mission_id: str
    task: str
    robot: str
    executor: int
    time: float
    work_began: float
    energy: float
    succeeded: bool | None = None
    excused: bool = False
    finish: float | None = None
    ticket: int = 0
    told_to_stop: bool = False


@dataclass
class Docking:
    """A charging stop that a robot really began."""

    mission_id: str
    charger: str
    robot: str
    time: float
    target: float
    trouble: str | None
    succeeded: bool | None = None
    finish: float | None = None


@dataclass(eq=False)
class _Goal:
    order: object
    executor: object
    start: Start | None
    began: float
    drive_time: float
    seconds: float
    docking: Docking | None = None
    battery: float | None = None


class Body:
    """A goal outlives the executor that sent it, as a real server's does."""

    def __init__(self, world, robot):
        self.world, self.robot = world, robot
        self.travel = effort.RobotTravel(robot, robot.map and world.site.maps[robot.map].at(world.site.places))
        self.position, self.battery = robot.position, _initial_battery(robot)
        self.goal = self._mission_id = None
        self.fault = ""
        self.reports = self.is_broken = self.refuses_cancel = self.has_matrix = False
        self.hang_rate = self.restarted = 0.0
        self.pace = (1.0, 0.0)
        self.drain, self.meters = 1.0, False
        """What it uses as a multiple of the stated, and whether it reports its battery while it charges."""

    def begin(self, goal, executor):
        world, order = self.world, goal.order
        world.on_goal(self, goal)
        if order.mission_id != self._mission_id and not order.live_state:
            self.position, self.battery = self.robot.position, _initial_battery(self.robot)
        self._mission_id, start = order.mission_id, None
        drive, work = self._drive_time(order), order.work.time * world.slowness()
        if order.charging and not goal.drive_only:
            self._dock(order, executor, drive)
            return
        if not goal.drive_only:
            name, now = self.robot.name, world.now
            start = Start(order.mission_id, order.task.name, name, order.executor, now, now + drive, order.work.energy)
            start.ticket = order.ticket
            world.on_start(start)
            world.starts.append(start)
            work += HANG * (world.rng.random() < self.hang_rate)
        self.goal = _Goal(order, executor, start, world.now, drive, drive + work)
        fails = world.rng.random() < world.failure_rate or (self.is_broken and start)
        world.at(world.now + drive + work, self._end, self.goal, not fails)

    def _dock(self, order, executor, drive):
        world, (charger, rate, target) = self.world, order.charging
        trouble = "broken" if self.is_broken else world.charger_faults.get(charger)
        docking = Docking(order.mission_id, charger, self.robot.name, world.now, target, trouble)
        world.on_docking(docking)
        world.dockings.append(docking)
        lacking = max(target - self.battery + self.drain * order.drive.energy, 0.0)
        seconds = {None: lacking / rate * world.slowness(), "broken": 0.1, "dead": math.inf}[trouble]
        self.goal = goal = _Goal(order, executor, None, world.now, drive, drive + seconds, docking, self.battery)
        fails = trouble or world.rng.random() < world.failure_rate / 2
        if seconds < math.inf:
            world.at(world.now + goal.seconds, self._end, goal, not fails)
        if self.meters:
            self._meter(goal)

    def _meter(self, goal):
        if goal is self.goal:
            goal.executor.on_feedback(Reading(battery=self._charged(goal)), self.world.now)
            self.world.at(self.world.now + 0.25, self._meter, goal)

    def _charged(self, goal):
        """The battery at this moment of a charging goal."""
        elapsed, order = self.world.now - goal.began, goal.order
        driven = min(elapsed / goal.drive_time, 1.0) if goal.drive_time else 1.0
        level = max(goal.battery - driven * self.drain * order.drive.energy, 0.0)
        if elapsed <= goal.drive_time or goal.docking.trouble:
            return level
        share = min((elapsed - goal.drive_time) / max(goal.seconds - goal.drive_time, 1e-9), 1.0)
        return level + share * max(order.charging.target - level, 0.0)

    def has_stood_at(self, task):
        """Whether the last goal that it ended left it there."""
        return self.position is None or self.position == self.travel.goal(task.position)

    def has_run_since(self, start):
        return self.restarted > start.time

    def cancel(self):
        if self.goal and self.goal.start:
            self.goal.start.told_to_stop = True
        if self.goal and not (self.refuses_cancel and self.goal.seconds < math.inf and self.is_at_work):
            self.world.at(self.world.now + self.world.reaction, self._end, self.goal, False)

    @property
    def is_at_work(self):
        return bool(self.goal and (self.goal.start or self.goal.docking))

    def switch_off(self):
        if self.goal and self.goal.docking:
            self.battery = self._charged(self.goal)
        if self.goal and self.goal.start and self.battery is not None:
            self.battery = max(self.battery - self.goal.start.energy, 0.0)
        self.goal = None

    def set_fault(self, fault):
        self.fault = fault
        if fault and self.goal:
            self.world.at(self.world.now + 0.3, self._end, self.goal, False)

    def _drive_time(self, order):
        """A punctual robot goes by where it really is, so that an order with a wrong way shows as a delay."""
        stated = order.drive.time
        if self.world.punctual and not self.has_matrix:
            stated = self.travel.drive(self.position, _target(order)).time
        return (stated * self.pace[0] + self.pace[1] * (stated > 0)) * self.world.slowness()

    def _end(self, goal, succeeded):
        if goal is not self.goal:
            return
        self.goal, order, elapsed = None, goal.order, self.world.now - goal.began
        share = 1.0 if succeeded or goal.start or not goal.drive_time else min(elapsed / goal.drive_time, 1.0)
        self._move(order, share, succeeded and goal.start)
        if goal.docking:
            self.battery = max(self._charged(goal), order.charging.target * succeeded)
            goal.docking.succeeded, goal.docking.finish = succeeded, self.world.now
        elif self.battery is not None:
            self.battery = max(self.battery - self.drain * (share * order.drive.energy + order.work.energy), 0.0)
        if goal.start:
            goal.start.succeeded, goal.start.excused, goal.start.finish = succeeded, bool(self.fault), self.world.now
        reading = Reading(self.position, self.battery, None, goal.drive_time) if self.reports else Reading()
        goal.executor.on_fault(self.fault)
        goal.executor.on_result(succeeded, "", reading)
        host = self.world.hosts[self.robot.name]
        if host.executor is goal.executor and (following := host.executor.follow_early_order(self.world.now)):
            self.begin(following, host.executor)

    def _move(self, order, share, has_worked):
        if self.position is None or _target(order) is None:
            return
        if share < 1:
            seconds = share * self.travel.drive(self.position, _target(order)).time
            self.position = self.travel.position_after(self.position, _target(order), seconds)
        else:
            self.position = effort.exit_position(order.task) if has_worked else _target(order)


def _initial_battery(robot):
    return robot.capacity if robot.battery is None else robot.battery


def _target(order):
    return order.task.position if order.task else order.home
