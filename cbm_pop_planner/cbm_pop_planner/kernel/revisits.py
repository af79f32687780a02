"""Doing the tasks at one place in one visit, wherever that is free.

A robot that passes a shelf on its way out and on its way back may as well stop there once, but the objective cannot
tell the two apart. A visit is a run of consecutive tasks at one place, none of which carries anything away.
"""

from typing import Any

from cython import address
from cython.cimports.cbm_pop_planner.kernel.archive import SAME
from cython.cimports.cbm_pop_planner.kernel.layout import State
from cython.cimports.cbm_pop_planner.kernel.routes import begin_round, copy_changes, recount
from cython.cimports.cbm_pop_planner.kernel.scoring import is_feasible, measure
from cython.cimports.cbm_pop_planner.kernel.segments import exchange
from cython.cimports.cbm_pop_planner.kernel.timing import time_all


def join_visits(s: State, move: Any, work: int) -> None:
    """First within each route, then between routes. Each success leaves one visit fewer, so this ends."""
    until = s.work + work
    for across_routes in range(2):
        joined = True
        while joined:
            joined = False
            for task in range(s.problem.tasks):
                joined |= begins_visit(s, task) and join_to_another(s, move, task, not across_routes, until)


def join_to_another(s: State, move: Any, first: int, same_robot: bool, until: int) -> bool:
    """Move the visit that begins at a task to just after, or just before, another visit to its place."""
    p, visit, other = s.problem, s.trial.visit, s.problem.task[first].next_at_place
    while other != first and s.work < until:
        s.work += 1
        if (visit[other].robot == visit[first].robot) == same_robot and begins_visit(s, other):
            if move(s, first, last_of_visit(s, other)):
                return True
            if move(s, first, visit[other].previous):
                return True
        other = p.task[other].next_at_place
    return False


def begins_visit(s: State, task: int) -> bool:
    p, own = s.problem, s.trial.visit + task
    if own.robot < 0 or p.task[task].next_at_place == task or p.robot[own.robot].pace == 0:
        return False
    return own.previous >= p.tasks or not is_at(s, own.previous, p.stop[task].entry)


def last_of_visit(s: State, task: int) -> int:
    p, visit = s.problem, s.trial.visit
    while visit[task].next < p.tasks and is_at(s, visit[task].next, p.stop[task].entry):
        task = visit[task].next
    return task


def is_at(s: State, task: int, location: int) -> bool:
    return s.problem.stop[task].entry == location and s.problem.stop[task].exit == location


def try_move(s: State, first: int, after: int) -> bool:
    begin_round(s, False)
    exchange(s, s.trial.visit[first].previous, last_of_visit(s, first), after, after, False, False)
    if s.pool_size == 0 and time_all(s) and is_no_worse(s):
        copy_changes(s, s.trial, s.current)
        return True
    copy_changes(s, s.current, s.trial)
    return False


def is_no_worse(s: State) -> bool:
    """If so, the trial's score becomes the current one."""
    for robot in range(s.problem.robots):
        if s.touched[robot]:
            recount(s, robot)
    score, old = measure(s), s.score
    if score.makespan > old.makespan * SAME or score.cost > old.cost * SAME or score.moved > old.moved:
        return False
    if not is_feasible(address(score)):
        return False
    s.score = score
    return True
