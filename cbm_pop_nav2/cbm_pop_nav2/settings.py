"""The node's parameters."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field, fields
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
    docking: bool = _described(True, "Charge through Nav2's docking server. False: just stand at the charger")
    dock_by_name: bool = _described(False, "Take a charger's name for a dock's id in the docking server's database")
    dock_type: str = _described("", "The docking server's plugin for the docks. Empty: its only one")
    staging_distance: float = _described(0.7, "Metres in front of a charger from which the robot docks")
    queue_distance: float = _described(1.5, "Metres in front of a charger at which the robot waits for its turn")
    docking_timeout: float = _described(180.0, "Seconds that docking, or undocking, may take")
    charge_timeout: float = _described(120.0, "Seconds in which a charging battery must rise")

    def __post_init__(self) -> None:
        for name in (key.name for key in fields(self) if type(key.default) in (int, float)):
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
