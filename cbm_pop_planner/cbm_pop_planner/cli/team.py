"""What the commands for a running team share."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from cbm_pop_planner.cli import options
from cbm_pop_planner.cli.output import ExitStatus, tell
from cbm_pop_planner.model.errors import printable

if TYPE_CHECKING:
    from cbm_pop_planner.ros import PlannerClient


def add_arguments(
    parser: argparse.ArgumentParser, id_help: str = "the mission's id (default: the one that is under way)"
) -> None:
    parser.add_argument("--via", metavar="ROBOT", help="the robot to ask (default: any)")
    parser.add_argument("--coalition", default="/cbm_pop", metavar="NAME", help="the team's topics (default: /cbm_pop)")
    parser.add_argument("--id", default="", metavar="ID", help=id_help)
    parser.add_argument(
        "--wait", type=options.seconds, default=10.0, metavar="S", help="for a node to appear (default: 10)"
    )


def add_action_arguments(parser: argparse.ArgumentParser, actions: Mapping[str, str], named: str) -> None:
    """For a command that does one of several things to some robots or chargers."""
    meanings = "; ".join(f"{action}: {meaning}" for action, meaning in actions.items())
    parser.add_argument("action", metavar="ACTION", choices=actions, help=meanings)
    parser.add_argument("names", metavar="NAME", nargs="+", help=named)
    add_arguments(parser)


def with_client(arguments: argparse.Namespace, act: Callable[[PlannerClient], int]) -> int:
    """ROS is imported only here, so that `--help` and the checks of a file work without it."""
    try:
        from cbm_pop_planner.ros import PlannerClient, PlannerError
    except ImportError as error:
        remedy = "source your workspace, or plan without them with cbm-pop solve"
        tell(f"cbm-pop: this command needs ROS 2 and cbm_pop_msgs; {remedy} ({error})")
        return ExitStatus.FAILED
    with PlannerClient(via=arguments.via, coalition=arguments.coalition, timeout=arguments.wait) as client:
        try:
            return act(client)
        except PlannerError as error:
            tell(f"cbm-pop: {error}")
            return ExitStatus.FAILED


def confirm(arguments: argparse.Namespace, act: Callable[[PlannerClient], str]) -> int:
    """For a command whose whole result is one line."""

    def act_and_print(client: PlannerClient) -> int:
        print(printable(act(client)))
        return ExitStatus.DONE

    return with_client(arguments, act_and_print)
