"""`cbm-pop cancel`."""

from __future__ import annotations

import argparse
from functools import partial
from typing import TYPE_CHECKING

from cbm_pop_planner.cli import team
from cbm_pop_planner.cli.output import counted
from cbm_pop_planner.model.errors import InputError

if TYPE_CHECKING:
    from cbm_pop_planner.ros import PlannerClient


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("names", metavar="NAME", nargs="*", help="a task, running or not")
    parser.add_argument("--all", action="store_true", help="cancel every task that has not ended")
    team.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.all == bool(arguments.names):
        raise InputError("name the tasks to cancel, or give --all, but not both")
    return team.confirm(arguments, partial(_cancel, arguments))


def _cancel(arguments: argparse.Namespace, client: PlannerClient) -> str:
    names = None if arguments.all else list(dict.fromkeys(arguments.names))
    answer = client.cancel_tasks(names, mission_id=arguments.id, running=True)
    return f"cancelled {'all open tasks' if names is None else counted(len(names), 'task')} of {answer.mission_id}"
