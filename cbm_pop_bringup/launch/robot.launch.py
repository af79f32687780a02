"""One robot's nodes. Run it on that robot."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument

from cbm_pop_bringup.launch_arguments import description, optional, path, team_arguments, team_options
from cbm_pop_bringup.nodes import NodeSpec, robot_nodes


def nodes(context: LaunchContext) -> list[NodeSpec]:
    return robot_nodes(context.launch_configurations["robot"], path(context, "fleet_file"), **team_options(context))


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument("robot", description="The robot's name"),
        optional("fleet_file", "", "A file whose robots: list describes this robot. Without one, params_file does"),
        *team_arguments(),
    ]
    return description(arguments, nodes)
