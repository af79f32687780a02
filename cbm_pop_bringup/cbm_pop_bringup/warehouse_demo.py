"""`make warehouse`: a shift in a warehouse, with orders streaming into a standing mission of real nodes."""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from cbm_pop_bringup.nodes import fleet_nodes
from cbm_pop_bringup.processes import Processes, keep_to_this_machine
from cbm_pop_bringup.warehouse_day import draw_day
from cbm_pop_bringup.warehouse_orders import Order, random_orders, site_file
from cbm_pop_msgs.msg import ErrorCode, MissionStatus
from cbm_pop_planner import (
    Attempt,
    History,
    InputError,
    Mission,
    Plan,
    Step,
    plot_history,
    plot_plan,
    read_fleet,
    write_history,
)
from cbm_pop_planner.ros import PlannerClient, PlannerError

_START_TIMEOUT = 120.0  # s for the nodes to come up
_RETRY_PERIOD = 1.0  # s
_LOOK_PERIOD = 0.2  # s between two looks at the batteries and the mission's clock, which a simulator may stop or hurry
_MOST_ORDERS = 500


class _Record(NamedTuple):
    history: History
    batteries: dict[str, list[tuple[float, float]]]  # each robot's reports, with their times


def main() -> int:
    parser = argparse.ArgumentParser(description="Carry out a shift in the demo's warehouse, and draw it.")
    parser.add_argument("--orders", type=int, default=24, metavar="N", help="default: 24")
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="chooses the orders; default: 1")
    parser.add_argument("--speedup", type=float, default=25.0, metavar="X", help="of simulated robots; default: 25")
    parser.add_argument(
        "--drain", type=float, default=1.1, metavar="X", help="their real use of energy over the stated; default: 1.1"
    )
    parser.add_argument("--output", type=Path, default="build/warehouse", metavar="FOLDER", help="default: %(default)s")
    parser.add_argument("--join", nargs="?", const="/cbm_pop", metavar="COALITION", help="use robots that are running")
    words = sys.argv[1:]
    options = parser.parse_args(words[: words.index("--ros-args")] if "--ros-args" in words else words)
    if not 1 <= options.orders <= _MOST_ORDERS:
        parser.error(f"--orders must be from 1 to {_MOST_ORDERS}")
    if not 0 < options.speedup <= 1000:
        parser.error("--speedup must be above 0, and at most 1000")
    if not 0 <= options.drain <= 2:
        parser.error("--drain must be from 0 to 2")
    try:
        return _run(options)
    except (InputError, OSError, PlannerError) as error:
        print(f"warehouse_demo: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("warehouse_demo: interrupted", file=sys.stderr)
        return 1


def _run(options: argparse.Namespace) -> int:
    orders, folder = random_orders(options.orders, options.seed), options.output
    folder.mkdir(parents=True, exist_ok=True)
    if options.join:
        with PlannerClient(coalition=options.join, timeout=_START_TIMEOUT) as client:
            history, batteries = _work_shift(client, orders)
    else:
        history, batteries = _work_with_simulated_robots(orders, options, folder / "nodes.log")
    tasks = [task for order in orders for task in order.tasks]
    shift, done = Mission(name="shift", robots=read_fleet(site_file()), tasks=tasks), _as_done(history)
    print(_table(done, batteries, len(tasks)), flush=True)
    write_history(history, folder / "history.csv")
    plot_history(history, folder / "gantt.png")
    plot_plan(shift, done, folder / "routes.png", view="routes")
    busiest = max(shift.robots, key=lambda robot: _tasks_in(done.schedules[robot.name]))
    draw_day(shift, busiest, done.schedules[busiest.name], batteries[busiest.name], folder / "day.png")
    print(f"Saved in {folder}: history.csv, gantt.png, routes.png, day.png")
    return 0 if _tasks_in(*done.schedules.values()) == len(tasks) else 1


def _work_with_simulated_robots(orders: Sequence[Order], options: argparse.Namespace, log: Path) -> _Record:
    keep_to_this_machine()
    parameters = {"speedup": options.speedup, "delay": 0.1, "drain": options.drain}
    nodes = fleet_nodes(site_file(), execution="simulated", parameters=parameters)
    print(f"Starting {len(nodes)} nodes; they log to {log}", file=sys.stderr)
    with log.open("wb") as output, Processes(nodes, output=output), PlannerClient(timeout=_START_TIMEOUT) as client:
        return _work_shift(client, orders)


def _work_shift(client: PlannerClient, orders: Sequence[Order]) -> _Record:
    client.wait_for_robots(_robot_names(), timeout=_START_TIMEOUT)
    mission_id = _open_mission(client)
    batteries: dict[str, list[tuple[float, float]]] = {name: [] for name in _robot_names()}
    while (status := client.status(mission_id)).state != MissionStatus.FINISHED:
        for robot in status.robots:
            if robot.battery >= 0 and robot.name in batteries:
                batteries[robot.name].append((status.time, robot.battery))
        if arrived := [order for order in orders if order.arrives <= status.time]:
            client.add_tasks([task for order in arrived for task in order.tasks], mission_id=mission_id)
            for pick, drop, *_ in (order.tasks for order in arrived):
                print(f"{status.time:5.0f} s  {pick.name}: {pick.place} to {drop.place}", flush=True)
            if not (orders := orders[len(arrived) :]):
                client.close_mission(mission_id)
        time.sleep(_LOOK_PERIOD)
    return _Record(client.history(mission_id), batteries)


def _open_mission(client: PlannerClient) -> str:
    """It is refused until the executors have started too."""
    deadline = time.monotonic() + _START_TIMEOUT
    while True:
        try:
            name = time.strftime("shift-%H%M%S")
            return client.plan(Mission(name="shift"), execute=True, open=True, mission_id=name).mission_id
        except PlannerError as error:
            if error.code != ErrorCode.MISSING_ROBOT or time.monotonic() > deadline:
                raise
        time.sleep(_RETRY_PERIOD)


def _robot_names() -> list[str]:
    return [robot.name for robot in read_fleet(site_file())]


def _as_done(history: History) -> Plan:
    """What really happened, in the form that `plot_plan` draws."""
    # A charge that is cut short, for new work or for another robot, has still happened.
    done = [each for each in history.attempts if each.outcome == "done" or _has_charged(each)]
    schedules = {
        name: [
            Step(each.task, each.start or 0.0, each.finish, each.charger or None, each.energy)
            for each in done
            if each.robot == name
        ]
        for name in _robot_names()
    }
    makespan = max((each.finish for each in done if each.task), default=0.0)
    return Plan(mission="shift", makespan=makespan, cost=0, schedules=schedules)


def _has_charged(attempt: Attempt) -> bool:
    return attempt.energy > 0 and attempt.start is not None and attempt.start < attempt.finish


def _tasks_in(*schedules: Sequence[Step]) -> int:
    return sum(not step.charger for steps in schedules for step in steps)


def _table(done: Plan, batteries: dict[str, list[tuple[float, float]]], total: int) -> str:
    lines = ["", "robot     tasks  charges  lowest battery"]
    for robot, steps in done.schedules.items():
        lowest = min((f"{level:14.0f}" for _, level in batteries[robot]), key=float, default=f"{'-':>14}")
        lines.append(f"{robot:8}  {_tasks_in(steps):5}  {len(steps) - _tasks_in(steps):7}  {lowest}")
    return "\n".join(
        [*lines, "", f"{_tasks_in(*done.schedules.values())} of {total} tasks done in {done.makespan:.0f} s"]
    )
