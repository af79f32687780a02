"""The ended attempts of one mission, numbered from 0 in the order in which they were agreed.

A ledger carries only the latest. Every node copies those to its journal, and gets from its peers any that it missed.
"""

from __future__ import annotations

import sqlite3
from collections.abc import Sequence
from dataclasses import replace

from cbm_pop_planner.coalition import encoding
from cbm_pop_planner.coalition.ledger import Ledger
from cbm_pop_planner.coalition.records import Attempt

ATTEMPTS_IN_LEDGER = 1000
ATTEMPTS_KEPT = 100_000  # of each mission
PAGE = 500  # attempts in one message to a peer


def trimmed(ledger: Ledger, before: Ledger | None) -> Ledger:
    """Without old attempts. New ones stay however many they are, since nodes copy them only once they are agreed."""
    kept = max(ATTEMPTS_IN_LEDGER, ledger.attempt_count - (before.attempt_count if before else 0))
    return ledger if len(ledger.attempts) <= kept else replace(ledger, attempts=ledger.attempts[-kept:])


class History:
    def __init__(self, database: sqlite3.Connection, mission_id: str) -> None:
        self.gap = 0
        """The number below which an attempt is missing, or 0."""
        self.unsaved: dict[int, Attempt] = {}
        self._database, self._mission_id = database, mission_id
        self._count, self._term = 0, -1
        self._has_jumped = False

    def ended(self, task: str) -> Attempt | None:
        """How a task or a retired group ended for good, if it has."""
        unsaved = [number for number, attempt in self.unsaved.items() if attempt.task == task and attempt.final]
        if unsaved:
            return self.unsaved[max(unsaved)]
        found = self._select("task = ? AND final ORDER BY number DESC LIMIT 1", task, index="attempts_by_task")
        return found[0][1] if found else None

    def last_ended(self, count: int) -> list[Attempt]:
        """Of the tasks that ended last, oldest first."""
        found = self._select("final ORDER BY number DESC LIMIT ?", 2 * count)  # at most half are of groups
        return [attempt for _, attempt in found if not attempt.is_group][:count][::-1]

    def page(self, start: int, limit: int) -> tuple[list[Attempt], int]:
        """Attempts from the number `start` on, and the `start` of the next page."""
        found = self._select("number >= ? ORDER BY number LIMIT ?", start, limit)
        attempts, end = [attempt for _, attempt in found if not attempt.is_group], found[-1][0] + 1 if found else start
        return self.page(end, limit) if found and not attempts else (attempts, end)

    def before(self, end: int) -> list[Attempt]:
        """A page for a peer: the attempts that this node has, with no gap, just below the number `end`."""
        first = max(end - PAGE, self.gap, self._count - ATTEMPTS_KEPT)
        found = self._select("number >= ? AND number < ? ORDER BY number", first, end)
        return [attempt for _, attempt in found] if found and found[0][0] + len(found) == end else []

    def take(self, agreed: Ledger) -> None:
        first = agreed.attempt_count - len(agreed.attempts)
        # A term that an operator forced may have dropped attempts that only the lost nodes knew of.
        is_new_term = agreed.version.term != self._term
        start = first if is_new_term else max(first, self._count)
        self._has_jumped |= is_new_term or first > self._count
        self.unsaved.update(enumerate(agreed.attempts[start - first :], start))
        self._count, self._term = agreed.attempt_count, agreed.version.term

    def fill(self, end: int, attempts: Sequence[Attempt]) -> None:
        if end == self.gap:
            self.unsaved.update(enumerate(attempts, end - len(attempts)))

    def save(self) -> None:
        """Within the journal's transaction. `saved` follows once that is committed."""
        rows = [(self._mission_id, n, a.task, a.final, encoding.pack(a)) for n, a in self.unsaved.items()]
        self._database.executemany("INSERT OR REPLACE INTO attempts VALUES (?, ?, ?, ?, ?)", rows)
        for condition, number in (("number < ?", self._count - ATTEMPTS_KEPT), ("number >= ?", self._count)):
            self._database.execute(
                f"DELETE FROM attempts WHERE mission_id = ? AND {condition}", (self._mission_id, number)
            )

    def saved(self) -> None:
        if self._has_jumped or self.gap:
            self.gap = self._find_gap(self._count if self._has_jumped else self.gap)
        self.unsaved, self._has_jumped = {}, False

    def _find_gap(self, below: int) -> int:
        query = """SELECT number FROM attempts a WHERE mission_id = ? AND number <= ? AND NOT EXISTS
            (SELECT 1 FROM attempts WHERE mission_id = a.mission_id AND number = a.number - 1)
            ORDER BY number DESC LIMIT 1"""
        row = self._database.execute(query, (self._mission_id, below)).fetchone()
        return row[0] if row and row[0] > self._count - ATTEMPTS_KEPT else 0

    def _select(self, condition: str, *arguments: object, index: str = "") -> list[tuple[int, Attempt]]:
        table = f"attempts INDEXED BY {index}" if index else "attempts"
        query = f"SELECT number, content FROM {table} WHERE mission_id = ? AND {condition}"
        rows = self._database.execute(query, (self._mission_id, *arguments))
        return [(number, encoding.unpack(Attempt, content)) for number, content in rows]
