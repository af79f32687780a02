"""The paper's greedy insertion, which builds a solution that keeps every limit."""

from cython import address
from cython.cimports.cbm_pop_planner.kernel.insertion import best_position
from cython.cimports.cbm_pop_planner.kernel.layout import EVERYWHERE, NEAR_PLANNED, NONE, ROUTE_ENDS, State, larger
from cython.cimports.cbm_pop_planner.kernel.recreate import can_be_tried, place
from cython.cimports.cbm_pop_planner.kernel.routes import begin_round, copy_changes, link
from cython.cimports.cbm_pop_planner.kernel.scoring import is_feasible, measure, set_prices
from cython.cimports.cbm_pop_planner.kernel.task_times import time_head
from cython.cimports.cbm_pop_planner.kernel.timing import time_all, time_end

ROUGH_FROM = 1000  # tasks placed: from here on, timing the whole solution after each one takes too long
ROUGH_PRICING = 8  # and the prices are renewed only once for so many


def insert_slice(s: State, tasks: list[int], count: int, work: int, hurry: bool) -> int:
    """Insert tasks for so much work, or in a hurry append them all. Returns how many it dealt with."""
    if hurry:
        for i in range(count):
            append(s, tasks[i])
        time_all(s)
        return count
    if s.problem.possible_tasks - s.trial.left_out >= ROUGH_FROM:
        begin_round(s, True)
        done = insert_until(s, tasks, count, s.work + work)
        if time_all(s):
            score = measure(s)
            if is_feasible(address(score)):
                return done
        copy_changes(s, s.current, s.trial)
    begin_round(s, False)
    done = insert_until(s, tasks, count, s.work + work)
    time_all(s)
    return done


def insert_until(s: State, tasks: list[int], count: int, until: int) -> int:
    for i in range(count):
        if s.work >= until:
            return i
        if not s.rough or i % ROUGH_PRICING == 0:
            price_for_building(s)
        if can_be_tried(s, tasks[i]):
            place(
                s, tasks[i], NEAR_PLANNED if s.problem.possible_tasks - s.trial.left_out >= ROUGH_FROM else EVERYWHERE
            )
    return count


def append(s: State, task: int) -> None:
    """Nothing is behind the end of a route, so only the task itself needs timing."""
    if not can_be_tried(s, task):
        return
    price_for_building(s)
    after = best_position(s, task, ROUTE_ENDS)
    if after != NONE:
        link(s, task, after)
        if s.problem.task[task].timed:
            time_head(s.problem, s.trial.timing, task)
        if s.problem.timed_tasks:
            time_end(s, s.trial.visit[task].robot)


def price_for_building(s: State) -> None:
    """The makespan of a partial solution says little, so it is very smooth, and busy time counts in full."""
    s.prices.softness = 0.5 * larger(s.score.makespan, s.problem.task_time)
    set_prices(s)
    s.prices.busy, s.prices.delay, s.prices.noise = s.prices.time / s.problem.robots, 0.0, 0.0
