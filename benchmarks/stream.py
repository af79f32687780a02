"""Benchmarks of a standing mission on real nodes with simulated robots. Prints a Markdown table. Linux only.

python benchmarks/stream.py [--parts PART...] [--speedup N]

The team spends real time on each task, however fast the mission's clock runs. So `--speedup 1` shows what robots would
see, and the default of 10 is a harder test, with tasks of about a real second.
"""

from __future__ import annotations

import argparse
import itertools
import random
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median, quantiles

from result_table import Rows, print_table

from cbm_pop_bringup.nodes import fleet_nodes
from cbm_pop_bringup.processes import Processes, keep_to_this_machine
from cbm_pop_planner import Mission, Robot, Task, write_mission
from cbm_pop_planner.ros import PlannerClient

ROBOTS = [Robot(f"robot_{k}", position=(3 + 2 * k, 10), speed=1) for k in range(8)]
SITE = 20.0  # m, each side
BACKLOG = 256
ADDITIONS_A_SECOND = 5


def new_tasks(prefix: str, seed: int) -> Iterator[Task]:
    """Anywhere on the site, with 5 to 15 s of work."""
    rng = random.Random(seed)
    for k in itertools.count():
        yield Task(f"{prefix} {k}", position=(rng.uniform(0, SITE), rng.uniform(0, SITE)), duration=rng.uniform(5, 15))


@contextmanager
def running(arguments: argparse.Namespace) -> Iterator[PlannerClient]:
    """A planner, an executor and a simulated robot for each of the eight, and a client."""
    parameters = {"speedup": arguments.speedup, "drive_ahead": arguments.drive_ahead, "join_timeout": 60.0}
    with tempfile.TemporaryDirectory() as folder:
        fleet_file = Path(folder, "fleet.yaml")
        write_mission(Mission(robots=ROBOTS), fleet_file)
        specs = fleet_nodes(fleet_file, execution="simulated", parameters=parameters)
        with Processes(specs, output=arguments.log or subprocess.DEVNULL) as nodes, PlannerClient() as client:
            client.wait_for_robots([robot.name for robot in ROBOTS], timeout=120)
            client.plan(Mission(robots=ROBOTS), execute=True)  # answered once every executor is ready
            time.sleep(2)  # for discovery to end
            yield client
            nodes.check()


@contextmanager
def standing(client: PlannerClient) -> Iterator[str]:
    """The id of a standing mission with a backlog, a moment after its robots have set off."""
    mission = Mission(name="stream", robots=ROBOTS, tasks=list(itertools.islice(new_tasks("waiting", 1), BACKLOG)))
    mission_id = client.plan(mission, time_limit=1, execute=True, open=True).mission_id
    time.sleep(1)
    yield mission_id
    client.cancel_tasks(None, running=True)
    client.close_mission()
    client.wait_until_finished(mission_id, timeout=60)


def add_for(client: PlannerClient, seconds: float) -> list[float]:
    """Add tasks one at a time, on a fixed timetable. Gives how long after its time each was in an agreed plan."""
    began, delays = time.monotonic(), []
    for k, task in zip(range(round(seconds * ADDITIONS_A_SECOND)), new_tasks("added", 2)):
        due = began + k / ADDITIONS_A_SECOND
        time.sleep(max(due - time.monotonic(), 0))
        plan = client.add_tasks([task]).plan
        delays.append(time.monotonic() - due)
        if not any(step.task == task.name for steps in plan.schedules.values() for step in steps):
            raise SystemExit(f"{task.name} is not in the plan")
    return delays


def tasks_a_second(client: PlannerClient, speedup: float, meanwhile: Callable[[], object]) -> tuple[float, int]:
    """A task that is partly inside the time counts by that part. Also gives how many tasks are open at the end."""
    with standing(client):
        begin = client.status().time
        meanwhile()
        end = client.status()
        time.sleep(20 / speedup)  # until the tasks that were running have ended
        done = [(a.start or 0.0, a.finish) for a in client.history().attempts if a.outcome == "done"]
    shares = (max(min(finish, end.time) - max(start, begin), 0) / (finish - start) for start, finish in done)
    return sum(shares) / ((end.time - begin) / speedup), sum(task.state < task.DONE for task in end.tasks)


def stream(client: PlannerClient, arguments: argparse.Namespace) -> Rows:
    seconds, delays = arguments.seconds, []
    quiet, _ = tasks_a_second(client, arguments.speedup, lambda: time.sleep(seconds))
    busy, left = tasks_a_second(client, arguments.speedup, lambda: delays.extend(add_for(client, seconds)))
    result = f"{busy / quiet:.1%}: {busy:.2f} against {quiet:.2f}"
    yield f"Tasks finished a second with {ADDITIONS_A_SECOND} additions a second, against none", "≥ 90%", result
    yield f"An added task in an agreed plan meanwhile, from {BACKLOG} open tasks to {left}", "", spread(delays)


def addition(client: PlannerClient, arguments: argparse.Namespace) -> Rows:
    with standing(client):
        delays = add_for(client, arguments.seconds)
    yield (
        f"An added task in an agreed plan, with {BACKLOG} or more open and the robots at work",
        "≤ 0.15 s",
        spread(delays),
    )


def spread(delays: list[float]) -> str:
    late = quantiles(delays, n=20, method="inclusive")[-1]
    return f"median {median(delays):.3f} s, 95% within {late:.3f} s, at worst {max(delays):.3f} s of {len(delays)}"


def punctuality(client: PlannerClient, arguments: argparse.Namespace) -> Rows:
    tasks = list(itertools.islice(new_tasks("task", 3), 40))
    answer = client.plan(Mission(robots=ROBOTS, tasks=tasks, objective="makespan"), time_limit=1, execute=True)
    status = client.wait_until_finished(answer.mission_id, timeout=600)
    if status.done != len(tasks):
        raise SystemExit(f"only {status.done} of {len(tasks)} tasks were done")
    end, planned = max(task.finish for task in status.tasks), answer.plan.makespan
    result = f"{end / planned - 1:+.1%}: {end:.1f} s against {planned:.1f} s"
    yield f"Punctual robots against their first plan, {len(tasks)} tasks", "within 2%", result


PARTS = {part.__name__: part for part in (stream, addition, punctuality)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--speedup", type=float, default=10.0, help="of mission time (default: 10)")
    parser.add_argument("--seconds", type=float, default=10.0, help="that each stream lasts (default: 10)")
    parser.add_argument("--no-drive-ahead", dest="drive_ahead", action="store_false", help="one goal for each task")
    parser.add_argument("--log", type=argparse.FileType("wb"), metavar="FILE", help="save the nodes' output")
    arguments = parser.parse_args()
    keep_to_this_machine()
    with running(arguments) as client:
        print_table(row for name in arguments.parts for row in PARTS[name](client, arguments))


if __name__ == "__main__":
    main()
