"""`cbm-pop pause`."""

from __future__ import annotations

import argparse

from cbm_pop_planner.cli import team

add_arguments = team.add_arguments


def run(arguments: argparse.Namespace) -> int:
    line = "paused {}; running tasks go on"
    return team.confirm(arguments, lambda client: line.format(client.pause_mission(mission_id=arguments.id).mission_id))
