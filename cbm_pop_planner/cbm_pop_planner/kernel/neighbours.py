"""For each task, the nearest ones that could share a route with it."""

from cython.cimports.cbm_pop_planner.kernel.layout import (
    NEIGHBOURS,
    NONE,
    Problem,
    State,
    below,
    smaller,
)
from cython.cimports.cbm_pop_planner.kernel.travel import leg_of, meters
from cython.cimports.libc.math import INFINITY


def count_neighbours(s: State, task: int) -> int:
    """How many entries the task has in `s.neighbour`. They are found on first use, so a search starts at once."""
    if s.neighbour_count[task] == NONE:
        s.neighbour_count[task] = find_neighbours(s, task)
    return s.neighbour_count[task]


def find_neighbours(s: State, task: int) -> int:
    p, nearest, guide = s.problem, s.neighbour + task * NEIGHBOURS, s.problem.task[task].guide
    gaps = s.gaps
    count = 0
    if guide == NONE:
        return 0
    for step in range(1, p.tasks):
        other = task + step if task + step < p.tasks else task + step - p.tasks
        if not p.task[task].robots & p.task[other].robots:
            continue
        gap = separation(p, guide, task, other)
        if count == NEIGHBOURS and gap >= gaps[count - 1]:
            continue
        count += count < NEIGHBOURS
        slot = count - 1
        while slot and gaps[slot - 1] > gap:
            gaps[slot], nearest[slot] = gaps[slot - 1], nearest[slot - 1]
            slot -= 1
        gaps[slot], nearest[slot] = gap, other
    s.work += 2 * p.tasks
    return count


def separation(p: Problem, guide: int, task: int, other: int) -> float:
    if not p.robot[guide].has_matrix:
        return smaller(meters(p, guide, task, other), meters(p, guide, other, task))
    out, back = leg_of(p, guide, task, other), leg_of(p, guide, other, task)
    return smaller(
        INFINITY if out.blocked else out.time + out.cost, INFINITY if back.blocked else back.time + back.cost
    )


def random_neighbour(s: State, task: int, among: int) -> int:
    """One of the task's nearest few, or any task if it has no place."""
    count = min(count_neighbours(s, task), among)
    return s.neighbour[task * NEIGHBOURS + below(s, count)] if count else below(s, s.problem.tasks)
