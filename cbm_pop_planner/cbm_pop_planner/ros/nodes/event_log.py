"""The log of what happens in a mission: each start, finish, failure and reassignment."""

from __future__ import annotations

from rclpy.node import Node

from cbm_pop_planner.coalition import events
from cbm_pop_planner.coalition.ledger import Ledger
from cbm_pop_planner.coalition.member import Member
from cbm_pop_planner.coalition.replica import Replica


class EventLog:
    """Each event is logged once in the team: by the node of the robot that it is about, or else by the leader."""

    def __init__(self, node: Node, member: Member) -> None:
        self._logger, self._member = node.get_logger(), member
        self._logged: dict[str, Ledger | None] = {}

    def update(self) -> None:
        missions = self._member.missions
        for mission_id, context in missions.items():
            before, after = self._logged.get(mission_id), context.replica.agreed
            if after is not None and after is not before:
                self._logged[mission_id] = after
                for event in events.between(before, after):
                    self._log(event, context.replica)
        if len(self._logged) > len(missions):
            self._logged = {key: ledger for key, ledger in self._logged.items() if key in missions}

    def _log(self, event: events.Event, replica: Replica) -> None:
        peers = self._member.peers
        has_node = any(robot.name == event.robot for robot in peers.robots().values())
        if not (event.robot == peers.robot.name if has_node else replica.leader == peers.node):
            return
        if event.warning:
            self._logger.warning(event.text)
        else:
            self._logger.info(event.text)
