"""`cbm-pop generate`."""

from __future__ import annotations

import argparse

from cbm_pop_planner.cli import options
from cbm_pop_planner.cli.output import ExitStatus, tell
from cbm_pop_planner.formats.generator import FAMILIES, generate_mission
from cbm_pop_planner.formats.mission_writer import mission_yaml, write_mission


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--robots", type=options.whole_number(1), default=4, metavar="R", help="(default: 4)")
    parser.add_argument("--tasks", type=options.whole_number(1), default=32, metavar="T", help="(default: 32)")
    parser.add_argument("--seed", type=options.whole_number(0), default=0, metavar="N", help="(default: 0)")
    parser.add_argument(
        "--family",
        choices=FAMILIES,
        default="open",
        help="open is the paper's recipe; tight adds skills, carrying, batteries, time windows and dense precedence; "
        "shift has chargers, deliveries, priorities and due times",
    )
    parser.add_argument(
        "-o", "--output", metavar="MISSION", help="as JSON if it ends in .json, else as YAML (default: print YAML)"
    )


def run(arguments: argparse.Namespace) -> int:
    options.check_output(arguments)
    mission = generate_mission(
        robots=arguments.robots, tasks=arguments.tasks, seed=arguments.seed, family=arguments.family
    )
    if arguments.output is None:
        print(mission_yaml(mission), end="")
    else:
        write_mission(mission, arguments.output)
        tell(f"saved {arguments.output}")
    return ExitStatus.DONE
