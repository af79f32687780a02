"""A round changes the trial solution by one move, completes it, and then keeps or undoes it."""

from typing import Any

from cython import NULL, address
from cython.cimports.cbm_pop_planner.kernel.archive import is_dominated, note
from cython.cimports.cbm_pop_planner.kernel.blending import blend_schedules
from cython.cimports.cbm_pop_planner.kernel.crossover import best_cost_route, transplant_routes
from cython.cimports.cbm_pop_planner.kernel.focus import any_in_focus, overloaded_task, pressing_task, random_task
from cython.cimports.cbm_pop_planner.kernel.layout import Score, State, excess, larger, smaller, uniform
from cython.cimports.cbm_pop_planner.kernel.moves import Move
from cython.cimports.cbm_pop_planner.kernel.mutations import (
    inter_depot_swap,
    intra_depot_reversal,
    intra_depot_swap,
    reroute,
    swap_across_depots,
)
from cython.cimports.cbm_pop_planner.kernel.recreate import recreate
from cython.cimports.cbm_pop_planner.kernel.rewiring import hand_over, rewire
from cython.cimports.cbm_pop_planner.kernel.routes import begin_round, copy_changes, is_unchanged, recount
from cython.cimports.cbm_pop_planner.kernel.ruin import (
    ruin_concurrent,
    ruin_near,
    ruin_related,
)
from cython.cimports.cbm_pop_planner.kernel.scoring import (
    LEFT_OUT_PRICE,
    badness,
    is_feasible,
    measure,
    set_prices,
    steer_penalties,
)
from cython.cimports.cbm_pop_planner.kernel.timing import sweep_tails, time_heads, time_removal
from cython.cimports.libc.math import log, pow

SOFTNESS = 0.75  # of the smooth makespan at a heat of 1, in makespans
PRESSING_RATE = 0.5  # of ruins: those that look for a seed that sets the makespan or breaks a deadline
OVERLOADED_RATE = 0.2  # of ruins, while a battery does not last: those that begin on its route
NEAR_SIZE = 10.0  # tasks that each kind of ruin removes on average
CONCURRENT_SIZE = 9.0
RELATED_SIZE = 5.0


def anneal(
    s: State, play: Any, move: Move, rough: bool, work: int, rounds: int, first_heat: float, last_heat: float
) -> None:
    """Play rounds of one move, for so much work or so many rounds, while the heat falls from first to last."""
    begun = s.work
    for played in range(rounds):
        if s.work - begun >= work:
            break
        if played % 64 == 0:
            share = (s.work - begun) / (1.0 * work)
            set_heat(s, first_heat * pow(last_heat / first_heat, share))
        play(s, move, rough, NULL, -s.prices.temperature * log(1 - uniform(s)))
        steer_penalties(s)


def set_heat(s: State, heat: float) -> None:
    """At a heat of 1, the temperature is one task's share of the objective."""
    p = s.problem
    s.prices.temperature = heat / p.possible_tasks
    makespan = larger(s.score.makespan, 1e-3 * p.task_time)
    s.prices.softness = SOFTNESS * makespan * (heat + 1e-3) / larger(s.prices.makespan_weight, 1.0)
    set_prices(s)


def play_round(s: State, move: Move, rough: bool, donor: list[int], allowance: float) -> bool:
    """Returns whether the move was kept, which it is if it adds less than `allowance` to the badness."""
    begin_round(s, rough)
    s.rounds += 1
    s.work += 20
    is_whole = propose(s, move, donor) and recreate(s, allowance)
    if is_whole and not (only_ejects(move) and is_unchanged(s)) and judge(s, allowance):
        keep(s)
        return True
    copy_changes(s, s.current, s.trial)
    return False


def needs_donor(move: Move) -> bool:
    return move in (Move.BEST_COST_ROUTE, Move.TRANSPLANT_ROUTES, Move.BLEND_SCHEDULES)


def only_ejects(move: Move) -> bool:
    """Whether the move changes nothing but the places of the pool's tasks."""
    return move in (Move.ONE_MOVE, Move.RUIN_NEAR, Move.RUIN_CONCURRENT, Move.RUIN_RELATED)


def propose(s: State, move: Move, donor: list[int]) -> bool:
    """Change the trial, and leave it timed, with what must be reinserted in the pool. False to give the round up."""
    if move == Move.INTRA_DEPOT_REVERSAL:
        return intra_depot_reversal(s)
    if move == Move.INTRA_DEPOT_SWAP:
        return intra_depot_swap(s)
    if move == Move.INTER_DEPOT_SWAP:
        return inter_depot_swap(s)
    if move == Move.SINGLE_ACTION_REROUTING:
        return reroute(s, random_task(s))
    if move in (Move.TWO_SWAP, Move.ONE_MOVE):
        s.cursor = (s.cursor + 1) % s.problem.tasks
        return swap_across_depots(s, s.cursor) if move == Move.TWO_SWAP else reroute(s, s.cursor)
    if move == Move.REWIRE:
        return rewire(s)
    if move == Move.HAND_OVER:
        return hand_over(s)
    if move == Move.BEST_COST_ROUTE:
        return best_cost_route(s, donor)
    if move == Move.TRANSPLANT_ROUTES:
        return transplant_routes(s, donor)
    if move == Move.BLEND_SCHEDULES:
        return blend_schedules(s, donor)
    return move in (Move.RUIN_NEAR, Move.RUIN_CONCURRENT, Move.RUIN_RELATED) and ruin(s, move)


def ruin(s: State, move: Move) -> bool:
    weight = 1.0 if s.score.lateness > 0 else s.problem.timing_weight * smaller(s.prices.makespan_weight, 1.0) ** 2
    pressed = s.problem.timed_tasks > 0 and uniform(s) < PRESSING_RATE * weight
    if s.score.overload > 0 and uniform(s) < OVERLOADED_RATE:
        seed = overloaded_task(s)
    else:
        seed = pressing_task(s) if pressed else any_in_focus(s)
    if move == Move.RUIN_NEAR:
        ruin_near(s, seed, NEAR_SIZE)
    elif move == Move.RUIN_CONCURRENT:
        ruin_concurrent(s, seed, CONCURRENT_SIZE)
    else:
        ruin_related(s, seed, RELATED_SIZE)
    time_removal(s)
    return True


def judge(s: State, allowance: float) -> bool:
    """Whether to keep the trial. Roughly timed trials are timed exactly only if they look good enough."""
    p, before = s.problem, badness(s, address(s.score))
    score = measure(s)
    if badness(s, address(score)) > before + allowance and not widens_front(s, address(score)):
        return False
    if p.tied and s.rough and not time_heads(s):
        return False
    for robot in range(p.robots):
        # Adding up a long route takes longer than the round, and rounding errors need many rounds to build up.
        if s.touched[robot] and (p.timed_tasks or s.rounds % (1 + s.trial.route[robot].size // 32) == 0):
            recount(s, robot)
    score = measure(s)
    if is_feasible(address(score)):
        note(s, address(score))
    elif s.prices.strict:
        return False
    change = badness(s, address(score)) - before
    if change > allowance:
        return False
    s.gain += smaller(excess(-change, s.prices.temperature), 1.0)  # smaller gains only undo the heat's noise
    s.score, s.prices.level = score, score.level
    return True


def widens_front(s: State, score: Score) -> bool:
    return not s.rough and is_feasible(score) and not is_dominated(s, score)


def keep(s: State) -> None:
    if s.problem.tied and s.rough:
        sweep_tails(s, s.problem.timed_tasks - 1)
    copy_changes(s, s.trial, s.current)


def force_round(s: State, play: Any, move: Move, donor: list[int]) -> bool:
    """Play a move until it is kept, whatever it does to the objective, or give up after a few tries."""
    until = s.work + 200_000
    set_prices(s)
    for _ in range(20):
        if play(s, move, False, donor, LEFT_OUT_PRICE / 2):
            return True
        if s.work > until:
            break
    return False
