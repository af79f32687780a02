"""A crossover by time, for plans whose routes mean little apart from each other."""

from cython import address, cast, sizeof
from cython.cimports.cbm_pop_planner.kernel.layout import Position, State, start_of, uniform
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
    p, own, theirs, queue = s.problem, s.current.visit, s.trial.visit, s.position
    share = LEAST_SHARE + (MOST_SHARE - LEAST_SHARE) * uniform(s)
    load_donor(s, donor)
    for task in range(p.tasks):
        queue[task].price = (1 - share) * own[task].finish + share * theirs[task].finish
        queue[task].after = own[task].rank
        inherits = own[task].robot >= 0 and theirs[task].robot >= 0 and uniform(s) < share
        s.segment[task] = theirs[task].robot if inherits else own[task].robot
    qsort(queue, p.tasks, sizeof(Position), compare)
    clear(s)
    for i in range(p.tasks):
        task = s.current.order[queue[i].after]
        if s.segment[task] >= 0:
            link(s, task, last_of(s, s.segment[task]))
    s.work += 10 * p.tasks
    time_all(s)
    score = measure(s)
    return is_feasible(address(score))


def load_donor(s: State, donor: list[int]) -> None:
    clear(s)
    for robot in range(s.problem.robots):
        node = start_of(s.problem, robot)
        while donor[node] < s.problem.tasks:
            link(s, donor[node], node)
            node = donor[node]
    time_heads(s)


def compare(first: object, second: object) -> int:
    """By the mean finish in `price`, and then by the rank in `after`."""
    a, b = cast("Position*", first), cast("Position*", second)
    return a.after - b.after if a.price == b.price else -1 if a.price < b.price else 1
