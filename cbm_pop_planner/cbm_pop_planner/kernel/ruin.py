"""Taking out strings of tasks that belong together, after Christiaens and Vanden Berghe's SISR.

Each ruin begins at a seed task and removes about `mean` tasks, in a few strings of consecutive ones.
"""

from cython.cimports.cbm_pop_planner.kernel.focus import random_task
from cython.cimports.cbm_pop_planner.kernel.layout import (
    NEIGHBOURS,
    State,
    below,
    can_do,
    job_of,
    larger,
    new_stamp,
    smaller,
    start_of,
    uniform,
    whole,
)
from cython.cimports.cbm_pop_planner.kernel.neighbours import count_neighbours
from cython.cimports.cbm_pop_planner.kernel.routes import eject
from cython.cimports.cbm_pop_planner.kernel.stretches import finish_of

SPLIT_RATE = 0.5  # of strings: those that spare a run of tasks in their midst
SPARE_ONE_MORE = 0.95  # the chance that such a run goes on
FOLLOW_PRECEDENCE = 0.6  # the chance that a ruin of related tasks spreads along a precedence, not along a route


def eject_string(s: State, task: int, length: int) -> None:
    """Eject up to `length` consecutive tasks around one. At times a run of tasks in their midst is spared."""
    p, visit = s.problem, s.trial.visit
    size, spared = s.trial.route[visit[task].robot].size, 0
    if 1 < length < size and uniform(s) < SPLIT_RATE:
        spared = 1
        while length + spared < size and uniform(s) < SPARE_ONE_MORE:
            spared += 1
    first = last = task
    backward = below(s, length + spared)
    for step in range(length + spared - 1):
        if visit[first].previous < p.tasks and (step < backward or visit[last].next >= p.tasks):
            first = visit[first].previous
        elif visit[last].next < p.tasks:
            last = visit[last].next
    gap, node = 1 + below(s, length - 1), first
    for step in range(min(length + spared, size)):
        following = visit[node].next
        if not (gap <= step < gap + spared or p.task[node].pinned):
            eject(s, node)
        node = following


def longest_string(s: State, wanted: float) -> float:
    used = 0
    for robot in range(s.problem.robots):
        used += s.trial.route[robot].size > 0
    return smaller(wanted, s.problem.possible_tasks / larger(used, 1.0))


def string_count(s: State, mean: float, longest: float) -> int:
    return whole(1 + uniform(s) * (4 * mean / (1 + longest) - 1))


def string_length(s: State, task: int, longest: float) -> int:
    return whole(1 + uniform(s) * smaller(longest, s.trial.route[s.trial.visit[task].robot].size))


def ruin_near(s: State, seed: int, mean: float) -> None:
    """Strings that pass close to the seed: one a route, unless that is long enough to pass twice."""
    p, visit, longest = s.problem, s.trial.visit, longest_string(s, 1.3 * mean)
    strings, count, ruined = string_count(s, mean, longest), count_neighbours(s, seed), new_stamp(s)
    for i in range(-1, count if count else NEIGHBOURS):
        task = seed if i < 0 else s.neighbour[seed * NEIGHBOURS + i] if count else random_task(s)
        robot = visit[task].robot
        if robot >= 0 and (s.mark[start_of(p, robot)] != ruined or s.trial.route[robot].size > 3 * longest):
            s.mark[start_of(p, robot)] = ruined
            eject_string(s, task, string_length(s, task, longest))
            strings -= 1
            if strings <= 0:
                break


def ruin_concurrent(s: State, seed: int, mean: float) -> None:
    """Strings that run at the same time as the seed, first on robots that could take it over."""
    p, own, longest = s.problem, s.trial.visit + seed, longest_string(s, 0.43 * mean)
    strings = string_count(s, mean, longest)
    time = finish_of(s, seed, new_stamp(s))
    if own.robot >= 0:
        time -= job_of(p, seed, own.robot).time / 2
        eject_string(s, seed, string_length(s, seed, longest))
    for attempt in range(3 * p.robots):
        robot = below(s, p.robots)
        if strings <= 1:
            break
        if s.trial.route[robot].size and not s.touched[robot] and (attempt >= p.robots or can_do(p, seed, robot)):
            task = task_at(s, robot, time)
            eject_string(s, task, string_length(s, task, longest))
            strings -= 1


def task_at(s: State, robot: int, time: float) -> int:
    """The task that a robot with any is doing, or on its way to, at a time; else its last."""
    visit, stamp = s.trial.visit, new_stamp(s)
    task = visit[start_of(s.problem, robot)].next
    while finish_of(s, task, stamp) < time and visit[task].next < s.problem.tasks:
        task = visit[task].next
        s.work += 1
    return task


def ruin_related(s: State, seed: int, mean: float) -> None:
    """The seed and tasks tied to it by precedence, some with their neighbours in the route."""
    p, visit = s.problem, s.trial.visit
    wanted = 1 + whole(uniform(s) * 2 * mean)
    if visit[seed].robot < 0 or p.task[seed].pinned:
        return
    eject(s, seed)
    for _ in range(4 * wanted):
        if s.pool_size >= wanted:
            break
        task = s.pool[below(s, s.pool_size)]
        first, count = p.task[task].first_predecessor, p.task[task].end_successor - p.task[task].first_predecessor
        if count and uniform(s) < FOLLOW_PRECEDENCE:
            other = p.related[first + below(s, count)]
        else:
            other = s.current.visit[task].next if uniform(s) < 0.5 else s.current.visit[task].previous
        if other < p.tasks and visit[other].robot >= 0 and not p.task[other].pinned:
            eject(s, other)
