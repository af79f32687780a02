# One step along a tour, and what it adds to the badness. The hot loops inline these.
#
# How much a stop charges stays open: a Departure says what a longer stay would give, after Desaulniers and others
# (2016), and a Demand what the rest of the tour needs. So a change is checked without going over the whole tour.

from cbm_pop_planner.kernel.layout cimport Prices, Robot, excess, larger, smaller
from cbm_pop_planner.kernel.scoring cimport overrun
from cbm_pop_planner.kernel.shift.layout cimport (
    BEYOND, NEVER, ROUNDING, Call, Departure, Shift, Terms, Way, is_stop, is_task,
)
from cbm_pop_planner.kernel.shift.ways cimport any_way_of
from cbm_pop_planner.kernel.travel cimport straight_meters


cdef inline Way way_of(const Shift* t, int robot, int origin, int target) noexcept nogil:
    cdef const Robot* r = t.problem.robot + robot
    if not r.has_plain_legs or target == t.extras.vehicle[robot].open_end:
        return any_way_of(t, robot, origin, target)
    cdef double length = straight_meters(t.problem, origin, target)
    return Way(length * r.pace, length * r.cost_per_meter, length * r.energy_per_meter)

cdef inline double opening(const Call* call, const Way* way) noexcept nogil:
    return larger(call.opens, call.ready + call.lag * way.time)

cdef inline void stay_longer(Departure* left, double amount) noexcept nogil:
    left.time += left.pace * amount
    left.energy += amount
    left.extra -= amount

cdef inline void spend(Departure* left, double energy, double floor) noexcept nogil:
    left.energy -= energy
    if left.energy >= floor:
        return
    if floor - left.energy <= left.extra + ROUNDING:
        stay_longer(left, smaller(floor - left.energy, left.extra))
    else:
        left.energy, left.extra, left.is_short = BEYOND, 0.0, True

cdef inline void wait_until(Departure* left, double moment) noexcept nogil:
    """The robot would rather have spent that time at its last stop."""
    if left.extra > 0 and moment > left.time:
        stay_longer(left, smaller(left.extra, (moment - left.time) / left.pace))
    left.time = larger(left.time, moment)

cdef inline void drive_to_charger(Departure* left, const Way* way, double floor, double opens) noexcept nogil:
    left.time += way.time
    spend(left, way.energy, floor)
    wait_until(left, opens)

cdef inline void plug_in(Departure* left, double pace, double room, double rest) noexcept nogil:
    """What the rest of the tour needs is better taken at the stop before, if that is quicker."""
    if left.pace < pace:
        stay_longer(left, smaller(left.extra, excess(rest, left.energy)))
    left.extra, left.pace = excess(room, left.energy), pace

cdef inline bint drive_to_task(Departure* left, const Way* way, const Call* call) noexcept nogil:
    """And do it. Returns whether that is in time."""
    left.time += way.time
    spend(left, way.energy + call.energy, 0.0)
    wait_until(left, opening(call, way))
    left.time += call.duration
    if left.extra > 0 and left.extra * left.pace > call.closes - left.time:
        left.extra = excess(call.closes, left.time) / left.pace
    return left.time <= call.closes

cdef inline bint drive_to(Departure* left, const Way* way, const Call* call, double room, double floor) noexcept nogil:
    if not is_stop(call):
        return drive_to_task(left, way, call)
    drive_to_charger(left, way, floor, opening(call, way))
    plug_in(left, call.pace, room, call.rest)
    return left.time <= NEVER

cdef inline double floor_after(const Shift* t, int robot, const Departure* left) noexcept nogil:
    """Of the battery on the way to a charger. It is lower for a robot that has yet to leave, and is below its reserve."""
    return -t.extras.vehicle[robot].reserve if left.energy < -ROUNDING and left.pace == 0 else 0.0

cdef inline bint rejoin(Departure* left, const Way* way, const Call* call) noexcept nogil:
    """Arrive at a call with the energy that it demands. Returns whether the rest of its tour is then in time."""
    left.time += way.time
    spend(left, way.energy, call.demand.energy)
    left.time = larger(left.time, call.ready + call.lag * way.time)
    return left.time <= smaller(call.demand.latest, call.demand.latest_if_empty + call.demand.pace * left.energy)

cdef inline double path_through(const Departure* arrived, const Call* call) noexcept nogil:
    cdef double pace = call.demand.pace if call.demand.pace > 0 else arrived.pace
    return arrived.time + call.tail + pace * excess(call.rest, arrived.energy)

cdef inline double way_price(const Prices* prices, const Way* way) noexcept nogil:
    """A way that does not exist costs more than any that does."""
    return prices.cost * way.cost + prices.busy * way.time if way.time < NEVER else 1.0

cdef inline double late_cost(const Shift* t, const Call* call, double finish) noexcept nogil:
    if not (t.extras.has_lateness and is_task(t, call)):
        return 0.0
    cdef const Terms* terms = t.extras.terms + call.node
    return terms.late_rate * excess(finish, terms.due) + terms.wait_rate * finish

cdef inline double late_rate(const Shift* t, const Call* call, double finish) noexcept nogil:
    """Of a task: what each second later adds to its cost."""
    cdef const Terms* terms = t.extras.terms + call.node
    return terms.wait_rate + (terms.late_rate if finish >= terms.due else 0.0)

cdef inline double longer_stay(const Departure* before, const Departure* after, double used) noexcept nogil:
    """The seconds that a step has added to the last stop."""
    return before.pace * (after.energy + used - before.energy)

cdef inline double path_price(const Prices* prices, double path, double old_path) noexcept nogil:
    cdef double old_path_share = 0.6  # of the overrun of the path that is lengthened: what counts as paid already
    return prices.time * (overrun(prices, path) - old_path_share * overrun(prices, old_path))

cdef inline double price_behind(Shift* t, const Departure* arrived, const Call* call, double path) noexcept nogil:
    """Of what an arrival does to the rest of a tour, and to a path of this length through other routes."""
    cdef const Prices* prices = &t.s.prices
    cdef double price = prices.delay * excess(arrived.time, call.left.time - call.duration)
    cdef double delay = arrived.time - call.arrival
    if prices.time > 0:
        price += path_price(prices, larger(path, path_through(arrived, call)), call.path)
    while t.extras.has_lateness and delay > 0 and (is_task(t, call) or is_stop(call)):
        delay = excess(delay, call.left.time - call.duration - call.arrival)
        price += prices.cost * (late_cost(t, call, call.left.time + delay) - late_cost(t, call, call.left.time))
        call += 1
        t.s.work += 1
    return price
