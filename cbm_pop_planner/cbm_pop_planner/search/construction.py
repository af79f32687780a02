"""The generation operator: greedy insertion of the tasks, in a random order that respects precedence."""

from __future__ import annotations

import heapq
import random
from collections.abc import Callable
from graphlib import TopologicalSorter

import numpy as np

from cbm_pop_planner.kernel.shift.columns import Shift
from cbm_pop_planner.kernel.walk import Walk
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.plan import Routes
from cbm_pop_planner.search.candidate import Candidate
from cbm_pop_planner.search.space import InfeasibleError, SearchSpace

SLICE = 400_000
LARGE = 500  # tasks
MOST_URGENT = 200
ATTEMPTS = 4


def generate(
    space: SearchSpace, walk: Walk, rng: random.Random, hurry: Callable[[], bool], start: Routes | None = None
) -> Candidate:
    """Complete `start`, or empty routes. Once `hurry()` holds, the tasks that remain are appended to routes.

    A `start` as a rule lacks only a few tasks, so it gets one slice of proper insertion however late it is.
    """
    _aim(walk, space.arrays.makespan_weight)
    walk.forget_best()
    if space.arrays.shift is None:
        walk.load(start or space.empty_routes)
    else:
        walk.restore(start or space.empty_routes)  # type: ignore[attr-defined]
    order = np.array(_insertion_order(space, rng), dtype=np.intc)
    done = 0
    if len(order) > LARGE and not start and space.arrays.shift is None and not space.mission._teamwork:
        done = _insert_most_urgent(space, walk, order[:MOST_URGENT], hurry)
    while done < len(order):
        done = walk.insert(order, done, SLICE, (done > 0 or not start) and hurry())
    return space.candidate(walk.best())


def _aim(walk: Walk, makespan_weight: float) -> None:
    walk.aim(max(makespan_weight, 1e-3), max(1 - makespan_weight, 1e-3))


def _insert_most_urgent(space: SearchSpace, walk: Walk, tasks: np.ndarray, hurry: Callable[[], bool]) -> int:
    """If one finds no room behind its predecessors, begin again with that chain, placed for an early finish.

    All that waits for such a task would be left out with it, and in a large mission the search takes long to get those
    back. Returns how many of the tasks it has dealt with.
    """
    predecessors, order, first = space.arrays.predecessors, tasks.tolist(), list[int]()
    if not any(predecessors[task] for task in order):
        return 0
    for attempts_left in reversed(range(ATTEMPTS)):
        _insert_all(walk, tasks, hurry)
        planned = {task for route in walk.current()[0] for task in route}
        missed = [task for task in order if task not in planned and predecessors[task]]
        if not missed or not attempts_left or hurry():
            break
        chain = {missed[0]}
        for task in reversed(order):
            if task in chain:
                chain.update(predecessors[task])
        first = list(dict.fromkeys([*(task for task in order if task in chain), *first]))
        walk.load(space.empty_routes)
        _aim(walk, 1.0)
        _insert_all(walk, np.array(first, dtype=np.intc), hurry)
        _aim(walk, space.arrays.makespan_weight)
    return len(tasks)


def _insert_all(walk: Walk, tasks: np.ndarray, hurry: Callable[[], bool]) -> None:
    done = 0
    while done < len(tasks):
        done = walk.insert(tasks, done, SLICE, hurry())


def still_feasible(space: SearchSpace, previous: Routes) -> Routes | None:
    """As much of an earlier plan as can stand, counted from its beginning."""
    mission, time = space.mission, space.arrays.jobs.time
    if space.arrays.shift is not None:  # its walk finds that out as it begins, and chooses the charging stops
        return tuple(
            tuple(task for task in route if task < space.size and time[task, robot] < np.inf)
            for robot, route in enumerate(previous[: len(mission.robots)])
        )
    previous = (*previous, *space.empty_routes[len(previous) :])
    routes = enumerate(previous[: len(mission.robots)])
    planned = {task for robot, route in routes for task in route if time[task, robot] < np.inf}
    try:
        order = space.in_start_order(
            _only(previous, mission._teamwork.self_contained(_with_slots(mission, previous, planned)))
        )
    except ValueError:
        return None
    for share in (1, 0.95, 0.9, 0.8, 0.6, 0.4, 0.2):
        try:
            kept = mission._teamwork.self_contained(set(order[: round(share * len(order))]))
            return space.assess(_only(previous, kept)).routes
        except InfeasibleError:
            continue
    return None


def _with_slots(mission: Mission, routes: Routes, tasks: set[int]) -> set[int]:
    """Those of the tasks that stand on a slot of each resource that they use."""
    for users, slots in zip(mission._teamwork.users, mission._teamwork.slots):
        tasks = tasks - set(users).difference(*routes[slots.start : slots.stop])
    return tasks


def _only(routes: Routes, tasks: set[int]) -> Routes:
    return tuple(tuple(task for task in route if task in tasks) for route in routes)


def _insertion_order(space: SearchSpace, rng: random.Random) -> list[int]:
    """Tasks that are due, or that others which are due wait for, come first."""
    arrays = space.arrays
    if arrays.shift is not None:
        return _order_of_bundles(space, arrays.shift, rng)
    if space.mission._teamwork:
        return _order_with_teamwork(space, rng)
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


def _order_with_teamwork(space: SearchSpace, rng: random.Random) -> list[int]:
    """The same, with one task for each group. A task comes after all the options that it waits for."""
    teamwork, due = space.mission._teamwork, _due_for_successors(space, space.arrays.windows.deadline.tolist())
    graph = TopologicalSorter[int]()
    for task in reversed(teamwork.order):
        graph.add(teamwork.members(task)[0], *(teamwork.members(other)[0] for other, _ in teamwork.waits[task]))
    return _smallest_first(graph, lambda task: (due[task], rng.random()))


def _due_for_successors(space: SearchSpace, due: list[float]) -> list[float]:
    """Bring these finishes forward for whatever waits for each task. A group's first task gets the soonest."""
    teamwork, least = space.mission._teamwork, space.arrays.least_duration.tolist()
    for task in reversed(teamwork.order):
        first = teamwork.members(task)[0]
        due[first] = min(due[first], due[task])
        for other, gap in teamwork.waits[task]:
            due[other] = min(due[other], due[first] - least[task] - gap)
    return due


def _order_of_bundles(space: SearchSpace, shift: Shift, rng: random.Random) -> list[int]:
    """The first task of each bundle. What is aboard comes first, then the highest priorities, then what is due."""
    arrays, terms, waits = space.arrays, shift.terms, space.mission._teamwork.waits
    own_due = np.minimum(arrays.windows.deadline, np.where(terms.late_rate > 0, terms.due, np.inf))
    due = _due_for_successors(space, own_due.tolist())
    bundle_of = {task: index for index, bundle in enumerate(arrays.bundles) for task in bundle}
    graph, keys = TopologicalSorter[int](), []
    for index, bundle in enumerate(arrays.bundles):
        graph.add(index, *{bundle_of.get(other, index) for task in bundle for other, _ in waits[task]} - {index})
        points, soonest = max(terms.points[task] for task in bundle), min(due[task] for task in bundle)
        keys.append((terms.change[bundle[0]] >= 0, -points, soonest, rng.random()))
    return [arrays.bundles[index][0] for index in _smallest_first(graph, keys.__getitem__)]


def _smallest_first(graph: TopologicalSorter[int], key: Callable[[int], tuple[float, ...]]) -> list[int]:
    """Each node after its predecessors. Of those that are ready, the one with the smallest key is next."""
    graph.prepare()
    ready: list[tuple[tuple[float, ...], int]] = []
    order = []
    while graph.is_active():
        for node in graph.get_ready():
            heapq.heappush(ready, (key(node), node))
        order.append(heapq.heappop(ready)[1])
        graph.done(order[-1])
    return order
