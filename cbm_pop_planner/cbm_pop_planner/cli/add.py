"""`cbm-pop add`."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from cbm_pop_planner.cli import team
from cbm_pop_planner.cli.output import ExitStatus, counted, unassigned_line
from cbm_pop_planner.formats.mission_reader import read_tasks
from cbm_pop_planner.formats.text import naming_file
from cbm_pop_planner.model.errors import InputError, printable
from cbm_pop_planner.model.mission import Task

if TYPE_CHECKING:
    from cbm_pop_planner.ros import PlannerClient


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a YAML, JSON or CSV file with tasks")
    team.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    tasks = read_tasks(arguments.file)
    if not tasks:
        raise InputError("has no tasks to add", file=arguments.file)
    return team.with_client(arguments, partial(_add, arguments, tasks))


def _add(arguments: argparse.Namespace, tasks: Sequence[Task], client: PlannerClient) -> int:
    with naming_file(arguments.file):
        answer = client.add_tasks(tasks, mission_id=arguments.id)
    names = {task.name for task in tasks}
    left_out = [entry for entry in answer.plan.unassigned if entry.task in names]
    for entry in left_out:
        print(unassigned_line(entry))
    print(printable(f"added {counted(len(tasks), 'task')} to {answer.mission_id}"))
    return ExitStatus.UNASSIGNED if left_out else ExitStatus.DONE
