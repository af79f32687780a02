"""The simulated world with journals that outlast their nodes, and with ledgers that travel as bytes."""

import random
import sqlite3
from collections import defaultdict

from simulated_world import CONFIG, World

from cbm_pop_planner.coalition import encoding
from cbm_pop_planner.coalition.journal import MAX_AGE, Journal
from cbm_pop_planner.coalition.member import Member
from cbm_pop_planner.coalition.messages import LedgerUpdate


class Disk(sqlite3.Connection):
    """A database in memory. While it `is_full`, every write fails."""

    is_full = False

    def __init__(self):
        super().__init__(":memory:")

    def __exit__(self, kind, *rest):
        if self.is_full and kind is None:
            self.rollback()
            raise sqlite3.OperationalError("database or disk is full")
        return super().__exit__(kind, *rest)


class JournaledWorld(World):
    def __init__(self, robots, seed=0, *, max_age=MAX_AGE, **options):
        self.disks, self.max_age = defaultdict(Disk), max_age
        self.wall_offset = 0.0
        super().__init__(robots, seed, **options)

    def start_planner(self, name):
        host, rng = self.hosts[name], random.Random(self.rng.getrandbits(64))
        self.disks[name].is_full = False
        journal = Journal(self.disks[name], name, rng, max_age=self.max_age, wall=lambda: self.now + self.wall_offset)
        search = self._start_search
        host.member = Member(host.robot, f"/{name}", CONFIG, search, rng, self.now, site=self.site, journal=journal)

    def _deliver(self, sender, receiver, message):
        member = self.hosts[receiver].member
        if isinstance(message, LedgerUpdate) and member:
            context = member.missions.get(message.ledger.mission_id)
            packed = encoding.read_message(encoding.write_message(message))
            message = packed.unpacked(context and context.replica.latest)
        if message is not None:
            super()._deliver(sender, receiver, message)
