"""A mission's tables, copied into the structures that the kernel reads."""

from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.cbm_pop_planner.kernel.layout import Job, Robot, Site, Task, can_do
from cython.cimports.cbm_pop_planner.kernel.memory import Memory

from cbm_pop_planner.kernel.tables import Tables


class CompiledProblem:
    """Read-only once made, so any number of threads may share one."""

    data: Any

    def __init__(self, tables: Tables) -> None:
        self.memory = Memory()
        self.tables = tables  # keeps the matrices alive
        p = cython.address(self.data)
        p.tasks, p.robots = len(tables.tasks), len(tables.robots)
        p.nowhere = p.tasks + 2 * p.robots
        p.timed = tables.timed
        p.makespan_weight, p.move_charge = tables.makespan_weight, tables.move_charge
        p.task_time, p.task_cost, p.task_energy = tables.typical
        self.fill_sites(tables.sites)
        self.fill_robots(tables.robots)
        self.fill_jobs(tables.jobs)
        self.fill_tasks(tables.tasks)
        self.fill_precedence(tables.predecessors, tables.successors)

    def fill_sites(self, sites: Any) -> Any:
        self.data.site = cython.cast("Site*", self.memory.take(len(sites), cython.sizeof(Site)))
        for node in range(len(sites)):
            site = self.data.site + node
            site.x, site.y, site.z = sites[node, 0], sites[node, 1], sites[node, 2]
            site.exit_x, site.exit_y, site.exit_z = sites[node, 3], sites[node, 4], sites[node, 5]
            site.reach = sites[node, 6]

    def fill_robots(self, robots: Any) -> Any:
        self.data.robot = cython.cast("Robot*", self.memory.take(len(robots), cython.sizeof(Robot)))
        for r in range(len(robots)):
            robot = self.data.robot + r
            robot.pace, robot.cost_per_meter, robot.energy_per_meter = robots[r, 0], robots[r, 1], robots[r, 2]
            robot.capacity, robot.available_at, robot.deadline = robots[r, 3], robots[r, 4], robots[r, 5]
            robot.depot, robot.kind = self.tables.depots[r], self.tables.kinds[r]
            robot.setup_time = first_entry(self.tables.setup_times[r])
            robot.setup_cost = first_entry(self.tables.setup_costs[r])
            robot.has_matrix = robot.setup_time != cython.NULL or robot.setup_cost != cython.NULL

    def fill_jobs(self, jobs: Any) -> Any:
        p = cython.address(self.data)
        p.job = cython.cast("Job*", self.memory.take(p.tasks * p.robots, cython.sizeof(Job)))
        for t in range(p.tasks):
            for r in range(p.robots):
                p.job[t * p.robots + r] = Job(jobs[0, t, r], jobs[1, t, r], jobs[2, t, r], jobs[3, t, r])

    def fill_tasks(self, tasks: Any) -> Any:
        p = cython.address(self.data)
        p.task = cython.cast("Task*", self.memory.take(p.tasks, cython.sizeof(Task)))
        p.with_deadline = self.memory.integers(p.tasks)
        for t in range(p.tasks):
            task = p.task + t
            task.earliest_start, task.deadline, task.least_duration = tasks[t, 0], tasks[t, 1], tasks[t, 2]
            task.guide = cython.cast(cython.int, tasks[t, 3])
            for r in range(p.robots):
                task.robots |= cython.cast(cython.ulonglong, can_do(p, t, r)) << (r % 64)
            task.possible = task.robots != 0
            if task.deadline < float("inf"):
                p.with_deadline[p.deadlines] = t
                p.deadlines += 1

    def fill_precedence(self, predecessors: Sequence[Sequence[int]], successors: Sequence[Sequence[int]]) -> Any:
        related: list[int] = []
        for t in range(self.data.tasks):
            task = self.data.task + t
            task.first_predecessor = len(related)
            related += predecessors[t]
            task.end_predecessor = task.first_successor = len(related)
            related += successors[t]
            task.end_successor = len(related)
        self.data.related = self.memory.integers(len(related))
        for i in range(len(related)):
            self.data.related[i] = related[i]


def first_entry(matrix: Any) -> Any:
    if matrix is None:
        return cython.NULL
    return cython.address(matrix[0, 0])
