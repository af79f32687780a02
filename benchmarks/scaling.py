"""Benchmarks of real planner nodes in a large team and over a long day. Prints a Markdown table. Linux only.

    python benchmarks/scaling.py [--parts PART...]

`long_day` counts all of loopback's traffic, so give it a network of its own:

    unshare --net --map-root-user sh -c 'ip link set lo up && python benchmarks/scaling.py --parts long_day'
"""

from __future__ import annotations

import argparse
import os
import random
import sys
import tempfile
import threading
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from statistics import mean, median
from typing import NamedTuple

import rclpy
from nodes import loopback_bytes, resident_megabytes, timed_plan
from rclpy.executors import SingleThreadedExecutor
from result_table import Rows, print_table

from cbm_pop_bringup.nodes import Parameters, fleet_nodes
from cbm_pop_bringup.processes import Processes, keep_to_this_machine
from cbm_pop_msgs import msg
from cbm_pop_planner import Mission, Robot, SearchSettings, Task, generate_mission, write_mission
from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.executor import Executor, Goal, Reading
from cbm_pop_planner.coalition.ledger import Options
from cbm_pop_planner.coalition.member import Member
from cbm_pop_planner.coalition.messages import Change, Order, Report
from cbm_pop_planner.coalition.requests import Request
from cbm_pop_planner.coalition.round_search import AgentSearch
from cbm_pop_planner.coalition.state_dir import journal_path, open_journal
from cbm_pop_planner.ros import PlannerClient, robot_namespace
from cbm_pop_planner.ros.wire import protocol
from cbm_pop_planner.ros.wire.names import COALITION, REPEATED

BATCH = 50  # tasks added at once, to get through a long day
ADDITIONS_A_SECOND = 5
DAY_ROBOTS = [Robot(f"robot_{k}") for k in range(4)]
NEVER = 1e9  # s, as the age at which a journal is stale


@contextmanager
def running(
    robots: Sequence[Robot], arguments: argparse.Namespace, parameters: Parameters
) -> Iterator[tuple[PlannerClient, list[int]]]:
    """A client, and the process ids of a planner node for each robot."""
    with tempfile.TemporaryDirectory() as folder:
        fleet_file = Path(folder, "fleet.yaml")
        write_mission(Mission(robots=robots), fleet_file)
        specs = fleet_nodes(fleet_file, parameters=parameters)
        with Processes(specs, output=arguments.log) as nodes, PlannerClient(timeout=120) as client:
            client.wait_for_robots([robot.name for robot in robots], timeout=240)
            yield client, [process.pid for _, process in nodes.running]
            nodes.check()


def processor_seconds(pid: int) -> float:
    """Of all its threads, DDS's included. The scheduler counts nanoseconds, where `stat` counts ticks."""
    return sum(int(path.read_text().split()[0]) for path in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9


def idle_shares(pids: Sequence[int], seconds: float) -> list[float]:
    time.sleep(3)  # for the last answers, and for the client's leaving
    before = list(map(processor_seconds, pids))
    time.sleep(seconds)
    return [(processor_seconds(pid) - start) / seconds for pid, start in zip(pids, before)]


def team_of_8(arguments: argparse.Namespace) -> Rows:
    mission = generate_mission(robots=8, tasks=256, seed=1)
    with running(mission.robots, arguments, {}) as (client, pids):
        timed_plan(client, mission, 0.5)
        shares = idle_shares(pids, arguments.seconds)
    yield "An idle planner's share of a core, in a team of 8", "< 1%", f"{mean(shares):.2%}, at most {max(shares):.2%}"


def team_of_32(arguments: argparse.Namespace) -> Rows:
    mission = generate_mission(robots=32, tasks=256, seed=1)
    with running(mission.robots, arguments, {}) as (client, pids):
        time.sleep(3)  # for discovery to end
        seconds = [timed_plan(client, mission, 5.0, seed)[1] for seed in range(3)]
        shares = idle_shares(pids, arguments.seconds)
    yield "32 nodes, 256 tasks, a 5 s limit, from call to return", "≤ 5.5 s", ", ".join(f"{s:.2f} s" for s in seconds)
    yield "32 idle planners' share of a core, together", "< 40%", f"{sum(shares):.1%}"


class InstantRobots:
    """The real executor of each robot, in this process, with every task done the moment that it starts."""

    def __init__(self, robots: Sequence[Robot]) -> None:
        self._context, self._closed = rclpy.Context(), threading.Event()
        self._context.init(args=[], initialize_logging=False)
        self._node = rclpy.create_node("instant_robots", context=self._context, enable_rosout=False)
        for robot in robots:
            self._connect(robot_namespace(robot.name))
        self._thread = threading.Thread(target=self._spin)
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        self._thread.join()
        self._node.destroy_node()
        self._context.try_shutdown()

    def _connect(self, namespace: str) -> None:
        executor = Executor(random.getrandbits(63), Config(), drives_ahead=False)
        reports = self._node.create_publisher(msg.Packet, f"{namespace}/executor_report", REPEATED)

        def report() -> None:
            for message in executor.step(time.monotonic()):
                if isinstance(message, Report):
                    reports.publish(protocol.report_to_msg(message))

        def on_order(packet: msg.Packet) -> None:
            if isinstance(executor.on_order(protocol.order_from_msg(packet), time.monotonic()), Goal):
                executor.on_result(True, "", Reading())
            report()

        self._node.create_subscription(msg.Packet, f"{namespace}/executor_order", on_order, REPEATED)
        self._node.create_timer(Config().period, report)

    def _spin(self) -> None:
        spinner = SingleThreadedExecutor(context=self._context)
        spinner.add_node(self._node)
        while not self._closed.is_set():
            spinner.spin_once(timeout_sec=0.1)
        spinner.shutdown()


class Sample(NamedTuple):
    finished: int
    latency: float
    kilobytes_a_second: float
    megabytes: float


def new_tasks(count: int) -> list[Task]:
    return [Task(uuid.uuid4().hex[:12], duration=1) for _ in range(count)]


def play_alone(folder: Path, finished: int) -> None:
    """Leave the journal of a robot that has finished so many tasks. Its planner and executor run here without ROS,
    which takes minutes where real nodes would take an hour."""
    robot, rng, config = DAY_ROBOTS[0], random.Random(), Config(replan_time=0.02)
    journal, _ = open_journal(journal_path(folder, COALITION, robot_namespace(robot.name)), robot.name, rng, NEVER)
    search = partial(AgentSearch, settings=SearchSettings(), wake=lambda: None)
    member = Member(robot, "/", config, search, rng, time.monotonic(), journal=journal)
    executor = Executor(rng.getrandbits(63), config, drives_ahead=False)
    options = Options(time_limit=0.1, execute=True, open=True, retry_lost=True)
    member.submit(Request(mission_id="day", arrived=time.monotonic(), mission=Mission(), options=options))
    added = 0
    while (ledger := member.current) is None or ledger.attempt_count < finished:
        now = time.monotonic()
        if ledger is not None and ledger.attempt_count == added:
            change = Change(mission_id="day", request_id=str(added), add=tuple(new_tasks(BATCH)))
            member.submit(Request(mission_id="day", arrived=now, change=change))
            added += BATCH
        for report in executor.step(now):
            if isinstance(report, Report):
                member.receive(report, now)
        orders = [message for message in member.step(now) if isinstance(message, Order)]
        if orders and isinstance(executor.on_order(orders[0], now), Goal):
            executor.on_result(True, "", Reading())
        elif not orders:
            time.sleep(0.002)  # for the search
    print(f"{finished} tasks played; this process has {resident_megabytes(os.getpid()):.1f} MB", file=sys.stderr)
    member.close()


def wait_for_history(client: PlannerClient) -> None:
    """Until the nodes that have joined have all of it."""
    while True:
        client.status("day")  # the client reads heartbeats while it waits for the answer
        states = [beat.replica_states.get("day") for beat in client._connection.live().values()]
        if all(state and state.agreed and not state.history_gap for state in states):
            return
        time.sleep(1)


def sample(client: PlannerClient, pids: Sequence[int], seconds: float) -> Sample:
    """While tasks are added one at a time, and done."""
    finished = client.status().done
    began, before, latencies = time.monotonic(), loopback_bytes(), []
    for k in range(round(seconds * ADDITIONS_A_SECOND)):
        time.sleep(max(began + k / ADDITIONS_A_SECOND - time.monotonic(), 0))
        asked = time.monotonic()
        client.add_tasks(new_tasks(1))
        latencies.append(time.monotonic() - asked)
    rate = (loopback_bytes() - before) / (time.monotonic() - began) / 1000
    return Sample(finished, median(latencies), rate, max(map(resident_megabytes, pids)))


def sample_after(finished: int, folder: Path, arguments: argparse.Namespace) -> Sample:
    if not folder.exists():
        play_alone(folder, finished)
    parameters: Parameters = {"state_dir": str(folder), "max_journal_age": NEVER}
    with running(DAY_ROBOTS, arguments, parameters) as (client, pids), closing(InstantRobots(DAY_ROBOTS)):
        time.sleep(3)  # for the election
        wait_for_history(client)
        sample(client, pids, 1.0)  # the first additions bring the other robots into the plan
        return sample(client, pids, arguments.seconds)


def long_day(arguments: argparse.Namespace) -> Rows:
    os.environ.update(FASTDDS_BUILTIN_TRANSPORTS="UDPv4")  # or shared memory would hide the traffic
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(arguments.state_dir or temporary)
        samples = [sample_after(finished, folder / str(finished), arguments) for finished in arguments.finished]
    for what, field, form in (
        ("An addition's median latency", "latency", "{:.3f} s"),
        (f"The team's traffic at {ADDITIONS_A_SECOND} additions a second", "kilobytes_a_second", "{:.0f} kB/s"),
        ("The largest planner's memory", "megabytes", "{:.1f} MB"),
    ):
        figures = ", ".join(f"{form.format(getattr(s, field))} after {s.finished:,}" for s in samples)
        ratio = getattr(samples[-1], field) / getattr(samples[0], field)
        yield f"{what}, by finished tasks, with 4 robots", "≤ 1.5 times", f"{figures}: {ratio:.2f} times"


PARTS = {part.__name__: part for part in (team_of_8, team_of_32, long_day)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=["team_of_8", "team_of_32"])
    parser.add_argument("--seconds", type=float, default=10.0, help="that each measurement lasts (default: 10)")
    parser.add_argument("--finished", type=int, nargs="+", default=[500, 50_000], help="when `long_day` measures")
    parser.add_argument("--state-dir", help="keep the journals of `long_day` here, and go on from those that are")
    parser.add_argument("--log", type=argparse.FileType("wb"), default=os.devnull, help="save the nodes' output")
    arguments = parser.parse_args()
    keep_to_this_machine()
    print_table(row for name in arguments.parts for row in PARTS[name](arguments))


if __name__ == "__main__":
    main()
