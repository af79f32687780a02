"""Whether a plan keeps its mission's rules."""

from __future__ import annotations

import math
from collections import Counter

from cbm_pop_planner.model.errors import shown
from cbm_pop_planner.model.evaluation import evaluate, routes_of
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.plan import Alternative, Plan, Schedules

_ROUNDING = 1e-3  # a plan that was rounded to milliseconds still passes


def check_plan(mission: Mission, plan: Plan) -> list[str]:
    """One sentence for each rule that the plan, or a plan on its front, breaks. An unassigned task is no fault."""
    faults = _coverage_faults(mission, plan.schedules, [entry.task for entry in plan.unassigned])
    faults = faults or _schedule_faults(mission, plan)
    for index, alternative in enumerate(plan.front):
        if alternative.schedules:
            found = _name_faults(mission, alternative.schedules, []) or _schedule_faults(mission, alternative)
            faults += [f"front[{index}]: {fault}" for fault in found]
    return faults


def _mentions(schedules: Schedules, unassigned: list[str]) -> Counter[str]:
    return Counter([step.task for steps in schedules.values() for step in steps] + unassigned)


def _name_faults(mission: Mission, schedules: Schedules, unassigned: list[str]) -> list[str]:
    faults = [f"the mission has no robot named {shown(name)}" for name in schedules if name not in mission._robot_index]
    for name, count in _mentions(schedules, unassigned).items():
        if name not in mission._task_index:
            faults.append(f"the mission has no task named {shown(name)}")
        elif count > 1:
            faults.append(f"{shown(name)} appears {count} times")
    return faults


def _coverage_faults(mission: Mission, schedules: Schedules, unassigned: list[str]) -> list[str]:
    mentioned = _mentions(schedules, unassigned)
    return _name_faults(mission, schedules, unassigned) + [
        f"{shown(task.name)} is neither planned nor unassigned" for task in mission.tasks if task.name not in mentioned
    ]


def _schedule_faults(mission: Mission, stated: Plan | Alternative) -> list[str]:
    actual = evaluate(mission, routes_of(mission, stated.schedules))
    faults = list(actual.faults)
    if faults and not actual.schedules:
        return faults
    for robot, steps in stated.schedules.items():
        for step, due in zip(steps, actual.schedules[robot]):
            task = shown(step.task)
            if not _close(step.start, due.start):
                faults.append(f"{task} starts at {step.start:.3f} s, but its order makes it start at {due.start:.3f} s")
            elif not _close(step.finish, due.finish):
                faults.append(f"{task} finishes at {step.finish:.3f} s, but its work ends at {due.finish:.3f} s")
    for key, claimed, true in (("makespan", stated.makespan, actual.makespan), ("cost", stated.cost, actual.cost)):
        if not _close(claimed, true):
            faults.append(f"the stated {key} is {claimed:.3f}, but the schedules give {true:.3f}")
    return faults


def _close(a: float, b: float) -> bool:
    """The relative part is only for floating point: at a Unix time, a billionth would let a whole second pass."""
    return math.isclose(a, b, rel_tol=1e-12, abs_tol=_ROUNDING)
