"""A crossover by time, for plans whose routes mean little apart from each other."""

from cython import address, cast, sizeof
from cython.cimports.cbm_pop_planner.kernel.layout import BlendedTask, State, start_of, times_every_task, uniform
from cython.cimports.cbm_pop_planner.kernel.routes import clear, link
from cython.cimports.cbm_pop_planner.kernel.scoring import is_feasible, measure
from cython.cimports.cbm_pop_planner.kernel.segments import last_of
from cython.cimports.cbm_pop_planner.kernel.timing import time_all, time_heads
from cython.cimports.libc.stdlib import qsort

LEAST_SHARE = 0.3  # of the donor in the child
MOST_SHARE = 0.5


def blend_schedules(s: State, donor: list[int]) -> bool:
    """Give each task one parent's robot, and order the tasks by a mean of their two finishes.

    Neither parent finishes a task before what it waits for, so the child cannot deadlock. False if it breaks a limit.
    """
    p, own, theirs, child = s.problem, s.current, s.trial, s.blended
    if not (times_every_task(p) and load_donor(s, donor)):
        return False
    share = LEAST_SHARE + (MOST_SHARE - LEAST_SHARE) * uniform(s)
    for task in range(p.tasks):
        finish = (1 - share) * own.timing[task].finish + share * theirs.timing[task].finish
        robot, their_robot = own.visit[task].robot, theirs.visit[task].robot
        inherits = robot >= 0 and their_robot >= 0 and uniform(s) < share
        child[task] = BlendedTask(finish, own.timing[task].rank, task, their_robot if inherits else robot)
    qsort(child, p.tasks, sizeof(BlendedTask), by_finish_and_rank)
    clear(s)
    for i in range(p.tasks):
        if child[i].robot >= 0:
            link(s, child[i].task, last_of(s, child[i].robot))
    s.work += 10 * p.tasks
    if not time_all(s):
        return False
    score = measure(s)
    return is_feasible(address(score))


def load_donor(s: State, donor: list[int]) -> bool:
    """False if its routes deadlock."""
    clear(s)
    for robot in range(s.problem.robots):
        node = start_of(s.problem, robot)
        while donor[node] < s.problem.tasks:
            link(s, donor[node], node)
            node = donor[node]
    return time_heads(s)


def by_finish_and_rank(first: object, second: object) -> int:
    a, b = cast("BlendedTask*", first), cast("BlendedTask*", second)
    return a.rank - b.rank if a.finish == b.finish else -1 if a.finish < b.finish else 1
