"""The paper's mutations, of which its two intensifiers are sweeps. Each returns whether it changed the trial."""

from cython.cimports.cbm_pop_planner.kernel.focus import random_task
from cython.cimports.cbm_pop_planner.kernel.layout import State, below, can_do, start_of
from cython.cimports.cbm_pop_planner.kernel.neighbours import random_neighbour
from cython.cimports.cbm_pop_planner.kernel.routes import eject
from cython.cimports.cbm_pop_planner.kernel.segments import advance, exchange, reverse_segment, settle
from cython.cimports.cbm_pop_planner.kernel.timing import time_removal
from cython.cimports.cbm_pop_planner.kernel.travel import meters


def intra_depot_reversal(s: State) -> bool:
    """Reverse a route between two cut points."""
    first = random_task(s)
    robot = s.trial.visit[first].robot
    if robot < 0:
        return False
    last = advance(s, first, 1 + below(s, s.trial.route[robot].size))
    if last == first:
        return False
    reverse_segment(s, s.trial.visit[first].previous, last)
    return settle(s)


def intra_depot_swap(s: State) -> bool:
    """Swap two random tasks between robots that start at the same place."""
    p, visit, task = s.problem, s.trial.visit, random_task(s)
    robot, offset = visit[task].robot, below(s, p.robots)
    if robot < 0:
        return False
    for step in range(p.robots):
        mate = (offset + step) % p.robots
        if mate != robot and p.robot[mate].depot == p.robot[robot].depot and s.trial.route[mate].size:
            return swap_tasks(s, task, advance(s, start_of(p, mate), 1 + below(s, s.trial.route[mate].size)))
    return False


def inter_depot_swap(s: State) -> bool:
    return swap_across_depots(s, random_task(s))


def swap_across_depots(s: State, task: int) -> bool:
    """Swap a borderline task with a nearby one of a robot that starts elsewhere, or that has no place at all."""
    p, visit = s.problem, s.trial.visit
    robot = visit[task].robot
    if robot < 0:
        return False
    for _ in range(8):
        other = random_neighbour(s, task, 16)
        rival = visit[other].robot
        if rival < 0 or rival == robot or not can_do(p, task, rival) or not can_do(p, other, robot):
            continue
        elsewhere = p.robot[rival].depot != p.robot[robot].depot or p.robot[robot].pace == 0
        if elsewhere and is_borderline(s, task, rival):
            return swap_tasks(s, task, other)
    return False


def is_borderline(s: State, task: int, robot: int) -> bool:
    """Whether another robot's start is at most twice as far from the task as that of its own robot."""
    p = s.problem
    owner = s.trial.visit[task].robot
    own = meters(p, owner, start_of(p, owner), task)
    return p.robot[robot].pace == 0 or meters(p, robot, start_of(p, robot), task) <= 2 * own


def swap_tasks(s: State, task: int, other: int) -> bool:
    exchange(s, s.trial.visit[task].previous, task, s.trial.visit[other].previous, other, False, False)
    return settle(s)


def reroute(s: State, task: int) -> bool:
    """Take one task out, for the round to put back at its best position."""
    if s.trial.visit[task].robot >= 0:
        eject(s, task)
        time_removal(s)
    return True
