"""Taking out tasks that belong together: by place, by time, or by what ties them."""

from cython.cimports.cbm_pop_planner.kernel.focus import any_in_focus, random_task
from cython.cimports.cbm_pop_planner.kernel.layout import NONE, below, larger, uniform, whole
from cython.cimports.cbm_pop_planner.kernel.moves import Move
from cython.cimports.cbm_pop_planner.kernel.neighbours import random_neighbour
from cython.cimports.cbm_pop_planner.kernel.routes import eject
from cython.cimports.cbm_pop_planner.kernel.ruin import eject_string, ruin_near
from cython.cimports.cbm_pop_planner.kernel.shift.absence import aims_at_all, any_absent
from cython.cimports.cbm_pop_planner.kernel.shift.bundles import close_all_gaps, queue_bundle, queue_pool
from cython.cimports.cbm_pop_planner.kernel.shift.layout import Shift, call_of, is_task, robot_of
from cython.cimports.cbm_pop_planner.kernel.shift.recreate import give_up_queue, place_bundle, queue_absent_near
from cython.cimports.libc.math import INFINITY

PRESSING_RATE = 0.3  # of ruins, where the makespan counts: those that look for a seed that sets it
ABSENT_RATE = 0.3  # of ruins, where all may fit: those that make room around a task that is left out
LARGE_RATE = 0.2  # of ruins, where routes are long: those that are larger
LARGE_FACTOR = 3.0
LONG_ROUTE = 15  # tasks for each robot
LONGEST_SWAP = 50  # tasks that a robot gives up for others
NEAR_SIZE = 10.0  # tasks that each kind of ruin removes on average, not counting their partners
CONCURRENT_SIZE = 7.0
SCATTERED_SIZE = 5.0


def ruin(t: Shift, move: Move) -> None:
    """It ejects tasks, and leaves their partners to `queue_pool`."""
    seed, share = choose_seed(t), 0.5 + 0.5 * t.extras.bundles / t.problem.possible_tasks
    has_long_routes = t.problem.possible_tasks > LONG_ROUTE * t.problem.robots
    if has_long_routes and uniform(t.s) < LARGE_RATE:
        share *= LARGE_FACTOR
    if move == Move.RUIN_NEAR:
        ruin_near(t.s, seed, NEAR_SIZE * share)
    elif move == Move.RUIN_CONCURRENT:
        ruin_concurrent(t, seed, CONCURRENT_SIZE * share)
    else:
        ruin_scattered(t, seed, SCATTERED_SIZE * share)


def send_elsewhere(t: Shift) -> bool:
    """A robot gives up its tasks, or many, for some that are left out. Small moves seldom get from one to the other."""
    s, task, seed = t.s, random_task(t.s), any_absent(t)
    robot = robot_of(t, task)
    if robot < 0:
        return False
    size = min(s.trial.route[robot].size, LONGEST_SWAP)
    eject_string(s, task, size - below(s, size // 2 + 1))
    t.has_gaps[robot] = True
    queue_pool(t)
    give_up_queue(t)
    queue_bundle(t, t.extras.terms[seed].bundle)
    close_all_gaps(t)
    place_bundle(t, t.extras.terms[seed].bundle, INFINITY)
    queue_absent_near(t, seed, size)
    return True


def choose_seed(t: Shift) -> int:
    s = t.s
    if t.current.absent_count and aims_at_all(t) and uniform(s) < ABSENT_RATE:
        return any_absent(t)
    task = any_in_focus(s)
    for _ in range(16 if s.prices.time > 0 and uniform(s) < PRESSING_RATE else 0):
        if robot_of(t, task) >= 0 and call_of(t, task).path >= s.prices.level:
            break
        task = random_task(s)
    return task


def ruin_concurrent(t: Shift, seed: int, mean: float) -> None:
    """Short strings that run at the same time as the seed, on its robot and on those of its neighbours."""
    s, robot, wanted = t.s, robot_of(t, seed), 1 + whole(uniform(t.s) * 2 * mean)
    time = t.rules.ties[seed].earliest_start
    if robot >= 0:
        time = call_of(t, seed).left.time
    elif time == 0:
        time = uniform(s) * s.score.makespan
    for _ in range(2 * t.problem.robots):
        if robot >= 0 and not s.touched[robot] and s.trial.route[robot].size:
            eject_string(s, task_at(t, robot, time), 1 + below(s, whole(larger(0.7 * mean, 1.0))))
        if s.pool_size >= wanted:
            break
        robot = robot_of(t, random_neighbour(s, seed, 40)) if uniform(s) < 0.7 else below(s, t.problem.robots)


def task_at(t: Shift, robot: int, time: float) -> int:
    """The task that a robot with any is doing, or on its way to, at a time; else its last."""
    tour, task = t.trial.tour + robot, whole(NONE)
    for index in range(1, tour.size - 1):
        if is_task(t, tour.call + index):
            task = tour.call[index].node
            if tour.call[index].left.time >= time:
                break
    t.s.work += tour.size // 4
    return task


def ruin_scattered(t: Shift, seed: int, mean: float) -> None:
    """Single tasks, each tied or near to the one before, or now and then from anywhere."""
    s, task, wanted = t.s, seed, 1 + whole(uniform(t.s) * 2 * mean)
    for _ in range(4 * wanted):
        if robot_of(t, task) >= 0:
            eject(s, task)
        if s.pool_size >= wanted:
            break
        ties, draw = t.rules.ties + task, uniform(s)
        if ties.end_successor > ties.first_predecessor and draw < 0.5:
            task = t.rules.link[ties.first_predecessor + below(s, ties.end_successor - ties.first_predecessor)].task
        else:
            task = random_neighbour(s, task, 12) if draw < 0.75 else random_task(s)
