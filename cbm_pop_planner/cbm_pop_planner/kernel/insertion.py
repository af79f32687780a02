"""The cheapest position for one task. Heads and tails make each position's price a matter of a few operations."""

from cython import address
from cython.cimports.cbm_pop_planner.kernel.layout import (
    LEFT_OUT,
    NEARBY,
    NEIGHBOURS,
    NONE,
    ROUTE_ENDS,
    Quest,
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
    started = begin_quest(s, task)
    quest = address(started)
    set_rates(s, quest)
    if scope == ROUTE_ENDS:
        list_route_ends(s, quest, False)
        return choose(s, quest)
    if scope == NEARBY and s.problem.tasks > 2 * NEAREST and count_neighbours(s, task):
        list_nearby(s, quest)
        list_route_ends(s, quest, True)
    else:
        list_routes(s, quest, s.problem.deadlines == 0)
    after = choose(s, quest)
    if after == NONE:
        list_routes(s, quest, False)
        after = choose(s, quest)
    return after


def begin_quest(s: State, task: int) -> Quest:
    p, visit, own = s.problem, s.trial.visit, s.problem.task + task
    ready = ready_time(p, visit, task)
    quest = Quest(task, 0, NONE, INFINITY, meters(p, task, task), ready, 0.0, own.deadline, INFINITY, 0, 0)
    for i in range(own.first_successor, own.end_successor):
        other = visit + p.related[i]
        quest.tail, quest.due = larger(quest.tail, other.tail), smaller(quest.due, other.latest)
        if other.robot != LEFT_OUT:
            quest.first_successor_finish = smaller(quest.first_successor_finish, other.finish)
    return quest


def set_rates(s: State, quest: Quest) -> None:
    """A robot with a matrix gets no useful bound, since a detour may then be a short cut."""
    p, carried = s.problem, quest.carried
    per_cost, per_time, per_overload, per_move = s.prices.cost, s.prices.busy, s.prices.overload, p.move_charge
    for robot in range(p.robots):
        job, own, rate = job_of(p, quest.task, robot), p.robot + robot, s.rate + robot
        room = excess(own.capacity, s.trial.route[robot].energy)
        per_meter = per_cost * own.cost_per_meter + per_time * own.pace
        floor = per_cost * job.cost + per_time * job.time + per_move * job.moved - per_meter * carried
        floor += per_overload * excess(job.energy - own.energy_per_meter * carried, room)
        rate.floor = INFINITY if job.time == INFINITY else -INFINITY if own.has_matrix else floor
        rate.per_meter = per_meter
    s.work += 8 + p.robots // 2


def list_nearby(s: State, quest: Quest) -> None:
    """Both sides of the task's neighbours: more of them if precedences rule many out. Sums stand in for branches."""
    visit, position, seen, stamp = s.trial.visit, s.position, s.seen, new_stamp(s)
    nearest = s.neighbour + quest.task * NEIGHBOURS
    count = min(s.neighbour_count[quest.task], NEIGHBOURS if is_tied(s.problem, quest.task) else NEAREST)
    listed = 0
    for i in range(count):
        other = nearest[i]
        previous = visit[other].previous
        position[listed].after = other
        listed += (visit[other].robot >= 0) & (seen[other] != stamp)
        position[listed].after = previous
        listed += (visit[other].robot >= 0) & (seen[previous] != stamp)
        seen[other] = seen[previous] = stamp
    s.work += count // 2
    quest.count = listed
    set_bounds(s, quest, 0)


def list_route_ends(s: State, quest: Quest, starts_too: bool) -> None:
    p, position, first, count = s.problem, s.position, quest.count, quest.count
    for robot in range(p.robots):
        position[count].after = s.trial.visit[end_of(p, robot)].previous
        count += s.rate[robot].floor < quest.price
        position[count].after = start_of(p, robot)
        count += starts_too & (s.rate[robot].floor < quest.price) & (s.trial.route[robot].size > 0)
    quest.count = count
    set_bounds(s, quest, first)


def list_routes(s: State, quest: Quest, prune: bool) -> None:
    """Every position. With `prune`, a robot that never travels skips those too early or too late to be best."""
    p, visit, count = s.problem, s.trial.visit, 0
    for robot in range(p.robots):
        if s.rate[robot].floor == INFINITY:
            continue
        node, end, least_tail = start_of(p, robot), end_of(p, robot), -1.0
        if prune and p.robot[robot].pace == 0 and not p.robot[robot].has_matrix:
            least_tail = quest.tail if p.timed else INFINITY
            while visit[node].next != end and visit[visit[node].next].finish <= quest.ready and p.timed:
                node = visit[node].next
            s.work += s.trial.route[robot].size // 4
        while True:
            s.position[count].after, node = node, visit[node].next
            count += 1
            if node == end or visit[node].tail <= least_tail:
                break
    quest.count, quest.best, quest.price = count, NONE, INFINITY
    set_bounds(s, quest, 0)


def set_bounds(s: State, quest: Quest, first: int) -> None:
    """Bound the newly listed positions by distance alone, which rules most of them out."""
    p, visit, task, carried = s.problem, s.trial.visit, quest.task, quest.carried
    for i in range(first, quest.count):
        position = s.position + i
        following, rate = visit[position.after].next, s.rate + visit[position.after].robot
        added = meters(p, position.after, task) + carried + meters(p, task, following) - visit[following].leg.meters
        position.price, position.exact = rate.floor + rate.per_meter * added, False
    s.work += quest.count - first
    find_best(s, quest, first)


def find_best(s: State, quest: Quest, first: int) -> None:
    """Price the positions whose bound could beat the best, beginning with the lowest."""
    position, lowest, least = s.position, first, INFINITY
    for i in range(first, quest.count):
        lowest = i if position[i].price < least else lowest
        least = smaller(position[i].price, least)
    if least >= quest.price:
        return
    for step in range(first - 1, quest.count):
        i = lowest if step < first else step
        if position[i].price < quest.price:
            if not position[i].exact:
                position[i].price, position[i].exact = price_of(s, quest, position[i].after), True
            if position[i].price < quest.price:
                quest.best, quest.price = i, position[i].price


def choose(s: State, quest: Quest) -> int:
    """The best position that cannot deadlock. Now and then it blinks, and takes the next best."""
    blinked = NONE
    while quest.best != NONE:
        after = s.position[quest.best].after
        if not would_deadlock(s, quest, after):
            blinks = s.prices.noise > 0 and uniform(s) < BLINK_RATE
            if not blinks:
                return after
            blinked = after
        s.position[quest.best].price, quest.best, quest.price = INFINITY, NONE, INFINITY
        find_best(s, quest, 0)
        s.work += quest.count // 4
    return blinked


def price_of(s: State, quest: Quest, after: int) -> float:
    """What inserting the task after a node would add to the badness, or infinity if leaving it out is better."""
    p, prices, origin = s.problem, address(s.prices), s.trial.visit + after
    robot, target = origin.robot, s.trial.visit + origin.next
    job, route, limits = job_of(p, quest.task, robot), s.trial.route + robot, p.robot + robot
    into, onward = leg_of(p, robot, after, quest.task), leg_of(p, robot, quest.task, origin.next)
    s.work += 3
    added_time = into.time + job.time + onward.time - target.leg.time
    price = prices.cost * (into.cost + job.cost + onward.cost - target.leg.cost) + prices.busy * added_time
    if p.timed:
        finish = larger(origin.finish + into.time, quest.ready) + job.time
        arrival, old_arrival = finish + onward.time, origin.finish + target.leg.time
        path = larger(arrival + target.tail, finish + quest.tail)
        old_path = old_arrival + target.tail if route.size else 0.0
        late = larger(arrival - target.latest, excess(finish, quest.due))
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
