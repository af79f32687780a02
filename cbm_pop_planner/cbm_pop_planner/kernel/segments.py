"""Moving whole stretches of routes. A segment is given by the node before it and its last node, and may be empty."""

from cython.cimports.cbm_pop_planner.kernel.layout import State, can_do, end_of, is_tied
from cython.cimports.cbm_pop_planner.kernel.routes import eject, link, unlink
from cython.cimports.cbm_pop_planner.kernel.timing import time_all


def cut(s: State, after: int, last: int, tasks: list[int]) -> int:
    """Unlink a segment into `tasks`, and return its length."""
    count, task = 0, after
    while task != last:
        task = s.trial.visit[after].next
        unlink(s, task)
        tasks[count] = task
        count += 1
    return count


def paste(s: State, tasks: list[int], count: int, after: int, reverse: bool) -> None:
    """Link tasks in a row after a node. Those that its robot cannot do go to the pool."""
    robot = s.trial.visit[after].robot
    for i in range(count):
        task = tasks[count - 1 - i if reverse else i]
        if can_do(s.problem, task, robot):
            link(s, task, after)
            s.seen[task], after = s.round_stamp, task
        else:
            s.pool[s.pool_size] = task
            s.pool_size += 1


def exchange(
    s: State, after: int, last: int, other_after: int, other_last: int, reverse: bool, other_reverse: bool
) -> None:
    """Swap two segments that do not touch."""
    count = cut(s, after, last, s.segment)
    other_count = cut(s, other_after, other_last, s.segment + count)
    paste(s, s.segment, count, other_after, reverse)
    paste(s, s.segment + count, other_count, after, other_reverse)


def reverse_segment(s: State, after: int, last: int) -> None:
    paste(s, s.segment, cut(s, after, last, s.segment), after, True)


def settle(s: State) -> bool:
    """Time the solution after pasting. If it deadlocks, the pasted tasks with precedences go to the pool.

    False if that leaves more to insert than a step has time for.
    """
    p = s.problem
    if not time_all(s):
        for task in range(p.tasks):
            if s.seen[task] == s.round_stamp and is_tied(p, task) and s.trial.visit[task].robot >= 0:
                eject(s, task)
        if not time_all(s):
            return False
    return s.pool_size <= largest_pool(s)


def largest_pool(s: State) -> int:
    """As many tasks as can be reinserted within some milliseconds, each with a pass over all the others."""
    return 1_000_000 // s.problem.tasks


def advance(s: State, node: int, steps: int) -> int:
    """The node so many steps on, or the route's last task if that comes first."""
    for _ in range(steps):
        if s.trial.visit[node].next >= s.problem.tasks:
            break
        node = s.trial.visit[node].next
    return node


def last_of(s: State, robot: int) -> int:
    return s.trial.visit[end_of(s.problem, robot)].previous


def comes_before(s: State, task: int, other: int) -> bool:
    """Whether a task is ahead of another one of the same route."""
    while task < s.problem.tasks and task != other:
        task = s.trial.visit[task].next
        s.work += 1
    return task == other
