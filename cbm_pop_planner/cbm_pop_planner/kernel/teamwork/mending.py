"""Moves on stretches of routes, which know nothing of the order of units, and making the two agree again."""

from cython.cimports.cbm_pop_planner.kernel.focus import random_task
from cython.cimports.cbm_pop_planner.kernel.layout import below, can_do, end_of, start_of, uniform
from cython.cimports.cbm_pop_planner.kernel.neighbours import random_neighbour
from cython.cimports.cbm_pop_planner.kernel.routes import eject
from cython.cimports.cbm_pop_planner.kernel.ruin import ruin_near
from cython.cimports.cbm_pop_planner.kernel.segments import advance, exchange
from cython.cimports.cbm_pop_planner.kernel.teamwork.layout import Team, rank_ahead, rank_behind
from cython.cimports.cbm_pop_planner.kernel.teamwork.order import move_to_cut
from cython.cimports.cbm_pop_planner.kernel.teamwork.units import set_durations

RUIN_RATE = 0.5  # of trades: those followed by a small ruin
RUIN_SIZE = 2.0


def trade_stretches(t: Team) -> bool:
    """Two robots trade what they do between two cuts, or from one cut on. That keeps the order of units as it is."""
    s, p, visit, task = t.s, t.problem, t.s.trial.visit, random_task(t.s)
    robot, rival = visit[task].robot, visit[random_neighbour(s, task, 10)].robot
    for _ in range(2 * p.robots):
        if rival < 0 or rival == robot or not can_do(p, task, rival):
            rival = below(s, p.robots)
    if robot < 0 or rival < 0 or rival == robot:
        return False
    after = visit[task].previous
    first = rank_ahead(t, after) + 1 + below(s, rank_ahead(t, task) - rank_ahead(t, after))
    end = t.rules.units
    if uniform(s) < 0.5:
        last = advance(s, task, below(s, 4))
        end = rank_ahead(t, last) + 1 + below(s, rank_behind(t, visit[last].next) - rank_ahead(t, last))
    other_after = last_before(t, start_of(p, rival), first)
    exchange(s, after, last_before(t, after, end), other_after, last_before(t, other_after, end), False, False)
    if uniform(s) < RUIN_RATE:
        ruin_near(s, task, RUIN_SIZE)
    return True


def last_before(t: Team, node: int, cut: int) -> int:
    """From a node on, the last of its route that is before the cut."""
    while rank_behind(t, t.s.trial.visit[node].next) < cut:
        node = t.s.trial.visit[node].next
        t.s.work += 1
    return node


def mend_routes(t: Team) -> None:
    """A free task can take any rank. Any other that is out of order on its new route goes to the pool."""
    for robot in range(t.problem.robots):
        if t.s.touched[robot]:
            eject_out_of_order(t, robot)
            order_free_tasks(t, robot)
            set_durations(t, robot)
            t.s.work += 3 * t.s.trial.route[robot].size


def eject_out_of_order(t: Team, robot: int) -> None:
    """Of two tied tasks in the wrong order, the one that this round pasted goes."""
    s, visit, kept = t.s, t.s.trial.visit, start_of(t.problem, robot)
    task = visit[kept].next
    while task < t.problem.tasks:
        following = visit[task].next
        if not t.rules.ties[task].is_free:
            while s.seen[task] != s.round_stamp and rank_ahead(t, kept) >= rank_ahead(t, task):
                wrong, kept = kept, tied_ahead(t, kept)
                eject(s, wrong)
            if rank_ahead(t, kept) < rank_ahead(t, task):
                kept = task
            else:
                eject(s, task)
        task = following


def tied_ahead(t: Team, node: int) -> int:
    """The last task before a node that is not free, or the route's start."""
    node = t.s.trial.visit[node].previous
    while node < t.problem.tasks and t.rules.ties[node].is_free:
        node = t.s.trial.visit[node].previous
    return node


def order_free_tasks(t: Team, robot: int) -> None:
    p, visit = t.problem, t.s.trial.visit
    task = visit[start_of(p, robot)].next
    while task < p.tasks:
        if t.rules.ties[task].is_free and rank_ahead(t, task) < rank_ahead(t, visit[task].previous):
            move_to_cut(t, task, rank_ahead(t, visit[task].previous) + 1)
        task = visit[task].next
    task = visit[end_of(p, robot)].previous
    while task < p.tasks:
        if t.rules.ties[task].is_free and rank_ahead(t, task) > rank_behind(t, visit[task].next):
            move_to_cut(t, task, rank_behind(t, visit[task].next))
        task = visit[task].previous
