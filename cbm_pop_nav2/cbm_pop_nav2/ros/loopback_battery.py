"""`loopback_battery`: a battery for Nav2's loopback simulator, which has none."""

from __future__ import annotations

import math

from rclpy.node import Node
from sensor_msgs.msg import BatteryState

from cbm_pop_nav2.poses import Pose
from cbm_pop_nav2.ros.localization import Localization
from cbm_pop_nav2.settings import Settings
from cbm_pop_planner import InputError, Mission, read_fleet
from cbm_pop_planner.ros import parameter, run_node

_PERIOD = 0.2  # s
_CONTACT = 0.2  # m from a charger within which the robot charges
_CURRENT = 2.0  # A; Nav2's SimpleChargingDock takes more than 0.5 for charging


class LoopbackBattery(Node):
    """It runs down with the metres driven, and fills at a charger of the fleet file. Work takes nothing from it."""

    def __init__(self) -> None:
        super().__init__("loopback_battery")
        site = Mission(robots=read_fleet(parameter(self, "fleet_file", "", "The file with the robot and the chargers")))
        name = parameter(self, "robot", "", "The robot's name")
        robot = next((robot for robot in site.robots if robot.name == name), None)
        if robot is None or not robot.capacity:
            raise InputError(f"the fleet file has no robot {name!r} with a capacity")
        self._capacity, self._per_meter = robot.capacity, robot.energy_per_meter
        self._level = robot.capacity if robot.battery is None else robot.battery
        self._plugs = [(Pose(charger.position[0], charger.position[1]), charger.rate) for charger in site.chargers]
        self._last: tuple[Pose, float] | None = None
        self._localization = Localization(self, Settings())
        self._publisher = self.create_publisher(BatteryState, "battery_state", 1)
        self.create_timer(_PERIOD, self._update)

    def _update(self) -> None:
        before, self._last = self._last, self._localization.latest()
        if before is None or self._last is None:
            return
        (origin, began), (pose, now) = before, self._last
        rate = max((rate for plug, rate in self._plugs if pose.distance_to(plug) <= _CONTACT), default=0.0)
        gain = rate * max(now - began, 0.0) - self._per_meter * pose.distance_to(origin)
        self._level = min(max(self._level + gain, 0.0), self._capacity)
        status = BatteryState.POWER_SUPPLY_STATUS_CHARGING if rate else BatteryState.POWER_SUPPLY_STATUS_DISCHARGING
        message = BatteryState(charge=math.nan, capacity=math.nan, present=True, power_supply_status=status)
        message.percentage, message.current = self._level / self._capacity, _CURRENT if rate else -_CURRENT
        message.header.stamp = self.get_clock().now().to_msg()
        self._publisher.publish(message)


def main() -> int:
    return run_node(LoopbackBattery)
