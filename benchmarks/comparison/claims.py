"""Suites that test what the paper claims for CBM-pop's mechanisms."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from comparison.bench import Bench
from comparison.markdown import figure, mean, mean_gap, met, section, table, where
from comparison.plots import convergence
from comparison.public import SECONDS, SEEDS
from comparison.runs import US, Instance, Run, gap
from comparison.sets import CORDEAU, JOB_SHOPS, MISSIONS, DataSet

DATA_SETS = (CORDEAU, JOB_SHOPS, MISSIONS)

# Instances that a few seconds do not solve, so that a difference can show.
HARD = ("p08", "p21", "pr05", "mk06", "mk10", "mk15", "open-8x64", "open-8x256", "tight-8x128")

VARIANTS: dict[str, tuple[int, dict[str, Any]]] = {  # agents, and settings
    "One agent": (1, {}),
    "One agent, a single solution": (1, {"pop_size": 1}),
    "One agent, no learning": (1, {"learning": False}),
    "One agent, the paper's operators": (1, {"operators": "paper"}),
    "Four agents": (4, {}),
    "Four agents, no mimetism": (4, {"rho": 0}),
    "Four agents, no sharing": (4, {"sharing": False}),
}

# From the paper's Cordeau table: its best known value, its best of 50 runs, their mean gap in percent, CPU seconds.
PAPER = {
    "p01": (576.87, 576.87, 2, 18.1),
    "p02": (473.53, 473.53, 1, 12.3),
    "p03": (641.19, 641.19, 1, 26.1),
    "p05": (750.03, 752.05, 2, 43.1),
    "p06": (876.50, 893.59, 3, 44.0),
    "p09": (3900.22, 4049.60, 9, 97.7),
    "p10": (3663.02, 3792.10, 8, 117.3),
    "p11": (3554.18, 3713.39, 8, 122.1),
    "p12": (1318.95, 1318.95, 1, 24.1),
    "p13": (1318.95, 1318.95, 0, 24.6),
    "p15": (2505.42, 2565.40, 4, 57.6),
    "p18": (3702.85, 3814.23, 6, 159.6),
    "p21": (5474.84, 5731.88, 7, 267.3),
    "pr01": (861.32, 861.32, 0, 4.8),
    "pr09": (2153.10, 2187.84, 5, 75.5),
}


def _hard(bench: Bench) -> dict[Instance, DataSet]:
    return {instance: data for data in DATA_SETS for instance in bench.public(data) if instance.name in HARD}


def two_agents(bench: Bench) -> str:
    seconds, instances = bench.time_limit(3), _hard(bench)
    results = bench.results(
        Run(instance, US, seconds, seed, agents=agents, cores=agents, counts_steps=True)
        for instance in instances
        for seed in bench.seeds(SEEDS)
        for agents in (1, 2)
    )

    def figures(**wanted: object) -> tuple[float, float, float]:
        """The ratio of steps a second, and the mean gaps of one agent and of two."""
        pairs = (
            (results.get(replace(run, agents=1, cores=1)), two)
            for run, two in where(results, agents=2, **wanted).items()
        )
        ratio = mean(two.steps / two.seconds / (one.steps / one.seconds) for one, two in pairs if one and one.steps)
        return ratio, mean_gap(results, agents=1, **wanted), mean_gap(results, agents=2, **wanted)

    by_name = {instance.name: figures(instance=instance) for instance in instances} | {"**Mean**": figures()}
    rows = [(name, figure(ratio), figure(one, "%"), figure(two, "%")) for name, (ratio, one, two) in by_name.items()]
    ratio, one, two = figures()
    targets = [("At least 1.8 times the steps", met(ratio >= 1.8)), ("A smaller mean gap", met(two < one))]
    return section(
        f"Two agents on two cores, at {seconds:g} s",
        results,
        table(["Instance", "Steps of two / of one", "Gap of one", "Gap of two"], rows),
        table(["Target", "Met"], targets),
    )


def mechanisms(bench: Bench) -> str:
    seconds, instances = bench.time_limit(2.5), _hard(bench)
    variants = {
        Run(instance, US, seconds * agents, seed, agents=agents, settings=tuple(settings.items())): name
        for name, (agents, settings) in VARIANTS.items()
        for instance in instances
        for seed in bench.seeds(SEEDS)
    }
    results = bench.results(variants)
    lines = {name: {run: one for run, one in results.items() if variants[run] == name} for name in VARIANTS}
    rows = []
    for name, found in lines.items():
        by_set = [mean_gap({run: one for run, one in found.items() if instances[run.instance] is d}) for d in DATA_SETS]
        changes = [gap(one.value, results.get(replace(run, settings=()), one).value) for run, one in found.items()]
        tally = f"{sum(change < -1e-6 for change in changes)} / {sum(change > 1e-6 for change in changes)}"
        rows.append(
            (name, *(figure(value, "%") for value in (*by_set, mean_gap(found))), tally * bool(VARIANTS[name][1]))
        )
    title = f"The paper's mechanisms, at {seconds:g} s an agent on one core"
    return section(
        title,
        results,
        f"Mean gaps on {', '.join(instance.name for instance in instances)}. The last column counts the runs that end "
        "better and worse than the run with the same seed, as many agents and the default settings.",
        table(["Variant", *(data.title for data in DATA_SETS), "All", "Better / worse"], rows),
        convergence(bench.options.results / "mechanisms.png", title, lines) if results else "",
    )


def paper_operators(bench: Bench) -> str:
    seconds, variants = bench.time_limit(SECONDS), ((("operators", "paper"),), ())
    instances = [instance for instance in bench.public(CORDEAU) if instance.name in PAPER]
    results = bench.results(
        Run(instance, US, seconds, seed, settings=settings)
        for instance in instances
        for settings in variants
        for seed in bench.seeds(1)
    )
    figures = {}
    for instance in instances:
        known, best, mean_of_runs, cpu_seconds = PAPER[instance.name]
        ours = (where(results, instance=instance, settings=settings).values() for settings in variants)
        gaps = [mean(gap(result.value, known) for result in found) for found in ours]
        figures[instance.name] = (cpu_seconds, gap(best, known), mean_of_runs, *gaps)
    figures["**Mean**"] = tuple(map(mean, zip(*figures.values()))) or (mean([]),)
    rows = [(name, figure(cpu, " s", 1), *(figure(one, "%") for one in gaps)) for name, (cpu, *gaps) in figures.items()]
    header = ["Instance", "Paper: CPU", "Paper: best of 50", "Paper: mean", "`operators: paper`", "Default"]
    note = "Gaps here are to the paper's own best known values, some of which have since been beaten."
    return section(f"Beside the paper's Cordeau table, at {seconds:g} s", results, note, table(header, rows))
