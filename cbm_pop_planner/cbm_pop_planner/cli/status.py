"""`cbm-pop status`."""

from __future__ import annotations

import argparse
import json
import shutil
import sys
import textwrap
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING

from cbm_pop_planner.cli import status_view, team
from cbm_pop_planner.cli.output import ExitStatus, tell
from cbm_pop_planner.model.errors import printable

if TYPE_CHECKING:
    from cbm_pop_planner.ros import PlannerClient

_ENDED_IN_JSON = 1000
_REFRESH = 0.5  # s

# A second screen with no cursor, on which a long line is cut off and does not wrap; and back.
_ENTER_SCREEN, _LEAVE_SCREEN = "\x1b[?1049h\x1b[?25l\x1b[?7l", "\x1b[?7h\x1b[?25h\x1b[?1049l"
_HOME, _CLEAR_LINE, _CLEAR_BELOW = "\x1b[H", "\x1b[2K", "\x1b[J"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--watch", action="store_true", help="keep it up to date, until Ctrl-C")
    parser.add_argument("--json", action="store_true", help="print JSON; with --watch, one line for each change")
    team.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    return team.with_client(arguments, partial(_watch if arguments.watch else _show, arguments))


def _show(arguments: argparse.Namespace, client: PlannerClient) -> int:
    print(_text(arguments, _fetch(arguments, client)))
    return ExitStatus.DONE


def _fetch(arguments: argparse.Namespace, client: PlannerClient) -> status_view.Document:
    ended = _ENDED_IN_JSON if arguments.json else status_view.ENDED_SHOWN
    return status_view.document(client.status(arguments.id, ended=ended))


def _text(arguments: argparse.Namespace, status: status_view.Document) -> str:
    return json.dumps(status) if arguments.json else "\n".join(status_view.lines(status))


def _watch(arguments: argparse.Namespace, client: PlannerClient) -> int:
    with suppress(KeyboardInterrupt):
        if sys.stdout.isatty() and not arguments.json:
            _redraw(_updates(arguments, client))
        else:
            _print_changes(arguments, _updates(arguments, client))
    return ExitStatus.DONE


def _updates(arguments: argparse.Namespace, client: PlannerClient) -> Iterator[status_view.Document | str]:
    """Statuses without end, or why there is none. A watch outlives the nodes, and may begin before the mission."""
    from cbm_pop_planner.ros import PlannerError

    while True:
        try:
            yield _fetch(arguments, client)
        except (PlannerError, TimeoutError) as error:
            yield str(error)
        time.sleep(_REFRESH)


def _print_changes(arguments: argparse.Namespace, updates: Iterator[status_view.Document | str]) -> None:
    last = None
    for update in updates:
        news = update if isinstance(update, str) else status_view.without_clocks(update)
        if news == last:
            continue
        last = news
        if isinstance(update, str):
            tell(f"cbm-pop: {update}")
        else:
            print(_text(arguments, update), end="\n" if arguments.json else "\n\n", flush=True)


def _redraw(updates: Iterator[status_view.Document | str]) -> None:
    with _second_screen():
        for update in updates:
            columns, height = shutil.get_terminal_size()
            if isinstance(update, str):
                lines = textwrap.wrap(printable(update), columns)
            else:
                lines = status_view.lines(update, height)[:height]
            frame = "\n".join(_CLEAR_LINE + line[:columns] for line in lines)
            print(_HOME + frame + _CLEAR_BELOW, end="", flush=True)


@contextmanager
def _second_screen() -> Iterator[None]:
    print(_ENTER_SCREEN + _HOME + "looking for the team", end="", flush=True)
    try:
        yield
    finally:
        print(_LEAVE_SCREEN, end="", flush=True)
