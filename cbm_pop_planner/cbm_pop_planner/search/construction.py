"""The generation operator: greedy insertion of the tasks, in a random order that respects precedence."""

from __future__ import annotations

import heapq
import random
from collections.abc import Callable

import numpy as np

from cbm_pop_planner.kernel.walk import Walk
from cbm_pop_planner.model.plan import Routes
from cbm_pop_planner.search.candidate import Candidate
from cbm_pop_planner.search.space import InfeasibleError, SearchSpace

SLICE = 400_000


def generate(
    space: SearchSpace, walk: Walk, rng: random.Random, hurry: Callable[[], bool], start: Routes | None = None
) -> Candidate:
    """Complete `start`, or empty routes. Once `hurry()` holds, the tasks that remain are appended to routes.

    A `start` as a rule lacks only a few tasks, so it gets one slice of proper insertion however late it is.
    """
    weight = space.arrays.makespan_weight
    walk.aim(max(weight, 1e-3), max(1 - weight, 1e-3))
    walk.forget_best()
    walk.load(start or [()] * len(space.mission.robots))
    order = np.array(_insertion_order(space, rng), dtype=np.intc)
    done = 0
    while done < len(order):
        done = walk.insert(order, done, SLICE, (done > 0 or not start) and hurry())
    return space.candidate(walk.best())


def still_feasible(space: SearchSpace, previous: Routes) -> Routes | None:
    """As much of an earlier plan as can stand, counted from its beginning."""
    time, kept = space.arrays.jobs.time, set[int]()
    planned = {task for robot, route in enumerate(previous) for task in route if time[task, robot] < np.inf}
    for task in space.mission._precedence_order:
        if task in planned and kept.issuperset(space.arrays.predecessors[task]):
            kept.add(task)
    try:
        order = space.in_start_order(_only(previous, kept))
    except ValueError:
        return None
    for share in (1, 0.95, 0.9, 0.8, 0.6, 0.4, 0.2):
        try:
            return space.assess(_only(previous, set(order[: round(share * len(order))]))).routes
        except InfeasibleError:
            continue
    return None


def _only(routes: Routes, tasks: set[int]) -> Routes:
    return tuple(tuple(task for task in route if task in tasks) for route in routes)


def _insertion_order(space: SearchSpace, rng: random.Random) -> list[int]:
    """Tasks that are due, or that others which are due wait for, come first."""
    arrays = space.arrays
    due, least = arrays.windows.deadline.tolist(), arrays.least_duration.tolist()
    for task in reversed(space.mission._precedence_order):
        for successor in arrays.successors[task]:
            due[task] = min(due[task], due[successor] - least[successor])
    waiting = [len(predecessors) for predecessors in arrays.predecessors]
    ready = [(due[task], rng.random(), task) for task in np.flatnonzero(arrays.possible).tolist() if not waiting[task]]
    heapq.heapify(ready)
    order = []
    while ready:
        task = heapq.heappop(ready)[2]
        order.append(task)
        for successor in arrays.successors[task]:
            waiting[successor] -= 1
            if not waiting[successor]:
                heapq.heappush(ready, (due[successor], rng.random(), successor))
    return order
