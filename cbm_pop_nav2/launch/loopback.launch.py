"""Every robot of a fleet file on its own map, with Nav2 and its loopback simulator, ready for a mission."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument

from cbm_pop_bringup.launch_arguments import description, path
from cbm_pop_bringup.nodes import NodeSpec
from cbm_pop_nav2.launch_arguments import simulation_arguments, simulation_nodes


def nodes(context: LaunchContext) -> list[NodeSpec]:
    return simulation_nodes(context, path(context, "fleet_file"))


def generate_launch_description() -> LaunchDescription:
    fleet_file = DeclareLaunchArgument("fleet_file", description="A file whose robots each have a position and a grid")
    return description([fleet_file, *simulation_arguments()], nodes)
