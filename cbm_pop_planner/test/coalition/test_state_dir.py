"""The journal as a file: of an earlier release, damaged, on a full disk, and killed in mid-write.

Run this file to store the sample of a new format. The samples of released formats are never changed.
"""

import random
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from journaled_world import JournaledWorld

from cbm_pop_planner import InputError, Mission, Robot, TableMap, Task
from cbm_pop_planner.coalition import state_dir
from cbm_pop_planner.coalition.journal import FORMAT, MAX_AGE
from cbm_pop_planner.coalition.ledger import Options
from cbm_pop_planner.coalition.messages import Change
from cbm_pop_planner.model.site import Site

SAMPLES = Path(__file__).with_name("samples")
SITE = Site(
    places={"dock": (0, 0), "shelf": {"x": 3, "y": 4, "yaw": 1.5}},
    maps={"floor": TableMap(("dock", "shelf"), [[0, 6], [7, 0]])},
)
ROBOTS = [Robot(name, position="dock", map="floor", speed=10, capacity=90, energy_per_meter=0.1) for name in "ab"]
TASKS = [Task(f"pick{k}", position="shelf", duration=1, parameters={"sku": f"00{k}"}) for k in range(12)]


def opened(path, robot="a"):
    return state_dir.open_journal(path, robot, random.Random(0), MAX_AGE)


@pytest.fixture
def path(tmp_path):
    return Path(shutil.copy(SAMPLES / "journal_format_1.sqlite3", tmp_path / "a.sqlite3"))


def test_a_journal_of_format_1_opens_whole_and_its_mission_goes_on(path):
    journal, notice = opened(path)
    ledger = journal.stored()["day"].ledger
    assert (notice, journal.node, ledger.options.open) == ("", ledger.voters[0].node, True)
    assert ledger.spec.mission.maps == SITE.maps
    assert ledger.task("pick11").parameters == {"sku": "0011"}
    assert (ledger.task("pick11").place, ledger.task("pick11").yaw) == ("shelf", 1.5)
    done = {attempt.task for attempt in journal.history("day").last_ended(99) if attempt.outcome == "done"}
    assert len(done) >= 3
    journal.close()

    world = JournaledWorld(ROBOTS, seed=1, site=SITE)
    sqlite3.connect(path).execute("PRAGMA journal_mode = DELETE").connection.backup(world.disks["a"])
    world.start_planner("a")
    world.run(10)
    reply = world.ask("a", "day", change=Change(mission_id="day", request_id="go", resume=True))
    assert reply.message == ""
    world.run(40)
    assert {start.task for start in world.starts} == {t.name for t in TASKS} - done - set(ledger.running.values())


def test_there_is_a_sample_of_the_format_that_is_written():
    assert (SAMPLES / f"journal_format_{FORMAT}.sqlite3").is_file()


def flip_a_bit_in(path, table):
    with sqlite3.connect(path) as database:
        (content,) = database.execute(f"SELECT content FROM {table}").fetchone()
        flipped = content[:20] + bytes([content[20] ^ 4]) + content[21:]
        database.execute(f"UPDATE {table} SET content = ? WHERE content = ?", (flipped, content))
    database.close()


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.write_bytes(b"not a database" * 99),
        lambda path: path.write_bytes(path.read_bytes()[:9000]),
        lambda path: path.write_bytes(path.read_bytes()[:8192] + bytes(8192) + path.read_bytes()[16384:]),
        *(lambda path, table=table: flip_a_bit_in(path, table) for table in ("votes", "versions", "attempts")),
    ],
)
def test_a_damaged_journal_is_set_aside_and_the_node_is_a_new_voter(path, damage):
    damage(path)
    journal, notice = opened(path)
    assert f"{path} was damaged" in notice
    assert (journal.stored(), journal.starts) == ({}, 1)
    assert list(path.parent.glob("a.sqlite3.damaged-*"))


def test_a_journal_that_this_node_must_not_use_is_refused_and_kept(path, monkeypatch):
    with pytest.raises(InputError, match=r"a\.sqlite3.*that of 'a', not of 'b'"):
        opened(path, "b")
    monkeypatch.setattr(state_dir, "_LOCK_WAIT", 0)
    journal, _ = opened(path)
    with pytest.raises(InputError, match="another planner node is using it"):
        opened(path)
    journal.close()
    sqlite3.connect(path).execute(f"PRAGMA user_version = {FORMAT + 1}").connection.close()
    with pytest.raises(InputError, match="from a later release"):
        opened(path)
    with pytest.raises(InputError, match="cannot be written"):
        opened(path / "below a file" / "a.sqlite3")
    assert not list(path.parent.glob("*damaged*"))


def next_version(stored):
    version = stored.ledger.version._replace(serial=stored.ledger.version.serial + 1)
    return stored._replace(ledger=replace(stored.ledger, version=version, cause=f"version {version.serial}"))


def test_a_write_that_the_disk_refuses_loses_nothing_and_can_be_repeated(path):
    journal, _ = opened(path)
    stored, limits = next_version(journal.stored()["day"]), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        with pytest.raises(sqlite3.OperationalError):
            journal.save({"day": stored})
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    journal.save({"day": stored})
    journal.close()
    assert opened(path)[0].stored()["day"].ledger.version == stored.ledger.version


WRITER = """
import dataclasses, pathlib, random, sys
from cbm_pop_planner.coalition.state_dir import open_journal

journal, _ = open_journal(pathlib.Path(sys.argv[1]), "a", random.Random(), 600)
vote, ledger = journal.stored()["day"]
for serial in range(100, 100_000):
    ledger = dataclasses.replace(ledger, version=ledger.version._replace(serial=serial), cause=f"version {serial}")
    journal.save({"day": journal.stored()["day"]._replace(ledger=ledger)})
    print(serial, flush=True)
"""


def test_a_kill_in_mid_write_keeps_every_version_that_was_saved(path):
    with subprocess.Popen([sys.executable, "-c", WRITER, path], stdout=subprocess.PIPE, text=True) as writer:
        saved = [writer.stdout.readline() for _ in range(230)]  # past the first rewriting of the whole ledger
        writer.send_signal(signal.SIGKILL)
        last = int([*saved, *writer.stdout][-1])
    journal, notice = opened(path)
    ledger = journal.stored()["day"].ledger
    assert ledger.version.serial in (last, last + 1)
    assert (notice, ledger.cause) == ("", f"version {ledger.version.serial}")


def store_sample():
    world = JournaledWorld(ROBOTS, site=SITE, failure_rate=0.2)
    world.run(2)
    options = Options(time_limit=0.5, execute=True, open=True, max_retries=5)
    world.ask("a", "day", mission=Mission(name="day", tasks=TASKS[:8]), options=options)
    world.run(8)
    world.ask("b", "day", change=Change(mission_id="day", request_id="more", add=tuple(TASKS[8:])))
    world.run(1)
    SAMPLES.mkdir(exist_ok=True)
    world.disks["a"].execute("VACUUM INTO ?", (str(SAMPLES / f"journal_format_{FORMAT}.sqlite3"),))


if __name__ == "__main__":
    store_sample()
