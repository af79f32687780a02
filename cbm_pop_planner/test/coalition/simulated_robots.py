"""Robots with their execute_task servers. Each keeps where it really is, and records what it really does."""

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


@dataclass(eq=False)
class _Goal:
    order: object
    executor: object
    start: Start | None
    began: float
    drive_time: float
    seconds: float


class Body:
    """A goal outlives the executor that sent it, as a real server's does."""

    def __init__(self, world, robot):
        self.world, self.robot = world, robot
        self.travel = effort.RobotTravel(robot, robot.map and world.site.maps[robot.map].at(world.site.places))
        self.position, self.battery = robot.position, robot.capacity
        self.goal = self._mission_id = None
        self.fault = ""
        self.reports = self.is_broken = self.refuses_cancel = self.has_matrix = False
        self.hang_rate = self.restarted = 0.0
        self.pace = (1.0, 0.0)

    def begin(self, goal, executor):
        world, order = self.world, goal.order
        world.on_goal(self, goal)
        if order.mission_id != self._mission_id and not order.live_state:
            self.position, self.battery = self.robot.position, self.robot.capacity
        self._mission_id, start = order.mission_id, None
        drive, work = self._drive_time(order), order.work.time * world.slowness()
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

    def has_stood_at(self, task):
        """Whether the last goal that it ended left it there."""
        return self.position is None or self.position == self.travel.goal(task.position)

    def has_run_since(self, start):
        return self.restarted > start.time

    def cancel(self):
        if self.goal and self.goal.start:
            self.goal.start.told_to_stop = True
        if self.goal and not (self.refuses_cancel and self.goal.start):
            self.world.at(self.world.now + self.world.reaction, self._end, self.goal, False)

    def switch_off(self):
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
        if self.battery is not None:
            self.battery = max(self.battery - share * order.drive.energy - order.work.energy, 0.0)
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


def _target(order):
    return order.task.position if order.task else order.home
