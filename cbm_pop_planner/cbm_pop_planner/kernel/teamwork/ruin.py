"""Taking out units that belong together: by place, by time, or by what ties them."""

from cython.cimports.cbm_pop_planner.kernel.focus import any_in_focus, random_task
from cython.cimports.cbm_pop_planner.kernel.layout import NONE, REMOVED, below, new_stamp, uniform, whole
from cython.cimports.cbm_pop_planner.kernel.moves import Move
from cython.cimports.cbm_pop_planner.kernel.routes import eject
from cython.cimports.cbm_pop_planner.kernel.ruin import ruin_near
from cython.cimports.cbm_pop_planner.kernel.teamwork.layout import Team, is_planned, node_ahead, node_behind
from cython.cimports.cbm_pop_planner.kernel.teamwork.timing import time_along_route, time_head, time_tail
from cython.cimports.cbm_pop_planner.kernel.teamwork.units import take_out

PRESSING_RATE = 0.5  # of ruins: those that look for a seed that sets the makespan or breaks a deadline
NEAR_SIZE = 8.0  # units that each kind of ruin removes on average
CONCURRENT_SIZE = 5.0
RELATED_SIZE = 4.0


def ruin(t: Team, move: Move) -> None:
    """It ejects tasks, and leaves their partners to `pool_units`."""
    seed = pressing_task(t) if uniform(t.s) < PRESSING_RATE else any_in_focus(t.s)
    if move == Move.RUIN_NEAR:
        ruin_near(t.s, seed, NEAR_SIZE * t.rules.units / t.problem.tasks)
    elif is_planned(t, seed) and move == Move.RUIN_CONCURRENT:
        ruin_concurrent(t, seed)
    elif is_planned(t, seed):
        ruin_related(t, seed)


def pressing_task(t: Team) -> int:
    """A task on a path that breaks a deadline or sets the makespan, if a few draws find one."""
    s, task = t.s, random_task(t.s)
    for _ in range(16):
        own = t.trial.times + task
        if own.start > own.latest or (s.score.lateness == 0 and own.start + own.tail >= s.score.makespan * (1 - 1e-9)):
            break
        task = random_task(s)
    return task


def ruin_concurrent(t: Team, seed: int) -> None:
    """Some of the units that are beside the seed in the order."""
    s, middle = t.s, t.trial.times[seed].rank
    wanted, share = 2 + whole(uniform(s) * (2 * CONCURRENT_SIZE - 3)), 0.2 + 0.8 * uniform(s)
    eject(s, seed)
    for step in range(2, 10 * wanted):
        rank = middle + step // 2 if step % 2 else middle - step // 2
        if 0 <= rank < t.rules.units and is_planned(t, t.trial.order[rank]) and uniform(s) < share:
            eject(s, t.trial.order[rank])
            if s.pool_size >= wanted:
                break


def ruin_related(t: Team, seed: int) -> None:
    """The seed and units that it touches in the timing graph, directly or through each other."""
    s, wanted = t.s, 1 + whole(uniform(t.s) * 2 * RELATED_SIZE)
    eject(s, seed)
    for _ in range(4 * wanted):
        if s.pool_size >= wanted:
            break
        other = random_relative(t, s.pool[below(s, s.pool_size)])
        if other < t.problem.tasks and is_planned(t, other):
            eject(s, other)


def random_relative(t: Team, task: int) -> int:
    """A node next to any member of the task's unit: by precedence, on a slot or on its robot."""
    s, task = t.s, t.rules.ties[task].unit
    for _ in range(below(s, t.rules.ties[task].members)):
        task = t.rules.ties[task].next_member
    ties = t.rules.ties + task
    links, turns = ties.end_successor - ties.first_predecessor, ties.end_turn - ties.first_turn
    if links and uniform(s) < 0.5:
        return t.rules.link[ties.first_predecessor + below(s, links)].task
    if turns and uniform(s) < 0.6:
        turn = ties.first_turn + below(s, turns)
        return node_ahead(t, turn) if uniform(s) < 0.5 else node_behind(t, turn)
    return s.current.visit[task].previous if uniform(s) < 0.5 else s.current.visit[task].next


def pool_units(t: Team) -> None:
    """Turn a pool of tasks into one of their units, each removed as a whole."""
    s, stamp, count = t.s, new_stamp(t.s), 0
    for i in range(s.pool_size):
        unit = t.rules.ties[s.pool[i]].unit
        if s.mark[unit] != stamp:
            take_out(t, unit, REMOVED)
            s.mark[unit], s.pool[count] = stamp, unit
            count += 1
    s.pool_size = count


def time_gaps(t: Team) -> None:
    """Time roughly the routes that the pool's units were ejected from."""
    s = t.s
    for i in range(s.pool_size):
        task = s.pool[i]
        time_head(t, task)
        time_tail(t, task)
        while task != NONE:
            gap = s.current.visit[task].previous
            if is_planned(t, gap):
                time_along_route(t, s.trial.visit[gap].next, gap)
            task = t.rules.ties[task].next_member
