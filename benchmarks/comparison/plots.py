"""Convergence plots."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter

from comparison.markdown import mean
from comparison.runs import Result, Run

_EARLIEST = 0.01  # seconds


def convergence(path: Path, title: str, lines: Mapping[str, Mapping[Run, Result]]) -> str:
    """Draw each line's mean gap from the moment at which all its runs have a plan, and return the Markdown for it."""
    longest = max((run.time_limit or 0 for results in lines.values() for run in results), default=0)
    times = np.geomspace(_EARLIEST, max(longest, 10 * _EARLIEST), 120)
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes, highest = figure.subplots(), 1.0
    for name, results in lines.items():
        gaps = [mean(run.instance.gap(one.value_at(t)) for run, one in results.items()) for t in times]
        complete = np.isfinite(gaps).any()
        highest = max([highest, *filter(np.isfinite, gaps)])
        axes.plot(times, gaps, drawstyle="steps-post", label=name if complete else f"{name}: some runs have no plan")
    axes.set(title=title, xlabel="seconds", ylabel="mean gap to best known", xscale="log", xlim=times[[0, -1]])
    axes.set_yscale("symlog", linthresh=0.1, linscale=0.4)
    axes.set_ylim(0, 1.5 * highest)
    axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.yaxis.set_major_formatter(FormatStrFormatter("%g%%"))
    axes.grid(alpha=0.3)
    axes.legend(loc="lower left")
    figure.savefig(path, dpi=110)
    return f"![{title}]({path.name})"
