# What inserting a task at one position adds to the badness. `insertion` inlines these.

from libc.math cimport INFINITY

from cbm_pop_planner.kernel.layout cimport (
    Insertion, Job, Leg, Prices, Problem, Robot, Route, State, TimeEffect, Timing, Visit,
    excess, job_of, larger, uniform,
)
from cbm_pop_planner.kernel.scoring cimport LEFT_OUT_PRICE, overrun
from cbm_pop_planner.kernel.stretches cimport finish_of
from cbm_pop_planner.kernel.task_times cimport awaited_until
from cbm_pop_planner.kernel.travel cimport leg_of


cdef inline double old_path_share() noexcept nogil:
    """Of the overrun of the path that an insertion lengthens: what counts as paid already."""
    return 0.6

cdef inline double price_of(State* s, const Insertion* insertion, int after) noexcept nogil:
    """Of inserting the task after a node, or infinity if leaving it out is better."""
    cdef const Problem* p = s.problem
    cdef const Prices* prices = &s.prices
    cdef int robot = s.trial.visit[after].robot, following = s.trial.visit[after].next
    cdef const Job* job = job_of(p, insertion.task, robot)
    cdef const Route* route = s.trial.route + robot
    cdef const Robot* limits = p.robot + robot
    cdef const Leg* old = &s.trial.visit[following].leg
    cdef Leg into = leg_of(p, robot, after, insertion.task), onward = leg_of(p, robot, insertion.task, following)
    cdef double added_time = into.time + job.time + onward.time - old.time
    cdef double added_energy = job.energy + (into.meters + onward.meters - old.meters) * limits.energy_per_meter
    cdef double overload = excess(route.energy + added_energy, limits.capacity) - excess(route.energy, limits.capacity)
    cdef TimeEffect effect
    if p.timed_tasks:
        effect = effect_with_waiting(s, insertion, after, into.time, job.time, onward.time)
    else:
        effect = effect_without_waiting(limits, route, added_time)
    cdef double penalty = (
        prices.overload * s.pressure[robot] * overload
        + prices.lateness * (1.0 if p.tied else s.pressure[robot]) * effect.lateness
        + prices.blocked * (into.blocked + onward.blocked - old.blocked)
    )
    cdef double price = (
        prices.cost * (into.cost + job.cost + onward.cost - old.cost)
        + prices.busy * added_time
        + prices.delay * effect.delay
        + prices.time * (overrun(prices, effect.path) - old_path_share() * overrun(prices, effect.old_path))
        + p.move_charge * job.moved
        + prices.noise * uniform(s)
    )
    s.work += 3
    return price + penalty if penalty < LEFT_OUT_PRICE else INFINITY

cdef inline TimeEffect effect_without_waiting(const Robot* robot, const Route* route, double added) noexcept nogil:
    cdef double end = robot.available_at + route.busy + added + robot.tail
    return TimeEffect(end, route.end, excess(end, robot.deadline) - excess(route.end, robot.deadline), 0.0)

cdef inline TimeEffect effect_with_waiting(
    State* s, const Insertion* insertion, int after, double into, double duration, double onward
) noexcept nogil:
    """From when the robot would get to the next timed node, and that node's tail and latest start."""
    cdef const Visit* visit = s.trial.visit
    cdef int robot = visit[after].robot, following = visit[after].next, behind = visit[following].timed_by
    cdef const Timing* target = s.trial.timing + behind
    cdef bint drives_ahead = s.problem.robot[robot].drives_ahead
    cdef double old_leg = visit[following].leg.time, old_arrival = s.trial.timing[target.previous].finish + target.lead
    cdef double free, finish = 0.0, arrival, awaited
    if insertion.timed:
        free = s.trial.timing[after].finish if after == target.previous else finish_of(s, after, insertion.stamp)
        finish = larger(free + into, insertion.ready if drives_ahead else larger(insertion.ready, insertion.awaited + into))
        finish += duration
        arrival = finish + onward + (0.0 if following == behind else old_arrival - free - old_leg)
    else:
        arrival = old_arrival + into + duration + onward - old_leg
    if not drives_ahead and following == behind and behind < s.problem.tasks:
        awaited = awaited_until(s.problem, s.trial.timing, behind)
        arrival, old_arrival = larger(arrival, awaited + onward), larger(old_arrival, awaited + old_leg)
    cdef TimeEffect effect
    effect.path = larger(arrival + target.tail, finish + insertion.tail)
    effect.lateness = larger(arrival - target.latest, excess(finish, insertion.due))
    effect.delay = excess(arrival, target.finish - target.duration if following == behind else old_arrival)
    effect.old_path = s.trial.route[robot].end
    if s.trial.route[robot].size:
        effect.old_path = old_arrival + target.tail
        effect.lateness -= excess(old_arrival, target.latest)
    return effect
