"""`cbm-pop robot`."""

from __future__ import annotations

import argparse
from functools import partial
from typing import TYPE_CHECKING

from cbm_pop_planner.cli import team
from cbm_pop_planner.model.errors import InputError

if TYPE_CHECKING:
    from cbm_pop_planner.ros import PlannerClient

_ACTIONS = {
    "take-out": "it finishes its running task, and gets no other",
    "put-back": "it gets work again",
    "remove": "it is switched off for good, and the others go on without its vote",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    team.add_action_arguments(parser, _ACTIONS, "a robot")
    parser.add_argument(
        "--emptied", action="store_true", help="with take-out or put-back: you have taken every load off the robot"
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.emptied and arguments.action == "remove":
        raise InputError("--emptied goes with take-out or put-back")
    return team.confirm(arguments, partial(_act, arguments))


def _act(arguments: argparse.Namespace, client: PlannerClient) -> str:
    names = list(dict.fromkeys(arguments.names))
    if arguments.action == "remove":
        client.remove_robots(names, mission_id=arguments.id)
        return f"removed {', '.join(names)}"
    available = arguments.action == "put-back"
    for name in names:
        client.set_available(name, available, mission_id=arguments.id, emptied=arguments.emptied)
    emptied = ", with nothing on board" if arguments.emptied else ""
    return f"{'put back' if available else 'took out'} {', '.join(names)}{emptied}"
