"""Moves on long stretches of routes, which removing a few tasks cannot make: 2-opt, or-opt, 2-opt* and hand-overs.

Each is first judged by the metres that it adds for one of its robots, as if every way were the same both ways. That
only picks what to try: the round judges the result exactly.
"""

from cython import address
from cython.cimports.cbm_pop_planner.kernel.focus import random_task
from cython.cimports.cbm_pop_planner.kernel.layout import State, below, end_of, new_stamp, start_of, uniform
from cython.cimports.cbm_pop_planner.kernel.neighbours import random_neighbour
from cython.cimports.cbm_pop_planner.kernel.ruin import ruin_near, task_at
from cython.cimports.cbm_pop_planner.kernel.segments import (
    advance,
    comes_before,
    exchange,
    last_of,
    reverse_segment,
    settle,
)
from cython.cimports.cbm_pop_planner.kernel.stretches import finish_of
from cython.cimports.cbm_pop_planner.kernel.travel import meters

RUIN_RATE = 0.7  # of rewirings: those followed by a small ruin, which mends loads and balance
RUIN_SIZE = 3.0
PROMISE = 3.0  # temperatures' worth of added distance that a rewiring may cost
LONGEST_STRETCH = 30


def rewire(s: State) -> bool:
    """Make two nearby tasks consecutive, by a move that adds little distance, and at times ruin around the joint."""
    visit = s.trial.visit
    for _ in range(64):
        task = random_task(s)
        other, draw = random_neighbour(s, task, 10), uniform(s)
        s.work += 12
        if visit[task].robot < 0 or visit[other].robot < 0 or other == task or other == visit[task].next:
            continue
        if s.problem.deadlines and not can_follow(s, visit[task].robot, task, other):
            continue
        if draw < 0.4:
            changed = try_relocation(s, task, other)
        elif visit[task].robot == visit[other].robot:
            changed = try_reversal(s, task, other)
        elif draw < 0.7:
            changed = try_tail_swap(s, task, other)
        else:
            changed = try_cross(s, task, other)
        if changed:
            if uniform(s) < RUIN_RATE:
                ruin_near(s, task, RUIN_SIZE)
            return settle(s)
    return False


def can_follow(s: State, robot: int, origin: int, target: int) -> bool:
    """Whether the lateness could be accepted at this temperature, if `target` and its route came after `origin`."""
    p, timing = s.problem, s.trial.timing
    if p.timed_tasks < p.possible_tasks:
        return True
    arrival = timing[origin].finish + meters(p, robot, origin, target) * p.robot[robot].pace
    return (arrival - timing[target].latest) * s.prices.lateness <= PROMISE * s.prices.temperature


def reverses(s: State) -> bool:
    """Whether to try a stretch backwards, which seldom keeps its deadlines."""
    p = s.problem
    return uniform(s) < (0.5 if 2 * p.deadlines < p.possible_tasks else 0.1)


def detour(s: State, robot: int, origin: int, target: int) -> float:
    """The distance from `origin` to `target`, less that of the way into `target` now."""
    return meters(s.problem, robot, origin, target) - meters(s.problem, robot, s.trial.visit[target].previous, target)


def is_promising(s: State, robot: int, added: float) -> bool:
    """Whether so many more metres could be accepted at this temperature."""
    rates, prices = s.problem.robot + robot, address(s.prices)
    price = prices.cost * rates.cost_per_meter + prices.time * rates.pace / s.problem.robots
    return added * price <= PROMISE * prices.temperature


def try_reversal(s: State, task: int, other: int) -> bool:
    """2-opt: join the two tasks, and also the two after them or the two before them."""
    p, visit, robot = s.problem, s.trial.visit, s.trial.visit[task].robot
    first, second = (task, other) if comes_before(s, task, other) else (other, task)
    if uniform(s) < 0.5:
        first, second = visit[first].previous, visit[second].previous
    inner = visit[first].next
    added = (
        meters(p, robot, first, second) - meters(p, robot, first, inner) + detour(s, robot, inner, visit[second].next)
    )
    if inner == second or not is_promising(s, robot, added):
        return False
    reverse_segment(s, first, second)
    return True


def try_relocation(s: State, task: int, other: int) -> bool:
    """Or-opt: move the stretch that begins at `other` to just after `task`, or reversed to just before it."""
    p, visit, reverse = s.problem, s.trial.visit, reverses(s)
    robot, after, before = visit[task].robot, visit[task].previous if reverse else task, visit[other].previous
    following, last = visit[after].next, other
    if after == before:
        return False
    for _ in range(LONGEST_STRETCH):
        if last >= p.tasks or last == after:
            break
        head, foot = (last, other) if reverse else (other, last)
        added = meters(p, robot, after, head) + detour(s, robot, foot, following)
        added += detour(s, robot, before, visit[last].next) - meters(p, robot, before, other)
        s.work += 4
        if last != other and is_promising(s, robot, added):
            exchange(s, before, last, after, after, reverse, False)
            return True
        last = visit[last].next
    return False


def try_tail_swap(s: State, task: int, other: int) -> bool:
    """2-opt*: `task` goes on with `other` and the rest of its route, or with the way that led to it, backwards."""
    p, visit = s.problem, s.trial.visit
    robot, rival, following = visit[task].robot, visit[other].robot, visit[task].next
    last, end = last_of(s, robot), end_of(p, robot)
    if not reverses(s):
        after, other_last, reverse = visit[other].previous, last_of(s, rival), False
        head, foot, new_last = following, last, other_last
    else:
        after, other_last, reverse = start_of(p, rival), other, True
        head, foot, new_last = last, following, visit[after].next
    beyond = visit[other_last].next
    added = meters(p, robot, task, other) - meters(p, robot, after, visit[after].next) + detour(s, robot, new_last, end)
    if last == task:
        added += detour(s, robot, after, beyond)
    else:
        added += meters(p, robot, after, head) - meters(p, robot, task, following) + detour(s, robot, foot, beyond)
    if not is_promising(s, robot, added):
        return False
    exchange(s, task, last, after, other_last, reverse, reverse)
    return True


def try_cross(s: State, task: int, other: int) -> bool:
    """Swap the stretches between this meeting of two routes and a later one."""
    p, visit = s.problem, s.trial.visit
    robot, after, last = visit[task].robot, visit[other].previous, visit[task].next
    if last >= p.tasks:
        return False
    added = detour(s, robot, task, other) + detour(s, robot, after, last)
    if not is_promising(s, robot, added / 2):
        return False
    for _ in range(LONGEST_STRETCH):
        beyond = random_neighbour(s, last, 6)
        s.work += 4
        if visit[beyond].robot == visit[other].robot and beyond != other:
            other_last = visit[beyond].previous
            rejoined = detour(s, robot, last, beyond) + detour(s, robot, other_last, visit[last].next)
            if is_promising(s, robot, added + rejoined) and comes_before(s, other, beyond):
                exchange(s, task, last, after, other_last, False, False)
                return True
        last = visit[last].next
        if last >= p.tasks:
            break
    return False


def hand_over(s: State) -> bool:
    """Two robots trade their whole routes or their tails, or one takes the other's on top of its own."""
    p, visit, task = s.problem, s.trial.visit, random_task(s)
    robot, rival = visit[task].robot, below(s, p.robots)
    if robot < 0 or rival == robot:
        return False
    after, other_after, draw = visit[task].previous, start_of(p, rival), uniform(s)
    if draw < 0.5:
        after = start_of(p, robot)
        if p.robot[robot].kind == p.robot[rival].kind:
            return False
    elif p.timed_tasks and s.trial.route[rival].size:
        other_after = visit[task_at(s, rival, finish_of(s, task, new_stamp(s)))].previous
    else:
        other_after = advance(s, other_after, below(s, s.trial.route[rival].size + 1))
    if uniform(s) < 0.2:
        other_after = last_of(s, rival)
    exchange(s, after, last_of(s, robot), other_after, last_of(s, rival), uniform(s) < 0.25, uniform(s) < 0.25)
    return settle(s)
