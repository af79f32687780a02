"""`cbm-pop check`."""

from __future__ import annotations

import argparse

from cbm_pop_planner.cli import options
from cbm_pop_planner.cli.output import ExitStatus, counted, status_of, totals
from cbm_pop_planner.formats.plan_file import read_plan
from cbm_pop_planner.model.check import check_plan
from cbm_pop_planner.model.errors import printable

_MOST_FAULTS_SHOWN = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_mission(parser)
    parser.add_argument("plan", metavar="PLAN", help="a JSON plan file")


def run(arguments: argparse.Namespace) -> int:
    mission, plan = options.load_mission(arguments), read_plan(arguments.plan)
    faults = check_plan(mission, plan)
    if not faults:
        print(f"ok: {totals(mission, plan)}")
        return status_of(plan)
    for fault in faults[:_MOST_FAULTS_SHOWN]:
        print(printable(fault))
    shown_part = f", of which the first {_MOST_FAULTS_SHOWN} are shown" if len(faults) > _MOST_FAULTS_SHOWN else ""
    print(f"not valid: {counted(len(faults), 'fault')}{shown_part}")
    return ExitStatus.FAILED
