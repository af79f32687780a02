"""The order on each slot of a resource, by task names, so that it outlasts changes to the mission."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.plan import Charges, Routes, Schedules
from cbm_pop_planner.model.slots import slot_routes
from cbm_pop_planner.model.tours import Tour

SlotOrder = Mapping[str, tuple[tuple[str, ...], ...]]
"""By resource, the users of each of its slots in turn."""


def slot_order(mission: Mission, schedules: Schedules, leads: Mapping[str, float]) -> SlotOrder:
    """`leads` are the seconds before its start from which a task holds its slots."""
    holding = {
        robot: [replace(step, start=step.start - leads.get(step.task, 0.0)) for step in steps]
        for robot, steps in schedules.items()
    }
    routes = ((),) * len(mission.robots) + slot_routes(mission, holding)
    return {
        resource: tuple(tuple(mission.tasks[task].name for task in routes[slot]) for slot in slots if routes[slot])
        for resource, slots in zip(mission._teamwork.resources, mission._teamwork.slots)
    }


def leads_of(mission: Mission, routes: Routes, charges: Charges, no_drive_ahead: Collection[str]) -> dict[str, float]:
    """A robot that does not drive ahead sets off only once the slots of its task's whole group are free."""
    leads: dict[str, float] = {}
    for robot, route in zip(mission.robots, routes):
        visits = Tour(mission, robot, route, charges).visits if route and robot.name in no_drive_ahead else ()
        for visit in (visit for visit in visits if visit.node < len(mission.tasks)):
            for name in (mission.tasks[member].name for member in mission._teamwork.members(visit.node)):
                leads[name] = max(leads.get(name, 0.0), visit.way.time)
    return leads


def routes_on_slots(mission: Mission, order: SlotOrder, planned: Collection[int], fixed: Mapping[str, float]) -> Routes:
    """The slots' routes of what remains. `fixed` has the finishes of the tasks that it no longer holds.

    The slots that are free soonest come first, as `Teamwork.free_times` has them.
    """
    index, routes = mission._task_index, list[tuple[int, ...]]()
    for resource, slots in zip(mission._teamwork.resources, mission._teamwork.slots):
        queues = sorted(order.get(resource, ()), key=lambda queue: max(fixed.get(task, 0.0) for task in queue))
        waiting = [tuple(index[task] for task in queue if index.get(task) in planned) for queue in queues]
        routes += [*filter(None, waiting), *[()] * len(slots)][: len(slots)]
    return tuple(routes)
