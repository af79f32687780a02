"""`cbm-pop resume`."""

from __future__ import annotations

import argparse

from cbm_pop_planner.cli import team

add_arguments = team.add_arguments


def run(arguments: argparse.Namespace) -> int:
    line = "resumed {}"
    return team.confirm(
        arguments, lambda client: line.format(client.resume_mission(mission_id=arguments.id).mission_id)
    )
