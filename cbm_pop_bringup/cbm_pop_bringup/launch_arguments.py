"""The arguments that launch files have in common, and their checks. Only launch files import this."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.logging import get_logger

from cbm_pop_bringup.launching import as_actions
from cbm_pop_bringup.nodes import EXECUTION_MODES, NodeSpec
from cbm_pop_bringup.security import secured
from cbm_pop_planner import InputError

_FLAGS = {"true": True, "1": True, "false": False, "0": False}
_TEXTS = ("coalition", "work_action", "nav2_namespace")


def description(
    arguments: list[DeclareLaunchArgument], nodes: Callable[[LaunchContext], Iterable[NodeSpec]]
) -> LaunchDescription:
    """A whole launch file: its arguments, and the nodes that follow from their values."""

    def start(context: LaunchContext) -> list[Action]:
        _warn_of_misspellings(context, [argument.name for argument in arguments])
        keystore = path(context, "keystore")
        return as_actions(secured(node, keystore) if keystore else node for node in nodes(context))

    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


def optional(name: str, default: str, meaning: str) -> DeclareLaunchArgument:
    return DeclareLaunchArgument(name, default_value=default, description=meaning)


def flag(context: LaunchContext, name: str) -> bool:
    given = context.launch_configurations[name]
    if given.lower() not in _FLAGS:
        raise InputError(f"must be true or false, not {given!r}", (name,))
    return _FLAGS[given.lower()]


def number(context: LaunchContext, name: str, kind: type[int] | type[float] = float) -> float:
    given = context.launch_configurations[name]
    try:
        if math.isfinite(value := kind(given)):
            return value
    except (ValueError, OverflowError):
        pass
    raise InputError(f"must be a {'whole ' * (kind is int)}number, not {given!r}", (name,))


def node_arguments() -> list[DeclareLaunchArgument]:
    """Those that every launch file has. `node_parameters` reads them."""
    return [
        optional("coalition", "", "Replaces /cbm_pop in the team's topics"),
        optional("keystore", "", "An SROS 2 keystore made from security/policy.xml. It turns security on"),
        optional("use_sim_time", "", "true: mission time follows a simulator's /clock"),
    ]


def node_parameters(context: LaunchContext) -> dict[str, Any]:
    """Only those that were given, so that a parameter file's values stand otherwise."""
    given = context.launch_configurations
    parameters: dict[str, Any] = {name: given[name] for name in _TEXTS if given.get(name)}
    if given.get("speedup"):
        parameters["speedup"] = number(context, "speedup")
    if given["use_sim_time"]:
        parameters["use_sim_time"] = flag(context, "use_sim_time")
    return parameters


def team_arguments() -> list[DeclareLaunchArgument]:
    """The launch arguments that `team_options` reads."""
    defaults = Path(get_package_share_directory("cbm_pop_bringup"), "params", "nodes.yaml")
    return [
        DeclareLaunchArgument(
            "execution",
            default_value="none",
            choices=list(EXECUTION_MODES),
            description="real adds an executor to each planner, and simulated or nav2 also a server for it",
        ),
        optional("params_file", str(defaults), "The nodes' parameters"),
        optional("speedup", "", "Seconds of mission time in one real second"),
        optional("work_action", "", "With nav2: your ExecuteTask action, which does the work. Empty: just wait"),
        optional("nav2_namespace", "", "With nav2: where it runs, such as /. Empty: in the robot's namespace"),
        *node_arguments(),
    ]


def team_options(context: LaunchContext) -> dict[str, Any]:
    """The keyword arguments of `robot_nodes` and `fleet_nodes`."""
    given = context.launch_configurations
    params_file = path(context, "params_file")
    if params_file and not Path(params_file).is_file():
        raise InputError(f"there is no file {params_file}", ("params_file",))
    return {"execution": given["execution"], "params_file": params_file, "parameters": node_parameters(context)}


def path(context: LaunchContext, name: str) -> str:
    """Absolute, or empty if it is not given. A shell leaves the `~` of `name:=~/file` as it is."""
    given = context.launch_configurations.get(name, "")
    return given and str(Path(given).expanduser().absolute())


def _warn_of_misspellings(context: LaunchContext, known: list[str]) -> None:
    """`launch` ignores an unknown argument. It is no error, since it may be for a launch file that includes ours."""
    for name in (word.partition(":=")[0] for word in context.argv):
        if name not in known and (close := get_close_matches(name, known, n=1, cutoff=0.85)):
            get_logger("cbm_pop").warning(f"cbm_pop has no launch argument {name!r}; did you mean {close[0]!r}?")
