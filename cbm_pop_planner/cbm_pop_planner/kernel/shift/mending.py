"""Making tours from routes that know nothing of limits, by taking out what does not fit."""

from cython import address
from cython.cimports.cbm_pop_planner.kernel.layout import NONE, below, larger, start_of
from cython.cimports.cbm_pop_planner.kernel.segments import advance
from cython.cimports.cbm_pop_planner.kernel.shift.bundles import close_all_gaps, queue_bundle, queue_pool
from cython.cimports.cbm_pop_planner.kernel.shift.driving import opening
from cython.cimports.cbm_pop_planner.kernel.shift.layout import NEVER, Shift, is_task, robot_of
from cython.cimports.cbm_pop_planner.kernel.shift.stops import settle_stops
from cython.cimports.cbm_pop_planner.kernel.shift.tours import relist


def relist_touched(t: Shift) -> None:
    """Make a tour of each changed route, and queue each bundle that has been torn apart."""
    for robot in range(t.problem.robots):
        if t.s.touched[robot]:
            relist(t, robot)
            t.has_gaps[robot] = True
    queue_pool(t)
    for robot in range(t.problem.robots):
        tour = t.trial.tour + robot
        for index in range(1, tour.size - 1 if t.has_gaps[robot] else 0):
            task = tour.call[index].node
            if is_task(t, tour.call + index) and robot_of(t, task) >= 0 and is_misplaced(t, task):
                queue_bundle(t, t.extras.terms[task].bundle)
    close_all_gaps(t)


def is_misplaced(t: Shift, task: int) -> bool:
    """Whether it is not behind its pickup, or shares its robot with another member of its group."""
    pickup, robot, member = t.extras.terms[task].pickup, robot_of(t, task), t.rules.ties[task].unit
    while member != NONE:
        if member != task and robot_of(t, member) == robot:
            return True
        member = t.rules.ties[member].next_member
    return pickup != NONE and (robot_of(t, pickup) != robot or t.trial.index[pickup] > t.trial.index[task])


def mend_tours(t: Shift, most: int) -> bool:
    """Queue bundles until each changed tour keeps its limits, with stops. False once more than `most` are queued."""
    is_mended = False
    while not is_mended and t.queued <= most:
        is_mended = True
        for robot in range(t.problem.robots):
            task = misfit(t, robot) if t.s.touched[robot] else NONE
            if task != NONE:
                queue_bundle(t, t.extras.terms[task].bundle)
                close_all_gaps(t)
                is_mended = False
    return t.queued <= most


def misfit(t: Shift, robot: int) -> int:
    """The first task that is late or too heavy, or any if the fault is no single task's. NONE if the tour is sound."""
    tour, vehicle = t.trial.tour + robot, t.extras.vehicle + robot
    clock = tour.call.left.time
    t.s.work += tour.size
    for index in range(1, tour.size if t.s.trial.route[robot].size else 0):
        call = tour.call + index
        if call.way.time < NEVER or vehicle.chargers == 0:  # a charger may bridge a missing way
            clock = larger(clock + call.way.time, opening(call, address(call.way))) + call.duration
        if clock > call.closes or call.load > vehicle.payload:
            return call.node if is_task(t, call) else any_task_of(t, robot)
    return NONE if settle_stops(t, robot) else any_task_of(t, robot)


def any_task_of(t: Shift, robot: int) -> int:
    size = t.s.trial.route[robot].size
    return advance(t.s, start_of(t.problem, robot), 1 + below(t.s, size)) if size else NONE
