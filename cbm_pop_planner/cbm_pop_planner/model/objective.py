"""What a mission's objective minimises, after the priorities of the tasks that are left out."""

from __future__ import annotations

from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.plan import Schedules


def beginning(mission: Mission) -> float:
    """The moment from which the objective counts makespan, so that a plan does not depend on where the clock starts.

    It is the earliest `available_at` or, if every task has one and that is later, the earliest `earliest_start`.
    """
    available = min((robot.available_at for robot in mission.robots), default=0.0)
    return max(available, min((task.earliest_start or 0.0 for task in mission.tasks), default=0.0))


def span_value(mission: Mission, span: float, cost: float) -> float:
    """The objective's value of a plan that ends `span` seconds after the beginning."""
    return float(span**mission._makespan_weight * cost ** (1 - mission._makespan_weight))


def objective_value(mission: Mission, makespan: float, cost: float) -> float:
    """The objective's value of a plan with this makespan, which counts from 0 as a plan reports it."""
    return span_value(mission, max(makespan - beginning(mission), 0.0), cost)


def late_steps(mission: Mission, schedules: Schedules) -> dict[str, float]:
    """By task, the seconds by which it finishes after its `due`, where that is a millisecond or more."""
    due = {task.name: task.due for task in mission.tasks if task.due is not None}
    late = {step.task: step.finish - due[step.task] for own in schedules.values() for step in own if step.task in due}
    return {task: seconds for task, seconds in late.items() if seconds >= 1e-3}
