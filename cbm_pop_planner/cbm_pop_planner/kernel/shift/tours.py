"""Edits to the trial solution's tours, and the survey that prepares a tour for pricing."""

from cython import address, sizeof
from cython.cimports.cbm_pop_planner.kernel.layout import end_of, excess, job_of, larger, smaller, start_of
from cython.cimports.cbm_pop_planner.kernel.shift.driving import drive_to, floor_after, late_rate, path_through, way_of
from cython.cimports.cbm_pop_planner.kernel.shift.layout import (
    BEYOND,
    NEVER,
    ROUNDING,
    Call,
    Demand,
    Departure,
    Shift,
    Splice,
    Tours,
    is_stop,
    is_task,
    node_of,
    robot_of,
)
from cython.cimports.cbm_pop_planner.kernel.shift.ways import idle_way
from cython.cimports.libc.string import memcpy, memmove, memset


def blank_call(call: Call, node: int) -> None:
    memset(call, 0, sizeof(Call))
    call.node, call.opens, call.ready, call.closes, call.moment = node, -NEVER, -NEVER, NEVER, -BEYOND


def task_call(t: Shift, call: Call, task: int) -> None:
    """With its own limits, and as yet on no robot."""
    ties = t.rules.ties + task
    blank_call(call, task)
    call.opens, call.closes = ties.earliest_start, smaller(ties.deadline, NEVER)
    call.ready, call.change = larger(ties.released, -NEVER), t.extras.terms[task].change


def stop_call(t: Shift, call: Call, charger: int) -> None:
    blank_call(call, node_of(t, charger))
    call.opens, call.pace = t.extras.charger[charger].opens, t.extras.charger[charger].pace


def assign(t: Shift, call: Call, robot: int) -> None:
    job = job_of(t.problem, call.node, robot)
    call.duration, call.cost, call.energy = job.time, job.cost, job.energy
    call.lag = 0.0 if t.problem.robot[robot].drives_ahead else 1.0


def begin_tour(t: Shift, robot: int) -> None:
    """Leave only its start, for calls to be appended until `end_tour`."""
    tour, vehicle = t.trial.tour + robot, t.extras.vehicle + robot
    blank_call(tour.call, start_of(t.problem, robot))
    tour.call.left = Departure(t.problem.robot[robot].available_at, vehicle.energy, 0.0, 0.0, False)
    tour.call.load, tour.call.ahead, tour.call.finish, tour.size = vehicle.load, -NEVER, tour.call.left.time, 1


def end_tour(t: Shift, robot: int) -> None:
    tour = t.trial.tour + robot
    blank_call(tour.call + tour.size, end_of(t.problem, robot))
    tour.call[tour.size].closes = t.extras.vehicle[robot].deadline
    tour.size += 1
    for index in range(1, tour.size):
        measure_way(t, robot, index)


def measure_way(t: Shift, robot: int, index: int) -> None:
    tour = t.trial.tour + robot
    call = tour.call + index
    call.way = idle_way(t, robot) if tour.size == 2 else way_of(t, robot, tour.call[index - 1].node, call.node)
    t.s.work += 1


def relist(t: Shift, robot: int) -> None:
    """Make a tour from its route, with no stops. Each task keeps what is known of its ties."""
    tour, visit = t.trial.tour + robot, t.s.trial.visit
    begin_tour(t, robot)
    task = visit[start_of(t.problem, robot)].next
    while task < t.problem.tasks:
        call, was_on = tour.call + tour.size, t.s.current.visit[task].robot
        if was_on >= 0:
            call[0] = t.current.tour[was_on].call[t.current.index[task]]
        else:
            task_call(t, call, task)
        assign(t, call, robot)
        t.trial.index[task] = tour.size
        tour.size += 1
        task = visit[task].next
    end_tour(t, robot)
    t.s.work += 3 * tour.size


def close_gaps(t: Shift, robot: int, keeps_stops: bool) -> None:
    """Drop the calls of the tasks that have left its route."""
    tour, size, skipped = t.trial.tour + robot, 1, False
    for index in range(1, tour.size):
        call = tour.call + index
        if (is_task(t, call) and robot_of(t, call.node) != robot) or (is_stop(call) and not keeps_stops):
            skipped = True
            continue
        if skipped:
            call.way, skipped = way_of(t, robot, tour.call[size - 1].node, call.node), False
        if size < index:
            tour.call[size] = call[0]
        size += 1
    t.s.work += tour.size
    tour.size, t.has_gaps[robot], t.is_stale = size, False, True
    if size == 2:
        measure_way(t, robot, 1)


def remove_call(t: Shift, robot: int, index: int) -> None:
    tour = t.trial.tour + robot
    tour.size -= 1
    memmove(tour.call + index, tour.call + index + 1, (tour.size - index) * sizeof(Call))
    measure_way(t, robot, index)
    survey(t, robot)


def apply_splice(t: Shift, splice: Splice) -> None:
    """It leaves the route's list of tasks as it is."""
    tour, last = t.trial.tour + splice.robot, splice.first + 1 + splice.size
    memmove(tour.call + last, tour.call + splice.last, (tour.size - splice.last) * sizeof(Call))
    memcpy(tour.call + splice.first + 1, splice.call, splice.size * sizeof(Call))
    tour.size += last - splice.last
    for index in range(splice.first + 1, last + 1):
        measure_way(t, splice.robot, index)
    t.s.touched[splice.robot] = t.is_stale = True
    survey(t, splice.robot)


def survey(t: Shift, robot: int) -> None:
    survey_backward(t, robot)
    survey_forward(t, robot)
    survey_costs(t, robot)
    t.s.work += 4 * t.trial.tour[robot].size


def survey_backward(t: Shift, robot: int) -> None:
    tour, room = t.trial.tour + robot, t.extras.vehicle[robot].room
    end = tour.call + tour.size - 1
    end.demand, end.tail, end.rest, end.behind = Demand(end.closes, 0.0, NEVER, 0.0), 0.0, 0.0, NEVER
    tour.stops = 0
    for index in range(tour.size - 2, 0, -1):
        call, following = tour.call + index, tour.call + index + 1
        call.demand, call.behind = demand_of(call, following, room), following.behind
        call.tail = call.duration + larger(call.awaited_tail, following.way.time + following.tail)
        call.rest = call.energy + following.way.energy + following.rest
        if is_stop(call):
            tour.stops += 1
        else:
            t.trial.index[call.node] = index
            if call.moment > -BEYOND:
                call.behind = call.moment


def demand_of(call: Call, following: Call, room: float) -> Demand:
    """Where chargers differ in pace, it asks a little more than it has to."""
    onward, way = address(following.demand), address(following.way)
    time, energy = call.duration + way.time, call.energy + way.energy
    latest, needed = smaller(call.closes - call.duration, onward.latest - time), onward.energy + energy
    if following.ready + following.lag * way.time > onward.latest or call.opens > latest:
        latest = -BEYOND
    if onward.pace == 0 and not is_stop(call):
        return Demand(latest, needed, NEVER, 0.0)
    if_empty, pace = onward.latest_if_empty - time - onward.pace * energy, onward.pace
    if is_stop(call):
        at_least = smaller(latest, if_empty + pace * needed) - call.pace * needed
        if call.pace > pace > 0:
            at_least = smaller(at_least, if_empty + (pace - call.pace) * smaller((latest - if_empty) / pace, room))
        if_empty, pace, needed = at_least, call.pace, 0.0 if needed <= room + ROUNDING else 2 * BEYOND
    return Demand(latest, larger(needed, (larger(call.opens, call.ready) - if_empty) / pace), if_empty, pace)


def survey_forward(t: Shift, robot: int) -> None:
    """Behind a broken limit every departure is late, so only a change ahead of it can mend the tour."""
    tour, room = t.trial.tour + robot, t.extras.vehicle[robot].room
    left, waiting = tour.call.left, 0.0
    floor = floor_after(t, robot, address(left))
    for index in range(1, tour.size):
        call, previous = tour.call + index, tour.call + index - 1
        call.arrival, call.load = left.time + call.way.time, previous.load + call.change
        call.ahead = call.moment if call.moment > -BEYOND else previous.ahead
        if not drive_to(address(left), address(call.way), call, room, floor) or left.is_short:
            left.time = BEYOND
        call.left, floor = left, 0.0
        waiting += left.time - call.duration - call.arrival
    tour.is_sound, tour.waiting = left.time < BEYOND, waiting
    if tour.size == 2:
        tour.is_sound, tour.waiting, call.left.time = True, 0.0, call.arrival


def survey_costs(t: Shift, robot: int) -> None:
    tour, peak, pressure = t.trial.tour + robot, -BEYOND, 0.0
    for index in range(tour.size - 1, 0, -1):
        call, arrived = tour.call + index, tour.call[index - 1].left
        arrived.time, arrived.energy = call.arrival, arrived.energy - call.way.energy
        peak = larger(peak, call.load)
        call.peak, call.path = peak, path_through(address(arrived), call) if tour.is_sound else 0.0
        if t.extras.has_lateness:
            if is_task(t, call):
                pressure += late_rate(t, call, call.left.time)
            if excess(call.left.time - call.duration, call.arrival) > ROUNDING or not tour.is_sound:
                pressure = 0.0
            call.pressure = pressure
    if tour.size == 2 and not t.problem.robot[robot].under_way:
        tour.call[1].path = 0.0


def copy_tours(t: Shift, source: Tours, target: Tours) -> None:
    """Those that this round has changed."""
    for robot in range(t.problem.robots):
        if t.s.touched[robot] or t.has_learned:
            tour, calls = source.tour + robot, target.tour[robot].call
            memcpy(calls, tour.call, tour.size * sizeof(Call))
            target.tour[robot] = tour[0]
            target.tour[robot].call, t.has_gaps[robot] = calls, False
            for index in range(1, tour.size - 1):
                if not is_stop(calls + index):
                    target.index[calls[index].node] = index
            t.s.work += 2 * tour.size
    target.absent_count, target.missed = source.absent_count, source.missed
    memcpy(target.absent, source.absent, source.absent_count * sizeof(source.missed))
