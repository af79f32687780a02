# cython: boundscheck=True
"""The kernel as Python sees it. Whatever comes in is checked here, since nothing behind this checks again."""

from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.cbm_pop_planner.kernel import focus, revisits, rounds, tabu
from cython.cimports.cbm_pop_planner.kernel.archive import note, precedes, value_of, write
from cython.cimports.cbm_pop_planner.kernel.greedy import insert_slice
from cython.cimports.cbm_pop_planner.kernel.layout import (
    NONE,
    SavedPlan,
    can_do,
    end_of,
    job_of,
    larger,
    new_stamp,
    start_of,
)
from cython.cimports.cbm_pop_planner.kernel.memory import Memory
from cython.cimports.cbm_pop_planner.kernel.moves import Move
from cython.cimports.cbm_pop_planner.kernel.problem import CompiledProblem
from cython.cimports.cbm_pop_planner.kernel.routes import begin_round, clear, copy_changes, link, recount
from cython.cimports.cbm_pop_planner.kernel.scoring import is_feasible, reset_penalties, set_prices
from cython.cimports.cbm_pop_planner.kernel.task_times import ready_time
from cython.cimports.cbm_pop_planner.kernel.timing import time_all
from cython.cimports.libc.math import INFINITY

from cbm_pop_planner.model.plan import Routes

LARGEST_FRONT = 1000

Scored = tuple[Routes, float, float, float]
"""Routes, the makespan from the beginning, cost and the objective's value."""


class Walk:
    """One agent's current solution, with the best plans that it passed. For one thread at a time."""

    def __init__(self, problem: Any, front_capacity: int) -> None:
        """All is done in `__cinit__`, which no way of making an object can skip or repeat."""

    def __cinit__(self, problem: Any, front_capacity: int) -> None:
        """It stands at empty routes, so that there is never a moment without a solution."""
        if not isinstance(problem, CompiledProblem):
            raise TypeError("a walk needs a compiled problem")
        if type(self) is Walk and type(problem) is not CompiledProblem:
            raise TypeError("a plain walk would ignore some of this problem's rules")
        if not 2 <= front_capacity <= LARGEST_FRONT:
            raise ValueError(f"the front holds from 2 to {LARGEST_FRONT} plans, not {front_capacity}")
        self.memory = Memory()
        self.problem = problem
        self.s = self.memory.state(cython.address(self.problem.data), front_capacity)
        self.donor = self.memory.integers(self.s.problem.nowhere + self.s.problem.turns)
        self.play, self.move_visit = rounds.play_round, revisits.try_move
        self.load([()] * self.s.problem.robots)
        self.s.front_size = self.s.work = 0
        self.forget_best()

    def begin(self, seed: int, strict: bool) -> Any:
        """Seed the random numbers, and say whether limits may be broken in passing."""
        self.s.random = seed
        reset_penalties(self.s, strict)

    def aim(self, makespan_weight: float, cost_weight: float, busy_weight: float = 0.0) -> Any:
        """Weigh the criteria for the moves to come. The best plan is still judged by the mission's objective."""
        if not (0 <= makespan_weight < INFINITY and 0 <= cost_weight < INFINITY and 0 <= busy_weight < INFINITY):
            raise ValueError("weights must be finite and not negative")
        self.s.prices.makespan_weight, self.s.prices.cost_weight = makespan_weight, cost_weight
        self.s.prices.busy_weight, self.s.prices.ceiling = busy_weight, INFINITY

    def cap_penalties(self, ceiling: float) -> Any:
        """Until the next `aim`, breaking a limit by a typical task's worth costs at most so many tasks' shares."""
        if not ceiling > 0:
            raise ValueError("the ceiling must be above zero")
        self.s.prices.ceiling = ceiling

    def take_penalties(self, other: Any) -> Any:
        """Price broken limits at as many temperatures as a walk over more or fewer of the same tasks has come to."""
        theirs = cython.cast(Walk, other, typecheck=True)
        if theirs is None:
            raise TypeError("the penalties come from a walk")
        own, prices = cython.address(self.s.prices), cython.address(theirs.s.prices)
        scale = larger(theirs.s.problem.possible_tasks, 1.0) / larger(self.s.problem.possible_tasks, 1.0)
        own.overload, own.lateness = scale * prices.overload, scale * prices.lateness
        own.blocked = scale * prices.blocked

    def load(self, routes: Sequence[Sequence[int]]) -> bool:
        """Make these routes the current solution, and return whether they keep every limit.

        Routes that make no sense raise ValueError, and leave the walk as it was.
        """
        self.set_routes(routes)
        focus.focus_on_all(self.s)
        self.adopt_trial()
        return bool(is_feasible(cython.address(self.s.score)))

    def set_routes(self, routes: Sequence[Sequence[int]]) -> Any:
        """Put routes into the trial, and time it."""
        self.set_donor(routes)
        self.link_donor()
        if not time_all(self.s):
            copy_changes(self.s, self.s.current, self.s.trial)
            raise ValueError("the routes deadlock")

    def link_donor(self) -> Any:
        s, p = self.s, self.s.problem
        begin_round(s, False)
        clear(s)
        for robot in range(p.robots):
            node = start_of(p, robot)
            while self.donor[node] < p.tasks:
                link(s, self.donor[node], node)
                node = self.donor[node]

    def adopt_trial(self) -> None:
        s = self.s
        for robot in range(s.problem.robots):
            recount(s, robot)
        set_prices(s)
        s.rebuilt = True
        copy_changes(s, s.trial, s.current)
        if is_feasible(cython.address(s.score)):
            note(s, cython.address(s.score))

    def insert(self, tasks: Any, first: int, work: int, hurry: bool) -> int:
        """The paper's greedy insertion of `tasks[first:]`, for so much work. Returns the index to go on from.

        In a hurry tasks are only appended to routes, which takes next to no time.
        """
        s = self.s
        if tasks is None or not 0 <= first < tasks.shape[0]:
            raise ValueError(f"there is no task to insert at index {first}")
        for i in range(first, tasks.shape[0]):
            if not 0 <= tasks[i] < s.problem.tasks:
                raise ValueError(f"task {tasks[i]} is unknown")
        rest = cython.address(tasks[first])
        with cython.nogil:
            done = self.insert_some(rest, tasks.shape[0] - first, work, hurry)
        self.adopt_trial()
        return first + done

    def insert_some(self, tasks: Any, count: int, work: int, hurry: bool) -> int:
        return insert_slice(self.s, tasks, count, work, hurry)

    def anneal(self, move: Move, rough: bool, work: int, count: int, first_heat: float, last_heat: float) -> float:
        """Play rounds of a move, for so much work or so many, and return what the improving ones gained."""
        s = self.s
        if rounds.needs_donor(move):
            raise ValueError("a crossover needs a donor, so it can only be forced")
        if not (0 < first_heat < INFINITY and 0 < last_heat < INFINITY):
            raise ValueError("heats must be finite and above zero")
        s.gain = 0.0
        if s.problem.possible_tasks:
            with cython.nogil:
                rounds.anneal(s, self.play, move, rough, work, count, first_heat, last_heat)
        return s.gain

    def search_critical(self, work: int) -> float:
        """Tabu search for so much work, if the solution is feasible. Returns the share by which `best` improved."""
        with cython.nogil:
            gain = tabu.search(self.s, work)
        return gain

    def force(self, move: Move, donor: Routes) -> bool:
        """Apply a move once, even for the worse; a crossover with the donor. False if it found nothing to do."""
        self.set_donor(donor)
        if not self.s.problem.possible_tasks:
            return False
        with cython.nogil:
            changed = rounds.force_round(self.s, self.play, move, self.donor)
        return changed

    def join_visits(self, work: int) -> Any:
        """Do the tasks at one place in one visit, wherever that makes neither makespan nor cost worse."""
        with cython.nogil:
            revisits.join_visits(self.s, self.move_visit, work)

    def set_donor(self, routes: Sequence[Sequence[int]]) -> Any:
        """Check routes, and note the node after each start and task. A task that they leave out leads nowhere."""
        s, p, planned = self.s, self.s.problem, new_stamp(self.s)
        if len(routes) != p.robots:
            raise ValueError(f"{len(routes)} routes for {p.robots} robots")
        for task in range(p.tasks):
            self.donor[task] = p.nowhere
        for robot in range(p.robots):
            node = start_of(p, robot)
            for entry in routes[robot]:
                task = entry if 0 <= entry < p.tasks else NONE
                if not 0 <= task < p.tasks or s.mark[task] == planned:
                    raise ValueError(f"task {entry} is unknown or repeated")
                if not can_do(p, task, robot):
                    raise ValueError(f"robot {robot} cannot do task {task}")
                self.donor[node], s.mark[task], node = task, planned, task
            self.donor[node] = end_of(p, robot)
        for task in range(p.tasks):
            for i in range(p.task[task].first_predecessor, p.task[task].end_predecessor):
                if s.mark[task] == planned and s.mark[p.related[i]] != planned:
                    raise ValueError(f"task {task} waits for one that is not planned")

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
        if not self.has_best():
            raise ValueError("the walk has passed no feasible plan")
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
        """Each task's start and finish from the mission's beginning. Both are 0 for one that is not planned."""
        s, p, visit = self.s, self.s.problem, self.s.trial.visit
        starts, finishes = [0.0] * p.tasks, [0.0] * p.tasks
        for robot in range(p.robots):
            finish, task = p.robot[robot].available_at, visit[start_of(p, robot)].next
            while task < p.tasks:
                start = finish + visit[task].leg.time
                if p.task[task].timed:
                    start = larger(start, ready_time(p, s.trial.timing, task))
                finish = start + job_of(p, task, robot).time
                starts[task], finishes[task], task = start, finish, visit[task].next
        return starts, finishes

    @property
    def fewest_left_out(self) -> int:
        """Of the possible tasks, in any feasible plan that it has passed."""
        return self.s.front[0].left_out if self.s.front_size else self.s.problem.possible_tasks

    @property
    def work(self) -> int:
        return self.s.work

    @property
    def steps(self) -> int:
        return self.s.rounds
