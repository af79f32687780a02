"""`make demo`: a day in the greenhouse, planned by one real node for each robot."""

from __future__ import annotations

import argparse
import sys
import time
from pathlib import Path

from cbm_pop_bringup.nodes import fleet_nodes
from cbm_pop_bringup.processes import Processes, keep_to_this_machine
from cbm_pop_planner import InputError, Mission, Plan, check_plan, plot_plan, write_mission, write_plan
from cbm_pop_planner.ros import PlannerClient, PlannerError
from greenhouse_sim import (
    DEFAULT_GREENHOUSE,
    build_mission,
    film_plan,
    random_day,
    read_greenhouse,
    replay,
    task_colors,
)

_TIME_LIMIT = 1.0


def main() -> int:
    parser = argparse.ArgumentParser(description="Plan a day in the greenhouse through real nodes, and draw it.")
    parser.add_argument("--greenhouse", default=DEFAULT_GREENHOUSE, metavar="FILE", help="default: the paper's")
    parser.add_argument("--day", type=int, default=0, metavar="N", help="the random day with this seed, unless 0")
    parser.add_argument("--output", type=Path, default=Path("build/demo"), metavar="FOLDER", help="default: build/demo")
    arguments = parser.parse_args()
    try:
        return _run(arguments.greenhouse, arguments.day, arguments.output)
    except (InputError, OSError, PlannerError) as error:
        print(f"demo: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("demo: interrupted", file=sys.stderr)
        return 1


def _run(file: str | Path, seed: int, folder: Path) -> int:
    greenhouse = read_greenhouse(file)
    day = random_day(greenhouse, seed=seed) if seed else greenhouse
    mission = build_mission(day)
    folder.mkdir(parents=True, exist_ok=True)
    write_mission(mission, folder / "mission.yaml")
    plan = _plan_through_nodes(file, mission, folder / "nodes.log")
    write_plan(plan, folder / "plan.json")
    print(_table(plan))
    faults = check_plan(mission, plan) + replay(day, plan)
    print("\n".join(faults) or "The replay on the greenhouse floor passes.", flush=True)
    plot_plan(mission, plan, folder / "gantt.png", view="gantt", colors=task_colors(day))
    film_plan(day, plan, folder / "greenhouse.gif")
    print(f"Saved in {folder}: mission.yaml, plan.json, gantt.png, greenhouse.gif")
    return 1 if faults else 0


def _plan_through_nodes(fleet_file: str | Path, mission: Mission, log: Path) -> Plan:
    keep_to_this_machine()
    names = [robot.name for robot in mission.robots]
    print(f"Starting {len(names)} planner nodes; they log to {log}", file=sys.stderr)
    with log.open("wb") as output, Processes(fleet_nodes(fleet_file), output=output), PlannerClient() as client:
        client.wait_for_robots(names, timeout=60)
        asked = time.monotonic()
        plan = client.plan(mission, time_limit=_TIME_LIMIT).plan
        print(f"They agreed on a plan {time.monotonic() - asked:.2f} s after the request.", file=sys.stderr)
    return plan


def _table(plan: Plan) -> str:
    names = {robot: robot if robot.isprintable() else repr(robot) for robot in plan.schedules}
    width = max(len(name) for name in ("robot", *names.values()))
    lines = ["", f"{'robot':{width}}  tasks  working  done at  first task"]
    for robot, steps in plan.schedules.items():
        working = sum(step.finish - step.start for step in steps)
        done, first = (steps[-1].finish, steps[0].task) if steps else (0.0, "")
        lines.append(f"{names[robot]:{width}}  {len(steps):5}  {working:5.0f} s  {done:5.0f} s  {first}")
    tasks = sum(map(len, plan.schedules.values()))
    return "\n".join([*lines, "", f"{plan.mission}: {tasks} tasks in {plan.makespan:.1f} s, {plan.cost:.1f} m driven"])
