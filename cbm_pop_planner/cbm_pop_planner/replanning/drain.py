"""The energy that a robot really uses, learned from the battery that it reports."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from cbm_pop_planner.model.limits import MAX_NUMBER
from cbm_pop_planner.model.mission import Robot, Task

USES_KEPT = 32
_EVIDENCE = 0.02  # of the capacity; a gauge that counts in whole percent says nothing of less
_LEAST, _MOST = 0.5, 4.0
_ROUNDING = 1e-6
_MARGIN = 1.05


class Use(NamedTuple):
    """The energy that some goals should have taken by the mission's figures, and what they took."""

    stated: float = 0.0
    real: float = 0.0


def learn_drain(uses: Sequence[Use], capacity: float | None) -> float:
    """Real over stated energy. It is a ratio of sums, in which the steps of a coarse gauge cancel out."""
    stated, real = sum(use.stated for use in uses), sum(use.real for use in uses)
    if stated <= _EVIDENCE * (capacity or 0.0) or abs(real - stated) <= _ROUNDING * stated:
        return 1.0
    return min(max(real / stated, _LEAST), _MOST)


def with_margin(drain: float) -> float:
    """The drain to plan charging with. A plan that is exact would be broken by the next reading."""
    return drain if drain == 1 else drain * _MARGIN


def drained_robot(robot: Robot, drain: float) -> Robot:
    if drain == 1 or not robot.energy_per_meter:
        return robot
    return replace(robot, energy_per_meter=min(robot.energy_per_meter * drain, MAX_NUMBER))


def drained_task(task: Task, team: Sequence[Robot], drains: Mapping[str, float]) -> Task:
    """With the energy that it takes from each robot. Its cost stays as stated."""
    stated = task.energy
    if not (stated and drains and team):
        return task
    shares = {r.name: stated if isinstance(stated, float | int) else stated.get(r.name, 0.0) for r in team}
    energy = {name: min(share * drains.get(name, 1.0), MAX_NUMBER) for name, share in shares.items()}
    return replace(task, energy=energy, cost=stated if task.cost is None else task.cost)
