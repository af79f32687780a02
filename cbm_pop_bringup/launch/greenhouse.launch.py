"""The greenhouse: a planner for each of its robots, the simulation, and RViz 2."""

from launch import LaunchContext, LaunchDescription

from cbm_pop_bringup.greenhouse import greenhouse_nodes, rviz_nodes
from cbm_pop_bringup.launch_arguments import description, flag, number, optional, path, team_arguments, team_options
from cbm_pop_bringup.nodes import NodeSpec, fleet_nodes
from greenhouse_sim import DEFAULT_GREENHOUSE, read_greenhouse
from greenhouse_sim.ros.camera import camera_for

SPEEDUP = 5.0  # unless real robots set the pace


def nodes(context: LaunchContext) -> list[NodeSpec]:
    file, options = path(context, "greenhouse_file"), team_options(context)
    greenhouse = read_greenhouse(file)  # a bad file is reported once, before anything starts
    if options["execution"] in ("none", "simulated"):
        options["parameters"].setdefault("speedup", SPEEDUP)
    own = {"day": number(context, "day", int), "loop": flag(context, "loop"), "execute": options["execution"] != "none"}
    return [
        *(fleet_nodes(file, **options) if flag(context, "robots") else ()),
        *greenhouse_nodes(file, parameters=options["parameters"] | own, params_file=options["params_file"]),
        *(rviz_nodes("greenhouse", camera_for(greenhouse)) if flag(context, "rviz") else ()),
    ]


def generate_launch_description() -> LaunchDescription:
    arguments = [
        optional("greenhouse_file", str(DEFAULT_GREENHOUSE), "Layout, team and day; by default the paper's"),
        optional("day", "0", "0 is the file's own day, and any other number the random day with that seed"),
        optional("loop", "true", "Play the plan again when it ends"),
        optional("robots", "true", "Start the robots' nodes here; false if each robot runs robot.launch.py"),
        optional("rviz", "true", "Open RViz 2; false is headless"),
        *team_arguments(),
    ]
    return description(arguments, nodes)
