"""What is known of the robot, and whether it can work."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from cbm_pop_nav2.poses import Pose
from cbm_pop_nav2.settings import Settings


class Battery(NamedTuple):
    share: float  # of a full one
    is_charging: bool = False
    is_full: bool = False  # by its driver's word, which is given on a charger only


@dataclass
class RobotState:
    """The node keeps this up to date. `now` is the steady clock, and `clock` the ROS clock, both in seconds."""

    settings: Settings
    now: float = 0.0
    clock: float = 0.0
    navigator_state: str = ""  # the label of bt_navigator's lifecycle state
    navigator_heard: float = -math.inf  # steady
    navigator_found: bool = False  # whether navigate_to_pose is in the graph
    work_server_found: bool = False
    last_pose: Pose | None = None
    pose_stamp: float = -math.inf  # ROS clock
    battery: Battery | None = None
    docking_state: str = ""  # these three are as for the navigator
    docking_heard: float = -math.inf
    docking_found: bool = False
    needs_docking: bool = False  # it has been asked to charge, so a missing docking server is a fault
    on_dock: bool = False  # it has begun to dock, and not undocked since

    @property
    def is_charging(self) -> bool:
        return self.battery is not None and (self.battery.is_charging or self.battery.is_full)

    @property
    def docking_fault(self) -> str:
        """Why the robot cannot dock, or nothing if it can."""
        if not self.docking_found:
            return "Nav2 does not offer dock_robot; start its docking server, or set the parameter docking to false"
        if self.now - self.docking_heard > self.settings.nav2_timeout:
            return "Nav2's docking_server does not answer"
        return "" if self.docking_state == "active" else f"Nav2's docking_server is {self.docking_state}"

    @property
    def pose(self) -> Pose | None:
        """TF goes on giving its last transform after localization has died, so an old one does not count."""
        return self.last_pose if abs(self.clock - self.pose_stamp) <= self.settings.nav2_timeout else None

    @property
    def drive_fault(self) -> str:
        """Why the robot cannot drive, or nothing if it can.

        The graph alone does not tell: the action is there while Nav2 is inactive, and for 20 s after it has crashed.
        """
        settings = self.settings
        if self.now - self.navigator_heard > settings.nav2_timeout:
            return "Nav2's bt_navigator does not answer"
        if self.navigator_state != "active":
            return f"Nav2's bt_navigator is {self.navigator_state}"
        if not self.navigator_found:
            return "Nav2 does not offer navigate_to_pose"
        frames = f"from {settings.global_frame} to {settings.robot_base_frame}"
        if self.last_pose is None:
            return f"TF has no transform {frames}"
        if self.pose is None:
            return f"the transform {frames} is out of date; check localization and use_sim_time"
        return ""

    @property
    def fault(self) -> str:
        """Why the robot should get no tasks, or nothing if it should."""
        if self.settings.work_action and not self.work_server_found:
            return self.drive_fault or f"nothing serves the action {self.settings.work_action}"
        return self.drive_fault or (self.docking_fault if self.needs_docking else "")
