"""The entry point: picks the subcommand, and turns errors into messages and exit statuses."""

from __future__ import annotations

import argparse
import io
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from cbm_pop_planner.cli.output import ExitStatus, tell
from cbm_pop_planner.model.errors import InputError

# Only the module of the chosen command is imported, so that only those for a running team need ROS.
COMMANDS = {
    "solve": "plan a mission on this machine",
    "send": "have running planner nodes plan a mission",
    "add": "add a file's tasks to a mission that is under way",
    "cancel": "cancel tasks, running ones included",
    "pause": "let no new task start",
    "resume": "go on after a pause",
    "close": "end a standing mission once its work is done",
    "status": "show what each robot does, and what has become of each task",
    "robot": "take robots out, put them back, or declare them gone for good",
    "charger": "take chargers out, or put them back",
    "history": "save what has happened, as a table or a chart",
    "check": "verify a plan against its mission",
    "generate": "make a random mission",
    "examples": "copy the example missions into a folder",
    "schema": "print the JSON Schema of mission and fleet files, for editors",
    "plot": "draw a plan: its Gantt chart, routes and Pareto front",
}


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    logging.basicConfig(format="cbm-pop: %(message)s")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        arguments = _parser(words[0] if words else "").parse_args(words)
        status: int = arguments.run(arguments)
        sys.stdout.flush()
        return status
    except InputError as error:
        tell(f"cbm-pop: {error}")
        return ExitStatus.BAD_INPUT
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains as it exits
    except OSError as error:
        tell(f"cbm-pop: {error.filename}: {error.strerror}" if error.filename else f"cbm-pop: {error}")
    except MemoryError:
        tell("cbm-pop: out of memory")
    except KeyboardInterrupt:
        tell("cbm-pop: interrupted")
    return ExitStatus.FAILED


def _parser(chosen: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cbm-pop",
        description="Plan missions for teams of unlike robots.",
        epilog="Exit status: 0 done, 3 plan with unassigned tasks, 2 bad input, 1 anything else.",
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, purpose in COMMANDS.items():
        description = f"{purpose[0].upper()}{purpose[1:]}."
        subparser = commands.add_parser(name, help=purpose, description=description, allow_abbrev=False)
        if name == chosen:
            module = import_module(f"cbm_pop_planner.cli.{name}")
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    return parser
