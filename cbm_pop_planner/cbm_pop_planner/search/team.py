"""A coalition on one machine: agents in threads, which hand each other what nodes would send over topics."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial

from cbm_pop_planner.model.plan import Plan
from cbm_pop_planner.search.agent import Agent
from cbm_pop_planner.search.candidate import Candidate
from cbm_pop_planner.search.learning import Weights
from cbm_pop_planner.search.posts import Link, Post
from cbm_pop_planner.search.settings import SearchSettings
from cbm_pop_planner.search.space import SearchSpace
from cbm_pop_planner.search.stopping import Budget
from cbm_pop_planner.search.strategies import Strategy

SECONDS_PER_STEP = 3e-6  # to turn one task of one plan of the front into a Step; kept back from the time limit


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The best plan so far, `elapsed` seconds into a search."""

    elapsed: float
    makespan: float
    cost: float
    unassigned: int


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def search_together(
    space: SearchSpace,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    agents: int | None = None,
    iterations: int | None = None,
    settings: SearchSettings | None = None,
    progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
    began: float | None = None,
) -> Plan:
    """`began` is the `time.monotonic()` from which the time limit counts; by default, now."""
    began = time.monotonic() if began is None else began
    writing = SECONDS_PER_STEP * space.size * (space.front_capacity + 1)
    budget = Budget(None if time_limit is None else began + time_limit - min(writing, time_limit / 2), iterations)
    team = Team(space, settings or SearchSettings(), seed, agents or usable_cores(), began, progress)
    team.run(budget, stop or threading.Event())
    return space.final_plan(team.best, [point for agent in team.agents for point in agent.front])


class Team:
    def __init__(
        self,
        space: SearchSpace,
        settings: SearchSettings,
        seed: int,
        size: int,
        began: float = 0.0,
        progress: Callable[[Progress], object] | None = None,
        strategy: Strategy | None = None,
        weights: Weights | None = None,
    ) -> None:
        self._links = [Link(rank, size, self._share_post) for rank in range(size)]
        self.agents = [
            Agent(
                space,
                settings,
                seed * 1009 + rank,
                on_solution=partial(self._share_solution, rank),
                on_weights=partial(self._share_weights, rank),
                strategy=strategy,
                link=link,
                weights=weights,
            )
            for rank, link in enumerate(self._links)
        ]
        self._began = began
        self._progress = progress
        self._reported: Candidate | None = None
        self._lock = threading.Lock()

    @property
    def best(self) -> Candidate:
        """There is one once the team has run."""
        return min((agent.best for agent in self.agents if agent.best), key=lambda candidate: candidate.key)

    def run(self, budget: Budget, stop: threading.Event) -> None:
        """Search until the budget is used or `stop` is set. An exception, Ctrl-C included, ends all agents."""
        halt = threading.Event()
        if stop.is_set():
            halt.set()
        with ThreadPoolExecutor(len(self.agents), "cbm-pop agent") as threads:
            try:
                running = {threads.submit(agent.run, budget, halt) for agent in self.agents}
                while running:
                    done, running = wait(running, timeout=0.02, return_when=FIRST_EXCEPTION)
                    for finished in done:
                        finished.result()
                    if stop.is_set() or any(agent.proven for agent in self.agents):
                        halt.set()
            finally:
                halt.set()

    def run_in_turns(self, budget: Budget) -> None:
        """On this thread, as if each agent had a core of equal speed. With no deadline the result is repeatable."""
        running = {agent: agent.iterations(budget, threading.Event()) for agent in self.agents}
        while running:
            agent = min(running, key=lambda agent: agent.work)
            try:
                next(running[agent])
            except StopIteration:
                del running[agent]

    def _share_post(self, post: Post) -> None:
        for link in self._links:
            if link.rank != post.rank:
                link.receive(post)

    def _share_solution(self, sender: int, candidate: Candidate) -> None:
        with self._lock:
            for agent in self._others(sender):
                agent.receive_solution(candidate, str(sender))
            if self._progress and candidate.improves_on(self._reported):
                self._reported = candidate
                self._progress(
                    Progress(
                        elapsed=time.monotonic() - self._began,
                        makespan=candidate.makespan,
                        cost=candidate.cost,
                        unassigned=candidate.unassigned,
                    )
                )

    def _share_weights(self, sender: int, weights: Weights) -> None:
        for agent in self._others(sender):
            agent.receive_weights(weights)

    def _others(self, sender: int) -> list[Agent]:
        return self.agents[:sender] + self.agents[sender + 1 :]
