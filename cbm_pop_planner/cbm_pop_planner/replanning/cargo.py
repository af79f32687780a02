"""What robots have on board, and the deliveries that this ties to them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from cbm_pop_planner.model.limits import MAX_NUMBER
from cbm_pop_planner.model.mission import Mission, Task
from cbm_pop_planner.model.plan import Schedules


class Carried(NamedTuple):
    """The load of a delivery whose pickup is over. With no robot, it is no longer on board of any."""

    robot: str = ""
    load: float = 0.0


def after_fixed(mission: Mission, fixed: Schedules) -> tuple[dict[str, float], dict[str, Carried]]:
    """By robot the load that these steps leave on board, and by delivery what they have picked up for it."""
    index, loads = mission._task_index, mission._loads
    routes = {robot: [index[step.task] for step in steps] for robot, steps in fixed.items()} if loads else {}
    carried = {
        mission.tasks[delivery].name: Carried(robot, mission.tasks[task].load)
        for robot, route in routes.items()
        for task in route
        for delivery in loads.deliveries_of[task]
    }
    return {robot: total(loads.change[task] for task in route) for robot, route in routes.items()}, carried


def total(loads: Iterable[float]) -> float:
    return max(math.fsum(loads), 0.0)


def tied_to_carriers(tasks: list[Task], carried: Mapping[str, Carried]) -> list[Task]:
    """A delivery of what is on board is for its carrier alone. It outranks all else, as its load is in the way."""
    others = sum(task.priority for task in tasks) + 1 if carried else 0.0
    return [_tied(task, carried[task.name].robot, others) if task.name in carried else task for task in tasks]


def _tied(task: Task, robot: str, precedence: float) -> Task:
    durations = task.duration if isinstance(task.duration, Mapping) else {robot: task.duration}
    own = {name: seconds for name, seconds in durations.items() if name == robot}
    return replace(task, delivers=None, duration=own, priority=min(task.priority + precedence, MAX_NUMBER))
