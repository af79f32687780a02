"""The search on missions with groups, options, gaps and resources. One agent runs, and every plan is checked.

    python benchmarks/teamwork.py tiny           # 200 tiny missions, against exhaustive search
    python benchmarks/teamwork.py busy           # 1,000 tasks on 16 robots, against the auction

compare.py has the published missions. Time limits are wall-clock, so the tables also give the processor time used.
"""

from __future__ import annotations

import argparse
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

from cbm_pop_planner import Mission, check_plan, solve, write_mission, write_plan
from cbm_pop_planner.baselines.efforts import rank
from cbm_pop_planner.baselines.exhaustive import exhaustive
from cbm_pop_planner.model.objective import objective_value

sys.path.append(str(Path(__file__).resolve().parents[1] / "cbm_pop_planner" / "test"))
from teamwork_missions import busy_teamwork_mission, tiny_teamwork_mission

TINY_MISSIONS, TINY_ITERATIONS = 200, 300


class Result(NamedTuple):
    unassigned: int
    value: float
    processor_seconds: float

    def __str__(self) -> str:
        return f"{self.processor_seconds:.2f} | {self.unassigned} | {self.value:.6g}"


def run(mission: Mission, label: str, keep: Path | None, **arguments: Any) -> Result:
    began = time.process_time()
    plan = solve(mission, agents=1, **arguments)
    seconds = time.process_time() - began
    if faults := check_plan(mission, plan):
        sys.exit(f"{label}: {faults[0]}")
    if keep:
        keep.mkdir(parents=True, exist_ok=True)
        write_mission(mission, keep / f"{label}.mission.json")
        write_plan(plan, keep / f"{label}.plan.json")
    choices = {task.name: task.one_of or task.name for task in mission.tasks}
    unassigned = len({choices[entry.task] for entry in plan.unassigned})
    return Result(unassigned, objective_value(mission, plan.makespan, plan.cost), seconds)


def report_tiny(options: argparse.Namespace) -> None:
    optimal = 0
    for seed in range(TINY_MISSIONS):
        mission = tiny_teamwork_mission(seed)
        unassigned, value, *_ = rank(mission, exhaustive(mission))
        found = run(mission, mission.name, options.keep, seed=options.seed, iterations=TINY_ITERATIONS)
        if found.unassigned == unassigned and abs(found.value - value) <= 1e-6 * max(value, 1):
            optimal += 1
        else:
            print(
                f"{mission.name}: {found.value:.6g} with {found.unassigned} left out, not {value:.6g} with {unassigned}"
            )
    print(f"{optimal} of {TINY_MISSIONS} at the optimum, in {TINY_ITERATIONS} iterations each")


def report_busy(options: argparse.Namespace) -> None:
    mission = busy_teamwork_mission(options.seed)
    print("| Method | Processor, s | Unassigned | Value | Against the auction |\n|---|---|---|---|---|")
    auction = run(mission, "busy-auction", options.keep, method="auction")
    print(f"| Auction | {auction} | |")
    for limit in (1, 10):
        found = run(mission, f"busy-{limit}s", options.keep, seed=options.seed, time_limit=limit)
        print(f"| Search, {limit} s | {found} | {found.value / auction.value - 1:+.1%} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="write each mission and plan there")
    parts = parser.add_subparsers(required=True)
    parts.add_parser("tiny").set_defaults(report=report_tiny)
    parts.add_parser("busy").set_defaults(report=report_busy)
    options = parser.parse_args()
    options.report(options)


if __name__ == "__main__":
    main()
