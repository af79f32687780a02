#!/usr/bin/env python3
"""Run CBM-pop and its peers on the same cores for the same time, check every plan, and write tables and plots.

Finished runs are kept in the results folder, so the same command resumes.
"""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from comparison import generated, machine, paper_table, public
from comparison.bench import PEERS, SOLVERS, Bench, Options
from comparison.best_known import BEST_KNOWN
from comparison.sets import DATA_SETS, JOB_SHOPS

from cbm_pop_planner import InputError

SUITES: dict[str, Callable[[Bench], str]] = {
    **{"jobshop" if data is JOB_SHOPS else data.name: partial(public.against_peers, data=data) for data in DATA_SETS},
    "second": public.one_second,
    "optimum": generated.optimum,
    "grid": generated.grid,
    "scale": generated.scale,
    "growth": generated.growth,
    "stopping": generated.stopping,
    "paper": paper_table.paper_operators,
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("data", type=Path, help="has a folder for each public set, with its files as they are published")
    add("--suites", nargs="+", choices=SUITES, default=list(SUITES), metavar="SUITE", help=", ".join(SUITES))
    add("--solvers", nargs="+", choices=SOLVERS, default=SOLVERS, help="run only these; others' saved runs are shown")
    add("--instances", nargs="+", default=["*"], metavar="GLOB", help="only instances with such a name")
    add("--seeds", type=int, metavar="N", help="seeds an instance (default: each suite's own)")
    add("--peer-seeds", type=int, metavar="N", help=f"the same for {', '.join(PEERS)} (default: as many)")
    add("--time-limit", type=float, metavar="S", help="seconds a run (default: each suite's own)")
    add("--jobs", type=int, default=1, metavar="N", help="runs at a time, each pinned to a core of its own")
    add("--redo", nargs="+", choices=SOLVERS, default=[], help="run these solvers again, in the chosen suites")
    add("--results", type=Path, default=Path("build/benchmark"), metavar="FOLDER", help="(default: %(default)s)")
    add("--peers-python", type=Path, metavar="PYTHON", help="one with the peers (default: install them in build/peers)")
    add("--best-known", type=Path, default=BEST_KNOWN, metavar="CSV", help="a run that beats a value there replaces it")
    arguments = parser.parse_args()
    if not 1 <= arguments.jobs <= len(os.sched_getaffinity(0)):
        parser.error("--jobs must be from 1 to the number of usable cores")
    if any(
        number is not None and number <= 0 for number in (arguments.seeds, arguments.peer_seeds, arguments.time_limit)
    ):
        parser.error("seeds and the time limit must be above zero")
    return arguments


def main() -> int:
    arguments = vars(parse_arguments())
    chosen = arguments.pop("suites")
    bench = Bench(Options(**arguments))
    for name in chosen:
        section = SUITES[name](bench)
        (bench.options.results / f"{name}.md").write_text(section, encoding="utf-8")
        print(section, flush=True)
    sections = [path.read_text("utf-8") for name in SUITES if (path := bench.options.results / f"{name}.md").exists()]
    report = bench.options.results / "report.md"
    report.write_text("\n".join([f"# Benchmark\n\n{machine.describe()}\n", *sections]), encoding="utf-8")
    print(f"Wrote {report}. {len(bench.failures)} runs failed or gave a plan that breaks a rule.")
    return int(bool(bench.failures))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except InputError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("Interrupted. The same command, without --redo, resumes.")
