"""What a planner node says of its peers and its search, on /diagnostics."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.encoding import PROTOCOL
from cbm_pop_planner.coalition.member import Member
from cbm_pop_planner.coalition.requests import listing, no_quorum
from cbm_pop_planner.model.errors import shown
from cbm_pop_planner.ros.nodes.transport import Transport

_PERIOD = 1.0  # s
_COUNTS = (
    "rounds",
    "iterations",
    "steps",
    "solutions_adopted",
    "weights_mixed",
    "parts_merged",
    "dropped_solutions",
    "dropped_weights",
    "dropped_heartbeats",
    "dropped_messages",
    "stale_messages",
)


class Diagnostics:
    def __init__(self, node: Node, member: Member, config: Config, transport: Transport, damage: str) -> None:
        """`damage` says what became of a journal that could not be read."""
        self._damage = damage
        if damage:
            node.get_logger().error(damage)
        self._node, self._member, self._config, self._transport = node, member, config, transport
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._sent = -math.inf
        self._trouble = ""
        self._executor_version = (PROTOCOL, -math.inf)
        self._step_downs: dict[str, int] = {}
        if os.environ.get("ROS_SECURITY_ENABLE", "false").lower() not in ("false", "0", "") and _security() == "off":
            node.get_logger().warning("DDS security is off: only ROS_SECURITY_ENABLE=true, in lower case, turns it on")

    def note_executor_version(self, version: int, now: float) -> None:
        self._executor_version = (version, now)

    def publish(self, now: float) -> None:
        if now - self._sent < _PERIOD:
            return
        self._sent = now
        self._log_step_downs()
        peers = self._member.peers
        live = {robot.name for robot in peers.robots().values()}
        # One that is heard but never hears this node is named too, once discovery has had its time.
        missed = (p for p in peers.known.values() if p.was_live or now - p.met > self._config.stall_time / 2)
        silent = {peer.beat.name for peer in missed} - live
        versions = self._other_versions(now)
        level, trouble = self._worst(silent, versions, now)
        if trouble and trouble != self._trouble:
            self._node.get_logger().warning(trouble)
        self._trouble = trouble
        if not self._publisher.get_subscription_count():
            return
        figures = {
            "peers": ", ".join(sorted(live - {peers.robot.name})),
            "silent": ", ".join(sorted(silent)),
            "executor": "ready" if peers.report else "none",
            "protocol": PROTOCOL,
            "other_versions": versions,
            "security": _security(),
        }
        team = self._status("peers", level, trouble or f"{len(peers.live)} in touch", figures)
        message = DiagnosticArray(status=[team, self._search(), self._journal()])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)

    def _log_step_downs(self) -> None:
        counts = {key: context.replica.election.step_downs for key, context in self._member.missions.items()}
        for mission_id, count in counts.items():
            if count > self._step_downs.get(mission_id, 0):
                self._node.get_logger().warning(f"stepped down as the leader of {shown(mission_id)}: it had no quorum")
        self._step_downs = counts

    def _other_versions(self, now: float) -> str:
        versions = {shown(robot): version for robot, version in self._transport.other_versions(now).items()}
        version, heard = self._executor_version
        if now - heard < self._config.peer_timeout:
            versions["this robot's executor"] = version
        return ", ".join(f"{who} ({version})" for who, version in sorted(versions.items()))

    def _worst(self, silent: set[str], versions: str, now: float) -> tuple[bytes, str]:
        peers = self._member.peers
        if self._member.journal_error:
            return DiagnosticStatus.ERROR, f"staying out, as {self._member.journal_error}"
        # After a restart the old node lingers for a timeout, so only a longer overlap is a duplicate.
        newcomers = {p.beat.name for p in peers.live.values() if now - p.met <= self._config.peer_timeout}
        if twice := peers.duplicates() - newcomers:
            return DiagnosticStatus.ERROR, f"more than one planner node runs for {listing(twice)}"
        for replica in (context.replica for context in self._member.missions.values()):
            if replica.latest is not None and not replica.latest.at_rest and replica.is_cut_off(now):
                return DiagnosticStatus.ERROR, no_quorum(replica, replica.latest)
        if versions:
            return DiagnosticStatus.ERROR, f"left out, for a protocol version other than {PROTOCOL}: {versions}"
        if silent:
            return DiagnosticStatus.WARN, f"lost touch with {listing(silent)}"
        _, disagreements = peers.site_of()
        return (DiagnosticStatus.WARN, "; ".join(disagreements[:3])) if disagreements else (DiagnosticStatus.OK, "")

    def _journal(self) -> DiagnosticStatus:
        member = self._member
        if member.journal_error:
            return self._status("journal", DiagnosticStatus.ERROR, member.journal_error, {})
        if self._damage:
            return self._status("journal", DiagnosticStatus.WARN, self._damage, {})
        return self._status("journal", DiagnosticStatus.OK, "on disk" if member.journal.durable else "no state_dir", {})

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


def _security() -> str:
    """As rcl reads these variables: by their exact spelling. Without Enforce, a node with no keys runs unprotected."""
    if os.environ.get("ROS_SECURITY_ENABLE") != "true":
        return "off"
    return "enforced" if os.environ.get("ROS_SECURITY_STRATEGY") == "Enforce" else "on, but not enforced"
