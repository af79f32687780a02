"""Keeping a whole tour's charging stops few and cheap."""

from cython import address
from cython.cimports.cbm_pop_planner.kernel.layout import excess
from cython.cimports.cbm_pop_planner.kernel.shift.driving import (
    late_cost,
    late_rate,
    longer_stay,
    path_price,
    price_behind,
    rejoin,
    way_of,
    way_price,
)
from cython.cimports.cbm_pop_planner.kernel.shift.labelling import (
    add_waypoint,
    begin_stretch,
    choose_stops,
    write_splice,
)
from cython.cimports.cbm_pop_planner.kernel.shift.layout import Call, Shift, is_stop
from cython.cimports.cbm_pop_planner.kernel.shift.tours import apply_splice, close_gaps, remove_call, survey
from cython.cimports.libc.math import INFINITY


def price_between(t: Shift, robot: int, first: int, last: int) -> float:
    """Of a tour from one call to another, as `choose_stops` counts it."""
    calls, prices, price = t.trial.tour[robot].call, address(t.s.prices), 0.0
    for index in range(first + 1, last + 1):
        price += way_price(prices, address(calls[index].way))
    if t.extras.has_lateness and t.trial.tour[robot].is_sound:
        price += prices.cost * late_cost_between(t, calls + first, calls + last)
    return price


def late_cost_between(t: Shift, call: Call, last: Call) -> float:
    """Of the tasks between two calls, with what the stops between have to stay longer for the calls behind."""
    cost, pressure = 0.0, 0.0
    while call + 1 < last:
        call += 1
        cost += pressure * longer_stay(address((call - 1).left), address(call.left), call.way.energy + call.energy)
        cost += late_cost(t, call, call.left.time)
        pressure = 0.0 if is_stop(call) or call.left.pace == 0 else pressure + late_rate(t, call, call.left.time)
    return cost + pressure * call.left.pace * excess(last.way.energy + last.demand.energy, call.left.energy)


def old_price_behind(t: Shift, robot: int, index: int) -> float:
    """What `price_behind` gives for the arrival that a call has now."""
    path = t.trial.tour[robot].call[index].path
    return path_price(address(t.s.prices), path, path)


def choose_all_stops(t: Shift, robot: int, only_if_cheaper: bool) -> bool:
    """Returns whether the tour has got new ones."""
    tour, splice, budget = t.trial.tour + robot, address(t.search.splice), INFINITY
    if only_if_cheaper:
        budget = price_between(t, robot, 0, tour.size - 1) + old_price_behind(t, robot, tour.size - 1)
    begin_stretch(t, robot)
    for index in range(tour.size):
        if not is_stop(tour.call + index):
            add_waypoint(t, tour.call + index)
    if not choose_stops(t, budget):
        return False
    write_splice(t, splice)
    splice.first, splice.last = 0, tour.size - 1
    apply_splice(t, splice)
    return True


def drop_needless_stops(t: Shift, robot: int) -> None:
    tour = t.trial.tour + robot
    for index in range(tour.size - 2 if tour.stops else 0, 0, -1):
        if is_stop(tour.call + index) and is_needless(t, robot, index):
            remove_call(t, robot, index)


def is_needless(t: Shift, robot: int, index: int) -> bool:
    stop, prices = t.trial.tour[robot].call + index, address(t.s.prices)
    previous, following = stop - 1, stop + 1
    left, way = previous.left, way_of(t, robot, previous.node, following.node)
    t.s.work += 6
    if not rejoin(address(left), address(way), following) or left.is_short:
        return False
    price = way_price(prices, address(way)) + price_behind(t, address(left), following, 0.0)
    return price <= price_between(t, robot, index - 1, index + 1) + old_price_behind(t, robot, index + 1) + 1e-12


def settle_stops(t: Shift, robot: int) -> bool:
    """Give a tour that is unsound, or has no task, the stops that it needs. Returns whether it is sound."""
    tour = t.trial.tour + robot
    if t.extras.vehicle[robot].chargers == 0:
        return tour.is_sound
    if t.s.trial.route[robot].size:
        return tour.is_sound or (choose_all_stops(t, robot, False) and tour.is_sound)
    if tour.stops:
        close_gaps(t, robot, False)
        survey(t, robot)
    if t.problem.robot[robot].under_way and t.extras.vehicle[robot].open_end < 0:
        choose_all_stops(t, robot, False)
    return tour.is_sound
