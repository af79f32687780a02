"""The cheapest positions on one tour for a task, alone or with its delivery, with the tour's stops as they are.

A position that lacks only energy is hopeful: `placing` then tries it with other stops.
"""

from cython import address
from cython.cimports.cbm_pop_planner.kernel.layout import NONE, excess, job_of, larger, smaller, uniform
from cython.cimports.cbm_pop_planner.kernel.shift.driving import (
    drive_to,
    late_cost,
    path_price,
    price_behind,
    rejoin,
    way_of,
    way_price,
)
from cython.cimports.cbm_pop_planner.kernel.shift.layout import (
    FOR_BOTH,
    HOPEFULS,
    Call,
    Placement,
    Request,
    Shift,
    Trip,
    Way,
)
from cython.cimports.cbm_pop_planner.kernel.shift.tours import assign
from cython.cimports.libc.math import INFINITY

BLINK_RATE = 0.01
FEW_HOPEFULS = 3  # in a round that is not thorough


def scan_tour(t: Shift, robot: int, first: int) -> None:
    """Try the positions from the one after call `first` on."""
    search, tour, payload = address(t.search), t.trial.tour + robot, t.extras.vehicle[robot].payload
    task, price, lenient = address(search.task.call), prepare(t, robot), is_lenient(t, robot)
    soonest = larger(task.opens, task.ready) + task.duration
    if search.is_pair:
        price_detours(t, robot, first)
        if not t.extras.has_short_cuts and not lenient and price + search.detour[first].least >= search.best.price:
            return
    t.s.work += 4 + (tour.size - first) // (8 if search.is_narrow else 2)
    for index in range(first, tour.size - 1):
        if search.is_narrow and search.marks[robot][index] != FOR_BOTH:
            continue
        here, following = tour.call + index, tour.call + index + 1
        if (here.left.time + task.duration > task.closes and not lenient) or (index and here.load > payload):
            break
        if (following.demand.latest < soonest and not lenient) or here.load + task.change > payload:
            continue
        if not search.is_pair and search.task.stays > 0 and following.peak + search.task.stays > payload:
            continue
        if not t.extras.has_ties or has_room(t, address(search.task), here, search.task.after):
            try_task(t, robot, index, price)


def prepare(t: Shift, robot: int) -> float:
    """Fit the requests to the robot. Returns their price wherever they go."""
    search, task = address(t.search), address(t.search.task.call)
    assign(t, task, robot)
    task.closes = smaller(search.closes, search.latest_start + task.duration)
    task.awaited_tail = larger(search.awaited_tail, search.group_tail - task.duration)
    if not search.is_pair:
        return job_price(t, task, robot)
    assign(t, address(search.delivery.call), robot)
    return job_price(t, task, robot) + job_price(t, address(search.delivery.call), robot)


def job_price(t: Shift, call: Call, robot: int) -> float:
    prices, moved = address(t.s.prices), job_of(t.problem, call.node, robot).moved
    return prices.cost * call.cost + prices.busy * call.duration + t.problem.move_charge * moved


def price_detours(t: Shift, robot: int, first: int) -> None:
    """To the delivery alone, from each call. A position that its window rules out has an infinite price."""
    tour, prices, delivery = t.trial.tour + robot, address(t.s.prices), address(t.search.delivery.call)
    least, soonest = INFINITY, larger(delivery.opens, delivery.ready) + delivery.duration
    lenient = is_lenient(t, robot)
    t.search.detour[tour.size - 1].least = INFINITY
    for index in range(tour.size - 2, first - 1, -1):
        here, following, detour = tour.call + index, tour.call + index + 1, t.search.detour + index
        detour.price, detour.least = INFINITY, least
        if t.search.is_narrow and not t.search.marks[robot][index]:
            continue
        if lenient or (here.left.time + delivery.duration <= delivery.closes and following.demand.latest >= soonest):
            detour.into = way_of(t, robot, here.node, delivery.node)
            detour.onward = way_of(t, robot, delivery.node, following.node)
            detour.price = way_price(prices, address(detour.into)) + way_price(prices, address(detour.onward))
            detour.price -= way_price(prices, address(following.way))
            detour.least = least = smaller(least, detour.price)
            t.s.work += 2


def has_room(t: Shift, request: Request, here: Call, after: float) -> bool:
    """Whether some moment is behind all that the task would wait for, and ahead of all that would wait for it."""
    if t.is_bold or not t.extras.terms[request.call.node].is_tied:
        return True
    return larger(larger(after, request.after), here.ahead) < smaller(request.before, (here + 1).behind)


def is_lenient(t: Shift, robot: int) -> bool:
    """Whether a position that is too late is hopeful too: with other stops, or once a missing way is bridged."""
    return (t.is_thorough and t.extras.vehicle[robot].chargers > 0) or (t.is_bold and t.extras.has_short_cuts)


def try_task(t: Shift, robot: int, index: int, price: float) -> None:
    """After one call. Most positions are ruled out by their detour alone."""
    search, prices, tour = address(t.search), address(t.s.prices), t.trial.tour + robot
    task, here, following = address(search.task.call), tour.call + index, tour.call + index + 1
    into, onward = way_of(t, robot, here.node, task.node), way_of(t, robot, task.node, following.node)
    price += way_price(prices, address(into)) - way_price(prices, address(following.way))
    least = price + way_price(prices, address(onward))
    t.s.work += 3
    if t.extras.has_short_cuts and (search.is_pair or is_lenient(t, robot)):
        least = price
    else:
        added = excess(into.time + task.duration + onward.time, following.way.time)
        least += prices.cost * following.pressure * added
        if prices.time > 0:
            least += excess(path_price(prices, following.path + added - tour.waiting, following.path), 0.0)
    if least >= search.best.price:
        return
    trip = Trip(here.left, price, 0.0)
    if not extend(t, robot, address(trip), address(into), task):
        return
    trip.price += search.group_rate * excess(trip.left.time - task.duration, task.opens)
    if search.is_pair:
        try_deliveries(t, robot, index, address(trip), address(onward))
    else:
        placement = Placement(0.0, robot, index, NONE)
        offer(t, address(placement), address(trip), address(onward))


def try_deliveries(t: Shift, robot: int, after: int, trip: Trip, onward: Way) -> None:
    """Drive on from the pickup with its load, and try the delivery after each call."""
    search, prices, tour = address(t.search), address(t.s.prices), t.trial.tour + robot
    placement, room = Placement(0.0, robot, after, after), t.extras.vehicle[robot].payload - search.task.call.change
    if search.detour[after].price < INFINITY:
        between = way_of(t, robot, search.task.call.node, search.delivery.call.node)
        try_delivery(t, address(placement), trip, address(between))
    trip.price += way_price(prices, onward)
    for index in range(after + 1, tour.size - 1):
        call, detour = tour.call + index, search.detour + index
        if trip.price + detour.least >= search.best.price or call.load > room:
            break
        if not extend(t, robot, trip, onward if index == after + 1 else address(call.way), call):
            break
        if t.extras.has_lateness and tour.is_sound:
            trip.price -= prices.cost * late_cost(t, call, call.left.time)
        if trip.price + detour.price < search.best.price:
            placement.delivery_after, so_far = index, trip[0]
            so_far.price -= way_price(prices, address((call + 1).way))
            try_delivery(t, address(placement), address(so_far), address(detour.into))


def try_delivery(t: Shift, placement: Placement, so_far: Trip, into: Way) -> None:
    search, robot, trip = address(t.search), placement.robot, so_far[0]
    here, payload = t.trial.tour[robot].call + placement.delivery_after, t.extras.vehicle[robot].payload
    left_aboard = search.task.call.change + search.delivery.call.change
    trip.price += way_price(address(t.s.prices), into)
    if left_aboard > 0 and (here.load + left_aboard > payload or (here + 1).peak + search.delivery.stays > payload):
        return
    if t.extras.has_ties and not has_room(t, address(search.delivery), here, search.task.after):
        return
    if extend(t, robot, address(trip), into, address(search.delivery.call)):
        offer(t, placement, address(trip), address(search.detour[placement.delivery_after].onward))


def extend(t: Shift, robot: int, trip: Trip, way: Way, call: Call) -> bool:
    """Go on to a call. False if that is of no use, even with other stops."""
    vehicle = t.extras.vehicle + robot
    t.s.work += 2
    if not drive_to(address(trip.left), way, call, vehicle.room, 0.0):
        if not is_lenient(t, robot):
            return False
        trip.left.time, trip.left.is_short = excess(call.opens, 0.0) + call.duration, True
    trip.price += t.s.prices.cost * late_cost(t, call, trip.left.time)
    trip.path = larger(trip.path, trip.left.time + call.awaited_tail)
    return vehicle.chargers > 0 or not trip.left.is_short or is_lenient(t, robot)


def offer(t: Shift, placement: Placement, trip: Trip, onward: Way) -> None:
    """Rejoin the tour, and keep the placement if it is the best. Now and then it blinks, and does not."""
    s, robot = t.s, placement.robot
    following = t.trial.tour[robot].call + max(placement.after, placement.delivery_after) + 1
    placement.price = trip.price + way_price(address(s.prices), onward)
    s.work += 4
    if placement.price >= t.search.best.price:
        return
    if rejoin(address(trip.left), onward, following):
        placement.price += price_behind(t, address(trip.left), following, trip.path)
    elif is_lenient(t, robot):
        trip.left.is_short = True
    else:
        return
    placement.price += s.prices.noise * uniform(s)
    if placement.price >= t.search.best.price or (s.prices.noise > 0 and uniform(s) < BLINK_RATE):
        return
    if not trip.left.is_short:
        t.search.best = placement[0]
    elif t.extras.vehicle[robot].chargers > 0 or is_lenient(t, robot):
        add_hopeful(t, placement)


def add_hopeful(t: Shift, placement: Placement) -> None:
    """They stay sorted by price."""
    search, most = address(t.search), HOPEFULS if t.is_thorough else FEW_HOPEFULS
    if search.hopefuls == most and placement.price >= search.hopeful[most - 1].price:
        return
    search.hopefuls += search.hopefuls < most
    index = search.hopefuls - 1
    while index and search.hopeful[index - 1].price > placement.price:
        search.hopeful[index] = search.hopeful[index - 1]
        index -= 1
    search.hopeful[index] = placement[0]
