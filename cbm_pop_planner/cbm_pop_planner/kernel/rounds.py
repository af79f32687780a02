"""A round changes the trial solution by one move, completes it, and then keeps or undoes it."""

from cython import NULL, address
from cython.cimports.cbm_pop_planner.kernel.crossover import best_cost_route, transplant_routes
from cython.cimports.cbm_pop_planner.kernel.layout import State, larger, uniform
from cython.cimports.cbm_pop_planner.kernel.mutations import (
    inter_depot_swap,
    intra_depot_reversal,
    intra_depot_swap,
    reroute,
    swap_across_depots,
)
from cython.cimports.cbm_pop_planner.kernel.records import note
from cython.cimports.cbm_pop_planner.kernel.recreate import recreate
from cython.cimports.cbm_pop_planner.kernel.rewiring import hand_over, rewire
from cython.cimports.cbm_pop_planner.kernel.routes import begin_round, copy_changes, is_unchanged, recount
from cython.cimports.cbm_pop_planner.kernel.ruin import (
    any_in_focus,
    pressing_task,
    random_task,
    ruin_concurrent,
    ruin_near,
    ruin_related,
)
from cython.cimports.cbm_pop_planner.kernel.scoring import badness, is_feasible, measure, set_prices, steer_penalties
from cython.cimports.cbm_pop_planner.kernel.timing import sweep_tails, time_heads, time_removal
from cython.cimports.libc.math import log, pow


def anneal(s: State, move: Move, rough: bool, work: int, rounds: int, first_heat: float, last_heat: float) -> None:
    """Play rounds of one move, for so much work or so many rounds, while the heat falls from first to last."""
    begun = s.work
    for played in range(rounds):
        if s.work - begun >= work:
            break
        if played % 64 == 0:
            share = (s.work - begun) / (1.0 * work)
            set_heat(s, first_heat * pow(last_heat / first_heat, share))
        play_round(s, move, rough, NULL, -s.prices.temperature * log(1 - uniform(s)))
        steer_penalties(s)


def set_heat(s: State, heat: float) -> None:
    """At a heat of 1, the temperature is one task's share of the objective."""
    p = s.problem
    s.prices.temperature = heat / p.tasks
    task_time = larger(s.score.makespan * p.robots / p.tasks, 1e-3 * p.task_time)
    s.prices.softness = task_time * (s.knob[25] * heat + s.knob[26]) / larger(s.prices.makespan_weight, 1.0)
    set_prices(s)


def play_round(s: State, move: Move, rough: bool, donor: list[int], allowance: float) -> bool:
    """Returns whether the move was kept, which it is if it adds less than `allowance` to the badness."""
    begin_round(s, rough)
    s.rounds += 1
    s.work += 20
    if propose(s, move, donor):
        recreate(s)
        only_ruined = move == ONE_MOVE or RUIN_NEAR <= move <= RUIN_RELATED
        if not (only_ruined and is_unchanged(s)) and judge(s, allowance):
            keep(s)
            return True
    copy_changes(s, s.current, s.trial)
    return False


def propose(s: State, move: Move, donor: list[int]) -> bool:
    """Change the trial, and leave it timed, with what must be reinserted in the pool. False to give the round up."""
    if move == INTRA_DEPOT_REVERSAL:
        return intra_depot_reversal(s)
    if move == INTRA_DEPOT_SWAP:
        return intra_depot_swap(s)
    if move == INTER_DEPOT_SWAP:
        return inter_depot_swap(s)
    if move == SINGLE_ACTION_REROUTING:
        return reroute(s, random_task(s))
    if move == TWO_SWAP or move == ONE_MOVE:
        s.cursor = (s.cursor + 1) % s.problem.tasks
        return swap_across_depots(s, s.cursor) if move == TWO_SWAP else reroute(s, s.cursor)
    if move == REWIRE:
        return rewire(s)
    if move == HAND_OVER:
        return hand_over(s)
    if move == BEST_COST_ROUTE:
        return best_cost_route(s, donor)
    if move == TRANSPLANT_ROUTES:
        return transplant_routes(s, donor)
    return ruin(s, move)


def ruin(s: State, move: Move) -> bool:
    pressed = s.problem.timed and uniform(s) < s.knob[27]
    seed = pressing_task(s) if pressed else any_in_focus(s)
    if move == RUIN_NEAR:
        ruin_near(s, seed, s.knob[28])
    elif move == RUIN_CONCURRENT:
        ruin_concurrent(s, seed, s.knob[29])
    else:
        ruin_related(s, seed, s.knob[30])
    time_removal(s)
    return True


def judge(s: State, allowance: float) -> bool:
    """Whether to keep the trial. Roughly timed trials are timed exactly only if they look good enough."""
    p, before = s.problem, badness(s, address(s.score))
    score = measure(s)
    if badness(s, address(score)) > before + allowance and (s.rough or score.left_out >= s.best.left_out):
        if not (is_feasible(address(score)) and (not p.timed or not s.rough) and p.tasks <= 64):
            return False
    if p.timed and s.rough and not time_heads(s):
        return False
    for robot in range(p.robots):
        if s.touched[robot]:
            recount(s, robot)
    score = measure(s)
    if is_feasible(address(score)):
        note(s, address(score))
    elif s.prices.strict:
        return False
    change = badness(s, address(score)) - before
    if change > allowance:
        return False
    if change < 0:
        s.gain += larger(-change - s.knob[31] * s.prices.temperature, 0.0) if change > -1 else 0.0
    s.score, s.prices.level = score, score.level
    return True


def keep(s: State) -> None:
    if s.problem.timed and s.rough:
        sweep_tails(s, s.problem.tasks - 1)
    copy_changes(s, s.trial, s.current)
