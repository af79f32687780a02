"""`cbm-pop charger`."""

from __future__ import annotations

import argparse
from functools import partial
from typing import TYPE_CHECKING

from cbm_pop_planner.cli import team

if TYPE_CHECKING:
    from cbm_pop_planner.ros import PlannerClient

_ACTIONS = {
    "take-out": "robots leave it, and no stop is planned there",
    "put-back": "it is used again; its failures are forgotten, and the plugs of lost robots are free",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    team.add_action_arguments(parser, _ACTIONS, "a charger")


def run(arguments: argparse.Namespace) -> int:
    return team.confirm(arguments, partial(_act, arguments))


def _act(arguments: argparse.Namespace, client: PlannerClient) -> str:
    names, available = list(dict.fromkeys(arguments.names)), arguments.action == "put-back"
    for name in names:
        client.set_charger_available(name, available, mission_id=arguments.id)
    return f"{'put back' if available else 'took out'} {', '.join(names)}"
