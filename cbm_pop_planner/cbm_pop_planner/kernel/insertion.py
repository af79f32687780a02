"""The cheapest position for one task. Heads and tails make each position's price a matter of a few operations."""

from cython import address
from cython.cimports.cbm_pop_planner.kernel.deadlocks import would_deadlock
from cython.cimports.cbm_pop_planner.kernel.layout import (
    LEFT_OUT,
    NEAR_PLANNED,
    NEARBY,
    NEIGHBOURS,
    NONE,
    REMOVED,
    ROUTE_ENDS,
    Insertion,
    Scope,
    State,
    can_do,
    end_of,
    excess,
    is_tied,
    job_of,
    larger,
    new_stamp,
    smaller,
    start_of,
    uniform,
)
from cython.cimports.cbm_pop_planner.kernel.neighbours import count_neighbours, find_nearest
from cython.cimports.cbm_pop_planner.kernel.pricing import old_path_share, price_of
from cython.cimports.cbm_pop_planner.kernel.scoring import overrun
from cython.cimports.cbm_pop_planner.kernel.task_times import awaited_until
from cython.cimports.cbm_pop_planner.kernel.travel import (
    carried_meters,
    meters,
    never_travels,
    straight_line,
    straight_meters,
)
from cython.cimports.libc.math import INFINITY

FIRST_NEAREST = 8  # neighbours beside which a task is always tried
NEAREST = 18  # and at most, unless its times may rule many of them out
GOOD_DETOUR = 2.5  # times the way to the next neighbour: a position that costs less than that ends the search
BLINK_RATE = 0.005
ROUNDING = 1e-9  # metres


def best_position(s: State, task: int, scope: Scope) -> int:
    """The node after which the task is best inserted, or NONE if it fits nowhere."""
    started = begin_insertion(s, task)
    insertion = address(started)
    if scope == ROUTE_ENDS:
        rate_all(s, insertion)
        for robot in range(s.problem.robots):
            list_after(s, insertion, s.trial.visit[end_of(s.problem, robot)].previous)
        set_bounds(s, insertion)
        return choose(s, insertion)
    if scope == NEARBY and s.problem.tasks > 2 * NEAREST and count_neighbours(s, task):
        list_nearby(s, insertion)
    elif scope == NEAR_PLANNED and s.problem.task[task].guide != NONE:
        count = find_nearest(s, task, s.segment, NEAREST if is_bound(s, task) else FIRST_NEAREST, True)
        list_beside(s, insertion, s.segment, count, new_stamp(s))
        list_all_route_ends(s, insertion)
    else:
        list_routes(s, insertion, True)
    after = choose(s, insertion)
    if after == NONE:
        list_routes(s, insertion, False)
        after = choose(s, insertion)
    return after


def is_bound(s: State, task: int) -> bool:
    return is_tied(s.problem, task) or s.problem.task[task].deadline < INFINITY


def begin_insertion(s: State, task: int) -> Insertion:
    p, timing, own = s.problem, s.trial.timing, s.problem.task + task
    awaited = awaited_until(p, timing, task)
    insertion = Insertion(
        task=task,
        count=0,
        bounded=0,
        best=NONE,
        price=INFINITY,
        least_floor=INFINITY,
        least_per_meter=INFINITY,
        carried=straight_meters(p, task, task),
        timed=own.timed,
        awaited=awaited,
        ready=larger(awaited, own.earliest_start),
        tail=0.0,
        due=own.deadline,
        first_successor_finish=INFINITY,
        ancestors=0,
        descendants=0,
        stamp=new_stamp(s),
    )
    for i in range(own.first_successor, own.end_successor):
        other = timing + p.related[i]
        insertion.tail = larger(insertion.tail, other.tail + other.lag)
        insertion.due = smaller(insertion.due, other.latest - other.lag)
        if s.trial.visit[p.related[i]].robot != LEFT_OUT:
            insertion.first_successor_finish = smaller(insertion.first_successor_finish, other.finish)
    return insertion


def set_rate(s: State, insertion: Insertion, robot: int) -> None:
    """A robot with a matrix gets no useful bound, since a detour may then be a short cut.

    With no timed task, the makespan's price is convex in the added time, so its tangent is a bound too.
    """
    p, prices = s.problem, address(s.prices)
    job, own, rate, route = job_of(p, insertion.task, robot), p.robot + robot, s.rate + robot, s.trial.route + robot
    carried, time, per_time, floor = insertion.carried, job.time, prices.busy, p.move_charge * job.moved
    if not own.has_plain_legs:
        carried = carried_meters(p, robot, insertion.task)
        time -= own.time_per_leg  # carrying may stand in for the old leg
    if prices.time and not p.timed_tasks:
        per_time += prices.time * smaller(excess(route.end, prices.level) / prices.softness, 1.0)
        floor += prices.time * (1 - old_path_share()) * overrun(prices, route.end)
    per_meter = prices.cost * own.cost_per_meter + per_time * own.pace
    overload = excess(job.energy - own.energy_per_meter * carried, excess(own.capacity, route.energy))
    floor += prices.cost * job.cost + per_time * time - per_meter * carried
    floor += prices.overload * s.pressure[robot] * overload
    rate.floor = INFINITY if job.time == INFINITY else -INFINITY if own.has_matrix else floor
    rate.per_meter, rate.carried, rate.stamp = per_meter, carried, insertion.stamp
    insertion.least_floor = smaller(rate.floor, insertion.least_floor)
    insertion.least_per_meter = smaller(per_meter, insertion.least_per_meter)


def rate_all(s: State, insertion: Insertion) -> None:
    for robot in range(s.problem.robots):
        set_rate(s, insertion, robot)
    s.work += s.problem.robots // 2


def rate_listed(s: State, insertion: Insertion, first: int) -> None:
    """Most robots of a large team are nowhere near the task, so only those with a listed position get a rate."""
    count = 0
    for i in range(first, insertion.count):
        robot = s.trial.visit[s.point[i].after].robot
        s.unrated[count] = robot
        count += s.rate[robot].stamp != insertion.stamp
        s.rate[robot].stamp = insertion.stamp
    for i in range(count):
        set_rate(s, insertion, s.unrated[i])
    s.work += count


def list_nearby(s: State, insertion: Insertion) -> None:
    """Where the task was, and beside ever more of its neighbours until farther ones are unlikely to be better."""
    task, stamp = insertion.task, new_stamp(s)
    nearest, gaps = s.neighbour + task * NEIGHBOURS, s.neighbour_gap + task * NEIGHBOURS
    count = min(s.neighbour_count[task], NEIGHBOURS if is_bound(s, task) else NEAREST)
    first, end = 0, min(FIRST_NEAREST, count)
    list_old_position(s, insertion, stamp)
    for i in range(s.open_count):
        if can_do(s.problem, task, s.open_robots[i]):
            list_route_ends(s, insertion, s.open_robots[i], stamp)
    while True:
        list_beside(s, insertion, nearest + first, end - first, stamp)
        if end == count:
            list_all_route_ends(s, insertion)
            return
        if insertion.price <= insertion.least_floor + insertion.least_per_meter * GOOD_DETOUR * gaps[end]:
            return
        first, end = end, min(2 * end + 2, count)


def list_old_position(s: State, insertion: Insertion, stamp: int) -> None:
    """It may lie on a long leg, beside no neighbour."""
    node = insertion.task
    while s.trial.visit[node].robot == REMOVED:
        node = s.current.visit[node].previous
    if s.trial.visit[node].robot >= 0:
        s.seen[node] = stamp
        list_after(s, insertion, node)


def list_route_ends(s: State, insertion: Insertion, robot: int, stamp: int) -> None:
    start, last = start_of(s.problem, robot), s.trial.visit[end_of(s.problem, robot)].previous
    s.point[insertion.count].after = start
    insertion.count += s.seen[start] != stamp
    s.seen[start] = stamp
    s.point[insertion.count].after = last
    insertion.count += s.seen[last] != stamp
    s.seen[last] = stamp


def list_beside(s: State, insertion: Insertion, tasks: list[int], count: int, stamp: int) -> None:
    """Both sides of some tasks, unless seen under the stamp. Sums stand in for branches."""
    visit, point, seen, listed = s.trial.visit, s.point, s.seen, insertion.count
    able = s.problem.task[insertion.task].robots
    for i in range(count):
        other = tasks[i]
        previous = visit[other].previous
        usable = (visit[other].robot >= 0) & (able >> (visit[other].robot & 63))
        point[listed].after = other
        listed += usable & (seen[other] != stamp)
        point[listed].after = previous
        listed += usable & (seen[previous] != stamp)
        seen[other] = seen[previous] = stamp
    s.work += count // 2
    insertion.count = listed
    rate_listed(s, insertion, insertion.bounded)
    set_bounds(s, insertion)


def list_all_route_ends(s: State, insertion: Insertion) -> None:
    """On a table the detour may be a short cut, so there the floor alone rules no robot out."""
    p, point, count = s.problem, s.point, insertion.count
    rate_all(s, insertion)
    for robot in range(p.robots):
        hopeful = s.rate[robot].floor < (INFINITY if p.robot[robot].table else insertion.price)
        point[count].after = s.trial.visit[end_of(p, robot)].previous
        count += hopeful
        point[count].after = start_of(p, robot)
        count += hopeful & (s.trial.route[robot].size > 0)
    insertion.count = count
    set_bounds(s, insertion)


def list_routes(s: State, insertion: Insertion, prune: bool) -> None:
    """Every position. With `prune`, a robot that never travels skips those that cannot be better than the rest."""
    p = s.problem
    insertion.count, insertion.bounded, insertion.best, insertion.price = 0, 0, NONE, INFINITY
    rate_all(s, insertion)
    for robot in range(p.robots):
        if s.rate[robot].floor == INFINITY:
            continue
        if prune and never_travels(p, robot) and not insertion.timed:
            list_stretches(s, insertion, robot)
        elif prune and never_travels(p, robot) and p.timed_tasks == p.possible_tasks and not p.deadlines:
            list_in_time(s, insertion, robot)
        else:
            list_route(s, insertion, robot)
    set_bounds(s, insertion)


def list_after(s: State, insertion: Insertion, node: int) -> None:
    s.point[insertion.count].after = node
    insertion.count += 1


def list_route(s: State, insertion: Insertion, robot: int) -> None:
    node = start_of(s.problem, robot)
    while node != end_of(s.problem, robot):
        list_after(s, insertion, node)
        node = s.trial.visit[node].next


def list_stretches(s: State, insertion: Insertion, robot: int) -> None:
    """Without travel, the positions within one stretch are all the same to an untimed task."""
    node = start_of(s.problem, robot)
    while node != end_of(s.problem, robot):
        list_after(s, insertion, node)
        node = s.trial.timing[node].next
    s.work += s.trial.route[robot].size // 4


def list_in_time(s: State, insertion: Insertion, robot: int) -> None:
    """From the last position where the task starts as early as it can, to the first where it delays nothing urgent."""
    timing, node, end = s.trial.timing, start_of(s.problem, robot), end_of(s.problem, robot)
    while timing[node].next != end and timing[timing[node].next].finish <= insertion.ready:
        node = timing[node].next
    while True:
        list_after(s, insertion, node)
        node = timing[node].next
        if node == end or timing[node].tail <= insertion.tail:
            break
    s.work += s.trial.route[robot].size // 4


def set_bounds(s: State, insertion: Insertion) -> None:
    """Bound the newly listed positions by distance alone, which rules most of them out."""
    first, insertion.bounded = insertion.bounded, insertion.count
    s.work += 3
    if s.problem.has_tables:
        bound_on_maps(s, insertion, first)
    else:
        bound_on_straight_lines(s, insertion, first)
    s.work += insertion.count - first
    find_best(s, insertion, first)


def bound_on_straight_lines(s: State, insertion: Insertion, first: int) -> None:
    stop, visit = s.problem.stop, s.trial.visit
    own = stop[insertion.task]  # a copy, which the compiler may keep in registers
    carried = insertion.carried
    for i in range(first, insertion.count):
        point = s.point + i
        following, rate = visit[point.after].next, s.rate + visit[point.after].robot
        way = straight_line(stop + point.after, address(own)) + carried + straight_line(address(own), stop + following)
        point.price, point.exact = rate.floor + rate.per_meter * (way - visit[following].leg.meters), False


def bound_on_maps(s: State, insertion: Insertion, first: int) -> None:
    """The rates do not say what a short cut saves, or what a missing way costs. Those positions are always priced."""
    p, visit, task = s.problem, s.trial.visit, insertion.task
    for i in range(first, insertion.count):
        point = s.point + i
        robot, following = visit[point.after].robot, visit[point.after].next
        rate, old = s.rate + robot, address(visit[following].leg)
        added = meters(p, robot, point.after, task) + rate.carried + meters(p, robot, task, following) - old.meters
        point.price, point.exact = rate.floor + rate.per_meter * added, False
        if added < -ROUNDING or added == INFINITY or old.blocked:
            point.price = -INFINITY if rate.floor < INFINITY else INFINITY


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
        if not (is_tied(s.problem, insertion.task) and would_deadlock(s, insertion, after)):
            blinks = s.prices.noise > 0 and uniform(s) < BLINK_RATE
            s.chosen_price = insertion.price
            if not blinks:
                return after
            blinked = after
        s.point[insertion.best].price, insertion.best, insertion.price = INFINITY, NONE, INFINITY
        find_best(s, insertion, 0)
        s.work += insertion.count // 4
    return blinked
