"""The protocol's state machines on a seeded network and clock, with robots that record what they really do."""

import heapq
import itertools
import random
from dataclasses import dataclass, field

from quick_search import QuickSearch
from simulated_robots import Body

from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.executor import Executor, Goal, Halt
from cbm_pop_planner.coalition.member import Member
from cbm_pop_planner.coalition.messages import Heartbeat, LedgerUpdate, Order
from cbm_pop_planner.coalition.requests import Reply, Request
from cbm_pop_planner.model.site import Site

CONFIG = Config(peer_timeout=2.0, join_timeout=3.0, replan_time=0.25)
TICK = CONFIG.period / 2
LATENCY = 0.001  # s, of every message in a punctual world


@dataclass
class Host:
    robot: object
    drives_ahead: bool
    body: Body
    member: Member | None = None
    executor: Executor | None = None
    replies: list = field(default_factory=list)
    next_step: float = 0.0
    stalled_until: float = 0.0
    has_news: bool = False
    heard: dict = field(default_factory=dict)

    def is_due(self, now):
        """As a real node does, it steps on news and once a period, unless its computer gives it no time."""
        if now < self.stalled_until:
            return False
        on_timer = now >= self.next_step
        if on_timer:
            self.next_step = now + CONFIG.period - 1e-9
        has_news, self.has_news = self.has_news, False
        return on_timer or has_news

    @property
    def is_ready(self):
        """As in the executor node: a new executor is silent until the goal of the one before it has ended."""
        return self.executor is not None and (self.body.goal is None or self.body.goal.executor is self.executor)


class World:
    """`on_goal`, `on_start` and `on_write` are called for every goal, task that begins, and version of a ledger.

    Time goes in ticks, and robots take from half to twice their time. In a `punctual` world they take just their
    time, and nodes act at once, as real ones do.
    """

    def __init__(self, robots, seed=0, *, site=None, punctual=False, drives_ahead=None, **faults):
        self.rng = random.Random(seed)
        self.now = 0.0
        self.site, self.punctual, self.keeps_routes = site or Site(), punctual, punctual
        self.search = QuickSearch
        self.reaction = LATENCY if punctual else TICK
        self.loss, self.delay, self.duplication, self.stragglers, self.failure_rate = (
            faults.pop(key, 0.0) for key in ("loss", "delay", "duplication", "stragglers", "failure_rate")
        )
        assert not faults
        self.hosts = {
            robot.name: Host(
                robot, self.rng.random() < 0.5 if drives_ahead is None else drives_ahead, Body(self, robot)
            )
            for robot in robots
        }
        self.cuts = set()
        self.starts, self.dockings = [], []
        self.charger_faults = {}
        """By charger: "broken" if docking there fails, or "dead" if it gives no current."""
        self.on_goal = self.on_start = self.on_docking = self.on_write = lambda *_: None
        self._events, self._order = [], itertools.count()
        for name in self.hosts:
            self.start_planner(name)
            self.start_executor(name)

    def at(self, time, action, *arguments):
        heapq.heappush(self._events, (time, next(self._order), action, arguments))

    def slowness(self):
        return 1.0 if self.punctual else self.rng.uniform(0.5, 2)

    def start_planner(self, name):
        host, rng = self.hosts[name], random.Random(self.rng.getrandbits(64))
        host.member = Member(host.robot, f"/{name}", CONFIG, self._start_search, rng, self.now, site=self.site)

    def start_executor(self, name):
        host = self.hosts[name]
        host.executor = Executor(
            self.rng.getrandbits(63), CONFIG, drives_ahead=host.drives_ahead, clock=lambda: self.now
        )
        host.body.restarted = self.now
        if host.body.goal and not host.body.goal.start:
            host.body.cancel()

    def crash(self, name, planner=True, executor=True):
        """With both, the whole robot is off. Otherwise its server goes on with its goal."""
        host = self.hosts[name]
        if planner:
            host.member = None
        if executor:
            host.executor = None
        if planner and executor:
            host.body.switch_off()

    def stall(self, name, seconds):
        """The planner node lives, but takes no step."""
        self.hosts[name].stalled_until = self.now + seconds

    def split(self, side):
        self.cuts = {(a, b) for a in self.hosts for b in self.hosts if (a in side) != (b in side)}

    def heal(self):
        self.cuts = set()

    def drop_messages(self):
        self._events = sorted(event for event in self._events if event[2] != self._deliver)

    def are_linked(self, a, b):
        return (a, b) not in self.cuts and (b, a) not in self.cuts

    def members(self):
        return {name: host.member for name, host in self.hosts.items() if host.member}

    def submit(self, name, mission_id, **what):
        request = Request(mission_id=mission_id, arrived=self.now, **what)
        self.hosts[name].member.submit(request)
        self.wake(self.hosts[name])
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
        self.now = self._next_moment() if self.punctual else self.now + TICK
        while self._events and self._events[0][0] <= self.now:
            _, _, action, arguments = heapq.heappop(self._events)
            action(*arguments)
        for name, host in self.hosts.items():
            if host.executor:
                host.executor.on_fault(host.body.fault)
            for message in host.executor.step(self.now) if host.is_ready else ():
                if isinstance(message, Halt):
                    self._command(host, message)
                else:
                    self._send(name, name, message)
            if host.member and host.is_due(self.now):
                for message in host.member.step(self.now):
                    self._route(name, host, message)
                if wait := host.member.wake_in(self.now):
                    self.at(self.now + wait, self.wake, host)

    def wake(self, host=None):
        for each in [host] if host else self.hosts.values():
            each.has_news = True

    def _start_search(self, problem, seed, seconds, link):
        return self.search(self, problem, seed, seconds)

    def _next_moment(self):
        wait = min(TICK, self._events[0][0] - self.now if self._events else TICK)
        return self.now + max(wait, LATENCY)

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
        if self.punctual:
            self.at(self.now, self._deliver, sender, receiver, message)
            return
        for _ in range(1 + (random_number() < self.duplication)):
            if random_number() >= self.loss * (0.2 if local else 1):
                longest = 2 * TICK if local else 6.0 if random_number() < self.stragglers else self.delay
                self.at(self.now + longest * random_number(), self._deliver, sender, receiver, message)

    def _deliver(self, sender, receiver, message):
        host = self.hosts[receiver]
        if isinstance(message, Order):
            self._command(host, host.is_ready and host.executor.on_order(message, self.now))
        elif host.member and (sender, receiver) not in self.cuts:
            is_news = host.member.receive(message, self.now)
            if isinstance(message, Heartbeat):
                last, host.heard[sender] = host.heard.get(sender), message
                is_news = is_news and last is not message and (last is None or last.change_key != message.change_key)
            host.has_news |= is_news

    def _command(self, host, command):
        if isinstance(command, Halt):
            host.body.cancel()
        elif isinstance(command, Goal):
            host.body.begin(command, host.executor)
