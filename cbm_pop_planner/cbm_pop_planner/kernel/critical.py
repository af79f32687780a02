"""The best move of one task of a critical path, by an estimate of the longest path through what the move changes.

A block is a run of the path's tasks on one robot. Within it, only moves to and from its ends are tried, since no
other can shorten the path. On another robot, a task is tried from the last place where it starts as early as it can to
the first where it delays nothing more urgent than its own successors. Every task must be timed.
"""

from cython import address
from cython.cimports.cbm_pop_planner.kernel.layout import (
    NONE,
    CriticalMove,
    PathTask,
    State,
    Timing,
    below,
    can_do,
    job_of,
    larger,
    start_of,
)
from cython.cimports.cbm_pop_planner.kernel.segments import last_of
from cython.cimports.cbm_pop_planner.kernel.task_times import ready_time, tail_behind
from cython.cimports.cbm_pop_planner.kernel.travel import time_between
from cython.cimports.libc.math import INFINITY

WORK_SHARE = 0.5  # of the time that a task takes longer on another robot: what is added to the estimate


def choose_move(s: State, best_makespan: float) -> CriticalMove:
    """A task that is tabu moves only if that promises a makespan below the best."""
    p, timing, path = s.problem, s.trial.timing, s.segment
    best = CriticalMove(NONE, NONE, 0, trace_path(s, path), INFINITY)
    first = last = -1
    for i in range(best.path_length):
        if i > last:
            first = last = i
            while last + 1 < best.path_length and timing[path[last]].previous == path[last + 1]:
                last += 1
        task = path[i]
        longest = best_makespan if s.tabu_until[task] > s.rounds else INFINITY
        moving = PathTask(task, ready_time(p, timing, task), tail_behind(p, timing, task), longest)
        try_later(s, address(best), address(moving), i - first, i == last)
        try_earlier(s, address(best), address(moving), last - i, i == first)
        for robot in range(p.robots):
            if can_do(p, task, robot) and robot != s.trial.visit[task].robot:
                try_robot(s, address(best), address(moving), robot)
    s.work += best.path_length * (6 + p.robots // 3)
    return best


def trace_path(s: State, path: list[int]) -> int:
    """Write one critical path, from its last task back to its first, and return its length. Ties are drawn."""
    p, node, ties = s.problem, s.problem.nowhere, 0
    for robot in range(p.robots):
        if s.trial.route[robot].end == s.score.makespan and s.trial.route[robot].size:
            ties += 1
            node = last_of(s, robot) if below(s, ties) == 0 else node
    length = 0
    while node < p.tasks:
        path[length] = node
        length += 1
        node = last_awaited(s, node)
    return length


def last_awaited(s: State, task: int) -> int:
    """The node that sets the task's start. It is no task if the robot's start or a time window does."""
    p, timing = s.problem, s.trial.timing
    node, ties = timing[task].previous, 1
    time = timing[node].finish + timing[task].lead
    for i in range(p.task[task].first_predecessor, p.task[task].end_predecessor):
        other = p.related[i]
        if timing[other].finish >= time:
            ties = ties + 1 if timing[other].finish == time else 1
            node, time = other if below(s, ties) == 0 else node, timing[other].finish
    return node if time >= p.task[task].earliest_start else p.nowhere


def try_later(s: State, best: CriticalMove, moving: PathTask, reach: int, anywhere: bool) -> None:
    """The place behind the last of the `reach` tasks that follow it; with `anywhere`, behind each of them."""
    p, timing, own = s.problem, s.trial.timing, s.trial.timing + moving.task
    robot, passed, other = s.trial.visit[moving.task].robot, own.previous, own.next
    finish, longest = timing[passed].finish, 0.0
    for left in range(reach - 1, -1, -1):
        arrival = finish + time_between(p, robot, passed, other)
        finish = larger(arrival, ready_time(p, timing, other)) + timing[other].duration
        longest = larger(longest, finish + larger(tail_behind(p, timing, other), own.duration + moving.tail))
        passed, other = other, timing[other].next
        s.work += 2
        if is_hopeless(best, moving, longest, 0.0):
            break
        if anywhere or left == 0:
            offer(
                s, best, moving, passed, larger(longest, path_via(s, moving, passed, finish, timing[other].tail)), 0.0
            )


def try_earlier(s: State, best: CriticalMove, moving: PathTask, reach: int, anywhere: bool) -> None:
    """The place ahead of the first of the `reach` tasks before it; with `anywhere`, ahead of each of them."""
    p, timing, own = s.problem, s.trial.timing, s.trial.timing + moving.task
    robot, passed, other = s.trial.visit[moving.task].robot, own.next, own.previous
    tail, longest = timing[passed].tail, 0.0
    for left in range(reach - 1, -1, -1):
        onward = tail + time_between(p, robot, other, passed)
        tail = larger(onward, tail_behind(p, timing, other)) + timing[other].duration
        longest = larger(longest, larger(ready_time(p, timing, other), moving.ready + own.duration) + tail)
        passed, other = other, timing[other].previous
        s.work += 2
        if is_hopeless(best, moving, longest, 0.0):
            break
        if anywhere or left == 0:
            offer(s, best, moving, other, larger(longest, path_via(s, moving, other, timing[other].finish, tail)), 0.0)


def try_robot(s: State, best: CriticalMove, moving: PathTask, robot: int) -> None:
    p, timing, job = s.problem, s.trial.timing, job_of(s.problem, moving.task, robot)
    extra = WORK_SHARE * (job.time - timing[moving.task].duration)
    if s.trial.route[robot].energy + job.energy > p.robot[robot].capacity:
        return
    after = last_done_by(s, robot, moving.ready)
    while not is_hopeless(best, moving, larger(timing[after].finish, moving.ready) + job.time + moving.tail, extra):
        before = timing[after].next
        offer(s, best, moving, after, path_via(s, moving, after, timing[after].finish, timing[before].tail), extra)
        s.work += 2
        if before >= p.tasks or timing[before].tail <= moving.tail:
            break
        after = before


def last_done_by(s: State, robot: int, time: float) -> int:
    """The robot's last task that is over before a time, or else its start. Looks from the nearer end of the route."""
    p, timing, steps = s.problem, s.trial.timing, 0
    if 2 * time < s.trial.route[robot].end:
        node = start_of(p, robot)
        while timing[node].next < p.tasks and timing[timing[node].next].finish < time:
            node, steps = timing[node].next, steps + 1
    else:
        node = last_of(s, robot)
        while node < p.tasks and timing[node].finish >= time:
            node, steps = timing[node].previous, steps + 1
    s.work += 3 + steps // 3
    return node


def path_via(s: State, moving: PathTask, after: int, finish: float, tail: float) -> float:
    """The longest path through the task if it follows a node, given that node's finish and the next one's tail."""
    p, robot, before = s.problem, s.trial.visit[after].robot, s.trial.timing[after].next
    start = larger(finish + time_between(p, robot, after, moving.task), moving.ready)
    onward = larger(time_between(p, robot, moving.task, before) + tail, moving.tail)
    return start + job_of(p, moving.task, robot).time + onward


def is_hopeless(best: CriticalMove, moving: PathTask, path: float, extra: float) -> bool:
    return path + extra > best.price or path >= moving.longest


def offer(s: State, best: CriticalMove, moving: PathTask, after: int, path: float, extra: float) -> None:
    if not is_hopeless(best, moving, path, extra) and is_safe(s, moving.task, after):
        best.ties = best.ties + 1 if path + extra == best.price else 1
        if below(s, best.ties) == 0:
            best.task, best.after, best.price = moving.task, after, path + extra


def is_safe(s: State, task: int, after: int) -> bool:
    """Whether the times prove that the task cannot deadlock behind a node."""
    p, timing, before = s.problem, s.trial.timing, s.trial.timing[after].next
    s.work += 3
    for i in range(p.task[task].first_successor, p.task[task].end_successor):
        if after < p.tasks and may_lead_to(timing + p.related[i], timing + after):
            return False
    for i in range(p.task[task].first_predecessor, p.task[task].end_predecessor):
        if before < p.tasks and may_lead_to(timing + before, timing + p.related[i]):
            return False
    return True


def may_lead_to(one: Timing, other: Timing) -> bool:
    """True at least when the other task is this one, or waits for it in any way."""
    return one == other or (other.finish >= one.finish + other.duration and one.tail >= other.tail + one.duration)
