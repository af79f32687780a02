"""What teamwork.py and shift.py share: tiny missions against exhaustive search, and a large one against the auction."""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from cbm_pop_planner import Mission, check_plan, solve, write_mission, write_plan
from cbm_pop_planner.baselines.efforts import rank
from cbm_pop_planner.baselines.exhaustive import exhaustive_with_charges
from cbm_pop_planner.model.evaluation import charges_of, routes_of

sys.path.append(str(Path(__file__).resolve().parents[1] / "cbm_pop_planner" / "test"))  # for the missions' generators

TINY_MISSIONS, TINY_ITERATIONS = 200, 300

Generator = Callable[[int], Mission]
"""From a seed."""


class Result(NamedTuple):
    left_out: int
    """Tasks, each times its priority where those differ."""
    value: float
    processor_seconds: float

    def __str__(self) -> str:
        return f"{self.processor_seconds:.2f} | {self.left_out} | {self.value:.6g}"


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
    left_out, value, *_ = rank(mission, routes_of(mission, plan.schedules), charges_of(mission, plan.schedules))
    return Result(left_out, value, seconds)


def report_tiny(generate: Generator, options: argparse.Namespace) -> None:
    optimal = 0
    for mission in map(generate, range(TINY_MISSIONS)):
        left_out, value, *_ = rank(mission, *exhaustive_with_charges(mission))
        found = run(mission, mission.name, options.keep, seed=options.seed, iterations=TINY_ITERATIONS)
        # Exhaustive search takes the amounts of charge from a linear program, which is less exact.
        tolerance = 1e-3 if mission.chargers else 1e-6 * max(value, 1)
        if found.left_out == left_out and abs(found.value - value) <= tolerance:
            optimal += 1
        else:
            print(f"{mission.name}: {found.value:.6g} with {found.left_out} left out, not {value:.6g} with {left_out}")
    print(f"{optimal} of {TINY_MISSIONS} at the optimum, in {TINY_ITERATIONS} iterations each")


def report_busy(generate: Generator, options: argparse.Namespace) -> None:
    mission = generate(options.seed)
    print("| Method | Processor, s | Left out | Value | Against the auction |\n|---|---|---|---|---|")
    auction = run(mission, "busy-auction", options.keep, method="auction")
    print(f"| Auction | {auction} | |")
    for limit in (1, 10):
        found = run(mission, f"busy-{limit}s", options.keep, seed=options.seed, time_limit=limit)
        print(f"| Search, {limit} s | {found} | {found.value / auction.value - 1:+.1%} |")


def main(description: str, tiny: Generator, busy: Generator) -> None:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="write each mission and plan there")
    parser.add_argument("part", choices=("tiny", "busy"))
    options = parser.parse_args()
    if options.part == "tiny":
        report_tiny(tiny, options)
    else:
        report_busy(busy, options)
