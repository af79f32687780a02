"""Suites on the data folder's three sets, against the peers."""

from __future__ import annotations

import math
from typing import NamedTuple

from comparison.bench import Bench
from comparison.markdown import NAMES, figure, mean_gap, met, section, table, where
from comparison.plots import convergence
from comparison.runs import US, Result, Run

SECONDS = 10
SEEDS = 3

_HEAD_START = "The peer starts from the auction's plan, and neither that nor building its model counts as its time."


class DataSet(NamedTuple):
    """The targets are gaps in percent: the mean and the worst at 10 s, and the mean at 1 s."""

    title: str
    folder: str
    peers: tuple[str, ...]
    mean: float
    worst: float
    mean_at_one_second: float


CORDEAU = DataSet("Cordeau", "cordeau", ("pyvrp",), 0.3, 1.5, 1.0)
JOB_SHOPS = DataSet("Brandimarte", "fjsp", ("cpsat",), 0.4, math.inf, 1.5)
MISSIONS = DataSet("Missions", "missions", ("routing", "auction"), 0.2, 1.0, 2.0)
DATA_SETS = (CORDEAU, JOB_SHOPS, MISSIONS)


def cordeau(bench: Bench) -> str:
    return _against_peers(bench, CORDEAU)


def job_shops(bench: Bench) -> str:
    return _against_peers(bench, JOB_SHOPS)


def missions(bench: Bench) -> str:
    return _against_peers(bench, MISSIONS)


def one_second(bench: Bench) -> str:
    seconds = bench.time_limit(1)
    runs = {data: _runs(bench, data, seconds) for data in DATA_SETS}
    results = bench.results(run for of_set in runs.values() for run in of_set)
    rows = []
    for data, of_set in runs.items():
        found = {run: results[run] for run in of_set if run in results}
        ours, target = mean_gap(found, solver=US), data.mean_at_one_second
        peers = ", ".join(f"{NAMES[peer]} {figure(mean_gap(found, solver=peer), '%')}" for peer in data.peers)
        if found:
            rows.append((data.title, figure(ours, "%"), f"{target}%", met(ours <= target), peers))
    return section(f"Mean gaps at {seconds:g} s", results, table(["Set", NAMES[US], "Target", "Met", "Peers"], rows))


def _runs(bench: Bench, data: DataSet, seconds: float) -> list[Run]:
    return [
        Run(instance, solver, None if solver == "auction" else seconds, seed)  # the auction cannot use more time
        for instance in bench.public(data.folder)
        for solver in (US, *data.peers)
        for seed in bench.seeds(SEEDS, solver)
    ]


def _against_peers(bench: Bench, data: DataSet) -> str:
    seconds = bench.time_limit(SECONDS)
    results, title = bench.results(_runs(bench, data, seconds)), f"{data.title} at {seconds:g} s"
    if not results:
        return section(title, results)
    solvers = [solver for solver in (US, *data.peers) if where(results, solver=solver)]
    instances = list(dict.fromkeys(run.instance for run in results))
    gaps = {solver: [mean_gap(results, solver=solver, instance=one) for one in instances] for solver in solvers}
    rows = [
        (one.name, f"{one.best_known:g}", *(figure(gaps[solver][k], "%") for solver in solvers))
        for k, one in enumerate(instances)
    ]
    rows.append(("**Mean**", "", *(figure(mean_gap(results, solver=solver), "%") for solver in solvers)))
    rows.append(("**Worst**", "", *(figure(max(gaps[solver]), "%") for solver in solvers)))
    rows.append(("Seeds", "", *(str(len({run.seed for run in where(results, solver=s)})) for s in solvers)))
    lines = {NAMES[solver]: where(results, solver=solver) for solver in solvers}
    return section(
        title,
        results,
        table(["Instance", "Best known", *(NAMES[solver] for solver in solvers)], rows),
        *([_HEAD_START] if data is not CORDEAU else []),
        *([_targets(data, results, gaps)] if US in solvers else []),
        convergence(bench.options.results / f"{data.folder}.png", data.title, lines),
    )


def _targets(data: DataSet, results: dict[Run, Result], gaps: dict[str, list[float]]) -> str:
    ours = mean_gap(results, solver=US)
    rows = [(f"Mean gap at most {data.mean}%", met(ours <= data.mean))]
    if data.worst < math.inf:
        rows.append((f"Worst gap at most {data.worst}%", met(max(gaps[US]) <= data.worst)))
    for peer in filter(gaps.__contains__, data.peers):
        behind = sum(own > theirs + 1e-6 for own, theirs in zip(gaps[US], gaps[peer]))
        if data is JOB_SHOPS:
            rows.append((f"Never worse than {NAMES[peer]} (worse on {behind})", met(not behind)))
        else:
            rows.append((f"Ahead of {NAMES[peer]} (worse on {behind})", met(ours < mean_gap(results, solver=peer))))
    return table(["Target", "Met"], rows)
