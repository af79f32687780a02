"""`cbm-pop close`."""

from __future__ import annotations

import argparse

from cbm_pop_planner.cli import team

add_arguments = team.add_arguments


def run(arguments: argparse.Namespace) -> int:
    line = "closed {}; it ends once its work is done"
    return team.confirm(arguments, lambda client: line.format(client.close_mission(mission_id=arguments.id).mission_id))
