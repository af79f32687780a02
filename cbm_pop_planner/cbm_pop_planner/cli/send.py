"""`cbm-pop send`."""

from __future__ import annotations

import argparse
import time
import uuid
from typing import TYPE_CHECKING

from cbm_pop_planner.cli import options
from cbm_pop_planner.cli.output import ExitStatus, counted, deliver, tell
from cbm_pop_planner.formats.text import naming_file
from cbm_pop_planner.model.errors import printable

if TYPE_CHECKING:
    from cbm_pop_planner.ros import PlannerClient


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_mission(parser)
    options.add_planning(parser)
    parser.add_argument("--via", metavar="ROBOT", help="the robot to ask (default: any)")
    parser.add_argument("--coalition", default="/cbm_pop", metavar="NAME", help="the team's topics (default: /cbm_pop)")
    parser.add_argument(
        "--id", metavar="ID", help="the mission's id; sending it again gets the same plan (default: new)"
    )
    parser.add_argument(
        "--wait", type=options.seconds, default=10.0, metavar="S", help="for a node to appear (default: 10)"
    )
    parser.add_argument("--execute", action="store_true", help="have the robots carry the plan out, and wait for that")
    parser.add_argument(
        "--max-retries", type=options.whole_number(0), default=1, metavar="N", help="of a failed task (default: 1)"
    )
    parser.add_argument("--retry-lost", action="store_true", help="give a lost robot's running task to another one")


def run(arguments: argparse.Namespace) -> int:
    mission = options.load_mission(arguments, needs_robots=False)
    options.check_output(arguments)
    try:
        from cbm_pop_planner.ros import PlannerClient, PlannerError
    except ImportError as error:
        tell(f"cbm-pop: send needs ROS 2 and cbm_pop_msgs; source your workspace, or use cbm-pop solve ({error})")
        return ExitStatus.FAILED
    mission_id, began = arguments.id or uuid.uuid4().hex[:12], time.monotonic()
    with PlannerClient(via=arguments.via, coalition=arguments.coalition, timeout=arguments.wait) as client:
        tell(f"sending {mission.name} with the id {mission_id}")
        try:
            with naming_file(arguments.mission):
                answer = client.plan(
                    mission,
                    time_limit=arguments.time_limit,
                    seed=arguments.seed,
                    execute=arguments.execute,
                    max_retries=arguments.max_retries,
                    retry_lost=arguments.retry_lost,
                    mission_id=mission_id,
                )
            tell(f"agreed after {time.monotonic() - began:.2f} s")
            status = deliver(answer.plan, arguments.output)
            return _await_execution(client, mission_id) if arguments.execute else status
        except PlannerError as error:
            tell(f"cbm-pop: {error}")
            return ExitStatus.FAILED


def _await_execution(client: PlannerClient, mission_id: str) -> ExitStatus:
    tell("executing; Ctrl-C ends this wait, and the robots go on")
    tasks = client.wait_until_finished(mission_id).tasks
    undone = [task for task in tasks if task.state != task.DONE]
    for task in undone:
        print(printable(f"not done: {task.name} ({task.reason}): {task.detail}"))
    print(f"done: {len(tasks) - len(undone)} of {counted(len(tasks), 'task')}")
    return ExitStatus.UNASSIGNED if undone else ExitStatus.DONE
