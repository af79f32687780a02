"""The feasible plans worth keeping: the best by the mission's objective, and the Pareto front."""

from cython import address
from cython.cimports.cbm_pop_planner.kernel.layout import SavedPlan, Score, State
from cython.cimports.libc.math import INFINITY, pow

SAME = 1 + 1e-10  # figures within this factor of each other count as equal


def value_of(s: State, score: Score) -> float:
    p = s.problem
    value = pow(score.makespan, p.makespan_weight) * pow(score.cost, 1 - p.makespan_weight)
    return value * (1 + p.move_charge * score.moved)


def note(s: State, score: Score) -> None:
    """Keep the trial solution, which must be feasible and exactly timed, if it is worth it."""
    value, best = value_of(s, score), address(s.best)
    if precedes(
        score.left_out, value, score.makespan + score.cost, best.left_out, best.value, best.makespan + best.cost
    ):
        write(s, best, score, value)
    if not is_dominated(s, score):
        add_to_front(s, score, value)


def precedes(
    left_out: int, value: float, tie: float, other_left_out: int, other_value: float, other_tie: float
) -> bool:
    """The order of plans, blind to differences that rounding can cause."""
    if left_out != other_left_out:
        return left_out < other_left_out
    return value * SAME < other_value or (value <= other_value * SAME and tie * SAME < other_tie)


def write(s: State, saved: SavedPlan, score: Score, value: float) -> None:
    saved.makespan, saved.cost, saved.value, saved.left_out = score.makespan, score.cost, value, score.left_out
    nodes = s.problem.tasks + s.problem.robots
    for node in range(nodes):
        saved.next[node] = s.trial.visit[node].next
    for turn in range(s.problem.turns):
        saved.next[nodes + turn] = s.trial.next_turn[turn]
    s.work += s.problem.tasks // 4


def is_dominated(s: State, score: Score) -> bool:
    """Whether a plan of the front is at least as good. All of those leave out the same number of tasks."""
    front = s.front
    if s.front_size and score.left_out != front[0].left_out:
        return score.left_out > front[0].left_out
    for i in range(s.front_size):
        if front[i].makespan <= score.makespan * SAME and front[i].cost <= score.cost * SAME:
            return True
    return False


def add_to_front(s: State, score: Score, value: float) -> None:
    """The front stays sorted by makespan."""
    front = s.front
    if score.left_out != front[0].left_out:
        s.front_size = 0
    for i in range(s.front_size - 1, -1, -1):
        if score.makespan <= front[i].makespan * SAME and score.cost <= front[i].cost * SAME:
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
