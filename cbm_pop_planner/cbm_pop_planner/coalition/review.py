"""Checking that the plan in force still holds, from where the robots really are."""

from __future__ import annotations

import math
from dataclasses import replace

from cbm_pop_planner.coalition import energy, robot_records, rounds
from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.ledger import Ledger, Round
from cbm_pop_planner.coalition.robot_records import Reports
from cbm_pop_planner.model.errors import shown

_RETRY_UNPLANNED = 5  # peer timeouts between two rounds for work that no robot could take


class Review:
    """A leader's regular look at an execution."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._reviewed = self._planned = -math.inf
        self._planned_from: object = None

    def put_off(self, ledger: Ledger, reports: Reports, now: float) -> None:
        """A plan has just been made."""
        self._reviewed = self._planned = now
        self._planned_from = _conditions(ledger, reports)

    def is_due(self, interval: float, now: float) -> bool:
        return now - self._reviewed >= interval

    def cause(self, ledger: Ledger, reports: Reports, now: float, is_held_up: bool) -> str:
        """Why the plan should be made again, or nothing. One that is held up would only fall behind again."""
        self._reviewed = now
        if not ledger.started or ledger.paused:
            return ""
        is_time = ledger.standing and now - self._planned >= _RETRY_UNPLANNED * self._config.peer_timeout
        if is_time and ledger.has_unplanned_work and _conditions(ledger, reports) != self._planned_from:
            return "robots have moved or charged, and may now take the tasks that were left out"
        return what_broke(ledger, reports, self._config, is_held_up) if ledger.has_steps_ahead else ""


def _conditions(ledger: Ledger, reports: Reports) -> object:
    team = ((name, reports.get(name)) for name in ledger.team)
    return [(robot_records.position_of(ledger, *each), robot_records.battery_of(ledger, *each)) for each in team]


def grace(ledger: Ledger, config: Config) -> float:
    """The mission time that handing out tasks may take from a plan before a deadline counts as missed."""
    return config.lease * ledger.speedup if ledger.started else 0.0


def what_broke(ledger: Ledger, reports: Reports, config: Config, may_be_late: bool = False) -> str:
    """Why the rest of the plan should be made again, or nothing."""
    assert ledger.decision is not None
    # The plan in force has settled who is passed over, so nobody is here.
    any_robot = frozenset(ledger.spec.source._task_index)
    blank = Round(id=0, time_limit=0.0, time_left=0.0, grace=grace(ledger, config), any_robot=any_robot)
    # A plan has a margin on the drain, so that it need not be made again whenever that changes a little.
    drains = {name: drain for name in ledger.team if (drain := ledger.drain(name)) != 1}
    rest = rounds.remainder_of(ledger, replace(rounds.snapshot(ledger, reports, blank), drains=drains))
    expected, planned = rest.evaluate(rest.previous or (), rest.previous_charges), ledger.decision.plan.makespan
    if expected.faults:
        return f"the plan no longer holds: {expected.faults[0]}"
    for name in ledger.team if ledger.spec.mission.chargers else ():
        if name in reports and (why := energy.why_short(ledger, name, reports[name])):
            return why
    # A share of the time that the plan looked ahead: a share of a whole day would hide any delay.
    tolerated = max(config.delay_tolerance * (planned - ledger.decision.time), config.peer_timeout * ledger.speedup)
    if expected.makespan - planned > tolerated and not may_be_late:
        return f"the plan is {expected.makespan - planned:.0f} s late"
    return _early_robot(ledger, tolerated)


def _early_robot(ledger: Ledger, tolerated: float) -> str:
    """One that has run out of work long before the plan said could take some from the others."""
    assert ledger.decision is not None
    for name in ledger.team:
        steps = ledger.decision.plan.schedules.get(name)
        if steps and ledger.is_done(steps[-1].task) and steps[-1].finish - ledger.time > tolerated:
            return f"{shown(name)} has finished early"
    return ""
