"""What a planner node publishes for users: its robot's schedule, the team's plan, and the missions' progress."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from rclpy.node import Node

from cbm_pop_msgs import msg
from cbm_pop_planner.coalition import status
from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.ledger import Ledger
from cbm_pop_planner.coalition.member import Member
from cbm_pop_planner.coalition.replica import Replica
from cbm_pop_planner.ros.wire import conversion
from cbm_pop_planner.ros.wire.names import LATCHED, STATUS

_STATUS_TIME = 5e-4  # s for each task, between two statuses of one mission


class Announcer:
    """One node speaks for the team. The others have no publishers, so that a late listener gets nothing outdated."""

    def __init__(self, node: Node, member: Member, coalition: str, config: Config) -> None:
        self._node, self._member, self._coalition, self._config = node, member, coalition, config
        self._schedules = node.create_publisher(msg.AgreedSchedule, "schedule", LATCHED)
        self._plans: Any = None
        self._statuses: Any = None
        self._scheduled = self._planned = 0
        self._told: dict[str, tuple[float, object]] = {}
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
            self._publish_plan(current)
        self._told = {mission_id: told for mission_id, told in self._told.items() if mission_id in missions}
        for mission_id, context in missions.items():
            replica, is_current = context.replica, current is not None and current.mission_id == mission_id
            if replica.agreed is None or (current is None and not replica.is_publisher()):
                continue
            if is_current or not replica.agreed.at_rest:
                self._publish_status(replica, replica.agreed, now)
            elif (self._told.pop(mission_id, None) or replica.woken > looked) and replica.agreed.options.execute:
                self._publish_status(replica, replica.agreed, now)  # its last, and again when someone asks for it
                del self._told[mission_id]

    def _fall_silent(self) -> None:
        for publisher in filter(None, (self._plans, self._statuses)):
            self._node.destroy_publisher(publisher)
        self._plans = self._statuses = None
        self._planned, self._told = 0, {}

    def _publish_plan(self, ledger: Ledger) -> None:
        decision = ledger.decision
        if decision is None or decision.id == self._planned:
            return
        self._planned, plan = decision.id, decision.plan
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
        self._node.get_logger().info(
            f"agreed on plan {decision.revision} of {plan.mission!r}, after {ledger.cause}: "
            f"makespan {plan.makespan:.1f} s, cost {plan.cost:.1f}, {len(plan.unassigned)} unassigned"
        )

    def _publish_status(self, replica: Replica, ledger: Ledger, now: float) -> None:
        """On every change, as far as its size allows, and regularly while robots move."""
        state, detail = status.mission_state(replica, ledger, now)
        time = replica.current(now).time
        robots = status.robot_statuses(ledger, self._member.peers, time)
        news = (ledger.version, state, replica.is_stalled(now), [(robot.state, robot.task) for robot in robots])
        sent, told = self._told.get(ledger.mission_id, (-math.inf, None))
        moving = state == status.MissionState.EXECUTING and now - sent >= self._config.period
        if (news == told and not moving) or now - sent < _STATUS_TIME * len(ledger.spec.source.tasks):
            return
        self._told[ledger.mission_id] = (now, news)
        topic = f"{self._coalition}/status"
        self._statuses = self._statuses or self._node.create_publisher(msg.MissionStatus, topic, STATUS)
        self._statuses.publish(
            msg.MissionStatus(
                mission_id=ledger.mission_id,
                revision=ledger.decision.revision if ledger.decision else 0,
                state=int(state),
                detail=detail,
                time=time,
                speedup=ledger.speedup,
                tasks=[msg.TaskStatus(**task._asdict()) for task in status.task_statuses(replica, ledger, now)],
                robots=[_robot_to_msg(robot) for robot in robots],
            )
        )


def _robot_to_msg(robot: status.RobotStatus) -> msg.RobotStatus:
    converted = {"position": conversion.doubles(robot.position), "battery": conversion.or_none(robot.battery)}
    return msg.RobotStatus(**robot._asdict() | converted)
