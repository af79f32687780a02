"""Whether a plan keeps its mission's rules."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator

from cbm_pop_planner.model.errors import listed, shown
from cbm_pop_planner.model.evaluation import evaluate_without_slots, robot_routes
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.plan import Alternative, Plan, Schedules, Step
from cbm_pop_planner.model.slots import planned_steps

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
    faults = _name_faults(mission, schedules, unassigned)
    passed_over = mission._teamwork.passed_over(planned_steps(mission, schedules))
    for index, task in enumerate(mission.tasks):
        if index not in passed_over and task.name not in mentioned:
            faults.append(f"{shown(task.name)} is neither planned nor unassigned")
        elif index in passed_over and task.name in mentioned:
            faults.append(f"{shown(task.name)} is unassigned, though another option of {shown(task.one_of)} is planned")
    return faults


def _schedule_faults(mission: Mission, stated: Plan | Alternative) -> list[str]:
    planned = planned_steps(mission, stated.schedules)
    users = [[planned[task] for task in tasks if task in planned] for tasks in mission._teamwork.users]
    actual = evaluate_without_slots(mission, robot_routes(mission, stated.schedules), _slots_freed(users))
    faults = list(actual.faults)
    if faults and not actual.schedules:
        return faults
    for name, own in zip(mission._teamwork.resources, users):
        faults += _overbookings(name, mission.resources.get(name, 1), own)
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


def _slots_freed(users: list[list[Step]]) -> dict[str, float]:
    """A plan does not say who has which slot. A task that starts as another user finishes may have waited for it."""
    freed = {}
    for own in users:
        finishes = sorted((step.finish, step.task) for step in own)
        for step in own:
            first = bisect_left(finishes, (step.start - _ROUNDING, ""))
            near = [end for end, task in finishes[first : first + 2] if task != step.task and _close(end, step.start)]
            if near:
                freed[step.task] = step.start
    return freed


def _overbookings(resource: str, slots: int, users: list[Step]) -> Iterator[str]:
    holders: list[Step] = []
    for step in sorted(users, key=lambda step: step.start):
        holders = [other for other in (*holders, step) if other.finish > step.start + _ROUNDING]
        if len(holders) > slots:
            names, room = listed(other.task for other in holders), f"{slots} slot{'s' * (slots > 1)}"
            yield f"{names} use {shown(resource)} at once at {step.start:.3f} s, and it has {room}"
            return


def _close(a: float, b: float) -> bool:
    """The relative part is only for floating point: at a Unix time, a billionth would let a whole second pass."""
    return math.isclose(a, b, rel_tol=1e-12, abs_tol=_ROUNDING)
