"""The trial solution's times: each task's finish (its head), its tail and its latest start."""

from cython.cimports.cbm_pop_planner.kernel.layout import (
    LEFT_OUT,
    Problem,
    State,
    Visit,
    end_of,
    larger,
    new_stamp,
    ready_time,
    smaller,
)
from cython.cimports.libc.math import INFINITY


def time_head(p: Problem, visit: Visit, task: int) -> None:
    own = visit + task
    own.finish = larger(visit[own.previous].finish + own.leg.time, ready_time(p, visit, task)) + own.duration


def time_tail(p: Problem, visit: Visit, task: int) -> None:
    own, following = visit + task, visit + visit[task].next
    tail, latest = following.tail + following.leg.time, following.latest - following.leg.time
    for i in range(p.task[task].first_successor, p.task[task].end_successor):
        tail = larger(tail, visit[p.related[i]].tail)
        latest = smaller(latest, visit[p.related[i]].latest)
    own.tail = tail + own.duration
    own.latest = INFINITY if own.robot == LEFT_OUT else smaller(latest, p.task[task].deadline) - own.duration


def time_end(s: State, robot: int) -> None:
    end, route = s.trial.visit + end_of(s.problem, robot), s.trial.route + robot
    end.finish = s.trial.visit[end.previous].finish + end.leg.time
    route.end = end.finish if route.size else 0.0


def sweep_heads(s: State, first: int) -> None:
    p, visit, order = s.problem, s.trial.visit, s.trial.order
    for rank in range(first, p.tasks):
        time_head(p, visit, order[rank])
    for robot in range(p.robots):
        time_end(s, robot)
    s.work += p.tasks - first
    s.retimed = True


def sweep_tails(s: State, last: int) -> None:
    p, visit, order = s.problem, s.trial.visit, s.trial.order
    for rank in range(last, -1, -1):
        time_tail(p, visit, order[rank])
    s.work += last


def time_along_route(s: State, forward_from: int, back_from: int) -> None:
    """Pass a change along one route, and take the other routes' times as they stand."""
    p, visit = s.problem, s.trial.visit
    node, steps = forward_from, 0
    while node < p.tasks:
        time_head(p, visit, node)
        node = visit[node].next
        steps += 1
    time_end(s, visit[node].robot)
    node = back_from
    while node < p.tasks:
        time_tail(p, visit, node)
        node = visit[node].previous
        steps += 1
    s.work += steps


def time_heads(s: State) -> bool:
    """Order the tasks afresh and time their heads. False if the routes deadlock."""
    p, visit, order, waiting = s.problem, s.trial.visit, s.trial.order, s.scratch
    s.retimed = True
    s.work += 2 * p.tasks
    count = 0
    for task in range(p.tasks):
        waiting[task] = p.task[task].end_predecessor - p.task[task].first_predecessor + (visit[task].previous < p.tasks)
        order[count] = task
        count += waiting[task] == 0
    for rank in range(p.tasks):
        if rank == count:
            return False
        task = order[rank]
        visit[task].rank = rank
        time_head(p, visit, task)
        for i in range(p.task[task].first_successor, p.task[task].end_successor):
            waiting[p.related[i]] -= 1
            order[count] = p.related[i]
            count += waiting[p.related[i]] == 0
        following = visit[task].next
        if following < p.tasks:
            waiting[following] -= 1
            order[count] = following
            count += waiting[following] == 0
    for robot in range(p.robots):
        time_end(s, robot)
    return True


def time_all(s: State) -> bool:
    """Time everything afresh. False if the routes deadlock."""
    if not time_heads(s):
        return False
    sweep_tails(s, s.problem.tasks - 1)
    return True


def time_removal(s: State) -> None:
    """Bring times up to date after the pool's tasks were ejected from the current solution."""
    p, visit = s.problem, s.trial.visit
    if not p.timed:
        return
    first, last = p.tasks, -1
    for i in range(s.pool_size):
        task = s.pool[i]
        first, last = min(first, visit[task].rank), max(last, visit[task].rank)
        if s.rough:
            time_head(p, visit, task)
            time_tail(p, visit, task)
            gap = s.current.visit[task].previous
            if visit[gap].robot >= 0:
                time_along_route(s, visit[gap].next, gap)
    if not s.rough:
        sweep_heads(s, first)
        sweep_tails(s, last)


def time_insertion(s: State, task: int) -> None:
    if not s.problem.timed:
        return
    if s.rough:
        time_along_route(s, task, task)
    else:
        reorder_around(s, task)
        sweep_heads(s, s.trial.visit[task].rank)
        sweep_tails(s, s.trial.visit[task].rank)


def time_move(s: State, task: int, old_previous: int, old_next: int) -> None:
    """Bring times up to date after one task was moved from between two nodes."""
    p, visit = s.problem, s.trial.visit
    reorder_around(s, task)
    sweep_heads(s, min(visit[task].rank, visit[old_next].rank) if old_next < p.tasks else visit[task].rank)
    sweep_tails(s, max(visit[task].rank, visit[old_previous].rank) if old_previous < p.tasks else visit[task].rank)


def reorder_around(s: State, task: int) -> None:
    """Mend the order after an insertion: between the task's old and new ranks, what waits for it moves behind it."""
    p, visit, order, behind = s.problem, s.trial.visit, s.trial.order, s.scratch
    own = visit + task
    first = min(own.rank, visit[own.next].rank) if own.next < p.tasks else own.rank
    last = max(own.rank, visit[own.previous].rank) if own.previous < p.tasks else own.rank
    stamp = new_stamp(s)
    s.mark[task], behind[0] = stamp, task
    ahead, moved = first, 1
    for rank in range(first, last + 1):
        other = order[rank]
        if other == task:
            continue
        waits = s.mark[visit[other].previous] == stamp
        for i in range(p.task[other].first_predecessor, p.task[other].end_predecessor):
            waits |= s.mark[p.related[i]] == stamp
        if waits:
            s.mark[other], behind[moved] = stamp, other
            moved += 1
        else:
            order[ahead], visit[other].rank = other, ahead
            ahead += 1
    for i in range(moved):
        order[ahead + i], visit[behind[i]].rank = behind[i], ahead + i
    s.work += last - first
