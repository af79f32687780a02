"""What a planner node says of its peers and its search, on /diagnostics."""

from __future__ import annotations

import math
from collections.abc import Mapping

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.member import Member
from cbm_pop_planner.coalition.requests import listing, no_quorum

_PERIOD = 1.0  # s
_COUNTS = (
    "rounds",
    "iterations",
    "steps",
    "solutions_adopted",
    "weights_mixed",
    "dropped_solutions",
    "dropped_weights",
    "dropped_heartbeats",
    "dropped_messages",
    "stale_messages",
)


class Diagnostics:
    def __init__(self, node: Node, member: Member, config: Config) -> None:
        self._node, self._member, self._config = node, member, config
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._sent = -math.inf
        self._trouble = ""

    def publish(self, now: float) -> None:
        if now - self._sent < _PERIOD:
            return
        self._sent = now
        message = DiagnosticArray(status=[self._peers(now), self._search()])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)

    def _peers(self, now: float) -> DiagnosticStatus:
        peers = self._member.peers
        live = {robot.name for robot in peers.robots().values()}
        silent = {p.beat.name for p in peers.known.values() if now - p.met > self._config.peer_timeout} - live
        level, trouble = self._worst(silent, now)
        if trouble and trouble != self._trouble:
            self._node.get_logger().warning(trouble)
        self._trouble = trouble
        figures = {
            "peers": ", ".join(sorted(live - {peers.robot.name})),
            "silent": ", ".join(sorted(silent)),
            "executor": "ready" if peers.report else "none",
        }
        return self._status("peers", level, trouble or f"{len(peers.live)} in touch", figures)

    def _worst(self, silent: set[str], now: float) -> tuple[bytes, str]:
        peers = self._member.peers
        # After a restart the old node lingers for a timeout, so only a longer overlap is a duplicate.
        newcomers = {p.beat.name for p in peers.live.values() if now - p.met <= self._config.peer_timeout}
        if twice := peers.duplicates() - newcomers:
            return DiagnosticStatus.ERROR, f"more than one planner node runs for {listing(twice)}"
        for replica in (context.replica for context in self._member.missions.values()):
            if replica.latest is not None and not replica.latest.at_rest and replica.is_cut_off(now):
                return DiagnosticStatus.ERROR, no_quorum(replica, replica.latest)
        return (DiagnosticStatus.WARN, f"lost touch with {listing(silent)}") if silent else (DiagnosticStatus.OK, "")

    def _search(self) -> DiagnosticStatus:
        counts, current = self._member.search_counts(), self._member.current
        searches = [context.round_search.search for context in self._member.missions.values() if context.round_search]
        figures: dict[str, object] = {key: counts[key] for key in _COUNTS}
        if current is not None and current.decision is not None:
            figures |= {"mission_id": current.mission_id, "revision": current.decision.revision}
        if searches and (best := searches[-1].best()):
            figures |= {"makespan": best.makespan, "cost": best.cost, "unassigned": best.unassigned}
        return self._status("search", DiagnosticStatus.OK, "searching" if searches else "idle", figures)

    def _status(self, subject: str, level: bytes, message: str, figures: Mapping[str, object]) -> DiagnosticStatus:
        name = self._member.peers.robot.name
        return DiagnosticStatus(
            level=level,
            name=f"cbm_pop {name}: {subject}",
            message=message,
            hardware_id=name,
            values=[KeyValue(key=key, value=str(value)) for key, value in figures.items()],
        )
