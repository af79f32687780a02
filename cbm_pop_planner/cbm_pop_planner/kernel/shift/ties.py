"""What other routes ask of a call, put as its own limits. So an insertion is priced on one tour alone."""

from cython import address
from cython.cimports.cbm_pop_planner.kernel.layout import NONE, REMOVED, larger, new_stamp, smaller
from cython.cimports.cbm_pop_planner.kernel.shift.layout import (
    NEVER,
    ROUNDING,
    Call,
    Request,
    Shift,
    call_of,
    charger_of,
    is_stop,
    is_task,
    robot_of,
)
from cython.cimports.cbm_pop_planner.kernel.shift.tours import survey, task_call


def learn_ties(t: Shift, with_moments: bool) -> None:
    """After `time_all`. While tasks are removed the moments must stay, since they keep room for those."""
    table = address(t.timetable)
    for rank in range(table.timed - 1, -1, -1):
        call = table.order[rank]
        learn_call(t, call)
        if is_task(t, call) and t.extras.terms[call.node].is_tied:
            ties = t.rules.ties + call.node
            if with_moments:
                call.moment = call.start + (rank + 1) * 1e-9 * (t.problem.task_time + call.start)
            if ties.members > 1 and ties.unit == call.node:
                learn_group(t, call.node, call.moment)
    for robot in range(t.problem.robots):
        survey(t, robot)
    t.has_learned, t.is_stale = True, False
    t.s.work += 2 * table.timed


def learn_call(t: Shift, call: Call) -> None:
    """Until the next survey, its demand and its tail are those of the amounts as they are."""
    following, span = call + 1, call.finish - call.start
    if not (is_stop(call) or is_task(t, call)):
        call.demand.latest, call.tail = call.closes, 0.0
        return
    if is_stop(call):
        learn_queue(t, call)
    if is_stop(call) or not t.rules.ties[call.node].is_free:
        call.ready = call.awaited
    if is_task(t, call) and t.extras.terms[call.node].is_tied:
        learn_successors(t, call)
    call.demand.latest = smaller(call.closes, following.demand.latest - following.way.time) - span
    call.tail = span + larger(call.awaited_tail, following.way.time + following.tail)


def learn_successors(t: Shift, call: Call) -> None:
    ties = t.rules.ties + call.node
    call.opens, call.closes, call.awaited_tail = ties.earliest_start, smaller(ties.deadline, NEVER), 0.0
    for i in range(ties.first_successor, ties.end_successor):
        if robot_of(t, t.rules.link[i].task) >= 0:
            other = call_of(t, t.rules.link[i].task)
            wait = t.rules.link[i].gap + other.lag * other.way.time
            call.closes = smaller(call.closes, other.demand.latest - wait)
            call.awaited_tail = larger(call.awaited_tail, other.tail + wait)


def learn_group(t: Shift, unit: int, moment: float) -> None:
    """Its members share their start, their latest start and their tail."""
    latest, tail, task = NEVER, 0.0, unit
    while task != NONE:
        call, task = call_of(t, task), t.rules.ties[task].next_member
        latest, tail = smaller(latest, call.demand.latest), larger(tail, call.tail)
    task = unit
    while task != NONE:
        call, task = call_of(t, task), t.rules.ties[task].next_member
        if call.demand.latest > latest:
            call.closes = latest + call.duration
        if call.tail < tail:
            call.awaited_tail = tail - call.duration
        if call.start > (call - 1).finish + call.way.time + ROUNDING:
            call.opens = call.start
        call.demand.latest, call.tail, call.moment = latest, tail, moment


def learn_waits(t: Shift) -> None:
    """In place of `learn_ties`, where only slots couple the routes. Most tours then stay as they are."""
    for robot in range(t.problem.robots):
        tour, has_changed = t.trial.tour + robot, False
        for index in range(1, tour.size - 1 if tour.stops or t.rules.task_turns else 0):
            call = tour.call + index
            if is_stop(call):
                learn_queue(t, call)
            if (is_stop(call) or t.rules.ties[call.node].end_turn) and call.ready != call.awaited:
                call.ready, has_changed = call.awaited, True
        if has_changed:
            survey(t, robot)
            t.s.touched[robot] = True
        t.s.work += tour.size // 2


def learn_queue(t: Shift, stop: Call) -> None:
    """A running mean of the waits at each charger."""
    queue, wait = t.labelling.queue + charger_of(t, stop), stop.start - (stop - 1).finish - stop.way.time
    queue[0] += 0.1 * (wait - queue[0])


def make_request(t: Shift, request: Request, task: int) -> None:
    terms = t.extras.terms + task
    task_call(t, address(request.call), task)
    request.after, request.before = -NEVER, NEVER
    request.stays = terms.change if terms.delivery == NONE else 0.0
    if terms.is_tied:
        look_back(t, request, t.rules.ties[task].unit, 0.0, new_stamp(t.s))
        look_on(t, request, task, 0.0, new_stamp(t.s))


def look_back(t: Shift, request: Request, unit: int, lead: float, stamp: int) -> None:
    """At the planned tasks that a unit waits for, directly or through removed ones."""
    rules, task = t.rules, unit
    while task != NONE:
        for i in range(rules.ties[task].first_predecessor, rules.ties[task].end_predecessor):
            other, wait = rules.link[i].task, lead + rules.link[i].gap
            if robot_of(t, other) >= 0:
                call = call_of(t, other)
                request.call.ready = larger(request.call.ready, call.left.time + wait)
                request.after = larger(request.after, call.moment)
            elif stands_in(t, other, stamp):
                look_back(t, request, rules.ties[other].unit, wait + t.problem.task[other].least_duration, stamp)
            t.s.work += 2
        task = rules.ties[task].next_member


def look_on(t: Shift, request: Request, task: int, lead: float, stamp: int) -> None:
    """At the planned tasks that wait for a task, directly or through removed ones."""
    rules, own = t.rules, address(request.call)
    for i in range(rules.ties[task].first_successor, rules.ties[task].end_successor):
        other, wait = rules.link[i].task, lead + rules.link[i].gap
        if robot_of(t, other) >= 0:
            call = call_of(t, other)
            wait += call.lag * call.way.time
            own.closes = smaller(own.closes, call.demand.latest - wait)
            own.awaited_tail = larger(own.awaited_tail, call.tail + wait)
            request.before = smaller(request.before, call.moment)
        elif stands_in(t, other, stamp):
            member = rules.ties[other].unit
            while member != NONE:
                look_on(t, request, member, wait + t.problem.task[member].least_duration, stamp)
                member = rules.ties[member].next_member
        t.s.work += 2


def stands_in(t: Shift, task: int, stamp: int) -> bool:
    """Whether a task is removed and sure to come back, which an option is not. It says so only once for a stamp."""
    ties = t.rules.ties + task
    if robot_of(t, task) != REMOVED or ties.next_option != task or t.s.mark[ties.unit] == stamp:
        return False
    t.s.mark[ties.unit] = stamp
    return True
