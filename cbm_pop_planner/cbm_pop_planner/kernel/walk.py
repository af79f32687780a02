"""The kernel as Python sees it."""

from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.cbm_pop_planner.kernel import rounds as rounds_
from cython.cimports.cbm_pop_planner.kernel.insertion import EVERYWHERE, ROUTE_ENDS, best_position
from cython.cimports.cbm_pop_planner.kernel.layout import (
    LEFT_OUT,
    NEIGHBOURS,
    NONE,
    Position,
    Rate,
    Record,
    Route,
    Solution,
    State,
    Visit,
    can_do,
    end_of,
    larger,
    new_stamp,
    start_of,
)
from cython.cimports.cbm_pop_planner.kernel.memory import Memory
from cython.cimports.cbm_pop_planner.kernel.neighbours import count_neighbours
from cython.cimports.cbm_pop_planner.kernel.records import note, precedes, value_of, write
from cython.cimports.cbm_pop_planner.kernel.recreate import can_be_tried, place
from cython.cimports.cbm_pop_planner.kernel.routes import begin_round, clear, copy_changes, link, recount
from cython.cimports.cbm_pop_planner.kernel.scoring import LEFT_OUT_PRICE, is_feasible, reset_penalties, set_prices
from cython.cimports.cbm_pop_planner.kernel.timing import ready_time, time_all, time_end, time_head

from cbm_pop_planner.model.plan import Routes

Scored = tuple[Routes, float, float, float]
"""Routes, makespan, cost and the objective's value."""

KNOBS = [0, 1.0, 0.65, 0.5, 40, 18, 64, 0.6, 0.005, 0.15, 0.5, 0.2, 0.01, 0.4, 0.5, 0.0, 0.95, 1.3, 3.0, 0.33, 0.6, 0.7, 3.0, 3.0, 30, 15, 0.01, 0.5, 10, 6, 4, 1, 0, 0, 0, 0, 0, 0, 0, 0]


class Walk:
    """One agent's current solution, with the best plans that it passed. For one thread at a time."""

    def __init__(self, problem: Any, front_capacity: int) -> None:
        self.memory = Memory()
        self.problem = problem
        s = self.s = cython.cast("State*", self.memory.take(1, cython.sizeof(State)))
        p = s.problem = cython.address(self.problem.data)
        nodes = p.nowhere + 1
        s.current, s.trial = self.new_solution(), self.new_solution()
        s.pool, s.scratch, s.segment = self.integers(nodes), self.integers(nodes), self.integers(nodes)
        s.touched = cython.cast("bint*", self.integers(p.robots))
        s.rewired = cython.cast("bint*", self.integers(p.robots))
        s.urgency = cython.cast(cython.p_double, self.memory.take(p.tasks, cython.sizeof(cython.double)))
        s.rate = cython.cast("Rate*", self.memory.take(p.robots, cython.sizeof(Rate)))
        s.position = cython.cast("Position*", self.memory.take(2 * (nodes + NEIGHBOURS), cython.sizeof(Position)))
        s.mark = cython.cast("int64_t*", self.memory.take(nodes, cython.sizeof(s.stamp)))
        s.seen = cython.cast("int64_t*", self.memory.take(nodes, cython.sizeof(s.stamp)))
        s.neighbour, s.neighbour_count = self.integers(p.tasks * NEIGHBOURS), self.integers(p.tasks)
        for task in range(p.tasks):
            s.neighbour_count[task] = NONE
        s.front_capacity = max(front_capacity, 2)
        s.front = cython.cast("Record*", self.memory.take(s.front_capacity + 1, cython.sizeof(Record)))
        for slot in range(s.front_capacity + 1):
            s.front[slot].next = self.integers(nodes)
        s.focus = self.integers(nodes)
        s.best.next, self.donor = self.integers(nodes), self.integers(nodes)
        s.prices.softness = 1.0
        for k in range(len(KNOBS)):
            s.knob[k] = KNOBS[k]
        self.forget_best()

    def integers(self, count: int) -> Any:
        return cython.cast(cython.p_int, self.memory.take(count, cython.sizeof(cython.int)))

    def new_solution(self) -> Any:
        p = self.s.problem
        solution = cython.cast("Solution*", self.memory.take(1, cython.sizeof(Solution)))
        solution.visit = cython.cast("Visit*", self.memory.take(p.nowhere + 1, cython.sizeof(Visit)))
        solution.route = cython.cast("Route*", self.memory.take(p.robots, cython.sizeof(Route)))
        solution.order = self.integers(p.tasks + 1)
        return solution

    def begin(self, seed: int, strict: bool) -> Any:
        """Seed the random numbers, and say whether limits may be broken in passing."""
        self.s.random = seed
        reset_penalties(self.s, strict)

    def aim(self, makespan_weight: float, cost_weight: float) -> Any:
        """Weigh the two criteria for the moves to come. The best plan is still judged by the mission's objective."""
        self.s.prices.makespan_weight, self.s.prices.cost_weight = makespan_weight, cost_weight

    def load(self, routes: Sequence[Sequence[int]]) -> bool:
        """Make these routes the current solution, and return whether they keep every limit.

        Routes that make no sense raise ValueError, and leave the walk with no solution.
        """
        s, p = self.s, self.s.problem
        if len(routes) != p.robots:
            raise ValueError(f"{len(routes)} routes for {p.robots} robots")
        begin_round(s, False)
        clear(s)
        s.focus_size = p.tasks
        for t in range(p.tasks):
            s.focus[t] = t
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
        s, index, until = self.s, first, self.s.work + work
        begin_round(s, False)
        with cython.nogil:
            while index < tasks.shape[0] and (hurry or s.work < until):
                if can_be_tried(s, tasks[index]):
                    insert_greedily(s, tasks[index], hurry)
                index += 1
            time_all(s)
        self.adopt_trial()
        return index

    def anneal(self, move: Move, rough: bool, work: int, rounds: int, first_heat: float, last_heat: float) -> float:
        """Play rounds of a move, and return the sum of what the improving ones gained."""
        s = self.s
        s.gain = 0.0
        with cython.nogil:
            rounds_.anneal(s, move, rough, work, rounds, first_heat, last_heat)
        return s.gain

    def force(self, move: Move, donor: Routes | None) -> bool:
        """Apply a move once, though it be for the worse. A crossover needs a donor. False if it found nothing to do."""
        self.set_donor(donor)
        with cython.nogil:
            changed = force_round(self.s, move, self.donor)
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
        s, p, visit = self.s, self.s.problem, self.s.current.visit
        self.set_donor(origin)
        stamp, size = new_stamp(s), 0
        for task in range(p.tasks):
            was = self.donor[task] if self.donor[task] < p.tasks else visit[task].next
            if visit[task].robot < 0 or (was != visit[task].next and was != visit[task].previous):
                s.focus[size], s.mark[task] = task, stamp
                size += 1
        changed = size
        for nearness in range(NEIGHBOURS):
            for i in range(changed):
                if count_neighbours(s, s.focus[i]) > nearness:
                    other = s.neighbour[s.focus[i] * NEIGHBOURS + nearness]
                    if s.mark[other] != stamp:
                        s.focus[size], s.mark[other] = other, stamp
                        size += 1
            if size >= least and nearness >= 2:
                break
        if size < least:
            size = p.tasks
            for task in range(p.tasks):
                s.focus[task] = task
        s.focus_size = size
        return size

    def read(self, record: Record) -> Any:
        p, routes = self.s.problem, []
        for robot in range(p.robots):
            route, task = [], record.next[start_of(p, robot)]
            while task < p.tasks:
                route.append(task)
                task = record.next[task]
            routes.append(tuple(route))
        return tuple(routes), record.makespan, record.cost, record.value

    def current(self) -> Scored:
        s = self.s
        record = Record(self.donor, 0.0, 0.0, 0.0, 0)
        write(s, cython.address(record), cython.address(s.score), value_of(s, cython.address(s.score)))
        return self.read(cython.address(record))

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
        finishes = [visit[t].finish for t in range(p.tasks)]
        return [
            larger(visit[visit[t].previous].finish + visit[t].leg.time, ready_time(p, visit, t)) for t in range(p.tasks)
        ], finishes

    @property
    def work(self) -> int:
        return self.s.work

    @property
    def rounds(self) -> int:
        return self.s.rounds


def insert_greedily(s: State, task: int, hurry: bool) -> None:
    p = s.problem
    s.prices.softness = 0.5 * larger(s.score.makespan, p.task_time)
    set_prices(s)
    s.prices.busy, s.prices.delay, s.prices.noise = s.prices.time / p.robots, 0.0, 0.0
    if not hurry:
        place(s, task, EVERYWHERE)
        return
    after = best_position(s, task, ROUTE_ENDS)
    if after != NONE:
        link(s, task, after)
        time_head(p, s.trial.visit, task)
        time_end(s, s.trial.visit[task].robot)


def force_round(s: State, move: Move, donor: list[int]) -> bool:
    until = s.work + 200_000
    set_prices(s)
    for _ in range(20):
        if rounds_.play_round(s, move, False, donor, LEFT_OUT_PRICE / 2):
            return True
        if s.work > until:
            break
    return False
