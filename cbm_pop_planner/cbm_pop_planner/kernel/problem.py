"""A mission's arrays, copied into the structures that the kernel reads."""

from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.cbm_pop_planner.kernel.layout import Job, Robot, Stop, Task, can_do
from cython.cimports.cbm_pop_planner.kernel.memory import Memory

from cbm_pop_planner.kernel.arrays import MissionArrays


class CompiledProblem:
    """Read-only once made, so any number of threads may share one."""

    data: Any

    def __init__(self, arrays: MissionArrays) -> None:
        self.memory = Memory()
        self.arrays = arrays  # keeps the matrices alive
        p, stops, jobs, windows = cython.address(self.data), arrays.stops, arrays.jobs, arrays.windows
        p.tasks, p.robots = jobs.time.shape
        p.nowhere = p.tasks + 2 * p.robots
        p.timed = arrays.timed
        p.makespan_weight, p.move_charge = arrays.makespan_weight, arrays.move_charge
        p.task_time, p.task_cost, p.task_energy = arrays.typical.time, arrays.typical.cost, arrays.typical.energy
        self.fill_stops(stops.entry, stops.exit, stops.reach)
        self.fill_robots(arrays)
        self.fill_jobs(jobs.time, jobs.cost, jobs.energy, jobs.moved)
        self.fill_tasks(windows.earliest_start, windows.deadline, arrays.least_duration, arrays.guides)
        self.fill_precedence(arrays.predecessors, arrays.successors)

    def fill_stops(self, entry: Any, exit: Any, reach: Any) -> Any:
        self.data.stop = cython.cast("Stop*", self.memory.take(self.data.nowhere, cython.sizeof(Stop)))
        for node in range(self.data.nowhere):
            stop = self.data.stop + node
            stop.x, stop.y, stop.z = entry[node, 0], entry[node, 1], entry[node, 2]
            stop.exit_x, stop.exit_y, stop.exit_z = exit[node, 0], exit[node, 1], exit[node, 2]
            stop.reach = reach[node]

    def fill_robots(self, arrays: MissionArrays) -> Any:
        self.data.robot = cython.cast("Robot*", self.memory.take(self.data.robots, cython.sizeof(Robot)))
        robots = arrays.robots
        for r in range(self.data.robots):
            robot = self.data.robot + r
            robot.pace, robot.cost_per_meter = robots.pace[r], robots.cost_per_meter[r]
            robot.energy_per_meter, robot.capacity = robots.energy_per_meter[r], robots.capacity[r]
            robot.available_at, robot.deadline = robots.available_at[r], robots.deadline[r]
            robot.depot, robot.kind = arrays.depots[r], arrays.kinds[r]
            robot.setup_time = first_entry(arrays.setup_times[r])
            robot.setup_cost = first_entry(arrays.setup_costs[r])
            robot.has_matrix = robot.setup_time != cython.NULL or robot.setup_cost != cython.NULL

    def fill_jobs(self, time: Any, cost: Any, energy: Any, moved: Any) -> Any:
        p = cython.address(self.data)
        p.job = cython.cast("Job*", self.memory.take(p.tasks * p.robots, cython.sizeof(Job)))
        for t in range(p.tasks):
            for r in range(p.robots):
                p.job[t * p.robots + r] = Job(time[t, r], cost[t, r], energy[t, r], moved[t, r])

    def fill_tasks(self, earliest_start: Any, deadline: Any, least_duration: Any, guide: Any) -> Any:
        p = cython.address(self.data)
        p.task = cython.cast("Task*", self.memory.take(p.tasks, cython.sizeof(Task)))
        p.with_deadline = self.memory.integers(p.tasks)
        for t in range(p.tasks):
            task = p.task + t
            task.earliest_start, task.deadline = earliest_start[t], deadline[t]
            task.least_duration, task.guide = least_duration[t], guide[t]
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
