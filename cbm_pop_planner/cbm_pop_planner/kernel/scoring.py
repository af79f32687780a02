"""How good a solution is, and the prices by which insertions are judged.

The search moves on `badness`: the logarithm of the objective, with a smooth makespan, plus a price on every broken
limit. The true makespan is flat under most moves, and tight limits cut the feasible plans into islands.
"""

from cython import address
from cython.cimports.cbm_pop_planner.kernel.layout import Score, State, excess, larger, new_stamp, smaller, start_of
from cython.cimports.libc.math import INFINITY, log

LEFT_OUT_PRICE = 100.0  # more than any change in the logarithm of the objective
FEASIBLE_SHARE = 0.65  # of rounds: how often the current solution should keep each limit
STEERING = 0.5
PRESSURE_RISE = 1.02
PRESSURE_FALL = 0.98
MOST_PRESSURE = 30.0


def measure(s: State) -> Score:
    """The trial solution's score, from its routes' totals and its times."""
    p, trial = s.problem, s.trial
    score = Score(0.0, 0.0, 0.0, 0.0, trial.overdue, 0.0, 0.0, 0.0, 0.0, trial.left_out)
    for robot in range(p.robots):
        route = trial.route + robot
        score.makespan = larger(score.makespan, route.end)
        score.cost += route.cost
        score.busy += route.busy
        score.moved += route.moved
        score.blocked += route.blocked
        score.overload += s.pressure[robot] * excess(route.energy, p.robot[robot].capacity)
        score.lateness += (1.0 if p.tied else s.pressure[robot]) * excess(route.end, p.robot[robot].deadline)
    for i in range(p.deadlines):
        task = p.with_deadline[i]
        timing = trial.timing + task
        if p.tied and timing.next != p.nowhere:
            score.lateness += excess(timing.finish, p.task[task].deadline)
        elif timing.warp and timing.next != p.nowhere:
            score.lateness += s.pressure[trial.visit[task].robot] * timing.warp
    score.cost = larger(score.cost, 0.0)
    score.level = score.smooth_makespan = score.makespan
    if s.prices.makespan_weight > 0:
        smooth(s, address(score))
    s.work += 10 + (p.robots + p.deadlines) // 2
    return score


def smooth(s: State, score: Score) -> None:
    """The Moreau envelope of the latest end: the level that the ends overtop by `softness` in all, plus squares."""
    p, route, softness = s.problem, s.trial.route, s.prices.softness
    level, above = score.makespan - softness, 0
    for _ in range(p.robots):
        total, count = 0.0, 0
        for robot in range(p.robots):
            total += route[robot].end if route[robot].end > level else 0.0
            count += route[robot].end > level
        if count == above or count == 0:
            break
        level, above = (total - softness) / count, count
    squares = 0.0
    for robot in range(p.robots):
        squares += excess(route[robot].end, level) * excess(route[robot].end, level)
    score.level, score.smooth_makespan = level, larger(level + (squares / softness + softness) / 2, 0.0)


def is_feasible(score: Score) -> bool:
    return score.overload + score.lateness + score.blocked == 0


def badness(s: State, score: Score) -> float:
    p, prices = s.problem, address(s.prices)
    return (
        prices.makespan_weight * log(score.smooth_makespan + 1e-6 * p.task_time)
        + prices.cost_weight * log(score.cost + 1e-6 * p.task_cost)
        + prices.workload * score.busy
        + p.move_charge * score.moved
        + prices.overload * score.overload
        + prices.lateness * score.lateness
        + prices.blocked * score.blocked
        + LEFT_OUT_PRICE * (score.left_out - s.score.left_out)
    )


def set_prices(s: State) -> None:
    """Take the slopes of `badness` at the trial solution, which must be whole, as the prices of time and cost."""
    p, prices = s.problem, address(s.prices)
    s.score = measure(s)
    prices.time = prices.makespan_weight / (s.score.smooth_makespan + 1e-6 * p.task_time)
    prices.cost = prices.cost_weight / (s.score.cost + 1e-6 * p.task_cost)
    prices.workload = prices.busy_weight / (s.score.busy + 1e-6 * p.task_time)
    prices.level = s.score.level


def reset_penalties(s: State, strict: bool) -> None:
    p, prices = s.problem, address(s.prices)
    share = 1e30 if strict else 1.0 / larger(p.possible_tasks, 1)
    prices.strict = strict
    prices.overload, prices.lateness, prices.blocked = share / p.task_energy, share / p.task_time, 10 * share
    s.within_capacity = s.on_time = s.unblocked = s.judged = 0


def steer_penalties(s: State) -> None:
    """Raise the price of a limit that the current solution breaks too often, and lower it otherwise."""
    p, prices = s.problem, address(s.prices)
    s.within_capacity += s.score.overload == 0
    s.on_time += s.score.lateness == 0
    s.unblocked += s.score.blocked == 0
    s.judged += 1
    if s.judged == 100 and not prices.strict:
        prices.overload = steered(s, prices.overload, s.within_capacity, p.task_energy)
        prices.lateness = steered(s, prices.lateness, s.on_time, p.task_time)
        prices.blocked = steered(s, prices.blocked, s.unblocked, 1.0)
        s.within_capacity = s.on_time = s.unblocked = s.judged = 0
        steer_pressures(s)


def steer_pressures(s: State) -> None:
    """Under a ceiling, a robot that keeps breaking its limits pays ever more, until it passes the trouble on."""
    p, trial, broken, changed = s.problem, s.trial, new_stamp(s), False
    for i in range(0 if p.tied else p.deadlines):
        task = p.with_deadline[i]
        if trial.timing[task].warp and trial.visit[task].robot >= 0:
            s.mark[start_of(p, trial.visit[task].robot)] = broken
    for robot in range(p.robots):
        route, limits, before = trial.route + robot, p.robot + robot, s.pressure[robot]
        if s.prices.ceiling == INFINITY:
            s.pressure[robot] = 1.0
        elif route.energy > limits.capacity or route.end > limits.deadline or s.mark[start_of(p, robot)] == broken:
            s.pressure[robot] = smaller(before * PRESSURE_RISE, MOST_PRESSURE)
        else:
            s.pressure[robot] = larger(before * PRESSURE_FALL, 1.0)
        changed |= s.pressure[robot] != before
    if changed:
        set_prices(s)


def steered(s: State, price: float, kept: int, unit: float) -> float:
    factor = 1 + STEERING * (FEASIBLE_SHARE - kept / (1.0 * s.judged))
    share = 1 / (unit * s.problem.possible_tasks)
    return smaller(larger(price * factor, 0.01 * share), smaller(s.prices.ceiling * share, 1e12 / unit))
