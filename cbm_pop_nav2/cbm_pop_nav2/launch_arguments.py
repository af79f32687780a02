"""What this package's launch files have in common. Only they import this."""

from __future__ import annotations

from pathlib import Path

from launch import LaunchContext
from launch.actions import DeclareLaunchArgument

from cbm_pop_bringup.greenhouse import rviz_nodes
from cbm_pop_bringup.launch_arguments import flag, node_parameters, optional, path
from cbm_pop_bringup.nodes import NodeSpec
from cbm_pop_nav2.loopback import loopback_nodes
from cbm_pop_planner import InputError


def simulation_arguments() -> list[DeclareLaunchArgument]:
    """The launch arguments that `simulation_nodes` reads."""
    return [
        optional("work_action", "", "Your ExecuteTask action in each robot's namespace. Empty: just wait"),
        optional("params_file", "", "The parameters of cbm_pop's nodes"),
        optional("coalition", "", "Replaces /cbm_pop in the team's topics"),
        optional("use_sim_time", "", "true: all nodes follow the /clock of the first robot's simulator"),
        optional("rviz", "true", "Open RViz 2; false is headless"),
    ]


def simulation_nodes(context: LaunchContext, fleet_file: str | Path) -> list[NodeSpec]:
    """The fleet on the loopback simulator, and the window that shows it."""
    parameters, params_file = node_parameters(context), path(context, "params_file")
    if params_file and not Path(params_file).is_file():
        raise InputError(f"there is no file {params_file}", ("params_file",))
    viewer = NodeSpec("cbm_pop_planner", "viewer_node", parameters=parameters, role="viewer")
    window = [viewer, *rviz_nodes("plan")] if flag(context, "rviz") else []
    return [*loopback_nodes(fleet_file, parameters=parameters, params_file=params_file), *window]
