"""Random missions under random faults, checked against the guarantees in docs/execution.md.

Run it with a number of runs: python cbm_pop_planner/test/coalition/fault_runs.py 10000 --first-seed 0
"""

import argparse
import gc
import os
import random
import re
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from unittest import mock

import endings
from broken import Broken, require
from guarantees import Watch
from journaled_world import JournaledWorld
from quick_search import RealSearch
from random_faults import CALM, SENT, Faults
from random_missions import FEATURES, SHIFT_WORK, TEAMWORK, Generator
from simulated_world import TICK, World

from cbm_pop_planner.coalition import config, retiring
from cbm_pop_planner.coalition.ledger import Options
from cbm_pop_planner.coalition.messages import Change
from cbm_pop_planner.coalition.requests import Code

KINDS = {"faults": 0.74, "power cut": 0.12, "punctual": 0.1, "one broken robot": 0.04}
CHARGING = {(): 0.8, ("chargers",): 0.14, ("chargers", "one plug"): 0.06}


class Client:
    """Asks as PlannerClient does: another node if its own dies or is cut off, and then, to execute, by id alone."""

    def __init__(self, run, mission_id, **what):
        self.world, self.watch, self.mission_id, self.what = run.world, run.watch, mission_id, what
        self.change = what.get("change")
        self.tasks = {task.name for task in (self.change.add if self.change else what["mission"].tasks)}
        self.reply = self._asked = self._request = None
        self._tries = 0

    def poll(self):
        members, reply = self.world.members(), self.world.reply_to(self._request)
        if reply and (reply.code != Code.NO_QUORUM or self._tries >= 3):
            self.reply = reply
            if self.change and self.change.resume:
                self.watch.resuming -= 1
                self.watch.stale.clear()
            if reply.ledger and self.change and not self.change.cancel_running:
                self.watch.cancelled.update(name for name in self.change.cancel if name not in reply.ledger.in_hand)
        elif members and (reply or self._asked not in members.values()):
            name = self.world.rng.choice(list(members))
            what = {} if self._tries and self.what.get("options", Options()).execute else self.what
            self._asked, self._tries = members[name], self._tries + 1
            self._request = self.world.submit(name, self.mission_id, **what)


class Run:
    """`kind`, `features`, `standing` and a method of Faults to `aim` with narrow the choice, to test one fault.

    Unless it `mixes`, it has no teamwork, loads, urgency or chargers beyond its `features`.
    """

    def __init__(self, seed, kind=None, features=(), aim=Faults.plan, standing=False, mixes=True):
        self.seed = seed
        self.rng = rng = random.Random(seed)
        self.kind = kind or rng.choices(list(KINDS), list(KINDS.values()))[0]
        self.is_faulty = self.kind in ("faults", "power cut")
        possible = ("homes", "carrying", "places") if self.kind == "one broken robot" else FEATURES
        drawn = {feature for feature in possible if rng.random() < 0.25}
        drawn |= self._draw_teamwork() if mixes else set()
        if mixes and self.kind != "one broken robot":
            drawn.update(random.Random(f"chargers {seed}").choices(*zip(*CHARGING.items()))[0])
        self.generator = Generator(rng, {*features, *drawn})
        self.journaled = self.kind == "power cut" or (self.kind == "faults" and rng.random() < 0.1)
        self.world = (JournaledWorld if self.journaled else World)(
            self.generator.robots, seed, site=self.generator.site, **self._network()
        )
        self.watch = Watch(self.world)
        self.seen, self.watch.is_faulty = self.watch.seen, self.is_faulty
        self.seen.update([f"runs: {self.kind}", *(f"runs with {feature}" for feature in self.generator.features)])
        self.clients, self.last_event, self._next_look = [], SENT, 0.0
        self.standing = rng.random() < 0.3 or standing
        for host in self.world.hosts.values():
            host.body.reports, host.body.has_matrix = rng.random() < 0.5, self.generator.has_matrix(host.robot)
        if self.world.site.chargers:
            self._plan_batteries()
        self._plan_work()
        # The agent may move tasks when one is added, and then the first plan no longer says when they are due.
        if rng.random() < (0.03 if self.kind != "punctual" else self.last_event == SENT):
            self.world.search = RealSearch
            self.seen["runs with the real search"] += 1
        if self.is_faulty:
            self._plan_commands()
            aim(Faults(self))
        elif self.kind == "one broken robot":
            self.world.hosts["r0"].body.is_broken = True

    def at(self, time, action, *arguments):
        self.last_event = max(self.last_event, time)
        self.world.at(time, action, *arguments)

    def _draw_teamwork(self):
        """Half of the runs have none of these, so that plain missions are tried as often as ever."""
        apart = random.Random(f"teamwork {self.seed}")
        share = apart.choice([0.0, 0.5])
        drawn = {feature for feature in TEAMWORK + SHIFT_WORK if apart.random() < share}
        return drawn - {"groups", "loads"} if self.kind == "one broken robot" else drawn

    def _plan_batteries(self):
        """Only the real search plans stops. A faster drain can be followed only in a robot that reports."""
        self.world.search = RealSearch
        self.standing |= random.Random(f"idle {self.seed}").random() < 0.4  # only then do idle robots charge
        for body in (host.body for host in self.world.hosts.values() if host.body.reports):
            body.drain, body.meters = self.rng.choice([1.0, 1.2, 1.4]), self.rng.random() < 0.5

    def _network(self):
        rng = self.rng
        if not self.is_faulty:
            return {"punctual": self.kind == "punctual"}
        return {
            "loss": rng.choice([0, 0.1, 0.3]),
            "delay": rng.choice([0.1, 0.1, 0.3]),
            "duplication": rng.choice([0, 0.2]),
            "stragglers": rng.choice([0, 0.03]),
            "failure_rate": rng.choice([0, 0.2]),
        }

    def _plan_work(self):
        rng = self.rng
        self.at(SENT, self.send_mission, "first")
        if rng.random() < 0.2 and (self.is_faulty or self.standing):
            self.at(SENT + (rng.choice([0, 0.2, 2]) if self.is_faulty else 2), self.send_mission, "second")
        for k in range(rng.randint(3, 6) if self.standing else rng.choice([0, 0, 1])):
            self.at(rng.uniform(SENT + 1, CALM), self.add_task, f"added{k}")
        if self.standing:
            self.at(CALM + 1, self.command, {"close": True})

    def _plan_commands(self):
        rng = self.rng
        for _ in range(rng.choice([0, 0, 1, 2])):
            time, robot = rng.uniform(SENT + 1, CALM), (rng.choice(list(self.world.hosts)),)
            kind = rng.choice(["cancel", "cancel", "take out", "pause"])
            if kind == "cancel":
                self.at(time, self.cancel_task)
                continue
            self.at(time, self.command, {"pause": True} if kind == "pause" else {"take_out": robot})
            if rng.random() < 0.8:
                self.at(
                    time + rng.uniform(0.5, 3),
                    self.command,
                    {"resume": True} if kind == "pause" else {"put_back": robot},
                )

    def send_mission(self, mission_id, may_execute=True):
        rng, tasks, is_faulty = self.rng, self.watch.tasks[mission_id], self.is_faulty
        standing = self.standing and mission_id == "first"
        for k in range(rng.randint(0, 3) if standing else rng.randint(3, 7)):
            if len(tasks) < 8:
                tasks |= {task.name: task for task in self.generator.job(f"{mission_id}{k}", list(tasks.values()))}
        self.watch.options[mission_id] = options = Options(
            time_limit=rng.choice([0, 0.4, 1.5]),
            execute=may_execute and (standing or not is_faulty or rng.random() < 0.8),
            max_retries=rng.choice([0, 1, 2]) if is_faulty else 1,
            retry_lost=rng.random() < 0.4,
            open=standing,
            task_timeout=rng.choice([0, 3.0]) * is_faulty,
        )
        mission = self.generator.mission(mission_id, list(tasks.values()))
        self.clients.append(Client(self, mission_id, mission=mission, options=options))

    def add_task(self, name):
        tasks = self.watch.tasks["first"]
        job = self.generator.job(name, list(tasks.values())[:4], self.world.now - SENT)
        tasks |= {task.name: task for task in job}
        self.command({"add": job})

    def clear_away(self, name):
        self.watch.teamwork.cleared.add(name)
        for mission_id in self.watch.options:
            self.command({"gone": (name,)}, mission_id)

    def mend(self, charger):
        self.world.charger_faults.pop(charger, None)
        self.watch.charging.put_back.add(charger)
        self.command({"chargers_back": (charger,)})

    def cancel_task(self):
        rng, names = self.rng, list(self.watch.tasks["first"])
        which = {"cancel": (rng.choice(names),)} if names and rng.random() < 0.8 else {"cancel_all": True}
        self.command({**which, "cancel_running": rng.random() < 0.6})

    def command(self, what, mission_id="first"):
        change = Change(mission_id=mission_id, request_id=f"change{len(self.clients)}", **what)
        self.clients.append(Client(self, mission_id, change=change))
        self.watch.resuming += change.resume

    def is_over(self):
        if self.world.now < max(self.last_event + TICK, self._next_look) or (
            self.world.members() and not all(c.reply for c in self.clients)
        ):
            return False
        self._next_look = self.world.now + 3 * TICK
        return endings.has_come_to_rest(self.world, self.watch.options)

    def _patience(self):
        """Seconds for the work that is left after the last event. Robots that hang need more for the same work, and so
        do those that try one dead charger after another."""
        has_failed_stops = any(docking.trouble for docking in self.world.dockings)
        return 180 if has_failed_stops or any(host.body.hang_rate for host in self.world.hosts.values()) else 90

    def play(self):
        while not self.is_over():
            require(self.world.now < self.last_event + self._patience(), "the nodes never came to rest on one plan")
            self.world.tick()
            self.watch.check_agreement()
            for client in self.clients:
                if client.reply is None:
                    client.poll()
        self.check_ending()
        return self.seen

    def check_ending(self):
        for client in self.clients:
            self.seen[f"replies {client.reply.code.name}" if client.reply else "replies with every node dead"] += 1
            endings.check_reply(client, bool(self.world.starts or self.world.dockings))
        for mission_id in self.watch.options:
            answered = (c for c in self.clients if c.mission_id == mission_id and c.reply and c.reply.ledger)
            endings.check_tasks(self.watch, mission_id, {task for client in answered for task in client.tasks})
        if self.kind == "punctual":
            endings.check_punctual(self.watch, self.clients)
        elif self.kind == "one broken robot":
            endings.check_one_broken_robot(self.watch, "r0")


def play(seed, **narrowed):
    """What the run met with. Raises Broken."""
    try:
        # Missions this small would otherwise retire nothing, and be over long before a robot has docked.
        with mock.patch.object(retiring, "BATCH", 1), mock.patch.object(config, "_DOCKING_TIME", 0.0):
            return Run(seed, **narrowed).play()
    except Broken as broken:
        raise Broken(f"seed {seed}: {broken}") from None


def catches(rule, **narrowed):
    """Whether some run breaks a rule that matches, as one must when the protocol is broken on purpose."""
    for seed in range(300):
        try:
            play(seed, mixes=False, **narrowed)
        except Broken as broken:
            if re.search(rule, str(broken)):
                return True
    return False


def tally(seed):
    try:
        return play(seed)
    except Broken as broken:
        print(broken, flush=True)
    except Exception as error:
        print(f"seed {seed}: {error!r}", flush=True)
    return Counter(broken=1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", type=int)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.runs)
    gc.freeze()
    gc.set_threshold(50_000)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        seen = sum(pool.map(tally, seeds, chunksize=20), Counter())
    for what, count in sorted(seen.items()):
        print(f"{count:8} {what}")
    print(f"{len(seeds)} runs, {seen['broken']} broken")
    return bool(seen["broken"])


if __name__ == "__main__":
    sys.exit(main())
