# What positions mean for the unit being placed, and what they add to the badness. `insertion` and `staffing` inline these.

from libc.math cimport INFINITY

from cbm_pop_planner.kernel.layout cimport (
    Job, Leg, Prices, Problem, Robot, Route, State, excess, job_of, larger, smaller, uniform,
)
from cbm_pop_planner.kernel.scoring cimport LEFT_OUT_PRICE, overrun
from cbm_pop_planner.kernel.teamwork.layout cimport Member, Offer, Team, Times, node_behind
from cbm_pop_planner.kernel.travel cimport leg_of


cdef inline Offer robot_offer(Team* t, const Member* member, int after) noexcept nogil:
    """Of a member after a node of a robot that can do it."""
    cdef double old_path_share = 0.6  # of the overrun of the path that it lengthens: what counts as paid already
    cdef State* s = t.s
    cdef const Problem* p = t.problem
    cdef const Prices* prices = &s.prices
    cdef int robot = s.trial.visit[after].robot, following = s.trial.visit[after].next
    cdef const Job* job = job_of(p, member.task, robot)
    cdef const Route* route = s.trial.route + robot
    cdef const Robot* limits = p.robot + robot
    cdef const Leg* old = &s.trial.visit[following].leg
    cdef const Times* behind = t.trial.times + following
    cdef Leg into = leg_of(p, robot, after, member.task), onward = leg_of(p, robot, member.task, following)
    cdef double free = t.trial.times[after].finish, span = job.time + onward.time
    cdef double added_energy = job.energy + (into.meters + onward.meters - old.meters) * limits.energy_per_meter
    cdef double old_path = free + old.time + behind.tail if route.size else route.end
    cdef double latest = larger(behind.latest, free + old.time) if route.size else behind.latest
    cdef Offer offer
    offer.after, offer.ready, offer.arrival, offer.duration = after, -INFINITY, free + into.time, job.time
    offer.lag = 0.0 if limits.drives_ahead else into.time
    offer.tail = larger(span + behind.tail, job.time + member.tail)
    offer.latest = smaller(latest - span, member.due - job.time)
    offer.undisturbed = behind.start - span
    offer.price = (
        prices.cost * (into.cost + job.cost + onward.cost - old.cost)
        + prices.busy * (into.time + span - old.time)
        - prices.time * old_path_share * overrun(prices, old_path) / t.search.members
        + p.move_charge * job.moved
        + prices.noise * uniform(s)
    )
    offer.penalty = (
        prices.overload * (excess(route.energy + added_energy, limits.capacity) - excess(route.energy, limits.capacity))
        + prices.blocked * (into.blocked + onward.blocked - old.blocked)
    )
    if not limits.drives_ahead:  # the task behind sets off from here, and no sooner than it is ready
        offer.penalty += prices.lateness * excess(behind.ready + onward.time, larger(behind.latest, behind.start))
        offer.price += prices.time * excess(
            overrun(prices, behind.ready + onward.time + behind.tail), overrun(prices, behind.start + behind.tail)
        )
    s.work += 5
    return offer

cdef inline Offer slot_offer(Team* t, int after, double duration) noexcept nogil:
    """Of a member's turn after another turn."""
    cdef const Times* behind = t.trial.times + node_behind(t, after)
    cdef double span = duration + behind.lag, free = t.trial.times[t.rules.turn[after].node].finish
    cdef double latest = larger(behind.latest, free + behind.lag)
    t.s.work += 2
    return Offer(
        after, t.s.prices.noise * uniform(t.s), 0.0, free, 0.0, 0.0,
        duration, span + behind.tail, latest - span, behind.start - span,
    )

cdef inline Offer joined(const Offer* a, const Offer* b) noexcept nogil:
    return Offer(
        b.after, a.price + b.price, a.penalty + b.penalty,
        larger(a.ready, b.ready), larger(a.lag, b.lag), larger(a.arrival, b.arrival),
        b.duration, larger(a.tail, b.tail), smaller(a.latest, b.latest), b.undisturbed,
    )

cdef inline double start_at(const Offer* offer) noexcept nogil:
    return larger(offer.arrival, offer.ready + offer.lag)

cdef inline double price_of(const Prices* prices, const Offer* offer) noexcept nogil:
    """But for delaying the nodes behind. Infinite if leaving the unit out is better."""
    cdef double start = start_at(offer)
    cdef double penalty = offer.penalty + prices.lateness * excess(start, offer.latest)
    if penalty >= LEFT_OUT_PRICE:
        return INFINITY
    return offer.price + penalty + prices.time * overrun(prices, start + offer.tail)

cdef inline double price_with(const Prices* prices, const Offer* so_far, const Offer* offer, int chosen) noexcept nogil:
    """Of adding an offer to so many chosen ones. It guesses that a later start delays the nodes behind all those."""
    cdef Offer both = joined(so_far, offer)
    cdef double start = start_at(&both)
    return price_of(prices, &both) + prices.delay * (excess(start, offer.undisturbed) + chosen * (start - start_at(so_far)))
