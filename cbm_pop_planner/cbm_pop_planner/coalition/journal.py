"""What a node must not forget, in SQLite: who it is, its votes, its ledgers and their history.

A node saves before it sends. So whatever another node has heard from it is on disk, and after a restart it is the same
voter. This is stored data: every later release must read it, and `test/coalition/samples` holds a file of each format.
"""

from __future__ import annotations

import random
import sqlite3
import time
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from cbm_pop_planner.coalition import encoding
from cbm_pop_planner.coalition.clock import Age
from cbm_pop_planner.coalition.history import History
from cbm_pop_planner.coalition.ledger import NODE_BITS, Ledger
from cbm_pop_planner.model.errors import InputError, shown

FORMAT = 1
MAX_AGE = 600.0  # s
IDS_KEPT = 4096

_APPLICATION_ID = 0x43424D50  # CBMP
_MOST_DIFFERENCES = 200  # after which a ledger is written whole again, so that a restart has few to apply
_CLOCK_SLACK = 5.0  # s by which a system clock may have been set back before its time means nothing

_TABLES = (
    "CREATE TABLE node (robot TEXT NOT NULL, number INTEGER NOT NULL, starts INTEGER NOT NULL)",
    "CREATE TABLE votes (mission_id TEXT PRIMARY KEY, content BLOB NOT NULL)",
    "CREATE TABLE versions (mission_id TEXT, number INTEGER, content BLOB NOT NULL, PRIMARY KEY (mission_id, number))",
    """CREATE TABLE attempts (mission_id TEXT, number INTEGER, task TEXT NOT NULL, final INTEGER NOT NULL,
        content BLOB NOT NULL, PRIMARY KEY (mission_id, number)) WITHOUT ROWID""",
    "CREATE INDEX attempts_by_task ON attempts (mission_id, task)",
    "CREATE TABLE forgotten (mission_id TEXT PRIMARY KEY)",
)


class Vote(NamedTuple):
    """Where a node stands on a mission, beside its ledger."""

    term: int
    agreed: bool
    age: Age
    unconfirmed: float
    """Seconds since it knew a working team to hold the mission."""
    saved: float = 0.0
    """On the system clock."""


class Stored(NamedTuple):
    vote: Vote
    ledger: Ledger | None


@dataclass
class _Entry:
    """What is on disk of one mission."""

    vote: Vote
    ledger: Ledger | None
    differences: int


class Journal:
    """One life of a node on a database. With `durable` off it keeps only the history, and the node is a new voter.

    Raises ValueError or sqlite3.Error for a database that is damaged, and InputError for one that is not this node's.
    """

    def __init__(
        self,
        database: sqlite3.Connection,
        robot: str,
        rng: random.Random,
        *,
        durable: bool = True,
        max_age: float = MAX_AGE,
        wall: Callable[[], float] = time.time,
    ) -> None:
        self.durable, self.max_age = durable, max_age
        self._database, self._wall = database, wall
        self._histories: dict[str, History] = {}
        self._to_forget: list[str] = []
        self._is_synchronous: bool | None = None
        database.isolation_level = None
        self._check_format()
        with self._transaction(synchronous=True):
            self.node, self.starts = self._begin(robot, rng)
            self._entries = self._load()
        self.forgotten = [row[0] for row in database.execute("SELECT mission_id FROM forgotten ORDER BY rowid")]

    @classmethod
    def temporary(cls, robot: str, rng: random.Random) -> Journal:
        """SQLite keeps a database with no name in memory while it is small, and deletes it at the end."""
        return cls(sqlite3.connect(""), robot, rng, durable=False)

    def close(self) -> None:
        self._database.close()

    def stored(self) -> dict[str, Stored]:
        """The missions, oldest first, with their ages as of now."""
        return {key: Stored(self._aged(entry.vote), entry.ledger) for key, entry in self._entries.items()}

    def history(self, mission_id: str) -> History:
        if mission_id not in self._histories:
            self._histories[mission_id] = History(self._database, mission_id)
        return self._histories[mission_id]

    def forget(self, mission_id: str) -> None:
        self._histories.pop(mission_id, None)
        self._to_forget.append(mission_id)

    def save(self, missions: Mapping[str, Stored]) -> None:
        """Write what has changed, all or nothing. After an sqlite3.Error the next call writes it again."""
        changed = {key: stored for key, stored in missions.items() if self._has_changed(key, stored)}
        histories = [history for history in self._histories.values() if history.unsaved]
        if not (changed or histories or self._to_forget):
            return
        # Only votes must survive a power cut. The rest can be had again, and is not worth a wait for the disk.
        with self._transaction(synchronous=any(self._is_vote(key, stored) for key, stored in changed.items())):
            written = {key: self._write(key, stored) for key, stored in changed.items()}
            for history in histories:
                history.save()
            for mission_id in self._to_forget:
                self._delete(mission_id)
        self._entries |= written
        while self._to_forget:
            self._entries.pop(self._to_forget.pop(), None)
        for history in histories:
            history.saved()

    def _check_format(self) -> None:
        (application,) = self._database.execute("PRAGMA application_id").fetchone()
        (format_,) = self._database.execute("PRAGMA user_version").fetchone()
        if application != _APPLICATION_ID and self._database.execute("SELECT 1 FROM sqlite_master").fetchone():
            raise InputError("this database is not a planner node's journal")
        if format_ > FORMAT:
            raise InputError(f"this journal has format {format_}, from a later release; this one reads {FORMAT}")
        (verdict,) = self._database.execute("PRAGMA quick_check(1)").fetchone()
        if verdict != "ok":
            raise ValueError(" ".join(verdict.split()))

    def _begin(self, robot: str, rng: random.Random) -> tuple[int, int]:
        execute = self._database.execute
        if not execute("SELECT 1 FROM sqlite_master").fetchone():
            for statement in (
                *_TABLES,
                f"PRAGMA application_id = {_APPLICATION_ID}",
                f"PRAGMA user_version = {FORMAT}",
            ):
                execute(statement)
            execute("INSERT INTO node VALUES (?, ?, 0)", (robot, rng.randrange(1, 1 << NODE_BITS)))
        ((owner, node, starts),) = execute("SELECT robot, number, starts FROM node")
        if owner != robot:  # as from a cloned disk; two nodes would cast one vote
            raise InputError(f"this journal is that of {shown(owner)}, not of {shown(robot)}; delete the copy")
        execute("UPDATE node SET starts = starts + 1")
        return node, starts + 1

    def _load(self) -> dict[str, _Entry]:
        entries = {}
        for mission_id, content in self._database.execute("SELECT mission_id, content FROM votes ORDER BY rowid"):
            query = "SELECT number, content FROM versions WHERE mission_id = ? ORDER BY number"
            ledger, differences = None, 0
            for differences, version in self._database.execute(query, (mission_id,)):  # noqa: B007
                ledger = encoding.unpack_ledger(version, ledger)
            entries[mission_id] = _Entry(encoding.unpack(Vote, content), ledger, differences)
        try:
            for (content,) in self._database.execute("SELECT content FROM attempts"):
                zlib.decompress(content)  # SQLite has no checksums of its own
        except (zlib.error, TypeError) as error:
            raise ValueError(f"the history cannot be read: {error}") from None
        return entries

    def _aged(self, vote: Vote) -> Vote:
        downtime = self._wall() - vote.saved
        # A clock that was set back tells nothing of the time that has passed, so that counts as too long.
        passed = max(downtime, 0.0) if downtime > -_CLOCK_SLACK else 2 * self.max_age
        age = Age(vote.age.steady + passed, vote.age.clock + max(downtime, 0.0))
        return vote._replace(age=age, unconfirmed=vote.unconfirmed + passed)

    def _is_vote(self, mission_id: str, stored: Stored) -> bool:
        entry = self._entries.get(mission_id)
        if entry is None:
            return stored.vote.term > 0 or stored.ledger is not None
        return entry.vote.term != stored.vote.term or entry.ledger is not stored.ledger

    def _has_changed(self, mission_id: str, stored: Stored) -> bool:
        """An unchanged mission is saved now and then too, so that a quiet hour does not make it stale."""
        entry = self._entries.get(mission_id)
        if entry is None or self._is_vote(mission_id, stored):
            return self._is_vote(mission_id, stored)
        return entry.vote.agreed != stored.vote.agreed or abs(self._wall() - entry.vote.saved) > self.max_age / 20

    def _write(self, mission_id: str, stored: Stored) -> _Entry:
        execute, entry = self._database.execute, self._entries.get(mission_id)
        vote = stored.vote._replace(saved=self._wall())
        execute(
            "INSERT INTO votes VALUES (?, ?) ON CONFLICT (mission_id) DO UPDATE SET content = excluded.content",
            (mission_id, encoding.pack(vote)),
        )
        base, number = (entry.ledger, entry.differences) if entry else (None, 0)
        if stored.ledger is not None and stored.ledger is not base:
            number += 1
            if base is None or number > _MOST_DIFFERENCES:
                base, number = None, 0
                execute("DELETE FROM versions WHERE mission_id = ?", (mission_id,))
            execute(
                "INSERT INTO versions VALUES (?, ?, ?)", (mission_id, number, encoding.pack_ledger(stored.ledger, base))
            )
        return _Entry(vote, stored.ledger, number)

    def _delete(self, mission_id: str) -> None:
        execute = self._database.execute
        for table in ("votes", "versions", "attempts"):
            execute(f"DELETE FROM {table} WHERE mission_id = ?", (mission_id,))
        execute("INSERT OR IGNORE INTO forgotten VALUES (?)", (mission_id,))
        execute("DELETE FROM forgotten WHERE rowid <= (SELECT max(rowid) FROM forgotten) - ?", (IDS_KEPT,))

    @contextmanager
    def _transaction(self, *, synchronous: bool) -> Iterator[None]:
        if self.durable and synchronous != self._is_synchronous:
            self._database.execute(f"PRAGMA synchronous = {'FULL' if synchronous else 'NORMAL'}")
            self._is_synchronous = synchronous
        self._database.execute("BEGIN IMMEDIATE")
        with self._database:
            yield
