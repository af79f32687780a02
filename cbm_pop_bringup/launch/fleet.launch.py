"""The nodes of every robot in a fleet file, on this machine."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument

from cbm_pop_bringup.launch_arguments import description, path, team_arguments, team_options
from cbm_pop_bringup.nodes import NodeSpec, fleet_nodes


def nodes(context: LaunchContext) -> list[NodeSpec]:
    return fleet_nodes(path(context, "fleet_file"), **team_options(context))


def generate_launch_description() -> LaunchDescription:
    fleet_file = DeclareLaunchArgument("fleet_file", description="Any file with a robots: list")
    return description([fleet_file, *team_arguments()], nodes)
