"""`cbm-pop send`."""

from __future__ import annotations

import argparse
import time
import uuid
from functools import partial
from typing import TYPE_CHECKING

from cbm_pop_planner.cli import options, team
from cbm_pop_planner.cli.output import ExitStatus, counted, deliver, tell, unassigned_line
from cbm_pop_planner.formats.plan_file import write_plan
from cbm_pop_planner.formats.text import naming_file
from cbm_pop_planner.model.errors import InputError, printable
from cbm_pop_planner.model.mission import Mission

if TYPE_CHECKING:
    from cbm_pop_planner.ros import Answer, PlannerClient


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_mission(parser)
    options.add_planning(parser)
    team.add_arguments(parser, "the mission's id; sending it again gets the same plan (default: new)")
    parser.add_argument("--execute", action="store_true", help="have the robots carry the plan out, and wait for that")
    parser.add_argument(
        "--max-retries", type=options.whole_number(0), default=1, metavar="N", help="of a failed task (default: 1)"
    )
    parser.add_argument("--retry-lost", action="store_true", help="give a lost robot's running task to another one")
    parser.add_argument(
        "--open", action="store_true", help="with --execute: start a standing mission, print its id and return"
    )
    parser.add_argument(
        "--task-timeout",
        type=options.seconds,
        metavar="S",
        help="cancel a task that runs this long past its planned time, as a failure (default: never)",
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.open and not arguments.execute:
        raise InputError("--open needs --execute")
    mission = options.load_mission(arguments, needs_robots=False, needs_tasks=not arguments.open)
    options.check_output(arguments)
    return team.with_client(arguments, partial(_send, arguments, mission))


def _send(arguments: argparse.Namespace, mission: Mission, client: PlannerClient) -> int:
    mission_id, began = arguments.id or uuid.uuid4().hex[:12], time.monotonic()
    tell(f"sending {mission.name} with the id {mission_id}")
    with naming_file(arguments.mission):
        answer = client.plan(
            mission,
            time_limit=arguments.time_limit,
            seed=arguments.seed,
            execute=arguments.execute,
            max_retries=arguments.max_retries,
            retry_lost=arguments.retry_lost,
            mission_id=mission_id,
            open=arguments.open,
            task_timeout=arguments.task_timeout,
        )
    tell(f"agreed after {time.monotonic() - began:.2f} s")
    if arguments.open:
        return _announce_opening(answer, arguments.output)
    status = deliver(mission, answer.plan, arguments.output)
    return _await_execution(client, mission_id) if arguments.execute else status


def _announce_opening(answer: Answer, output: str | None) -> ExitStatus:
    """Standard output has the id alone, for a script to keep."""
    print(printable(answer.mission_id))
    for entry in answer.plan.unassigned:
        tell(unassigned_line(entry))
    if output is not None:
        write_plan(answer.plan, output)
        tell(f"saved {output}")
    return ExitStatus.DONE


def _await_execution(client: PlannerClient, mission_id: str) -> ExitStatus:
    tell("executing; Ctrl-C ends this wait, and the robots go on")
    tasks = [task for task in client.wait_until_finished(mission_id).tasks if task.reason != "passed_over"]
    undone = [task for task in tasks if task.state != task.DONE]
    for task in undone:
        print(printable(f"not done: {task.name} ({task.reason}): {task.detail}"))
    print(f"done: {len(tasks) - len(undone)} of {counted(len(tasks), 'task')}")
    return ExitStatus.UNASSIGNED if undone else ExitStatus.DONE
