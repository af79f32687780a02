"""How much each stop charges, and what a tour then comes to."""

from cython import address
from cython.cimports.cbm_pop_planner.kernel.layout import excess, larger, smaller, uniform
from cython.cimports.cbm_pop_planner.kernel.shift.driving import (
    drive_to,
    floor_after,
    late_cost,
    opening,
    stay_longer,
    way_of,
)
from cython.cimports.cbm_pop_planner.kernel.shift.layout import LEAST_AMOUNT, ROUNDING, Shift, is_stop
from cython.cimports.cbm_pop_planner.kernel.shift.tours import remove_call

DRAWN_AMOUNTS_RATE = 0.25  # of tours, where the usual amounts may not be best


def complete_tour(t: Shift, robot: int) -> bool:
    """Choose its amounts and add it up. Returns whether it keeps every limit."""
    if t.trial.tour[robot].stops == 0:
        return add_up(t, robot)
    if t.extras.has_choice_of_amounts and t.s.prices.noise > 0 and uniform(t.s) < DRAWN_AMOUNTS_RATE:
        draw_amounts(t, robot)
        if not drop_empty_stop(t, robot) and add_up(t, robot):
            return True
    set_amounts(t, robot)
    while drop_empty_stop(t, robot):
        set_amounts(t, robot)
    return add_up(t, robot)


def set_amounts(t: Shift, robot: int) -> None:
    """No more than the tour needs in all. Each unit is charged as late as can be, unless sooner saves time."""
    tour, room = t.trial.tour + robot, t.extras.vehicle[robot].room
    left, stop = tour.call.left, tour.call
    floor = floor_after(t, robot, address(left))
    for index in range(1, tour.size):
        call = tour.call + index
        uncharged = left.energy - call.way.energy - call.energy
        drive_to(address(left), address(call.way), call, room, floor)
        floor = 0.0
        if is_stop(stop):
            stop.amount += left.energy - uncharged
        if is_stop(call):
            stop, call.amount = call, LEAST_AMOUNT
            left.extra = smaller(left.extra, excess(call.rest, left.energy))
            stay_longer(address(left), LEAST_AMOUNT)
            left.extra = excess(left.extra, 0.0)
    t.s.work += 2 * tour.size


def draw_amounts(t: Shift, robot: int) -> None:
    """At each stop the least that will do, or the most that is of use, or any amount between."""
    tour, room = t.trial.tour + robot, t.extras.vehicle[robot].room
    energy = tour.call.left.energy
    for index in range(1, tour.size - 1):
        call, following = tour.call + index, tour.call + index + 1
        energy -= call.way.energy + call.energy
        if is_stop(call):
            least, share = following.way.energy + following.demand.energy, smaller(excess(3 * uniform(t.s), 1.5), 1.0)
            call.amount = larger(least + share * (smaller(room, call.rest) - least) - energy, LEAST_AMOUNT)
            energy += call.amount
    t.s.work += tour.size


def drop_empty_stop(t: Shift, robot: int) -> bool:
    """Drop one that charges next to nothing, and return whether there was one. It stays if it is the better way."""
    tour = t.trial.tour + robot
    for index in range(1, tour.size - 1):
        stop, following = tour.call + index, tour.call + index + 1
        if is_stop(stop) and stop.amount <= LEAST_AMOUNT + ROUNDING:
            way = way_of(t, robot, tour.call[index - 1].node, following.node)
            if (
                way.time <= stop.way.time + following.way.time + ROUNDING
                and way.cost <= stop.way.cost + following.way.cost + ROUNDING
                and way.energy <= stop.way.energy + following.way.energy + ROUNDING
            ):
                remove_call(t, robot, index)
                return True
    return False


def add_up(t: Shift, robot: int) -> bool:
    """Set its route's totals, with other routes as they were last timed. Returns whether it keeps every limit."""
    tour, vehicle, route = t.trial.tour + robot, t.extras.vehicle + robot, t.s.trial.route + robot
    clock, energy, cost, busy, keeps_limits = tour.call.left.time, vehicle.energy, 0.0, 0.0, True
    floor = floor_after(t, robot, address(tour.call.left)) if is_stop(tour.call + 1) else 0.0
    for index in range(1, tour.size):
        call = tour.call + index
        clock = larger(clock + call.way.time, opening(call, address(call.way)))
        clock += call.duration + call.pace * call.amount
        energy -= call.way.energy + call.energy
        keeps_limits &= energy >= floor - 3 * ROUNDING and clock <= call.closes + ROUNDING
        energy, floor = energy + call.amount, 0.0
        keeps_limits &= energy <= vehicle.room + 3 * ROUNDING and call.load <= vehicle.payload
        cost += call.way.cost + call.cost + late_cost(t, call, clock)
        busy += call.way.time + call.duration
    route.end = clock if tour.size > 2 or t.problem.robot[robot].under_way else 0.0
    route.cost, route.busy, route.energy, route.blocked = cost, busy, 0.0, 0.0
    t.s.work += 2 * tour.size
    return keeps_limits or tour.size == 2
