"""The feasible plans worth keeping: the best by the mission's objective, and the Pareto front."""

from cython import address
from cython.cimports.cbm_pop_planner.kernel.layout import Record, Score, State
from cython.cimports.libc.math import INFINITY, pow


def value_of(s: State, score: Score) -> float:
    p = s.problem
    value = pow(score.makespan, p.makespan_weight) * pow(score.cost, 1 - p.makespan_weight)
    return value * (1 + p.move_charge * score.moved)


def note(s: State, score: Score) -> None:
    """Keep the trial solution, which must be feasible and exactly timed, if it is worth it."""
    value = value_of(s, score)
    if beats_best(s, score, value):
        write(s, address(s.best), score, value)
    offer_to_front(s, score, value)


def beats_best(s: State, score: Score, value: float) -> bool:
    if score.left_out != s.best.left_out:
        return score.left_out < s.best.left_out
    if value < s.best.value * (1 - 1e-11):
        return True
    tied = value <= s.best.value * (1 + 1e-11)
    return tied and score.makespan + score.cost < (s.best.makespan + s.best.cost) * (1 - 1e-11)


def write(s: State, record: Record, score: Score, value: float) -> None:
    record.makespan, record.cost, record.value, record.left_out = score.makespan, score.cost, value, score.left_out
    for node in range(s.problem.tasks + s.problem.robots):
        record.next[node] = s.trial.visit[node].next
    s.work += s.problem.tasks // 4


def offer_to_front(s: State, score: Score, value: float) -> None:
    """The front is sorted by makespan, and all its plans leave out the same number of tasks."""
    front = s.front
    if s.front_size and score.left_out != front[0].left_out:
        if score.left_out > front[0].left_out:
            return
        s.front_size = 0
    for i in range(s.front_size):
        if front[i].makespan <= score.makespan * (1 + 1e-11) and front[i].cost <= score.cost * (1 + 1e-11):
            return
    for i in range(s.front_size - 1, -1, -1):
        if score.makespan <= front[i].makespan * (1 + 1e-11) and score.cost <= front[i].cost * (1 + 1e-11):
            drop_from_front(s, i)
    slot = s.front_size
    write(s, front + slot, score, value)
    while slot and front[slot - 1].makespan > score.makespan:
        front[slot], front[slot - 1] = front[slot - 1], front[slot]
        slot -= 1
    s.front_size += 1
    if s.front_size > s.front_capacity:
        drop_from_front(s, least_useful(s))


def drop_from_front(s: State, index: int) -> None:
    s.front_size -= 1
    for i in range(index, s.front_size):
        s.front[i], s.front[i + 1] = s.front[i + 1], s.front[i]


def least_useful(s: State) -> int:
    """The inner plan that alone dominates the smallest area."""
    front, least, index = s.front, INFINITY, 1
    for i in range(1, s.front_size - 1):
        area = (front[i + 1].makespan - front[i].makespan) * (front[i - 1].cost - front[i].cost)
        if area < least:
            least, index = area, i
    return index
