"""`cbm-pop examples`."""

from __future__ import annotations

import argparse
from importlib.resources import files
from pathlib import Path

from cbm_pop_planner.cli.output import ExitStatus
from cbm_pop_planner.formats.saving import save
from cbm_pop_planner.model.errors import InputError, printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", default="examples", metavar="FOLDER", help="(default: examples)")


def run(arguments: argparse.Namespace) -> int:
    folder = Path(arguments.folder)
    examples = {
        folder / source.name: source.read_bytes() for source in (files("cbm_pop_planner") / "examples").iterdir()
    }
    for path, content in examples.items():
        if path.exists() and path.read_bytes() != content:
            raise InputError("is already there and differs from the example; choose another folder", file=str(path))
    folder.mkdir(parents=True, exist_ok=True)
    for path, content in sorted(examples.items()):
        save(path, content)
        print(printable(str(path)))
    return ExitStatus.DONE
