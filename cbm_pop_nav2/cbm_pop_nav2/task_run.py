"""The decisions in carrying out one `execute_task` goal: drive, work, and drive on."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass
from typing import NamedTuple

from cbm_pop_nav2 import docking
from cbm_pop_nav2.calls import Call, Navigation, Phase, Status, Undock, Work
from cbm_pop_nav2.poses import Pose
from cbm_pop_nav2.robot_state import RobotState

# Steady seconds after a failed drive. In that time a Nav2 that is going down shows as a fault, and the team hears of
# the fault before it hears of the failure, so that it does not hand the task back to this robot.
SETTLING_TIME = 1.5

_NAV2_FAILURES = {
    Status.ABORTED: "Nav2 gave up",
    Status.CANCELED: "Nav2's goal was cancelled by someone else",
    Status.REJECTED: "Nav2 rejected the goal",
    Status.UNKNOWN: "Nav2 has lost the goal",
}
_WORK_FAILURES = {
    Status.ABORTED: "aborted the task",
    Status.CANCELED: "cancelled the task",
    Status.REJECTED: "rejected the task",
    Status.UNKNOWN: "has lost the task",
}


@dataclass(frozen=True, kw_only=True)
class Goal:
    """An `execute_task` goal. The times are the seconds that the plan expects."""

    position: Pose | None = None
    end_position: Pose | None = None
    drive_only: bool = False
    drive_time: float = 0.0
    duration: float = 0.0
    carry_time: float = 0.0


class Outcome(NamedTuple):
    status: Status
    error: str = ""


class TaskRun:
    """Call `step` often, and whenever `call` has news, until there is an `outcome`.

    There is at most one `call`. The next is made only after its result, since a new goal would abort it in Nav2.
    """

    def __init__(self, goal: Goal, robot: RobotState) -> None:
        self.goal = goal
        self.call: Call | None = None
        self.outcome: Outcome | None = None
        self.time_left = goal.drive_time + goal.duration + goal.carry_time
        self.drive_time: float | None = None  # as measured; a drive that was tried twice says nothing of the pace
        self._robot, self._settings = robot, robot.settings
        self._cancelled = False
        self._navigations = 0
        self._phases = self._carry_out()

    def cancel(self) -> None:
        """The run ends once the robot has stopped, and is off any dock."""
        self._cancelled = True
        if self.call is not None and not isinstance(self.call, Undock):
            self.call.cancel_wanted = True

    def step(self) -> None:
        if self.outcome is not None:
            return
        try:
            next(self._phases)
        except StopIteration as end:
            failed = Status.CANCELED if self._cancelled else Status.ABORTED
            self.call, self.outcome = None, Outcome(failed, end.value) if end.value else Outcome(Status.SUCCEEDED)

    def _carry_out(self) -> Phase:
        goal, began = self.goal, self._robot.clock
        if failure := (yield from self._drive(goal.position, goal.drive_time, goal.duration + goal.carry_time)):
            return failure
        if self._navigations == 1:
            self.drive_time = max(self._robot.clock - began, 0.0)
        if goal.drive_only:
            return ""
        if self._cancelled:
            return "cancelled"
        if failure := (yield from (self._work() if self._settings.work_action else self._wait_out_duration())):
            return failure
        failure = yield from self._drive(goal.end_position, goal.carry_time, 0.0)
        return failure and f"on the way to the task's end: {failure}"

    def _drive(self, target: Pose | None, planned: float, time_after: float) -> Phase:
        if target is None or (planned == 0 and self._is_at(target)):
            return ""
        if failure := (yield from self._leave_dock()):
            return failure
        for _ in range(self._settings.drive_attempts):
            if self._cancelled:
                break
            failure = self._robot.drive_fault or (yield from self._navigate(target, planned, time_after))
            if not failure:
                return ""
            yield from self._settle()
            if self._robot.drive_fault or self._was_stopped():
                break
        return "cancelled" if self._cancelled else self._robot.drive_fault or failure

    def _leave_dock(self) -> Phase:
        """An undocking may have failed, or the robot was put on a dock before this node started."""
        robot = self._robot
        if robot.on_dock:
            failure = yield from self._undock()
            if failure:
                yield from self._settle()
            return failure
        if self._settings.docking and robot.is_charging and not robot.docking_fault:
            yield from self._undock()  # a charger that the server does not know is no reason to stay
        return ""

    def _undock(self) -> Phase:
        if fault := self._robot.docking_fault:
            return f"undocking failed: {fault}"
        self.call = call = Undock()
        return (yield from docking.undock(call, self._robot))

    def _was_stopped(self) -> bool:
        """Whoever cancels Nav2's goal, say from RViz, wants the robot to stand still."""
        return self.call is not None and self.call.status is Status.CANCELED and not self.call.cancel_wanted

    def _is_at(self, target: Pose) -> bool:
        pose, settings = self._robot.pose, self._settings
        if pose is None:
            return False
        return pose.distance_to(target) <= settings.xy_tolerance and pose.turn_to(target) <= settings.yaw_tolerance

    def _navigate(self, target: Pose, planned: float, time_after: float) -> Phase:
        self.call = call = Navigation(target=target.approached_from(self._robot.pose or target))
        self._navigations += 1
        watchdog, longest = _Watchdog(call, self._robot), 0.0
        while call.status is Status.OPEN:
            if failure := self._robot.drive_fault or watchdog.complaint():
                call.abandoned = call.cancel_wanted = True
                return failure
            # Nav2's own estimate divides by the current speed, so it leaps whenever the robot slows or turns.
            longest = max(longest, call.meters_left)
            self.time_left = planned * (call.meters_left / longest if longest else 1.0) + time_after
            yield
        if call.status is not Status.SUCCEEDED:
            return ": ".join(filter(None, (_NAV2_FAILURES[call.status], call.error)))
        return self._check_arrival(target)

    def _check_arrival(self, target: Pose) -> str:
        """Nav2 succeeds at the end of its path, and its planner may have ended that short of a blocked goal."""
        pose = self._robot.pose
        if pose is None:
            return self._robot.drive_fault
        off = pose.distance_to(target)
        return f"Nav2 stopped {off:.2f} m from the goal" if off > self._settings.xy_tolerance else ""

    def _settle(self) -> Generator[None, None, None]:
        until = self._robot.now + SETTLING_TIME
        while self._robot.now < until and not self._cancelled:
            yield

    def _work(self) -> Phase:
        """The user's action need give no feedback, and may take any time. Nav2's health does not matter to it."""
        action, began = self._settings.work_action, self._robot.clock
        if not self._robot.work_server_found:
            yield from self._settle()
            return f"nothing serves the action {action}"
        self.call = call = Work()
        while call.status is Status.OPEN:
            if not self._robot.work_server_found:
                call.cancel_wanted = True
                yield from self._settle()
                return f"the server of {action} has gone"
            planned = max(self.goal.duration - (self._robot.clock - began), 0.0)
            self.time_left = (planned if call.time_left is None else call.time_left) + self.goal.carry_time
            yield
        return "" if call.status is Status.SUCCEEDED else call.error or f"{action} {_WORK_FAILURES[call.status]}"

    def _wait_out_duration(self) -> Phase:
        left, last = self.goal.duration, self._robot.clock
        while left > 0:
            if self._cancelled:
                return "cancelled"
            self.time_left = left + self.goal.carry_time
            yield
            # Added up step by step, since a simulator that is reset sets the clock back.
            left, last = left - max(self._robot.clock - last, 0.0), self._robot.clock
        return ""


class _Watchdog:
    """If bt_navigator dies, no result ever comes. While it lives, it gives feedback many times a second."""

    def __init__(self, call: Navigation, robot: RobotState) -> None:
        self._call, self._robot = call, robot
        self._feedbacks, self._now, self._clock = call.feedbacks, robot.now, robot.clock

    def complaint(self) -> str:
        robot = self._robot
        if self._call.feedbacks != self._feedbacks:
            self._feedbacks, self._now, self._clock = self._call.feedbacks, robot.now, robot.clock
        # Both clocks must have run: a simulator may be paused, or much faster than Nav2.
        silence = min(robot.now - self._now, abs(robot.clock - self._clock))
        timeout = robot.settings.nav2_timeout
        return f"Nav2 gave no feedback for {timeout:g} s" if silence > timeout else ""
