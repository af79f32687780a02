"""Putting the queue's bundles back, with some that were left out."""

from cython.cimports.cbm_pop_planner.kernel.layout import (
    LEFT_OUT,
    NEIGHBOURS,
    NONE,
    REMOVED,
    below,
    smaller,
    start_of,
    uniform,
)
from cython.cimports.cbm_pop_planner.kernel.neighbours import count_neighbours
from cython.cimports.cbm_pop_planner.kernel.shift.absence import aims_at_all, any_absent, unit_price, weight_of
from cython.cimports.cbm_pop_planner.kernel.shift.bundles import (
    chosen_option,
    close_all_gaps,
    drop_unsupported,
    has_predecessors,
    leave_out,
    queue_bundle,
)
from cython.cimports.cbm_pop_planner.kernel.shift.layout import NEVER, Shift, robot_of
from cython.cimports.cbm_pop_planner.kernel.shift.placing import place_unit
from cython.cimports.cbm_pop_planner.kernel.shift.ties import learn_ties
from cython.cimports.cbm_pop_planner.kernel.shift.timing import time_all
from cython.cimports.cbm_pop_planner.kernel.travel import meters
from cython.cimports.libc.math import INFINITY

CHOOSY_RATE = 0.7  # of rounds, where many tasks cannot fit: those that first place only what is worth its price
NEW_FIRST_RATE = 0.5  # of rounds: those that begin with what was left out
BY_WORTH_RATE = 0.6  # of rounds, where priorities differ
NEARBY_ABSENT = 12  # at most so many bundles that were left out are tried near the ruin
ELSEWHERE_RATE = 0.3  # of rounds: those that try them around one of themselves instead
MOST_FOLLOWERS = 16  # bundles that are tried because what they wait for has come in


def recreate(t: Shift) -> None:
    """Empty the queue into the tours. A bundle that fits nowhere is left out, with all that needs it."""
    if t.current.absent_count:
        queue_absent(t)
        close_all_gaps(t)
    sort_queue(t)
    is_choosy = not aims_at_all(t) and uniform(t.s) < CHOOSY_RATE
    place_queue(t, unit_price(t) * uniform(t.s) if is_choosy else INFINITY)


def place_queue(t: Shift, choosiness: float) -> None:
    """A bundle that costs more than its worth times the choosiness waits until the others have had their turn."""
    done, most = 0, t.queued + MOST_FOLLOWERS
    for i in range(t.queued if choosiness < INFINITY else 0):
        if is_simple(t, t.queue[i]):
            place_bundle(t, t.queue[i], choosiness * t.extras.bundle[t.queue[i]].worth)
    while done < t.queued:
        if place_bundle(t, t.queue[done], INFINITY) and t.extras.has_ties and t.current.absent_count:
            queue_followers(t, t.queue[done], most)
        done += 1


def give_up_queue(t: Shift) -> None:
    """Leave out whatever is removed, and all that needs it."""
    for i in range(t.s.pool_size):
        if robot_of(t, t.s.pool[i]) == REMOVED:
            leave_out(t, t.s.pool[i])
    drop_unsupported(t)


def is_simple(t: Shift, bundle: int) -> bool:
    """Whether it is one task or one pair, which no other task needs."""
    own = t.extras.bundle + bundle
    first, last = t.extras.terms + t.extras.member[own.first], t.extras.terms + t.extras.member[own.end - 1]
    return own.end - own.first <= 2 and not first.is_tied and not last.is_tied and last.delivery == NONE


def place_bundle(t: Shift, bundle: int, limit: float) -> bool:
    """Returns whether all of it is placed. With a finite limit, what is not stays removed."""
    own, failures = t.extras.bundle + bundle, 0
    if t.is_stale and t.extras.has_ties and not t.s.rough and not is_simple(t, bundle):
        renew_ties(t)
    for i in range(own.first, own.end):
        task = t.extras.member[i]
        if robot_of(t, task) == REMOVED and not place_unit(t, task, limit):
            if limit < INFINITY:
                return False
            give_up(t, task)
            failures += 1
            if not is_simple(t, bundle):
                drop_unsupported(t)
            elif t.extras.terms[task].delivery != NONE:
                give_up(t, t.extras.terms[task].delivery)
    return failures == 0


def give_up(t: Shift, task: int) -> None:
    """Leave it out, with all its options."""
    option = t.rules.ties[task].next_option
    leave_out(t, task)
    while option != task:
        leave_out(t, option)
        option = t.rules.ties[option].next_option


def renew_ties(t: Shift) -> None:
    if time_all(t, False):
        learn_ties(t, False)


def can_be_tried(t: Shift, task: int) -> bool:
    """Whether the task is left out with all its options, and may have all that it waits for."""
    if robot_of(t, task) != LEFT_OUT or not t.problem.task[task].possible or chosen_option(t, task) != NONE:
        return False
    return has_predecessors(t, task) or t.rules.ties[task].next_option != task


def queue_absent(t: Shift) -> None:
    """Some near the ruin, and a few from anywhere."""
    s = t.s
    if s.pool_size and not aims_at_all(t):
        seed = any_absent(t) if uniform(s) < ELSEWHERE_RATE else s.pool[below(s, s.pool_size)]
        queue_absent_near(t, seed, below(s, NEARBY_ABSENT + t.queued + 1))
    wanted, first = 1 + below(s, 4), below(s, t.current.absent_count)
    for step in range(t.current.absent_count):
        task = t.current.absent[(first + step) % t.current.absent_count]
        if can_be_tried(t, task):
            queue_bundle(t, t.extras.terms[task].bundle)
            wanted -= 1
            if wanted == 0:
                break


def queue_absent_near(t: Shift, seed: int, wanted: int) -> None:
    s = t.s
    for i in range(count_neighbours(s, seed)):
        other = s.neighbour[seed * NEIGHBOURS + i]
        if wanted and can_be_tried(t, other):
            queue_bundle(t, t.extras.terms[other].bundle)
            wanted -= 1
    s.work += 10


def queue_followers(t: Shift, bundle: int, most: int) -> None:
    for i in range(t.extras.bundle[bundle].first, t.extras.bundle[bundle].end):
        ties = t.rules.ties + t.extras.member[i]
        for k in range(ties.first_successor, ties.end_successor):
            other = t.rules.link[k].task
            if t.queued < most and can_be_tried(t, other):
                queue_bundle(t, t.extras.terms[other].bundle)
    close_all_gaps(t)


def sort_queue(t: Shift) -> None:
    s, draw = t.s, uniform(t.s)
    by_worth = t.extras.has_priorities and uniform(s) < BY_WORTH_RATE
    newcomers = 1.0 if uniform(s) < NEW_FIRST_RATE else -1.0
    for i in range(t.queued):
        bundle, place = t.queue[i], i
        task = t.extras.member[t.extras.bundle[bundle].first]
        if t.extras.terms[task].change < 0:
            urgency = INFINITY  # until what was aboard from the start is set down, it takes up room
        elif by_worth:
            urgency = t.extras.bundle[bundle].worth * weight_of(t, bundle) * (draw + uniform(s))
        elif s.current.visit[task].robot < 0:
            urgency = newcomers * NEVER * (2 + uniform(s))
        else:
            urgency = urgency_of(t, task, draw) + 1e-9 * uniform(s)
        while place and t.urgency[t.queue[place - 1]] < urgency:
            t.queue[place] = t.queue[place - 1]
            place -= 1
        t.queue[place], t.urgency[bundle] = bundle, urgency
    s.work += 4 * t.queued


def urgency_of(t: Shift, task: int, draw: float) -> float:
    """One of the orders that suit different missions: random, largest, farthest, tightest, earliest or latest first."""
    robot = t.s.current.visit[task].robot
    call = t.current.tour[robot].call + t.current.index[task]
    if draw < 0.4:
        return uniform(t.s)
    if draw < 0.5:
        return call.change + call.energy + call.duration
    if draw < 0.65:
        return smaller(meters(t.problem, robot, start_of(t.problem, robot), task), NEVER)
    if draw < 0.8:
        return call.opens - call.closes if call.closes < NEVER else -1e12 * (1 + uniform(t.s))
    return -call.left.time if draw < 0.92 else call.left.time
