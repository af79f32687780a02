"""`cbm-pop solve`."""

from __future__ import annotations

import argparse
import re
import time
from collections.abc import Callable
from typing import Any

from cbm_pop_planner.cli import options
from cbm_pop_planner.cli.output import deliver, tell
from cbm_pop_planner.cli.terminal import ProgressLine, stop_on_interrupt
from cbm_pop_planner.formats.document import Field
from cbm_pop_planner.model.errors import InputError, shown
from cbm_pop_planner.search.settings import SearchSettings
from cbm_pop_planner.solving import METHODS, solve

SETTINGS: dict[str, Callable[[Field], Any]] = {
    "pop_size": Field.integer,
    "eta": lambda field: tuple(Field(part, field._place).number() for part in field.text().strip("[]").split(",")),
    "rho": Field.number,
    "n_cycles": Field.integer,
    "epsilon": Field.number,
    "operators": Field.text,
    "learning": Field.flag,
    "sharing": Field.flag,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_mission(parser)
    options.add_planning(parser)
    parser.add_argument(
        "--agents", type=options.whole_number(1), metavar="K", help="agents that search (default: one a usable core)"
    )
    parser.add_argument(
        "--iterations", type=options.whole_number(0), metavar="N", help="end after N operator applications an agent"
    )
    parser.add_argument("--method", choices=METHODS, default=METHODS[0], help="(default: %(default)s)")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        dest="settings",
        metavar="KEY=VALUE",
        help=f"a search setting, such as operators=paper; may be repeated. The keys are {', '.join(SETTINGS)}",
    )


def run(arguments: argparse.Namespace) -> int:
    settings = _settings(arguments.settings) if arguments.settings else None
    mission = options.load_mission(arguments)
    options.check_output(arguments, mission)
    began = time.monotonic()
    with stop_on_interrupt() as stop:
        with ProgressLine(arguments.time_limit) as line:
            plan = solve(
                mission,
                time_limit=arguments.time_limit,
                seed=arguments.seed,
                agents=arguments.agents,
                iterations=arguments.iterations,
                method=arguments.method,
                settings=settings,
                progress=lambda best: line.show(best.makespan, best.cost, best.unassigned),
                stop=stop,
            )
        tell(f"{'stopped after' if stop.is_set() else 'planned in'} {time.monotonic() - began:.2f} s")
        return deliver(mission, plan, arguments.output)


def _settings(assignments: list[str]) -> SearchSettings:
    typed = {}
    for assignment in assignments:
        parts = re.fullmatch(r"\s*(\w[\w-]*)\s*[=:]\s*(.*?)\s*", assignment)
        if not parts:
            raise InputError(f"must be KEY=VALUE, not {shown(assignment)}", ("--set",))
        typed[parts[1]] = parts[2]
    given = Field(typed, ("--set",))
    found = given.record(optional=SETTINGS)
    return given.make(SearchSettings, **{key: SETTINGS[key](field) for key, field in found.items()})
