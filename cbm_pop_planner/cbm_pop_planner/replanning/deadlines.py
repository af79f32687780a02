"""Keeping a task in the plan when its robot is only a moment late.

A plan may meet a deadline exactly, and handing a task to a robot takes a few messages. Without some grace, the next
replan would drop such a task although its robot is on schedule.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from cbm_pop_planner.model import effort
from cbm_pop_planner.model.evaluation import Evaluation
from cbm_pop_planner.model.limits import MAX_NUMBER
from cbm_pop_planner.model.mission import Mission, Robot, Task
from cbm_pop_planner.model.plan import Routes

_Due = TypeVar("_Due", Task, Robot)


def with_grace(mission: Mission, routes: Routes, evaluate: Callable[[Routes], Evaluation], grace: float) -> Mission:
    """The mission with each deadline that the routes miss by at most `grace` moved just far enough.

    No other deadline moves, so the search cannot use the grace to plan anything later than it is already.
    """
    if all(task.deadline is None for task in mission.tasks) and all(r.deadline is None for r in mission.robots):
        return mission
    timed = evaluate(_still_possible(mission, routes))
    if not timed.faults or not timed.schedules:
        return mission
    tasks, robots = list(mission.tasks), list(mission.robots)
    for number, robot in enumerate(mission.robots):
        # A robot that is part of the way is charged its time for each leg a second time.
        allowed, steps = grace + robot.time_per_leg, timed.schedules[robot.name]
        for step in (step for step in steps if step.charger is None):
            index = mission._task_index[step.task]
            tasks[index] = _excused(tasks[index], step.finish, allowed)
        if steps:
            last = steps[-1]
            visited = mission.chargers[mission._charger_index[last.charger]] if last.charger else None
            home = effort.travel_of(mission, robot).way_home(visited or tasks[mission._task_index[last.task]])
            robots[number] = _excused(robot, steps[-1].finish + home.time, allowed)
    return replace(mission, robots=robots, tasks=tasks)


def _excused(item: _Due, end: float, allowed: float) -> _Due:
    if item.deadline is not None and item.deadline < end <= min(item.deadline + allowed, MAX_NUMBER):
        return replace(item, deadline=end)
    return item


def _still_possible(mission: Mission, routes: Routes) -> Routes:
    """Without the tasks that their robots may no longer do, or whose predecessors or partners are on no route."""
    count = len(mission.tasks)  # charging stops come after the tasks
    owned = ((task, robot) for robot, route in zip(mission.robots, routes) for task in route if task < count)
    kept = mission._teamwork.self_contained({task for task, robot in owned if robot.can_do(mission.tasks[task])})
    return tuple(tuple(task for task in route if task in kept or task >= count) for route in routes)
