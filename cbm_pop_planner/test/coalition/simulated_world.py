"""The protocol's state machines on a seeded network and clock, with robots that record what they really do."""

import heapq
import itertools
import random
from dataclasses import dataclass, field

from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.executor import Executor, Goal, Halt, Reading
from cbm_pop_planner.coalition.member import Member
from cbm_pop_planner.coalition.messages import LedgerUpdate, Order
from cbm_pop_planner.coalition.requests import Reply, Request
from cbm_pop_planner.model.evaluation import evaluate
from cbm_pop_planner.model.reasons import plan_from_routes

CONFIG = Config(peer_timeout=2.0, join_timeout=3.0, replan_time=0.25)
TICK = CONFIG.period / 2


class QuickSearch:
    """Stands in for the agent, which the protocol treats as a black box: random feasible routes, at the deadline."""

    found = learned = None

    def __init__(self, world, problem, seed, seconds):
        self._world, self._problem, self._rng = world, problem, random.Random(seed + world.rng.getrandbits(16))
        self._end = world.now + (0.3 if seconds is None else seconds)

    @property
    def finished(self):
        return self._world.now >= self._end

    def plan(self):
        rest = self._problem()
        mission, placed = rest.mission, set()
        routes = [() for _ in mission.robots]
        for task in mission._precedence_order:
            able = [k for k, robot in enumerate(mission.robots) if robot.can_do(mission.tasks[task])]
            if able and placed.issuperset(mission._predecessors[task]):
                robot = self._rng.choice(able)
                routes[robot] += (task,)
                if mission.tasks[task].deadline is not None and evaluate(mission, routes).faults:
                    routes[robot] = routes[robot][:-1]
                else:
                    placed.add(task)
        return rest.merge(plan_from_routes(mission, tuple(routes)))

    def counts(self):
        return {}

    def stop(self):
        pass


@dataclass
class Start:
    """A task that a robot really began. `succeeded` stays None if it never ended."""

    mission_id: str
    task: str
    robot: str
    executor: int
    time: float
    succeeded: bool | None = None


@dataclass
class Host:
    robot: object
    drives_ahead: bool
    member: Member | None = None
    executor: Executor | None = None
    goal: object = None
    replies: list = field(default_factory=list)


class World:
    """`on_start` and `on_write` are called for every task that begins and every version of a ledger."""

    def __init__(self, robots, seed=0, *, loss=0.0, delay=0.0, duplication=0.0, stragglers=0.0, failure_rate=0.0):
        self.rng = random.Random(seed)
        self.now = 0.0
        self.loss, self.delay, self.duplication, self.stragglers = loss, delay, duplication, stragglers
        self.failure_rate = failure_rate
        self.hosts = {robot.name: Host(robot, self.rng.random() < 0.5) for robot in robots}
        self.cuts = set()
        self.starts = []
        self.on_start = self.on_write = lambda *_: None
        self._events, self._order = [], itertools.count()
        for name in self.hosts:
            self.start_planner(name)
            self.start_executor(name)

    def at(self, time, action, *arguments):
        heapq.heappush(self._events, (time, next(self._order), action, arguments))

    def start_planner(self, name):
        host, rng = self.hosts[name], random.Random(self.rng.getrandbits(64))
        host.member = Member(host.robot, f"/{name}", CONFIG, lambda *job: QuickSearch(self, *job), rng, self.now)

    def start_executor(self, name):
        host = self.hosts[name]
        host.executor, host.goal = Executor(self.rng.getrandbits(63), CONFIG, drives_ahead=host.drives_ahead), None

    def crash(self, name, planner=True, executor=True):
        host = self.hosts[name]
        if planner:
            host.member = None
        if executor:
            host.executor = host.goal = None

    def split(self, side):
        self.cuts = {(a, b) for a in self.hosts for b in self.hosts if (a in side) != (b in side)}

    def heal(self):
        self.cuts = set()

    def members(self):
        return {name: host.member for name, host in self.hosts.items() if host.member}

    def submit(self, name, mission_id, **what):
        request = Request(mission_id=mission_id, arrived=self.now, **what)
        self.hosts[name].member.submit(request)
        return request

    def reply_to(self, request):
        return next((r for host in self.hosts.values() for r in host.replies if r.request is request), None)

    def ask(self, name, mission_id, **what):
        request = self.submit(name, mission_id, **what)
        assert self.run_until(lambda: self.reply_to(request)), "no reply"
        return self.reply_to(request)

    def run_until(self, condition, seconds=60.0):
        end = self.now + seconds
        while not condition():
            if self.now >= end:
                return False
            self.tick()
        return True

    def run(self, seconds):
        self.run_until(lambda: False, seconds)

    def tick(self):
        self.now += TICK
        while self._events and self._events[0][0] <= self.now:
            _, _, action, arguments = heapq.heappop(self._events)
            action(*arguments)
        for name, host in self.hosts.items():
            for message in host.executor.step(self.now) if host.executor else ():
                if isinstance(message, Halt):
                    self._command(host, message)
                else:
                    self._send(name, name, message)
            for message in host.member.step(self.now) if host.member else ():
                self._route(name, host, message)

    def _route(self, name, host, message):
        if isinstance(message, Reply):
            host.replies.append(message)
        elif isinstance(message, Order):
            self._send(name, name, message)
        else:
            if isinstance(message, LedgerUpdate):
                self.on_write(name, message.ledger)
            for other in self.hosts:
                if other != name:
                    self._send(name, other, message)

    def _send(self, sender, receiver, message):
        """Messages within a robot are lost and repeated too, but are never slow."""
        random_number, local = self.rng.random, sender == receiver
        for _ in range(1 + (random_number() < self.duplication)):
            if random_number() >= self.loss * (0.2 if local else 1):
                longest = 2 * TICK if local else 6.0 if random_number() < self.stragglers else self.delay
                self.at(self.now + longest * random_number(), self._deliver, sender, receiver, message)

    def _deliver(self, sender, receiver, message):
        host = self.hosts[receiver]
        if isinstance(message, Order):
            self._command(host, host.executor and host.executor.on_order(message, self.now))
        elif host.member and (sender, receiver) not in self.cuts:
            host.member.receive(message, self.now)

    def _command(self, host, command):
        if isinstance(command, Halt):
            self.at(self.now + TICK, self._end_goal, host, host.goal, None, False)
        elif isinstance(command, Goal):
            order, start, host.goal = command.order, None, object()
            if not command.drive_only:
                start = Start(order.mission_id, order.task.name, host.robot.name, order.executor, self.now)
                self.on_start(start)
                self.starts.append(start)
            planned = order.drive.time + (0 if command.drive_only else order.work.time)
            succeeds = self.rng.random() >= self.failure_rate
            self.at(self.now + planned * self.rng.uniform(0.5, 2), self._end_goal, host, host.goal, start, succeeds)

    def _end_goal(self, host, goal, start, succeeded):
        if host.goal is goal and goal is not None:
            host.goal = None
            if start:
                start.succeeded = succeeded
            host.executor.on_result(succeeded, "", Reading())
