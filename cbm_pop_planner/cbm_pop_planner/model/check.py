"""Whether a plan keeps its mission's rules."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from cbm_pop_planner.model.errors import listed, shown
from cbm_pop_planner.model.evaluation import charges_of, evaluate_without_slots, robot_routes
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.plan import Alternative, Plan, Schedules, Step
from cbm_pop_planner.model.slots import indexed_steps, planned_steps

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
    return Counter([step.task for steps in schedules.values() for step in steps if step.charger is None] + unassigned)


def _name_faults(mission: Mission, schedules: Schedules, unassigned: list[str]) -> list[str]:
    faults = [f"the mission has no robot named {shown(name)}" for name in schedules if name not in mission._robot_index]
    for name, count in _mentions(schedules, unassigned).items():
        if name not in mission._task_index:
            faults.append(f"the mission has no task named {shown(name)}")
        elif count > 1:
            faults.append(f"{shown(name)} appears {count} times")
    for charger in dict.fromkeys(step.charger for steps in schedules.values() for step in steps):
        if charger is not None and charger not in mission._charger_index:
            faults.append(f"the mission has no charger named {shown(charger)}")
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


class _Use(NamedTuple):
    node: int
    user: str
    """A task, or the robot that charges."""
    step: Step


class _Shared(NamedTuple):
    """A resource or a charger."""

    label: str
    slots: int
    uses: list[_Use]


def _schedule_faults(mission: Mission, stated: Plan | Alternative) -> list[str]:
    shared = _shared(mission, stated.schedules)
    routes, charges = robot_routes(mission, stated.schedules), charges_of(mission, stated.schedules)
    actual = evaluate_without_slots(mission, routes, charges, _slots_freed(shared), _ROUNDING)
    faults = list(actual.faults)
    if faults and not actual.schedules:
        return faults
    faults += [fault for each in shared for fault in _overbookings(each)]
    for robot, steps in stated.schedules.items():
        for step, due in zip(steps, actual.schedules[robot]):
            name = shown(step.task) if step.charger is None else f"the stop of {shown(robot)} at {shown(step.charger)}"
            if not _close(step.start, due.start):
                faults.append(f"{name} starts at {step.start:.3f} s, but its order makes it start at {due.start:.3f} s")
            elif not _close(step.finish, due.finish):
                faults.append(f"{name} finishes at {step.finish:.3f} s, but its work ends at {due.finish:.3f} s")
    for key, claimed, true in (("makespan", stated.makespan, actual.makespan), ("cost", stated.cost, actual.cost)):
        if not _close(claimed, true):
            faults.append(f"the stated {key} is {claimed:.3f}, but the schedules give {true:.3f}")
    return faults


def _shared(mission: Mission, schedules: Schedules) -> list[_Shared]:
    resources = {name: _Shared(shown(name), mission.resources.get(name, 1), []) for name in mission._teamwork.resources}
    chargers = {each.name: _Shared(f"the charger {shown(each.name)}", each.slots, []) for each in mission.chargers}
    for robot, steps in zip(mission.robots, indexed_steps(mission, schedules)):
        for node, step in steps:
            if step.charger is not None:
                chargers[step.charger].uses.append(_Use(node, robot.name, step))
            for name in mission.tasks[node].uses if step.charger is None else ():
                resources[name].uses.append(_Use(node, step.task, step))
    return [*resources.values(), *chargers.values()]


def _slots_freed(shared: list[_Shared]) -> dict[int, float]:
    """A plan does not say who has which slot. A step that starts as another user finishes may have waited for it."""
    freed = {}
    for each in shared:
        finishes = sorted((use.step.finish, use.node) for use in each.uses)
        for node, _, step in each.uses:
            first = bisect_left(finishes, (step.start - _ROUNDING, -1))
            if any(other != node and _close(end, step.start) for end, other in finishes[first : first + 2]):
                freed[node] = step.start
    return freed


def _overbookings(shared: _Shared) -> Iterator[str]:
    holders: list[_Use] = []
    for use in sorted(shared.uses, key=lambda use: (use.step.start, use.node)):
        holders = [other for other in (*holders, use) if other.step.finish > use.step.start + _ROUNDING]
        if len(holders) > shared.slots:
            names, room = listed(other.user for other in holders), f"{shared.slots} slot{'s' * (shared.slots > 1)}"
            yield f"{names} use {shared.label} at once at {use.step.start:.3f} s, and it has {room}"
            return


def _close(a: float, b: float) -> bool:
    """The relative part is only for floating point: at a Unix time, a billionth would let a whole second pass."""
    return math.isclose(a, b, rel_tol=1e-12, abs_tol=_ROUNDING)
