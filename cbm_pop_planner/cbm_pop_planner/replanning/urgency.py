"""The objective of a standing mission, in which everything fits sooner or later, and so the order is what counts."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from statistics import fmean

from cbm_pop_planner.model.limits import MAX_NUMBER
from cbm_pop_planner.model.mission import Mission, Task
from cbm_pop_planner.model.plan import Schedules, Step

_DRIVING_SECONDS = 2.0  # of each robot, that cost as much as one more second of waiting for all the tasks
_MOST_FOR_MAKESPAN = 0.5  # waiting is a cost, so costs must count
_LEAST_SHARE = 0.01  # of the highest priority, for a task that is being overtaken


class Urgency:
    """Each second until a task's finish costs in proportion to its priority. `boosts` multiply that, by task.

    `tasks` are those of `rest`, with their priorities as the user gave them.
    """

    def __init__(self, rest: Mission, tasks: Sequence[Task], boosts: Mapping[str, float]) -> None:
        rates = [robot.speed * robot.cost_per_meter * (robot.position is not None) for robot in rest.robots]
        per_robot = _DRIVING_SECONDS * (fmean(rates or [0.0]) or 1.0)
        highest = max((task.priority for task in tasks), default=0.0)
        priorities = {task.name: task.priority / highest if highest else 1.0 for task in tasks}
        unit = per_robot * len(rest.robots) / (sum(priorities.values()) or 1.0)
        for name in boosts.keys() & priorities.keys():
            priorities[name] = max(priorities[name], _LEAST_SHARE) * boosts[name]
        self.waiting = {name: min(unit * priority, MAX_NUMBER) for name, priority in priorities.items()}
        """By task, the cost of each second until its finish."""
        # Going first now also keeps the robot's other tasks waiting. That must not make a due time count for less.
        self._rest, self._lateness = rest, 1 + per_robot

    def mission(self) -> Mission:
        """The one to search."""
        rest = self._rest
        if rest._makespan_weight <= _MOST_FOR_MAKESPAN and all(task.due is None for task in rest.tasks):
            return rest
        tasks = [task if task.due is None else replace(task, late_cost=self._late_cost(task)) for task in rest.tasks]
        return replace(rest, tasks=tasks, objective=min(rest._makespan_weight, _MOST_FOR_MAKESPAN))

    def added_cost(self, schedules: Schedules, beginning: float) -> float:
        """How much of the search's cost for these schedules is no real cost."""
        index, parts = self._rest._task_index, []
        for step in (step for steps in schedules.values() for step in steps if step.task in index):
            task = self._rest.tasks[index[step.task]]
            parts.append(self.waiting[step.task] * (step.finish - beginning))
            parts.append((self._late_cost(task) - task.late_cost) * seconds_late(task, step.finish))
        return math.fsum(parts)

    def _late_cost(self, task: Task) -> float:
        return min(task.late_cost * self._lateness, MAX_NUMBER)


def seconds_late(task: Task, finish: float) -> float:
    return 0.0 if task.due is None else max(finish - task.due, 0.0)


def lateness_cost(mission: Mission, steps: Iterable[Step]) -> float:
    timed = ((mission.tasks[mission._task_index[step.task]], step.finish) for step in steps)
    return sum(task.late_cost * seconds_late(task, finish) for task, finish in timed)
