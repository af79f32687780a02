"""Mixing another plan, the donor, into the trial. A donor is given as the node after each task and each start."""

from cython.cimports.cbm_pop_planner.kernel.focus import random_task
from cython.cimports.cbm_pop_planner.kernel.layout import NONE, State, below, end_of, new_stamp, start_of
from cython.cimports.cbm_pop_planner.kernel.neighbours import random_neighbour
from cython.cimports.cbm_pop_planner.kernel.routes import eject, unlink
from cython.cimports.cbm_pop_planner.kernel.segments import largest_pool, paste, settle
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
    length = min(count, largest_pool(s))
    first = below(s, count - length + 1)
    for i in range(first, first + length):
        eject(s, s.segment[i])
    time_removal(s)
    return length > 0


def transplant_routes(s: State, donor: list[int]) -> bool:
    """Take over the donor's routes through one region as they are. The tasks that they displace go to the pool."""
    p, visit, chosen = s.problem, s.trial.visit, choose_routes(s, donor)
    for robot in range(p.robots):
        if s.mark[start_of(p, robot)] == chosen:
            for i in range(read_route(s, donor, robot, s.segment)):
                unlink(s, s.segment[i])
    taken = new_stamp(s)
    for robot in range(p.robots):
        if s.mark[start_of(p, robot)] == chosen:
            twin = emptiest_twin(s, robot, taken)
            s.mark[end_of(p, twin)] = taken
            while s.trial.route[twin].size:
                eject(s, visit[start_of(p, twin)].next)
            paste(s, s.segment, read_route(s, donor, robot, s.segment), start_of(p, twin), False)
    return settle(s)


def choose_routes(s: State, donor: list[int]) -> int:
    """Mark the starts of up to half of the donor's routes: those that a random walk among neighbours meets first."""
    p, owner, chosen, used = s.problem, s.scratch, new_stamp(s), 0
    for task in range(p.tasks):
        owner[task] = NONE
    for robot in range(p.robots):
        count = read_route(s, donor, robot, s.segment)
        for i in range(count):
            owner[s.segment[i]] = start_of(p, robot)
        used += count > 0
    wanted, task = 1 + below(s, used // 2), random_task(s)
    for _ in range(20 * p.robots):
        if wanted and owner[task] != NONE and s.mark[owner[task]] != chosen:
            s.mark[owner[task]] = chosen
            wanted -= 1
        task = random_neighbour(s, task, 20)
    return chosen


def emptiest_twin(s: State, robot: int, taken: int) -> int:
    """Of the robots just like this one whose end is not marked as taken, the one with the fewest tasks."""
    p, route, twin = s.problem, s.trial.route, NONE
    for other in range(p.robots):
        free = p.robot[other].kind == p.robot[robot].kind and s.mark[end_of(p, other)] != taken
        if free and (twin == NONE or route[other].size < route[twin].size):
            twin = other
    return twin
