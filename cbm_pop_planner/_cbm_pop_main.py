"""Private: the entry points of the node programs and of `cbm-pop`.

Importing any part of `cbm_pop_planner` takes a second, and much longer while a whole team starts on one machine.
This module stands outside that package so that it can answer Ctrl-C during that time.
"""

from __future__ import annotations

import os
import signal
import sys
from functools import partial
from importlib import import_module
from importlib.util import find_spec


def command() -> int:
    usual = signal.getsignal(signal.SIGINT)
    if usual is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    from cbm_pop_planner.cli.main import main

    signal.signal(signal.SIGINT, usual)
    return main()


def _start_node(module: str) -> int:
    # Until `run_node` takes over there is nothing to clean up. A launch file starts a node with SIGINT blocked.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: os._exit(0))
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
    # pip installs these programs too, where there may be no ROS.
    if missing := [package for package in ("rclpy", "cbm_pop_msgs") if find_spec(package) is None]:
        cause = f"a node needs ROS 2 and a built workspace; source yours (not found: {', '.join(missing)})"
        print(f"{os.path.basename(sys.argv[0])}: {cause}", file=sys.stderr)
        return 1
    return int(import_module(f"cbm_pop_planner.ros.{module}").main())


planner = partial(_start_node, "nodes.planner_node")
executor = partial(_start_node, "nodes.executor_node")
simulated_robot = partial(_start_node, "nodes.simulated_robot")
viewer = partial(_start_node, "drawing.viewer")
