"""The solutions that other agents have sent."""

from __future__ import annotations

import threading

from cbm_pop_planner.search.candidate import Candidate

MOST_GUESTS = 32


class Inbox:
    """Keeps the best of all, and each sender's best as a guest for the population. Threads may share one."""

    def __init__(self) -> None:
        self.best: Candidate | None = None
        self._guests: dict[str, Candidate] = {}
        self._lock = threading.Lock()

    def put(self, candidate: Candidate, sender: str) -> None:
        with self._lock:
            if self.best is None or candidate.key < self.best.key:
                self.best = candidate
            if sender not in self._guests or candidate.key < self._guests[sender].key:
                self._guests[sender] = candidate
            if len(self._guests) > MOST_GUESTS:
                del self._guests[max(self._guests, key=lambda name: self._guests[name].key)]

    def take_guest(self) -> Candidate | None:
        """The best one that is waiting."""
        with self._lock:
            sender = min(self._guests, key=lambda name: self._guests[name].key, default=None)
            return None if sender is None else self._guests.pop(sender)
