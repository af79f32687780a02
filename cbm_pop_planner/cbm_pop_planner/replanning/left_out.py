"""The tasks that a replan leaves out before it searches, each with its reason."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator

from cbm_pop_planner.model.errors import listed, shown
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.plan import Unassigned
from cbm_pop_planner.replanning.situation import Situation


def left_out(mission: Mission, situation: Situation, fixed: Collection[str]) -> dict[str, Unassigned]:
    """Those that are given up, passed over or out of reach for now, and all that cannot go on without them."""
    causes = (*_shut_out(mission, situation), *_stranded(situation), *_too_late_for_group(mission, fixed))
    causes += (*_other_options(mission, fixed), *situation.given_up)
    entries = {entry.task: entry for entry in causes if entry.task not in fixed}
    _add_dependents(mission, entries, fixed)
    while pickups := _without_deliveries(mission, entries, fixed):
        entries |= pickups
        _add_dependents(mission, entries, fixed)
    return entries


def _add_dependents(mission: Mission, entries: dict[str, Unassigned], fixed: Collection[str]) -> None:
    tasks, teamwork = mission.tasks, mission._teamwork
    kept = {index for index, task in enumerate(tasks) if task.name not in entries}
    for group in dict.fromkeys(map(teamwork.members, teamwork.order)) if entries else ():
        waiting = [index for index in group if tasks[index].name not in fixed]
        for index in waiting:
            if (missing := teamwork.missing_predecessor(index, kept)) is not None:
                entries.setdefault(tasks[index].name, without_predecessor(tasks[index].name, missing))
        if lost := next((tasks[index].name for index in group if tasks[index].name in entries), None):
            kept.difference_update(waiting)
            for index in waiting:
                entries.setdefault(tasks[index].name, without_partner(tasks[index].name, lost))


def _without_deliveries(mission: Mission, out: Collection[str], fixed: Collection[str]) -> dict[str, Unassigned]:
    """No load is picked up once its delivery is out, and with it every other option."""
    tasks, entries = mission.tasks, {}
    for pickup, delivery in mission._loads.pairs:
        name, options = tasks[pickup].name, mission._teamwork.options(delivery)
        if name not in out and name not in fixed and all(tasks[option].name in out for option in options):
            entries[name] = without_delivery(name, tasks[delivery].name)
    return entries


def _stranded(situation: Situation) -> Iterator[Unassigned]:
    for task, (robot, _) in situation.carried.items():
        if not robot:
            yield Unassigned(task=task, reason="cancelled", detail="An operator took its load off the robot.")
        elif robot not in situation.team:
            detail = f"Only {shown(robot)} can deliver its load, and that robot is lost or out of service."
            yield Unassigned(task=task, reason="load_stranded", detail=detail)


def _too_late_for_group(mission: Mission, fixed: Collection[str]) -> Iterator[Unassigned]:
    for members in mission._teamwork.groups:
        names = [mission.tasks[member].name for member in members]
        if done := next((name for name in names if name in fixed), None):
            yield from (after_its_partner(name, done) for name in names)


def _other_options(mission: Mission, fixed: Collection[str]) -> Iterator[Unassigned]:
    for options in mission._teamwork.choices:
        names = [mission.tasks[option].name for option in options]
        if chosen := next((name for name in names if name in fixed), None):
            yield from (passed_over(name, chosen) for name in names)


def _shut_out(mission: Mission, situation: Situation) -> Iterator[Unassigned]:
    """The tasks that need more slots than lost robots have left."""
    teamwork = mission._teamwork
    for resource, users in zip(teamwork.resources, teamwork.users):
        if holders := situation.blocked.get(resource):
            needs = Counter(teamwork.members(user) for user in users)
            detail = f"It needs a slot of {shown(resource)}, and {listed(holders)} may still be using that."
            for user in users:
                if needs[teamwork.members(user)] > mission.resources[resource] - len(holders):
                    yield Unassigned(task=mission.tasks[user].name, reason="slot_held", detail=detail)


def cancelled(task: str) -> Unassigned:
    return Unassigned(task=task, reason="cancelled", detail="It was cancelled.")


def failed(task: str, failures: int, why: str = "") -> Unassigned:
    count = "once" if failures == 1 else f"{failures} times"
    detail = f"It failed {count}, and has no retry left." + (f" The last report: {why}" if why else "")
    return Unassigned(task=task, reason="failed", detail=detail)


def passed_over(task: str, chosen: str) -> Unassigned:
    return Unassigned(task=task, reason="passed_over", detail=f"The option {shown(chosen)} was chosen.")


def without_predecessor(task: str, predecessor: str) -> Unassigned:
    detail = f"It waits for {shown(predecessor)}, which will not be done."
    return Unassigned(task=task, reason="predecessor_unassigned", detail=detail)


def without_delivery(task: str, delivery: str) -> Unassigned:
    detail = f"Its load is for {shown(delivery)}, which will not be done."
    return Unassigned(task=task, reason="pair_unassigned", detail=detail)


def after_its_partner(task: str, partner: str) -> Unassigned:
    detail = f"Its group was broken off, and cannot be tried again, as {shown(partner)} has already moved its load."
    return Unassigned(task=task, reason="group_unassigned", detail=detail)


def without_partner(task: str, partner: str) -> Unassigned:
    detail = f"It starts together with {shown(partner)}, which will not be done."
    return Unassigned(task=task, reason="group_unassigned", detail=detail)
