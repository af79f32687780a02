"""RViz 2, showing whatever plan the running planners agree on."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from cbm_pop_bringup.greenhouse import rviz_nodes
from cbm_pop_bringup.launching import as_actions, flag
from cbm_pop_bringup.nodes import NodeSpec


def nodes(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations
    parameters = {"coalition": given["coalition"], "speedup": float(given["speedup"]), "fit": flag(context, "fit")}
    viewer = NodeSpec("cbm_pop_planner", "viewer_node", parameters=parameters)
    return as_actions([viewer, *(rviz_nodes("plan") if flag(context, "rviz") else ())])


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument("coalition", default_value="/cbm_pop", description="The team whose plan to show"),
            DeclareLaunchArgument("speedup", default_value="5", description="Seconds of the plan in one real second"),
            DeclareLaunchArgument(
                "fit", default_value="true", description="Fill the view; false keeps the map's scale"
            ),
            DeclareLaunchArgument("rviz", default_value="true", description="Open RViz 2; false is headless"),
            OpaqueFunction(function=nodes),
        ]
    )
