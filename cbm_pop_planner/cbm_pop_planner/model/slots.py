"""The order on each slot of a resource, recovered from a plan. A plan states times alone, and they imply it."""

from __future__ import annotations

import heapq
from collections import defaultdict
from itertools import pairwise

from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.plan import Routes, Schedules, Step

_SAME_MOMENT = 1e-6


def slot_routes(mission: Mission, schedules: Schedules) -> Routes:
    """One route for each slot. Timed again they give no later start than the plan's, unless that overbooks one."""
    teamwork = mission._teamwork
    if not teamwork.resources:
        return ()
    steps = planned_steps(mission, schedules)
    routes: dict[int, list[int]] = {slot: [] for slots in teamwork.slots for slot in slots}
    free = dict.fromkeys(routes, -1.0)
    taken_by: dict[int, int] = {}
    for task in start_order(mission, schedules):
        step, group = steps[task], teamwork.members(task)[0]
        for slots in (teamwork.slots[resource] for resource in teamwork.uses[task] if teamwork.slots[resource]):
            others = [slot for slot in slots if taken_by.get(slot) != group] or list(slots)
            in_time = [slot for slot in others if free[slot] <= step.start + _SAME_MOMENT]
            # The slot that was freed last is the one that the task may have waited for.
            slot = max(in_time, key=free.__getitem__) if in_time else min(others, key=free.__getitem__)
            routes[slot].append(task)
            free[slot], taken_by[slot] = step.finish, group
    return tuple(map(tuple, routes.values()))


def start_order(mission: Mission, schedules: Schedules) -> list[int]:
    """The planned tasks by their start, and each after all that it waits for, even among tasks that take no time.

    A group's tasks are side by side. Slots that are granted in this order cannot deadlock the team.
    """
    teamwork, steps = mission._teamwork, planned_steps(mission, schedules)
    first = {task: next(m for m in teamwork.members(task) if m in steps) for task in steps}
    index = mission._task_index
    routes = ([index[s.task] for s in schedules.get(robot.name, ()) if s.task in index] for robot in mission.robots)
    links = [link for route in routes for link in pairwise(route)]
    links += [(other, task) for task in steps for other, _ in teamwork.waits[task] if other in steps]
    followers, awaited = defaultdict(list), dict.fromkeys(first.values(), 0)
    for before, after in links:
        followers[first[before]].append(first[after])
        awaited[first[after]] += 1

    def rank(node: int) -> tuple[float, float, int]:
        """Of those that start at one moment, the ones that hold no slot for any time come first."""
        holders = (steps[m] for m in teamwork.members(node) if m in steps and teamwork.uses[m])
        return steps[node].start, max((step.finish - step.start for step in holders), default=0.0), node

    ready = sorted(rank(node) for node, count in awaited.items() if not count)
    order = []
    while ready:
        order.append(node := heapq.heappop(ready)[-1])
        for follower in followers[node]:
            awaited[follower] -= 1
            if not awaited[follower]:
                heapq.heappush(ready, rank(follower))
    order += sorted((node for node, count in awaited.items() if count), key=rank)  # schedules that deadlock
    return [task for node in order for task in teamwork.members(node) if task in steps]


def planned_steps(mission: Mission, schedules: Schedules) -> dict[int, Step]:
    """By task. Robots and tasks that the mission does not have are skipped."""
    index = mission._task_index
    return {index[s.task]: s for robot in mission.robots for s in schedules.get(robot.name, ()) if s.task in index}
