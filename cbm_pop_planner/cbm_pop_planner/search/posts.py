"""What agents tell each other during a joint run."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from typing import NamedTuple

from cbm_pop_planner.model.plan import Routes

WHOLE = 0  # as a post's division
BYTES_PER_TASK = 2.3  # on the wire
BYTES_PER_POST = 250


def bytes_of(tasks: float) -> float:
    """Roughly, of a post with so many tasks."""
    return BYTES_PER_TASK * tasks + BYTES_PER_POST


class Post(NamedTuple):
    """What one agent made of one stage."""

    stage: int
    rank: int
    """The sender's place among the team's agents."""
    progress: float
    """Of the run, from 0 to 1."""
    division: int
    """The digest of the division that it worked in, or WHOLE."""
    part: int
    routes: Routes
    """Empty if it only says that the sender is there."""
    score: tuple[float, ...]
    """Of posts for the same part, the lowest is taken."""


class Link:
    """One agent's place in its team, and the posts that have reached it. Threads may share one."""

    def __init__(self, rank: int, size: int, send: Callable[[Post], object], most_bytes: float = math.inf) -> None:
        self.rank, self.size, self._send = rank, size, send
        self.on_sent: Callable[[], object] = lambda: None
        self.most_bytes = most_bytes
        """What the whole team may post in one run."""
        self.latest_stage = -1
        self._posts: dict[int, list[Post]] = {}
        self._heard: set[int] = set()
        self._lock = threading.Lock()

    def send(self, post: Post) -> None:
        self._send(post)
        self.on_sent()

    def receive(self, post: Post) -> None:
        """Raises ValueError for a post that no other agent of the team can have sent."""
        if not 0 <= post.rank < self.size or post.rank == self.rank:
            raise ValueError(f"no other agent has the rank {post.rank}")
        if not 0 <= post.progress <= 1:
            raise ValueError(f"a progress of {post.progress}")
        with self._lock:
            # An agent is at most one stage ahead of another that it waits for.
            self._posts[post.rank] = [*self._posts.get(post.rank, ())[-1:], post]
            self._heard.add(post.rank)
            self.latest_stage = max(self.latest_stage, post.stage)

    def posts_of(self, stage: int) -> dict[int, Post]:
        with self._lock:
            return {post.rank: post for posts in self._posts.values() for post in posts if post.stage == stage}

    def take_heard(self) -> set[int]:
        """The ranks of those who have posted since the last call."""
        with self._lock:
            heard, self._heard = self._heard, set()
        return heard
