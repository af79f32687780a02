"""The node's parameters."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from typing import Any

from cbm_pop_planner import InputError

_ROS_NAME = re.compile(r"/?([A-Za-z_]\w*(/[A-Za-z_]\w*)*)?", re.ASCII)


def _described(default: object, description: str) -> Any:
    return field(default=default, metadata={"description": description})


@dataclass(frozen=True, kw_only=True)
class Settings:
    work_action: str = _described("", "Your ExecuteTask action, which does the work. Empty: wait out the duration")
    nav2_namespace: str = _described("", "Where Nav2 and its tf topics are. Empty: in this node's namespace")
    global_frame: str = _described("map", "The frame of the mission's positions")
    robot_base_frame: str = _described("base_link", "The robot's own frame")
    behavior_tree: str = _described("", "The behavior tree for each goal. Empty: Nav2's default")
    xy_tolerance: float = _described(0.5, "Metres from its goal within which the robot has arrived")
    yaw_tolerance: float = _described(0.3, "Radians off its heading within which a robot in place need not turn")
    drive_attempts: int = _described(2, "How often a drive is tried before its task fails")
    nav2_timeout: float = _described(5.0, "Seconds of silence after which Nav2, or the pose, counts as lost")

    def __post_init__(self) -> None:
        for name in ("xy_tolerance", "yaw_tolerance", "drive_attempts", "nav2_timeout"):
            if not 0 < getattr(self, name) < math.inf:
                raise InputError(f"the parameter {name} must be a number above 0, not {getattr(self, name)}")
        for name in ("global_frame", "robot_base_frame"):
            frame = getattr(self, name)
            if not frame or frame.startswith("/"):
                raise InputError(f"the parameter {name} must be a frame's name with no leading slash, not {frame!r}")
        for name, text in (("work_action", self.work_action), ("nav2_namespace", self.nav2_namespace.rstrip("/"))):
            if text == "/" or not _ROS_NAME.fullmatch(text):
                raise InputError(f"the parameter {name} must be a ROS name of letters, digits, _ and /, not {text!r}")

    def in_nav2(self, name: str) -> str:
        """The ROS name of one of Nav2's topics, services or actions."""
        return f"{self.nav2_namespace.rstrip('/')}/{name}" if self.nav2_namespace else name
