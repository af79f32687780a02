"""The one description of a team's nodes. `launching` turns it into launch actions, and `processes` just runs it."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ament_index_python.packages import get_packages_with_prefixes

from cbm_pop_planner import InputError, read_fleet
from cbm_pop_planner.ros import robot_namespace

Parameters = Mapping[str, bool | int | float | str | list[float] | list[str]]

EXECUTION_MODES = ("none", "real", "simulated", "nav2")
_SERVERS = {"simulated": ("cbm_pop_planner", "simulated_robot"), "nav2": ("cbm_pop_nav2", "nav2_robot")}


@dataclass(frozen=True)
class NodeSpec:
    """One process. `parameters` override those in `params_file`, which override `defaults`."""

    package: str
    executable: str
    namespace: str = "/"
    parameters: Parameters = field(default_factory=dict)
    params_file: str | None = None
    arguments: tuple[str, ...] = ()
    ends_launch: bool = False
    """The whole launch ends when this process does."""
    role: str = "robot"
    """Its enclave in security/policy.xml."""
    environment: Mapping[str, str] = field(default_factory=dict)
    defaults: Parameters = field(default_factory=dict)

    def parameter_arguments(self) -> list[str]:
        """The ROS arguments that give the node its parameters."""
        file = ["--params-file", self.params_file] if self.params_file else []
        return [*_assignments(self.defaults), *file, *_assignments(self.parameters)]


def _assignments(parameters: Parameters) -> list[str]:
    """Text is quoted, or ROS would read the name `y` as true and `1e3` as a number. launch_ros leaves those bare."""
    rules = [f"{name}:={json.dumps(value, ensure_ascii=False)}" for name, value in parameters.items()]
    return [word for rule in rules for word in ("-p", rule)]


def default_state_dir(robot: str) -> Path:
    return Path(os.environ.get("ROS_HOME") or "~/.ros", "cbm_pop", robot_namespace(robot)[1:]).expanduser().absolute()


def robot_nodes(
    robot: str,
    fleet_file: str | Path | None = None,
    *,
    execution: str = "none",
    parameters: Parameters | None = None,
    params_file: str | None = None,
    defaults: Parameters | None = None,
) -> list[NodeSpec]:
    """A robot's planner; with "real" execution also its executor, and with "simulated" or "nav2" a server for that.

    Every node gets all the `parameters`, and reads those that it has.
    """
    if execution not in EXECUTION_MODES:
        raise InputError(f"must be one of {', '.join(EXECUTION_MODES)}, not {execution!r}", ("execution",))
    if execution == "nav2" and "cbm_pop_nav2" not in get_packages_with_prefixes():
        raise InputError("nav2 needs the package cbm_pop_nav2; install Nav2, and build again", ("execution",))
    programs = [
        ("cbm_pop_planner", "planner_node"),
        *([("cbm_pop_planner", "executor_node")] if execution != "none" else []),
        *([_SERVERS[execution]] if execution in _SERVERS else []),
    ]
    shared = {
        "robot": robot,
        **({"fleet_file": str(Path(fleet_file).resolve())} if fleet_file else {}),
        **({"drive_ahead": True} if execution in _SERVERS else {}),
        **(parameters or {}),
    }
    return [
        NodeSpec(package, name, robot_namespace(robot), shared, params_file, defaults=defaults or {})
        for package, name in programs
    ]


def fleet_nodes(
    fleet_file: str | Path,
    *,
    execution: str = "none",
    parameters: Parameters | None = None,
    params_file: str | None = None,
) -> list[NodeSpec]:
    """The nodes of every robot in a file that has a `robots:` list."""
    owners: dict[str, str] = {}
    for robot in read_fleet(fleet_file):
        namespace = robot_namespace(robot.name)
        if owners.setdefault(namespace, robot.name) != robot.name:
            cause = f"{owners[namespace]!r} and {robot.name!r} would both run in the namespace {namespace}; rename one"
            raise InputError(cause, ("robots",), file=str(fleet_file))
    return [
        node
        for name in owners.values()
        for node in robot_nodes(name, fleet_file, execution=execution, parameters=parameters, params_file=params_file)
    ]
