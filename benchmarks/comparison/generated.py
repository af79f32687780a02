"""Suites on generated missions: optimality, the paper's grid, large missions, and when the search ends."""

from __future__ import annotations

import math

from comparison.bench import Bench
from comparison.markdown import figure, mean, met, section, table, where
from comparison.runs import US, Instance, Result, Run, gap

FAMILIES = ("open", "tight")
LARGEST_PROVABLE = 8  # tasks
MISSIONS_A_CELL = 5

# The paper's mean gains over the auction in makespan and cost, in percent, by robots and tasks.
PAPER_GAINS = {
    2: {4: (4.36, 0), 8: (5.25, 0.51), 16: (7.45, 3.12), 32: (5.03, 2.36), 64: (3.39, 1.86), 128: (2.39, 1.57)},
    8: {4: (4.57, 0), 8: (14.39, 0), 16: (15.04, 2.57), 32: (11.48, 2.7), 64: (7, 1.93), 128: (3.43, 1.27)}
    | {256: (1.32, 1.1)},
}

_ROUNDING = 1e-6  # percent


def optimum(bench: Bench) -> str:
    seconds = bench.time_limit(0.2)
    instances = [
        instance
        for k in range(100)
        for instance in bench.generated(FAMILIES[k % 2], 2 + k % 7, (5, 6, 7, 8, 8)[k % 5], [1000 + k])
    ]
    ours = [Run(instance, US, seconds, seed) for instance in instances for seed in bench.seeds(1)]
    results = bench.results([*ours, *(Run(instance, "exhaustive") for instance in instances)])
    gaps = {
        run: gap(results[run].value_at(seconds), proof.value)
        for run in ours
        if run in results and (proof := results.get(Run(run.instance, "exhaustive")))
    }
    missed = [f"{run.instance.name} by {figure(value, '%')}" for run, value in gaps.items() if abs(value) > _ROUNDING]
    hits = len(gaps) - len(missed)
    row = (f"{hits} of {len(gaps)}", "99 of 100", met(bool(gaps) and hits >= 0.99 * len(gaps)), ", ".join(missed))
    return section(
        f"The proven optimum within {seconds:g} s",
        results,
        "Open and tight missions of 5 to 8 tasks and 2 to 8 robots, against exhaustive search.",
        table(["Optimal", "Target", "Met", "Missed"], [row]),
    )


def grid(bench: Bench) -> str:
    cells = {
        (robots, 2**power): bench.generated("open", robots, 2**power, range(2000, 2000 + MISSIONS_A_CELL))
        for robots in PAPER_GAINS
        for power in range(2, 11)
    }
    runs = []
    for (_, tasks), instances in cells.items():
        seconds = bench.time_limit(min(10, max(0.5, tasks / 100)))
        runs += [Run(instance, US, seconds, seed) for instance in instances for seed in bench.seeds(1)]
        runs += [Run(instance, "auction") for instance in instances]
        runs += [Run(instance, "exhaustive") for instance in instances if tasks <= LARGEST_PROVABLE]
    results = bench.results(runs)
    header = ["Robots × tasks", "Seconds", "Auction's seconds", "As good in both", "Gain in makespan", "Gain in cost"]
    header += ["The paper's gains", "Gain in objective", "Optimal", "Met"]
    return section(
        "The paper's grid, against the auction",
        results,
        "The gains in makespan and cost are those of one plan a run: of the plans on the front that are as good as the "
        "auction's in both, the one that best meets the paper's two gains. "
        "The gain in objective is that of the plan that is returned.",
        table(header, filter(None, (_grid_row(*cell, instances, results) for cell, instances in cells.items()))),
    )


def _grid_row(robots: int, tasks: int, instances: list[Instance], results: dict[Run, Result]) -> list[str]:
    ours = {r: v for r, v in where(results, solver=US).items() if r.instance in instances}
    rivals = {run: results[rival] for run in ours if (rival := Run(run.instance, "auction")) in results}
    if not rivals:
        return []
    paper = PAPER_GAINS[robots].get(tasks)
    wanted = paper or (0, 0)
    gains = [_gains(ours[run], rival, wanted) for run, rival in rivals.items()]
    as_good = sum(min(pair) >= -_ROUNDING for pair in gains)
    means = [mean(column) for column in zip(*gains)]
    proofs = {run: results[proof] for run in rivals if (proof := Run(run.instance, "exhaustive")) in results}
    optimal = sum(abs(gap(ours[run].value, proof.value)) <= _ROUNDING for run, proof in proofs.items())
    enough = all(gain >= least - _ROUNDING for gain, least in zip(means, wanted)) or optimal == len(rivals)
    return [
        f"{robots} × {tasks}",
        f"{next(iter(ours)).time_limit:g}",
        figure(mean(rival.seconds for rival in rivals.values())),
        f"{as_good} of {len(gains)}",
        *(figure(gain, "%") for gain in means),
        f"{paper[0]}%, {paper[1]}%" if paper else "",
        figure(mean(-gap(ours[run].value, rival.value) for run, rival in rivals.items()), "%"),
        f"{optimal} of {len(proofs)}" if proofs else "",
        met(as_good == len(gains) and enough),
    ]


def _gains(ours: Result, rival: Result, wanted: tuple[float, float]) -> tuple[float, float]:
    gains = [(-gap(makespan, rival.makespan), -gap(cost, rival.cost)) for makespan, cost in ours.front]
    return max(
        gains,
        key=lambda pair: (min(pair) >= -_ROUNDING, min(pair[0] - wanted[0], pair[1] - wanted[1])),
        default=(-math.inf, -math.inf),
    )


def scale(bench: Bench) -> str:
    targets = {  # seconds to the first complete plan, and megabytes
        Run(instance, US, bench.time_limit(seconds), seed): target
        for robots, tasks, seconds, target in ((8, 1024, 10, (0.3, 200)), (32, 10_000, 20, (10, 1500)))
        for family in FAMILIES
        for instance in bench.generated(family, robots, tasks)
        for seed in bench.seeds(1)
    }
    results, rows = bench.results(targets), []
    for run, result in results.items():
        (first, first_value), (soonest, most) = (result.trace or [[math.inf] * 2])[0], targets[run]
        is_met = first <= soonest and result.megabytes <= most and result.value < first_value
        gain = f"{figure(-gap(result.value, first_value), '%')} by {run.time_limit:g} s"
        memory = figure(result.megabytes, " MB", 0)
        rows.append((run.instance.name, figure(first, " s"), gain, memory, f"{soonest} s, {most} MB", met(is_met)))
    header = ["Mission", "First complete plan", "Gain after it", "Peak memory", "Target", "Met"]
    note = "Times count from the loaded mission. Memory is the whole process's, with reading the file."
    return section("Large missions", results, note, table(header, rows))


def growth(bench: Bench) -> str:
    sizes = (2_000, 20_000)
    runs = {
        Run(instance, US, bench.time_limit(5), seed): (family, tasks)
        for family in FAMILIES
        for tasks in sizes
        for instance in bench.generated(family, 32, tasks)
        for seed in bench.seeds(3)
    }
    results, rows = bench.results(runs), []
    for family in FAMILIES:
        plans = [[one.first_plan for run, one in results.items() if runs[run] == (family, tasks)] for tasks in sizes]
        small, large = (mean(seconds for seconds, _ in of_size) for of_size in plans)
        left_out = " and ".join(str(max((count for _, count in of_size), default=0)) for of_size in plans)
        times = figure(small, " s", 3), figure(large, " s", 3)
        rows.append((family, *times, left_out, figure(large / small, "", 1), "15", met(large <= 15 * small)))
    header = ["Family", *(f"{tasks:,} tasks" for tasks in sizes), "Left out", "Ratio", "Target", "Met"]
    return section("The first plan, with 32 robots", results, table(header, rows))


def stopping(bench: Bench) -> str:
    sizes = {(2, 8): (0.1, 1), (4, 30): (0.1, 1), (8, 128): (0.1, 1), (8, 1024): (0.2, 1, 3), (32, 10_000): (1, 3, 10)}
    unlimited = {(4, 30): 1, (8, 1024): 60}  # seconds within which the search should end by itself
    allowed: dict[Run, float] = {}
    for size, limits in sizes.items():
        for instance in (one for family in FAMILIES for one in bench.generated(family, *size)):
            for seed in bench.seeds(1):
                allowed |= {Run(instance, US, s, seed): s + max(0.05 * s, 0.05) for s in map(bench.time_limit, limits)}
                if size in unlimited:
                    allowed[Run(instance, US, None, seed)] = unlimited[size]
    results = bench.results(allowed)
    rows = [
        (
            run.instance.name,
            f"{run.time_limit:g} s" if run.time_limit else "none",
            figure(result.seconds, " s", 3),
            f"{allowed[run]:g} s",
            met(result.seconds <= allowed[run]),
            figure(result.value),
        )
        for run, result in results.items()
    ]
    header = ["Mission", "Time limit", "Took", "Allowed", "Met", "Objective"]
    return section("When the search ends", results, table(header, rows))
