"""Making a solution: by greedy insertion, or from what can stand of an earlier plan."""

from cython import address
from cython.cimports.cbm_pop_planner.kernel.greedy import price_for_building
from cython.cimports.cbm_pop_planner.kernel.layout import NEARBY, NONE, ROUTE_ENDS
from cython.cimports.cbm_pop_planner.kernel.scoring import set_prices
from cython.cimports.cbm_pop_planner.kernel.shift.bundles import (
    close_all_gaps,
    leave_out,
    queue_bundle,
)
from cython.cimports.cbm_pop_planner.kernel.shift.layout import Shift, robot_of
from cython.cimports.cbm_pop_planner.kernel.shift.mending import mend_tours, relist_touched
from cython.cimports.cbm_pop_planner.kernel.shift.recreate import can_be_tried, give_up_queue, place_bundle
from cython.cimports.cbm_pop_planner.kernel.shift.rounds import begin, complete_tours, keep, undo
from cython.cimports.cbm_pop_planner.kernel.shift.timing import time_all
from cython.cimports.cbm_pop_planner.kernel.shift.totals import complete_tour
from cython.cimports.libc.math import INFINITY

ATTEMPTS = 3  # for a bundle whose place turns out to make another route late
BATCH_SHARE = 16  # a batch is at most the tasks that are planned over this


def insert_slice(t: Shift, tasks: list[int], count: int, work: int, hurry: bool) -> int:
    """Insert the tasks' bundles for so much work, or in a hurry append them all. Returns how many it dealt with.

    Timing all tours after each would take too long, so it checks batches, which grow while they pass.
    """
    until, done, size = t.s.work + work, 0, 1
    while done < count and (hurry or t.s.work < until):
        size = min(size, count - done)
        if insert_batch(t, address(tasks[done]), size, 0, hurry):
            done += size
            size = min(2 * size, 1 + (t.problem.possible_tasks - t.s.trial.left_out) // BATCH_SHARE)
        elif size > 1:
            size //= 2
        else:
            for attempt in range(1, 1 if hurry else ATTEMPTS):
                if insert_batch(t, address(tasks[done]), 1, attempt, False):
                    break
            done += 1
    return done


def insert_batch(t: Shift, tasks: list[int], count: int, attempt: int, hurry: bool) -> bool:
    """False, with nothing changed, if the result breaks a limit."""
    begin(t, True)
    t.scope, t.is_thorough = ROUTE_ENDS if hurry else NEARBY, attempt > 0
    for i in range(count):
        bundle = t.extras.terms[tasks[i]].bundle
        if can_be_tried(t, tasks[i]):
            price_for_attempt(t, attempt)
            queue_bundle(t, bundle)
            close_all_gaps(t)
            if place_bundle(t, bundle, INFINITY) and robot_of(t, tasks[i]) >= 0:
                complete_tour(t, robot_of(t, tasks[i]))
    if t.queued == 0:
        return True
    if complete_tours(t) and t.trial.missed <= t.current.missed and (not t.extras.is_coupled or time_all(t, False)):
        keep(t)
        return True
    undo(t)
    return False


def price_for_attempt(t: Shift, attempt: int) -> None:
    price_for_building(t.s)
    if attempt:
        t.s.prices.noise = 4.0 * attempt / t.problem.possible_tasks


def restore(t: Shift) -> bool:
    """Make tours of the trial's routes, and leave out what no longer fits. False if even that is not enough."""
    set_prices(t.s)
    t.s.prices.busy, t.s.prices.delay, t.s.prices.noise = t.s.prices.time / t.problem.robots, 0.0, 0.0
    relist_touched(t)
    while True:
        give_up_queue(t)
        queued = t.queued
        mend_tours(t, t.extras.bundles)
        if t.queued > queued:
            continue
        if not complete_tours(t):
            return False
        if time_all(t, False):
            return True
        if t.timetable.culprit == NONE:
            return False
        leave_out(t, t.timetable.culprit)
