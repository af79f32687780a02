"""The nodes of every robot in a fleet file, on this machine."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from cbm_pop_bringup.launching import as_actions, team_arguments, team_options
from cbm_pop_bringup.nodes import fleet_nodes


def nodes(context: LaunchContext) -> list[Node]:
    return as_actions(fleet_nodes(context.launch_configurations["fleet_file"], **team_options(context)))


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument("fleet_file", description="Any file with a robots: list"),
            *team_arguments(),
            OpaqueFunction(function=nodes),
        ]
    )
