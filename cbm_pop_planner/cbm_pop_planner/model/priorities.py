"""How plans that leave tasks out are ranked: by the sum of the priorities that they plan, before any objective."""

from __future__ import annotations

import math
from collections.abc import Iterable

from cbm_pop_planner.model.mission import Mission

_DIGITS = 9  # of the highest priority. The sum over the largest mission is still exact in a double


def worths(mission: Mission) -> tuple[int, ...]:
    """Each task's priority as a whole number, so that equal sums tie. Where all priorities are equal, each is 1.

    An option has the highest priority of its group. A priority of 0 is worth a little: the task is still wanted.
    """
    priorities = [task.priority for task in mission.tasks]
    for options in mission._teamwork.choices:
        highest = max(priorities[option] for option in options)
        for option in options:
            priorities[option] = highest
    distinct = set(priorities)
    if len(distinct) <= 1:
        return (1,) * len(priorities)
    scale = 10.0 ** min(_DIGITS - math.floor(math.log10(max(distinct))), 300)
    whole = {priority: max(round(priority * scale), 1) for priority in distinct}
    divisor = math.gcd(*whole.values())
    return tuple(whole[priority] // divisor for priority in priorities)


def shortfall(mission: Mission, planned: Iterable[int]) -> int:
    """The worth that a plan with these tasks leaves out. Indices of charging stops count for nothing."""
    worth = worths(mission)
    spare_options = sum(worth[option] for options in mission._teamwork.choices for option in options[1:])
    return sum(worth) - spare_options - sum(worth[task] for task in planned if task < len(worth))
