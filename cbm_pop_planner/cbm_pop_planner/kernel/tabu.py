"""Tabu search on the critical path: the best move, even for the worse, of a task that has not just moved."""

from cython import address
from cython.cimports.cbm_pop_planner.kernel.archive import note
from cython.cimports.cbm_pop_planner.kernel.critical import choose_move
from cython.cimports.cbm_pop_planner.kernel.layout import NONE, State, below, times_every_task
from cython.cimports.cbm_pop_planner.kernel.routes import begin_round, copy_changes, link, recount, unlink
from cython.cimports.cbm_pop_planner.kernel.scoring import is_feasible, measure
from cython.cimports.cbm_pop_planner.kernel.timing import time_move

LEAST_TENURE = 2  # rounds for which a task that has moved is tabu; up to as many more as its path had tasks


def search(s: State, work: int) -> float:
    """Play rounds for so much work, and return the best plan's gain. A move that breaks a limit is taken back."""
    if not (times_every_task(s.problem) and is_feasible(address(s.score))):
        return 0.0
    begin_round(s, False)
    note(s, address(s.score))
    begun, value_before = s.work, s.best.value
    while s.work - begun < work:
        s.rounds += 1
        s.work += 20
        chosen = choose_move(s, s.best.makespan)
        if chosen.task == NONE:
            continue
        s.tabu_until[chosen.task] = s.rounds + LEAST_TENURE + below(s, chosen.path_length + 1)
        origin = s.trial.visit[chosen.task].previous
        move(s, chosen.task, chosen.after)
        if is_feasible(address(s.score)):
            note(s, address(s.score))
        else:
            move(s, chosen.task, origin)
    copy_changes(s, s.trial, s.current)
    return 1 - s.best.value / value_before if s.best.value < value_before else 0.0


def move(s: State, task: int, after: int) -> None:
    visit = s.trial.visit + task
    robot, previous, following = visit.robot, visit.previous, visit.next
    unlink(s, task)
    link(s, task, after)
    time_move(s, task, previous, following)
    recount(s, robot)
    if visit.robot != robot:
        recount(s, visit.robot)
    s.score = measure(s)
