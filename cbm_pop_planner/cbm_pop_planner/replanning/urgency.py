"""The objective of a standing mission, in which everything fits sooner or later, and so the order is what counts."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from statistics import fmean, median_low

from cbm_pop_planner.model.limits import MAX_NUMBER
from cbm_pop_planner.model.mission import Mission, Task
from cbm_pop_planner.model.plan import Schedules, Step

_DRIVING_SECONDS = 2.0  # of each robot, that cost as much as one more second of waiting for all the tasks
_MOST_FOR_URGENT = 4.0  # times that again, for all the tasks of more than the usual priority
_MOST_FOR_MAKESPAN = 0.5  # waiting is a cost, so costs must count
_LEAST_SHARE = 0.01  # of the weightiest task, for a task that is being overtaken


class Urgency:
    """Each second until a task's finish has a cost that grows with its priority. `boosts` multiply that, by task.

    `tasks` are those of `rest`, with their priorities as the user gave them.
    """

    def __init__(self, rest: Mission, tasks: Sequence[Task], boosts: Mapping[str, float]) -> None:
        rates = [robot.speed * robot.cost_per_meter * (robot.position is not None) for robot in rest.robots]
        per_robot = _DRIVING_SECONDS * (fmean(rates or [0.0]) or 1.0)
        shares = _shares({task.name: task.priority for task in tasks}, len(rest.robots))
        least = _LEAST_SHARE * max(shares.values(), default=0.0)
        shares |= {name: max(shares[name], least) * boost for name, boost in boosts.items() if name in shares}
        self.waiting = {name: min(per_robot * share, MAX_NUMBER) for name, share in shares.items()}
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


def _shares(priorities: Mapping[str, float], robots: int) -> dict[str, float]:
    """What each task's waiting weighs, where all the waiting tasks of one robot weigh 1.

    A share by priority alone shrinks as the backlog grows, until no detour is worth it. So a task gets one more whole
    share for each time that the usual priority fits into its excess over that.
    """
    if not any(priorities.values()):
        return {name: robots / len(priorities) for name in priorities}
    usual, highest, total = median_low(priorities.values()), max(priorities.values()), sum(priorities.values())
    unit = max(usual, _LEAST_SHARE * highest)
    excess = {name: max(priority - usual, 0.0) / unit for name, priority in priorities.items()}
    scale = min(_MOST_FOR_URGENT * robots / (sum(excess.values()) or 1.0), 1.0)
    return {name: robots * priority / total + scale * excess[name] for name, priority in priorities.items()}


def seconds_late(task: Task, finish: float) -> float:
    return 0.0 if task.due is None else max(finish - task.due, 0.0)


def lateness_cost(mission: Mission, steps: Iterable[Step]) -> float:
    timed = ((mission.tasks[mission._task_index[step.task]], step.finish) for step in steps if step.charger is None)
    return sum(task.late_cost * seconds_late(task, finish) for task, finish in timed)
