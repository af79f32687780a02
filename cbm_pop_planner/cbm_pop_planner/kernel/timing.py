"""The times of the trial solution's timed nodes: each one's finish (its head), its tail and its latest start."""

from cython.cimports.cbm_pop_planner.kernel.layout import (
    State,
    end_of,
    new_stamp,
    start_of,
)
from cython.cimports.cbm_pop_planner.kernel.task_times import time_head, time_tail, warp_head, warp_tail


def time_end(s: State, robot: int) -> None:
    end, route = s.trial.timing + end_of(s.problem, robot), s.trial.route + robot
    end.finish = s.trial.timing[end.previous].finish + end.lead
    route.end = end.finish + end.tail if route.size or s.problem.robot[robot].under_way else 0.0


def sweep_heads(s: State, first: int) -> None:
    p, timing, order = s.problem, s.trial.timing, s.trial.order
    for rank in range(first, p.timed_tasks):
        time_head(p, timing, order[rank])
    for robot in range(p.robots):
        time_end(s, robot)
    s.work += p.timed_tasks - first
    s.retimed = True


def sweep_tails(s: State, last: int) -> None:
    """Where a robot does not drive ahead, a new leg changes the tails of predecessors of any rank."""
    p, order = s.problem, s.trial.order
    if p.has_lags:
        last = p.timed_tasks - 1
    for rank in range(last, -1, -1):
        time_tail(p, s.trial, order[rank])
    s.work += last + 1


def time_along_route(s: State, forward_from: int, back_from: int) -> None:
    """Pass a change along one route from two timed nodes, and take the other routes' times as they stand."""
    p, timing = s.problem, s.trial.timing
    node, steps = forward_from, 0
    while node < p.tasks:
        time_head(p, timing, node)
        if not p.tied:
            warp_head(p, timing, node)
        node = timing[node].next
        steps += 1
    time_end(s, s.trial.visit[node].robot)
    node = back_from
    while node < p.tasks:
        time_tail(p, s.trial, node)
        if not p.tied:
            warp_tail(p, timing, node)
        node = timing[node].previous
        steps += 1
    s.work += steps


def time_heads(s: State) -> bool:
    """Order the timed tasks afresh and time their heads. False if the routes deadlock."""
    p, timing, order, waiting = s.problem, s.trial.timing, s.trial.order, s.scratch
    s.retimed = True
    s.work += 2 * p.timed_tasks
    count = 0
    for i in range(p.timed_tasks):
        task = p.timed_task[i]
        predecessors = p.task[task].end_predecessor - p.task[task].first_predecessor
        waiting[task] = predecessors + (timing[task].previous < p.tasks)
        order[count] = task
        count += waiting[task] == 0
    for rank in range(p.timed_tasks):
        if rank == count:
            return False
        task = order[rank]
        timing[task].rank = rank
        time_head(p, timing, task)
        for i in range(p.task[task].first_successor, p.task[task].end_successor):
            waiting[p.related[i]] -= 1
            order[count] = p.related[i]
            count += waiting[p.related[i]] == 0
        following = timing[task].next
        if following < p.tasks:
            waiting[following] -= 1
            order[count] = following
            count += waiting[following] == 0
    for robot in range(p.robots):
        time_end(s, robot)
    return True


def time_all(s: State) -> bool:
    """Bring every time up to date after any edits. False if the routes deadlock."""
    p, timing = s.problem, s.trial.timing
    if p.tied:
        if not time_heads(s):
            return False
        sweep_tails(s, p.timed_tasks - 1)
    elif p.timed_tasks:
        for robot in range(p.robots):
            if s.touched[robot]:
                time_along_route(s, timing[start_of(p, robot)].next, timing[end_of(p, robot)].previous)
    return True


def time_removal(s: State) -> None:
    """Bring times up to date after the pool's tasks were ejected from the current solution."""
    p, visit, timing = s.problem, s.trial.visit, s.trial.timing
    if not p.tied:
        time_all(s)
        return
    first, last = p.timed_tasks, -1
    for i in range(s.pool_size):
        task = s.pool[i]
        if p.task[task].timed:
            first, last = min(first, timing[task].rank), max(last, timing[task].rank)
            if s.rough:
                time_head(p, timing, task)
                time_tail(p, s.trial, task)
        gap = s.current.visit[task].previous
        if visit[gap].robot < 0:
            continue
        behind = visit[visit[gap].next].timed_by
        ahead = timing[behind].previous
        if s.rough or (behind >= p.tasks and ahead >= p.tasks):
            time_along_route(s, behind, ahead)
        else:
            first, last = min(first, first_rank(s, behind)), max(last, last_rank(s, ahead))
    if not s.rough and (first < p.timed_tasks or last >= 0):
        sweep_heads(s, first)
        sweep_tails(s, last)


def time_insertion(s: State, task: int) -> None:
    p = s.problem
    if not p.timed_tasks:
        return
    behind = s.trial.visit[task].timed_by
    ahead = task if behind == task else s.trial.timing[behind].previous
    if s.rough or not p.tied or (behind >= p.tasks and ahead >= p.tasks):
        time_along_route(s, behind, ahead)
        return
    if behind == task:
        reorder_around(s, task)
    sweep_heads(s, first_rank(s, behind))
    sweep_tails(s, last_rank(s, ahead))


def time_move(s: State, task: int, old_previous: int, old_next: int) -> None:
    """Bring times up to date after one task was moved from between two nodes. All three must be timed."""
    reorder_around(s, task)
    rank = s.trial.timing[task].rank
    sweep_heads(s, min(rank, first_rank(s, old_next)))
    sweep_tails(s, max(rank, last_rank(s, old_previous)))


def first_rank(s: State, node: int) -> int:
    """Where a sweep of heads begins to take in a timed task, or a route's end."""
    return s.trial.timing[node].rank if node < s.problem.tasks else s.problem.timed_tasks


def last_rank(s: State, node: int) -> int:
    """Where a sweep of tails begins to take in a timed task, or a route's start."""
    return s.trial.timing[node].rank if node < s.problem.tasks else -1


def reorder_around(s: State, task: int) -> None:
    """Mend the order after an insertion: between the task's old and new ranks, what waits for it moves behind it."""
    p, timing, order, behind = s.problem, s.trial.timing, s.trial.order, s.scratch
    own = timing + task
    first, last = min(own.rank, first_rank(s, own.next)), max(own.rank, last_rank(s, own.previous))
    stamp = new_stamp(s)
    s.mark[task], behind[0] = stamp, task
    ahead, moved = first, 1
    for rank in range(first, last + 1):
        other = order[rank]
        if other == task:
            continue
        waits = s.mark[timing[other].previous] == stamp
        for i in range(p.task[other].first_predecessor, p.task[other].end_predecessor):
            waits |= s.mark[p.related[i]] == stamp
        if waits:
            s.mark[other], behind[moved] = stamp, other
            moved += 1
        else:
            order[ahead], timing[other].rank = other, ahead
            ahead += 1
    for i in range(moved):
        order[ahead + i], timing[behind[i]].rank = behind[i], ahead + i
    s.work += last - first
