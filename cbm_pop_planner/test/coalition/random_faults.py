"""What goes wrong in a fault run: sick robots, crashes, power cuts, disks and the network."""

SENT = 1.5  # s: the first mission
CALM = 6.5  # s: no fault begins later
CUTS = ("splits", "splits", "one-way cuts", "partial cuts", "lone links", "stars")


class Faults:
    def __init__(self, run):
        self.run, self.rng, self.world, self.seen = run, run.rng, run.world, run.seen
        self.names = list(run.world.hosts)

    def plan(self):
        self._plan_sickness()
        if self.run.kind == "power cut":
            self._plan_power_cut()
        else:
            self._plan_crashes()
        if self.run.journaled and self.rng.random() < 0.3:
            self._plan_full_disk()
        self._plan_cuts()

    def _plan_sickness(self):
        rng, body = self.rng, self.world.hosts[self.rng.choice(self.names)].body
        sickness = rng.choice(["broken", "hangs", "fault", None, None, None, None])
        body.is_broken, body.refuses_cancel = sickness == "broken", rng.random() < 0.5
        body.hang_rate = 0.5 * (sickness == "hangs")
        if sickness == "fault":
            time = rng.uniform(SENT, CALM)
            self.run.at(time, body.set_fault, "its wheels are blocked")
            self.run.at(time + rng.uniform(0.2, 4), body.set_fault, "")

    def _plan_crashes(self):
        rng = self.rng
        for name in rng.sample(self.names, rng.choice([0, 1, 1, 2])):
            time, (planner, executor) = rng.uniform(SENT, CALM), rng.choice([(1, 1), (1, 1), (1, 0), (0, 1)])
            self.run.at(time, self.world.crash, name, planner, executor)
            self.seen["crashes"] += 1
            if planner and self.run.journaled and rng.random() < 0.3:
                self.run.at(time, self._damage_journal, name)
            if rng.random() < 0.7:
                self._plan_restart(time + rng.choice([0.1, rng.uniform(0.1, 4)]), name, planner, executor)

    def _plan_restart(self, time, name, planner, executor):
        self.seen["restarts"] += 1
        for start in [self.world.start_planner] * planner + [self.world.start_executor] * executor:
            self.run.at(time, start, name)

    def _plan_power_cut(self):
        """All planner nodes go off at once, with or without their robots, and come back one by one."""
        rng = self.rng
        time, executors = rng.uniform(SENT + 1, CALM - 2), rng.random() < 0.6
        for name in self.names:
            self.run.at(time, self.world.crash, name, True, executors)
            self._plan_restart(time + rng.uniform(0.5, 3), name, True, executors)
        if rng.random() < 0.3:
            self.run.at(time + 0.4, self._age_journals)
            self.run.at(time + rng.uniform(5, 7), self.run.command, {"resume": True})

    def _age_journals(self):
        self.seen["stale journals"] += 1
        self.world.wall_offset += self.world.max_age + 1
        for ledger in self.run.watch.newest.values():
            if not ledger.at_rest:
                self.run.watch.stale.update(ledger.spec.source._task_index)

    def _damage_journal(self, name):
        self.seen["damaged journals"] += 1
        self.world.disks.pop(name)

    def _plan_full_disk(self):
        name, time = self.rng.choice(self.names), self.rng.uniform(SENT, CALM)
        self.seen["full disks"] += 1
        for moment, is_full in ((time, True), (time + self.rng.uniform(0.2, 4), False)):
            self.run.at(moment, lambda is_full: setattr(self.world.disks[name], "is_full", is_full), is_full)

    def _plan_cuts(self):
        rng, time = self.rng, self.rng.uniform(SENT, CALM - 2)
        while time < CALM and rng.random() < 0.6:
            self.run.at(time, self.cut, rng.choice(CUTS))
            if rng.random() < 0.3:
                self.seen["cuts that last"] += 1
                return
            time += rng.uniform(1, 5)
            self.run.at(time, self.heal)
            time += rng.uniform(0, 1)

    def cut(self, kind):
        rng, world, names = self.rng, self.world, self.names
        side = rng.sample(names, rng.randrange(1, len(names)))
        links = [(a, b) for a in names for b in names if a != b]
        self.seen[kind] += 1
        if kind == "splits":
            world.split(side)
            self.run.watch.note_split(side)
        elif kind == "one-way cuts":
            world.cuts = {(a, b) for a, b in links if a in side and b not in side}
        elif kind == "partial cuts":
            world.cuts = {link for link in links if rng.random() < 0.25}
        elif kind == "stars":
            world.cuts = {link for link in links if side[0] not in link}
        else:  # the leader keeps one link, which may leave the others a quorum only with that follower
            ledger = self.run.watch.newest.get("first")
            leader = ledger.voters[0].name if ledger else names[0]
            kept = {leader, rng.choice([name for name in names if name != leader])}
            world.cuts = {link for link in links if leader in link and set(link) != kept}

    def heal(self):
        self.world.heal()
        self.run.watch.note_split(None)
