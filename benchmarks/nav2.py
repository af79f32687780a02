"""Do plans come true on the real Nav2? Two robots on its loopback simulator, in real time. Prints a Markdown table.

    python benchmarks/nav2.py DEPOT_YAML [--parts PART...] [--seed N] [--log FILE]

DEPOT_YAML is the depot map of nav2_bringup. Each part takes two to four minutes.
"""

from __future__ import annotations

import argparse
import math
import os
import random
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from result_table import Rows, print_table

from cbm_pop_bringup.processes import Processes, keep_to_this_machine
from cbm_pop_nav2.loopback import loopback_nodes
from cbm_pop_planner import Mission, Robot, Task, read_fleet, read_grid, write_mission
from cbm_pop_planner.ros import PlannerClient, PlannerError

STARTS = {"left": (2.0, 6.0), "right": (28.5, 8.0)}
RADIUS = 0.3  # m
CLEARANCE = 0.5  # m from a task to the nearest obstacle
TIME_PER_LEG = 3.0  # s
PATIENCE = 300.0  # s


def errands(depot: Path, count: int, seed: int) -> Mission:
    """Tasks of 2 s at random free spots, each with a random heading."""
    luck, grid, tasks = random.Random(seed), read_grid(depot, radius=CLEARANCE), []
    height, width = (cells * grid.resolution for cells in grid.cells.shape)
    while len(tasks) < count:
        x, y, yaw = luck.uniform(0, width), luck.uniform(0, height), luck.uniform(-math.pi, math.pi)
        if tuple(grid.goal((x, y))) == (x, y) and math.isfinite(grid.distance(STARTS["left"], (x, y))):
            tasks.append(Task(f"t{len(tasks)}", position={"x": x, "y": y, "yaw": yaw}, duration=2))
    return Mission(name=f"errands-{seed}", objective="makespan", tasks=tasks)


@contextmanager
def running(options: argparse.Namespace, time_per_leg: float) -> Iterator[tuple[PlannerClient, Processes]]:
    robots = [Robot(name, position=at, speed=1, map="depot", time_per_leg=time_per_leg) for name, at in STARTS.items()]
    with tempfile.TemporaryDirectory() as folder, open(options.log, "ab") as log:
        fleet_file = Path(folder, "fleet.yaml")
        write_mission(Mission(robots=robots, maps={"depot": read_grid(options.depot, radius=RADIUS)}), fleet_file)
        with Processes(loopback_nodes(fleet_file), output=log) as nodes, PlannerClient(timeout=60) as client:
            client.wait_for_robots(STARTS, timeout=PATIENCE)
            wait_for_nav2(client, Mission(name="start", robots=read_fleet(fleet_file)))
            yield client, nodes


def wait_for_nav2(client: PlannerClient, team: Mission) -> None:
    """A standing mission with no tasks shows when both robots are in service."""
    opened = wait_for(lambda: client.plan(team, execute=True, open=True))
    wait_for(lambda: all(robot.state == robot.IDLE for robot in client.status(opened.mission_id).robots))
    client.close_mission(opened.mission_id)
    client.wait_until_finished(opened.mission_id, timeout=PATIENCE)


def wait_for(condition: Callable[[], Any]) -> Any:
    deadline, refusal = time.monotonic() + PATIENCE, None
    while time.monotonic() < deadline:
        try:
            if value := condition():
                return value
        except PlannerError as error:
            refusal = error
        time.sleep(0.5)
    raise TimeoutError(f"the team is not ready after {PATIENCE:g} s") from refusal


def against_plan(client: PlannerClient, mission: Mission) -> str:
    """The real makespan beside that of the first plan, which was made before any robot moved."""
    answer = client.plan(mission, time_limit=1, execute=True)
    status = client.wait_until_finished(answer.mission_id, timeout=PATIENCE)
    planned, real = answer.plan.makespan, max(task.finish for task in status.tasks)
    done = f"{status.done} of {len(mission.tasks)} done"
    return f"{done} in {real:.1f} s; planned {planned:.1f} s ({real / planned - 1:+.1%})"


def stated(options: argparse.Namespace) -> Rows:
    with running(options, TIME_PER_LEG) as (client, _):
        result = against_plan(client, errands(options.depot, 20, options.seed))
        yield f"20 tasks, with a `time_per_leg` of {TIME_PER_LEG:g} s", "within 10%", result


def learned(options: argparse.Namespace) -> Rows:
    with running(options, 0.0) as (client, _):
        first = against_plan(client, errands(options.depot, 8, options.seed + 1000))
        yield "A first 8 tasks, with no `time_per_leg`", "", first
        second = against_plan(client, errands(options.depot, 20, options.seed))
        yield "20 other tasks, at the pace learned from those", "within 10%", second


def killed(options: argparse.Namespace) -> Rows:
    """Every Nav2 process of one robot gets SIGKILL while it drives, after 6 tasks are done."""

    def is_time() -> bool:
        status = client.status()
        return status.done >= 6 and any(r.name == "left" and r.state == r.DRIVING for r in status.robots)

    with running(options, TIME_PER_LEG) as (client, nodes):
        answer = client.plan(errands(options.depot, 20, options.seed), time_limit=1, execute=True)
        wait_for(is_time)
        for node, process in nodes.running:
            if node.namespace == "/left" and node.package.startswith("nav2_"):
                process.kill()
        moment = client.status().time
        status = client.wait_until_finished(answer.mission_id, timeout=PATIENCE)
        later = sum(task.robot == "right" and task.finish > moment for task in status.tasks)
        result = f"{status.done} of 20 done in {max(task.finish for task in status.tasks):.1f} s"
        yield "One robot's Nav2 killed", "all done", f"{result}; {later} by the other after the kill at {moment:.0f} s"


PARTS = {part.__name__: part for part in (stated, learned, killed)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("depot", type=Path, metavar="DEPOT_YAML")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--log", default=os.devnull, metavar="FILE", help="for the nodes' output")
    options = parser.parse_args()
    keep_to_this_machine()
    print_table((row for part in options.parts for row in PARTS[part](options)), "Run")


if __name__ == "__main__":
    main()
