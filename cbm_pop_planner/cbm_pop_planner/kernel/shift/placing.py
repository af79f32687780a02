"""Placing one unit: a task, the best of its options, a pickup with its delivery, or a group."""

from cython import address, sizeof
from cython.cimports.cbm_pop_planner.kernel.layout import (
    NEARBY,
    NONE,
    REMOVED,
    ROUTE_ENDS,
    below,
    can_do,
    larger,
    new_stamp,
    smaller,
    uniform,
)
from cython.cimports.cbm_pop_planner.kernel.routes import link
from cython.cimports.cbm_pop_planner.kernel.shift.bundles import has_predecessors, pass_over_options
from cython.cimports.cbm_pop_planner.kernel.shift.insertion import prepare, scan_tour
from cython.cimports.cbm_pop_planner.kernel.shift.labelling import (
    add_waypoint,
    begin_stretch,
    choose_stops,
    write_splice,
)
from cython.cimports.cbm_pop_planner.kernel.shift.layout import (
    NEVER,
    Call,
    Placement,
    Shared,
    Shift,
    call_of,
    charger_of,
    is_stop,
    robot_of,
)
from cython.cimports.cbm_pop_planner.kernel.shift.nearby import mark_nearby
from cython.cimports.cbm_pop_planner.kernel.shift.stops import price_between
from cython.cimports.cbm_pop_planner.kernel.shift.ties import make_request
from cython.cimports.cbm_pop_planner.kernel.shift.tours import apply_splice, survey
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcpy

ONE_OPTION_RATE = 0.2  # of a `one_of`'s placements: those that take a random option, which may pay only later
PATIENCE_RATE = 0.15  # of the calls that need a slot: those that let others go first for a while


def place_unit(t: Shift, task: int, limit: float) -> bool:
    """False if it fits nowhere at a price below the limit. Some members of a group may be placed even then."""
    search = address(t.search)
    search.latest_start, search.group_tail, search.group_rate, search.group = NEVER, 0.0, 0.0, new_stamp(t.s)
    if t.rules.ties[task].members > 1:
        return place_group(t, t.rules.ties[task].unit)
    begin_search(t, limit)
    search_options(t, task)
    if search.splice.robot == NONE:
        return False
    apply_best(t)
    return True


def begin_search(t: Shift, limit: float) -> None:
    t.search.best.price, t.search.splice.robot = limit, NONE


def first_option(t: Shift, task: int) -> int:
    """A random option, to be taken if it fits at all; or NONE, for all options to compete."""
    if t.rules.ties[task].next_option == task or t.s.prices.noise == 0 or uniform(t.s) >= ONE_OPTION_RATE:
        return NONE
    while uniform(t.s) < 0.8:
        task = t.rules.ties[task].next_option
    return task


def search_options(t: Shift, task: int) -> None:
    search, drawn = address(t.search), first_option(t, task)
    option = first = task if drawn == NONE else drawn
    while True:
        if robot_of(t, option) == REMOVED and has_predecessors(t, option):
            make_request(t, address(search.task), option)
            search.closes, search.awaited_tail = search.task.call.closes, search.task.call.awaited_tail
            search.is_pair = t.extras.terms[option].is_paired
            if search.is_pair:
                search_deliveries(t, option)
            else:
                search_tours(t)
        option = t.rules.ties[option].next_option
        if option == first or (drawn != NONE and search.splice.robot != NONE):
            break


def search_deliveries(t: Shift, pickup: int) -> None:
    search, drawn = address(t.search), first_option(t, t.extras.terms[pickup].delivery)
    option = first = t.extras.terms[pickup].delivery if drawn == NONE else drawn
    while True:
        if robot_of(t, option) == REMOVED and has_predecessors(t, option):
            make_request(t, address(search.delivery), option)
            if search.delivery.stays != 0:
                search.delivery.stays += search.task.call.change
            search_tours(t)
        option = t.rules.ties[option].next_option
        if option == first or (drawn != NONE and search.splice.robot != NONE):
            break


def search_tours(t: Shift) -> None:
    """Make `search.splice` the best placement of the requests, if that beats what it holds."""
    search, task = address(t.search), t.search.task.call.node
    search.is_narrow = t.scope == NEARBY and t.extras.terms[task].pickup == NONE and mark_nearby(t)
    try_positions(t)
    if search.is_narrow and search.best.price == INFINITY:
        search.is_narrow = False
        try_positions(t)


def try_positions(t: Shift) -> None:
    search, robots, pickup = address(t.search), t.problem.robots, t.extras.terms[t.search.task.call.node].pickup
    search.best.robot, search.hopefuls, offset = NONE, 0, below(t.s, robots)
    for step in range(robots):
        robot = step + offset if step + offset < robots else step + offset - robots
        if can_take(t, robot) and (pickup == NONE or robot_of(t, pickup) == robot):
            first = t.trial.tour[robot].size - 2 if t.scope == ROUTE_ENDS else 0
            scan_tour(t, robot, first if pickup == NONE else max(first, t.trial.index[pickup]))
    if search.best.robot != NONE:
        write_placement(t, address(search.best))
    for i in range(search.hopefuls):
        if search.hopeful[i].price < search.best.price and t.extras.vehicle[search.hopeful[i].robot].chargers:
            try_hopeful(t, search.hopeful + i)
    if search.splice.robot == NONE and search.hopefuls and t.is_bold and t.extras.has_short_cuts:
        write_placement(t, search.hopeful + below(t.s, min(search.hopefuls, 2)))  # the next task may mend the tour


def can_take(t: Shift, robot: int) -> bool:
    search = address(t.search)
    if search.taken[robot] == search.group or not can_do(t.problem, search.task.call.node, robot):
        return False
    return not search.is_pair or can_do(t.problem, search.delivery.call.node, robot)


def write_placement(t: Shift, placement: Placement) -> None:
    """With the tour's stops as they are."""
    search, splice, last = address(t.search), address(t.search.splice), max(placement.after, placement.delivery_after)
    prepare(t, placement.robot)
    splice.robot, splice.first, splice.last, splice.size = placement.robot, placement.after, last + 1, 1
    splice.call[0] = search.task.call
    if search.is_pair:
        between = last - placement.after
        memcpy(splice.call + 1, t.trial.tour[placement.robot].call + placement.after + 1, between * sizeof(Call))
        splice.call[between + 1], splice.size = search.delivery.call, between + 2


def try_hopeful(t: Shift, placement: Placement) -> None:
    """Choose the stops afresh, from the one before the placement to the one behind it."""
    search, robot, tour = address(t.search), placement.robot, t.trial.tour + placement.robot
    first = past_next_stop(t, robot, placement.after, -1)
    last = past_next_stop(t, robot, max(placement.after, placement.delivery_after) + 1, 1)
    unchanged = prepare(t, robot) - price_between(t, robot, first, last)
    begin_stretch(t, robot)
    for index in range(first, last + 1):
        if not is_stop(tour.call + index):
            add_waypoint(t, tour.call + index)
        if index == placement.after:
            add_waypoint(t, address(search.task.call))
        if index == placement.delivery_after:
            add_waypoint(t, address(search.delivery.call))
    if choose_stops(t, search.best.price - unchanged):
        write_splice(t, address(search.splice))
        search.best.price, search.splice.first, search.splice.last = t.labelling.budget + unchanged, first, last


def past_next_stop(t: Shift, robot: int, index: int, step: int) -> int:
    """From a call on in one direction, the first beyond the next stops; or that end of the tour."""
    tour = t.trial.tour + robot
    while 0 < index < tour.size - 1 and (t.is_thorough or not is_stop(tour.call + index)):
        index += step
    while is_stop(tour.call + index):
        index += step
    return index


def apply_best(t: Shift) -> None:
    """Put the splice into its tour, and its new tasks into the route."""
    splice, tour = address(t.search.splice), t.trial.tour + t.search.splice.robot
    apply_splice(t, splice)
    after = splice.first
    while is_stop(tour.call + after):
        after -= 1
    for index in range(splice.first + 1, splice.first + 1 + splice.size):
        call = tour.call + index
        if is_stop(call):
            if t.extras.charger[charger_of(t, call)].is_contended:
                draw_patience(t, call)
            continue
        if robot_of(t, call.node) == REMOVED:
            link(t.s, call.node, tour.call[after].node)
            pass_over_options(t, call.node)
            if t.rules.ties[call.node].end_turn:
                draw_patience(t, call)
            if t.extras.terms[call.node].is_tied:
                set_moment(t, splice.robot, call)
        after = index


def draw_patience(t: Shift, call: Call) -> None:
    if t.s.prices.noise > 0 and uniform(t.s) < PATIENCE_RATE:
        call.patience = (
            (2 * t.problem.task_time + call.duration + call.pace * call.rest) * uniform(t.s) * 2 * uniform(t.s)
        )


def set_moment(t: Shift, robot: int, call: Call) -> None:
    """As near to its start as its neighbours on the tour and its ties allow."""
    request = address(t.search.task)
    make_request(t, request, call.node)
    after, before = larger(request.after, (call - 1).ahead), smaller(request.before, (call + 1).behind)
    call.moment = moment_between(t, after, before, call.left.time - call.duration)
    survey(t, robot)


def moment_between(t: Shift, after: float, before: float, wanted: float) -> float:
    margin = smaller((before - after) / 2, 1e-6 * t.problem.task_time)
    return smaller(larger(wanted, after + margin), before - margin)


def place_group(t: Shift, unit: int) -> bool:
    """Member by member. Each narrows the times and the moments that are left for the others."""
    search, request = address(t.search), address(t.search.task)
    if not has_predecessors(t, unit):
        return False
    shared, task = Shared(-NEVER, -NEVER, NEVER), unit
    while task != NONE:
        make_request(t, request, task)
        shared.opens, shared.before = larger(shared.opens, request.call.opens), smaller(shared.before, request.before)
        shared.after, task = request.after, t.rules.ties[task].next_member
    for _ in range(t.rules.ties[unit].members):
        task = hardest_member(t, unit)
        make_request(t, request, task)
        request.call.opens, request.after, request.before = shared.opens, shared.after, shared.before
        search.is_pair, search.closes, search.awaited_tail = False, request.call.closes, request.call.awaited_tail
        begin_search(t, INFINITY)
        search_tours(t)
        if search.splice.robot == NONE:
            return False
        apply_best(t)
        narrow(t, task, address(shared))
    moment, task = moment_between(t, shared.after, shared.before, shared.opens), unit
    while task != NONE:
        call_of(t, task).opens, call_of(t, task).moment = shared.opens, moment
        survey(t, robot_of(t, task))
        task = t.rules.ties[task].next_member
    return True


def hardest_member(t: Shift, unit: int) -> int:
    """Of those that are still to be placed: as a rule, one that few robots can do."""
    task, hardest, fewest = unit, unit, INFINITY
    while task != NONE:
        terms = t.extras.terms + task
        able = (1 if terms.pickup != NONE else terms.able) + 1.5 * uniform(t.s)
        if robot_of(t, task) == REMOVED and able < fewest:
            hardest, fewest = task, able
        task = t.rules.ties[task].next_member
    return hardest


def narrow(t: Shift, task: int, shared: Shared) -> None:
    """Take in what a member that has just been placed asks of the others."""
    search, call, prices = address(t.search), call_of(t, task), address(t.s.prices)
    shared.opens = larger(shared.opens, call.left.time - call.duration)
    shared.after, shared.before = larger(shared.after, (call - 1).ahead), smaller(shared.before, (call + 1).behind)
    search.latest_start, search.group_tail = (
        smaller(search.latest_start, call.demand.latest),
        larger(search.group_tail, call.tail),
    )
    search.group_rate += prices.delay + prices.busy + prices.cost * call.pressure
    search.taken[robot_of(t, task)] = search.group
