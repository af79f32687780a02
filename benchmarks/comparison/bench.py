"""Carries runs out, each in its own process on its own core, and keeps their results."""

from __future__ import annotations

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

from cbm_pop_planner import InputError, read_mission, write_mission
from cbm_pop_planner.baselines.auction import auction
from cbm_pop_planner.formats.mission_writer import mission_json
from cbm_pop_planner.formats.saving import save
from cbm_pop_planner.model.evaluation import evaluate
from cbm_pop_planner.model.plan import Charge
from cbm_pop_planner.model.reasons import plan_from_routes
from comparison import machine
from comparison.best_known import BestKnown, Row, mission_named
from comparison.published import read_published
from comparison.runs import US, Instance, Result, Run
from comparison.sets import DataSet
from comparison.worker import judge

PEERS = ("pyvrp", "cpsat", "cpsat_routes", "routing", "routing_charging")
STARTS_FROM_AUCTION = ("cpsat", "cpsat_routes", "routing")  # they are slow to find a first plan, or find none
SOLVERS = (US, *PEERS, "auction", "exhaustive")

_ROUNDING = 1e-5  # percent; a value that is better by less is no record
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
    best_known: Path


class Bench:
    def __init__(self, options: Options) -> None:
        self.options = options
        self.failures: set[Run] = set()
        self._done_now: set[str] = set()
        self._best_known = BestKnown(options.best_known)
        self._public: dict[str, Instance] = {}
        for folder in ("runs", "missions"):
            (options.results / folder).mkdir(parents=True, exist_ok=True)

    def public(self, data: DataSet) -> list[Instance]:
        """The chosen instances of one set."""
        rows = [row for row in self._best_known.of_set(data.name) if self._is_chosen(row["instance"])]
        for row in rows:
            if (name := row["instance"]) not in self._public:
                path = self._generate(name) if data.is_generated else self._mission_file(data, row)
                best, tuned_on = float(row["best_known"]), row["tuned_on"] == "yes"
                self._public[name] = Instance(name, path, best, data.sums_priorities, tuned_on)
        return [self._public[row["instance"]] for row in rows]

    def generated(self, family: str, robots: int, tasks: int, seeds: Iterable[int] = (0,)) -> list[Instance]:
        names = filter(self._is_chosen, (f"{family}-{robots}x{tasks}-seed{seed}" for seed in seeds))
        return [Instance(name, self._generate(name)) for name in names]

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
        self._carry_out(missing)
        found = {run: Result(**json.loads(self._file(run).read_text())) for run in runs if self._file(run).exists()}
        self.failures.update(run for run, result in found.items() if result.faults)
        for run, result in found.items():
            if run.instance.gap(result.value) < -_ROUNDING:
                run.instance.best_known = result.value
                self._best_known.record(run.instance.name, result.value)
        return found

    def _generate(self, name: str) -> Path:
        path = self.options.results / "missions" / f"{name}.json"
        if not path.exists():
            write_mission(mission_named(name), path)
        return path

    def _mission_file(self, data: DataSet, row: Row) -> Path:
        """The instance's file in the data folder, or a mission file that is made from it."""
        name, folder = row["instance"], self.options.data / data.name
        paths = {path.stem: path for path in sorted(folder.rglob("*")) if path.is_file()}
        if not (path := paths.get(name) or paths.get(name.removesuffix(f"_{row['robots']}"))):
            raise InputError(f"has no file for {name}; docs/benchmarks.md says where it is published", file=str(folder))
        if data.reader is None or path.suffix == ".json":
            return path
        content = {"name": name} | read_published(path, data.reader, int(row["robots"] or 0))
        save(converted := self.options.results / "missions" / f"{name}.json", json.dumps(content).encode())
        return converted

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

    def _carry_out(self, runs: list[Run]) -> None:
        cores: SimpleQueue[int] = SimpleQueue()
        for core in sorted(os.sched_getaffinity(0)):
            cores.put(core)
        # A thread's core passes to the processes that it starts, and its own checking disturbs no other run.
        threads = ThreadPoolExecutor(self.options.jobs, initializer=lambda: os.sched_setaffinity(0, {cores.get()}))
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
        job["sums_priorities"] = run.instance.sums_priorities
        return Result(**_ask([sys.executable, "-m", "comparison.worker"], job, dict(os.environ)))

    def _run_peer(self, run: Run) -> Result:
        mission = read_mission(run.instance.path)
        job = {"mission": json.loads(mission_json(mission)), "time_limit": run.time_limit, "seed": run.seed}
        began = time.monotonic()
        if run.solver in STARTS_FROM_AUCTION:
            routes = auction(mission)
            start = evaluate(mission, routes)
            job["start"] = {"routes": routes, "makespan": start.makespan, "cost": start.cost}
            job["start"]["times"] = {step.task: step.start for steps in start.schedules.values() for step in steps}
        command = [str(self._peers_python.absolute()), "-m", "comparison.peers", run.solver]
        answer = _ask(command, job, machine.plain_environment())
        routes, seconds = tuple(map(tuple, answer["routes"])), time.monotonic() - began
        charges = tuple(Charge(*charge) for charge in answer["charges"])
        if faults := evaluate(mission, routes, charges=charges).faults:
            return Result(faults=list(faults[:5]))
        plan = plan_from_routes(mission, routes, charges=charges)
        return judge(mission, plan, run.instance.sums_priorities, seconds=seconds, trace=answer["trace"])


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
