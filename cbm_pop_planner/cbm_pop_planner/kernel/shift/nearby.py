"""The positions that an insertion tries in a large mission: beside the task's neighbours, and at the ends of tours."""

from cython.cimports.cbm_pop_planner.kernel.layout import NEIGHBOURS
from cython.cimports.cbm_pop_planner.kernel.neighbours import count_neighbours, find_nearest
from cython.cimports.cbm_pop_planner.kernel.shift.layout import FOR_BOTH, FOR_DELIVERY, Shift, robot_of
from cython.cimports.libc.string import memset

NARROW_FROM = 120  # tasks planned: with fewer, every position is tried
NEAREST = 20  # neighbours beside which a task is tried
NEAREST_OF_PAIR = 30
SHORT_RIDE = 2  # calls: a delivery is also tried so soon after each such position


def mark_nearby(t: Shift) -> bool:
    """Mark the positions for the search's requests. False if all are to be tried."""
    task, most = t.search.task.call.node, NEAREST_OF_PAIR if t.search.is_pair else NEAREST
    if t.problem.possible_tasks - t.s.trial.left_out < NARROW_FROM:
        return False
    for robot in range(t.problem.robots):
        size = t.trial.tour[robot].size
        memset(t.search.marks[robot], 0, size)
        mark(t, robot, 0, 0)
        mark(t, robot, size - 2, size - 2)
    t.s.work += t.problem.robots
    if t.search.is_pair:
        mark_around(t, t.search.delivery.call.node, most)
    return mark_around(t, task, most) > 0


def mark_around(t: Shift, task: int, most: int) -> int:
    """Returns the number of its neighbours. While many tasks are left out, the remembered ones are of little use."""
    s = t.s
    if 4 * s.trial.left_out > t.problem.possible_tasks:
        nearest, count = s.segment, find_nearest(s, task, s.segment, most, True)
    else:
        nearest, count = s.neighbour + task * NEIGHBOURS, min(count_neighbours(s, task), most)
    for i in range(count):
        if robot_of(t, nearest[i]) >= 0:
            mark(t, robot_of(t, nearest[i]), t.trial.index[nearest[i]] - 1, t.trial.index[nearest[i]])
    mark_old_place(t, task)
    s.work += count
    return count


def mark_old_place(t: Shift, task: int) -> None:
    node = task
    while node < t.problem.tasks and robot_of(t, node) < 0:
        node = t.s.current.visit[node].previous
    if node < t.problem.tasks:
        mark(t, robot_of(t, node), t.trial.index[node], t.trial.index[node] + 1)


def mark(t: Shift, robot: int, first: int, last: int) -> None:
    """The positions after these calls."""
    marks = t.search.marks[robot]
    for index in range(first, min(last + SHORT_RIDE + 1, t.trial.tour[robot].size - 1)):
        marks[index] |= FOR_BOTH if index <= last else FOR_DELIVERY
