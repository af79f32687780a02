"""One run of one of our own methods, in a fresh process: a job on standard input, the result on standard output."""

from __future__ import annotations

import json
import re
import sys
import time
from dataclasses import asdict
from pathlib import Path
from typing import Any

from cbm_pop_planner import Mission, Plan, Progress, SearchSettings, check_plan, read_mission, solve
from cbm_pop_planner.baselines.exhaustive import exhaustive
from cbm_pop_planner.model.evaluation import objective_value
from cbm_pop_planner.model.reasons import plan_from_routes
from comparison.runs import Result


def judge(mission: Mission, plan: Plan, sums_priorities: bool, **measured: Any) -> Result:
    """Check a plan and its front in plain Python, and score it if it is valid and complete."""
    faults = check_plan(mission, plan)
    if sums_priorities and not faults:
        left_out = {entry.task for entry in plan.unassigned}
        total = sum(task.priority for task in mission.tasks if task.name not in left_out)
        return Result(total, plan.makespan, plan.cost, **measured)
    if faults or not plan.complete:
        return Result(faults=faults[:5], **measured)
    front = [[plan.makespan, plan.cost], *([point.makespan, point.cost] for point in plan.front)]
    return Result(objective_value(mission, plan.makespan, plan.cost), plan.makespan, plan.cost, front=front, **measured)


def run(job: dict[str, Any]) -> Result:
    mission = read_mission(job["path"])
    history: list[Progress] = []
    options = {key: job[key] for key in ("time_limit", "seed")}
    settings = SearchSettings(**dict(job["settings"]))
    began = time.monotonic()
    if job["solver"] == "exhaustive":
        plan = plan_from_routes(mission, exhaustive(mission))
    else:
        plan = solve(mission, method=job["solver"], agents=1, settings=settings, progress=history.append, **options)
    seconds = time.monotonic() - began
    history.append(Progress(elapsed=seconds, makespan=plan.makespan, cost=plan.cost, unassigned=len(plan.unassigned)))
    trace = [[p.elapsed, objective_value(mission, p.makespan, p.cost)] for p in history if not p.unassigned]
    first_plan = history[0].elapsed, history[0].unassigned
    measured = {"seconds": seconds, "trace": trace, "first_plan": first_plan, "megabytes": _peak_megabytes()}
    return judge(mission, plan, job["sums_priorities"], **measured)


def _peak_megabytes() -> float:
    """Of the whole process. getrusage would count the parent's memory too."""
    return int(re.findall(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())[0]) * 1024 / 1e6


if __name__ == "__main__":
    json.dump(asdict(run(json.load(sys.stdin))), sys.stdout)
