"""The processes of a fleet on Nav2's loopback simulator: for each robot, a simulator, a Nav2 and our own nodes."""

from __future__ import annotations

from pathlib import Path

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes

from cbm_pop_bringup.nodes import NodeSpec, Parameters, fleet_nodes
from cbm_pop_planner import GridMap, InputError, Mission, Robot, read_fleet
from cbm_pop_planner.ros import robot_namespace

_SERVERS = {
    "map_server": "nav2_map_server",
    "planner_server": "nav2_planner",
    "controller_server": "nav2_controller",
    "bt_navigator": "nav2_bt_navigator",
}
_DOCKING = {"docking_server": "opennav_docking"}  # its program has the name of its package
_PACKAGES = (
    *_SERVERS.values(),
    "nav2_lifecycle_manager",
    "nav2_loopback_sim",
    "nav2_navfn_planner",
    "nav2_regulated_pure_pursuit_controller",
)
# Each robot has a TF tree and a map of its own.
_REMAPPINGS = ("--ros-args", "-r", "/tf:=tf", "-r", "/tf_static:=tf_static", "-r", "/map_server/map:=map_server/map")
_LEAST_RADIUS = 0.1  # m; Nav2's robots cannot be points


def loopback_nodes(
    fleet_file: str | Path, *, parameters: Parameters | None = None, params_file: str | None = None
) -> list[NodeSpec]:
    """`parameters` and `params_file` are for our own nodes. With `use_sim_time`, the first simulator is the clock."""
    fleet, simulated_time = Mission(robots=read_fleet(fleet_file)), bool((parameters or {}).get("use_sim_time"))
    _require([*_PACKAGES, *(_DOCKING.values() if fleet.chargers else ())])
    nodes = fleet_nodes(fleet_file, execution="nav2", parameters=parameters, params_file=params_file)
    for index, robot in enumerate(fleet.robots):
        grid = fleet.map_of(robot)
        if not isinstance(grid, GridMap) or robot.position is None:
            cause = f"{robot.name!r} needs a position, and a map that is a grid, to be simulated with Nav2"
            raise InputError(cause, ("robots",), file=str(fleet_file))
        nodes += _simulator(robot, is_clock=simulated_time and index == 0)
        charges = bool(fleet.chargers and robot.capacity)
        nodes += _nav2(robot, grid, simulated_time, docks=charges)
        if charges:
            own: Parameters = {
                "fleet_file": str(Path(fleet_file).resolve()),
                "robot": robot.name,
                "use_sim_time": simulated_time,
            }
            nodes.append(NodeSpec("cbm_pop_nav2", "loopback_battery", robot_namespace(robot.name), own))
    return nodes


def _require(packages: list[str]) -> None:
    installed = get_packages_with_prefixes()
    if missing := [f"ros-jazzy-{name.replace('_', '-')}" for name in packages if name not in installed]:
        raise RuntimeError(f"Parts of Nav2 are missing. Run: sudo apt install {' '.join(missing)}")


def _simulator(robot: Robot, *, is_clock: bool) -> list[NodeSpec]:
    x, y, *_ = robot.position or ()
    start = {"start_x": x, "start_y": y, "start_yaw": robot.yaw or 0.0}
    return [
        _upstream(robot, "nav2_loopback_sim", "loopback_simulator", {"publish_clock": is_clock}),
        NodeSpec("cbm_pop_nav2", "initial_pose", robot_namespace(robot.name), start),
    ]


def _nav2(robot: Robot, grid: GridMap, simulated_time: bool, *, docks: bool) -> list[NodeSpec]:
    parameters: Parameters = {
        "use_sim_time": simulated_time,
        "yaml_filename": str(grid.source["grid"]),
        "robot_radius": float(max(grid.radius, _LEAST_RADIUS)),
        "FollowPath.desired_linear_vel": float(robot.speed),
        # One of Nav2's own trees. It has no recoveries, so it needs no behavior server.
        "default_nav_to_pose_bt_xml": _shared("nav2_bt_navigator", "behavior_trees/navigate_w_replanning_time.xml"),
    }
    docking = _DOCKING if docks else {}
    return [
        *(_upstream(robot, package, server, parameters) for server, package in _SERVERS.items()),
        *(_upstream(robot, package, package, parameters) for package in docking.values()),
        _upstream(robot, "nav2_lifecycle_manager", "lifecycle_manager", {"node_names": [*_SERVERS, *docking]}),
    ]


def _upstream(robot: Robot, package: str, executable: str, parameters: Parameters) -> NodeSpec:
    params_file = _shared("cbm_pop_nav2", "params/loopback.yaml")
    return NodeSpec(package, executable, robot_namespace(robot.name), parameters, params_file, _REMAPPINGS)


def _shared(package: str, path: str) -> str:
    return str(Path(get_package_share_directory(package), path))
