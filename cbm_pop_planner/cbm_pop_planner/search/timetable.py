"""A solution's times and ways as arrays, from which it is cut into parts."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from cbm_pop_planner.kernel.arrays import MissionArrays
from cbm_pop_planner.kernel.columns import Floats, Indices
from cbm_pop_planner.kernel.screening import driving_time
from cbm_pop_planner.kernel.walk import Walk


def precedences(arrays: MissionArrays) -> Indices:
    """Two rows: the tasks that are waited for, and those that wait."""
    pairs = [(ahead, task) for task, waits_for in enumerate(arrays.predecessors) for ahead in waits_for]
    return np.array(pairs, dtype=np.intp).reshape(-1, 2).T


class Timetable:
    """Of the solution at which a walk stands."""

    def __init__(self, arrays: MissionArrays, arcs: Indices, walk: Walk) -> None:
        self.arrays, self.arcs = arrays, arcs
        self.routes, self.span, self.cost = walk.current()[:3]
        self.tasks = [np.array(route, dtype=np.intp) for route in self.routes]
        self.start, self.finish = map(np.array, walk.times())
        self.meters = [self._meters(robot) for robot in range(len(self.routes))]
        """By robot: the way into each task, and then the way to its end."""

    def _meters(self, robot: int) -> Floats:
        locations, tasks = self.arrays.locations, self.tasks[robot]
        origins = np.append(locations.start[robot], locations.exit[tasks])
        meters = locations.meters(robot, origins, np.append(locations.entry[tasks], locations.end[robot]))
        return np.where(meters < np.inf, meters, 0.0)

    def free_at(self, robot: int, position: int) -> float:
        """When the robot has done all that is ahead of this position of its route."""
        if position:
            return float(self.finish[self.routes[robot][position - 1]])
        return float(self.arrays.robots.available_at[robot])

    def end(self, robot: int) -> float:
        way = driving_time(self.arrays.robots, robot, self.meters[robot][-1])
        return self.free_at(robot, len(self.routes[robot])) + float(way)

    def unevenness(self) -> float:
        """By what share the makespan exceeds the mean end of the robots that have tasks."""
        ends = [self.end(robot) for robot, route in enumerate(self.routes) if route]
        return self.span * len(ends) / sum(ends) - 1 if any(ends) else 0.0

    def energy(self, robot: int, first: int, stop: int) -> float:
        """Of the tasks in these positions, with the ways into them and the way on from the last."""
        work = self.arrays.jobs.energy[self.tasks[robot][first:stop], robot].sum()
        return float(work + self.meters[robot][first : stop + 1].sum() * self.arrays.robots.energy_per_meter[robot])

    @cached_property
    def slack_to_deadlines(self) -> Floats:
        """By task, how much later it could start without breaking a deadline."""
        tasks, robots = self.arrays.windows.deadline, self.arrays.robots.deadline
        if np.isinf(tasks).all() and np.isinf(robots).all():
            return tasks
        return self._slack(tasks, robots)

    @cached_property
    def slack_to_makespan(self) -> Floats:
        """By task, how much later it could start without making the mission longer."""
        return self._slack(np.full(len(self.start), np.inf), np.full(len(self.routes), self.span))

    def _slack(self, tasks_due: Floats, robots_due: Floats) -> Floats:
        count, successors = len(self.start), self.arrays.successors
        following, step = np.zeros(count, dtype=np.intp), self.finish - self.start
        duration = step.tolist()
        for robot, route in enumerate(self.tasks):
            following[route] = np.append(route, count + robot)[1:]
            step[route] += driving_time(self.arrays.robots, robot, self.meters[robot][1:])
        planned = np.concatenate(self.tasks)
        order = planned[np.argsort(self.start[planned], kind="stable")[::-1]]
        latest = [*(tasks_due - duration).tolist(), *robots_due.tolist()]
        for task, behind, seconds in zip(order.tolist(), following[order].tolist(), step[order].tolist()):
            start = min(latest[task], latest[behind] - seconds)
            for other in successors[task]:
                start = min(start, latest[other] - duration[task])
            latest[task] = start
        return np.array(latest[:count]) - self.start
