"""The warehouse demo with Nav2: three robots on its loopback simulator, and a shift of orders streaming in."""

from launch import LaunchContext, LaunchDescription

from cbm_pop_bringup.launch_arguments import description, flag, number, optional, path
from cbm_pop_bringup.nodes import NodeSpec
from cbm_pop_bringup.warehouse_orders import site_file
from cbm_pop_nav2.launch_arguments import simulation_arguments, simulation_nodes


def nodes(context: LaunchContext) -> list[NodeSpec]:
    coalition = context.launch_configurations["coalition"] or "/cbm_pop"
    words = [f"--{name}={number(context, name, int)}" for name in ("orders", "seed")]
    words += [f"--output={path(context, 'output')}", f"--join={coalition}"]
    shift = NodeSpec("cbm_pop_bringup", "warehouse_demo", arguments=tuple(words), ends_launch=not flag(context, "rviz"))
    return [*simulation_nodes(context, site_file()), shift]


def generate_launch_description() -> LaunchDescription:
    arguments = [
        optional("orders", "24", "How many orders arrive; one takes about 20 s"),
        optional("seed", "1", "Chooses the orders"),
        optional("output", "build/warehouse", "The folder for the history and the pictures"),
        *simulation_arguments(),
    ]
    return description(arguments, nodes)
