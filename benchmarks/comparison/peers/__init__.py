"""Private: other solvers' models. They run in the peers' environment, and so cannot import the planner.

Each module has `solve(job, trace)`, which returns a list of task indices for each robot. A peer gets its whole time
limit for searching, after its model is built.
"""

from __future__ import annotations

import time
from typing import Any

Job = dict[str, Any]  # mission (the content of a mission file), time_limit, seed, start (the auction's plan)
Routes = list[list[int]]


class Trace:
    """The time and the objective's value of each better plan, and the last plan's charging stops."""

    def __init__(self) -> None:
        self.points: list[tuple[float, float]] = []
        self.charges: list[tuple[int, float]] = []  # a charger and an amount; routes count them on from the tasks
        self.start()

    def start(self) -> None:
        self._began = time.monotonic()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    def record(self, value: float) -> bool:
        """Returns whether it is the best so far."""
        better = not self.points or value < self.points[-1][1]
        if better:
            self.points.append((self.elapsed, value))
        return better
