"""`cbm-pop schema`."""

from __future__ import annotations

import argparse

from cbm_pop_planner.cli.output import ExitStatus
from cbm_pop_planner.formats.schema import schema_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def run(arguments: argparse.Namespace) -> int:
    print(schema_text(), end="")
    return ExitStatus.DONE
