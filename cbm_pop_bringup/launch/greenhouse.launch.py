"""The greenhouse: a planner for each of its robots, the simulation, and RViz 2."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from cbm_pop_bringup.greenhouse import greenhouse_nodes, rviz_nodes
from cbm_pop_bringup.launching import as_actions, flag, team_arguments, team_options
from cbm_pop_bringup.nodes import fleet_nodes
from greenhouse_sim import DEFAULT_GREENHOUSE, read_greenhouse

SPEEDUP = 5.0  # unless real robots set the pace


def nodes(context: LaunchContext) -> list[Node]:
    given, options = context.launch_configurations, team_options(context)
    file = given["greenhouse_file"]
    read_greenhouse(file)  # a bad file is reported once, before anything starts
    if options["execution"] != "real":
        options["parameters"].setdefault("speedup", SPEEDUP)
    own = {"day": int(given["day"]), "loop": flag(context, "loop"), "execute": options["execution"] != "none"}
    return as_actions(
        [
            *(fleet_nodes(file, **options) if flag(context, "robots") else ()),
            *greenhouse_nodes(file, parameters=options["parameters"] | own, params_file=options["params_file"]),
            *(rviz_nodes("greenhouse") if flag(context, "rviz") else ()),
        ]
    )


def generate_launch_description() -> LaunchDescription:
    arguments = {
        "greenhouse_file": (str(DEFAULT_GREENHOUSE), "The layout, the team and the day; by default the paper's"),
        "day": ("0", "0 is the file's own day, and any other number the random day with that seed"),
        "loop": ("true", "Play the plan again when it ends"),
        "robots": ("true", "Start the robots' nodes here; false if each robot runs robot.launch.py"),
        "rviz": ("true", "Open RViz 2; false is headless"),
    }
    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(name, default_value=default, description=description)
                for name, (default, description) in arguments.items()
            ),
            *team_arguments(),
            OpaqueFunction(function=nodes),
        ]
    )
