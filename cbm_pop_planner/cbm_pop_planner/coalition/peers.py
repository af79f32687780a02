"""Who is there: the other planner nodes, and this robot's executor."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.messages import Heartbeat, Report
from cbm_pop_planner.model.mission import Robot

_REMEMBERED = 300  # timeouts for which a silent peer is still named in diagnostics


@dataclass
class Peer:
    beat: Heartbeat
    heard: float
    robot: Robot | None
    met: float


class Peers:
    """`live` holds the peers that we hear and that hear us, so a link that works one way counts as none."""

    def __init__(self, node: int, robot: Robot, config: Config, now: float) -> None:
        self.node, self.robot = node, robot
        self.known: dict[int, Peer] = {}
        self.live: dict[int, Peer] = {}
        self.hears: frozenset[int] = frozenset()
        self.report: Report | None = None
        self._config = config
        self._report_heard = self._last_news = self._last_update = now

    def on_heartbeat(self, beat: Heartbeat, now: float) -> bool:
        """Whether it was news, rather than overtaken by a later one."""
        peer = self.known.get(beat.node)
        if peer is None:
            peer = self.known[beat.node] = Peer(beat, now, None, now)
            self._last_news = now
        if beat.sequence < peer.beat.sequence:
            return False
        peer.beat, peer.heard, peer.robot = beat, now, beat.robot or peer.robot
        return True

    def on_report(self, report: Report, now: float) -> bool:
        """Whether it was news. Stays with one executor until that falls silent."""
        known = self.report
        if known is None or (report.executor == known.executor and report.sequence >= known.sequence):
            self.report, self._report_heard = report, now
            return known is None or known.change_key != report.change_key
        return False

    def update(self, now: float) -> None:
        timeout = self._config.peer_timeout
        self._excuse(now - self._last_update - self._config.lease)
        self._last_update = now
        if now - self._report_heard >= timeout:
            self.report = None
        self.known = {node: peer for node, peer in self.known.items() if now - peer.heard < _REMEMBERED * timeout}
        heard = {node: peer for node, peer in self.known.items() if peer.robot and now - peer.heard < timeout}
        self.hears = frozenset(heard)
        self.live = {node: peer for node, peer in heard.items() if self.node in peer.beat.hears}

    def _excuse(self, stalled: float) -> None:
        """While this node was too busy to listen, the others' silence says nothing about them."""
        if stalled > 0:
            self._report_heard += stalled
            for peer in self.live.values():
                peer.heard = min(peer.heard + stalled, self._last_update + self._config.lease + stalled)

    def are_settled(self, now: float) -> bool:
        """Whether discovery seems to be over."""
        return now - self._last_news >= self._config.lease and len(self.live) == len(self.hears)

    def need_introduction(self, now: float) -> bool:
        recent = (peer for peer in self.known.values() if now - peer.heard < self._config.peer_timeout)
        return not self.hears or any(self.node not in peer.beat.hears for peer in recent)

    def robots(self) -> dict[int, Robot]:
        """Of the live nodes, this one included."""
        return {self.node: self.robot} | {node: peer.robot for node, peer in self.live.items() if peer.robot}

    def report_of(self, node: int) -> Report | None:
        if node == self.node:
            return self.report
        return self.live[node].beat.report if node in self.live else None

    def duplicates(self) -> set[str]:
        """Names that two live nodes have. For a timeout after a restart, that is the old node and the new one."""
        counts = Counter(robot.name for robot in self.robots().values())
        return {name for name, count in counts.items() if count > 1}
