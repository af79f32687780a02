"""Simple lower bounds, by which a search can end early."""

from __future__ import annotations

import numpy as np

from cbm_pop_planner.kernel.arrays import MissionArrays
from cbm_pop_planner.kernel.screening import earliest_starts
from cbm_pop_planner.model.mission import Mission


def lower_bounds(mission: Mission, arrays: MissionArrays) -> tuple[float, float]:
    """Of the makespan from the mission's beginning, and of the cost, of any plan that holds every possible task.

    Of a `one_of` it holds only one, and the cheapest of those counts towards the cost alone.
    """
    possible = arrays.possible
    if not possible.any():
        return np.inf, np.inf  # there is only the empty plan
    least_cost = np.where(np.isfinite(arrays.jobs.time), arrays.jobs.cost, np.inf).min(axis=1)
    choices = [list(options) for options in mission._teamwork.choices if possible[list(options)].any()]
    possible = possible.copy()
    possible[[option for options in choices for option in options]] = False
    cost = least_cost[possible].sum() + sum(least_cost[options].min() for options in choices)
    time = arrays.jobs.time[possible]
    able = np.isfinite(time)
    starts = earliest_starts(mission, arrays.windows.earliest_start, arrays.jobs.time)
    chain = (starts + arrays.least_duration)[possible].max(initial=0.0)
    shared_work = time.min(axis=1).sum() / time.shape[1]
    own_work = np.where(able & (able.sum(axis=1, keepdims=True) == 1), time, 0).sum(axis=0).max()
    return float(max(chain, shared_work, own_work)), float(cost)
