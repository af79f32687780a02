"""The arguments that several commands share."""

from __future__ import annotations

import argparse
import math
import os
from collections.abc import Callable, Iterator
from dataclasses import replace

from cbm_pop_planner.formats.grid_file import image_path
from cbm_pop_planner.formats.mission_reader import read_mission_file
from cbm_pop_planner.formats.saving import check_writable
from cbm_pop_planner.formats.text import FilePath, naming_file
from cbm_pop_planner.model import values
from cbm_pop_planner.model.errors import InputError, shown
from cbm_pop_planner.model.maps import GridMap
from cbm_pop_planner.model.mission import Mission


def add_mission(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("mission", metavar="MISSION", help="a YAML, JSON, CSV, Cordeau or job shop file")
    parser.add_argument("--fleet", metavar="FILE", help="take the robots, and more places and maps, from this file")


def add_planning(parser: argparse.ArgumentParser) -> None:
    """The options of a command that returns a plan."""
    parser.add_argument(
        "--time-limit", type=seconds, metavar="S", help="search for this long (default: until it stops improving)"
    )
    parser.add_argument("--seed", type=whole_number(0), default=0, metavar="N", help="random seed (default: 0)")
    parser.add_argument(
        "--objective",
        type=_objective,
        metavar="O",
        help="balanced, makespan, cost, or the weight of makespan from 0 to 1 (default: the mission's)",
    )
    parser.add_argument("-o", "--output", metavar="PLAN", help="save the plan: as CSV if it ends in .csv, else as JSON")


def load_mission(arguments: argparse.Namespace, *, needs_robots: bool = True, needs_tasks: bool = True) -> Mission:
    """The mission that `add_mission`'s arguments name, with the `--objective` if the command has one."""
    mission = read_mission_file(arguments.mission, arguments.fleet, needs_tasks=needs_tasks)
    with naming_file(arguments.mission):
        if needs_robots and not mission.robots:
            raise InputError("the mission has no robots; add a 'robots:' list, or give --fleet FILE")
    objective = getattr(arguments, "objective", None)
    return mission if objective is None else replace(mission, objective=objective)


def check_output(arguments: argparse.Namespace, mission: Mission | None = None) -> None:
    """Refuse, before any work is done, an `--output` that cannot be written or is one of the input files."""
    output = arguments.output
    if output is None:
        return
    check_writable(output)
    if not os.path.isfile(output):
        return
    named = (getattr(arguments, key, None) for key in ("mission", "fleet", "plan"))
    for source in (*named, *(_map_files(mission) if mission else ())):
        if source and os.path.isfile(source) and os.path.samefile(source, output):
            raise InputError("is also an input, which the output would overwrite", file=output)


def _map_files(mission: Mission) -> Iterator[FilePath]:
    """A picture is named after its plan, so that of `site.json` would replace the image of a map called `site`."""
    for entry in mission.maps.values():
        yield from entry.source.values()
        if isinstance(entry, GridMap):
            yield from map(image_path, entry.source.values())


def seconds(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"must be a number of seconds above zero, not {shown(text)}")


def whole_number(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isascii() and text.isdigit() and len(text) <= 18 and int(text) >= least):
            raise argparse.ArgumentTypeError(f"must be a whole number from {least} up, not {shown(text)}")
        return int(text)

    return parse


def _objective(text: str) -> values.Objective:
    try:
        value: values.Objective = float(text)
    except ValueError:
        value = text.lower()
    try:
        return values.objective(value, ())
    except InputError as error:
        raise argparse.ArgumentTypeError(error.cause) from None
