"""The price of leaving tasks out. It is finite, so that the search can pass through plans with less in them.

Where all tasks may fit, a bundle grows heavier for each round that it is left out, until others make room for it. That
follows the absence counters of Christiaens and Vanden Berghe. Where many cannot fit, only their priorities count.
"""

from cython import address
from cython.cimports.cbm_pop_planner.kernel.layout import NONE, below, larger, smaller
from cython.cimports.cbm_pop_planner.kernel.shift.bundles import chosen_option
from cython.cimports.cbm_pop_planner.kernel.shift.layout import Shift, Tours
from cython.cimports.libc.math import sqrt

WORTH = 3.0  # of the usual priority, in tasks' shares of the objective
LEAST_WORTH = 0.1  # of that: what even the lowest priority counts for, where all may fit
HOT = 0.3  # below this heat the worth rises, since in the end no saving makes up for a priority
FEW = 4  # bundles: with no more left out, all may fit
GROWTH = 0.01  # of a bundle's weight, for each round that it is left out
DECAY = 0.99  # of what it has gained, at each steering
COMPLETE_SHARE = 0.6  # of rounds: how often the current solution should leave nothing out
HIGHEST_PRICE = 30.0  # times WORTH
STEERING_ROUNDS = 100


def list_absent(t: Shift) -> None:
    """Of the trial, once no task is removed."""
    tours = address(t.trial)
    tours.absent_count = tours.missed = 0
    if t.s.trial.left_out == 0:
        return
    for i in range(t.problem.possible_tasks):
        task = t.extras.member[i]
        if t.s.trial.visit[task].robot < 0 and t.extras.terms[task].points and chosen_option(t, task) == NONE:
            tours.absent[tours.absent_count] = task
            tours.absent_count += 1
            tours.missed += t.extras.terms[task].points
    t.s.work += t.problem.possible_tasks // 3


def aims_at_all(t: Shift) -> bool:
    few = FEW * t.problem.possible_tasks / t.extras.bundles
    return t.absence.fewest <= (few if t.extras.has_priorities else larger(few, 0.1 * t.problem.possible_tasks))


def any_absent(t: Shift) -> int:
    """Of the current solution, which must have one."""
    return t.current.absent[below(t.s, t.current.absent_count)]


def unit_price(t: Shift) -> float:
    """Of the usual priority."""
    prices, tasks = address(t.s.prices), t.problem.possible_tasks
    price = WORTH * (prices.makespan_weight + prices.cost_weight) / tasks
    heat = larger(prices.temperature * tasks / (prices.makespan_weight + prices.cost_weight + 1e-9), 1e-9)
    return price * larger(sqrt(HOT / heat), 1.0) * (t.absence.price if aims_at_all(t) else 1.0)


def weight_of(t: Shift, bundle: int) -> float:
    return t.absence.weight[bundle] if aims_at_all(t) else 1.0


def absence_price(t: Shift, tours: Tours) -> float:
    worth, least = 0.0, LEAST_WORTH if aims_at_all(t) else 0.0
    for i in range(tours.absent_count):
        terms = t.extras.terms + tours.absent[i]
        worth += larger(terms.points / t.extras.usual_points, least) * weight_of(t, terms.bundle)
    return unit_price(t) * worth if worth else 0.0


def count_absences(t: Shift) -> None:
    """After each round."""
    own, tours = address(t.absence), address(t.current)
    own.fewest = min(own.fewest, tours.absent_count)
    if not aims_at_all(t):
        return
    for i in range(tours.absent_count):
        own.weight[t.extras.terms[tours.absent[i]].bundle] += GROWTH
    own.complete_rounds += tours.absent_count == 0
    own.rounds += 1
    if own.rounds == STEERING_ROUNDS:
        steer(t)


def steer(t: Shift) -> None:
    own = address(t.absence)
    factor = 1 + 0.1 * (COMPLETE_SHARE - own.complete_rounds / (1.0 * own.rounds))
    own.price, own.rounds, own.complete_rounds = smaller(larger(own.price * factor, 0.1), HIGHEST_PRICE), 0, 0
    for bundle in range(t.extras.bundles):
        own.weight[bundle] = 1 + DECAY * (own.weight[bundle] - 1)
    t.s.work += t.extras.bundles // 4
