"""What is run, and what comes of it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

US = "cbm-pop"


@dataclass(unsafe_hash=True)
class Instance:
    """`best_known` follows the runs, so that no gap is negative."""

    name: str
    path: Path
    best_known: float = field(default=math.nan, compare=False)
    sums_priorities: bool = False
    tuned_on: bool = False

    def gap(self, value: float) -> float:
        """To the best known value, in percent."""
        if not math.isfinite(value):
            return math.inf
        return -gap(value, self.best_known) if self.sums_priorities else gap(value, self.best_known)


@dataclass(frozen=True)
class Run:
    instance: Instance
    solver: str = US
    time_limit: float | None = None
    seed: int = 0
    settings: tuple[tuple[str, Any], ...] = ()

    @property
    def label(self) -> str:
        """Differs between any two runs."""
        parts = [self.instance.name, self.solver, f"{self.time_limit:g}s" if self.time_limit else "unlimited"]
        return "_".join([*parts, f"seed{self.seed}", *(f"{k}={v}" for k, v in self.settings)])


@dataclass(frozen=True)
class Result:
    """`value` is the objective's. It is infinite if the plan lacks a task or has `faults`, or if the run failed.

    On an instance that sums priorities, it is that sum, and tasks may be left out.
    """

    value: float = math.inf
    makespan: float = math.inf
    cost: float = math.inf
    faults: list[str] = field(default_factory=list)
    seconds: float = math.nan
    trace: list[list[float]] = field(default_factory=list)  # the time and the value of each better complete plan
    front: list[list[float]] = field(default_factory=list)  # makespans and costs
    first_plan: tuple[float, int] = (math.nan, 0)  # its time, and how many tasks it leaves out
    megabytes: float = math.nan
    commit: str = ""

    def value_at(self, seconds: float) -> float:
        return min((value for time, value in self.trace if time <= seconds), default=math.inf)


def gap(value: float, reference: float) -> float:
    """In percent."""
    return 100 * (value / reference - 1)
