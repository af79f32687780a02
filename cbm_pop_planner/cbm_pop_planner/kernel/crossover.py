"""Mixing another plan, the donor, into the trial. A donor is given as the node after each task and each start."""

from cython.cimports.cbm_pop_planner.kernel.layout import NEIGHBOURS, NONE, State, below, start_of
from cython.cimports.cbm_pop_planner.kernel.neighbours import count_neighbours
from cython.cimports.cbm_pop_planner.kernel.routes import eject, unlink
from cython.cimports.cbm_pop_planner.kernel.ruin import random_task
from cython.cimports.cbm_pop_planner.kernel.segments import paste, settle
from cython.cimports.cbm_pop_planner.kernel.timing import time_removal


def read_route(s: State, donor: list[int], robot: int, tasks: list[int]) -> int:
    """Copy one of the donor's routes, without the tasks that the current solution leaves out. Returns its length."""
    count, task = 0, donor[start_of(s.problem, robot)]
    while task < s.problem.tasks:
        tasks[count] = task
        count += s.current.visit[task].robot >= 0
        task = donor[task]
    return count


def best_cost_route(s: State, donor: list[int]) -> bool:
    """The paper's BCRC: take out the tasks of one of the donor's routes, for the round to insert at best cost.

    Of a very long route it takes a stretch, so that one step stays short.
    """
    count = read_route(s, donor, below(s, s.problem.robots), s.segment)
    length = min(count, 1_000_000 // s.problem.tasks)
    first = below(s, count - length + 1)
    for i in range(first, first + length):
        eject(s, s.segment[i])
    time_removal(s)
    return length > 0


def transplant_routes(s: State, donor: list[int]) -> bool:
    """Take over the donor's routes through one region as they are. The tasks that they displace go to the pool."""
    p, visit, owner, chosen = s.problem, s.trial.visit, s.scratch, s.rewired
    for task in range(p.tasks):
        owner[task] = NONE
    used = 0
    for robot in range(p.robots):
        count = read_route(s, donor, robot, s.segment)
        for i in range(count):
            owner[s.segment[i]] = robot
        used += count > 0
        chosen[robot] = False
    wanted, task = 1 + below(s, max(1, used // 2)), random_task(s)
    for _ in range(20 * p.robots):
        if wanted and owner[task] != NONE and not chosen[owner[task]]:
            chosen[owner[task]] = True
            wanted -= 1
        count = count_neighbours(s, task)
        task = s.neighbour[task * NEIGHBOURS + below(s, min(count, 20))] if count else random_task(s)
    for task in range(p.tasks):
        if owner[task] != NONE and chosen[owner[task]]:
            unlink(s, task)
    taken = s.scratch
    for robot in range(p.robots):
        taken[robot] = False
    for robot in range(p.robots):
        if chosen[robot]:
            twin = emptiest_twin(s, robot, taken)
            taken[twin] = True
            while s.trial.route[twin].size:
                eject(s, visit[start_of(p, twin)].next)
            paste(s, s.segment, read_route(s, donor, robot, s.segment), start_of(p, twin), False)
    return settle(s)


def emptiest_twin(s: State, robot: int, taken: list[bool]) -> int:
    """Of the free robots that are just like this one, the one with the fewest tasks."""
    p, route, twin = s.problem, s.trial.route, NONE
    for other in range(p.robots):
        free = p.robot[other].kind == p.robot[robot].kind and not taken[other]
        if free and (twin == NONE or route[other].size < route[twin].size):
            twin = other
    return twin
