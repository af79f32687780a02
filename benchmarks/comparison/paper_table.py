"""The suite that repeats the paper's Cordeau table."""

from __future__ import annotations

from comparison.bench import Bench
from comparison.markdown import figure, mean, section, table, where
from comparison.public import SECONDS
from comparison.runs import US, Run, gap
from comparison.sets import CORDEAU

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
