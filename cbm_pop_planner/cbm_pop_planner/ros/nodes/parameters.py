"""The parameters that several nodes have."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from rclpy.exceptions import NameValidationException
from rclpy.node import Node
from rclpy.validate_full_topic_name import validate_full_topic_name

from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.formats import fleet_reader
from cbm_pop_planner.model.errors import InputError, did_you_mean, shown
from cbm_pop_planner.model.maps import GridMap
from cbm_pop_planner.model.mission import Robot
from cbm_pop_planner.model.site import Fleet
from cbm_pop_planner.ros.nodes.running import declared, parameter
from cbm_pop_planner.ros.wire.names import COALITION, robot_namespace
from cbm_pop_planner.search.settings import SearchSettings

_CONFIG = {
    "peer_timeout": "Seconds of silence after which a node counts as lost",
    "join_timeout": "Seconds that a mission waits for a robot that it lists",
    "replan_time": "Seconds of search in a replan, for each 256 tasks",
    "delay_tolerance": "The share of the makespan by which a plan may run late before it is replanned",
    "failure_limit": "How many different tasks a robot may fail in a row before it is taken out. 0: any number",
    "speedup": "Seconds of mission time in one real second",
}


def read_coalition(node: Node) -> str:
    return checked_coalition(parameter(node, "coalition", COALITION, "The namespace of the team's shared topics"))


def checked_coalition(name: str) -> str:
    absolute = "/" + name.strip("/")
    try:
        validate_full_topic_name(absolute)
    except NameValidationException:
        cause = f"{shown(name)} is not a ROS name; use letters, digits, underscores and slashes"
        raise InputError(cause, ("coalition",)) from None
    return absolute


def read_config(node: Node, *keys: str) -> Config:
    """With only these parameters, or with all if none is named."""
    return Config(**{key: parameter(node, key, getattr(Config, key), _CONFIG[key]) for key in keys or _CONFIG})


def read_settings(node: Node) -> SearchSettings:
    keys = [field.name for field in fields(SearchSettings)]
    return SearchSettings(**_given(node, keys, "search.", "A search setting, as in SearchSettings"))


def read_robot(node: Node) -> Robot:
    """The node's robot. Its map is not loaded."""
    return read_own_fleet(node, with_map=False)[0]


def read_own_fleet(node: Node, *, with_map: bool = True) -> Fleet:
    """The node's entry in the fleet file, with the file's places and its own map. Parameters stand in for its keys."""
    fleet_file = parameter(node, "fleet_file", "", "Any file with a robots: list")
    name = parameter(node, "robot", "", "The robot's name; by default, that of the namespace")
    namespace = "/" + node.get_namespace().rpartition("/")[2]
    if not name and namespace == "/":
        raise InputError("start the node in its robot's namespace, as with --ros-args -r __ns:=/rover, or set robot")
    keys = fleet_reader.ROBOT_PARAMETERS
    given = {key: value for key in keys if (value := declared(node, key, keys[key].meaning)) is not None}

    def pick(robots: Sequence[Robot]) -> Robot:
        return _from_fleet(robots, fleet_file, name, namespace) if fleet_file else Robot(name or namespace[1:])

    fleet = fleet_reader.read_own_fleet(fleet_file, pick, given, with_map=with_map)
    _measure_a_first_way(fleet)
    return fleet


def _measure_a_first_way(fleet: Fleet) -> None:
    """That builds the map's graph, which would otherwise use up the first mission's time for search."""
    robot = fleet[0]
    if robot.position and isinstance(grid := fleet.site.maps.get(robot.map or ""), GridMap):
        x, y, *_ = robot.position
        grid.distance((x, y), (x + grid.resolution, y))


def _from_fleet(robots: Sequence[Robot], path: str, name: str, namespace: str) -> Robot:
    fleet = {robot.name: robot for robot in robots}
    names = [name] if name else [each for each in fleet if robot_namespace(each) == namespace] or [namespace[1:]]
    if names[0] not in fleet:
        raise InputError(f"no robot is named {shown(names[0])}{did_you_mean(names[0], fleet)}", file=path)
    sharing = [each for each in fleet if robot_namespace(each) == robot_namespace(names[0]) == namespace]
    if len(sharing) > 1:
        raise InputError(f"{' and '.join(map(shown, sharing))} both map to {namespace}; rename one", file=path)
    return fleet[names[0]]


def _given(node: Node, keys: list[str], prefix: str, description: str) -> dict[str, Any]:
    found = {key: declared(node, prefix + key, description) for key in keys}
    return {key: value for key, value in found.items() if value is not None}
