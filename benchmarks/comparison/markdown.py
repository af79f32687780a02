"""Tables and sections."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

from comparison.runs import US, Result, Run

NAMES = {US: "CBM-pop", "pyvrp": "PyVRP", "cpsat": "CP-SAT", "routing": "OR-Tools routing", "auction": "Auction"}
NAMES |= {"cpsat_routes": NAMES["cpsat"], "routing_charging": NAMES["routing"]}


def mean(values: Iterable[float]) -> float:
    """Not a number if there are none."""
    values = list(values)
    return sum(values) / len(values) if values else math.nan


def mean_gap(results: Mapping[Run, Result], **wanted: object) -> float:
    """To the best known values, over the runs with these attributes."""
    return mean(run.instance.gap(result.value) for run, result in where(results, **wanted).items())


def where(results: Mapping[Run, Result], **wanted: object) -> dict[Run, Result]:
    return {run: result for run, result in results.items() if all(getattr(run, k) == v for k, v in wanted.items())}


def figure(value: float, unit: str = "", digits: int = 2) -> str:
    if not math.isfinite(value):
        return "not run" if math.isnan(value) else "no plan"
    return f"{round(value, digits) + 0.0:.{digits}f}{unit}"


def met(condition: bool) -> str:
    return "yes" if condition else "**no**"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---", *["--:"] * (len(header) - 1)], *rows]
    return "\n".join("| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |" for line in lines)


def section(title: str, results: Mapping[Run, Result], *parts: str) -> str:
    if not results:
        return f"## {title}\n\nNothing was run.\n"
    commits = ", ".join(sorted({result.commit for result in where(results, solver=US).values()})) or "no commit"
    faults = [f"- **Failed:** `{run.label}`: {result.faults[0]}" for run, result in results.items() if result.faults]
    checked = f"{len(results) - len(faults)} of {len(results)} runs passed the plan check. CBM-pop ran at {commits}."
    return "\n\n".join([f"## {title}", *parts, "\n".join([checked, *faults])]) + "\n"
