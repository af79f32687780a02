"""Random missions under random faults, checked against the guarantees in docs/execution.md.

Run it with a number of runs: python cbm_pop_planner/test/coalition/fault_runs.py 10000
"""

import argparse
import os
import random
import sys
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor

from simulated_world import CONFIG, TICK, World

from cbm_pop_planner import Mission, Robot, Task, check_plan
from cbm_pop_planner.coalition import status
from cbm_pop_planner.coalition.ledger import Options, RecordState
from cbm_pop_planner.coalition.messages import Change
from cbm_pop_planner.coalition.requests import Code

SENT = 1.5  # s: the first mission
CALM = 8.0  # s: no fault begins later


class Broken(Exception):
    """A guarantee did not hold."""


def require(condition, rule):
    if not condition:
        raise Broken(rule)


def random_task(rng, name, earlier):
    return Task(
        name,
        position=(rng.random(), rng.random()),
        duration=rng.uniform(0.1, 0.8),
        requires=["rare"] * (rng.random() < 0.1),
        after=[other for other in earlier if rng.random() < 0.25],
    )


class Client:
    """Asks as PlannerClient does: another node if its own dies or is cut off, and then, to execute, by id alone."""

    def __init__(self, run, mission_id, **what):
        self.world, self.mission_id, self.what = run.world, mission_id, what
        self.reply = self._asked = self._request = None
        self._tries = 0

    def poll(self):
        members = self.world.members()
        reply = self.reply or self.world.reply_to(self._request)
        if reply and (reply.code != Code.NO_QUORUM or self._tries >= 3):
            self.reply = reply
        elif members and (reply or self._asked not in members.values()):
            name = self.world.rng.choice(list(members))
            what = {} if self._tries and self.what.get("options", Options()).execute else self.what
            self._asked, self._tries = members[name], self._tries + 1
            self._request = self.world.submit(name, self.mission_id, **what)


class Run:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        count = rng.choice([2, 3, 3, 3, 4, 5])
        self.robots = [Robot(f"r{k}", position=(0, k), speed=8, skills=["rare"] * (k == 1)) for k in range(count)]
        self.world = World(
            self.robots,
            seed,
            loss=rng.choice([0, 0.1, 0.3]),
            delay=rng.choice([0.1, 0.1, 0.3]),
            duplication=rng.choice([0, 0.2]),
            stragglers=rng.choice([0, 0.03]),
            failure_rate=rng.choice([0, 0.2]),
        )
        self.world.on_start, self.world.on_write = self.check_start, self.note_write
        self.options, self.tasks, self.clients = {}, defaultdict(dict), []
        self.written, self.agreed, self.newest = {}, {}, {}
        self.lost, self.may_diverge = set(), set()
        self.split, self.writers = None, defaultdict(set)
        self.seen = Counter()
        self.last_event = SENT
        self.plan_events()

    def at(self, time, action, *arguments):
        self.last_event = max(self.last_event, time)
        self.world.at(time, action, *arguments)

    def plan_events(self):
        rng, names = self.rng, list(self.world.hosts)
        self.at(SENT, self.send_mission, "first")
        if rng.random() < 0.2:
            self.at(SENT + rng.choice([0, 0.2, 2]), self.send_mission, "second")
        for k in range(rng.choice([0, 0, 1, 2])):
            self.at(rng.uniform(SENT + 1, CALM), self.send_change, f"change{k}")
        for name in rng.sample(names, rng.choice([0, 1, 1, 2])):
            time, (planner, executor) = rng.uniform(SENT, CALM), rng.choice([(1, 1), (1, 1), (1, 0), (0, 1)])
            self.at(time, self.world.crash, name, planner, executor)
            self.seen["crashes"] += 1
            if rng.random() < 0.7:
                time += rng.uniform(0.1, 4)
                self.seen["restarts"] += 1
                for start in [self.world.start_planner] * planner + [self.world.start_executor] * executor:
                    self.at(time, start, name)
        time = rng.uniform(SENT, CALM - 2)
        while time < CALM and rng.random() < 0.6:
            self.at(time, self.cut, rng.sample(names, rng.randrange(1, len(names))), rng.random() < 0.25)
            time += rng.uniform(1, 6)
            self.at(time, self.heal)
            time += rng.uniform(0, 1)

    def cut(self, side, partly):
        """A split, or with `partly` only some of its links, and in only some directions."""
        self.world.split(side)
        self.seen["splits"] += 1
        if partly:
            self.world.cuts = {link for link in sorted(self.world.cuts) if self.rng.random() < 0.5}
        else:
            self.split = (self.world.now, set(side))

    def heal(self):
        self.world.heal()
        self.split, self.writers = None, defaultdict(set)

    def send_mission(self, mission_id):
        rng, tasks = self.rng, self.tasks[mission_id]
        for k in range(rng.randint(3, 7)):
            tasks[f"{mission_id}{k}"] = random_task(rng, f"{mission_id}{k}", tasks)
        mission = Mission(name=mission_id, robots=self.robots * (rng.random() < 0.5), tasks=list(tasks.values()))
        self.options[mission_id] = options = Options(
            time_limit=rng.choice([0, 0.4, 1.5]),
            execute=rng.random() < 0.8,
            max_retries=rng.choice([0, 1, 2]),
            retry_lost=rng.random() < 0.4,
        )
        self.clients.append(Client(self, mission_id, mission=mission, options=options))

    def send_change(self, request_id):
        rng, tasks = self.rng, self.tasks["first"]
        robot, task = (rng.choice(self.robots).name,), random_task(rng, request_id, list(tasks)[:3])
        what = rng.choice([{"add": (task,)}, {"cancel": (rng.choice(list(tasks)),)}, {"take_out": robot}])
        if "add" in what:
            tasks[request_id] = task
        self.clients.append(Client(self, "first", change=Change(mission_id="first", request_id=request_id, **what)))

    def note_write(self, writer, ledger):
        key = (ledger.mission_id, ledger.version)
        if key in self.written:
            return
        self.written[key] = (writer, self.world.now)
        self.lost |= {(task, r.executor) for task, r in ledger.records.items() if r.state == RecordState.LOST}
        # The two exceptions for a mission that is not executed: a team of two, and a resend to those who never had it.
        refounded = ledger.version.serial == 1 and sum(k[0] == ledger.mission_id for k in self.written) > 1
        if not ledger.options.execute and (refounded or (len(ledger.voters) <= 2 and ledger.decision is None)):
            self.may_diverge.add(ledger.mission_id)

    def check_start(self, start):
        options, starts = self.options[start.mission_id], self.world.starts
        require(options.execute, "a mission that was only to be planned was executed")
        for name in self.tasks[start.mission_id][start.task].after:
            require(
                any(s.task == name and s.succeeded for s in starts), "a task started before its predecessor was done"
            )
        earlier = [s for s in starts if s.task == start.task]
        unexcused = [s for s in earlier if not (options.retry_lost and (s.task, s.executor) in self.lost)]
        require(all(s.succeeded is False for s in unexcused), "a task was started twice")
        require(len(unexcused) <= options.max_retries, "a task was retried too often")
        self.seen["retries"] += bool(earlier)
        if self.split and start.time > self.split[0] + CONFIG.lease + 3 * TICK and start.mission_id in self.newest:
            side = [name for name in self.world.hosts if (name in self.split[1]) == (start.robot in self.split[1])]
            voters = [voter.name in side for voter in self.newest[start.mission_id].voters]
            require(2 * sum(voters) + voters[0] > len(voters), "a robot that was cut off started a task")

    def check_agreement(self):
        for member in self.world.members().values():
            for mission_id, context in member.missions.items():
                ledger = context.replica.agreed
                if ledger is None or mission_id in self.may_diverge:
                    continue
                if (mission_id, ledger.version.serial) not in self.agreed:
                    self.agreed[mission_id, ledger.version.serial] = ledger.version
                    self.check_successor(ledger)
                require(self.agreed[mission_id, ledger.version.serial] == ledger.version, "two histories were agreed")

    def check_successor(self, ledger):
        writer, time = self.written[ledger.mission_id, ledger.version]
        if self.split and time > self.split[0]:
            self.writers[ledger.mission_id].add(writer in self.split[1])
            require(len(self.writers[ledger.mission_id]) == 1, "both sides of a split changed the mission")
        before = self.newest.setdefault(ledger.mission_id, ledger)
        if ledger.version > before.version:
            self.newest[ledger.mission_id] = ledger
            done = {task: record for task, record in before.records.items() if record.state == RecordState.DONE}
            require(done.items() <= ledger.records.items(), "a finished task was changed")
            self.seen["new leaders"] += ledger.version.term != before.version.term

    def replicas(self, mission_id):
        held = (member.missions.get(mission_id) for member in self.world.members().values())
        return [context.replica for context in held if context and context.replica.latest]

    def has_quorum(self, mission_id):
        """Whether enough of the voters of the newest version are still running for the mission to go on."""
        newest = max(self.replicas(mission_id), key=lambda r: (r.version, r.latest is r.agreed), default=None)
        return newest is not None and newest.has_quorum({m.peers.node for m in self.world.members().values()})

    def is_over(self):
        members = self.world.members().values()
        if self.world.now < self.last_event + TICK or (members and not all(c.reply for c in self.clients)):
            return False
        going = [mission_id for mission_id in self.options if self.has_quorum(mission_id)]
        for mission_id in self.options:
            replicas = self.replicas(mission_id)
            is_dormant = all(r.latest.at_rest for r in replicas) and all(
                member.current is None or member.current.mission_id != mission_id for member in members
            )
            if len({replica.version for replica in replicas}) > 1 and not is_dormant:
                return False
            if mission_id in going and not all(r.latest is r.agreed and r.latest.at_rest for r in replicas):
                return False
            if mission_id not in going and not all(r.latest.at_rest or r.is_cut_off(self.world.now) for r in replicas):
                return False
        plans = {member.current and member.current.decision.id for member in members}
        return len(plans) <= 1 or len(going) < len(self.options)

    def check_ending(self, mission_id, replica):
        ledger, later = replica.agreed, self.world.now + CONFIG.stall_time
        if ledger is None or not ledger.options.execute or (replica.latest.at_rest and not ledger.at_rest):
            return
        for task in status.task_statuses(replica, ledger, later):
            starts = [start for start in self.world.starts if start.task == task.name]
            self.seen[f"tasks {task.reason or 'done'}"] += 1
            if task.state == status.TaskState.DONE:
                require(any(s.succeeded and s.robot == task.robot for s in starts), "a task is falsely reported done")
                continue
            require(task.state == status.TaskState.NOT_DONE and task.reason and task.detail, "a task never ended")
            failures = sum(start.succeeded is False for start in starts)
            require(task.reason != "failed" or failures > ledger.options.max_retries, "a task was given up too soon")
            unexplained = [s for s in starts if s.succeeded and (s.task, s.executor) not in self.lost]
            require(
                task.reason in ("no_quorum", "robot_lost") or not unexplained,
                "a task that was done is reported not done",
            )

    def check_reply(self, client):
        ledger = client.reply and client.reply.ledger
        self.seen[f"replies {client.reply.code.name}" if client.reply else "replies with every node dead"] += 1
        if ledger:
            plan, change = ledger.decision.plan, client.what.get("change")
            names = [step.task for steps in plan.schedules.values() for step in steps] + [
                u.task for u in plan.unassigned
            ]
            wanted = change.add if change else client.what["mission"].tasks
            require(plan.mission == client.mission_id and {t.name for t in wanted} <= set(names), "a wrong answer")
            require(sorted(names) == sorted(ledger.spec.source._task_index), "a plan lost or doubled a task")
            require(ledger.options.execute or not check_plan(ledger.spec.mission, plan), "a plan is not valid")

    def play(self):
        while not self.is_over():
            require(self.world.now < self.last_event + 90, "the nodes never came to rest on one plan")
            self.world.tick()
            self.check_agreement()
            for client in self.clients:
                client.poll()
        for client in self.clients:
            self.check_reply(client)
        for mission_id in self.options:
            for replica in sorted(self.replicas(mission_id), key=lambda r: r.version)[-1:]:
                self.check_ending(mission_id, replica)
        return self.seen


def play(seed):
    """What the run met with. Raises Broken."""
    try:
        return Run(seed).play()
    except Broken as broken:
        raise Broken(f"seed {seed}: {broken}") from None


def tally(seed):
    try:
        return play(seed)
    except Broken as broken:
        print(broken, flush=True)
        return Counter(broken=1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", type=int)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.runs)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        seen = sum(pool.map(tally, seeds, chunksize=20), Counter())
    for what, count in sorted(seen.items()):
        print(f"{count:8} {what}")
    print(f"{len(seeds)} runs, {seen['broken']} broken")
    return bool(seen["broken"])


if __name__ == "__main__":
    sys.exit(main())
