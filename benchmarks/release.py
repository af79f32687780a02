"""The search beside a built copy of the last release: time per round, and the plans of equal iteration budgets.

    git worktree add ../release 0a26228 && make -C ../release build
    python benchmarks/release.py ../release                      # time per round
    python benchmarks/release.py ../release --quality FILE...    # the objective's value on missions of your own

Each build runs in a process of its own. Both are pinned to one core, take turns run by run, and report CPU time.
A seed and an iteration budget fix a run's work, so the quickest of its repeats is the least disturbed one.
"""

from __future__ import annotations

import argparse
import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

import cbm_pop_planner
from cbm_pop_planner import Mission, Robot, SearchSettings, Task, generate_mission, read_mission, write_mission
from cbm_pop_planner.search.agent import Agent
from cbm_pop_planner.search.space import SearchSpace
from cbm_pop_planner.search.stopping import Budget


class Case(NamedTuple):
    name: str
    mission: Mission
    plain: str = ""
    """The case that is the same but for the feature."""


class Run(NamedTuple):
    microseconds_per_round: float
    unassigned: int
    value: float
    routes_hash: int


def search(path: str, seed: int, iterations: int, operators: str) -> Run:
    """Uses only what every release has."""
    agent = Agent(SearchSpace(read_mission(path)), SearchSettings(operators=operators), seed)
    began = time.process_time()
    agent.run(Budget(iterations=iterations), threading.Event())
    seconds, best = time.process_time() - began, agent.best
    assert best is not None
    return Run(1e6 * seconds / max(agent.stats.steps, 1), best.unassigned, best.value, hash(best.routes))


class Build:
    """A process that searches with the planner of one workspace."""

    def __init__(self, workspace: Path) -> None:
        command = ["bash", "-c", 'source "$0/env.sh" && exec python "$1" --serve "$0"', workspace, __file__]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def search(self, path: Path, seed: int, iterations: int, operators: str) -> Run:
        assert self._process.stdin and self._process.stdout
        print(json.dumps([str(path), seed, iterations, operators]), file=self._process.stdin, flush=True)
        return Run(*json.loads(self._process.stdout.readline() or sys.exit("a search failed")))


def serve(workspace: Path) -> None:
    source = Path(str(cbm_pop_planner.__file__)).resolve()
    if not source.is_relative_to(workspace.resolve()):
        sys.exit(f"{workspace} is not built: the planner comes from {source}")
    for line in sys.stdin:
        print(json.dumps(search(*json.loads(line))), flush=True)


def plain(robots: int, tasks: int) -> Mission:
    rng = random.Random(tasks)

    def point() -> tuple[float, float]:
        return round(rng.uniform(0, 100), 2), round(rng.uniform(0, 100), 2)

    team = [Robot(f"r{k}", position=point()) for k in range(robots)]
    return Mission(
        robots=team, tasks=[Task(f"t{k}", position=point(), duration=rng.randint(2, 20)) for k in range(tasks)]
    )


def with_keys(mission: Mission, count: int, keys: Callable[[int], dict]) -> Mission:
    """The first `count` tasks get the keys of their index."""
    return replace(mission, tasks=[replace(t, **keys(k)) if k < count else t for k, t in enumerate(mission.tasks)])


def on_a_map(mission: Mission) -> Mission:
    """A floor with three walls, each with two doors. A position in a wall counts as the nearest free spot."""
    cells = np.zeros((202, 202), dtype=np.uint8)
    for wall in (51, 101, 151):
        cells[:, wall] = 1
        cells[40:50, wall] = cells[150:160, wall] = 0
    floor = cbm_pop_planner.GridMap(cells, 0.5)  # the release has no such name to import
    return replace(mission, maps={"floor": floor}, robots=[replace(robot, map="floor") for robot in mission.robots])


def at_places(mission: Mission, count: int) -> Mission:
    return with_keys(mission, len(mission.tasks), lambda k: {"position": mission.tasks[k % count].position})


def cases() -> Iterator[Case]:
    base = Case("plain, 8 x 500", plain(8, 500))  # its makespan is about 900 s
    shelves = Case("plain, 16 x 5000 at 500 places", at_places(plain(16, 5000), 500))
    yield Case("plain, 4 x 50", plain(4, 50))
    yield base
    yield shelves
    for name, count, keys in (
        ("one loose deadline", 1, lambda k: {"deadline": 1e6}),
        ("one deadline that binds", 1, lambda k: {"deadline": 100}),
        ("one earliest_start", 1, lambda k: {"earliest_start": 400}),
        ("one after", 1, lambda k: {"after": ["t499"]}),
        ("25 deadlines that bind", 25, lambda k: {"deadline": 100 + 20 * k}),
        ("500 windows", 500, lambda k: {"earliest_start": 2 * k, "deadline": 2 * k + 600}),
    ):
        yield Case(name, with_keys(base.mission, count, keys), base.name)
    yield Case("open, 8 x 500", generate_mission(robots=8, tasks=500))
    yield Case("tight, 8 x 500", generate_mission(robots=8, tasks=500, family="tight"))
    yield Case("on a map, 8 x 500", on_a_map(base.mission), base.name)
    yield Case("on a map, 16 x 5000 at 500 places", on_a_map(shelves.mission), shelves.name)


Runs = dict[tuple[str, Build], list[Run]]


def measure(chosen: list[Case], builds: list[Build], folder: Path, options: argparse.Namespace) -> Runs:
    """Each seed's quickest run. The builds alternate in going first, so that neither always finds the caches warm."""
    paths = {case.name: folder / f"{index}.json" for index, case in enumerate(chosen)}
    for case in chosen:
        write_mission(case.mission, paths[case.name])
    repeats: dict[tuple[str, Build], dict[int, list[Run]]] = defaultdict(lambda: defaultdict(list))
    for repeat, seed, case in product(range(options.repeats), range(options.seeds), chosen):
        for build in builds[-1:] if case.mission.maps else builds[:: -1 if (repeat + seed) % 2 else 1]:
            run = build.search(paths[case.name], seed, options.iterations, options.operators)
            repeats[case.name, build][seed].append(run)
    return {key: [min(runs) for runs in by_seed.values()] for key, by_seed in repeats.items()}


def row(case: Case, runs: Runs, release: Build, now: Build) -> list[str]:
    def microseconds(name: str, build: Build) -> float:
        return statistics.fmean(run.microseconds_per_round for run in runs[name, build])

    time_now = microseconds(case.name, now)
    over_plain = f"{time_now / microseconds(case.plain, now):.2f}" if (case.plain, now) in runs else ""
    if (case.name, release) not in runs:
        return [case.name, "", f"{time_now:.2f}", "", over_plain, "", ""]
    before, old, new = microseconds(case.name, release), runs[case.name, release], runs[case.name, now]
    value = statistics.geometric_mean(b.value / a.value for a, b in zip(old, new))
    left_out = [sum(run.unassigned for run in each) for each in (old, new)]
    plans = "the same" if all(a.routes_hash == b.routes_hash for a, b in zip(old, new)) else "differ"
    plans += f"; {left_out[1]} tasks left out, against {left_out[0]}" * any(left_out)
    return [
        case.name,
        f"{before:.2f}",
        f"{time_now:.2f}",
        f"{time_now / before:.2f}",
        over_plain,
        f"{value:.4f}",
        plans,
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("release", type=Path, help="a built workspace")
    parser.add_argument("--quality", type=Path, nargs="+", metavar="FILE", help="missions to use, not the built-in")
    parser.add_argument("--only", nargs="+", default=[""], metavar="WORD", help="the missions with one in their name")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--repeats", type=int, default=2)
    parser.add_argument("--iterations", type=int, default=200)
    parser.add_argument("--operators", choices=("default", "paper"), default="default")
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.serve:
        return serve(options.release)
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    builds = [Build(options.release), Build(Path(__file__).resolve().parents[1])]
    chosen = [Case(path.name, read_mission(path)) for path in options.quality] if options.quality else list(cases())
    chosen = [case for case in chosen if any(word in case.name for word in options.only)]
    with tempfile.TemporaryDirectory() as folder:
        runs = measure(chosen, builds, Path(folder), options)
    print("| Mission | Release, µs a round | Now | Now / release | Now / plain | Value, now / release | Plans |")
    print("|---|---|---|---|---|---|---|")
    for case in chosen:
        print(f"| {' | '.join(row(case, runs, *builds))} |")


if __name__ == "__main__":
    main()
