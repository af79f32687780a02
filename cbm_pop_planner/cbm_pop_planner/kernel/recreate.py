"""Putting the pool's tasks back, each at its cheapest position."""

from cython import address
from cython.cimports.cbm_pop_planner.kernel.insertion import best_position
from cython.cimports.cbm_pop_planner.kernel.layout import (
    EVERYWHERE,
    LEFT_OUT,
    NEARBY,
    NONE,
    REMOVED,
    Scope,
    State,
    below,
    job_of,
    larger,
    start_of,
    uniform,
)
from cython.cimports.cbm_pop_planner.kernel.routes import detach, link, unlink
from cython.cimports.cbm_pop_planner.kernel.scoring import badness, measure
from cython.cimports.cbm_pop_planner.kernel.timing import time_all, time_insertion
from cython.cimports.cbm_pop_planner.kernel.travel import leg_of, meters

# Greedy insertion is short-sighted, so each round also puts a random price, up to these shares of the makespan's,
BUSY_SHARE = 0.15  # on the time that a task takes from its robot
DELAY_SHARE = 0.5  # and on delaying the task behind it.
NOISE = 0.05  # in temperatures, on each position's price
EVERYWHERE_RATE = 0.01  # of rounds, and fewer beyond 100 tasks: those that try every position, not only the nearby ones
EMPTY_RATE = 0.15  # of rounds: those that try every task on each empty route
RESERVED_SHARE = 0.7  # of what a task cost where it was: what it is expected to cost at least
BY_TIME_RATE = 0.5  # of rounds: those that reinsert in order of time


def recreate(s: State, allowance: float) -> bool:
    """Empty the pool into the routes. A task that fits nowhere is left out, with all that waits for it.

    Gives up, and returns False, once the round is all but sure to add more than `allowance` to the badness.
    """
    scope = draw_prices(s)
    if s.trial.left_out:
        pool_left_out(s, 1 + below(s, 4))
    sort_pool(s)
    open_routes(s)
    limit = badness(s, address(s.score)) + allowance
    if s.trial.left_out or s.current.left_out or s.problem.has_matrices or is_dear(s):
        place_all(s, scope)
        return True
    return place_within(s, scope, limit)


def is_dear(s: State) -> bool:
    """Whether the broken limits cost so much that leaving a task out could pay."""
    prices, score = address(s.prices), address(s.score)
    return prices.overload * score.overload + prices.lateness * score.lateness + prices.blocked * score.blocked > 1


def draw_prices(s: State) -> Scope:
    """Set this round's random prices, and return where its insertions look."""
    p, prices = s.problem, address(s.prices)
    prices.busy = prices.workload + prices.time * BUSY_SHARE * uniform(s) / p.robots
    prices.delay = prices.time * DELAY_SHARE * p.timing_weight * uniform(s) / p.robots
    prices.noise = prices.temperature * NOISE
    return EVERYWHERE if uniform(s) * larger(p.tasks / 100.0, 1.0) < EVERYWHERE_RATE else NEARBY


def open_routes(s: State) -> None:
    """Choose the routes at whose ends every task is tried: those that the move changed, and some empty ones."""
    s.open_count, opens_empty = 0, uniform(s) < EMPTY_RATE
    for robot in range(s.problem.robots):
        s.open_robots[s.open_count] = robot
        s.open_count += s.touched[robot] | (opens_empty & (s.trial.route[robot].size == 0))


def place_within(s: State, scope: Scope, limit: float) -> bool:
    """Insertions only add to the badness. Their prices say when it is worth measuring how much room is left."""
    reserved, room = 0.0, 0.0
    for i in range(s.pool_size):
        reserved += reserve_for(s, s.pool[i])
    for i in range(s.pool_size):
        if room <= reserved and i:
            score = measure(s)
            room = limit - badness(s, address(score))
            if room < reserved and not score.blocked:
                return False
        if not place(s, s.pool[i], scope):
            return False
        room -= s.chosen_price
        reserved -= reserve_for(s, s.pool[i])
    return True


def reserve_for(s: State, task: int) -> float:
    """A cautious guess at what the task will add: a share of what it costs where it was."""
    p, was = s.problem, s.current.visit + task
    direct = leg_of(p, was.robot, was.previous, was.next)
    cost = was.leg.cost + job_of(p, task, was.robot).cost + s.current.visit[was.next].leg.cost - direct.cost
    return RESERVED_SHARE * s.prices.cost * cost


def place_all(s: State, scope: Scope) -> None:
    p = s.problem
    dropped, done, most = False, 0, s.pool_size + 16
    while done < s.pool_size:
        task = s.pool[done]
        done += 1
        is_new = s.trial.visit[task].robot == LEFT_OUT
        if not place(s, task, scope):
            dropped |= not is_new
        elif is_new:
            for i in range(p.task[task].first_successor, p.task[task].end_successor):
                if s.pool_size < most and can_be_tried(s, p.related[i]):
                    add_to_pool(s, p.related[i])
    if dropped:
        drop_dependants(s)


def place(s: State, task: int, scope: Scope) -> bool:
    after = best_position(s, task, scope)
    if after == NONE:
        return False
    link(s, task, after)
    time_insertion(s, task)
    return True


def can_be_tried(s: State, task: int) -> bool:
    """Whether the task is left out though nothing that it waits for is."""
    p, visit = s.problem, s.trial.visit
    if visit[task].robot != LEFT_OUT or not p.task[task].possible:
        return False
    for i in range(p.task[task].first_predecessor, p.task[task].end_predecessor):
        if visit[p.related[i]].robot == LEFT_OUT:
            return False
    return True


def add_to_pool(s: State, task: int) -> None:
    for i in range(s.pool_size):
        if s.pool[i] == task:
            return
    s.pool[s.pool_size] = task
    s.pool_size += 1


def pool_left_out(s: State, most: int) -> None:
    count, task = s.problem.tasks, below(s, s.problem.tasks)
    for _ in range(count):
        task = task + 1 if task + 1 < count else 0
        if can_be_tried(s, task):
            add_to_pool(s, task)
            most -= 1
            if most == 0:
                break
    s.work += count // 4


def sort_pool(s: State) -> None:
    """Choose one of the orders that suit different missions: random, largest, farthest, nearest or earliest first."""
    p, draw = s.problem, uniform(s)
    by_time = p.timed_tasks > 0 and uniform(s) < BY_TIME_RATE * p.timing_weight
    for i in range(s.pool_size):
        task, urgency = s.pool[i], uniform(s)
        was = s.current.visit + task
        if was.robot < 0:
            urgency = (urgency - 0.5) * 1e30
        elif by_time:
            timing = s.current.timing + was.timed_by
            urgency = (timing.tail if draw < 0.5 else timing.finish) + 1e-9 * urgency
        elif draw < 0.35:
            job = job_of(p, task, was.robot)
            urgency = (job.energy if p.robot[was.robot].capacity < 1e30 else job.time) + 1e-9 * urgency
        elif draw < 0.65:
            urgency = meters(p, was.robot, start_of(p, was.robot), task) * (1 if draw < 0.55 else -1) + 1e-9 * urgency
        s.urgency[task], slot = urgency, i
        while slot and s.urgency[s.pool[slot - 1]] < urgency:
            s.pool[slot] = s.pool[slot - 1]
            slot -= 1
        s.pool[slot] = task
    s.work += 3 * s.pool_size


def drop_dependants(s: State) -> None:
    """Leave out the pool's tasks that found no place, and all that waits for them."""
    p, visit, stack, size = s.problem, s.trial.visit, s.scratch, 0
    for i in range(s.pool_size):
        if visit[s.pool[i]].robot == REMOVED:
            detach(s, s.pool[i], LEFT_OUT)
            stack[size] = s.pool[i]
            size += 1
    while size:
        size -= 1
        task = stack[size]
        for i in range(p.task[task].first_successor, p.task[task].end_successor):
            other = p.related[i]
            if visit[other].robot >= 0:
                unlink(s, other)
                detach(s, other, LEFT_OUT)
                stack[size] = other
                size += 1
                s.rebuilt = True
    time_all(s)
