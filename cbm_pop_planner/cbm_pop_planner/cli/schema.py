"""`cbm-pop schema`."""

from __future__ import annotations

import argparse
from importlib.resources import files

from cbm_pop_planner.cli.output import ExitStatus


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def run(arguments: argparse.Namespace) -> int:
    print((files("cbm_pop_planner") / "schema" / "mission.schema.json").read_text(encoding="utf-8"), end="")
    return ExitStatus.DONE
