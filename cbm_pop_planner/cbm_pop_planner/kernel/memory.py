"""Memory for C structures that lives as long as its owner."""

from typing import Any

import cython
from cython.cimports.cbm_pop_planner.kernel.cache_line import CACHE_LINE
from cython.cimports.cbm_pop_planner.kernel.layout import (
    NEIGHBOURS,
    NONE,
    BlendedTask,
    InsertionPoint,
    Problem,
    Rate,
    Route,
    SavedPlan,
    Solution,
    State,
    Timing,
    Visit,
)
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdlib import calloc, free, malloc


class Memory:
    def __cinit__(self) -> None:
        self.blocks: list[int] = []

    def __dealloc__(self) -> None:
        for block in self.blocks or ():
            free(cython.cast(cython.p_void, cython.cast(cython.size_t, block)))

    def take(self, count: int, size: int) -> Any:
        """Zeroed room for `count` items, on cache lines of its own."""
        return self.own(cython.cast(cython.size_t, calloc(count * size + 2 * (CACHE_LINE - 1), 1)))

    def reserve(self, count: int, size: int) -> Any:
        """The same, but not zeroed. So the part that is never written takes up no memory."""
        return self.own(cython.cast(cython.size_t, malloc(count * size + 2 * (CACHE_LINE - 1))))

    def own(self, block: int) -> Any:
        if not block:
            raise MemoryError
        self.blocks.append(block)
        return cython.cast(cython.p_void, (block + CACHE_LINE - 1) // CACHE_LINE * CACHE_LINE)

    def integers(self, count: int) -> Any:
        return cython.cast(cython.p_int, self.take(count, cython.sizeof(cython.int)))

    def solution(self, p: Problem) -> Solution:
        solution = cython.cast("Solution*", self.take(1, cython.sizeof(Solution)))
        solution.visit = cython.cast("Visit*", self.take(p.nowhere + 1, cython.sizeof(Visit)))
        solution.timing = cython.cast("Timing*", self.take(p.nowhere + 1, cython.sizeof(Timing)))
        solution.route = cython.cast("Route*", self.take(p.robots, cython.sizeof(Route)))
        solution.order, solution.next_turn = self.integers(p.timed_tasks + 1), self.integers(p.turns)
        return solution

    def state(self, p: Problem, front_capacity: int) -> State:
        s, nodes = cython.cast("State*", self.take(1, cython.sizeof(State))), p.nowhere + 1
        s.problem, s.current, s.trial = p, self.solution(p), self.solution(p)
        s.pool, s.focus = self.integers(nodes), self.integers(nodes)
        s.scratch, s.segment, s.joined = self.integers(nodes), self.integers(nodes), self.integers(nodes)
        s.touched = cython.cast("bint*", self.integers(p.robots))
        s.urgency = cython.cast(cython.p_double, self.take(p.tasks, cython.sizeof(cython.double)))
        s.rate = cython.cast("Rate*", self.take(p.robots, cython.sizeof(Rate)))
        s.unrated, s.open_robots = self.integers(p.robots + 1), self.integers(p.robots + 1)
        s.pressure = cython.cast(cython.p_double, self.take(p.robots, cython.sizeof(cython.double)))
        for robot in range(p.robots):
            s.pressure[robot] = 1.0
        s.point = cython.cast("InsertionPoint*", self.take(2 * (nodes + NEIGHBOURS), cython.sizeof(InsertionPoint)))
        s.blended = cython.cast("BlendedTask*", self.take(p.tasks, cython.sizeof(BlendedTask)))
        s.mark = cython.cast("int64_t*", self.take(nodes, cython.sizeof(s.stamp)))
        s.seen = cython.cast("int64_t*", self.take(nodes, cython.sizeof(s.stamp)))
        s.untimed_finish = cython.cast(cython.p_double, self.take(p.tasks, cython.sizeof(cython.double)))
        s.stretch_stamp = cython.cast("int64_t*", self.take(nodes, cython.sizeof(s.stamp)))
        s.tabu_until = cython.cast("int64_t*", self.take(p.tasks, cython.sizeof(s.rounds)))
        s.neighbour, s.neighbour_count = self.integers(p.tasks * NEIGHBOURS), self.integers(p.tasks)
        s.neighbour_gap = cython.cast(cython.p_float, self.take(p.tasks * NEIGHBOURS, cython.sizeof(cython.float)))
        for task in range(p.tasks):
            s.neighbour_count[task] = NONE
        s.best.next, s.front_capacity = self.integers(nodes + p.turns), front_capacity
        s.front = cython.cast("SavedPlan*", self.take(front_capacity + 1, cython.sizeof(SavedPlan)))
        for slot in range(front_capacity + 1):
            s.front[slot].next = self.integers(nodes + p.turns)
        s.prices.softness, s.prices.ceiling = 1.0, INFINITY
        return s
