"""The node programs' entry points. pip installs them too, where there may be no ROS."""

from __future__ import annotations

import sys
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from cbm_pop_planner.cli.output import ExitStatus, tell


def _start(module: str) -> int:
    if missing := [package for package in ("rclpy", "cbm_pop_msgs") if find_spec(package) is None]:
        cause = f"a node needs ROS 2 and a built workspace; source yours (not found: {', '.join(missing)})"
        tell(f"{Path(sys.argv[0]).name}: {cause}")
        return ExitStatus.FAILED
    return int(import_module(f"cbm_pop_planner.ros.{module}").main())


planner = partial(_start, "nodes.planner_node")
executor = partial(_start, "nodes.executor_node")
simulated_robot = partial(_start, "nodes.simulated_robot")
viewer = partial(_start, "drawing.viewer")
