"""What the leader of a mission writes next."""

from __future__ import annotations

import math
import random
from dataclasses import dataclass, field, replace

from cbm_pop_planner.coalition import (
    changes,
    chargers,
    charging,
    idle_charging,
    overtaking,
    retiring,
    review,
    robot_records,
    rounds,
    starting,
    team,
    tracking,
)
from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.ledger import ABANDONED, Decision, Ledger, Round, Version, Voter
from cbm_pop_planner.coalition.messages import Change
from cbm_pop_planner.coalition.peers import Peers
from cbm_pop_planner.coalition.replica import Replica
from cbm_pop_planner.coalition.robot_records import Reports, RobotRecords
from cbm_pop_planner.coalition.round_search import RoundSearch
from cbm_pop_planner.model.evaluation import charges_of, routes_of

_REPLAN_SIZE = 256  # tasks; the time for a replan grows in proportion above that
_REVIEW_TIME = 2e-3  # s for each task, between two checks that the plan still holds
_LEAST_RESTART = 1.0  # s that a round gets again when it loses a robot, if it had as much
_FEW = 8  # added tasks, for which the plan needs little more than their insertion
_CHANGES_AT_ONCE = 32  # each makes the mission anew, and the node must go on listening
# Shares of the time for a replan:
_FEW_SHARE = 0.15  # for the leader, to add a few tasks
_STANDING_SHARE = 0.1  # likewise in a standing mission, whose plan the team improves afterwards
_LEAST_SHARE = 0.25  # for a round that gives way to a change, or begins again
_REST = 10  # between two rounds that only improve the plan, so that a stream of work leaves robots their processors


def new_id(rng: random.Random) -> int:
    return rng.getrandbits(63) + 1


@dataclass(frozen=True)
class OtherMissions:
    """What a leader needs to know of the other missions."""

    decided: int
    is_current: bool
    is_queued: bool
    robots: RobotRecords = field(default_factory=dict)
    is_held_up: bool = False
    """Whether an older mission is paused, and so keeps some of this one's robots standing."""
    chargers: chargers.ChargerRecords = field(default_factory=dict)

    def inherited_by(self, ledger: Ledger) -> Ledger:
        return chargers.inherit(robot_records.inherit(ledger, self.robots), self.chargers)


class Leader:
    def __init__(self, replica: Replica, peers: Peers, config: Config, rng: random.Random) -> None:
        self.inbox: dict[str, Change] = {}
        self._replica, self._peers, self._config, self._rng = replica, peers, config, rng
        self._review = review.Review(config)
        self._team = team.Team(peers)
        self._first_turn = self._wake = math.inf
        self._improved = -math.inf
        self._plan_since: tuple[int, Version] | None = None  # a plan's revision, and a version that holds it

    def next_version(self, search: RoundSearch | None, others: OtherMissions, now: float) -> Ledger | None:
        """To follow the latest version, which is agreed; None if there is nothing to write."""
        before = self._replica.current(now)
        ledger = self._with_voters(before)
        reports = self._reports(ledger)
        self._first_turn, self._wake = min(self._first_turn, now), math.inf
        if ledger.cancelled or self._awaits_executors(ledger, reports, now):
            pass
        elif ledger.round is not None:
            ledger = self._during_round(ledger, reports, search, others, now)
        else:
            ledger = self._between_rounds(ledger, reports, others, now)
        return None if ledger is before else ledger

    def wake_in(self, now: float) -> float | None:
        """Seconds until the clock alone gives this leader something to write."""
        return self._wake - now if now < self._wake < math.inf else None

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

    def _reports(self, ledger: Ledger) -> Reports:
        reports = ((voter.name, self._peers.report_of(voter.node)) for voter in ledger.voters)
        return {name: report for name, report in reports if report}

    def _awaits_executors(self, ledger: Ledger, reports: Reports, now: float) -> bool:
        """Nodes that have just restarted have yet to hear their executors, whose tasks are not lost for that."""
        if now - self._first_turn >= self._config.peer_timeout:
            return False
        busy = {*ledger.running, *ledger.plugged}
        return any(voter.name in busy and voter.name not in reports for voter in ledger.voters)

    def _during_round(
        self, ledger: Ledger, reports: Reports, search: RoundSearch | None, others: OtherMissions, now: float
    ) -> Ledger:
        round_ = ledger.round
        assert round_ is not None
        if ledger.decision is None and any(change.abandon for change in self.inbox.values()):
            return replace(ledger, round=None, cancelled=True, cause=ABANDONED)
        # The round's problem must not change under it. Whatever would change it begins the round again.
        ledger, cause = tracking.take_reports(ledger, reports, self._config)
        departure = team.departure(ledger, reports, self._team.able(ledger, reports))
        if cause or departure:
            least = min(round_.time_limit, _LEAST_RESTART) if departure else _LEAST_SHARE * round_.time_limit
            again = replace(round_, time_left=max(round_.time_left, least), optional=False, any_robot=frozenset())
            return self._open_round(ledger, reports, departure or cause, again)
        if search is None or search.round_id != round_.id:
            return self._start_tasks(ledger, reports, now)
        if round_.optional and self.inbox and self._has_had_its_turn(round_, now):
            ledger = self._decide(ledger, reports, search, others) if search.search.best() else ledger
            return self._between_rounds(replace(ledger, round=None), reports, others, now)
        if not search.search.finished or not self._have_all_searched(ledger, round_):
            return self._start_tasks(ledger, reports, now)
        self._review.put_off(ledger, reports, now)
        return self._carry_on(self._decide(ledger, reports, search, others), reports, others, now)

    def _has_had_its_turn(self, round_: Round, now: float) -> bool:
        left = round_.time_left - (1 - _LEAST_SHARE) * round_.time_limit
        self._wake = now + left if left > 0 else math.inf
        return left <= 0

    def _have_all_searched(self, ledger: Ledger, round_: Round) -> bool:
        """Hearing from each robot at the end also shows that none died too late to be missed."""
        others = (v.node for v in ledger.voters if v.name in ledger.team and v.node != self._peers.node)
        states = self._replica.replica_states
        if round_.alone:
            return ledger.standing or all(node in states and states[node].version >= ledger.version for node in others)
        return all(node in states and states[node].searched == round_.id for node in others)

    def _decide(self, ledger: Ledger, reports: Reports, search: RoundSearch, others: OtherMissions) -> Ledger:
        round_ = ledger.round
        assert round_ is not None
        try:
            plan = search.search.plan()
        except RuntimeError as error:
            return replace(ledger, round=None, cancelled=True, cause=str(error))
        if not round_.any_robot and (left_out := rounds.left_out_by_avoiding(ledger, round_, plan)):
            again = replace(round_, time_left=round_.time_limit, any_robot=left_out)
            return self._open_round(ledger, reports, ledger.cause, again)
        if ledger.decision is not None or ledger.options.execute:
            plan = replace(plan, front=())
        front = tuple(routes_of(ledger.spec.mission, point.schedules) for point in plan.front)
        quick = round_.alone and ledger.standing
        decision = Decision(
            new_id(self._rng), ledger.revision + 1, others.decided + 1, plan, front, round_.opened, quick
        )
        if ledger.spec.source._teamwork.resources:
            decision = replace(decision, slots=rounds.remainder_of(ledger, round_).slot_order(plan))
        if ledger.spec.mission.chargers:
            charges = tuple(charges_of(ledger.spec.mission, point.schedules) for point in plan.front)
            decision = replace(decision, front_charges=charges)
        passed = {name: len(stops) for name, stops in round_.stops.items()}
        return replace(ledger, round=None, decision=decision, stops_passed=passed)

    def _between_rounds(self, ledger: Ledger, reports: Reports, others: OtherMissions, now: float) -> Ledger:
        if ledger.cancelled:
            return ledger
        if ledger.options.open and retiring.is_due(ledger):
            ledger = retiring.retire(ledger, new_id(self._rng))
        ledger, cause = tracking.take_reports(ledger, reports, self._config)
        ledger, asked, few_added = self._take_changes(ledger)
        if ledger.options.execute:
            ledger, found = self._follow_execution(ledger, reports, others, now, bool(cause or asked))
            cause = cause or found
        seconds = self._config.replan_time * max(1.0, len(ledger.spec.source.tasks) / _REPLAN_SIZE)
        if asked and few_added and not cause:
            share = _STANDING_SHARE if ledger.standing else _FEW_SHARE
            return self._open_round(ledger, reports, asked, _round(share * seconds, alone=True))
        if asked or cause:
            return self._open_round(ledger, reports, asked or cause, _round(seconds))
        is_rested = now - self._improved >= _REST * seconds and not self.inbox
        if is_rested and ledger.decision and ledger.decision.quick and (ledger.upcoming or ledger.has_unplanned_work):
            self._improved = now
            return self._open_round(ledger, reports, ledger.cause, _round(seconds, optional=True))
        return self._carry_on(ledger, reports, others, now)

    def _take_changes(self, ledger: Ledger) -> tuple[Ledger, str, bool]:
        """Also gives the cause for a round, and whether that is only to add a few tasks."""
        cause, added = "", 0.0
        for request_id in list(self.inbox)[:_CHANGES_AT_ONCE]:
            change = self.inbox.pop(request_id)
            if not change.abandon and changes.is_new(ledger, change):
                ledger, changed = changes.apply(ledger, change, new_id(self._rng), self._replica.history.ended)
                cause = changed or cause
                if changed:
                    added += len(change.add) if change.add and not change.robots else math.inf
        return ledger, cause, added <= (_FEW * _CHANGES_AT_ONCE if ledger.standing else _FEW)

    def _follow_execution(
        self, ledger: Ledger, reports: Reports, others: OtherMissions, now: float, is_replanned: bool
    ) -> tuple[Ledger, str]:
        """Also gives a cause for a round, if the team or the robots' progress calls for one."""
        if not ledger.started and not others.is_queued:
            heir = others.inherited_by(ledger)
            if heir is not ledger and not ledger.spec.listed:
                return heir, "the mission before it has ended"
            ledger = heir
        able = self._team.able(ledger, reports)
        cause = team.departure(ledger, reports, able) if ledger.has_steps_ahead else ""
        arrival = team.arrival(ledger, able)
        is_needed = ledger.upcoming or ((others.is_current or ledger.standing) and ledger.has_unplanned_work)
        if arrival and (is_needed or (ledger.standing and ledger.spec.mission.chargers)):
            cause = cause or arrival
        interval = max(self._config.lease, _REVIEW_TIME * len(ledger.spec.source.tasks))
        is_due = not (cause or is_replanned) and self._review.is_due(interval, now)
        if ledger.options.open and (is_due or is_replanned):
            ledger = retiring.drop_hopeless(retiring.settle_lost(ledger, reports))
        return ledger, self._review.cause(ledger, reports, now, others.is_held_up) if is_due else cause

    def _carry_on(self, ledger: Ledger, reports: Reports, others: OtherMissions, now: float) -> Ledger:
        if not ledger.options.execute or ledger.paused:
            return ledger
        if not ledger.started:
            # Its plan must first be made again from where the missions before it have left the robots.
            if others.is_queued or ledger.round or others.inherited_by(ledger) is not ledger:
                return ledger
            ledger = replace(ledger, started=True)
        return self._start_tasks(ledger, reports, now)

    def _start_tasks(self, ledger: Ledger, reports: Reports, now: float) -> Ledger:
        # A change waits for the end of a round, but what it is to prevent must not happen meanwhile.
        if not ledger.started or ledger.paused or any(map(changes.holds_back_work, self.inbox.values())):
            return ledger
        lead = self._config.start_lead * ledger.speedup
        ledger = idle_charging.follow(charging.start_stops(ledger, reports), reports, lead)
        started, due = starting.start_tasks(ledger, self._without_old_arrivals(ledger, reports), lead)
        self._wake = min(self._wake, now + ledger.real_time_until(due))
        return overtaking.after_starts(ledger, started)

    def _without_old_arrivals(self, ledger: Ledger, reports: Reports) -> Reports:
        """An arrival at a group's task counts once the robot's node has this plan, as the one before may have sent
        the robot away again."""
        grouped = {name for name, task in ledger.upcoming.items() if ledger.task(task).together}
        if not grouped:
            return reports
        informed = self._nodes_with_plan(ledger.revision)
        waiting = {voter.name for voter in ledger.voters if voter.node not in informed} & grouped
        return {name: report for name, report in reports.items() if name not in waiting}

    def _nodes_with_plan(self, revision: int) -> set[int]:
        """None until that plan is agreed."""
        agreed, states = self._replica.agreed, self._replica.replica_states
        if agreed is None or agreed.revision != revision:
            return set()
        if self._plan_since is None or self._plan_since[0] != revision:
            self._plan_since = revision, agreed.version
        since = self._plan_since[1]
        return {node for node, state in states.items() if state.version >= since} | {self._peers.node}

    def _open_round(self, ledger: Ledger, reports: Reports, cause: str, round_: Round) -> Ledger:
        ledger = self._team.renewed(ledger, reports, new_id(self._rng))
        ledger = replace(
            ledger if ledger.started else rounds.at_live_positions(ledger, reports, new_id(self._rng)), cause=cause
        )
        round_ = replace(round_, id=new_id(self._rng), grace=review.grace(ledger, self._config))
        return replace(ledger, round=rounds.begin(ledger, reports, round_, self._config.period / 2))


def _round(seconds: float, *, alone: bool = False, optional: bool = False) -> Round:
    return Round(id=0, time_limit=seconds, time_left=seconds, alone=alone, optional=optional)
