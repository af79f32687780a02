"""The search beside a built copy of the last release: time per round, and the plans of equal iteration budgets.

    git worktree add ../release 0a26228 && make -C ../release build
    python benchmarks/release.py ../release                      # time per round
    python benchmarks/release.py ../release --quality FILE...    # the objective's value on missions of your own

Each build runs in a process of its own. Both are pinned to one core, take turns run by run, and report CPU time.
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
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from cbm_pop_planner import Mission, Robot, SearchSettings, Task, generate_mission, read_mission, write_mission
from cbm_pop_planner.search.agent import Agent
from cbm_pop_planner.search.space import SearchSpace
from cbm_pop_planner.search.stopping import Budget

PLAIN = "plain, 8 x 500"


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
    source = Path(str(sys.modules["cbm_pop_planner"].__file__)).resolve()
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


def cases() -> Iterator[tuple[str, Mission]]:
    base = plain(8, 500)  # its makespan is about 900 s
    yield PLAIN, base
    yield "plain, 4 x 50", plain(4, 50)
    yield "plain, 16 x 2000", plain(16, 2000)
    yield "one loose deadline", with_keys(base, 1, lambda k: {"deadline": 1e6})
    yield "one deadline that binds", with_keys(base, 1, lambda k: {"deadline": 100})
    yield "one earliest_start", with_keys(base, 1, lambda k: {"earliest_start": 400})
    yield "one after", with_keys(base, 1, lambda k: {"after": ["t499"]})
    yield "25 deadlines that bind", with_keys(base, 25, lambda k: {"deadline": 100 + 20 * k})
    yield "500 windows", with_keys(base, 500, lambda k: {"earliest_start": 2 * k, "deadline": 2 * k + 600})
    yield "open, 8 x 500", generate_mission(robots=8, tasks=500)
    yield "tight, 8 x 500", generate_mission(robots=8, tasks=500, family="tight")


def in_turns(builds: list[Build], path: Path, options: argparse.Namespace) -> list[list[Run]]:
    """Each build's runs. They alternate in going first, so that neither always finds the caches warm."""
    runs: dict[Build, list[Run]] = {build: [] for build in builds}
    for seed in range(options.seeds):
        for build in builds[:: -1 if seed % 2 else 1]:
            runs[build].append(build.search(path, seed, options.iterations, options.operators))
    return list(runs.values())


def compare(builds: list[Build], missions: dict[str, Path], options: argparse.Namespace) -> None:
    print("| Mission | Release, µs a round | Now | Now / release | Now / plain | Value, now / release | Plans |")
    print("|---|---|---|---|---|---|---|")
    plain_time = None
    for name, path in missions.items():
        old, new = in_turns(builds, path, options)
        before, now = (statistics.median(run.microseconds_per_round for run in runs) for runs in (old, new))
        plain_time = now if name == PLAIN else plain_time
        over_plain = f"{now / plain_time:.2f}" if plain_time and not name.startswith("plain") else ""
        value = statistics.geometric_mean(b.value / a.value for a, b in zip(old, new))
        left_out = [sum(run.unassigned for run in runs) for runs in (old, new)]
        plans = "the same" if all(a.routes_hash == b.routes_hash for a, b in zip(old, new)) else "differ"
        plans += f"; {left_out[1]} tasks left out, against {left_out[0]}" * any(left_out)
        row = (name, f"{before:.2f}", f"{now:.2f}", f"{now / before:.2f}", over_plain, f"{value:.4f}", plans)
        print(f"| {' | '.join(row)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("release", type=Path, help="a built workspace")
    parser.add_argument("--quality", type=Path, nargs="+", metavar="FILE", help="missions to use, not the built-in")
    parser.add_argument("--only", nargs="+", default=[""], metavar="WORD", help="the missions with one in their name")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--iterations", type=int, default=200)
    parser.add_argument("--operators", choices=("default", "paper"), default="default")
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.serve:
        return serve(options.release)
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    builds = [Build(options.release), Build(Path(__file__).resolve().parents[1])]
    with tempfile.TemporaryDirectory() as folder:
        missions = {path.name: path for path in options.quality or ()}
        for index, (name, mission) in enumerate(() if missions else cases()):
            if any(word in name for word in options.only):
                missions[name] = Path(folder, f"{index}.json")
                write_mission(mission, missions[name])
        compare(builds, missions, options)


if __name__ == "__main__":
    main()
