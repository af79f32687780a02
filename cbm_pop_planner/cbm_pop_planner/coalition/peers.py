"""Who is there: the other planner nodes, and this robot's executor."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace

from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.messages import Heartbeat, Report
from cbm_pop_planner.coalition.sites import Sites
from cbm_pop_planner.model.mission import Mission, Robot
from cbm_pop_planner.model.site import Fleet, Site, merge_sites

_LATE = 3  # periods between two steps, which show that the computer is overloaded
_OVERLOAD_LASTS = 5  # timeouts after the last sign of it
_OVERLOAD_PATIENCE = 3  # timeouts of silence that an overload explains
_REMEMBERED = 300  # timeouts for which a silent peer is still named in diagnostics


@dataclass
class Peer:
    beat: Heartbeat
    heard: float
    robot: Robot | None
    met: float
    was_live: bool = False
    busy: float = -math.inf
    """When it last said that it was too busy to read its messages."""


class Peers:
    """`live` holds the peers that we hear and that hear us, so a link that works one way counts as none."""

    def __init__(self, node: int, robot: Robot, config: Config, now: float, site: Site) -> None:
        self.node, self.robot = node, robot
        self.sites = Sites(site, config)
        self.known: dict[int, Peer] = {}
        self.live: dict[int, Peer] = {}
        self.hears: frozenset[int] = frozenset()
        self.recent_beats: list[Heartbeat] = []
        self.report: Report | None = None
        self._config = config
        self._report_heard = self._last_news = self._last_update = now
        self._late = -math.inf

    def on_heartbeat(self, beat: Heartbeat, now: float) -> bool:
        """Whether it was news, rather than overtaken by a later one."""
        peer = self.known.get(beat.node)
        if peer is None:
            peer = self.known[beat.node] = Peer(beat, now, None, now)
            self._last_news = now
        if beat.sequence < peer.beat.sequence:
            return False
        peer.beat, peer.heard, peer.robot = beat, max(now, peer.heard), beat.robot or peer.robot
        if beat.busy:
            peer.busy = now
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
        if now - self._last_update > _LATE * self._config.period:
            self._late = now
        self._last_update = now
        if now - self._report_heard >= self.timeout_of(None, now):
            self.report = None
        self.known = {node: peer for node, peer in self.known.items() if now - peer.heard < _REMEMBERED * timeout}
        recent = {node: peer for node, peer in self.known.items() if not self._is_silent(peer, now)}
        self.recent_beats = [peer.beat for peer in recent.values()]
        if len(self.sites) > len(self.known) + 2:
            self.sites.keep_only({peer.beat.site for peer in self.known.values()})
        # A peer counts only once all is known that a plan for its robot needs.
        heard = {node: peer for node, peer in recent.items() if peer.robot and peer.beat.site in self.sites}
        self.hears = frozenset(heard)
        self.live = {node: peer for node, peer in heard.items() if self.node in peer.beat.hears}
        for peer in self.live.values():
            peer.was_live = True

    def is_overloaded(self, now: float) -> bool:
        return now - self._late < _OVERLOAD_LASTS * self._config.peer_timeout

    def timeout_of(self, peer: Peer | None, now: float) -> float:
        """For a peer, or the executor. An overloaded computer sends late and drops what arrives, so it waits longer."""
        is_excused = self.is_overloaded(now) or (peer is not None and (peer.beat.overloaded or peer.beat.busy))
        return self._config.peer_timeout * (_OVERLOAD_PATIENCE if is_excused else 1)

    def _is_silent(self, peer: Peer, now: float) -> bool:
        silence = now - peer.heard
        return silence >= self._config.peer_timeout and silence >= self.timeout_of(peer, now)

    def _excuse(self, stalled: float) -> None:
        """While this node was too busy to listen, the others' silence says nothing about them."""
        if stalled > 0:
            self._report_heard += stalled
            for peer in self.live.values():
                peer.heard = min(peer.heard + stalled, self._last_update + self._config.lease + stalled)

    def are_settled(self, now: float) -> bool:
        """Whether discovery seems to be over."""
        return (
            now - self._last_news >= self._config.lease
            and len(self.live) == len(self.hears)
            and not self.lacking_sites()
        )

    def need_introduction(self) -> bool:
        return not self.hears or any(self.node not in beat.hears for beat in self.recent_beats)

    def lacking_sites(self) -> frozenset[str]:
        return self.sites.lacking(self.recent_beats)

    def site_of(self, names: Collection[str] | None = None) -> tuple[Site, list[str]]:
        """What the live nodes of these robots, or of all, know together, and on what they disagree."""
        digests = {peer.beat.name: peer.beat.site for peer in self.live.values()} | {self.robot.name: self.sites.digest}
        first_with: dict[str, str] = {}
        for name in sorted(digests.keys() if names is None else digests.keys() & names):
            first_with.setdefault(digests[name], name)
        if len(first_with) == 1:
            return self.sites[next(iter(first_with))], []
        return merge_sites({name: self.sites[digest] for digest, name in first_with.items()})

    def with_sites(self, mission: Mission, names: Collection[str]) -> Mission:
        """A mission that lists no robots, with the places and maps of these too. Its own entries win."""
        site, _ = self.site_of(names)
        return replace(mission, robots=Fleet((), site)) if site else mission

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
