"""What the launch files have in common. Only they import this, since it needs `launch`."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch import LaunchContext
from launch.actions import DeclareLaunchArgument
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from cbm_pop_bringup.nodes import EXECUTION_MODES, NodeSpec


def as_actions(nodes: Iterable[NodeSpec]) -> list[Node]:
    return [
        Node(
            package=node.package,
            executable=node.executable,
            namespace=node.namespace,
            parameters=[
                *([node.params_file] if node.params_file else []),
                {name: _as_typed(value) for name, value in node.parameters.items()},
            ],
            arguments=list(node.arguments),
            output="screen",
        )
        for node in nodes
    ]


def flag(context: LaunchContext, name: str) -> bool:
    """A launch argument that is true or false."""
    return bool(IfCondition(LaunchConfiguration(name)).evaluate(context))


def team_arguments() -> list[DeclareLaunchArgument]:
    """The launch arguments that `team_options` reads."""
    defaults = Path(get_package_share_directory("cbm_pop_bringup"), "params", "nodes.yaml")
    return [
        DeclareLaunchArgument(
            "execution",
            default_value="none",
            choices=list(EXECUTION_MODES),
            description="real adds an executor to each planner, and simulated also a robot for it to drive",
        ),
        DeclareLaunchArgument("params_file", default_value=str(defaults), description="The nodes' parameters"),
        DeclareLaunchArgument("coalition", default_value="", description="Replaces /cbm_pop in the team's topics"),
        DeclareLaunchArgument("speedup", default_value="", description="Seconds of mission time in one real second"),
    ]


def team_options(context: LaunchContext) -> dict[str, Any]:
    """The keyword arguments of `robot_nodes` and `fleet_nodes`."""
    given = context.launch_configurations
    overrides = {name: kind(given[name]) for name, kind in (("coalition", str), ("speedup", float)) if given[name]}
    return {"execution": given["execution"], "params_file": given["params_file"], "parameters": overrides}


def _as_typed(value: Any) -> Any:
    """Keep text such as `007` or `no` from being read as YAML."""
    return ParameterValue(value, value_type=str) if isinstance(value, str) else value
