"""Whether inserting a task with precedences would make routes wait for each other in a circle."""

from cython.cimports.cbm_pop_planner.kernel.layout import Insertion, State, new_stamp


def would_deadlock(s: State, insertion: Insertion, after: int) -> bool:
    """Whether the position is before one of the task's ancestors or after one of its descendants.

    No ancestor finishes after the last predecessor, and no descendant before the first successor, so
    times clear most positions without a look at the graph.
    """
    p, timing, own = s.problem, s.trial.timing, s.problem.task + insertion.task
    behind = s.trial.visit[s.trial.visit[after].next].timed_by
    ahead = timing[behind].previous
    if behind < p.tasks and own.end_predecessor > own.first_predecessor and timing[behind].finish <= insertion.awaited:
        if not insertion.ancestors:
            insertion.ancestors = mark_relatives(s, insertion.task, True)
        if s.mark[behind] == insertion.ancestors:
            return True
    if ahead < p.tasks and timing[ahead].finish >= insertion.first_successor_finish:
        if not insertion.descendants:
            insertion.descendants = mark_relatives(s, insertion.task, False)
        return s.mark[ahead] == insertion.descendants
    return False


def mark_relatives(s: State, task: int, ancestors: bool) -> int:
    """Mark the timed tasks that the task waits for, or that wait for it, through precedences and routes together."""
    p, timing, stack, stamp = s.problem, s.trial.timing, s.scratch, new_stamp(s)
    stack[0], size = task, 1
    while size:
        size -= 1
        node = stack[size]
        own = p.task + node
        first = own.first_predecessor if ancestors else own.first_successor
        end = own.end_predecessor if ancestors else own.end_successor
        for i in range(first, end + 1):
            other = p.related[i] if i < end else timing[node].previous if ancestors else timing[node].next
            if other < p.tasks and s.mark[other] != stamp:
                s.mark[other], stack[size] = stamp, other
                size += 1
        s.work += 1
    return stamp
