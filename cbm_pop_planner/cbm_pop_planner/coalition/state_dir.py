"""Opening a node's journal in its `state_dir`, whatever state the file is in."""

from __future__ import annotations

import random
import sqlite3
import time
from pathlib import Path

from cbm_pop_planner.coalition.journal import Journal
from cbm_pop_planner.model.errors import InputError

_LOCK_WAIT = 3.0  # s for the node's last process to end
# What SQLite says of a disk that cannot be used, rather than of what is on it. Python 3.10 does not give the codes.
_DISK_FAULTS = ("disk is full", "I/O error", "readonly", "unable to open", "permission denied")


def journal_path(folder: str | Path, coalition: str, namespace: str) -> Path:
    """Robots, and one robot's teams, may share a folder."""
    return Path(folder).expanduser() / f"{(coalition + namespace).strip('/').replace('/', '.')}.sqlite3"


def open_journal(path: Path, robot: str, rng: random.Random, max_age: float) -> tuple[Journal, str]:
    """The journal, and what to tell the operator if a damaged one had to be set aside. Raises InputError."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            return _open(path, robot, rng, max_age), ""
        except (ValueError, sqlite3.DatabaseError) as error:
            if not _is_damage(error):
                raise
            kept = _set_aside(path)
            # What it lost may include votes, so it must not pass for the voter that it was.
            notice = f"{path} was damaged ({error}) and is now {kept.name}; this node rejoins as a new voter"
            return _open(path, robot, rng, max_age), notice
    except InputError as error:
        raise InputError(error.cause, file=str(path)) from None
    except (OSError, sqlite3.Error) as error:
        reason = "another planner node is using it" if "locked" in str(error) else getattr(error, "strerror", error)
        raise InputError(f"the journal cannot be written: {reason}", file=str(path)) from None


def _open(path: Path, robot: str, rng: random.Random, max_age: float) -> Journal:
    database = sqlite3.connect(path, timeout=_LOCK_WAIT)
    try:
        database.execute("PRAGMA locking_mode = EXCLUSIVE")  # two processes on one file would be one voter twice
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("PRAGMA journal_size_limit = 4194304")
        return Journal(database, robot, rng, max_age=max_age)
    except BaseException:
        database.close()
        raise


def _is_damage(error: Exception) -> bool:
    if isinstance(error, sqlite3.OperationalError):
        return not any(words in str(error) for words in ("locked", *_DISK_FAULTS))
    return not isinstance(error, InputError)


def _set_aside(path: Path) -> Path:
    kept = path.with_name(f"{path.name}.damaged-{time.strftime('%Y%m%d-%H%M%S')}")
    log = Path(f"{path}-wal")
    if log.exists():
        log.rename(f"{kept}-wal")
    return path.rename(kept)
