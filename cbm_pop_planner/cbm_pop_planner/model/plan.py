"""What the planner returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

Routes = tuple[tuple[int, ...], ...]
"""For each robot, in the mission's order, the indices of its tasks in the order in which it does them.

If tasks use resources, a route for each slot follows: see `teamwork`. Then come the slots of the chargers: see
`charging`. With n tasks, the index n + k is the k-th of the `Charges` that go with the routes.
"""


class Charge(NamedTuple):
    """A charging stop in a route: the index of its charger, and what the battery gains."""

    charger: int
    energy: float


Charges = tuple[Charge, ...]


@dataclass(frozen=True, slots=True)
class Step:
    """A task in a robot's schedule, in seconds from the mission's start.

    A charging stop has an empty `task`. It names its `charger`, and the `energy` that the battery gains.
    """

    task: str
    start: float
    finish: float
    charger: str | None = None
    energy: float = 0.0


Schedules = Mapping[str, Sequence[Step]]


@dataclass(frozen=True, kw_only=True)
class Unassigned:
    """A task that is not in the plan. `reason` is a fixed word; `detail` is a sentence with the numbers."""

    task: str
    reason: str
    detail: str


@dataclass(frozen=True, kw_only=True)
class Alternative:
    """One point of the Pareto front."""

    makespan: float
    cost: float
    schedules: Schedules


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Who does what and when. `schedules` has every robot, by name; `front` runs from fastest to cheapest."""

    mission: str
    makespan: float
    cost: float
    schedules: Schedules
    unassigned: Sequence[Unassigned] = ()
    front: Sequence[Alternative] = ()
    bound: float | None = None  # from the MILP: no plan with as many tasks has a lower objective value

    @property
    def complete(self) -> bool:
        """Whether every task is planned, but for options that were passed over."""
        return not self.unassigned
