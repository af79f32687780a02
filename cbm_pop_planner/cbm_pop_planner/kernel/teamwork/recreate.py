"""Putting the pool's units back, each at its cheapest placement, and of a `one_of` the cheapest option."""

from cython.cimports.cbm_pop_planner.kernel.layout import (
    LEFT_OUT,
    NONE,
    REMOVED,
    Scope,
    below,
    start_of,
    uniform,
)
from cython.cimports.cbm_pop_planner.kernel.recreate import BY_TIME_RATE, add_to_pool, draw_prices
from cython.cimports.cbm_pop_planner.kernel.teamwork.insertion import apply_best, search_unit
from cython.cimports.cbm_pop_planner.kernel.teamwork.layout import Team, is_left_out, is_planned
from cython.cimports.cbm_pop_planner.kernel.teamwork.order import sort_by_time
from cython.cimports.cbm_pop_planner.kernel.teamwork.timing import (
    outdate,
    renew_heads,
    renew_tails,
    time_along_route,
    time_head,
    time_tail,
)
from cython.cimports.cbm_pop_planner.kernel.teamwork.units import chosen_option, has_predecessors, take_out
from cython.cimports.cbm_pop_planner.kernel.travel import meters
from cython.cimports.libc.math import INFINITY

ONE_OPTION_RATE = 0.2  # of a `one_of`'s placements: those that take a random option, which may pay only later


def recreate(t: Team) -> None:
    """Empty the pool into the routes. A unit that fits nowhere is left out, with all that waits for it."""
    s, scope = t.s, draw_prices(t.s)
    if s.trial.left_out:
        pool_left_out(t, 1 + below(s, 4))
    sort_pool(t)
    dropped, done, most = False, 0, s.pool_size + 16
    while done < s.pool_size:
        unit = s.pool[done]
        done += 1
        is_new = is_left_out(t, unit)
        if is_planned(t, unit) or (is_new and not can_be_tried(t, unit)):
            continue  # another option of its `one_of` had its turn
        if not s.rough:
            renew_times(t)
        placed = place(t, unit, scope)
        if placed == NONE:
            dropped |= not is_new
        elif is_new:
            pool_successors(t, placed, most)
    if dropped:
        drop_dependants(t)


def place(t: Team, unit: int, scope: Scope) -> int:
    """Returns the unit that was placed, which may be another option, or NONE."""
    t.search.best.first, t.search.best.price = NONE, INFINITY
    search_options(t, unit, scope)
    if t.search.best.first == NONE:
        return NONE
    if t.rules.ties[t.search.best.first].unit != unit:
        take_out(t, unit, LEFT_OUT)
        outdate(t, 0, t.rules.units - 1)
    placed = apply_best(t)
    outdate(t, t.trial.times[placed].rank, t.trial.times[placed].rank)
    if t.s.rough:
        time_roughly(t, placed)
    return placed


def search_options(t: Team, unit: int, scope: Scope) -> None:
    ties, first = t.rules.ties, unit
    takes_any = ties[unit].next_option != unit and t.s.prices.noise > 0 and uniform(t.s) < ONE_OPTION_RATE
    while takes_any and uniform(t.s) < 0.8:
        first = ties[first].next_option
    option = first
    while True:
        if t.problem.task[option].possible and has_predecessors(t, option):
            search_unit(t, option, scope)
        option = ties[option].next_option
        if option == first or (takes_any and t.search.best.first != NONE):
            break


def renew_times(t: Team) -> None:
    if t.stale_heads < t.rules.units or t.stale_tails >= 0:
        renew_heads(t)
        renew_tails(t)
        sort_by_time(t)


def time_roughly(t: Team, unit: int) -> None:
    time_head(t, unit)
    time_tail(t, unit)
    while unit != NONE:
        time_along_route(t, t.s.trial.visit[unit].next, t.s.trial.visit[unit].previous)
        unit = t.rules.ties[unit].next_member


def can_be_tried(t: Team, unit: int) -> bool:
    """Whether the unit is left out, with all other options, though nothing that it waits for is."""
    return t.problem.task[unit].possible and chosen_option(t, unit) == NONE and has_predecessors(t, unit)


def pool_successors(t: Team, unit: int, most: int) -> None:
    rules, task = t.rules, unit
    while task != NONE:
        for i in range(rules.ties[task].first_successor, rules.ties[task].end_successor):
            other = rules.ties[rules.link[i].task].unit
            if t.s.pool_size < most and can_be_tried(t, other):
                add_to_pool(t.s, other)
        task = rules.ties[task].next_member


def pool_left_out(t: Team, most: int) -> None:
    count, index = t.rules.units, below(t.s, t.rules.units)
    for _ in range(count):
        index = index + 1 if index + 1 < count else 0
        if is_left_out(t, t.rules.unit[index]) and can_be_tried(t, t.rules.unit[index]):
            add_to_pool(t.s, t.rules.unit[index])
            most -= 1
            if most == 0:
                break
    t.s.work += count // 4


def sort_pool(t: Team) -> None:
    """Choose one of the orders that suit different missions: random, largest, farthest, earliest or latest first."""
    s, draw, by_time = t.s, uniform(t.s), uniform(t.s) < BY_TIME_RATE
    for i in range(s.pool_size):
        unit, urgency = s.pool[i], uniform(s)
        robot, times, ties = s.current.visit[unit].robot, t.current.times + unit, t.rules.ties + unit
        if robot < 0:
            urgency = (urgency - 0.5) * 1e30
        elif by_time:
            urgency = (times.tail if draw < 0.5 else times.finish) + 1e-9 * urgency
        elif draw < 0.25:
            urgency += ties.members + ties.end_turn - ties.first_turn
        elif draw < 0.45:
            urgency = times.duration * ties.members + 1e-9 * urgency
        elif draw < 0.6:
            urgency = meters(t.problem, robot, start_of(t.problem, robot), unit) + 1e-9 * urgency
        s.urgency[unit], slot = urgency, i
        while slot and s.urgency[s.pool[slot - 1]] < urgency:
            s.pool[slot] = s.pool[slot - 1]
            slot -= 1
        s.pool[slot] = unit
    s.work += 3 * s.pool_size


def drop_dependants(t: Team) -> None:
    """Leave out the units that found no place, and all that waits for them, which the order has behind them."""
    for rank in range(t.rules.units):
        unit = t.trial.order[rank]
        if t.s.trial.visit[unit].robot == REMOVED or not (is_left_out(t, unit) or has_predecessors(t, unit)):
            take_out(t, unit, LEFT_OUT)
    outdate(t, 0, t.rules.units - 1)
    t.s.work += t.rules.units
