"""One long annealing run that a team makes together, in stages.

At each stage the agents cut one common solution into parts in the same way, and each anneals one part. The first whose
stage is over posts its part, the others answer with theirs, and all merge the same posts. Agents that find themselves
out of step hold a *meeting*: a stage of no length, in which one of them posts its whole solution for all to take.
"""

from __future__ import annotations

import math
import random
from collections.abc import Collection, Sequence

from cbm_pop_planner.kernel.walk import Walk
from cbm_pop_planner.model.plan import Routes
from cbm_pop_planner.search.cycles import LONGEST_SLICE, Annealing
from cbm_pop_planner.search.division import Division, can_be_divided, divide
from cbm_pop_planner.search.operators import OPERATORS, Operator
from cbm_pop_planner.search.part import Part
from cbm_pop_planner.search.posts import WHOLE, Link, Post, bytes_of
from cbm_pop_planner.search.space import SearchSpace
from cbm_pop_planner.search.timetable import Timetable, precedences
from cbm_pop_planner.search.turns import Aim

STAGE_WORK = 16_000  # for each task of a part: setting one up takes about an eighth of that
FEWEST_STAGES = 10
MOST_STAGES = 16
FEWEST_AFFORDABLE_STAGES = 5  # where the network does not bear so many, the agents search apart
BALANCE_UNTIL = 0.35  # of the run: a stage is whole if the routes are uneven
UNEVEN = 0.04  # by this share of the objective
MEND_FROM = 0.55  # of the run: a stage is whole if the solution breaks a limit
MOST_MEETINGS = 8  # after so many, the posts do not arrive in time, and each agent goes on alone
WAITING_SLICE = 50_000  # kernel work between two looks for the others' posts
RECORD_FROM = 0.7  # of a stage: an agent posts the best feasible plan that it passes from here on


def stages_of(cycle: Annealing, space: SearchSpace, walk: Walk, link: Link) -> int:
    """How many stages a joint run from the walk's solution should have, or 0 if the agents had better search apart."""
    if not can_be_divided(space.arrays):
        return 0
    division = divide(Timetable(space.arrays, precedences(space.arrays), walk), link.size, 0)
    if division is None:
        return 0
    tasks = space.possible / len(division.parts)
    wanted = min(max(cycle.length / (STAGE_WORK * tasks), FEWEST_STAGES), MOST_STAGES)
    stages = int(min(wanted, link.most_bytes / (link.size * bytes_of(tasks))))
    return stages if stages >= FEWEST_AFFORDABLE_STAGES else 0


class JointRun:
    """Runs `cycle` on one part after another. `walk` holds the common solution, and anneals the last stage whole."""

    # Of the present stage.
    _carrier: int | None  # in a whole stage, the agent whose solution all take
    _part: Part | None
    _ends_at: float
    _records_from: float
    _is_last: bool
    _posted: Post | None
    _unusable: set[Operator]

    def __init__(
        self, cycle: Annealing, aim: Aim, stages: int, space: SearchSpace, walk: Walk, link: Link, rng: random.Random
    ) -> None:
        self.work = self.steps = 0
        """Of the kernel, in parts."""
        self.parts_merged = 0
        """Of other agents."""
        self._cycle, self._aim, self._stage_length = cycle, aim, 1 / stages
        self._arrays, self._arcs = space.arrays, precedences(space.arrays)
        self._walk, self._link, self._rng = walk, link, rng
        self._members = list(range(link.size))
        self._stage = self._meetings = 0
        self._team_progress, self._is_feasible = 0.0, True
        self._begin_meeting(carrier=0)

    @property
    def spent_operators(self) -> Collection[Operator]:
        return self._unusable

    @property
    def is_over(self) -> bool:
        return self._is_last and self._cycle.is_over

    @property
    def is_waiting(self) -> bool:
        """Whether it has posted, and anneals on in short slices until the others have."""
        return self._posted is not None

    def diversify(self, walk: Walk, operator: Operator, origin: Routes, mate: Routes) -> None:
        self._cycle.diversify(walk, operator, origin, mate)

    def intensify(self, walk: Walk, operator: Operator) -> float:
        walk = self._part.walk if self._part else walk
        work, steps = walk.work, walk.steps
        self._cycle.longest_slice = WAITING_SLICE if self.is_waiting or self._is_meeting else LONGEST_SLICE
        gain = self._cycle.intensify(walk, operator)
        if self._part:
            self.work += walk.work - work
            self.steps += walk.steps - steps
        if not self._is_last:
            self._exchange(walk)
        return gain

    def _exchange(self, walk: Walk) -> None:
        """The fastest agent sets the pace, so the clocks of the others need not agree with it."""
        progress, link = self._cycle.progress, self._link
        if self._posted is None and (progress >= self._ends_at or link.latest_stage >= self._stage):
            self._post(walk)
        if self._posted is not None:
            posts = link.posts_of(self._stage) | {link.rank: self._posted}
            is_late = progress >= self._posted.progress + self._stage_length or link.latest_stage > self._stage
            if is_late or posts.keys() >= set(self._members):
                self._end_stage(list(posts.values()))
        elif progress >= self._records_from:
            self._records_from = math.inf
            walk.forget_best()

    def _post(self, walk: Walk) -> None:
        link = self._link
        has_missed_stages = link.latest_stage > self._stage
        self._stage = max(self._stage, link.latest_stage)
        is_feasible = walk.has_best() and not self._is_meeting
        routes, _, _, value = (walk.best() if is_feasible else walk.current())[:4]
        score = (-sum(map(len, routes)), float(not is_feasible), value)
        if has_missed_stages or self._carrier not in (None, link.rank):
            routes = ()
        elif self._part:
            routes = self._part.in_whole(routes)
        digest, part = (self._part.division.digest, self._part.index) if self._part else (WHOLE, 0)
        self._posted = Post(self._stage, link.rank, min(self._cycle.progress, 1.0), digest, part, routes, score)
        link.send(self._posted)

    def _end_stage(self, posts: Sequence[Post]) -> None:
        self._members = sorted(self._link.take_heard() | {post.rank for post in posts})
        self._team_progress = max(self._team_progress, *(post.progress for post in posts))
        self._stage += 1
        if self._part:
            self._walk.take_penalties(self._part.walk)
        offers = sorted((post for post in posts if post.routes), key=lambda post: (post.score, post.rank))
        is_in_step = any(self._load(post.routes) for post in offers if post.division == WHOLE)
        if self._part and not is_in_step:
            division = self._part.division
            self._merge(division, [post for post in offers if post.division == division.digest])
            is_in_step = all(post.division == division.digest for post in posts)
        if is_in_step and len(posts) == len(self._members):
            self._begin_stage()
        else:
            self._begin_meeting(carrier=min((post.rank for post in offers), default=self._members[0]))

    def _merge(self, division: Division, offers: Sequence[Post]) -> None:
        """The best offer for each part. If they clash, each in turn that agrees with those before it."""
        best = {post.part: post for post in reversed(offers) if division.fits(post.part, post.routes)}
        taken = sorted(best.values(), key=lambda post: post.part)
        if not self._load_parts(division, taken):
            offers, taken = taken, []
            for post in offers:
                if self._load_parts(division, [*taken, post]):
                    taken.append(post)
        self.parts_merged += sum(post.rank != self._link.rank for post in taken)

    def _load_parts(self, division: Division, posts: Sequence[Post]) -> bool:
        try:
            return self._load(division.merged({post.part: post.routes for post in posts}))
        except ValueError:
            return False

    def _load(self, routes: Routes) -> bool:
        """False if they make no sense or deadlock. A broken limit is left for later stages to mend."""
        try:
            self._is_feasible = self._walk.load(routes)
        except ValueError:
            return False
        return True

    def _begin_meeting(self, carrier: int) -> None:
        self._meetings += 1
        self._reset(carrier, ends_at=0.0)

    def _begin_stage(self) -> None:
        begins, length = self._team_progress, self._stage_length
        self._reset(None, ends_at=(round(begins / length) + 1) * length)
        self._records_from = begins + RECORD_FROM * (self._ends_at - begins)
        if self._is_last:
            return
        table = Timetable(self._arrays, self._arcs, self._walk)
        if len(self._members) == 1 or self._needs_whole_stage(table):
            self._carrier = self._members[0]
            return
        division = divide(table, len(self._members), self._stage)
        if division is None:
            self._is_last = True
            return
        index = self._members.index(self._link.rank) % len(division.parts)
        self._part = part = Part(division, index, self._aim, self._rng.getrandbits(64))
        part.walk.take_penalties(self._walk)  # a stage is too short to find them afresh
        self._unusable |= {one for one in OPERATORS if one not in self._unusable and not one.applies(part.arrays)}

    def _needs_whole_stage(self, table: Timetable) -> bool:
        """Parts cannot pass much work from one end of the floor to the other, nor mend what breaks between them."""
        if self._team_progress < BALANCE_UNTIL:
            return self._arrays.makespan_weight * table.unevenness() > UNEVEN
        return self._team_progress > MEND_FROM and not self._is_feasible

    def _reset(self, carrier: int | None, ends_at: float) -> None:
        self._carrier, self._ends_at, self._records_from = carrier, ends_at, math.inf
        self._is_last = self._team_progress > 1 - 1.5 * self._stage_length or self._meetings > MOST_MEETINGS
        self._posted = self._part = None
        self._unusable = set(self._cycle.spent_operators)

    @property
    def _is_meeting(self) -> bool:
        return not self._ends_at and not self._is_last
