"""The cheapest placement of one unit.

One member, the anchor, is priced at each of its positions. At the few best of those, `staffing` completes the
placement at each cut that falls there.
"""

from cython import address
from cython.cimports.cbm_pop_planner.kernel.layout import (
    NEARBY,
    NEIGHBOURS,
    NONE,
    REMOVED,
    ROUTE_ENDS,
    Scope,
    below,
    can_do,
    end_of,
    job_of,
    larger,
    new_stamp,
    smaller,
    start_of,
    uniform,
)
from cython.cimports.cbm_pop_planner.kernel.neighbours import count_neighbours
from cython.cimports.cbm_pop_planner.kernel.routes import link
from cython.cimports.cbm_pop_planner.kernel.teamwork.layout import (
    Member,
    Offer,
    Team,
    is_planned,
    rank_ahead,
    rank_behind,
)
from cython.cimports.cbm_pop_planner.kernel.teamwork.offers import price_with, robot_offer
from cython.cimports.cbm_pop_planner.kernel.teamwork.order import first_cut, last_cut, make_way, move_to_cut
from cython.cimports.cbm_pop_planner.kernel.teamwork.staffing import try_cut
from cython.cimports.cbm_pop_planner.kernel.teamwork.units import link_turn
from cython.cimports.libc.math import INFINITY

NEAREST = 18  # neighbours beside which the anchor is tried
ANCHORS = 6  # positions of the anchor that are completed
MOST_ANCHORS = 64  # while none of them can be
CUTS = 16  # at most, for each of those
BLINK_RATE = 0.01


def search_unit(t: Team, unit: int, scope: Scope) -> None:
    """Replace `search.best` if the unit has a cheaper placement. So the options of a `one_of` compete."""
    search = address(t.search)
    begin_search(t, unit, scope)
    if search.first_cut > search.last_cut:
        return
    is_wide = search.last_cut - search.first_cut > 4 * NEAREST
    if scope == NEARBY and is_wide and count_neighbours(t.s, search.member[0].task):
        try_anchors(t, list_nearby(t))
        if search.best.first != NONE:
            return
    try_anchors(t, list_routes(t, scope == ROUTE_ENDS))


def begin_search(t: Team, unit: int, scope: Scope) -> None:
    search, rules, times, task = address(t.search), t.rules, t.trial.times, unit
    search.members, ready, opens = rules.ties[unit].members, -INFINITY, 0.0
    for _ in range(below(t.s, search.members)):
        task = member_after(t, task)
    for index in range(search.members):
        ties, tail, due = rules.ties + task, 0.0, rules.ties[task].deadline
        ready, opens = larger(ready, ties.released), larger(opens, ties.earliest_start)
        for i in range(ties.first_predecessor, ties.end_predecessor):
            ready = larger(ready, times[rules.link[i].task].finish + rules.link[i].gap)
        for i in range(ties.first_successor, ties.end_successor):
            other = times + rules.link[i].task
            wait = rules.link[i].gap + other.lag
            tail, due = larger(tail, other.tail + wait), smaller(due, other.latest - wait)
        search.member[index], task = Member(task, tail, due, 0), member_after(t, task)
    for i in range(t.problem.robots, search.members * t.problem.robots):
        search.offer[i].after = NONE
    search.own = Offer(NONE, 0.0, 0.0, ready, 0.0, opens, 0.0, 0.0, INFINITY, INFINITY)
    search.first_cut = rules.units if scope == ROUTE_ENDS else first_cut(t, unit, new_stamp(t.s))
    search.last_cut = last_cut(t, unit, new_stamp(t.s))
    t.s.work += 10 * search.members


def member_after(t: Team, task: int) -> int:
    """In a circle."""
    ties = t.rules.ties + task
    return ties.unit if ties.next_member == NONE else ties.next_member


def list_nearby(t: Team) -> int:
    """Where the anchor was, both sides of its neighbours, and both ends of each route. Returns their number."""
    s, task, visit, count = t.s, t.search.member[0].task, t.s.trial.visit, 0
    new_stamp(s)
    if visit[task].robot == REMOVED:
        node = s.current.visit[task].previous
        while node < t.problem.tasks and not is_planned(t, node):
            node = s.current.visit[node].previous
        count = list_after(t, node, count)
    for i in range(min(s.neighbour_count[task], NEAREST if t.rules.ties[task].is_free else 2 * NEAREST)):
        other = s.neighbour[task * NEIGHBOURS + i]
        count = list_after(t, visit[other].previous, list_after(t, other, count))
    for robot in range(t.problem.robots):
        count = list_after(t, start_of(t.problem, robot), count)
        count = list_after(t, visit[end_of(t.problem, robot)].previous, count)
    return count


def list_routes(t: Team, only_ends: bool) -> int:
    p, visit, count = t.problem, t.s.trial.visit, 0
    new_stamp(t.s)
    for robot in range(p.robots):
        if can_do(p, t.search.member[0].task, robot):
            node = visit[end_of(p, robot)].previous if only_ends else start_of(p, robot)
            while node != end_of(p, robot) and rank_ahead(t, node) < t.search.last_cut:
                count, node = list_after(t, node, count), visit[node].next
    return count


def list_after(t: Team, node: int, count: int) -> int:
    """Add a position with the anchor's own price there, unless it is no use or listed under the latest stamp."""
    s, search, visit = t.s, address(t.search), t.s.trial.visit + node
    s.work += 1
    if visit.robot < 0 or s.mark[node] == s.stamp:
        return count
    s.mark[node] = s.stamp
    if rank_ahead(t, node) >= search.last_cut or rank_behind(t, visit.next) < search.first_cut:
        return count
    if not can_do(t.problem, search.member[0].task, visit.robot):
        return count
    offer = robot_offer(t, search.member, node)
    s.point[count].after, s.point[count].price = (
        node,
        price_with(address(s.prices), address(search.own), address(offer), 0),
    )
    return count + (s.point[count].price < search.best.price)


def try_anchors(t: Team, count: int) -> None:
    """From the cheapest on. Now and then it blinks, and skips one."""
    point, best, tried = t.s.point, address(t.search.best), 0
    is_whole = t.search.members == 1 and not t.rules.ties[t.search.member[0].task].end_turn
    while count and tried < (MOST_ANCHORS if best.first == NONE else 1 if is_whole else ANCHORS):
        lowest = 0
        for i in range(count):
            lowest = i if point[i].price < point[lowest].price else lowest
        if point[lowest].price >= best.price:
            break
        if count == 1 or t.s.prices.noise == 0 or uniform(t.s) >= BLINK_RATE:
            try_anchor(t, point[lowest].after)
            tried += 1
        count -= 1
        point[lowest] = point[count]
        t.s.work += count // 4


def try_anchor(t: Team, after: int) -> None:
    """Try the cuts at a position at which any other route's position changes, but no more than CUTS."""
    search, following = address(t.search), t.s.trial.visit[after].next
    anchor = robot_offer(t, search.member, after)
    cut, last = max(search.first_cut, rank_ahead(t, after) + 1), min(search.last_cut, rank_behind(t, following))
    stride = 1 + (last - cut) // CUTS
    try_cut(t, address(anchor), cut)
    while search.next_cut <= last:
        cut = min(max(search.next_cut, cut + 1 + below(t.s, 2 * stride - 1)), last)
        try_cut(t, address(anchor), cut)


def apply_best(t: Team) -> int:
    """Link the best placement into the routes, the slots and the order. Returns its unit."""
    best, rules = address(t.search.best), t.rules
    unit, task, index = rules.ties[best.first].unit, best.first, rules.ties[best.first].members
    for i in range(rules.ties[unit].members):
        link(t.s, task, best.after[i])
        t.trial.times[task].duration = job_of(t.problem, task, t.s.trial.visit[task].robot).time
        for turn in range(rules.ties[task].first_turn, rules.ties[task].end_turn):
            link_turn(t, turn, best.after[index])
            index += 1
        task = member_after(t, task)
    move_to_cut(t, unit, best.cut)
    make_way(t, unit)
    return unit
