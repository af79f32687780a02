"""Which tasks need each other: taking whole bundles out, and leaving out whatever lacks another task."""

from cython.cimports.cbm_pop_planner.kernel.layout import LEFT_OUT, NONE, REMOVED
from cython.cimports.cbm_pop_planner.kernel.routes import detach, eject, unlink
from cython.cimports.cbm_pop_planner.kernel.shift.layout import Shift, robot_of
from cython.cimports.cbm_pop_planner.kernel.shift.tours import close_gaps, survey
from cython.cimports.cbm_pop_planner.kernel.teamwork.needs import option_in, predecessors_in


def queue_bundle(t: Shift, bundle: int) -> None:
    """Mark all its tasks as removed, once in a round, for `recreate` to place."""
    s, extras = t.s, t.extras
    if t.queued_in[bundle] == s.round_stamp:
        return
    t.queued_in[bundle], t.queue[t.queued] = s.round_stamp, bundle
    t.queued += 1
    for i in range(extras.bundle[bundle].first, extras.bundle[bundle].end):
        task = extras.member[i]
        if robot_of(t, task) >= 0:
            t.has_gaps[robot_of(t, task)] = True
            eject(s, task)
        elif robot_of(t, task) == LEFT_OUT:
            detach(s, task, REMOVED)
            s.pool[s.pool_size] = task
            s.pool_size += 1


def queue_pool(t: Shift) -> None:
    """Queue the bundles of the tasks that a move has ejected."""
    for i in range(t.s.pool_size):
        queue_bundle(t, t.extras.terms[t.s.pool[i]].bundle)


def pass_over_options(t: Shift, task: int) -> None:
    option = t.rules.ties[task].next_option
    while option != task:
        detach(t.s, option, LEFT_OUT)
        option = t.rules.ties[option].next_option


def chosen_option(t: Shift, task: int) -> int:
    return option_in(t.rules, t.s.trial.visit, task)


def has_predecessors(t: Shift, task: int) -> bool:
    return predecessors_in(t.rules, t.s.trial.visit, t.rules.ties[task].unit)


def is_supported(t: Shift, task: int) -> bool:
    """Whether no task that it needs is left out: a predecessor, a partner, its pickup or its delivery."""
    terms, member = t.extras.terms + task, t.rules.ties[task].unit
    while member != NONE:
        if robot_of(t, member) == LEFT_OUT:
            return False
        member = t.rules.ties[member].next_member
    if terms.pickup != NONE and robot_of(t, terms.pickup) == LEFT_OUT:
        return False
    return has_predecessors(t, task) and (terms.delivery == NONE or chosen_option(t, terms.delivery) != NONE)


def leave_out(t: Shift, task: int) -> None:
    if robot_of(t, task) >= 0:
        t.has_gaps[robot_of(t, task)] = t.s.rebuilt = True
        unlink(t.s, task)
    detach(t.s, task, LEFT_OUT)


def drop_unsupported(t: Shift) -> None:
    """Until every task that is left has all that it needs."""
    extras, has_dropped = t.extras, True
    while has_dropped:
        has_dropped = False
        for i in range(t.problem.possible_tasks):
            task = extras.member[i]
            if robot_of(t, task) != LEFT_OUT and not is_supported(t, task):
                leave_out(t, task)
                has_dropped = True
        t.s.work += 2 * t.problem.possible_tasks
    close_all_gaps(t)


def close_all_gaps(t: Shift) -> None:
    for robot in range(t.problem.robots):
        if t.has_gaps[robot]:
            close_gaps(t, robot, t.s.trial.route[robot].size > 0)
            survey(t, robot)
