"""A robot's real pace, learned from the legs that it has driven."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from statistics import fmean
from typing import NamedTuple

import numpy as np

from cbm_pop_planner.model import limits
from cbm_pop_planner.model.mission import Robot

LEGS_KEPT = 16
_LEAST_LEGS = 2
_NOISE = 0.02  # a share of the stated time; a robot that keeps within it is punctual
_OUTLIER = 4.0  # times the typical error, at which a leg that was blocked or cut short stops counting for more
_SPREAD_NEEDED = 0.25  # a share of the mean leg; legs that differ by less say little about the speed
_LEAST_STRETCH = 0.25


class Leg(NamedTuple):
    """The seconds that one drive should have taken by the robot's own figures, and those that it took."""

    stated: float
    real: float


class Pace(NamedTuple):
    """A leg takes `stretch` times its stated time, and `extra` seconds more to turn, set off and stop."""

    stretch: float = 1.0
    extra: float = 0.0

    def leg_time(self, stated: float) -> float:
        return stated * self.stretch + self.extra if stated > 0 else 0.0

    def applied_to(self, robot: Robot) -> Robot:
        """The robot with figures that say what it really does."""
        if self == AS_STATED:
            return robot
        setups = robot.setup_time
        return replace(
            robot,
            speed=min(max(robot.speed / self.stretch, limits.MIN_SPEED), limits.MAX_NUMBER),
            time_per_leg=min(robot.time_per_leg * self.stretch + self.extra, limits.MAX_NUMBER),
            setup_time=None if setups is None else np.where(setups > 0, setups * self.stretch + self.extra, 0.0),
        )


AS_STATED = Pace()


@lru_cache(maxsize=2 * limits.MAX_ROBOTS)
def learn(legs: tuple[Leg, ...]) -> Pace:
    """The line through the legs, by least squares with a pull towards the stated speed (ridge regression)."""
    if len(legs) < _LEAST_LEGS:
        return AS_STATED
    stated = [leg.stated for leg in legs]
    errors = _without_outliers([leg.real - leg.stated for leg in legs])
    mean_stated, mean_error = fmean(stated), fmean(errors)
    if fmean(map(abs, errors)) <= _NOISE * mean_stated:
        return AS_STATED
    spread = sum((x - mean_stated) ** 2 for x in stated) + (_SPREAD_NEEDED * mean_stated) ** 2
    slope = sum((x - mean_stated) * (e - mean_error) for x, e in zip(stated, errors)) / spread
    extra = mean_error - slope * mean_stated
    if extra < 0 or 1 + slope < _LEAST_STRETCH:
        # No leg takes less than no time, and none is quicker for being longer: explain the error by one cause alone.
        slope, extra = (mean_error / mean_stated, 0.0) if extra < 0 or mean_error < 0 else (0.0, mean_error)
    return Pace(max(1 + slope, _LEAST_STRETCH), extra)


def _without_outliers(errors: list[float]) -> list[float]:
    bound = _OUTLIER * sorted(map(abs, errors))[(len(errors) - 1) // 2]
    return [min(max(error, -bound), bound) for error in errors]
