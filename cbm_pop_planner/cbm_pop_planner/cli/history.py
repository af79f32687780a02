"""`cbm-pop history`."""

from __future__ import annotations

import argparse
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from cbm_pop_planner.cli import team
from cbm_pop_planner.cli.output import ExitStatus, tell
from cbm_pop_planner.formats.history_file import history_csv, write_history
from cbm_pop_planner.formats.saving import check_writable
from cbm_pop_planner.model.errors import InputError, printable
from cbm_pop_planner.plotting.picture import plot_history

if TYPE_CHECKING:
    from cbm_pop_planner.ros import PlannerClient

_WRITERS = {".csv": write_history, ".png": plot_history, ".svg": plot_history, ".pdf": plot_history}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        metavar="FILE",
        help="a .csv table, or a .png, .svg or .pdf chart; may be repeated (default: print the table)",
    )
    team.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    for path in arguments.output:
        if Path(path).suffix.lower() not in _WRITERS:
            raise InputError("the name must end in .csv, .png, .svg or .pdf", file=path)
        check_writable(path)
    return team.with_client(arguments, partial(_save, arguments))


def _save(arguments: argparse.Namespace, client: PlannerClient) -> int:
    history = client.history(arguments.id)
    for path in arguments.output:
        _WRITERS[Path(path).suffix.lower()](history, path)
        tell(f"saved {path}")
    if not arguments.output:
        print(*map(printable, history_csv(history).split("\r\n")), sep="\n", end="")
    return ExitStatus.DONE
