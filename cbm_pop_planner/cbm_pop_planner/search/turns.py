"""What an agent tells its pacing, and what it is told to do next."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from cbm_pop_planner.search.cycles import Cycle

BUSY_WEIGHT = 0.3  # where only the makespan counts; none where cost counts as much


class AgentStatus(NamedTuple):
    work: int
    """Of the kernel, so far."""
    fruitless_cycles: int
    """Since the agent's own best improved."""
    blend_chance: float
    """The weight of `blend_schedules` among the diversifiers."""


class Origin(Enum):
    """The solution that a cycle begins from."""

    DIVERSIFIED = auto()  # the agent's current one, after a diversifier
    FRESH = auto()  # one of the initial population that no cycle has begun from
    BEST = auto()


class Aim(NamedTuple):
    """The weights of what a cycle lowers. `busy` is the time that all robots drive and work."""

    makespan: float
    cost: float
    busy: float = 0.0


@dataclass(frozen=True)
class Turn:
    """The next cycle."""

    origin: Origin
    cycle: Cycle
    aim: Aim


def aim_at(makespan_weight: float, guided: bool = False) -> Aim:
    """The makespan is flat under most moves. So cost always counts a little and, if `guided`, busy time stands in."""
    return Aim(makespan_weight, max(1 - makespan_weight, 0.01), guided * BUSY_WEIGHT * max(2 * makespan_weight - 1, 0))
