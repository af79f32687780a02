"""The lists of timed nodes, and the stretches of untimed tasks between them.

A task with no window and no precedence never waits and is never late. A stretch of such tasks only passes time, so
it is kept as one sum: the `lead` of the timed node behind it. Timing then costs nothing for the tasks inside.
"""

from cython.cimports.cbm_pop_planner.kernel.layout import State, job_of, larger


def enter_stretch(s: State, task: int, added: float) -> None:
    """Account for a task that was just linked, and that made its route so much longer. A timed one splits a stretch."""
    p, visit, timing = s.problem, s.trial.visit, s.trial.timing
    robot, behind = visit[task].robot, visit[visit[task].next].timed_by
    ahead, whole_lead = timing[behind].previous, timing[behind].lead + added
    if not p.task[task].timed:
        visit[task].timed_by = behind
        set_lead(s, behind, whole_lead)
        return
    timing[task].previous, timing[task].next = ahead, behind
    timing[ahead].next = timing[behind].previous = task
    timing[task].duration = job_of(p, task, robot).time
    lead, node = visit[task].leg.time, visit[task].previous
    while node != ahead:
        lead += visit[node].leg.time + job_of(p, node, robot).time
        visit[node].timed_by = task
        node = visit[node].previous
        s.work += 1
    set_lead(s, task, lead)
    set_lead(s, behind, whole_lead - lead - timing[task].duration)


def leave_stretch(s: State, task: int, saved: float) -> None:
    """Account for a task that its route now skips, which saves so much time. A timed one joins two stretches."""
    visit, timing = s.trial.visit, s.trial.timing
    behind = visit[visit[task].next].timed_by
    lead = timing[behind].lead - saved
    if s.problem.task[task].timed:
        ahead, node = timing[task].previous, visit[task].previous
        timing[ahead].next, timing[behind].previous = behind, ahead
        lead += timing[task].lead + timing[task].duration
        while node != ahead:
            visit[node].timed_by = behind
            node = visit[node].previous
            s.work += 1
    set_lead(s, behind, lead)


def set_lead(s: State, node: int, lead: float) -> None:
    """Rounding must never make time run backwards: the tests for deadlock compare finishes."""
    visit, timing = s.trial.visit + node, s.trial.timing + node
    timing.lead = visit.leg.time if visit.previous == timing.previous else larger(lead, visit.leg.time)
    timing.lag = 0.0 if s.problem.robot[visit.robot].drives_ahead else visit.leg.time


def finish_of(s: State, node: int, stamp: int) -> float:
    """Of any node. An untimed task's stretch is worked out once for a stamp, so take a new one after any change."""
    visit, timing, behind = s.trial.visit, s.trial.timing, s.trial.visit[node].timed_by
    if behind == node or visit[node].robot < 0:
        return timing[behind].finish
    if s.stretch_stamp[behind] != stamp:
        s.stretch_stamp[behind] = stamp
        finish, task = timing[timing[behind].previous].finish, visit[timing[behind].previous].next
        while task != behind:
            finish += visit[task].leg.time + job_of(s.problem, task, visit[task].robot).time
            s.untimed_finish[task] = finish
            task = visit[task].next
            s.work += 1
    return s.untimed_finish[node]
