"""RViz 2, showing whatever plan the running planners agree on."""

from launch import LaunchContext, LaunchDescription

from cbm_pop_bringup.greenhouse import rviz_nodes
from cbm_pop_bringup.launch_arguments import description, flag, node_arguments, node_parameters, optional
from cbm_pop_bringup.nodes import NodeSpec


def nodes(context: LaunchContext) -> list[NodeSpec]:
    parameters = node_parameters(context) | {"fit": flag(context, "fit")}
    viewer = NodeSpec("cbm_pop_planner", "viewer_node", parameters=parameters, role="viewer")
    return [viewer, *(rviz_nodes("plan") if flag(context, "rviz") else ())]


def generate_launch_description() -> LaunchDescription:
    arguments = [
        optional("speedup", "5", "Seconds of the plan in one real second"),
        optional("fit", "true", "Fill the view; false keeps the map's scale"),
        optional("rviz", "true", "Open RViz 2; false is headless"),
        *node_arguments(),
    ]
    return description(arguments, nodes)
