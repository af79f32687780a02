"""A standing mission's real leader, orders and executors, in one process, on a clock that jumps from event to event.

There is no network, so each version of the ledger is agreed as it is written, and a search takes a fixed number of
iterations and no time.
"""

from __future__ import annotations

import heapq
import itertools
import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any, Protocol

from cbm_pop_planner import Mission, Plan, Robot
from cbm_pop_planner.coalition import orders, rounds
from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.executor import Executor, Goal, Halt
from cbm_pop_planner.coalition.leader import Leader, OtherMissions
from cbm_pop_planner.coalition.ledger import Ledger, MissionSpec, Options, Round, Voter
from cbm_pop_planner.coalition.messages import Change, Report
from cbm_pop_planner.search.team import search_together

CONFIG = Config(peer_timeout=60.0)  # so the plan is reviewed every 30 s, where real nodes do that every second
_OTHERS = OtherMissions(decided=0, is_current=True, is_queued=False)


class Body(Protocol):
    executor: Executor

    def obey(self, command: Goal | Halt) -> None: ...


class Clock:
    def __init__(self) -> None:
        self.now = 0.0
        self._events: list[tuple[float, int, Callable[[], object]]] = []
        self._order = itertools.count()

    def after(self, seconds: float, action: Callable[[], object]) -> None:
        heapq.heappush(self._events, (self.now + seconds, next(self._order), action))

    def every(self, seconds: float, action: Callable[[], object]) -> None:
        action()
        self.after(seconds, lambda: self.every(seconds, action))

    def run(self, end: float, after_each: Callable[[], object]) -> None:
        while self._events[0][0] <= end:
            self.now, _, action = heapq.heappop(self._events)
            action()
            if self._events[0][0] > self.now:
                after_each()


class Team:
    """It stands in for the leader's replica and for its peers."""

    node = 0

    def __init__(
        self, mission: Mission, robots: Sequence[Robot], bodies: Mapping[str, Body], clock: Clock, iterations: int
    ) -> None:
        self.rounds = 0
        self.present = set(range(len(robots)))
        self.history = SimpleNamespace(ended=lambda _: None)
        self.agreed = self.latest = Ledger(
            mission_id="day",
            voters=tuple(Voter(robot.name, node) for node, robot in enumerate(robots)),
            options=Options(execute=True, open=True),
            speedup=1.0,
            founded=1,
            spec=MissionSpec(1, mission, tuple(robots)),
            team=tuple(robot.name for robot in robots),
            round=Round(id=1, time_limit=1.0, time_left=0.0),
        )
        self._robots, self._bodies, self._clock, self._iterations = dict(enumerate(robots)), bodies, clock, iterations
        self._reports: dict[str, Report] = {}
        self._requests = itertools.count()
        self._leader = Leader(self, self, CONFIG, random.Random(0))  # type: ignore[arg-type]

    def ask(self, **what: Any) -> None:
        request = str(next(self._requests))
        self._leader.inbox[request] = Change(mission_id="day", request_id=request, base=self.latest.changes, **what)

    def settle(self) -> None:
        """Pass reports, versions and orders around until they bring no news."""
        now = self._clock.now
        self._take_reports(now)
        while True:
            while ledger := self._leader.next_version(self._search(), _OTHERS, now):  # type: ignore[arg-type]
                self.agreed = self.latest = replace(ledger, attempts=ledger.attempts[-8:])
            for name, body in self._bodies.items():
                order = orders.next_order(name, self._reports[name], [self], now)  # type: ignore[list-item]
                if order is not None and (command := body.executor.on_order(order, now)) is not None:
                    body.obey(command)
            if not self._take_reports(now):
                return

    def _take_reports(self, now: float) -> bool:
        before = {name: report.change_key for name, report in self._reports.items()}
        for name, body in self._bodies.items():
            for message in body.executor.step(now):
                if isinstance(message, Report):
                    self._reports[name] = message
                else:
                    body.obey(message)
        return before != {name: report.change_key for name, report in self._reports.items()}

    def _search(self) -> SimpleNamespace | None:
        round_ = self.latest.round
        search = SimpleNamespace(finished=True, best=lambda: True, plan=self._plan)
        return round_ and SimpleNamespace(round_id=round_.id, search=search)

    def _plan(self) -> Plan:
        assert self.latest.round is not None
        rest, self.rounds = rounds.remainder_of(self.latest, self.latest.round), self.rounds + 1
        if not rest.needs_search:
            return rest.idle_plan()
        return rest.merge(search_together(rest.search_space(), seed=self.rounds, agents=1, iterations=self._iterations))

    # What the leader and the orders ask of a replica and of peers:

    @property
    def replica_states(self) -> dict[int, SimpleNamespace]:
        state = SimpleNamespace(searched=self.latest.round and self.latest.round.id, version=self.latest.version)
        return dict.fromkeys(self.present, state)

    def current(self, now: float) -> Ledger:
        return self.latest if now == self.latest.time else self.latest.aged(0.0, now - self.latest.time)

    def is_cut_off(self, _: float) -> bool:
        return False

    def is_in_touch(self, _: float) -> bool:
        return True

    def robots(self) -> dict[int, Robot]:
        return self._robots

    def report_of(self, node: int) -> Report:
        return self._reports[self._robots[node].name]
