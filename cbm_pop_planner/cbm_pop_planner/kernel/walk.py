"""The kernel as Python sees it."""

from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.cbm_pop_planner.kernel import focus, rounds, tabu
from cython.cimports.cbm_pop_planner.kernel.archive import note, precedes, value_of, write
from cython.cimports.cbm_pop_planner.kernel.greedy import insert_slice
from cython.cimports.cbm_pop_planner.kernel.layout import (
    LEFT_OUT,
    SavedPlan,
    can_do,
    end_of,
    larger,
    ready_time,
    start_of,
)
from cython.cimports.cbm_pop_planner.kernel.memory import Memory
from cython.cimports.cbm_pop_planner.kernel.moves import Move
from cython.cimports.cbm_pop_planner.kernel.routes import begin_round, clear, copy_changes, link, recount
from cython.cimports.cbm_pop_planner.kernel.scoring import is_feasible, reset_penalties, set_prices
from cython.cimports.cbm_pop_planner.kernel.timing import time_all

from cbm_pop_planner.model.plan import Routes

Scored = tuple[Routes, float, float, float]
"""Routes, makespan, cost and the objective's value."""


class Walk:
    """One agent's current solution, with the best plans that it passed. For one thread at a time."""

    def __init__(self, problem: Any, front_capacity: int) -> None:
        self.memory = Memory()
        self.problem = problem
        self.s = self.memory.state(cython.address(self.problem.data), max(front_capacity, 2))
        self.donor = self.memory.integers(self.s.problem.nowhere)
        self.forget_best()

    def begin(self, seed: int, strict: bool) -> Any:
        """Seed the random numbers, and say whether limits may be broken in passing."""
        self.s.random = seed
        reset_penalties(self.s, strict)

    def aim(self, makespan_weight: float, cost_weight: float, busy_weight: float = 0.0) -> Any:
        """Weigh the criteria for the moves to come. The best plan is still judged by the mission's objective."""
        self.s.prices.makespan_weight, self.s.prices.cost_weight = makespan_weight, cost_weight
        self.s.prices.busy_weight = busy_weight

    def load(self, routes: Sequence[Sequence[int]]) -> bool:
        """Make these routes the current solution, and return whether they keep every limit.

        Routes that make no sense raise ValueError, and leave the walk with no solution.
        """
        s, p = self.s, self.s.problem
        if len(routes) != p.robots:
            raise ValueError(f"{len(routes)} routes for {p.robots} robots")
        begin_round(s, False)
        clear(s)
        focus.focus_on_all(s)
        for robot in range(p.robots):
            for task in routes[robot]:
                if not 0 <= task < p.tasks or s.trial.visit[cython.cast(cython.int, task)].robot != LEFT_OUT:
                    raise ValueError(f"task {task} is unknown or repeated")
                if not can_do(p, task, robot):
                    raise ValueError(f"robot {robot} cannot do task {task}")
                link(s, task, s.trial.visit[end_of(p, robot)].previous)
        for t in range(p.tasks):
            for i in range(p.task[t].first_predecessor, p.task[t].end_predecessor):
                if s.trial.visit[t].robot >= 0 and s.trial.visit[p.related[i]].robot < 0:
                    raise ValueError(f"task {t} waits for one that is not planned")
        if not time_all(s):
            raise ValueError("the routes deadlock")
        self.adopt_trial()
        return bool(is_feasible(cython.address(s.score)))

    def adopt_trial(self) -> None:
        s = self.s
        for robot in range(s.problem.robots):
            recount(s, robot)
        set_prices(s)
        s.retimed = True
        copy_changes(s, s.trial, s.current)
        if is_feasible(cython.address(s.score)):
            note(s, cython.address(s.score))

    def insert(self, tasks: Any, first: int, work: int, hurry: bool) -> int:
        """The paper's greedy insertion of `tasks[first:]`, for so much work. Returns the index to go on from.

        In a hurry tasks are only appended to routes, which takes next to no time.
        """
        s = self.s
        with cython.nogil:
            done = insert_slice(s, cython.address(tasks[first]), tasks.shape[0] - first, work, hurry)
        self.adopt_trial()
        return first + done

    def anneal(self, move: Move, rough: bool, work: int, count: int, first_heat: float, last_heat: float) -> float:
        """Play rounds of a move, for so much work or so many, and return what the improving ones gained."""
        s = self.s
        s.gain = 0.0
        with cython.nogil:
            rounds.anneal(s, move, rough, work, count, first_heat, last_heat)
        return s.gain

    def search_critical(self, work: int) -> float:
        """Tabu search for so much work, if the solution is feasible. Returns the share by which `best` improved."""
        with cython.nogil:
            gain = tabu.search(self.s, work)
        return gain

    def force(self, move: Move, donor: Routes) -> bool:
        """Apply a move once, even for the worse; a crossover with the donor. False if it found nothing to do."""
        self.set_donor(donor)
        with cython.nogil:
            changed = rounds.force_round(self.s, move, self.donor)
        return changed

    def set_donor(self, routes: Routes) -> None:
        p = self.s.problem
        for robot in range(p.robots):
            node = start_of(p, robot)
            for task in routes[robot]:
                self.donor[node] = task
                node = self.donor[node]
            self.donor[node] = end_of(p, robot)

    def focus_on_changes(self, origin: Routes, least: int) -> int:
        """Until the next `load`, begin moves only around the tasks that no longer stand as in `origin`.

        The focus takes in their neighbours until it has `least` tasks. Returns its size.
        """
        self.set_donor(origin)
        with cython.nogil:
            focus.focus_on_changes(self.s, self.donor, least)
        return self.s.focus_size

    def read(self, saved: SavedPlan) -> Any:
        p, routes = self.s.problem, []
        for robot in range(p.robots):
            route, task = [], saved.next[start_of(p, robot)]
            while task < p.tasks:
                route.append(task)
                task = saved.next[task]
            routes.append(tuple(route))
        return tuple(routes), saved.makespan, saved.cost, saved.value

    def current(self) -> Scored:
        s = self.s
        saved = SavedPlan(self.donor, 0.0, 0.0, 0.0, 0)
        write(s, cython.address(saved), cython.address(s.score), value_of(s, cython.address(s.score)))
        return self.read(cython.address(saved))

    def best(self) -> Scored:
        """The best feasible plan since `forget_best`. There is one once feasible routes are loaded."""
        return self.read(cython.address(self.s.best))

    def has_best(self) -> bool:
        return bool(self.s.best.left_out <= self.s.problem.tasks)

    def has_better(self, left_out: int, value: float, tie_break: float) -> bool:
        """Whether `best` beats a plan with these figures. This is far quicker than reading it."""
        best = cython.address(self.s.best)
        return precedes(best.left_out, best.value, best.makespan + best.cost, left_out, value, tie_break)

    def forget_best(self) -> None:
        self.s.best.left_out = self.s.problem.tasks + 1

    def front(self) -> list[Scored]:
        return [self.read(self.s.front + i) for i in range(self.s.front_size)]

    def times(self) -> tuple[list[float], list[float]]:
        """Each task's start and finish, just after `load`."""
        p, visit = self.s.problem, self.s.current.visit
        starts, finishes = [], []
        for task in range(p.tasks):
            starts.append(larger(visit[visit[task].previous].finish + visit[task].leg.time, ready_time(p, visit, task)))
            finishes.append(visit[task].finish)
        return starts, finishes

    @property
    def work(self) -> int:
        return self.s.work

    @property
    def steps(self) -> int:
        return self.s.rounds
