"""What goes wrong in a fault run: sick robots, busy computers, crashes, power cuts, disks and the network."""

import itertools
import random

from random_missions import TEAMWORK
from simulated_world import CONFIG, TICK

SENT = 1.5  # s: the first mission
CALM = 6.5  # s: no fault begins later
CUTS = ("splits", "splits", "one-way cuts", "partial cuts", "lone links", "stars")


class Faults:
    def __init__(self, run):
        self.run, self.rng, self.world, self.seen = run, run.rng, run.world, run.seen
        self.names = list(run.world.hosts)

    def plan(self):
        apart = random.Random(f"mishaps {self.run.seed}")  # so that this draw changes no other seed's run
        if self.run.kind == "faults" and apart.random() < 0.06:
            apart.choice(self.MISHAPS)(self)
            return
        if self.run.kind == "faults" and self.rng.random() < 0.06:
            self.rng.choice(self.RARE)(self)
            return
        if self.run.kind == "faults" and self.run.generator.features & {*TEAMWORK} and apart.random() < 0.15:
            self.lose_a_robot_that_others_depend_on()
            return
        if self.run.kind == "faults" and self.world.site.chargers and apart.random() < 0.25:
            aims = (self.lose_a_robot_on_a_plug, self.take_out_a_charger_in_use, self.cut_the_chargers_current)
            apart.choices(aims, (3, 1, 1))[0]()
            return
        self._plan_sickness()
        if self.world.site.chargers:
            self._plan_charger_trouble()
        if self.run.kind == "power cut":
            self._plan_power_cut()
        else:
            self._plan_crashes()
        if self.run.journaled and self.rng.random() < 0.3:
            self._plan_full_disk()
        self._plan_cuts()

    def restart_an_executor_in_a_long_task(self):
        name, time = self.rng.choice(self.names), self.rng.uniform(SENT + 1, CALM)
        self.world.hosts[name].body.hang_rate = 1.0
        self.run.at(time, self.world.crash, name, False, True)
        self._plan_restart(time + 0.1, name, False, True)

    def lose_a_robot_that_others_depend_on(self):
        """It is switched off in the middle of a task that has a partner, a slot or another option."""
        world = self.world
        for name, host in world.hosts.items():
            host.body.hang_rate, start = 0.3, host.body.goal and host.body.goal.start
            task = start and host.body.goal.order.task
            if task and (task.together or task.one_of or task.uses):
                world.crash(name)
                self.run.at(world.now + 6, self.run.clear_away, name)
                return
        if world.now < CALM:
            self.run.at(world.now + 0.3, self.lose_a_robot_that_others_depend_on)

    def lose_a_robot_on_a_plug(self):
        world = self.world
        for name, host in world.hosts.items():
            if host.body.goal and host.body.goal.docking:
                charger = host.body.goal.docking.charger
                world.crash(name)
                self.seen["robots lost on a plug"] += 1
                self.run.at(world.now + 6, *self.rng.choice([(self.run.clear_away, name), (self.run.mend, charger)]))
                return
        if world.now < CALM:
            self.run.at(world.now + 0.2, self.lose_a_robot_on_a_plug)

    def take_out_a_charger_in_use(self):
        if self.world.dockings:
            self.run.command({"chargers_out": (self.world.dockings[0].charger,)})
        elif self.world.now < CALM:
            self.run.at(self.world.now + 0.2, self.take_out_a_charger_in_use)

    def cut_the_chargers_current(self):
        self.world.charger_faults = {charger.name: "dead" for charger in self.world.site.chargers}

    def _plan_charger_trouble(self):
        rng, run = self.rng, self.run
        charger, time = rng.choice(self.world.site.chargers).name, rng.uniform(SENT, CALM - 2)
        trouble = rng.choice(["broken", "dead", "taken out", None, None])
        if trouble is None:
            return
        self.seen[f"chargers {trouble}"] += 1
        if trouble == "taken out":
            run.at(time + 1, run.command, {"chargers_out": (charger,)})
        else:
            run.at(time, self.world.charger_faults.update, {charger: trouble})
        if rng.random() < 0.6:
            run.at(time + rng.uniform(1.5, 5), run.mend, charger)

    def lose_the_leader_while_its_heir_lags(self):
        time = self.rng.uniform(SENT + 1.5, CALM - 2)
        self.run.at(time, lambda: self.world.split(self._voters()[1:2]))
        self.run.at(time + 1.5, lambda: self.world.crash(self._voters()[0]))
        self.run.at(time + self.rng.uniform(3.5, 4), self.heal)

    def cut_one_link_of_the_leader_for_good(self):
        for host in self.world.hosts.values():
            host.body.hang_rate = 1.0
        self.run.at(SENT + 2, lambda: self.world.cuts.update(itertools.permutations(self._voters()[:2], 2)))

    # Situations that chance alone would seldom bring about.
    RARE = (
        restart_an_executor_in_a_long_task,
        lose_the_leader_while_its_heir_lags,
        cut_one_link_of_the_leader_for_good,
    )

    def start_on_busy_computers(self):
        """Some nodes step late from the start, and then fall silent for more than a timeout. Nothing else is wrong."""
        rng, world = self.rng, self.world
        world.loss = world.stragglers = 0.0
        self.run.watch.all_are_alive = True
        self.seen["busy start-ups"] += 1
        for name in rng.sample(self.names, rng.randint(1, len(self.names))):
            self.run.at(2 * TICK, world.stall, name, rng.uniform(4, 5) * CONFIG.period)
            self.run.at(SENT + rng.uniform(1, 2), world.stall, name, rng.uniform(1.2, 2.2) * CONFIG.peer_timeout)

    def cancel_everything_after_a_what_if(self):
        self.run.at(SENT + self.rng.uniform(0.5, 1.5), self.run.send_mission, "what if", False)
        self.run.at(SENT + 2, self._cancel_once_a_robot_works)

    # Situations in which no part fails.
    MISHAPS = (start_on_busy_computers, cancel_everything_after_a_what_if)

    def _cancel_once_a_robot_works(self):
        run, world = self.run, self.world
        working = [host for host in world.hosts.values() if host.body.goal and host.body.goal.start]
        if working and any(client.mission_id == "what if" and client.reply for client in run.clients):
            mission_id = working[0].member.default_mission()
            run.watch.check_default_mission(mission_id)
            run.command({"cancel_all": True, "cancel_running": True}, mission_id)
        elif world.now < CALM:
            run.at(world.now + TICK, self._cancel_once_a_robot_works)

    def _voters(self):
        """The leader comes first."""
        ledger = self.run.watch.newest.get("first")
        return [voter.name for voter in ledger.voters] if ledger else self.names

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
            elif planner and executor and "resources" in self.run.generator.features and rng.random() < 0.7:
                self.run.at(time + rng.uniform(1, 6), self.run.clear_away, name)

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
        self.world.drop_messages()  # none is on its way for ten minutes
        for ledger in self.run.watch.newest.values():
            if not ledger.at_rest:
                self.run.watch.stale.update([ledger.mission_id, *ledger.spec.source._task_index])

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
            leader = self._voters()[0]
            kept = {leader, rng.choice([name for name in names if name != leader])}
            world.cuts = {link for link in links if leader in link and set(link) != kept}

    def heal(self):
        self.world.heal()
        self.run.watch.note_split(None)
