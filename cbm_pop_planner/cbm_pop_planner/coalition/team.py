"""Which robots can be given work in a mission, and when that calls for a new plan."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from cbm_pop_planner.coalition import robot_records
from cbm_pop_planner.coalition.ledger import Ledger, MissionSpec
from cbm_pop_planner.coalition.robot_records import Reports
from cbm_pop_planner.model import limits
from cbm_pop_planner.model.errors import shown
from cbm_pop_planner.model.mission import Robot


def able_robots(ledger: Ledger, reports: Reports, live: Mapping[int, Robot]) -> dict[str, Robot]:
    """Among the voters, whose nodes describe the robots in `live`."""
    known, able = {robot.name: robot for robot in ledger.spec.robots}, {}
    for name, node in ledger.voters:
        if (ledger.options.execute and name not in reports) or robot_records.trouble_of(
            ledger, name, reports.get(name)
        ):
            continue
        if name not in known and node in live and len(known) < limits.MAX_ROBOTS and _may_join(ledger.spec, live[node]):
            known[name] = live[node]
        if name in known:
            able[name] = known[name]
    return able


def departure(ledger: Ledger, reports: Reports, able: Collection[str]) -> str:
    """Why a robot that the plan counts on can no longer work, or nothing."""
    name = min((name for name in ledger.team if name not in able), default=None)
    if name is None:
        return ""
    trouble = robot_records.trouble_of(ledger, name, reports.get(name))
    return f"{shown(name)} is out: {trouble}" if trouble else f"{shown(name)} was lost"


def arrival(ledger: Ledger, able: Collection[str]) -> str:
    name = min((name for name in able if name not in ledger.team), default=None)
    return "" if name is None else f"{shown(name)} has joined"


def _may_join(spec: MissionSpec, robot: Robot) -> bool:
    """A robot that travels needs a position for every task that it can do."""
    if spec.listed:
        return False
    return robot.position is None or not any(t.position is None and robot.can_do(t) for t in spec.source.tasks)
