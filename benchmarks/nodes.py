"""Benchmarks of real planner nodes on this machine. Prints a Markdown table. Linux only.

python benchmarks/nodes.py [--parts PART...]
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import product
from pathlib import Path
from statistics import mean, median, stdev

from comparison.best_known import BEST_KNOWN, BestKnown, mission_named
from result_table import Rows, print_table

from cbm_pop_bringup.nodes import fleet_nodes
from cbm_pop_bringup.processes import Processes, keep_to_this_machine
from cbm_pop_planner import Mission, Plan, Task, check_plan, generate_mission, solve, write_mission
from cbm_pop_planner.model.evaluation import objective_value
from cbm_pop_planner.ros import PlannerClient

TEAM = 8


@contextmanager
def running(mission: Mission) -> Iterator[tuple[PlannerClient, Processes]]:
    """A node for each of the mission's robots, and a client that they have answered once."""
    with tempfile.TemporaryDirectory() as folder:
        fleet_file = Path(folder, "fleet.yaml")
        write_mission(Mission(robots=mission.robots), fleet_file)
        with Processes(fleet_nodes(fleet_file), output=subprocess.DEVNULL) as nodes, PlannerClient() as client:
            client.wait_for_robots([robot.name for robot in mission.robots], timeout=120)
            client.plan(replace(mission, tasks=[Task("warm up", position=(0, 0))]), time_limit=0.1)
            yield client, nodes
            nodes.check()


def timed_plan(client: PlannerClient, mission: Mission, time_limit: float, seed: int = 0) -> tuple[Plan, float]:
    """A checked plan, and the seconds from the call to its return."""
    began = time.monotonic()
    plan = client.plan(mission, time_limit=time_limit, seed=seed).plan
    seconds = time.monotonic() - began
    require_valid(mission, plan)
    return plan, seconds


def require_valid(mission: Mission, plan: Plan) -> None:
    faults = check_plan(mission, plan)
    if faults or not plan.complete:
        raise SystemExit(f"{mission.name}: {faults or plan.unassigned[0]}")


def gap(arguments: argparse.Namespace) -> Rows:
    best_known = {row["instance"]: float(row["best_known"]) for row in BestKnown(BEST_KNOWN).of_set("tight")}
    missions = {name: mission_named(name) for name in best_known}
    missions = {name: mission for name, mission in missions.items() if len(mission.robots) == TEAM}
    runs = [(name, seed) for name in missions for seed in range(arguments.seeds)]

    def percent(name: str, plan: Plan) -> float:
        return 100 * (objective_value(missions[name], plan.makespan, plan.cost) / best_known[name] - 1)

    limit = arguments.time_limit
    alone = {(n, seed): percent(n, solve(missions[n], time_limit=limit, seed=seed, agents=TEAM)) for n, seed in runs}
    with running(next(iter(missions.values()))) as (client, _):
        timed = {(n, seed): timed_plan(client, missions[n], limit, seed) for n, seed in runs}
    nodes = {(n, seed): percent(n, plan) for (n, seed), (plan, _) in timed.items()}
    overrun = max(seconds for _, seconds in timed.values()) / limit - 1
    yield f"Worst overrun of the {limit:g} s limit through nodes, from call to return", "≤ 5%", f"{overrun:.1%}"
    for name in missions:
        ours, theirs = (mean(gaps[name, seed] for seed in range(arguments.seeds)) for gaps in (nodes, alone))
        yield f"Gap on {name} at {limit:g} s", "", f"{ours:.2f}% against {theirs:.2f}%"
    ours, theirs = mean(nodes.values()), mean(alone.values())
    error = stdev(nodes[run] - alone[run] for run in runs) / len(runs) ** 0.5
    yield (
        f"Mean gap, {TEAM} nodes against `solve` with {TEAM} agents",
        "within 0.2 points",
        f"{ours:.2f}% against {theirs:.2f}%; the difference has a standard error of {error:.2f}",
    )


def latency(_: argparse.Namespace) -> Rows:
    with running(generate_mission(robots=TEAM, tasks=1)) as (client, _nodes):
        for tasks, limit in product((32, 256, 1024), (0.2, 1.0)):
            mission = generate_mission(robots=TEAM, tasks=tasks, seed=1)
            extra = [timed_plan(client, mission, limit, seed)[1] - limit for seed in range(5)]
            result = f"{median(extra):.3f} s, at worst {max(extra):.3f} s of 5"
            yield f"Time over a {limit:g} s limit, from call to return, {tasks} tasks", "≤ 0.05 s", result


def bandwidth(arguments: argparse.Namespace) -> Rows:
    """In a network namespace of its own and without shared memory, so that loopback carries just this traffic."""
    if not arguments.in_namespace:
        inside = [sys.executable, __file__, "--parts", "bandwidth", "--time-limit", str(arguments.time_limit)]
        command = ["unshare", "--net", "--map-root-user", "sh", "-c", 'ip link set lo up && exec "$@" --in-namespace']
        printed = subprocess.run([*command, "sh", *inside], stdout=subprocess.PIPE, text=True, check=True).stdout
        what, target, result = printed.splitlines()[-1].strip("| ").split(" | ")
        yield what, target, result
        return
    os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="SUBNET", FASTDDS_BUILTIN_TRANSPORTS="UDPv4")
    mission = generate_mission(robots=TEAM, tasks=1024, seed=1)
    with running(mission) as (client, _):
        time.sleep(2)  # for discovery to end
        before = loopback_bytes()
        _, seconds = timed_plan(client, mission, arguments.time_limit)
        rate = (loopback_bytes() - before) / seconds / TEAM / 1000
    yield "IP traffic for each robot at 1,024 tasks, with the request and the reply", "≤ 50 kB/s", f"{rate:.0f} kB/s"


def loopback_bytes() -> int:
    line = next(line for line in Path("/proc/net/dev").read_text().splitlines() if line.strip().startswith("lo:"))
    return int(line.split()[1])


def replan(_: argparse.Namespace) -> Rows:
    mission, seconds = generate_mission(robots=TEAM, tasks=256, seed=1), []
    with running(mission) as (client, _nodes):
        timed_plan(client, mission, 2.0)
        for k in range(10):
            task = Task(f"added {k}", position=mission.tasks[k].position, duration=10)
            time.sleep(0.5)  # so that one replan does not pay for the publishing of the last
            began = time.monotonic()
            plan = client.add_tasks([task]).plan
            seconds.append(time.monotonic() - began)
            mission = replace(mission, tasks=[*mission.tasks, task])
            require_valid(mission, plan)
    result = f"{median(seconds):.2f} s, at worst {max(seconds):.2f} s of 10"
    yield f"New plan after one added task, 256 tasks and {TEAM} robots", "≤ 0.15 s", result


def sixteen(_: argparse.Namespace) -> Rows:
    mission = generate_mission(robots=16, tasks=256, seed=1)
    with running(mission) as (client, _nodes):
        answer = client.plan(mission, time_limit=0.1)
        _plan, seconds = timed_plan(client, mission, 2.0)
        same = 0
        for robot in mission.robots:
            with PlannerClient(via=robot.name) as other:
                same += other.fetch(answer.mission_id) == answer
    yield "16 nodes, 256 tasks, a 2 s limit", "agree", f"answered in {seconds:.2f} s; {same} of 16 give the same plan"


def memory(arguments: argparse.Namespace) -> Rows:
    sizes = {}
    marks = (arguments.missions // 4, arguments.missions // 2, arguments.missions)
    with running(generate_mission(robots=4, tasks=1)) as (client, nodes):
        for count in range(1, arguments.missions + 1):
            timed_plan(client, generate_mission(robots=4, tasks=64, seed=count), 0.1)
            if count in marks:
                sizes[count] = max(resident_megabytes(process.pid) for _, process in nodes.running)
    result = ", ".join(f"{size:.1f} MB after {count}" for count, size in sizes.items())
    yield f"The largest of 4 nodes, over {arguments.missions} missions of 64 tasks", "flat", result


def resident_megabytes(pid: int) -> float:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


PARTS: dict[str, Callable[[argparse.Namespace], Rows]] = {
    part.__name__: part for part in (gap, latency, bandwidth, replan, sixteen, memory)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--time-limit", type=float, default=10.0, metavar="S", help="(default: 10)")
    parser.add_argument("--seeds", type=int, default=5, help="for each mission in `gap` (default: 5)")
    parser.add_argument("--missions", type=int, default=200, help="in `memory` (default: 200)")
    parser.add_argument("--in-namespace", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    keep_to_this_machine()
    print_table(row for name in arguments.parts for row in PARTS[name](arguments))


if __name__ == "__main__":
    main()
