"""Choosing the charging stops for a stretch of tasks in a given order, by labels.

The stretch begins at a call whose departure is known, and ends at one whose demand is. Each label is one way to get
to a call. Only a beam of labels that no other dominates goes on, so the choice is good but not always the best.
"""

from cython import address
from cython.cimports.cbm_pop_planner.kernel.layout import NONE, excess, smaller, uniform
from cython.cimports.cbm_pop_planner.kernel.shift.driving import (
    drive_to_charger,
    drive_to_task,
    floor_after,
    late_cost,
    late_rate,
    longer_stay,
    plug_in,
    price_behind,
    rejoin,
    way_of,
    way_price,
)
from cython.cimports.cbm_pop_planner.kernel.shift.layout import (
    BEAM,
    LEAST_AMOUNT,
    NEVER,
    Call,
    Departure,
    Label,
    Shift,
    Splice,
    Way,
    Waypoint,
    node_of,
)
from cython.cimports.cbm_pop_planner.kernel.shift.shortlists import shortlist_for
from cython.cimports.cbm_pop_planner.kernel.shift.tours import stop_call

FAR = 0.5  # of a full battery: from a charger that is so far from the next call, further chargers are tried
LEAST_PRICE = 1e-10  # of a stop, so that none is made for nothing


def begin_stretch(t: Shift, robot: int) -> None:
    t.labelling.robot, t.labelling.waypoints = robot, 0


def add_waypoint(t: Shift, call: Call) -> None:
    t.labelling.waypoint[t.labelling.waypoints].call = call
    t.labelling.waypoints += 1


def choose_stops(t: Shift, budget: float) -> bool:
    """Whether any stops keep the limits for less than the budget. If so, `labelling.budget` is now their price."""
    own, first = address(t.labelling), 0
    own.label[0], own.labels = Label(own.waypoint[0].call.left, 0.0, 0.0, NONE, NONE), 1
    own.budget, own.best = budget, NONE
    look_ahead(t)
    for index in range(1, own.waypoints):
        goal, end, own.beam_size = own.waypoint + index, own.labels, 0
        for label in range(first, end):
            arrive(t, label, address(goal.direct), goal)
        go_by_chargers(t, first, end, goal)
        first = own.labels
        if own.beam_size == 0 or own.labels + own.beam_size > own.most_labels:
            break
        for i in range(own.beam_size):
            own.label[first + i] = own.beam[i]
        own.labels += own.beam_size
    stops = chosen_calls(t) - own.waypoints + 2 + t.trial.tour[own.robot].stops
    return own.best != NONE and stops <= t.extras.most_stops


def look_ahead(t: Shift) -> None:
    """Bound what is left from each waypoint on by the direct ways. Those are no bound where a detour may be shorter."""
    own, prices = address(t.labelling), address(t.s.prices)
    last = own.waypoint + own.waypoints - 1
    last.least, last.latest, last.rest = 0.0, last.call.demand.latest, last.call.rest
    for index in range(own.waypoints - 1, 0, -1):
        goal, origin = own.waypoint + index, own.waypoint + index - 1
        way = way_of(t, own.robot, origin.call.node, goal.call.node)
        goal.direct = way
        origin.rest = goal.rest + way.energy + origin.call.energy
        if way.time > NEVER or (t.is_thorough and t.extras.has_short_cuts):
            way = Way(0.0, 0.0, 0.0)
        origin.least = goal.least + way_price(prices, address(way))
        origin.latest = smaller(goal.latest - way.time, origin.call.closes) - origin.call.duration
    t.s.work += 3 * own.waypoints


def go_by_chargers(t: Shift, first: int, end: int, goal: Waypoint) -> None:
    """From the labels of the waypoint before. Those at chargers follow them in the list, which grows as it is read."""
    own, vehicle, origin = address(t.labelling), t.extras.vehicle + t.labelling.robot, (goal - 1).call.node
    if t.is_thorough:
        for i in range(vehicle.chargers):
            try_charger(t, first, end, origin, vehicle.charger[i], goal)
    else:
        shortlist = shortlist_for(t, own.robot, origin, goal.call.node)
        for i in range(shortlist.count):
            try_charger(t, first, end, origin, shortlist.charger[i], goal)
    label = end
    while label < own.labels:
        go_on_from_charger(t, label, goal)
        label += 1


def try_charger(t: Shift, first: int, end: int, origin: int, charger: int, goal: Waypoint) -> None:
    own, prices, node = address(t.labelling), address(t.s.prices), node_of(t, charger)
    into, onward = way_of(t, own.robot, origin, node), way_of(t, own.robot, node, goal.call.node)
    price, least, latest = way_price(prices, address(into)) + stop_price(t, charger), goal.least, goal.latest
    if onward.time < NEVER and not (t.is_thorough and t.extras.has_short_cuts):
        least, latest = least + way_price(prices, address(onward)), latest - onward.time
    room, rest = t.extras.vehicle[own.robot].room, onward.energy + goal.rest
    t.s.work += 4 + end - first
    for parent in range(first, end):
        label = Label(own.label[parent].left, own.label[parent].price + price, 0.0, parent, charger)
        if label.price + least >= own.budget or label.left.time + into.time > latest:
            continue
        left = address(label.left)
        drive_to_charger(left, address(into), floor_after(t, own.robot, left), t.extras.charger[charger].opens)
        has_room = left.pace > 0 or left.energy + LEAST_AMOUNT <= room
        plug_in(left, t.extras.charger[charger].pace, room, 0.0 if own.label[parent].pressure else rest)
        label.price += stay_price(t, own.label + parent, left, into.energy)
        t.s.work += 3
        is_possible = has_room and not left.is_short and left.time <= latest and own.labels < own.most_labels
        if is_possible and not is_outdone(t, address(label), goal):
            own.label[own.labels] = label
            own.labels += 1


def go_on_from_charger(t: Shift, label: int, goal: Waypoint) -> None:
    """To the waypoint, and if that is far, to the chargers that are nearer to it."""
    own, vehicle, charger = address(t.labelling), t.extras.vehicle + t.labelling.robot, t.labelling.label[label].charger
    onward = way_of(t, own.robot, node_of(t, charger), goal.call.node)
    arrive(t, label, address(onward), goal)
    if not t.is_thorough and onward.time < NEVER and onward.energy + goal.call.energy < FAR * vehicle.room:
        return
    for i in range(vehicle.chargers):
        other = vehicle.charger[i]
        is_nearer = way_of(t, own.robot, node_of(t, other), goal.call.node).time <= onward.time
        if other != charger and (t.is_thorough or is_nearer):
            try_charger(t, label, label + 1, node_of(t, charger), other, goal)
    t.s.work += vehicle.chargers


def stop_price(t: Shift, charger: int) -> float:
    """A guess at what its queue will cost. The noise lets robots that would meet there try other stops."""
    prices = address(t.s.prices)
    if not t.extras.has_choice_of_amounts:
        return LEAST_PRICE
    waiting = 2 * t.labelling.queue[charger] * (prices.busy + prices.time / t.problem.robots)
    return LEAST_PRICE + (waiting + prices.noise) * uniform(t.s)


def stay_price(t: Shift, origin: Label, left: Departure, used: float) -> float:
    """A longer stay at the last stop makes the tasks since then later."""
    return origin.pressure * longer_stay(address(origin.left), left, used) if origin.pressure else 0.0


def is_outdone(t: Shift, label: Label, goal: Waypoint) -> bool:
    """By another label at the same charger, on the way to this waypoint."""
    own, index = address(t.labelling), t.labelling.labels - 1
    while own.label[index].charger != NONE:
        if own.label[index].charger == label.charger and dominates(own.label + index, label, NEVER):
            return True
        index -= 1
    t.s.work += (own.labels - index) // 4
    return False


def arrive(t: Shift, parent: int, way: Way, goal: Waypoint) -> None:
    own, prices, origin = address(t.labelling), address(t.s.prices), t.labelling.label + parent
    label = Label(origin.left, origin.price + way_price(prices, way), origin.pressure, parent, NONE)
    left = address(label.left)
    t.s.work += 4
    if goal == own.waypoint + own.waypoints - 1:
        if rejoin(left, way, goal.call) and not left.is_short:
            price = label.price + stay_price(t, origin, left, way.energy) + price_behind(t, left, goal.call, 0.0)
            if price < own.budget:
                own.budget, own.best = price, parent
    elif drive_to_task(left, way, goal.call) and not left.is_short and left.time - goal.call.duration <= goal.latest:
        if t.extras.has_lateness:
            label.price += prices.cost * late_cost(t, goal.call, left.time)
            label.price += stay_price(t, origin, left, way.energy + goal.call.energy)
            label.pressure += prices.cost * late_rate(t, goal.call, left.time) if left.pace > 0 else 0.0
        if label.price + goal.least < own.budget:
            add_to_beam(t, address(label), goal.rest - goal.call.energy if not t.is_thorough else NEVER)


def add_to_beam(t: Shift, label: Label, rest: float) -> None:
    """A full beam loses its dearest label, but never the one that can get farthest."""
    own, size, farthest, dearest = address(t.labelling), 0, 0, -1
    t.s.work += 2 * own.beam_size
    for i in range(own.beam_size):
        if dominates(own.beam + i, label, rest):
            return
    for i in range(own.beam_size):
        if not dominates(label, own.beam + i, rest):
            own.beam[size] = own.beam[i]
            size += 1
    if size < BEAM:
        own.beam[size], own.beam_size = label[0], size + 1
        return
    for i in range(size):
        farthest = i if reach(own.beam + i) > reach(own.beam + farthest) else farthest
    for i in range(size):
        if i != farthest and (dearest < 0 or own.beam[i].price > own.beam[dearest].price):
            dearest = i
    if label.price < own.beam[dearest].price or reach(label) > reach(own.beam + farthest):
        own.beam[dearest] = label[0]


def reach(label: Label) -> float:
    return label.left.energy + label.left.extra


def dominates(a: Label, b: Label, rest: float) -> bool:
    """Whether `a` is as cheap, and can have as soon whatever `b` can have of the energy that the rest needs."""
    least, most = smaller(b.left.energy, rest), smaller(reach(b), rest)
    if (
        a.pressure * a.left.pace * excess(most, a.left.energy) + a.price
        > b.pressure * b.left.pace * (most - least) + b.price
    ):
        return False
    if a.price > b.price or reach(a) < most or a.left.time + a.left.pace * excess(least, a.left.energy) > b.left.time:
        return False
    return a.left.time + a.left.pace * excess(most, a.left.energy) <= b.left.time + b.left.pace * (most - least) + 1e-9


def chosen_calls(t: Shift) -> int:
    """How many there are between the first waypoint and the last."""
    count, label = 0, t.labelling.best
    while label > 0:
        count, label = count + 1, t.labelling.label[label].parent
    return count


def write_splice(t: Shift, splice: Splice) -> None:
    """The calls between the first waypoint and the last, with the stops that were chosen."""
    own, size = address(t.labelling), chosen_calls(t)
    splice.robot, splice.size, label, waypoint = own.robot, size, own.best, own.waypoints - 2
    for index in range(size - 1, -1, -1):
        if own.label[label].charger == NONE:
            splice.call[index] = own.waypoint[waypoint].call[0]
            waypoint -= 1
        else:
            stop_call(t, splice.call + index, own.label[label].charger)
        label = own.label[label].parent
    t.s.work += 2 * size
