"""Edits to the trial solution's routes. They keep each route's totals, and leave times to `timing`."""

from cython import sizeof
from cython.cimports.cbm_pop_planner.kernel.layout import (
    LEFT_OUT,
    REMOVED,
    Leg,
    Route,
    Solution,
    State,
    Timing,
    Visit,
    end_of,
    job_of,
    new_stamp,
    start_of,
)
from cython.cimports.cbm_pop_planner.kernel.stretches import enter_stretch, leave_stretch, set_lead
from cython.cimports.cbm_pop_planner.kernel.timing import time_end
from cython.cimports.cbm_pop_planner.kernel.travel import leg_of
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcpy


def clear(s: State) -> None:
    """Empty every route."""
    p, visit, timing = s.problem, s.trial.visit, s.trial.timing
    for node in range(p.nowhere + 1):
        timed_by = node if node >= p.tasks or p.task[node].timed else p.nowhere
        visit[node] = Visit(p.nowhere, p.nowhere, LEFT_OUT, timed_by, Leg(0.0, 0.0, 0.0, 0.0))
        timing[node] = Timing(p.nowhere, p.nowhere, node, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, INFINITY)
    s.trial.left_out = p.possible_tasks
    for robot in range(p.robots):
        start, end = start_of(p, robot), end_of(p, robot)
        visit[start].robot = visit[end].robot = robot
        timing[start].next, timing[end].previous = end, start
        timing[start].finish, timing[end].tail = p.robot[robot].available_at, p.robot[robot].tail
        timing[end].latest = p.robot[robot].deadline - p.robot[robot].tail
        s.trial.route[robot] = Route(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0)
        join(s, robot, start, end)
        set_lead(s, end, visit[end].leg.time)
    s.rebuilt = True


def join(s: State, robot: int, origin: int, target: int) -> None:
    """Make `target` follow `origin`, replacing the leg into it."""
    p, route, arrival = s.problem, s.trial.route + robot, s.trial.visit + target
    idle = origin >= p.tasks and target >= p.tasks
    leg = p.robot[robot].idle_leg if idle else leg_of(p, robot, origin, target)
    route.busy += leg.time - arrival.leg.time
    route.cost += leg.cost - arrival.leg.cost
    route.energy += (leg.meters - arrival.leg.meters) * p.robot[robot].energy_per_meter
    route.blocked += leg.blocked - arrival.leg.blocked
    s.trial.visit[origin].next = target
    arrival.previous, arrival.leg = origin, leg
    if not p.timed_tasks:
        own = p.robot + robot
        route.end = 0.0 if idle and not own.under_way else own.available_at + route.busy + own.tail
        if s.joined_count < p.tasks:
            s.joined[s.joined_count], s.joined[s.joined_count + 1] = origin, target
            s.joined_count += 2
    s.touched[robot] = True


def count_job(s: State, task: int, robot: int, sign: int) -> None:
    job, route = job_of(s.problem, task, robot), s.trial.route + robot
    route.busy += sign * job.time
    route.cost += sign * job.cost
    route.energy += sign * job.energy
    route.moved += sign * job.moved
    route.size += sign


def link(s: State, task: int, after: int) -> None:
    visit = s.trial.visit
    robot, before = visit[after].robot, visit[after].next
    s.trial.left_out -= visit[task].robot == LEFT_OUT
    visit[task].robot, busy = robot, s.trial.route[robot].busy
    count_job(s, task, robot, 1)
    join(s, robot, after, task)
    join(s, robot, task, before)
    if s.problem.timed_tasks:
        enter_stretch(s, task, s.trial.route[robot].busy - busy)
    s.work += 6


def unlink(s: State, task: int) -> None:
    visit = s.trial.visit + task
    robot, route = visit.robot, s.trial.route + visit.robot
    busy = route.busy
    count_job(s, task, robot, -1)
    route.busy -= visit.leg.time
    route.cost -= visit.leg.cost
    route.energy -= visit.leg.meters * s.problem.robot[robot].energy_per_meter
    route.blocked -= visit.leg.blocked
    join(s, robot, visit.previous, visit.next)
    if s.problem.timed_tasks:
        leave_stretch(s, task, busy - route.busy)
    detach(s, task, REMOVED)
    s.work += 4


def detach(s: State, task: int, status: int) -> None:
    """Mark a task that is in no route as REMOVED or LEFT_OUT."""
    visit = s.trial.visit + task
    s.trial.left_out += (status == LEFT_OUT) - (visit.robot == LEFT_OUT)
    visit.previous = visit.next = s.problem.nowhere
    visit.robot, visit.leg = status, Leg(0.0, 0.0, 0.0, 0.0)
    if visit.timed_by != task:
        visit.timed_by = s.problem.nowhere
        return
    timing = s.trial.timing + task
    timing.previous = timing.next = s.problem.nowhere
    timing.lead = timing.lag = 0.0
    timing.duration = s.problem.task[task].least_duration if status == REMOVED else 0.0


def eject(s: State, task: int) -> None:
    """Take a task out of its route, to be put back later in this round."""
    unlink(s, task)
    s.pool[s.pool_size] = task
    s.pool_size += 1


def recount(s: State, robot: int) -> None:
    """Add a route up afresh, so that rounding errors do not build up."""
    p, visit, route = s.problem, s.trial.visit, s.trial.route + robot
    busy = cost = energy = meters = lead = 0.0
    node = visit[start_of(p, robot)].next
    while node < p.tasks:
        job = job_of(p, node, robot)
        if visit[node].timed_by == node:
            s.trial.timing[node].lead, lead = lead + visit[node].leg.time, 0.0
        else:
            lead += visit[node].leg.time + job.time
        busy += visit[node].leg.time + job.time
        cost += visit[node].leg.cost + job.cost
        energy += job.energy
        meters += visit[node].leg.meters
        node = visit[node].next
    home = visit[node].leg
    route.busy, route.cost = busy + home.time, cost + home.cost
    route.energy = energy + (meters + home.meters) * p.robot[robot].energy_per_meter
    s.trial.timing[node].lead = lead + home.time
    if not p.has_teamwork:
        time_end(s, robot)
    s.work += route.size


def begin_round(s: State, rough: bool) -> None:
    s.rough, s.retimed, s.rebuilt, s.pool_size, s.joined_count = rough, False, False, 0, 0
    s.round_stamp = new_stamp(s)
    for robot in range(s.problem.robots):
        s.touched[robot] = False


def copy_changes(s: State, source: Solution, target: Solution) -> None:
    """Make two solutions equal again after a round: from the trial to keep it, into the trial to undo it."""
    p = s.problem
    target.left_out = source.left_out
    if s.rebuilt or (s.retimed and p.timed_tasks == p.possible_tasks):
        memcpy(target.visit, source.visit, (p.nowhere + 1) * sizeof(Visit))
        memcpy(target.timing, source.timing, (p.nowhere + 1) * sizeof(Timing))
        memcpy(target.route, source.route, p.robots * sizeof(Route))
        memcpy(target.order, source.order, p.timed_tasks * sizeof(p.tasks))
        s.work += p.nowhere // 3
        return
    if s.retimed:
        copy_times(s, source, target)
    for i in range(s.pool_size):
        copy_node(source, target, s.pool[i])
    along_routes = 0
    for robot in range(p.robots):
        if s.touched[robot]:
            target.route[robot] = source.route[robot]
            along_routes += source.route[robot].size
    if not p.timed_tasks and s.joined_count < min(2 * along_routes, p.tasks):
        for i in range(s.joined_count):
            target.visit[s.joined[i]] = source.visit[s.joined[i]]
        s.work += s.joined_count // 2
        return
    for robot in range(p.robots):
        node = start_of(p, robot) if s.touched[robot] else p.nowhere
        while node != p.nowhere:
            copy_node(source, target, node)
            node = source.visit[node].next
    s.work += along_routes


def copy_node(source: Solution, target: Solution, node: int) -> None:
    target.visit[node] = source.visit[node]
    if source.visit[node].timed_by == node:
        target.timing[node] = source.timing[node]


def copy_times(s: State, source: Solution, target: Solution) -> None:
    p = s.problem
    for i in range(p.timed_tasks):
        target.timing[p.timed_task[i]], target.order[i] = source.timing[p.timed_task[i]], source.order[i]
    for robot in range(p.robots):
        target.timing[end_of(p, robot)] = source.timing[end_of(p, robot)]
        target.route[robot].end = source.route[robot].end
    s.work += p.timed_tasks // 2


def is_unchanged(s: State) -> bool:
    """Whether every task of the pool went back to where it was."""
    for i in range(s.pool_size):
        if s.trial.visit[s.pool[i]].previous != s.current.visit[s.pool[i]].previous:
            return False
    return True
