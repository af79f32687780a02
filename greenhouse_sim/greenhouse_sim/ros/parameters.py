"""The parameter that both nodes have."""

from __future__ import annotations

from rclpy.node import Node

from cbm_pop_planner.ros import parameter
from greenhouse_sim.greenhouse import Greenhouse
from greenhouse_sim.greenhouse_file import DEFAULT_GREENHOUSE, read_greenhouse


def greenhouse_of(node: Node) -> Greenhouse:
    path = parameter(node, "greenhouse_file", "", "The layout, the team and the day. Empty: the paper's")
    return read_greenhouse(path or DEFAULT_GREENHOUSE)
