"""One robot's nodes. Run it on that robot."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from cbm_pop_bringup.launching import as_actions, team_arguments, team_options
from cbm_pop_bringup.nodes import robot_nodes


def nodes(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations
    return as_actions(robot_nodes(given["robot"], given["fleet_file"], **team_options(context)))


def generate_launch_description() -> LaunchDescription:
    fleet_file = "A file whose robots: list describes this robot. Without one, params_file does"
    return LaunchDescription(
        [
            DeclareLaunchArgument("robot", description="The robot's name"),
            DeclareLaunchArgument("fleet_file", default_value="", description=fleet_file),
            *team_arguments(),
            OpaqueFunction(function=nodes),
        ]
    )
