"""What the leader of a mission writes next."""

from __future__ import annotations

import math
import random
from collections.abc import Mapping
from dataclasses import dataclass, replace

from cbm_pop_planner.coalition import changes, tracking
from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.ledger import ABANDONED, Decision, Ledger, MissionSpec, Voter
from cbm_pop_planner.coalition.messages import Change, Report
from cbm_pop_planner.coalition.peers import Peers
from cbm_pop_planner.coalition.replica import Replica
from cbm_pop_planner.coalition.round_search import RoundSearch
from cbm_pop_planner.model import limits
from cbm_pop_planner.model.errors import shown
from cbm_pop_planner.model.evaluation import routes_of
from cbm_pop_planner.model.mission import Robot

_REPLAN_SIZE = 256  # tasks; the time for a replan grows in proportion above that
_REVIEW_TIME = 2e-3  # s for each task, between two checks that the plan still holds
_LEAST_RESTART = 1.0  # s that a round gets again when it loses a robot, if it had as much


def new_id(rng: random.Random) -> int:
    return rng.getrandbits(63) + 1


@dataclass(frozen=True)
class OtherMissions:
    """What a leader needs to know of the other missions."""

    decided: int
    is_current: bool
    is_queued: bool


class Leader:
    def __init__(self, replica: Replica, peers: Peers, config: Config, rng: random.Random) -> None:
        self.inbox: dict[str, Change] = {}
        self._replica, self._peers, self._config, self._rng = replica, peers, config, rng
        self._reviewed = -math.inf

    def next_version(
        self, round_search: RoundSearch | None, other_missions: OtherMissions, now: float
    ) -> Ledger | None:
        """To follow the held version, which is agreed; None if there is nothing to write."""
        before = self._replica.current(now)
        ledger = self._with_voters(before)
        reports = self._reports(ledger)
        if not ledger.cancelled and ledger.round is not None:
            ledger = self._during_round(ledger, reports, round_search, other_missions, now)
        elif not ledger.cancelled:
            ledger = self._between_rounds(ledger, reports, other_missions, now)
        return None if ledger is before else ledger

    def _with_voters(self, ledger: Ledger) -> Ledger:
        """Without the silent ones, and with the team's nodes that have come."""
        present = self._replica.present
        voters = [voter for voter in ledger.voters if voter.node in present]
        if len(present) > len(voters):
            taken = self._peers.duplicates() | {voter.name for voter in voters}
            for node, robot in self._peers.robots().items():
                wanted = not ledger.spec.listed or robot.name in ledger.spec.source._robot_index
                if wanted and robot.name not in taken and node in present and node in self._replica.replica_states:
                    voters.append(Voter(robot.name, node))
        voters.sort(key=lambda voter: voter.node != self._peers.node)
        return ledger if tuple(voters) == ledger.voters else replace(ledger, voters=tuple(voters))

    def _reports(self, ledger: Ledger) -> dict[str, Report]:
        reports = ((voter.name, self._peers.report_of(voter.node)) for voter in ledger.voters)
        return {name: report for name, report in reports if report} if ledger.options.execute else {}

    def _able(self, ledger: Ledger, reports: Mapping[str, Report]) -> dict[str, Robot]:
        """The robots that can be given work."""
        known, live = {robot.name: robot for robot in ledger.spec.robots}, self._peers.robots()
        able = {}
        for name, node in ledger.voters:
            if name in ledger.out or (ledger.options.execute and name not in reports):
                continue
            if name not in known and len(known) < limits.MAX_ROBOTS and _may_join(ledger.spec, live[node]):
                known[name] = live[node]
            if name in known:
                able[name] = known[name]
        return able

    def _during_round(
        self,
        ledger: Ledger,
        reports: Mapping[str, Report],
        round_search: RoundSearch | None,
        other_missions: OtherMissions,
        now: float,
    ) -> Ledger:
        round_ = ledger.round
        assert round_ is not None
        if ledger.decision is None and any(change.abandon for change in self.inbox.values()):
            return replace(ledger, round=None, cancelled=True, cause=ABANDONED)
        lost = sorted(set(ledger.team) - self._able(ledger, reports).keys())
        if lost:
            limit = round_.time_limit
            left = max(round_.time_left, min(limit, _LEAST_RESTART))
            ledger, _ = tracking.take_reports(ledger, reports)
            return self._open_round(ledger, reports, f"{shown(lost[0])} was lost", limit, left)
        if round_search is None or round_search.round_id != round_.id or not round_search.search.finished:
            return ledger
        # Hearing from each robot at the end also shows that none died too late to be missed.
        others = [v.node for v in ledger.voters if v.name in ledger.team and v.node != self._peers.node]
        replica_states = self._replica.replica_states
        if not all(node in replica_states and replica_states[node].searched == round_.id for node in others):
            return ledger
        self._reviewed = now
        return self._carry_on(self._decide(ledger, round_search, other_missions), reports, other_missions)

    def _decide(self, ledger: Ledger, round_search: RoundSearch, other_missions: OtherMissions) -> Ledger:
        try:
            plan = round_search.search.plan()
        except RuntimeError as error:
            return replace(ledger, round=None, cancelled=True, cause=str(error))
        if ledger.decision is not None or ledger.options.execute:
            plan = replace(plan, front=())
        front = tuple(routes_of(ledger.spec.mission, point.schedules) for point in plan.front)
        revision = ledger.decision.revision + 1 if ledger.decision else 1
        decision = Decision(new_id(self._rng), revision, other_missions.decided + 1, plan, front)
        return replace(ledger, round=None, decision=decision)

    def _between_rounds(
        self, ledger: Ledger, reports: Mapping[str, Report], other_missions: OtherMissions, now: float
    ) -> Ledger:
        ledger, cause = tracking.take_reports(ledger, reports)
        while self.inbox:
            change = self.inbox.pop(next(iter(self.inbox)))
            if not change.abandon and changes.is_new(ledger, change):
                ledger, changed = changes.apply(ledger, change, new_id(self._rng))
                cause = changed or cause
        if ledger.options.execute:
            cause = cause or self._team_change(ledger, reports, other_missions) or self._review(ledger, reports, now)
        if not cause:
            return self._carry_on(ledger, reports, other_missions)
        seconds = self._config.replan_time * max(1.0, len(ledger.spec.source.tasks) / _REPLAN_SIZE)
        return self._open_round(ledger, reports, cause, seconds, seconds)

    def _team_change(self, ledger: Ledger, reports: Mapping[str, Report], other_missions: OtherMissions) -> str:
        assert ledger.decision is not None
        able, team = self._able(ledger, reports).keys(), set(ledger.team)
        if team - able and ledger.upcoming:
            return f"{shown(min(team - able))} was lost"
        if able - team and (ledger.upcoming or (other_missions.is_current and _has_unplanned_work(ledger))):
            return f"{shown(min(able - team))} has joined"
        return ""

    def _review(self, ledger: Ledger, reports: Mapping[str, Report], now: float) -> str:
        interval = max(self._config.lease, _REVIEW_TIME * len(ledger.spec.source.tasks))
        if not ledger.started or not ledger.upcoming or now - self._reviewed < interval:
            return ""
        self._reviewed = now
        return tracking.what_broke(
            ledger, reports, self._config.delay_tolerance, self._config.peer_timeout * ledger.speedup
        )

    def _carry_on(self, ledger: Ledger, reports: Mapping[str, Report], other_missions: OtherMissions) -> Ledger:
        if not ledger.options.execute or (other_missions.is_queued and not ledger.started):
            return ledger
        return tracking.start_tasks(ledger if ledger.started else replace(ledger, started=True), reports)

    def _open_round(
        self, ledger: Ledger, reports: Mapping[str, Report], cause: str, time_limit: float, time_left: float
    ) -> Ledger:
        able, spec = self._able(ledger, reports), ledger.spec
        known = {robot.name for robot in spec.robots}
        newcomers = [robot for name, robot in able.items() if name not in known]
        if newcomers:
            source = self._peers.with_sites(spec.source, [robot.name for robot in newcomers])
            spec = MissionSpec(new_id(self._rng), source, (*spec.robots, *newcomers))
        ledger = replace(ledger, spec=spec, team=tuple(sorted(able)), cause=cause)
        return replace(ledger, round=tracking.snapshot(ledger, reports, new_id(self._rng), time_limit, time_left))


def _may_join(spec: MissionSpec, robot: Robot) -> bool:
    """A robot that travels needs a position for every task that it can do."""
    if spec.listed:
        return False
    return robot.position is None or not any(t.position is None and robot.can_do(t) for t in spec.source.tasks)


def _has_unplanned_work(ledger: Ledger) -> bool:
    return ledger.decision is not None and any(ledger.is_open(u.task) for u in ledger.decision.plan.unassigned)
