"""The cheapest position for one task. Heads and tails make each position's price a matter of a few operations."""

from cython import address
from cython.cimports.cbm_pop_planner.kernel.layout import (
    LEFT_OUT,
    NEIGHBOURS,
    NONE,
    State,
    end_of,
    excess,
    is_tied,
    job_of,
    larger,
    leg_of,
    new_stamp,
    smaller,
    start_of,
    uniform,
    whole,
)
from cython.cimports.cbm_pop_planner.kernel.neighbours import count_neighbours
from cython.cimports.cbm_pop_planner.kernel.scoring import LEFT_OUT_PRICE, overrun
from cython.cimports.cbm_pop_planner.kernel.timing import ready_time
from cython.cimports.libc.math import INFINITY


def best_position(s: State, task: int, scope: Scope) -> int:
    """The node after which the task is best inserted, or NONE if it fits nowhere."""
    p, quest = s.problem, begin_quest(s, task)
    set_floors(s, task)
    if scope == ROUTE_ENDS:
        for robot in range(p.robots):
            if s.floor[robot] < quest.price:
                consider(s, address(quest), s.trial.visit[end_of(p, robot)].previous)
        return quest.after
    if scope == NEARBY and p.tasks > s.knob[4] and count_neighbours(s, task):
        scan_nearby(s, address(quest))
    if quest.after == NONE:
        scan_routes(s, address(quest))
    return quest.after


def begin_quest(s: State, task: int) -> Quest:
    p, visit, own = s.problem, s.trial.visit, s.problem.task + task
    quest = Quest(task, NONE, INFINITY, ready_time(p, visit, task), 0.0, own.deadline, INFINITY, 0, 0)
    for i in range(own.first_successor, own.end_successor):
        other = visit + p.related[i]
        quest.tail, quest.due = larger(quest.tail, other.tail), smaller(quest.due, other.latest)
        if other.robot != LEFT_OUT:
            quest.first_successor_finish = smaller(quest.first_successor_finish, other.finish)
    return quest


def set_floors(s: State, task: int) -> None:
    p, prices = s.problem, address(s.prices)
    for robot in range(p.robots):
        job, room = job_of(p, task, robot), excess(p.robot[robot].capacity, s.trial.route[robot].energy)
        floor = prices.cost * job.cost + p.move_charge * job.moved + prices.overload * excess(job.energy, room)
        s.floor[robot] = floor if job.time < INFINITY else INFINITY
    s.work += 4 + p.robots // 3


def scan_nearby(s: State, quest: Quest) -> None:
    """Try both sides of the task's neighbours, and both ends of every route."""
    p, visit, stamp = s.problem, s.trial.visit, new_stamp(s)
    nearest = s.neighbour + quest.task * NEIGHBOURS
    count = min(s.neighbour_count[quest.task], whole(s.knob[6] if is_tied(p, quest.task) else s.knob[5]))
    for i in range(count):
        other = nearest[i]
        robot = visit[other].robot
        if robot < 0 or s.floor[robot] >= quest.price:
            continue
        previous = visit[other].previous
        if s.seen[other] != stamp:
            consider(s, quest, other)
        if s.seen[previous] != stamp:
            consider(s, quest, previous)
        s.seen[other] = s.seen[previous] = stamp
    for robot in range(p.robots):
        if s.floor[robot] < quest.price:
            start, last = start_of(p, robot), visit[end_of(p, robot)].previous
            if s.seen[start] != stamp:
                consider(s, quest, start)
            if s.seen[last] != stamp and last != start:
                consider(s, quest, last)
    s.work += count // 2


def scan_routes(s: State, quest: Quest) -> None:
    p, visit = s.problem, s.trial.visit
    for robot in range(p.robots):
        node, end = start_of(p, robot), end_of(p, robot)
        while node != end and s.floor[robot] < quest.price:
            consider(s, quest, node)
            node = visit[node].next


def consider(s: State, quest: Quest, after: int) -> None:
    """Price one position, and keep it if it is the best so far."""
    p, prices, origin = s.problem, address(s.prices), s.trial.visit + after
    robot, target = origin.robot, s.trial.visit + origin.next
    job, route, limits = job_of(p, quest.task, robot), s.trial.route + robot, p.robot + robot
    into, onward = leg_of(p, robot, after, quest.task), leg_of(p, robot, quest.task, origin.next)
    s.work += 2
    added_time = into.time + job.time + onward.time - target.leg.time
    price = prices.cost * (into.cost + job.cost + onward.cost - target.leg.cost) + prices.busy * added_time
    if price >= quest.price and not limits.has_matrix:
        return
    if p.timed:
        finish = larger(origin.finish + into.time, quest.ready) + job.time
        arrival, old_arrival = finish + onward.time, origin.finish + target.leg.time
        path = larger(arrival + target.tail, finish + quest.tail)
        old_path = old_arrival + target.tail if route.size else 0.0
        late = larger(arrival - target.latest, excess(finish, quest.due))
        if route.size:
            late -= excess(old_arrival, target.latest)
        price += prices.delay * excess(arrival, target.finish - target.duration)
        price += (
            prices.time
            * s.knob[15]
            * added_time
            * (route.busy + added_time / 2)
            / (p.robots * larger(s.score.makespan, 1e-9))
        )
    else:
        path, old_path = limits.available_at + route.busy + added_time, route.end
        late = excess(path, limits.deadline) - excess(old_path, limits.deadline)
    added_energy = into.energy + job.energy + onward.energy - target.leg.energy
    penalty = (
        prices.overload * (excess(route.energy + added_energy, limits.capacity) - excess(route.energy, limits.capacity))
        + prices.lateness * late
        + prices.blocked * (into.blocked + onward.blocked - target.leg.blocked)
    )
    price += penalty + p.move_charge * job.moved
    if prices.time:
        price += prices.time * (overrun(prices, path) - s.knob[7] * overrun(prices, old_path))
    if price >= quest.price or penalty >= LEFT_OUT_PRICE:
        return
    price += prices.noise * uniform(s)
    blinks = quest.after != NONE and prices.noise > 0 and uniform(s) < s.knob[8]
    if price < quest.price and not blinks and not would_deadlock(s, quest, after):
        quest.price, quest.after = price, after


def would_deadlock(s: State, quest: Quest, after: int) -> bool:
    """Whether the position is before one of the task's ancestors or after one of its descendants.

    No ancestor finishes after the last predecessor, and no descendant before the first successor, so
    times clear most positions without a look at the graph.
    """
    p, visit, before = s.problem, s.trial.visit, s.trial.visit[after].next
    if not is_tied(p, quest.task):
        return False
    own = p.task + quest.task
    if before < p.tasks and own.end_predecessor > own.first_predecessor and visit[before].finish <= quest.ready:
        if not quest.ancestors:
            quest.ancestors = mark_relatives(s, quest.task, True)
        if s.mark[before] == quest.ancestors:
            return True
    if after < p.tasks and visit[after].finish >= quest.first_successor_finish:
        if not quest.descendants:
            quest.descendants = mark_relatives(s, quest.task, False)
        return s.mark[after] == quest.descendants
    return False


def mark_relatives(s: State, task: int, ancestors: bool) -> int:
    """Mark all that the task waits for, or all that waits for it, through precedences and routes together."""
    p, visit, stack, stamp = s.problem, s.trial.visit, s.scratch, new_stamp(s)
    stack[0], size = task, 1
    while size:
        size -= 1
        node = stack[size]
        own = p.task + node
        first = own.first_predecessor if ancestors else own.first_successor
        end = own.end_predecessor if ancestors else own.end_successor
        for i in range(first, end + 1):
            other = p.related[i] if i < end else visit[node].previous if ancestors else visit[node].next
            if other < p.tasks and s.mark[other] != stamp:
                s.mark[other], stack[size] = stamp, other
                size += 1
        s.work += 1
    return stamp
