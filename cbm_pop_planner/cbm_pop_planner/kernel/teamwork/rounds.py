"""The rounds of a mission with teamwork. They are judged as in `kernel/rounds.py`, once they are timed here."""

from cython import address
from cython.cimports.cbm_pop_planner.kernel import rounds as plain
from cython.cimports.cbm_pop_planner.kernel.greedy import price_for_building
from cython.cimports.cbm_pop_planner.kernel.layout import EVERYWHERE, NEARBY, NONE, ROUTE_ENDS, State, uniform
from cython.cimports.cbm_pop_planner.kernel.moves import Move
from cython.cimports.cbm_pop_planner.kernel.revisits import is_no_worse, last_of_visit
from cython.cimports.cbm_pop_planner.kernel.routes import begin_round
from cython.cimports.cbm_pop_planner.kernel.scoring import badness, is_feasible, measure
from cython.cimports.cbm_pop_planner.kernel.segments import exchange, largest_pool
from cython.cimports.cbm_pop_planner.kernel.teamwork.layout import Team, team_of
from cython.cimports.cbm_pop_planner.kernel.teamwork.mending import mend_routes, trade_stretches
from cython.cimports.cbm_pop_planner.kernel.teamwork.order import order_afresh, sort_by_time
from cython.cimports.cbm_pop_planner.kernel.teamwork.recreate import can_be_tried, place, recreate
from cython.cimports.cbm_pop_planner.kernel.teamwork.ruin import pool_units, ruin, time_gaps
from cython.cimports.cbm_pop_planner.kernel.teamwork.timing import (
    count_overdue,
    outdate,
    renew_heads,
    renew_tails,
    time_end,
    time_head,
)
from cython.cimports.cbm_pop_planner.kernel.teamwork.units import keep_trial, set_durations, undo_trial

TRADE_RATE = 0.6  # of rewirings and hand-overs: those that trade stretches between two cuts instead
LARGEST_POOL = 24  # units that a move with no donor may leave to be placed
RESORTED_UNITS = 4.0  # for each round, on average


def play_round(s: State, move: Move, rough: bool, donor: list[int], allowance: float) -> bool:
    """Returns whether the move was kept, which it is if it adds less than `allowance` to the badness."""
    t = team_of(s)
    vary_order(t)
    begin_round(s, rough and plain.only_ejects(move))
    s.rounds += 1
    s.work += 20
    if propose(t, move, donor):
        recreate(t)
        if not s.rough or looks_good(t, allowance):
            time_exactly(t)
            if plain.judge(s, allowance):
                keep(t)
                return True
    undo_trial(t)
    return False


def vary_order(t: Team) -> None:
    """Units with slack can stand in many orders, and each order has cuts that the others lack."""
    if uniform(t.s) * t.rules.units < RESORTED_UNITS:
        t.backward = uniform(t.s) if uniform(t.s) < 0.5 else 0.0
        sort_by_time(t)
        keep_trial(t)


def propose(t: Team, move: Move, donor: list[int]) -> bool:
    """Change the trial, with the units that must be placed again in the pool. False to give the round up."""
    s = t.s
    if move in (Move.RUIN_NEAR, Move.RUIN_CONCURRENT, Move.RUIN_RELATED):
        ruin(t, move)
    elif move in (Move.REWIRE, Move.HAND_OVER) and uniform(s) < TRADE_RATE:
        if not trade_stretches(t):
            return False
    elif move == Move.BLEND_SCHEDULES or not plain.propose(s, move, donor):
        return False
    if not plain.only_ejects(move):
        mend_routes(t)
    pool_units(t)
    outdate(t, 0, t.rules.units - 1)
    if s.rough:
        time_gaps(t)
    return s.pool_size <= (largest_pool(s) if plain.needs_donor(move) else LARGEST_POOL)


def looks_good(t: Team, allowance: float) -> bool:
    """Whether a roughly timed trial is worth timing exactly."""
    for robot in range(t.problem.robots):
        time_end(t, robot)
    count_overdue(t)
    score = measure(t.s)
    return badness(t.s, address(score)) <= badness(t.s, address(t.s.score)) + allowance


def time_exactly(t: Team) -> None:
    """All that a score needs."""
    renew_heads(t)
    count_overdue(t)


def keep(t: Team) -> None:
    renew_tails(t)
    sort_by_time(t)
    keep_trial(t)


def move_visit(s: State, first: int, after: int) -> bool:
    """For `revisits`: move the visit that begins at a task, if that makes nothing worse."""
    t = team_of(s)
    begin_round(s, False)
    exchange(s, s.trial.visit[first].previous, last_of_visit(s, first), after, after, False, False)
    if s.pool_size == 0 and order_afresh(t):
        set_durations(t, s.trial.visit[after].robot)
        outdate(t, 0, t.rules.units - 1)
        time_exactly(t)
        if is_no_worse(s):
            keep(t)
            return True
    undo_trial(t)
    return False


def insert_slice(t: Team, tasks: list[int], count: int, work: int) -> int:
    """Greedy insertion of the tasks' units, for so much work. Returns how many tasks it dealt with."""
    s, until = t.s, t.s.work + work
    for i in range(count):
        if s.work >= until:
            return i
        unit = t.rules.ties[tasks[i]].unit
        if can_be_tried(t, unit):
            begin_round(s, False)
            price_for_building(s)
            s.prices.delay = s.prices.busy
            if place(t, unit, NEARBY if 2 * s.trial.left_out < t.problem.possible_tasks else EVERYWHERE) != NONE:
                keep_if_feasible(t)
    return count


def append_all(t: Team, tasks: list[int], count: int) -> None:
    """Nothing is behind the ends of routes, so only each new unit itself needs timing."""
    begin_round(t.s, False)
    for i in range(count):
        unit = t.rules.ties[tasks[i]].unit
        if can_be_tried(t, unit):
            price_for_building(t.s)
            t.s.prices.delay = t.s.prices.busy
            placed = place(t, unit, ROUTE_ENDS)
            if placed != NONE:
                time_head(t, placed)
                for robot in range(t.problem.robots):
                    time_end(t, robot)
    outdate(t, 0, t.rules.units - 1)
    keep_if_feasible(t)


def keep_if_feasible(t: Team) -> None:
    """A price can miss a delay that comes round through a slot to a robot that does not drive ahead."""
    time_exactly(t)
    score = measure(t.s)
    if is_feasible(address(score)):
        keep(t)
    else:
        undo_trial(t)
