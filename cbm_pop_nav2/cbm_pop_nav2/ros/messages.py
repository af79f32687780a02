"""Between messages and the plain records."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence

from geometry_msgs import msg as geometry
from sensor_msgs.msg import BatteryState

from cbm_pop_msgs.action import ExecuteTask
from cbm_pop_msgs.msg import Task
from cbm_pop_nav2.charge_run import Charge
from cbm_pop_nav2.poses import Pose, quaternion_of_yaw
from cbm_pop_nav2.robot_state import Battery
from cbm_pop_nav2.task_run import Goal
from cbm_pop_planner import InputError

_OVERFULL = 1.05  # a share above this is no rounding error, but a driver that counts to 100


def goal_from_msg(message: ExecuteTask.Goal, robot: str) -> Goal:
    task = message.task
    position = _pose(task.position, task.yaw if task.has_yaw else None, "position")
    drive_time = _seconds(message.drive_time, "drive_time")
    if message.drive_only:
        return Goal(position=position, drive_only=True, drive_time=drive_time)
    end = _pose(task.end_position, task.end_yaw if task.has_end_yaw else None, "end_position")
    work_time = _seconds(message.work_time, "work_time")
    if message.charger:
        return Goal(position=position, drive_time=drive_time, duration=work_time)
    duration = _seconds(_duration(task, robot, work_time if end is None else None), "duration")
    carry_time = 0.0 if end is None else max(work_time - duration, 0.0)
    return Goal(position=position, end_position=end, drive_time=drive_time, duration=duration, carry_time=carry_time)


def charge_from_msg(message: ExecuteTask.Goal, goal: Goal, capacity: float | None) -> Charge:
    if goal.position is None:
        raise InputError("a charging goal needs the charger's position")
    if goal.drive_only:
        return Charge(message.charger, goal.position, 0.0, 0.0)
    if not capacity:
        raise InputError("the battery's capacity is not known; give nav2_robot the parameter fleet_file, or capacity")
    for key in ("charge_rate", "target_level"):
        if not 0 < getattr(message, key) < math.inf:
            raise InputError(f"a charging goal's {key} must be above 0, not {getattr(message, key)}")
    target = min(message.target_level / capacity, 1.0)
    return Charge(message.charger, goal.position, target, message.charge_rate / capacity)


def battery_from_msg(message: BatteryState) -> Battery | None:
    """The share is read as the executor reads it. None: the message has none."""
    by_charge = message.charge / message.capacity if message.capacity > 0 else math.nan
    share, status = by_charge if math.isnan(message.percentage) else message.percentage, message.power_supply_status
    if not 0 <= share <= _OVERFULL:
        return None
    return Battery(
        min(share, 1.0), status == message.POWER_SUPPLY_STATUS_CHARGING, status == message.POWER_SUPPLY_STATUS_FULL
    )


def work_to_msg(message: ExecuteTask.Goal, goal: Goal) -> ExecuteTask.Goal:
    """The goal for the user's action: the same task, with the driving taken out of its times."""
    work = copy.copy(message)
    work.drive_time, work.work_time = 0.0, goal.duration
    return work


def pose_to_msg(pose: Pose) -> geometry.Pose:
    orientation = geometry.Quaternion(**quaternion_of_yaw(pose.yaw or 0.0))
    return geometry.Pose(position=geometry.Point(x=pose.x, y=pose.y), orientation=orientation)


def stamped(pose: Pose, frame: str) -> geometry.PoseStamped:
    """With a stamp of zero, which means "the latest" to TF. A real stamp would age while Nav2 drives."""
    message = geometry.PoseStamped(pose=pose_to_msg(pose))
    message.header.frame_id = frame
    return message


def _pose(position: Sequence[float], yaw: float | None, key: str) -> Pose | None:
    if not position:
        return None
    if len(position) not in (2, 3) or not all(map(math.isfinite, (*position, yaw or 0.0))):
        raise InputError(f"the task's {key} must be two or three finite numbers, and its yaw finite")
    return Pose(position[0], position[1], yaw)


def _duration(task: Task, robot: str, planned: float | None) -> float:
    """Seconds at the task's position. The `planned` time says so too, unless it includes a drive to the task's end."""
    if not task.duration_robots:
        return (planned or 0.0) if task.duration == Task.NONE else task.duration
    duration = dict(zip(task.duration_robots, task.duration_values)).get(robot, planned)
    if duration is None:
        raise InputError(f"the task has no duration for {robot!r}; set the parameter robot to this robot's name")
    return duration


def _seconds(value: float, key: str) -> float:
    if not 0 <= value < math.inf:
        raise InputError(f"the goal's {key} must be 0 or more seconds, not {value}")
    return value
