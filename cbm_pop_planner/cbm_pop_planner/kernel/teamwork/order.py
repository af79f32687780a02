"""Keeping the units in an order in which each comes after whatever it waits for.

A unit that a round has removed stays in the order with its precedences, and gives way where it has to.
"""

from cython.cimports.cbm_pop_planner.kernel.layout import NONE, REMOVED
from cython.cimports.cbm_pop_planner.kernel.teamwork.layout import (
    Team,
    is_left_out,
    is_planned,
    node_ahead,
    node_behind,
)
from cython.cimports.libc.math import INFINITY


def set_rank(t: Team, unit: int, rank: int) -> None:
    t.trial.order[rank] = unit
    while unit != NONE:
        t.trial.times[unit].rank = rank
        unit = t.rules.ties[unit].next_member


def move_to_cut(t: Team, unit: int, cut: int) -> None:
    order, old = t.trial.order, t.trial.times[unit].rank
    for rank in range(old, cut - 1):
        set_rank(t, order[rank + 1], rank)
    for rank in range(old, cut, -1):
        set_rank(t, order[rank - 1], rank)
    set_rank(t, unit, cut - 1 if cut > old else cut)
    t.s.work += (cut - old if cut > old else old - cut) // 2


def make_way(t: Team, unit: int) -> None:
    """After a unit has moved, move the removed units that are now on the wrong side of it."""
    rules, times, task = t.rules, t.trial.times, unit
    while task != NONE:
        ties = rules.ties + task
        for i in range(ties.first_predecessor, ties.end_successor):
            other = rules.ties[rules.link[i].task].unit
            if t.s.trial.visit[other].robot == REMOVED:
                if i < ties.end_predecessor and times[other].rank > times[unit].rank:
                    move_to_cut(t, other, times[unit].rank)
                    make_way(t, other)
                elif i >= ties.end_predecessor and times[other].rank < times[unit].rank:
                    move_to_cut(t, other, times[unit].rank + 1)
                    make_way(t, other)
        task = ties.next_member


def first_cut(t: Team, unit: int, stamp: int) -> int:
    """Just behind the last planned unit that this one waits for, directly or through removed ones."""
    rules, cut, task = t.rules, 0, unit
    t.s.mark[unit] = stamp
    while task != NONE:
        for i in range(rules.ties[task].first_predecessor, rules.ties[task].end_predecessor):
            other = rules.ties[rules.link[i].task].unit
            if is_planned(t, other):
                cut = max(cut, t.trial.times[other].rank + 1)
            elif not is_left_out(t, other) and t.s.mark[other] != stamp:
                cut = max(cut, first_cut(t, other, stamp))
        task = rules.ties[task].next_member
    return cut


def last_cut(t: Team, unit: int, stamp: int) -> int:
    """Just ahead of the first planned unit that waits for this one, directly or through removed ones."""
    rules, cut, task = t.rules, t.rules.units, unit
    t.s.mark[unit] = stamp
    while task != NONE:
        for i in range(rules.ties[task].first_successor, rules.ties[task].end_successor):
            other = rules.ties[rules.link[i].task].unit
            if is_planned(t, other):
                cut = min(cut, t.trial.times[other].rank)
            elif not is_left_out(t, other) and t.s.mark[other] != stamp:
                cut = min(cut, last_cut(t, other, stamp))
        task = rules.ties[task].next_member
    return cut


def sort_by_time(t: Team) -> None:
    """So that a cut is a moment. No start falls and no tail grows along an arc, so a stable sort keeps the order valid.

    The times must be up to date. Few units change place from one sort to the next, which suits an insertion sort.
    """
    order, key, steps = t.trial.order, t.key, 0
    for rank in range(t.rules.units):
        unit = order[rank]
        own, place = t.trial.times + unit, rank
        moment = INFINITY if own.start == INFINITY else (1 - t.backward) * own.start - t.backward * own.tail
        while place and key[place - 1] > moment:
            key[place] = key[place - 1]
            set_rank(t, order[place - 1], place)
            place -= 1
        key[place] = moment
        if place != rank:
            set_rank(t, unit, place)
            steps += rank - place
    t.s.work += t.rules.units // 2 + steps


def order_afresh(t: Team) -> bool:
    """For any routes, with no unit removed. False if they deadlock, as they do with two of a group on one route."""
    rules, order, waiting, count = t.rules, t.trial.order, t.s.scratch, 0
    for task in range(t.problem.tasks):
        waiting[task] = 0
    for task in range(t.problem.tasks):
        waiting[rules.ties[task].unit] += count_waits(t, task) if is_planned(t, task) else 0
    for i in range(rules.units):
        if is_planned(t, rules.unit[i]) and not waiting[rules.unit[i]]:
            order[count] = rules.unit[i]
            count += 1
    done = 0
    while done < count:
        task = order[done]
        done += 1
        while task != NONE:
            ties = rules.ties + task
            count = release(t, t.s.trial.visit[task].next, count)
            for i in range(ties.first_successor, ties.end_successor):
                count = release(t, rules.link[i].task, count)
            for turn in range(ties.first_turn, ties.end_turn):
                count = release(t, node_behind(t, turn), count)
            task = ties.next_member
    for i in range(rules.units):
        if not is_planned(t, rules.unit[i]):
            order[count] = rules.unit[i]
            count += 1
    for rank in range(count):
        set_rank(t, order[rank], rank)
    t.s.work += 4 * t.problem.tasks
    return count == rules.units


def count_waits(t: Team, task: int) -> int:
    ties, count = t.rules.ties + task, 0
    count += t.s.trial.visit[task].previous < t.problem.tasks
    for i in range(ties.first_predecessor, ties.end_predecessor):
        count += is_planned(t, t.rules.link[i].task)
    for turn in range(ties.first_turn, ties.end_turn):
        count += node_ahead(t, turn) < t.problem.tasks
    return count


def release(t: Team, node: int, count: int) -> int:
    """One thing that the node waited for has its place. Returns the new length of the order."""
    if node >= t.problem.tasks or not is_planned(t, node):
        return count
    unit = t.rules.ties[node].unit
    t.s.scratch[unit] -= 1
    if t.s.scratch[unit]:
        return count
    t.trial.order[count] = unit
    return count + 1
