"""The cheapest position for one task. Heads and tails make each position's price a matter of a few operations."""

from cython import address
from cython.cimports.cbm_pop_planner.kernel.layout import (
    LEFT_OUT,
    NEARBY,
    NEIGHBOURS,
    NONE,
    ROUTE_ENDS,
    Insertion,
    Scope,
    State,
    end_of,
    excess,
    is_tied,
    job_of,
    larger,
    leg_of,
    meters,
    new_stamp,
    ready_time,
    smaller,
    start_of,
    uniform,
)
from cython.cimports.cbm_pop_planner.kernel.neighbours import count_neighbours
from cython.cimports.cbm_pop_planner.kernel.scoring import LEFT_OUT_PRICE, overrun
from cython.cimports.libc.math import INFINITY

NEAREST = 18  # neighbours beside which a task without precedences is tried
BLINK_RATE = 0.005
OLD_PATH_SHARE = 0.6  # of the overrun of the path that an insertion lengthens: what counts as paid already


def best_position(s: State, task: int, scope: Scope) -> int:
    """The node after which the task is best inserted, or NONE if it fits nowhere."""
    started = begin_insertion(s, task)
    insertion = address(started)
    set_rates(s, insertion)
    if scope == ROUTE_ENDS:
        list_route_ends(s, insertion, False)
        return choose(s, insertion)
    if scope == NEARBY and s.problem.tasks > 2 * NEAREST and count_neighbours(s, task):
        list_nearby(s, insertion)
        list_route_ends(s, insertion, True)
    else:
        list_routes(s, insertion, s.problem.deadlines == 0)
    after = choose(s, insertion)
    if after == NONE:
        list_routes(s, insertion, False)
        after = choose(s, insertion)
    return after


def begin_insertion(s: State, task: int) -> Insertion:
    p, visit, own = s.problem, s.trial.visit, s.problem.task + task
    ready = ready_time(p, visit, task)
    insertion = Insertion(task, 0, NONE, INFINITY, meters(p, task, task), ready, 0.0, own.deadline, INFINITY, 0, 0)
    for i in range(own.first_successor, own.end_successor):
        other = visit + p.related[i]
        insertion.tail, insertion.due = larger(insertion.tail, other.tail), smaller(insertion.due, other.latest)
        if other.robot != LEFT_OUT:
            insertion.first_successor_finish = smaller(insertion.first_successor_finish, other.finish)
    return insertion


def set_rates(s: State, insertion: Insertion) -> None:
    """A robot with a matrix gets no useful bound, since a detour may then be a short cut."""
    p, carried = s.problem, insertion.carried
    per_cost, per_time, per_overload, per_move = s.prices.cost, s.prices.busy, s.prices.overload, p.move_charge
    for robot in range(p.robots):
        job, own, rate = job_of(p, insertion.task, robot), p.robot + robot, s.rate + robot
        room = excess(own.capacity, s.trial.route[robot].energy)
        per_meter = per_cost * own.cost_per_meter + per_time * own.pace
        floor = per_cost * job.cost + per_time * job.time + per_move * job.moved - per_meter * carried
        floor += per_overload * excess(job.energy - own.energy_per_meter * carried, room)
        rate.floor = INFINITY if job.time == INFINITY else -INFINITY if own.has_matrix else floor
        rate.per_meter = per_meter
    s.work += 8 + p.robots // 2


def list_nearby(s: State, insertion: Insertion) -> None:
    """Both sides of the task's neighbours: more of them if precedences rule many out. Sums stand in for branches."""
    visit, point, seen, stamp = s.trial.visit, s.point, s.seen, new_stamp(s)
    nearest = s.neighbour + insertion.task * NEIGHBOURS
    count = min(s.neighbour_count[insertion.task], NEIGHBOURS if is_tied(s.problem, insertion.task) else NEAREST)
    listed = 0
    for i in range(count):
        other = nearest[i]
        previous = visit[other].previous
        point[listed].after = other
        listed += (visit[other].robot >= 0) & (seen[other] != stamp)
        point[listed].after = previous
        listed += (visit[other].robot >= 0) & (seen[previous] != stamp)
        seen[other] = seen[previous] = stamp
    s.work += count // 2
    insertion.count = listed
    set_bounds(s, insertion, 0)


def list_route_ends(s: State, insertion: Insertion, starts_too: bool) -> None:
    p, point, first, count = s.problem, s.point, insertion.count, insertion.count
    for robot in range(p.robots):
        point[count].after = s.trial.visit[end_of(p, robot)].previous
        count += s.rate[robot].floor < insertion.price
        point[count].after = start_of(p, robot)
        count += starts_too & (s.rate[robot].floor < insertion.price) & (s.trial.route[robot].size > 0)
    insertion.count = count
    set_bounds(s, insertion, first)


def list_routes(s: State, insertion: Insertion, prune: bool) -> None:
    """Every position. With `prune`, a robot that never travels skips those too early or too late to be best."""
    p, visit, count = s.problem, s.trial.visit, 0
    for robot in range(p.robots):
        if s.rate[robot].floor == INFINITY:
            continue
        node, end, least_tail = start_of(p, robot), end_of(p, robot), -1.0
        if prune and p.robot[robot].pace == 0 and not p.robot[robot].has_matrix:
            least_tail = insertion.tail if p.timed else INFINITY
            while visit[node].next != end and visit[visit[node].next].finish <= insertion.ready and p.timed:
                node = visit[node].next
            s.work += s.trial.route[robot].size // 4
        while True:
            s.point[count].after, node = node, visit[node].next
            count += 1
            if node == end or visit[node].tail <= least_tail:
                break
    insertion.count, insertion.best, insertion.price = count, NONE, INFINITY
    set_bounds(s, insertion, 0)


def set_bounds(s: State, insertion: Insertion, first: int) -> None:
    """Bound the newly listed positions by distance alone, which rules most of them out."""
    p, visit, task, carried = s.problem, s.trial.visit, insertion.task, insertion.carried
    for i in range(first, insertion.count):
        point = s.point + i
        following, rate = visit[point.after].next, s.rate + visit[point.after].robot
        added = meters(p, point.after, task) + carried + meters(p, task, following) - visit[following].leg.meters
        point.price, point.exact = rate.floor + rate.per_meter * added, False
    s.work += insertion.count - first
    find_best(s, insertion, first)


def find_best(s: State, insertion: Insertion, first: int) -> None:
    """Price the positions whose bound could beat the best, beginning with the lowest."""
    point, lowest, least = s.point, first, INFINITY
    for i in range(first, insertion.count):
        lowest = i if point[i].price < least else lowest
        least = smaller(point[i].price, least)
    if least >= insertion.price:
        return
    for step in range(first - 1, insertion.count):
        i = lowest if step < first else step
        if point[i].price < insertion.price:
            if not point[i].exact:
                point[i].price, point[i].exact = price_of(s, insertion, point[i].after), True
            if point[i].price < insertion.price:
                insertion.best, insertion.price = i, point[i].price


def choose(s: State, insertion: Insertion) -> int:
    """The best position that cannot deadlock. Now and then it blinks, and takes the next best."""
    blinked = NONE
    while insertion.best != NONE:
        after = s.point[insertion.best].after
        if not would_deadlock(s, insertion, after):
            blinks = s.prices.noise > 0 and uniform(s) < BLINK_RATE
            if not blinks:
                return after
            blinked = after
        s.point[insertion.best].price, insertion.best, insertion.price = INFINITY, NONE, INFINITY
        find_best(s, insertion, 0)
        s.work += insertion.count // 4
    return blinked


def price_of(s: State, insertion: Insertion, after: int) -> float:
    """What inserting the task after a node would add to the badness, or infinity if leaving it out is better."""
    p, prices, origin = s.problem, address(s.prices), s.trial.visit + after
    robot, target = origin.robot, s.trial.visit + origin.next
    job, route, limits = job_of(p, insertion.task, robot), s.trial.route + robot, p.robot + robot
    into, onward = leg_of(p, robot, after, insertion.task), leg_of(p, robot, insertion.task, origin.next)
    s.work += 3
    added_time = into.time + job.time + onward.time - target.leg.time
    price = prices.cost * (into.cost + job.cost + onward.cost - target.leg.cost) + prices.busy * added_time
    if p.timed:
        finish = larger(origin.finish + into.time, insertion.ready) + job.time
        arrival, old_arrival = finish + onward.time, origin.finish + target.leg.time
        path = larger(arrival + target.tail, finish + insertion.tail)
        old_path = old_arrival + target.tail if route.size else 0.0
        late = larger(arrival - target.latest, excess(finish, insertion.due))
        if route.size:
            late -= excess(old_arrival, target.latest)
        price += prices.delay * excess(arrival, target.finish - target.duration)
    else:
        path, old_path = limits.available_at + route.busy + added_time, route.end
        late = excess(path, limits.deadline) - excess(old_path, limits.deadline)
    energy = route.energy + job.energy + (into.meters + onward.meters - target.leg.meters) * limits.energy_per_meter
    penalty = (
        prices.overload * (excess(energy, limits.capacity) - excess(route.energy, limits.capacity))
        + prices.lateness * late
        + prices.blocked * (into.blocked + onward.blocked - target.leg.blocked)
    )
    price += prices.time * (overrun(prices, path) - OLD_PATH_SHARE * overrun(prices, old_path))
    price += p.move_charge * job.moved + prices.noise * uniform(s)
    return price + penalty if penalty < LEFT_OUT_PRICE else INFINITY


def would_deadlock(s: State, insertion: Insertion, after: int) -> bool:
    """Whether the position is before one of the task's ancestors or after one of its descendants.

    No ancestor finishes after the last predecessor, and no descendant before the first successor, so
    times clear most positions without a look at the graph.
    """
    p, visit, before = s.problem, s.trial.visit, s.trial.visit[after].next
    if not is_tied(p, insertion.task):
        return False
    own = p.task + insertion.task
    if before < p.tasks and own.end_predecessor > own.first_predecessor and visit[before].finish <= insertion.ready:
        if not insertion.ancestors:
            insertion.ancestors = mark_relatives(s, insertion.task, True)
        if s.mark[before] == insertion.ancestors:
            return True
    if after < p.tasks and visit[after].finish >= insertion.first_successor_finish:
        if not insertion.descendants:
            insertion.descendants = mark_relatives(s, insertion.task, False)
        return s.mark[after] == insertion.descendants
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
