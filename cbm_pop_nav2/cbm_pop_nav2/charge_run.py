"""The decisions in carrying out a charging stop: drive up, dock, wait for the battery, and undock."""

from __future__ import annotations

from typing import NamedTuple

from cbm_pop_nav2 import docking
from cbm_pop_nav2.calls import Dock, Phase, Status
from cbm_pop_nav2.poses import Pose
from cbm_pop_nav2.robot_state import RobotState
from cbm_pop_nav2.task_run import Goal, TaskRun

# Shares of a full battery
_GAUGE_STEP = 0.02  # many gauges count in whole percent, so a slow charger gets the time for two of those
_NEARLY_FULL = 0.95  # a charger tapers off above this, and a worn battery never reads 1


class Charge(NamedTuple):
    """`target` is a share of a full battery, and `rate` the share that the charger is said to add in a second."""

    charger: str
    position: Pose
    target: float
    rate: float


class ChargeRun(TaskRun):
    """The goal's `duration` is the time that the plan expects on the plug."""

    def __init__(self, goal: Goal, charge: Charge, robot: RobotState) -> None:
        self.charge = charge
        self._is_leaving = False
        super().__init__(goal, robot)

    def cancel(self) -> None:
        if not self._is_leaving:
            super().cancel()

    def _carry_out(self) -> Phase:
        if self.goal.drive_only:
            return (yield from self._queue())
        if self._has_enough():
            return (yield from self._leave_dock())
        return (yield from (self._charge_docked() if self._settings.docking else self._charge_standing()))

    def _charge_standing(self) -> Phase:
        """On a pad, or where someone plugs the robot in. It then makes room for the next, even if it was cancelled."""
        spot = self.charge.position.approached_from(self._robot.pose or self.charge.position)
        if failure := (yield from self._drive(spot, self.goal.drive_time, self.goal.duration)):
            return failure
        failure = yield from self._charge()
        stuck = yield from self._drive_off(spot)
        return failure or stuck

    def _drive_off(self, spot: Pose) -> Phase:
        cancelled, self._cancelled, self._is_leaving = self._cancelled, False, True
        stuck = yield from self._drive(spot.behind(self._settings.staging_distance), 0.0, 0.0)
        self._cancelled = cancelled
        return stuck and f"on the way off the charger: {stuck}"

    def _charge_docked(self) -> Phase:
        if failure := (yield from self._stage()):
            return failure
        self.call = call = Dock(charger=self.charge.charger, target=self.charge.position)
        failure = (yield from docking.dock(call, self._robot)) or (yield from self._charge())
        self.time_left = 0.0
        stuck = yield from self._undock()
        spot, pose = self.charge.position, self._robot.pose
        # After a docking that failed, the server may take the robot for undocked, and leave it in the next one's way.
        is_in_the_way = pose and spot.yaw is not None and pose.distance_to(spot) < self._settings.staging_distance / 2
        if call.status is not Status.SUCCEEDED and is_in_the_way and not stuck:
            stuck = yield from self._drive_off(spot)
        if failure or stuck:
            yield from self._settle()
        return "; ".join(filter(None, (failure, stuck)))

    def _queue(self) -> Phase:
        """Another robot may be on the plug, and needs room to back off it."""
        spot, pose = self.charge.position, self._robot.pose
        if pose is None:
            return self._robot.drive_fault
        distance = self._settings.queue_distance
        if pose.distance_to(spot) <= distance + self._settings.xy_tolerance:
            return ""
        return (yield from self._drive(spot.approached_from(pose).behind(distance), self.goal.drive_time, 0.0))

    def _stage(self) -> Phase:
        """The docking server could drive there too, but gives no sign of life or progress meanwhile."""
        robot, spot = self._robot, self.charge.position
        robot.needs_docking = True
        if fault := robot.docking_fault:
            yield from self._settle()
            return fault
        if spot.yaw is None and not self._settings.dock_by_name:
            return f"the charger {self.charge.charger!r} needs a yaw in its position, or the parameter dock_by_name"
        is_there = robot.is_charging and robot.pose and robot.pose.distance_to(spot) <= self._settings.xy_tolerance
        if spot.yaw is not None and not is_there:
            staging = spot.behind(self._settings.staging_distance)
            if failure := (yield from self._drive(staging, self.goal.drive_time, self.goal.duration)):
                return failure
        return "cancelled" if self._cancelled else ""

    def _has_enough(self) -> bool:
        battery = self._robot.battery
        return battery is not None and (
            battery.share >= self.charge.target or (battery.is_full and battery.share >= _NEARLY_FULL)
        )

    def _charge(self) -> Phase:
        """A robot that has never reported its battery is taken to charge as planned."""
        robot, charge = self._robot, self.charge
        if robot.battery is None:
            return (yield from self._wait_out_duration())
        patience = max(self._settings.charge_timeout, _GAUGE_STEP / charge.rate)
        best, rose = robot.battery.share, robot.clock
        while not self._has_enough():
            if self._cancelled:
                return "cancelled"
            if robot.battery.share > best or robot.clock < rose:  # a simulator that is reset sets the clock back
                best, rose = robot.battery.share, robot.clock
            if robot.clock - rose > patience:
                stalled = f"the battery has not risen above {best:.0%} for {patience:.0f} s"
                return "" if robot.battery.share >= _NEARLY_FULL else stalled
            self.time_left = (charge.target - robot.battery.share) / charge.rate
            yield
        return ""
