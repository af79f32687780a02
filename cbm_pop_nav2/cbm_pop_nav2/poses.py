"""Poses on the floor."""

from __future__ import annotations

import math
from typing import NamedTuple


class Pose(NamedTuple):
    """Metres and radians in the map's frame. A goal with no `yaw` may be reached facing any way."""

    x: float
    y: float
    yaw: float | None = None

    def distance_to(self, other: Pose) -> float:
        return math.hypot(other.x - self.x, other.y - self.y)

    def turn_to(self, other: Pose) -> float:
        """Radians, from 0 to pi."""
        if self.yaw is None or other.yaw is None:
            return 0.0
        return abs(math.remainder(other.yaw - self.yaw, math.tau))

    def approached_from(self, origin: Pose) -> Pose:
        """Nav2 always wants a heading. Where there is none, the direction of travel saves a turn at the end."""
        if self.yaw is not None:
            return self
        return self._replace(yaw=math.atan2(self.y - origin.y, self.x - origin.x))

    def behind(self, meters: float) -> Pose:
        """With the same heading, so far back along it."""
        yaw = self.yaw or 0.0
        return self._replace(x=self.x - meters * math.cos(yaw), y=self.y - meters * math.sin(yaw))


def yaw_of_quaternion(x: float, y: float, z: float, w: float) -> float:
    return math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))


def quaternion_of_yaw(yaw: float) -> dict[str, float]:
    return {"x": 0.0, "y": 0.0, "z": math.sin(yaw / 2), "w": math.cos(yaw / 2)}
