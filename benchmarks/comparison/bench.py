"""Carries runs out, each in its own process on its own cores, and keeps their results."""

from __future__ import annotations

import csv
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, replace
from fnmatch import fnmatch
from functools import cached_property
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from cbm_pop_planner import InputError, generate_mission, read_mission, write_mission
from cbm_pop_planner.baselines.auction import auction
from cbm_pop_planner.formats.mission_writer import mission_json
from cbm_pop_planner.formats.saving import save
from cbm_pop_planner.model.evaluation import evaluate
from cbm_pop_planner.model.reasons import plan_from_routes
from comparison import machine
from comparison.runs import US, Instance, Result, Run
from comparison.worker import judge

PEERS = ("pyvrp", "cpsat", "routing")
SOLVERS = (US, *PEERS, "auction", "exhaustive")

_GRACE = 600  # seconds past its time limit after which a run counts as hung


@dataclass(frozen=True)
class Options:
    data: Path
    solvers: Sequence[str]
    instances: Sequence[str]
    seeds: int | None
    peer_seeds: int | None
    time_limit: float | None
    jobs: int
    redo: Sequence[str]
    results: Path
    peers_python: Path | None


class Bench:
    def __init__(self, options: Options) -> None:
        self.options = options
        self.failures: set[Run] = set()
        self._done_now: set[str] = set()
        for folder in ("runs", "missions"):
            (options.results / folder).mkdir(parents=True, exist_ok=True)

    def public(self, folder: str) -> list[Instance]:
        """The chosen instances of one set in the data folder."""
        table = self.options.data / f"{folder}.csv"
        try:
            rows = csv.DictReader(table.read_text("utf-8-sig").splitlines())
            best_known = {row["instance"]: float(row["best_known"]) for row in rows}
            paths = {path.stem: path for path in (self.options.data / folder).iterdir()}
            return [Instance(name, paths[name], best) for name, best in best_known.items() if self._is_chosen(name)]
        except (OSError, KeyError, ValueError) as error:
            cause = f"needs the columns instance and best_known, and a file in {folder}/ for each row ({error})"
            raise InputError(cause, file=str(table)) from None

    def generated(self, family: str, robots: int, tasks: int, seeds: Iterable[int] = (0,)) -> list[Instance]:
        instances = []
        for seed in seeds:
            name = f"{family}-{robots}x{tasks}-seed{seed}"
            if self._is_chosen(name):
                instances.append(Instance(name, path := self.options.results / "missions" / f"{name}.json"))
                if not path.exists():
                    write_mission(generate_mission(robots=robots, tasks=tasks, seed=seed, family=family), path)
        return instances

    def seeds(self, usual: int, solver: str = US) -> range:
        if solver == "auction":
            return range(1)  # it draws no random numbers
        return range((solver in PEERS and self.options.peer_seeds) or self.options.seeds or usual)

    def time_limit(self, usual: float) -> float:
        return self.options.time_limit or usual

    def results(self, runs: Iterable[Run]) -> dict[Run, Result]:
        """Carry out what is missing. Runs of solvers that are not chosen appear only if they were saved before."""
        runs = list(runs)
        for run in runs:
            if run.solver in self.options.redo and run.label not in self._done_now:
                self._file(run).unlink(missing_ok=True)
        missing = [run for run in runs if run.solver in self.options.solvers and not self._is_done(run)]
        if any(run.solver in PEERS for run in missing):
            _ = self._peers_python
        for cores in sorted({run.cores for run in missing}):
            self._carry_out([run for run in missing if run.cores == cores], cores)
        found = {run: Result(**json.loads(self._file(run).read_text())) for run in runs if self._file(run).exists()}
        self.failures.update(run for run, result in found.items() if result.faults)
        return found

    def _is_chosen(self, name: str) -> bool:
        return any(fnmatch(name, pattern) for pattern in self.options.instances)

    def _file(self, run: Run) -> Path:
        return self.options.results / "runs" / f"{run.label}.json"

    def _is_done(self, run: Run) -> bool:
        """A run that failed is tried again by the next command."""
        file = self._file(run)
        return run.label in self._done_now or (file.exists() and not json.loads(file.read_text())["faults"])

    @cached_property
    def _peers_python(self) -> Path:
        return self.options.peers_python or machine.install_peers()

    def _carry_out(self, runs: list[Run], cores: int) -> None:
        usable = sorted(os.sched_getaffinity(0))
        if cores > len(usable):
            print(f"Skipped {len(runs)} runs that need {cores} cores", file=sys.stderr)
            return
        slots: SimpleQueue[list[int]] = SimpleQueue()
        count = max(1, self.options.jobs // cores)
        for slot in range(count):
            slots.put(usable[slot * cores : (slot + 1) * cores])
        # A thread's cores pass to the processes that it starts, and its own checking disturbs no other run.
        threads = ThreadPoolExecutor(count, initializer=lambda: os.sched_setaffinity(0, slots.get()))
        runs.sort(key=lambda run: (-(run.time_limit or _GRACE), -run.instance.path.stat().st_size))
        try:
            for number, (run, result) in enumerate(zip(runs, threads.map(self._measure, runs)), 1):
                outcome = f"FAILED: {result.faults[0]}" if result.faults else f"{result.value:.2f}"
                print(f"[{number}/{len(runs)}] {run.label}: {outcome}", file=sys.stderr)
        finally:
            threads.shutdown(cancel_futures=True)

    def _measure(self, run: Run) -> Result:
        try:
            result = self._run_peer(run) if run.solver in PEERS else self._run_ours(run)
        except subprocess.TimeoutExpired:
            result = Result(faults=["it hung"])
        except subprocess.CalledProcessError as error:
            result = Result(faults=[f"it ended with status {error.returncode}: {error.stderr.strip()[-300:]}"])
        save(self._file(run), json.dumps(asdict(replace(result, commit=machine.commit()))).encode())
        self._done_now.add(run.label)
        return result

    def _run_ours(self, run: Run) -> Result:
        job = asdict(run) | {"instance": None, "path": str(run.instance.path.resolve())}
        return Result(**_ask([sys.executable, "-m", "comparison.worker"], job, dict(os.environ)))

    def _run_peer(self, run: Run) -> Result:
        mission = read_mission(run.instance.path)
        job = {"mission": json.loads(mission_json(mission)), "time_limit": run.time_limit, "seed": run.seed}
        began = time.monotonic()
        if run.solver != "pyvrp":  # the others are slow to find a first plan of their own, or find none
            routes = auction(mission)
            start = evaluate(mission, routes)
            job["start"] = {"routes": routes, "makespan": start.makespan, "cost": start.cost}
            job["start"]["times"] = {step.task: step.start for steps in start.schedules.values() for step in steps}
        command = [str(self._peers_python.absolute()), "-m", "comparison.peers", run.solver]
        answer = _ask(command, job, machine.plain_environment())
        routes, seconds = tuple(map(tuple, answer["routes"])), time.monotonic() - began
        if faults := evaluate(mission, routes).faults:
            return Result(faults=list(faults[:5]))
        return judge(mission, plan_from_routes(mission, routes), seconds=seconds, trace=answer["trace"])


def _ask(command: list[str], job: dict[str, Any], environment: dict[str, str]) -> Any:
    paths = filter(None, (str(machine.BENCHMARKS), environment.get("PYTHONPATH")))
    reply = subprocess.run(
        command,
        input=json.dumps(job),
        env=environment | {"PYTHONPATH": os.pathsep.join(paths), "PYTHONSAFEPATH": "1"},
        timeout=(job["time_limit"] or 0) + _GRACE,
        capture_output=True,
        text=True,
        check=True,
    )
    return json.loads(reply.stdout.splitlines()[-1])
