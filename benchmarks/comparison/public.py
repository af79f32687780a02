"""Suites on the sets that have best known values, against the peers."""

from __future__ import annotations

import math

from comparison.bench import STARTS_FROM_AUCTION, Bench
from comparison.markdown import NAMES, figure, mean, mean_gap, met, section, table, where
from comparison.plots import convergence
from comparison.runs import US, Result, Run
from comparison.sets import DATA_SETS, DataSet

SECONDS = 10
SEEDS = 3

_HEAD_START = "The peer starts from the auction's plan, and neither that nor building its model counts as its time."


def one_second(bench: Bench) -> str:
    """Only for the sets that have a target there."""
    seconds = bench.time_limit(1)
    runs = {data: _runs(bench, data, seconds) for data in DATA_SETS if data.mean_at_one_second < math.inf}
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
        for instance in bench.public(data)
        for solver in (US, *data.peers)
        for seed in bench.seeds(SEEDS, solver)
    ]


def against_peers(bench: Bench, data: DataSet) -> str:
    seconds = bench.time_limit(SECONDS)
    results, title = bench.results(_runs(bench, data, seconds)), f"{data.title} at {seconds:g} s"
    if not results:
        return section(title, results)
    lines = {solver: found for solver in (US, *data.peers) if (found := where(results, solver=solver))}
    instances = list(dict.fromkeys(run.instance for run in results))
    gaps = {solver: [mean_gap(found, instance=one) for one in instances] for solver, found in lines.items()}
    rows = [
        (one.name + " (tuned on)" * one.tuned_on, f"{one.best_known:g}", *(figure(gaps[s][k], "%") for s in lines))
        for k, one in enumerate(instances)
    ]
    summaries = [_summary(found) for found in lines.values()]
    rows += [(f"**{label}**", "", *(summary[label] for summary in summaries)) for label in summaries[0]]
    parts = [table(["Instance", "Best known", *(NAMES[solver] for solver in lines)], rows)]
    parts += [_HEAD_START] * any(solver in STARTS_FROM_AUCTION for solver in lines)
    if US in lines:
        parts.append(_targets(data, lines[US], gaps))
    if not data.sums_priorities:  # traces follow the objective, which there only breaks ties
        named = {NAMES[solver]: found for solver, found in lines.items()}
        parts.append(convergence(bench.options.results / f"{data.name}.png", data.title, named))
    return section(title, results, *parts)


def _summary(results: dict[Run, Result]) -> dict[str, str]:
    """The gaps are those of the runs that planned every task."""
    gaps = {run: run.instance.gap(result.value) for run, result in results.items() if math.isfinite(result.value)}
    return {
        "Complete runs": f"{len(gaps)} of {len(results)}",
        "Mean": figure(mean(gaps.values()), "%"),
        "Mean where not tuned": figure(mean(gap for run, gap in gaps.items() if not run.instance.tuned_on), "%"),
        "Worst run": figure(max(gaps.values(), default=math.nan), "%"),
    }


def _targets(data: DataSet, results: dict[Run, Result], gaps: dict[str, list[float]]) -> str:
    ours = mean_gap(results)
    rows = [(f"Complete, with a mean gap of at most {data.mean}%", met(ours <= data.mean))]
    if data.worst < math.inf:
        worst = max(run.instance.gap(result.value) for run, result in results.items())
        rows.append((f"No run above {data.worst}%", met(worst <= data.worst)))
    for peer in filter(gaps.__contains__, data.peers):
        leads = [own - theirs for own, theirs in zip(gaps[US], gaps[peer]) if own > theirs + 1e-3]
        behind = f"behind on {len(leads)}" + (f", by {figure(max(leads))} points at most" if leads else "")
        rows.append((f"Ahead of {NAMES[peer]} ({behind})", met(ours < mean(gaps[peer]))))
    return table(["Target", "Met"], rows)
