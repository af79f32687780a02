"""Filling the gaps in peers' histories: those of a node that joined late, or was away for long."""

from __future__ import annotations

import math
from collections.abc import Iterator

from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.election import Neighbours
from cbm_pop_planner.coalition.history import History
from cbm_pop_planner.coalition.messages import Change, HistoryPage


class HistorySharing:
    def __init__(self, mission_id: str, history: History, node: int, config: Config) -> None:
        self._mission_id, self._history, self._node, self._config = mission_id, history, node, config
        self._sent = self._gap_since = -math.inf
        self._gap = 0

    def offer(self, neighbours: Neighbours, now: float) -> Iterator[HistoryPage]:
        """One page a period, for the newest gap, from the first node that can fill it."""
        if self._history.gap != self._gap:
            self._gap, self._gap_since = self._history.gap, now
        end = max((state.history_gap for state in neighbours.values()), default=0)
        if end <= self._history.gap or now - self._sent < self._config.period:
            return
        if any(node < self._node and s.agreed and s.history_gap < end for node, s in neighbours.items()):
            return
        self._sent = now
        if attempts := self._history.before(end):
            yield HistoryPage(self._mission_id, end, tuple(attempts))

    def must_wait(self, change: Change, now: float) -> bool:
        """Whether its tasks may wait for one that is in a part of the history that is still arriving."""
        is_filling = self._history.gap and now - self._gap_since < self._config.peer_timeout
        return bool(is_filling) and any(task.after for task in change.add)
