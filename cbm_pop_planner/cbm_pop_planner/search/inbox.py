"""The solutions that other agents have sent."""

from __future__ import annotations

import threading

from cbm_pop_planner.search.candidate import Candidate

MOST_MIGRANTS = 32


class Inbox:
    """Keeps the best of all, and each sender's best as a migrant for the population. Threads may share one."""

    def __init__(self) -> None:
        self.best: Candidate | None = None
        self._migrants: dict[str, Candidate] = {}
        self._lock = threading.Lock()

    def put(self, candidate: Candidate, sender: str) -> None:
        with self._lock:
            if self.best is None or candidate.key < self.best.key:
                self.best = candidate
            if sender not in self._migrants or candidate.key < self._migrants[sender].key:
                self._migrants[sender] = candidate
            if len(self._migrants) > MOST_MIGRANTS:
                del self._migrants[max(self._migrants, key=lambda name: self._migrants[name].key)]

    def take_migrant(self) -> Candidate | None:
        """The best one that is waiting."""
        with self._lock:
            sender = min(self._migrants, key=lambda name: self._migrants[name].key, default=None)
            return None if sender is None else self._migrants.pop(sender)
