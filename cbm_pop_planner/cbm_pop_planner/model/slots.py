"""The order on each slot of a resource or a charger, recovered from a plan. A plan states times, which imply it."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Sequence
from itertools import count, pairwise

from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.plan import Routes, Schedules, Step

_SAME_MOMENT = 1e-6


def slot_routes(mission: Mission, schedules: Schedules) -> Routes:
    """One route for each slot. Timed again they give no later start than the plan's, unless that overbooks one."""
    routes: dict[int, list[int]] = {slot: [] for slot in range(len(mission.robots), mission._charging.route_count)}
    if not routes:
        return ()
    steps = steps_and_stops(mission, schedules)
    free = dict.fromkeys(routes, -1.0)
    taken_by: dict[int, int] = {}
    for node in start_order(mission, schedules):
        step, group = steps[node], _members(mission, node)[0]
        for slots in filter(None, _needed_slots(mission, node, step)):
            others = [slot for slot in slots if taken_by.get(slot) != group] or list(slots)
            in_time = [slot for slot in others if free[slot] <= step.start + _SAME_MOMENT]
            # The slot that was freed last is the one that the step may have waited for.
            slot = max(in_time, key=free.__getitem__) if in_time else min(others, key=free.__getitem__)
            routes[slot].append(node)
            free[slot], taken_by[slot] = step.finish, group
    return tuple(map(tuple, routes.values()))


def start_order(mission: Mission, schedules: Schedules) -> list[int]:
    """The tasks and charging stops by their start, each after all that it waits for, even if they take no time.

    A group's tasks are side by side. Slots that are granted in this order cannot deadlock the team.
    """
    routes = indexed_steps(mission, schedules)
    steps = {node: step for route in routes for node, step in route}
    members = {node: [member for member in _members(mission, node) if member in steps] for node in steps}
    links = [(before, after) for route in routes for (before, _), (after, _) in pairwise(route)]
    links += [(other, task) for task, waits in enumerate(mission._teamwork.waits) for other, _ in waits]
    followers, awaited = defaultdict(list), {group[0]: 0 for group in members.values()}
    for before, after in (link for link in links if link[0] in steps and link[1] in steps):
        followers[members[before][0]].append(members[after][0])
        awaited[members[after][0]] += 1

    def rank(node: int) -> tuple[float, float, int]:
        """Of those that start at one moment, the ones that hold no slot for any time come first."""
        holders = (steps[member] for member in members[node] if _needed_slots(mission, member, steps[member]))
        return steps[node].start, max((step.finish - step.start for step in holders), default=0.0), node

    ready = sorted(rank(node) for node, left in awaited.items() if not left)
    order = []
    while ready:
        order.append(node := heapq.heappop(ready)[-1])
        for follower in followers[node]:
            awaited[follower] -= 1
            if not awaited[follower]:
                heapq.heappush(ready, rank(follower))
    order += sorted((node for node, left in awaited.items() if left), key=rank)  # schedules that deadlock
    return [member for node in order for member in members[node]]


def indexed_steps(mission: Mission, schedules: Schedules) -> list[list[tuple[int, Step]]]:
    """Each robot's steps with their indices in routes. Charging stops are numbered robot by robot.

    Robots, tasks and chargers that the mission does not have are skipped.
    """
    index, chargers, stops = mission._task_index, mission._charger_index, count(len(mission.tasks))
    return [
        [
            (index[step.task] if step.charger is None else next(stops), step)
            for step in schedules.get(robot.name, ())
            if (step.task in index if step.charger is None else step.charger in chargers)
        ]
        for robot in mission.robots
    ]


def steps_and_stops(mission: Mission, schedules: Schedules) -> dict[int, Step]:
    """By their indices in routes."""
    return {node: step for route in indexed_steps(mission, schedules) for node, step in route}


def planned_steps(mission: Mission, schedules: Schedules) -> dict[int, Step]:
    """By task. Charging stops, and robots and tasks that the mission does not have, are skipped."""
    index = mission._task_index
    return {index[s.task]: s for robot in mission.robots for s in schedules.get(robot.name, ()) if s.task in index}


def _members(mission: Mission, node: int) -> Sequence[int]:
    return mission._teamwork.members(node) if node < len(mission.tasks) else (node,)


def _needed_slots(mission: Mission, node: int, step: Step) -> list[range]:
    """The step holds one slot of each range."""
    if step.charger is not None:
        return [mission._charging.slots[mission._charger_index[step.charger]]]
    return [mission._teamwork.slots[resource] for resource in mission._teamwork.uses[node]]
