"""The times of the trial solution's units. Edits only say which are out of date, and sweeps renew those."""

from cython.cimports.cbm_pop_planner.kernel.layout import LEFT_OUT, NONE, end_of, excess, larger, smaller
from cython.cimports.cbm_pop_planner.kernel.teamwork.layout import Team, node_ahead, node_behind
from cython.cimports.libc.math import INFINITY


def time_head(t: Team, unit: int) -> bool:
    """Returns whether its start changed."""
    rules, times, visit = t.rules, t.trial.times, t.s.trial.visit
    ready, arrival, lag, task = -INFINITY, 0.0, 0.0, unit
    while task != NONE:
        ties, own = rules.ties + task, visit + task
        ready = larger(ready, ties.released)
        for i in range(ties.first_predecessor, ties.end_predecessor):
            ready = larger(ready, times[rules.link[i].task].finish + rules.link[i].gap)
        for turn in range(ties.first_turn, ties.end_turn):
            ready = larger(ready, times[node_ahead(t, turn)].finish)
        arrival = larger(larger(arrival, ties.earliest_start), times[own.previous].finish + own.leg.time)
        if rules.has_lags and own.robot >= 0 and not t.problem.robot[own.robot].drives_ahead:
            lag = larger(lag, own.leg.time)
        task = ties.next_member
    start, before, task = larger(arrival, ready + lag), times[unit].start, unit
    while task != NONE:
        times[task].start, times[task].finish = start, start + times[task].duration
        times[task].ready, times[task].lag = ready, lag
        task = rules.ties[task].next_member
    return start != before


def time_tail(t: Team, unit: int) -> bool:
    """Returns whether its tail or its latest start changed."""
    rules, times, visit = t.rules, t.trial.times, t.s.trial.visit
    longest, latest, task = 0.0, INFINITY, unit
    while task != NONE:
        ties, following = rules.ties + task, visit[task].next
        other, leg = times + following, visit[following].leg.time
        tail, due = larger(other.tail + leg, 0.0), smaller(other.latest - leg, ties.deadline)
        for i in range(ties.first_successor, ties.end_successor):
            other = times + rules.link[i].task
            wait = rules.link[i].gap + other.lag
            tail, due = larger(tail, other.tail + wait), smaller(due, other.latest - wait)
        for turn in range(ties.first_turn, ties.end_turn):
            other = times + node_behind(t, turn)
            tail, due = larger(tail, other.tail + other.lag), smaller(due, other.latest - other.lag)
        longest, latest = larger(longest, tail + times[task].duration), smaller(latest, due - times[task].duration)
        task = ties.next_member
    if longest == times[unit].tail and latest == times[unit].latest:
        return False
    task = unit
    while task != NONE:
        times[task].tail, times[task].latest = longest, latest
        task = rules.ties[task].next_member
    return True


def time_end(t: Team, robot: int) -> None:
    node, route = end_of(t.problem, robot), t.s.trial.route + robot
    visit, end = t.s.trial.visit + node, t.trial.times + node
    end.start = end.finish = t.trial.times[visit.previous].finish + visit.leg.time
    route.end = end.finish if route.size or t.problem.robot[robot].under_way else 0.0


def outdate(t: Team, heads_from: int, tails_to: int) -> None:
    """Where a robot does not drive ahead, a new leg changes the tails of predecessors of any rank."""
    t.stale_heads = min(t.stale_heads, heads_from)
    t.stale_tails = t.rules.units - 1 if t.rules.has_lags else max(t.stale_tails, tails_to)


def renew_heads(t: Team) -> None:
    order, visit, timed = t.trial.order, t.s.trial.visit, 0
    for rank in range(t.stale_heads, t.rules.units):
        if visit[order[rank]].robot != LEFT_OUT:
            time_head(t, order[rank])
            timed += 1
    for robot in range(t.problem.robots):
        time_end(t, robot)
    t.s.work += 2 * timed + t.problem.robots // 2
    t.stale_heads = t.rules.units


def renew_tails(t: Team) -> None:
    order, visit, timed = t.trial.order, t.s.trial.visit, 0
    for rank in range(t.stale_tails, -1, -1):
        if visit[order[rank]].robot != LEFT_OUT:
            time_tail(t, order[rank])
            timed += 1
    t.s.work += 2 * timed
    t.stale_tails = -1


def count_overdue(t: Team) -> None:
    rules, overdue = t.rules, 0.0
    for i in range(rules.deadlines):
        task = rules.with_deadline[i]
        overdue += excess(t.trial.times[task].finish, rules.ties[task].deadline)
    t.s.trial.overdue = overdue
    t.s.work += rules.deadlines // 2


def time_along_route(t: Team, forward_from: int, back_from: int) -> None:
    """Pass a change along one route from two nodes until it dies out, and take all other times as they stand."""
    ties, visit, tasks = t.rules.ties, t.s.trial.visit, t.problem.tasks
    node = forward_from
    while node < tasks and time_head(t, ties[node].unit):
        node = visit[node].next
        t.s.work += 2
    time_end(t, visit[node].robot)
    node = back_from
    while node < tasks and time_tail(t, ties[node].unit):
        node = visit[node].previous
        t.s.work += 2
