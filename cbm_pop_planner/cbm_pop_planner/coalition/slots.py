"""Who holds the slots of each resource, and whose turn it is.

A task takes all its slots in the version that puts it into a robot's hands, and waits for nothing while it holds
them. So counting the holders in one ledger is safe under any fault, and no two tasks can wait for each other's slots.
The turns follow the plan, which has no cycle.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence

from cbm_pop_planner.coalition import robot_records
from cbm_pop_planner.coalition.ledger import Ledger
from cbm_pop_planner.coalition.messages import Activity, Report
from cbm_pop_planner.coalition.records import Hold, Stop
from cbm_pop_planner.coalition.robot_records import Reports
from cbm_pop_planner.model.errors import listed, shown
from cbm_pop_planner.model.mission import Task


def obstacle(ledger: Ledger, tasks: Sequence[Task]) -> str:
    """Why tasks that start together cannot have their slots now, in a few words, or nothing."""
    for resource, needed in Counter(resource for task in tasks for resource in task.uses).items():
        robots = holders(ledger, resource)
        if len(robots) + needed > ledger.spec.mission.resources[resource]:
            return f"a slot of {shown(resource)}, held by {listed(sorted(robots))}"
    for task in tasks:
        for name in ahead_of(ledger, task):
            shared = [resource for resource in task.uses if resource in ledger.task(name).uses]
            return f"its turn on {listed(shared)}, after {shown(name)}"
    return ""


def holders(ledger: Ledger, resource: str) -> set[str]:
    """The robots that use it, or may be using it."""
    users = {robot for robot, task in ledger.running.items() if resource in ledger.task(task).uses}
    return users.union(blocked(ledger).get(resource, ()))


def ahead_of(ledger: Ledger, task: Task) -> list[str]:
    """The tasks just before it on its slots, as far as they have yet to end."""
    before = ledger.decision.ahead_on_slots.get(task.name, ()) if task.uses and ledger.decision else ()
    held = ledger.spec.source._task_index
    return [name for name in before if name in held and (ledger.is_open(name) or name in ledger.running.values())]


def blocked(ledger: Ledger) -> dict[str, list[str]]:
    """By resource, the robots that were lost while they used it."""
    robots: dict[str, list[str]] = {}
    for name, hold in held_by_lost(ledger).items():
        for resource in hold.resources:
            robots.setdefault(resource, []).append(name)
    return robots


def after_loss(ledger: Ledger, task: str) -> Ledger:
    """A robot that is lost may be working still, or stand in the way. So its slots stay its own.

    They are noted with the robot, as the task may be tried again elsewhere, be retired, or end with its mission.
    """
    record, resources = ledger.records[task], ledger.task(task).uses
    if not resources or record.stop == Stop.UNREACHED:
        return ledger
    return robot_records.updated(ledger, record.robot, hold=Hold(task, resources, record.executor, record.ticket))


def after_reports(ledger: Ledger, reports: Reports) -> tuple[Ledger, str]:
    """Free the slots of the lost robots that are back. Also gives the cause for a new round, if there is one."""
    cause = ""
    for name, hold in held_by_lost(ledger).items():
        if name in reports and _is_over(ledger, name, hold, reports[name]):
            ledger = robot_records.updated(ledger, name, hold=None)
            cause = f"{shown(name)} is back, and no longer keeps others out of {listed(hold.resources)}"
    return ledger, cause


def after_removal(ledger: Ledger, gone: Collection[str]) -> Ledger:
    """On an operator's word that these robots are off and out of the way. One that is heard again speaks for itself."""
    silent = set(gone).difference(voter.name for voter in ledger.voters)
    for name in sorted(silent.intersection(held_by_lost(ledger))):
        ledger = robot_records.updated(ledger, name, hold=None)
    return ledger


def held_by_lost(ledger: Ledger) -> dict[str, Hold]:
    """By robot."""
    return {name: hold for name in ledger.robots if (hold := ledger.robot_record(name).hold)}


def _is_over(ledger: Ledger, name: str, hold: Hold, report: Report) -> bool:
    is_same_executor = report.executor == hold.executor
    if is_same_executor and (report.ticket > hold.ticket or ledger.running.get(name) == hold.task):
        return True  # the try has ended, or its record holds the slots again
    if is_same_executor and report.activity == Activity.WORKING:
        return False
    # The try never began, or its executor was replaced, which speaks only once the old goal has ended. A report from
    # before the try would look the same, so a round must first have heard from the robot.
    return ledger.round is None and (name in ledger.team or bool(robot_records.trouble_of(ledger, name, report)))
