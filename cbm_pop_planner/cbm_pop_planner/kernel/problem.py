# cython: boundscheck=True
"""A mission's arrays, copied into the structures that the kernel reads. Every shape and index is checked here."""

from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.cbm_pop_planner.kernel.layout import NONE, Job, Leg, Robot, Stop, Task, can_do
from cython.cimports.cbm_pop_planner.kernel.memory import Memory
from cython.cimports.cbm_pop_planner.kernel.places import index_places
from cython.cimports.libc.math import INFINITY

from cbm_pop_planner.kernel.arrays import MissionArrays
from cbm_pop_planner.kernel.screening import driving_time
from cbm_pop_planner.model.locations import NOWHERE


class CompiledProblem:
    """Read-only once made, so any number of threads may share one."""

    data: Any

    def __init__(self, arrays: MissionArrays) -> None:
        """All is done in `__cinit__`, which no way of making an object can skip or repeat."""

    def __cinit__(self, arrays: MissionArrays) -> None:
        self.memory = Memory()
        self.borrowed: list[Any] = []
        p, stops, jobs, windows = cython.address(self.data), arrays.stops, arrays.jobs, arrays.windows
        p.tasks, p.robots = jobs.time.shape
        p.nowhere, p.locations = p.tasks + 2 * p.robots, len(arrays.locations.points)
        p.makespan_weight, p.move_charge = arrays.makespan_weight, arrays.move_charge
        p.timing_weight = arrays.timing_weight
        p.task_time, p.task_cost, p.task_energy = arrays.typical.time, arrays.typical.cost, arrays.typical.energy
        p.task = cython.cast("Task*", self.memory.take(p.tasks, cython.sizeof(Task)))
        self.fill_stops(arrays.locations.points, stops.entry, stops.exit)
        self.fill_jobs(jobs.time, jobs.cost, jobs.energy, jobs.moved)
        self.fill_windows(windows.earliest_start, windows.deadline, windows.released)
        self.fill_tasks(arrays.least_duration, arrays.guides, arrays.next_at_place)
        if arrays.teamwork is None:
            self.fill_timed(arrays.timed)
            self.fill_precedence(arrays.predecessors, arrays.successors)
        self.fill_robots(arrays)
        p.places = index_places(self.memory, p)

    def make_part(self, tails: Sequence[float], pinned: Sequence[int]) -> Any:
        """Before any walk is made: each robot's work behind its route, and the tasks that ruins spare."""
        p = cython.address(self.data)
        for r in range(p.robots):
            p.robot[r].tail = tails[r]
        for task in pinned:
            p.task[within(task, 0, p.tasks)].pinned = True

    def fill_stops(self, points: Any, entry: Any, exit: Any) -> Any:
        p = cython.address(self.data)
        p.stop = cython.cast("Stop*", self.memory.take(p.nowhere, cython.sizeof(Stop)))
        for node in range(p.nowhere):
            stop = p.stop + node
            stop.entry, stop.exit = within(entry[node], 0, p.locations), within(exit[node], 0, p.locations)
            stop.x, stop.y, stop.z = points[stop.entry, 0], points[stop.entry, 1], points[stop.entry, 2]
            stop.exit_x, stop.exit_y, stop.exit_z = points[stop.exit, 0], points[stop.exit, 1], points[stop.exit, 2]
            stop.reach = 0.0 if stop.entry == NOWHERE else 1.0

    def fill_robots(self, arrays: MissionArrays) -> Any:
        p, robots = cython.address(self.data), arrays.robots
        p.robot = cython.cast("Robot*", self.memory.take(p.robots, cython.sizeof(Robot)))
        idle_time = driving_time(robots, slice(None), robots.idle_meters)
        for r in range(p.robots):
            robot = p.robot + r
            robot.pace, robot.time_per_leg = robots.pace[r], robots.time_per_leg[r]
            robot.cost_per_meter, robot.energy_per_meter = robots.cost_per_meter[r], robots.energy_per_meter[r]
            robot.capacity, robot.deadline = robots.capacity[r], robots.deadline[r]
            robot.available_at = robots.available_at[r]
            robot.drives_ahead, robot.under_way = robots.drives_ahead[r], robots.under_way[r]
            robot.idle_leg = Leg(idle_time[r], robots.idle_meters[r] * robot.cost_per_meter, robots.idle_meters[r], 0.0)
            robot.depot, robot.kind = arrays.depots[r], arrays.kinds[r]
            robot.table = self.borrow(arrays.tables[r], p.locations, p.locations)
            robot.setup_time = self.borrow(arrays.setup_times[r], p.tasks + 1, p.tasks)
            robot.setup_cost = self.borrow(arrays.setup_costs[r], p.tasks + 1, p.tasks)
            robot.has_matrix = robot.setup_time != cython.NULL or robot.setup_cost != cython.NULL
            robot.has_plain_legs = not (robot.has_matrix or robot.table != cython.NULL or robot.time_per_leg > 0)
            p.has_tables |= robot.table != cython.NULL
            p.has_matrices |= robot.has_matrix
            p.has_lags |= p.tied and not robot.drives_ahead

    def fill_jobs(self, time: Any, cost: Any, energy: Any, moved: Any) -> Any:
        p = cython.address(self.data)
        p.job = cython.cast("Job*", self.memory.take(p.tasks * p.robots, cython.sizeof(Job)))
        for t in range(p.tasks):
            for r in range(p.robots):
                p.job[t * p.robots + r] = Job(time[t, r], cost[t, r], energy[t, r], moved[t, r])
                p.task[t].robots |= cython.cast(cython.ulonglong, can_do(p, t, r)) << (r % 64)
            p.task[t].possible = p.task[t].robots != 0
            p.possible_tasks += p.task[t].possible

    def fill_windows(self, earliest_start: Any, deadline: Any, released: Any) -> Any:
        for t in range(self.data.tasks):
            task = self.data.task + t
            task.earliest_start, task.deadline, task.released = earliest_start[t], deadline[t], released[t]

    def fill_tasks(self, least_duration: Any, guide: Any, next_at_place: Any) -> Any:
        p = cython.address(self.data)
        for t in range(p.tasks):
            task = p.task + t
            task.least_duration, task.guide = least_duration[t], within(guide[t], NONE, p.robots)
            task.next_at_place = within(next_at_place[t], 0, p.tasks)

    def fill_timed(self, timed: Any) -> Any:
        p, flags = cython.address(self.data), timed.tolist()
        p.timed_task, p.with_deadline = self.memory.integers(p.tasks), self.memory.integers(p.tasks)
        for t in range(p.tasks):
            p.task[t].timed = flags[t]
            if p.task[t].timed:
                p.timed_task[p.timed_tasks] = t
                p.timed_tasks += 1
            if p.task[t].timed and p.task[t].deadline < INFINITY:
                p.with_deadline[p.deadlines] = t
                p.deadlines += 1

    def fill_precedence(self, predecessors: Sequence[Sequence[int]], successors: Sequence[Sequence[int]]) -> Any:
        p = cython.address(self.data)
        related: list[int] = []
        for t in range(p.tasks):
            task = p.task + t
            task.first_predecessor = len(related)
            related += predecessors[t]
            task.end_predecessor = task.first_successor = len(related)
            related += successors[t]
            task.end_successor = len(related)
        p.related, p.tied = self.memory.integers(len(related)), len(related) > 0
        for i in range(len(related)):
            p.related[i] = within(related[i], 0, p.tasks)

    def borrow(self, matrix: Any, rows: int, columns: int) -> Any:
        """The first entry of a matrix that is too large to copy. It is kept alive from here on."""
        if matrix is None or columns == 0:
            return cython.NULL
        if matrix.shape[0] != rows or matrix.shape[1] != columns:
            raise ValueError(f"a matrix of {matrix.shape[0]} by {matrix.shape[1]}, not {rows} by {columns}")
        self.borrowed.append(matrix)
        return cython.address(matrix[0, 0])


def within(index: int, least: int, bound: int) -> int:
    if not least <= index < bound:
        raise ValueError(f"the index {index} is not from {least} to {bound - 1}")
    return index
