"""Taking a mission up again, after a restart or after a long time with no quorum."""

from __future__ import annotations

import math
from dataclasses import replace

from cbm_pop_planner.coalition.ledger import Ledger


class Recovery:
    """Tracks when a node last knew a working team to hold the mission. Past `max_age`, the world may have changed."""

    def __init__(self, max_age: float, durable: bool) -> None:
        self.confirmed = -math.inf
        self.is_restored = False
        """Whether the ledger came from disk, and no leader has vouched for it since."""
        self.awaits_team_until = -math.inf
        self._max_age, self._durable = max_age, durable

    def confirm(self, now: float) -> None:
        self.confirmed, self.is_restored = now, False

    def is_old(self, now: float) -> bool:
        return now - self.confirmed > self._max_age

    def is_stale(self, now: float) -> bool:
        """A team with no journals goes on by itself after any split, as it cannot have been switched off."""
        return self._durable and self.is_old(now)

    def paused(self, ledger: Ledger) -> Ledger:
        """The ledger, such that no robot moves until an operator says so."""
        has_work = not ledger.at_rest or ledger.has_unplanned_work
        if ledger.paused or ledger.cancelled or not (ledger.options.execute and has_work):
            return ledger
        cause = f"the team was down for more than max_journal_age ({self._max_age:g} s); check the robots, then resume"
        return replace(ledger, paused=True, cause=cause)
