"""`make warehouse`: a shift in a warehouse, with orders streaming into a standing mission of real nodes."""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from cbm_pop_bringup.nodes import fleet_nodes
from cbm_pop_bringup.processes import Processes, keep_to_this_machine
from cbm_pop_bringup.warehouse_orders import Order, random_orders, site_file
from cbm_pop_msgs.msg import ErrorCode
from cbm_pop_planner import (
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
_LONGEST_SLEEP = 1.0  # s between two looks at the mission's clock, which a simulator may stop or hurry
_MOST_ORDERS = 500


def main() -> int:
    parser = argparse.ArgumentParser(description="Carry out a shift in the demo's warehouse, and draw it.")
    parser.add_argument("--orders", type=int, default=24, metavar="N", help="default: 24")
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="chooses the orders; default: 1")
    parser.add_argument("--speedup", type=float, default=25.0, metavar="X", help="of simulated robots; default: 25")
    parser.add_argument("--output", type=Path, default="build/warehouse", metavar="FOLDER", help="default: %(default)s")
    parser.add_argument("--join", nargs="?", const="/cbm_pop", metavar="COALITION", help="use robots that are running")
    words = sys.argv[1:]
    options = parser.parse_args(words[: words.index("--ros-args")] if "--ros-args" in words else words)
    if not 1 <= options.orders <= _MOST_ORDERS:
        parser.error(f"--orders must be from 1 to {_MOST_ORDERS}")
    if not 0 < options.speedup <= 1000:
        parser.error("--speedup must be above 0, and at most 1000")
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
            history = _work_shift(client, orders)
    else:
        history = _work_with_simulated_robots(orders, options.speedup, folder / "nodes.log")
    tasks = [task for order in orders for task in order.tasks]
    shift, done = Mission(name="shift", robots=read_fleet(site_file()), tasks=tasks), _as_done(history)
    print(_table(done, len(tasks)), flush=True)
    write_history(history, folder / "history.csv")
    plot_history(history, folder / "gantt.png")
    plot_plan(shift, done, folder / "routes.png", view="routes")
    print(f"Saved in {folder}: history.csv, gantt.png, routes.png")
    return 0 if sum(map(len, done.schedules.values())) == len(tasks) else 1


def _work_with_simulated_robots(orders: Sequence[Order], speedup: float, log: Path) -> History:
    keep_to_this_machine()
    nodes = fleet_nodes(site_file(), execution="simulated", parameters={"speedup": speedup, "delay": 0.1})
    print(f"Starting {len(nodes)} nodes; they log to {log}", file=sys.stderr)
    with log.open("wb") as output, Processes(nodes, output=output), PlannerClient(timeout=_START_TIMEOUT) as client:
        return _work_shift(client, orders)


def _work_shift(client: PlannerClient, orders: Sequence[Order]) -> History:
    client.wait_for_robots(_robot_names(), timeout=_START_TIMEOUT)
    mission_id = _open_mission(client)
    while orders:
        while (status := client.status(mission_id)).time < orders[0].arrives:
            time.sleep(min((orders[0].arrives - status.time) / status.speedup, _LONGEST_SLEEP))
        arrived = [order for order in orders if order.arrives <= status.time]
        client.add_tasks([task for order in arrived for task in order.tasks], mission_id=mission_id)
        for pick, *_ in (order.tasks for order in arrived):
            print(f"{status.time:5.0f} s  {pick.name}: {pick.place} to {pick.end_place}", flush=True)
        orders = orders[len(arrived) :]
    client.close_mission(mission_id)
    client.wait_until_finished(mission_id)
    return client.history(mission_id)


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
        time.sleep(_LONGEST_SLEEP)


def _robot_names() -> list[str]:
    return [robot.name for robot in read_fleet(site_file())]


def _as_done(history: History) -> Plan:
    """What really happened, in the form that `plot_plan` draws."""
    done = [attempt for attempt in history.attempts if attempt.outcome == "done"]
    schedules = {
        name: [Step(each.task, each.start or 0.0, each.finish) for each in done if each.robot == name]
        for name in _robot_names()
    }
    return Plan(mission="shift", makespan=max((each.finish for each in done), default=0.0), cost=0, schedules=schedules)


def _table(done: Plan, total: int) -> str:
    lines = ["", "robot     tasks  last done at"]
    for robot, steps in done.schedules.items():
        lines.append(f"{robot:8}  {len(steps):5}  {steps[-1].finish if steps else 0:10.0f} s")
    count = sum(map(len, done.schedules.values()))
    return "\n".join([*lines, "", f"{count} of {total} tasks done in {done.makespan:.0f} s"])
