"""What a planner node publishes for users: its robot's schedule, the team's plan, and the missions' progress."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, NamedTuple

from rclpy.node import Node

from cbm_pop_msgs import msg
from cbm_pop_planner.coalition import status
from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.ledger import Ledger
from cbm_pop_planner.coalition.member import Member
from cbm_pop_planner.coalition.replica import Replica
from cbm_pop_planner.ros.nodes.status_message import status_to_msg
from cbm_pop_planner.ros.wire import conversion
from cbm_pop_planner.ros.wire.names import LATCHED

_STATUS_TIME = 5e-4  # s for each task, between two statuses of one mission
_REPEAT = 1.0  # s after which a status that another has displaced is published again
_UNWATCHED = 1.0  # s between two messages that only show progress, on a topic that nobody listens to


class _Told(NamedTuple):
    """The last status of a mission. `progress` is all else whose change is news."""

    sent: float = -math.inf
    state: object = None
    progress: object = None


class Announcer:
    """One node speaks for the team. The others have no publishers, so that a late listener gets nothing outdated."""

    def __init__(self, node: Node, member: Member, coalition: str, config: Config) -> None:
        self._node, self._member, self._coalition, self._config = node, member, coalition, config
        self._schedules = node.create_publisher(msg.AgreedSchedule, "schedule", LATCHED)
        self._plans: Any = None
        self._statuses: Any = None
        self._scheduled = self._planned = 0
        self._logged = ("", 0)  # the mission and the revision
        self._told: dict[str, _Told] = {}
        self._farewells: dict[str, Replica] = {}
        self._latched = ""
        self._plan_sent = -math.inf
        self._looked = math.inf

    def publish_schedule(self) -> None:
        ledger, name = self._member.current, self._member.peers.robot.name
        if ledger is None or ledger.decision is None or ledger.decision.id == self._scheduled:
            return
        self._scheduled, plan = ledger.decision.id, ledger.decision.plan
        schedule = conversion.schedule_to_msg(name, plan.schedules.get(name, ()))
        self._schedules.publish(
            msg.AgreedSchedule(mission_id=ledger.mission_id, revision=ledger.decision.revision, schedule=schedule)
        )

    def publish_for_team(self, now: float) -> None:
        current, missions = self._member.current, self._member.missions
        looked, self._looked = self._looked, now
        if current is not None and not missions[current.mission_id].replica.is_publisher():
            self._fall_silent()
            return
        if current is not None:
            self._publish_plan(current, now)
        self._told = {mission_id: told for mission_id, told in self._told.items() if mission_id in missions}
        shown: list[tuple[Replica, Ledger]] = []
        for mission_id, context in missions.items():
            replica, ledger = context.replica, context.replica.agreed
            if ledger is None or (current is None and not replica.is_publisher()):
                continue
            if not ledger.at_rest or (current is not None and current.mission_id == mission_id):
                shown.append((replica, ledger))
            elif (self._told.pop(mission_id, None) or replica.woken > looked) and ledger.options.execute:
                self._farewells[mission_id] = replica  # its last status, and again when someone asks for it
        self._publish_one_status(shown, now)

    def _fall_silent(self) -> None:
        for publisher in filter(None, (self._plans, self._statuses)):
            self._node.destroy_publisher(publisher)
        self._plans = self._statuses = None
        self._planned, self._told, self._farewells = 0, {}, {}

    def _publish_plan(self, ledger: Ledger, now: float) -> None:
        decision = ledger.decision
        if decision is None or decision.id == self._planned:
            return
        if ledger.standing and decision.quick and now - self._plan_sent < _UNWATCHED and _is_unwatched(self._plans):
            return
        self._planned, self._plan_sent, plan = decision.id, now, decision.plan
        self._plans = self._plans or self._node.create_publisher(msg.AgreedPlan, f"{self._coalition}/plan", LATCHED)
        self._plans.publish(
            msg.AgreedPlan(
                mission_id=ledger.mission_id,
                revision=decision.revision,
                execute=ledger.options.execute,
                mission=conversion.mission_to_msg(ledger.spec.mission),
                plan=conversion.plan_to_msg(replace(plan, front=())),
            )
        )
        # There is a quick plan for each added task, and dropping ended tasks renews a plan without changing it.
        if decision.quick or self._logged == (ledger.mission_id, decision.revision):
            return
        self._logged = (ledger.mission_id, decision.revision)
        after = f", after {ledger.cause}" if ledger.cause else ""
        self._node.get_logger().info(
            f"mission {ledger.mission_id!r}: agreed on plan {decision.revision} of {plan.mission!r}{after}: "
            f"makespan {plan.makespan:.1f} s, cost {plan.cost:.1f}, {len(plan.unassigned)} unassigned"
        )

    def _publish_one_status(self, shown: list[tuple[Replica, Ledger]], now: float) -> None:
        """The topic keeps one message, so that a new listener's first is never outdated. Missions take turns on it."""
        if self._farewells:
            replica = self._farewells.pop(next(iter(self._farewells)))
            assert replica.agreed is not None
            self._publish_status(replica, replica.agreed, now)
            return
        shown.sort(key=lambda pair: self._told.get(pair[1].mission_id, _Told()).sent)
        for replica, ledger in shown:
            news = self._news(replica, ledger, now)
            if self._is_due(ledger, news, now):
                self._told[ledger.mission_id] = news
                self._publish_status(replica, ledger, now)
                return

    def _news(self, replica: Replica, ledger: Ledger, now: float) -> _Told:
        robots = status.robot_statuses(ledger, self._member.peers, replica.current(now).time)
        state = (status.mission_state(replica, ledger, now)[0], replica.is_stalled(now))
        return _Told(now, state, (ledger.version, [(robot.state, robot.task) for robot in robots]))

    def _is_due(self, ledger: Ledger, news: _Told, now: float) -> bool:
        """On every change, as far as its size allows; regularly while robots move; and when it has been displaced."""
        told = self._told.get(ledger.mission_id, _Told())
        is_displaced, is_moving = self._latched != ledger.mission_id, ledger.started and not ledger.at_rest
        age = now - told.sent
        if age < _STATUS_TIME * len(ledger.spec.source.tasks):
            return False
        if news.state != told.state or (is_displaced and (is_moving or age >= _REPEAT)):
            return True
        if is_moving and _is_unwatched(self._statuses):
            return age >= _UNWATCHED
        return news.progress != told.progress or (is_moving and age >= self._config.period)

    def _publish_status(self, replica: Replica, ledger: Ledger, now: float) -> None:
        topic = f"{self._coalition}/status"
        self._statuses = self._statuses or self._node.create_publisher(msg.MissionStatus, topic, LATCHED)
        self._statuses.publish(status_to_msg(replica, ledger, self._member.peers, now))
        self._latched = ledger.mission_id


def _is_unwatched(publisher: Any) -> bool:
    return publisher is not None and not publisher.get_subscription_count()
