"""This node's part in a round: its agent on a thread, and what it shares with the others."""

from __future__ import annotations

import logging
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.ledger import Ledger
from cbm_pop_planner.coalition.messages import Shared, SharedPost, SharedSolution, SharedWeights
from cbm_pop_planner.coalition.rounds import remainder_of
from cbm_pop_planner.model.plan import Charges, Plan, Routes
from cbm_pop_planner.replanning.remainder import Remainder
from cbm_pop_planner.search.agent import Agent
from cbm_pop_planner.search.candidate import Candidate
from cbm_pop_planner.search.learning import Weights
from cbm_pop_planner.search.posts import Link, Post, bytes_of
from cbm_pop_planner.search.settings import SearchSettings
from cbm_pop_planner.search.space import SearchSpace
from cbm_pop_planner.search.stopping import Budget

_SHARED_BYTES_PER_SECOND = 16_000  # by the whole team; every robot receives it all
_MESSAGE_OVERHEAD = 250  # bytes
_WEIGHTS_EVERY = 4  # solutions' turns
_USUAL_ROUND = 5.0  # s, for what a round with no time limit may post


class Search(Protocol):
    """A search that runs beside the state machine. The offers raise ValueError for what cannot be used."""

    finished: bool
    found: Candidate | None
    """The best that this agent found itself."""
    learned: Weights | None

    def best(self) -> Candidate | None: ...
    def offer_solution(self, routes: Routes, charges: Charges, sender: str) -> None: ...
    def offer_weights(self, weights: Weights) -> None: ...
    def plan(self) -> Plan: ...
    def counts(self) -> dict[str, int]: ...
    def stop(self) -> None: ...


StartSearch = Callable[[Callable[[], Remainder], int, "float | None", "Link | None"], Search]
"""From a way to get the problem, a seed, the seconds to spend, and the link to the team unless it searches alone."""


@dataclass
class KeptWeights:
    """What a node's agent has learned, from which its next search begins. A short replan has no time to learn."""

    weights: Weights | None = None


class AgentSearch:
    """The CBM-pop agent, on a thread of its own. `wake` is called, from another thread, when it posts or ends."""

    def __init__(
        self,
        problem: Callable[[], Remainder],
        seed: int,
        seconds: float | None,
        link: Link | None,
        *,
        settings: SearchSettings,
        wake: Callable[[], object],
        kept: KeptWeights | None = None,
    ) -> None:
        self.finished = False
        self.found: Candidate | None = None
        self.learned: Weights | None = None
        self._rest: Remainder | None = None
        self._space: SearchSpace | None = None
        self._agent: Agent | None = None
        self._offered: Candidate | None = None
        self._stop, self._wake = threading.Event(), wake
        self._link, self._kept = link, kept or KeptWeights()
        if link is not None:
            link.on_sent = wake
        budget = Budget(None if seconds is None else time.monotonic() + seconds)
        threading.Thread(target=self._run, args=(problem, seed, settings, budget), name="agent", daemon=True).start()

    def _run(self, problem: Callable[[], Remainder], seed: int, settings: SearchSettings, budget: Budget) -> None:
        try:
            self._rest = rest = problem()
            if rest.needs_search and not self._stop.is_set():
                self._space = rest.search_space()
                self._agent = Agent(
                    self._space,
                    settings,
                    seed,
                    self._on_solution,
                    self._on_weights,
                    link=self._link,
                    weights=self._kept.weights,
                )
                self._agent.run(budget, self._stop)
                self._kept.weights = self._agent.weights
        except Exception:
            logging.getLogger(__name__).exception("the search failed")
            self._rest = None
        finally:
            self.finished = True
            if not self._stop.is_set():
                self._wake()

    def _on_solution(self, candidate: Candidate) -> None:
        self.found = candidate

    def _on_weights(self, weights: Weights) -> None:
        self.learned = weights

    def best(self) -> Candidate | None:
        known = filter(None, (self._agent.best if self._agent else None, self._offered))
        return min(known, key=lambda candidate: candidate.key, default=None)

    def offer_solution(self, routes: Routes, charges: Charges, sender: str) -> None:
        if self._space is None or self._agent is None:
            return
        candidate, best = self._space.assess(routes, charges), self.best()
        if best is None or candidate.key < best.key:
            self._offered = candidate
        self._agent.receive_solution(candidate, sender)

    def offer_weights(self, weights: Weights) -> None:
        if self._agent is not None:
            self._agent.receive_weights(weights)

    def plan(self) -> Plan:
        """Of the whole mission, from the best so far. Raises RuntimeError if the search failed."""
        rest, best = self._rest, self.best()
        if rest is None:
            raise RuntimeError("the search failed; the node's log says why")
        if best is None or self._space is None or self._agent is None:
            return rest.idle_plan()
        front = self._agent.front if rest.previous is None else ()
        return rest.merge(self._space.final_plan(best, front))

    def counts(self) -> dict[str, int]:
        keys = ("iterations", "steps", "solutions_adopted", "weights_mixed", "parts_merged")
        return {key: getattr(self._agent.stats, key) for key in keys} if self._agent else {}

    def stop(self) -> None:
        self._stop.set()


class RoundSearch:
    """Runs the search of one round, and shares its finds at a rate that the network can bear."""

    def __init__(self, ledger: Ledger, name: str, leads: bool, start: StartSearch, config: Config, now: float) -> None:
        assert ledger.round is not None
        round_, tasks = ledger.round, len(ledger.spec.source.tasks)
        names = sorted(voter.name for voter in ledger.voters)
        # The others end a little before the leader, so that their last finds reach it in time.
        head_start = 0.0 if leads else min(0.03 + 1e-4 * tasks, round_.time_limit / 4)
        seconds = max(round_.time_left - head_start, 0.0) if round_.time_limit else None
        self.round_id, self._alone = round_.id, round_.alone
        rank, most_bytes = names.index(name), _SHARED_BYTES_PER_SECOND * (round_.time_limit or _USUAL_ROUND)
        self._posts: deque[Post] = deque()
        self._link = Link(rank, len(names), self._posts.append, most_bytes)
        seed, link = ledger.options.seed * 1009 + rank, None if round_.alone else self._link
        self.search = start(lambda: remainder_of(ledger, round_), seed, seconds, link)
        self._label = (ledger.mission_id, round_.id, name)
        self._deadline = None if seconds is None else now + seconds
        self._interval = len(names) * (2 * tasks + _MESSAGE_OVERHEAD) / _SHARED_BYTES_PER_SECOND
        self._repeat = max(self._interval, config.lease)
        self._turn = now + self._interval * rank / len(names)
        self._weights_turn = self._sent_at = now
        self._sent: Candidate | None = None
        self._sent_weights: Weights | None = None

    def is_over(self, now: float) -> bool:
        return self.search.finished or (self._deadline is not None and now >= self._deadline)

    def receive(self, message: Shared, counts: Counter[str]) -> None:
        try:
            if isinstance(message, SharedSolution):
                self.search.offer_solution(message.routes, message.charges, message.sender)
            elif isinstance(message, SharedPost):
                self._link.receive(message.post)
            else:
                self.search.offer_weights(message.weights)
        except ValueError:
            counts["dropped_weights" if isinstance(message, SharedWeights) else "dropped_solutions"] += 1

    def share(self, now: float) -> Iterator[Shared]:
        found, learned = self.search.found, self.search.learned
        if self._alone:
            return
        while self._posts:  # the others are waiting for it, so it goes at once, and the next find that much later
            post = self._posts.popleft()
            sent = self._link.size * bytes_of(sum(map(len, post.routes)))
            self._turn += sent / _SHARED_BYTES_PER_SECOND
            yield SharedPost(*self._label, post)
        if found is not None and self._is_due(found, now):
            self._sent, self._sent_at, self._turn = found, now, now + self._interval
            yield SharedSolution(*self._label, found.routes, found.charges)
        if learned is not None and learned is not self._sent_weights and now >= self._weights_turn:
            self._sent_weights, self._weights_turn = learned, now + _WEIGHTS_EVERY * self._interval
            yield SharedWeights(*self._label, learned)

    def _is_due(self, found: Candidate, now: float) -> bool:
        """A new find waits for its turn. Only the best known is repeated, or sent at once when the search ends."""
        is_new, finished = found is not self._sent, self.search.finished
        if is_new and not finished and now >= self._turn:
            return True
        best = self.search.best()
        is_best = best is not None and (best.routes, best.charges) == (found.routes, found.charges)
        return is_best and ((is_new and finished) or now - self._sent_at >= self._repeat)
