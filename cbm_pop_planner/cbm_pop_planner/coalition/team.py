"""Which robots can be given work in a mission, and when that calls for a new plan."""

from __future__ import annotations

import contextlib
import logging
from collections.abc import Collection
from dataclasses import replace

from cbm_pop_planner.coalition import robot_records
from cbm_pop_planner.coalition.ledger import Ledger, MissionSpec
from cbm_pop_planner.coalition.peers import Peers
from cbm_pop_planner.coalition.robot_records import Reports
from cbm_pop_planner.model.errors import InputError, shown
from cbm_pop_planner.model.mission import Robot


class Team:
    """A leader's view of the voters' robots."""

    def __init__(self, peers: Peers) -> None:
        self._peers = peers
        self._fits: dict[int, tuple[int, bool]] = {}
        """By node, the last mission that its robot was tried in, and whether it could join that."""

    def able(self, ledger: Ledger, reports: Reports) -> list[str]:
        """The robots that can be given work, with those that have yet to join the mission."""
        known, execute = ledger.spec.mission._robot_index, ledger.options.execute
        return [
            name
            for name, node in ledger.voters
            if (name in reports or not execute)
            and not robot_records.trouble_of(ledger, name, reports.get(name))
            and (name in known or self._may_join(ledger.spec, node))
        ]

    def renewed(self, ledger: Ledger, reports: Reports, spec_id: int) -> Ledger:
        """The ledger with the able robots as its team."""
        able, spec = self.able(ledger, reports), ledger.spec
        for name, node in ledger.voters:
            if name in able and name not in spec.mission._robot_index:
                with contextlib.suppress(InputError):  # it does not fit beside another that has just joined
                    spec = replace(self._joined(spec, self._peers.robots()[node]), id=spec_id)
        return replace(
            ledger, spec=spec, team=tuple(sorted(name for name in able if name in spec.mission._robot_index))
        )

    def _may_join(self, spec: MissionSpec, node: int) -> bool:
        """Not if the mission would be invalid with it, as when it travels and a task that it can do has no position."""
        robot, known = self._peers.robots().get(node), self._fits.get(node)
        if spec.listed or robot is None:
            return False
        if known is None or known[0] != spec.id:
            try:
                self._joined(spec, robot)
                self._fits[node] = spec.id, True
            except InputError as error:
                if known is None or known[1]:
                    logging.getLogger(__name__).warning("%s cannot join the mission: %s", shown(robot.name), error)
                self._fits[node] = spec.id, False
        return self._fits[node][1]

    def _joined(self, spec: MissionSpec, robot: Robot) -> MissionSpec:
        joined = replace(spec, source=self._peers.with_sites(spec.source, [robot.name]), robots=(*spec.robots, robot))
        _ = joined.mission  # checks the tasks against the team
        return joined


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
