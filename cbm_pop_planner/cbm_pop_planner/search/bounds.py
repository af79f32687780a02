"""Simple lower bounds, by which a search can end early."""

from __future__ import annotations

import numpy as np

from cbm_pop_planner.kernel.arrays import MissionArrays
from cbm_pop_planner.kernel.screening import earliest_starts
from cbm_pop_planner.model.mission import Mission


def lower_bounds(mission: Mission, arrays: MissionArrays) -> tuple[float, float]:
    """Of the makespan from the mission's beginning, and of the cost, of any plan that holds every possible task."""
    possible = arrays.possible
    if not possible.any():
        return np.inf, np.inf  # there is only the empty plan
    time, cost = arrays.jobs.time[possible], arrays.jobs.cost[possible]
    able = np.isfinite(time)
    starts = earliest_starts(mission, arrays.windows.earliest_start, arrays.jobs.time)
    chain = (starts + arrays.least_duration)[possible].max()
    shared_work = time.min(axis=1).sum() / time.shape[1]
    own_work = np.where(able & (able.sum(axis=1, keepdims=True) == 1), time, 0).sum(axis=0).max()
    return float(max(chain, shared_work, own_work)), float(np.where(able, cost, np.inf).min(axis=1).sum())
