"""A round changes the trial solution by one move, completes it, and then keeps or undoes it."""

from cython import NULL, address, sizeof
from cython.cimports.cbm_pop_planner.kernel import rounds as plain
from cython.cimports.cbm_pop_planner.kernel.archive import SAME, is_dominated, note, precedes, value_of
from cython.cimports.cbm_pop_planner.kernel.layout import NEARBY, Route, Score, State, excess, larger, smaller, uniform
from cython.cimports.cbm_pop_planner.kernel.moves import Move
from cython.cimports.cbm_pop_planner.kernel.recreate import draw_prices
from cython.cimports.cbm_pop_planner.kernel.revisits import last_of_visit
from cython.cimports.cbm_pop_planner.kernel.routes import begin_round, copy_changes
from cython.cimports.cbm_pop_planner.kernel.scoring import badness, measure
from cython.cimports.cbm_pop_planner.kernel.segments import exchange, largest_pool
from cython.cimports.cbm_pop_planner.kernel.shift.absence import absence_price, aims_at_all, count_absences, list_absent
from cython.cimports.cbm_pop_planner.kernel.shift.bundles import close_all_gaps, queue_pool
from cython.cimports.cbm_pop_planner.kernel.shift.layout import Shift, shift_of
from cython.cimports.cbm_pop_planner.kernel.shift.mending import mend_tours, relist_touched
from cython.cimports.cbm_pop_planner.kernel.shift.records import write_record
from cython.cimports.cbm_pop_planner.kernel.shift.recreate import recreate, renew_ties
from cython.cimports.cbm_pop_planner.kernel.shift.ruin import ruin, send_elsewhere
from cython.cimports.cbm_pop_planner.kernel.shift.stops import choose_all_stops, drop_needless_stops, settle_stops
from cython.cimports.cbm_pop_planner.kernel.shift.ties import learn_ties, learn_waits
from cython.cimports.cbm_pop_planner.kernel.shift.timing import time_all
from cython.cimports.cbm_pop_planner.kernel.shift.totals import complete_tour
from cython.cimports.cbm_pop_planner.kernel.shift.tours import copy_tours
from cython.cimports.libc.string import memcpy

CARELESS_ROUNDS = 1.5  # over the mission's tasks: the share of rounds that are thorough, or bold, or very noisy
RARE = 0.25  # and no more than this
EARLY_DROP_RATE = 0.5  # of ruins: those that drop the stops that are needless without the ejected tasks
NEW_STOPS_RATE = 0.2  # of promising rounds: those that choose all stops of the changed tours afresh
NEW_STOPS_HOPE = 0.5  # what that may gain, in tasks' shares of the objective
ELSEWHERE_RATE = 0.6  # of diversifiers, where many tasks cannot fit: those that send a robot elsewhere instead
LARGEST_QUEUE = 16  # bundles that a move with no donor may leave to be placed


def play_round(s: State, move: Move, rough: bool, donor: list[int], allowance: float) -> bool:
    """Returns whether the move was kept, which it is if it adds less than `allowance` to the badness."""
    t = shift_of(s)
    count_absences(t)
    begin(t, rough and plain.only_ejects(move))
    draw_manner(t)
    s.rounds += 1
    s.work += 40
    if propose(t, move, donor):
        recreate(t)
        if complete_tours(t) and judge(t, allowance):
            keep(t)
            return True
    undo(t)
    return False


def begin(t: Shift, rough: bool) -> None:
    begin_round(t.s, rough)
    t.queued = 0
    t.has_learned = t.is_stale = t.is_thorough = t.is_bold = False
    t.scope = NEARBY


def draw_manner(t: Shift) -> None:
    """Greedy insertion can never reach some plans. A small mission has the time to try what it seldom would."""
    s, rate = t.s, smaller(CARELESS_ROUNDS / t.problem.possible_tasks, RARE)
    t.scope = draw_prices(s)
    t.is_thorough, t.is_bold = uniform(s) < rate, uniform(s) < rate
    if uniform(s) < rate:
        s.prices.noise = larger(s.prices.noise, 4 * uniform(s) / t.problem.possible_tasks)


def propose(t: Shift, move: Move, donor: list[int]) -> bool:
    """Change the trial, with the bundles that must be placed again in the queue. False to give the round up."""
    s = t.s
    if donor != NULL and t.current.absent_count and not aims_at_all(t) and uniform(s) < ELSEWHERE_RATE:
        return send_elsewhere(t)
    if move in (Move.RUIN_NEAR, Move.RUIN_CONCURRENT, Move.RUIN_RELATED):
        ruin(t, move)
    elif move == Move.BLEND_SCHEDULES or not plain.propose(s, move, donor):
        return False
    if not plain.only_ejects(move):
        relist_touched(t)
        if t.extras.has_ties:
            renew_ties(t)
        return mend_tours(t, largest_pool(s) if plain.needs_donor(move) else LARGEST_QUEUE)
    queue_pool(t)
    for robot in range(t.problem.robots):
        t.has_gaps[robot] = s.touched[robot]
    close_all_gaps(t)
    if t.extras.has_ties and not s.rough:
        renew_ties(t)
    for robot in range(t.problem.robots if t.extras.chargers and uniform(s) < EARLY_DROP_RATE else 0):
        if s.touched[robot]:
            drop_needless_stops(t, robot)
    return True


def complete_tours(t: Shift) -> bool:
    """Returns whether each changed tour keeps its limits, as far as it can tell alone."""
    for robot in range(t.problem.robots):
        if t.s.touched[robot]:
            if t.extras.vehicle[robot].chargers:
                settle_stops(t, robot)
                if t.s.trial.route[robot].size:
                    drop_needless_stops(t, robot)
            if not complete_tour(t, robot):
                return False
    list_absent(t)
    return True


def try_new_stops(t: Shift) -> bool:
    """A thorough round takes them even if they look dearer, since they may spare others a queue."""
    for robot in range(t.problem.robots):
        if not (t.s.touched[robot] and t.extras.vehicle[robot].chargers and t.s.trial.route[robot].size):
            continue
        is_worth_it = t.trial.tour[robot].stops > 0 or t.is_thorough
        if is_worth_it and choose_all_stops(t, robot, not t.is_thorough) and not complete_tour(t, robot):
            return False
    return True


def change_of(t: Shift, score: Score) -> float:
    """Measure the trial, and return what it adds to the badness."""
    s = t.s
    score[0] = measure(s)
    score.left_out = s.score.left_out  # `absence` has the price of that
    change = badness(s, score) - badness(s, address(s.score))
    return change + absence_price(t, address(t.trial)) - absence_price(t, address(t.current))


def judge(t: Shift, allowance: float) -> bool:
    """Whether to keep the trial. Tours that cannot delay each other are timed together only to be saved."""
    s, score = t.s, t.s.score
    change, hope = change_of(t, address(score)), NEW_STOPS_HOPE / t.problem.possible_tasks
    rate = 0.5 if t.is_thorough else NEW_STOPS_RATE if change < allowance + hope else 0.0
    if t.extras.chargers and uniform(s) < rate:
        if not try_new_stops(t):
            return False
        change = change_of(t, address(score))
    if t.extras.is_coupled:
        if (s.rough and change > allowance and t.trial.missed >= t.current.missed) or not time_all(t, False):
            return False
        change = change_of(t, address(score))
    if is_worth_saving(t, address(score)) and (t.extras.is_coupled or time_all(t, False)):
        save(t, address(score))
    if change > allowance or (s.prices.strict and t.trial.missed > t.current.missed):
        return False
    s.gain += smaller(excess(-change, s.prices.temperature), 1.0)  # smaller gains only undo the heat's noise
    s.score, s.prices.level = score, score.level
    return True


def is_worth_saving(t: Shift, score: Score) -> bool:
    ranked, best = score[0], address(t.s.best)
    ranked.left_out = t.trial.missed
    if not is_dominated(t.s, address(ranked)):
        return True
    if ranked.left_out != best.left_out:
        return ranked.left_out < best.left_out
    value, tie = value_of(t.s, score), score.makespan + score.cost
    return precedes(0, value, tie, 0, best.value, best.makespan + best.cost)


def save(t: Shift, score: Score) -> None:
    """Offer the trial to the archive, after `time_all`. There the points that it misses count as its tasks left out."""
    ranked = score[0]
    ranked.left_out = t.trial.missed
    write_record(t)
    note(t.s, address(ranked))


def keep(t: Shift) -> None:
    """Where routes are coupled, the trial must just have been timed."""
    s = t.s
    if t.extras.has_ties:
        learn_ties(t, True)
    elif t.extras.is_coupled:
        learn_waits(t)
    copy_changes(s, s.trial, s.current)
    memcpy(s.current.route, s.trial.route, t.problem.robots * sizeof(Route))
    copy_tours(t, address(t.trial), address(t.current))
    t.kept += 1


def undo(t: Shift) -> None:
    s = t.s
    copy_changes(s, s.current, s.trial)
    memcpy(s.trial.route, s.current.route, t.problem.robots * sizeof(Route))
    copy_tours(t, address(t.current), address(t.trial))


def move_visit(s: State, first: int, after: int) -> bool:
    """For `revisits`: move the visit that begins at a task, if that makes nothing worse."""
    t, old = shift_of(s), s.score
    begin(t, False)
    s.prices.noise = 0.0
    exchange(s, s.trial.visit[first].previous, last_of_visit(s, first), after, after, False, False)
    relist_touched(t)
    if mend_tours(t, 0) and complete_tours(t) and time_all(t, False):
        score = measure(s)
        if score.makespan <= old.makespan * SAME and score.cost <= old.cost * SAME and score.moved <= old.moved:
            s.score = score
            keep(t)
            return True
    undo(t)
    return False
