"""`cbm-pop plot`."""

from __future__ import annotations

import argparse
import warnings
from pathlib import Path

from cbm_pop_planner.cli import options
from cbm_pop_planner.cli.output import ExitStatus, tell
from cbm_pop_planner.formats.plan_file import read_plan
from cbm_pop_planner.formats.text import naming_file
from cbm_pop_planner.model.check import check_plan
from cbm_pop_planner.plotting.picture import VIEWS, plot_plan


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_mission(parser)
    parser.add_argument("plan", metavar="PLAN", help="a JSON plan file")
    parser.add_argument("--view", choices=VIEWS, default="all", help="what to draw (default: all, on one page)")
    parser.add_argument(
        "-o", "--output", metavar="PICTURE", help="a .png, .svg or .pdf file (default: a .png named after the plan)"
    )


def run(arguments: argparse.Namespace) -> int:
    mission, plan = options.load_mission(arguments), read_plan(arguments.plan)
    if arguments.output is None:
        source, suffix = Path(arguments.plan), "" if arguments.view == "all" else f"-{arguments.view}"
        arguments.output = str(source.with_name(f"{source.stem}{suffix}.png"))
    options.check_output(arguments, mission)
    with naming_file(arguments.plan), warnings.catch_warnings(record=True) as caught:
        plot_plan(mission, plan, arguments.output, view=arguments.view)
    if any("missing from" in str(warning.message) for warning in caught):
        tell("cbm-pop: no installed font has some characters of the names; try: sudo apt install fonts-noto")
    if check_plan(mission, plan):
        tell("cbm-pop: this plan breaks its mission's rules; `cbm-pop check` says how")
    print(f"saved {arguments.output}")
    return ExitStatus.DONE
