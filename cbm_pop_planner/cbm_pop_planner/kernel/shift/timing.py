"""Timing all tours together, with their precedences, groups and slots. This has the last word on any solution.

A slot goes to whoever asks first, so a queue cannot deadlock. The search changes the order by a call's patience.
Only a solution from outside brings its own order, as tickets.
"""

from cython import NULL, address
from cython.cimports.cbm_pop_planner.kernel.layout import NONE, excess, larger, new_stamp
from cython.cimports.cbm_pop_planner.kernel.shift.driving import late_cost, opening
from cython.cimports.cbm_pop_planner.kernel.shift.layout import (
    BEYOND,
    NEVER,
    ROUNDING,
    Call,
    Meeting,
    Progress,
    Shift,
    Slot,
    Ticket,
    call_of,
    charger_of,
    is_stop,
    is_task,
    robot_of,
)


def time_all(t: Shift, is_given: bool) -> bool:
    """Set every call's times and every route's end and cost. False if a call is late, or the tours deadlock."""
    table = address(t.timetable)
    begin_timing(t, is_given)
    while True:
        has_moved = False
        for robot in range(t.problem.robots):
            if table.progress[robot].call != NULL and table.progress[robot].turn == NEVER:
                has_moved |= advance(t, robot)
        t.s.work += t.problem.robots // 4
        if not (has_moved and t.extras.has_ties):
            robot = first_in_line(t)
            if robot != NONE:
                serve(t, robot)
            elif not has_moved:
                break
    for robot in range(t.problem.robots):
        if table.progress[robot].call != NULL:
            blame(t, table.progress[robot].call)
    t.s.work += 2 * table.timed
    return not table.has_fault


def begin_timing(t: Shift, is_given: bool) -> None:
    table, stops = address(t.timetable), 0
    table.timed, table.stamp, table.is_given, table.culprit = 0, new_stamp(t.s), is_given, NONE
    for slot in range(t.extras.slots):
        table.slot[slot] = Slot(t.extras.free_at[slot], -NEVER, 0)
    for robot in range(t.problem.robots):
        tour = t.trial.tour + robot
        table.progress[robot] = Progress(tour.call + 1, tour.call.left.time, 0.0, NEVER)
        stops += tour.stops
    table.has_fault = stops > t.extras.most_stops
    for robot in range(t.problem.robots if table.has_fault else 0):
        table.progress[robot].call = NULL


def first_in_line(t: Shift) -> int:
    progress, first, soonest = t.timetable.progress, -1, NEVER
    for robot in range(t.problem.robots):
        if progress[robot].turn < soonest:
            first, soonest = robot, progress[robot].turn
    return first


def advance(t: Shift, robot: int) -> bool:
    """Time its calls until one has to wait for another robot, or asks for a slot. Returns whether any was timed."""
    own, timed = t.timetable.progress + robot, t.timetable.timed
    meeting = Meeting(0.0, 0.0, 0.0, 0.0, False)
    while own.call != NULL:
        call = own.call
        if not is_stop(call) and (not is_task(t, call) or t.rules.ties[call.node].is_free):
            finish_call(t, robot, larger(own.clock + call.way.time, opening(call, address(call.way))))
        elif not gather(t, robot, address(meeting)):
            break
        elif meeting.needs_slots and not t.timetable.is_given:
            own.turn = start_of_meeting(address(meeting)) + meeting.patience
            break
        else:
            serve(t, robot)
    return t.timetable.timed > timed


def gather(t: Shift, robot: int, meeting: Meeting) -> bool:
    """Work out when the robot's next call can start, but for its slots. False if that is not known yet."""
    own = t.timetable.progress + robot
    call = own.call
    t.s.work += 3
    if is_stop(call):
        meeting[0] = Meeting(own.clock + call.way.time, -NEVER, 0.0, call.patience, True)
        return is_next(t, address(call.ticket))
    meeting[0], task = Meeting(-NEVER, -NEVER, 0.0, 0.0, False), t.rules.ties[call.node].unit
    while task != NONE:
        if not add_member(t, task, meeting):
            return False
        task = t.rules.ties[task].next_member
    return True


def add_member(t: Shift, task: int, meeting: Meeting) -> bool:
    ties, call, own = t.rules.ties + task, call_of(t, task), t.timetable.progress + robot_of(t, task)
    if own.call != call:
        return False
    for i in range(ties.first_predecessor, ties.end_predecessor):
        link = t.rules.link + i
        if robot_of(t, link.task) >= 0:
            if t.s.mark[link.task] != t.timetable.stamp:
                return False
            meeting.ready = larger(meeting.ready, call_of(t, link.task).finish + link.gap)
    for turn in range(ties.first_turn, ties.end_turn):
        meeting.needs_slots = True
        if not is_next(t, t.timetable.ticket + turn):
            return False
    meeting.arrival = larger(larger(meeting.arrival, ties.earliest_start), own.clock + call.way.time)
    meeting.ready, meeting.lag = larger(meeting.ready, ties.released), larger(meeting.lag, call.lag * call.way.time)
    meeting.patience = larger(meeting.patience, call.patience)
    return True


def is_next(t: Shift, ticket: Ticket) -> bool:
    return not t.timetable.is_given or t.timetable.slot[ticket.slot].served == ticket.place


def start_of_meeting(meeting: Meeting) -> float:
    return larger(meeting.arrival, meeting.ready + meeting.lag)


def serve(t: Shift, robot: int) -> None:
    """Time the robot's next call, which waits for nothing but slots."""
    call, meeting = t.timetable.progress[robot].call, Meeting(0.0, 0.0, 0.0, 0.0, False)
    gather(t, robot, address(meeting))
    if not is_stop(call):
        serve_unit(t, t.rules.ties[call.node].unit, address(meeting))
        return
    charger = t.extras.charger + charger_of(t, call)
    take_slot(t, address(call.ticket), charger.first_slot, charger.end_slot, address(meeting))
    call.awaited, call.patience = meeting.ready, meeting.patience if charger.is_contended else 0.0
    finish_call(t, robot, start_of_meeting(address(meeting)))
    t.timetable.slot[call.ticket.slot].free = call.finish


def serve_unit(t: Shift, unit: int, meeting: Meeting) -> None:
    rules, table, task = t.rules, address(t.timetable), unit
    while task != NONE:
        for turn in range(rules.ties[task].first_turn, rules.ties[task].end_turn):
            take_slot(t, table.ticket + turn, rules.turn[turn].first_slot, rules.turn[turn].end_slot, meeting)
        task = rules.ties[task].next_member
    task = unit
    while task != NONE:
        call = call_of(t, task)
        call.awaited, call.patience = meeting.ready, meeting.patience
        finish_call(t, robot_of(t, task), start_of_meeting(meeting))
        for turn in range(rules.ties[task].first_turn, rules.ties[task].end_turn):
            table.slot[table.ticket[turn].slot].free = call.finish
        task = rules.ties[task].next_member


def take_slot(t: Shift, ticket: Ticket, first: int, end: int, meeting: Meeting) -> None:
    """Of those that are free in time the one that was freed last, and else the first to be free.

    With a given ticket, the meeting gets the patience that would have let the same users go first.
    """
    slots, start = t.timetable.slot, start_of_meeting(meeting)
    wanted, best = start - meeting.lag, ticket.slot if t.timetable.is_given else first
    if t.timetable.is_given:
        meeting.patience = larger(meeting.patience, excess(slots[best].last_turn + ROUNDING, start))
    else:
        for slot in range(first + 1, end):
            free, rival = slots[slot].free, slots[best].free
            if (rival < free <= wanted) or (rival > wanted and free < rival):
                best = slot
    if slots[best].free > wanted:
        meeting.ready = larger(meeting.ready, slots[best].free)
    ticket[0] = Ticket(best, slots[best].served)
    slots[best] = Slot(BEYOND, start + meeting.patience, slots[best].served + 1)
    t.s.work += 2 + (end - first) // 2


def finish_call(t: Shift, robot: int, start: float) -> None:
    table, own, tour = address(t.timetable), t.timetable.progress + robot, t.trial.tour + robot
    call, deadline = own.call, NEVER
    call.start, call.finish = start, start + call.duration + call.pace * call.amount
    own.cost += call.way.cost + call.cost + late_cost(t, call, call.finish)
    own.call, own.clock, own.turn, table.order[table.timed] = call + 1, call.finish, NEVER, call
    table.timed += 1
    if is_task(t, call):
        t.s.mark[call.node], deadline = table.stamp, t.rules.ties[call.node].deadline
    elif not is_stop(call):
        route, own.call = t.s.trial.route + robot, NULL
        route.end, route.cost = call.finish if tour.size > 2 or t.problem.robot[robot].under_way else 0.0, own.cost
        deadline = call.closes if tour.size > 2 else NEVER
    if call.finish > deadline + ROUNDING or call.finish > NEVER:
        blame(t, call)


def blame(t: Shift, call: Call) -> None:
    """The first fault is laid on the call's task, or on the last one before it."""
    while is_stop(call) or t.problem.tasks + t.problem.robots <= call.node < t.problem.nowhere:
        call -= 1
    if t.timetable.culprit == NONE and is_task(t, call):
        t.timetable.culprit = call.node
    t.timetable.has_fault = True
