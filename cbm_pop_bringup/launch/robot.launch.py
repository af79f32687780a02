"""One robot's nodes. Run it on that robot."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument

from cbm_pop_bringup.launch_arguments import description, optional, path, team_arguments, team_options
from cbm_pop_bringup.nodes import NodeSpec, default_state_dir, robot_nodes


def nodes(context: LaunchContext) -> list[NodeSpec]:
    given, options = context.launch_configurations, team_options(context)
    if given["state_dir"]:
        options["parameters"]["state_dir"] = "" if given["state_dir"] == "none" else path(context, "state_dir")
    elif options["execution"] in ("real", "nav2"):
        options["defaults"] = {"state_dir": str(default_state_dir(given["robot"]))}
    return robot_nodes(given["robot"], path(context, "fleet_file"), **options)


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument("robot", description="The robot's name"),
        optional("fleet_file", "", "A file whose robots: list describes this robot. Without one, params_file does"),
        optional("state_dir", "", "Where it keeps its state, or none. For a real robot, ~/.ros/cbm_pop/<robot>"),
        *team_arguments(),
    ]
    return description(arguments, nodes)
