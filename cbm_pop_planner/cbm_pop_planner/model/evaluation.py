"""From routes to semi-active schedules, in plain Python. The kernel's arithmetic is tested against this."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from cbm_pop_planner.model.effort import Effort, travel_of
from cbm_pop_planner.model.errors import number, shown
from cbm_pop_planner.model.mission import Mission, Robot
from cbm_pop_planner.model.objective import beginning
from cbm_pop_planner.model.objective import objective_value as objective_value
from cbm_pop_planner.model.plan import Routes, Schedules, Step

TOLERANCE = 1e-6


@dataclass(frozen=True)
class Evaluation:
    """`faults` says which rules the routes break. Routes that cannot be timed have no schedules."""

    faults: tuple[str, ...]
    schedules: Schedules
    makespan: float = math.inf
    cost: float = math.inf


def routes_of(mission: Mission, schedules: Schedules) -> Routes:
    """The order of tasks in schedules. Robots and tasks that the mission does not have are skipped."""
    index = mission._task_index
    return tuple(
        tuple(index[step.task] for step in schedules.get(robot.name, ()) if step.task in index)
        for robot in mission.robots
    )


def evaluate(
    mission: Mission,
    routes: Routes,
    *,
    no_drive_ahead: Collection[str] = (),
    released: Mapping[str, float] | None = None,
) -> Evaluation:
    """Time routes, one for each robot, that hold each task at most once.

    The robots in `no_drive_ahead` set off for a task only once its predecessors have finished. `released` gives, by
    task, the finish of a predecessor that is not in the mission.
    """
    tours = [_Tour(mission, robot, route) for robot, route in zip(mission.robots, routes) if route]
    planned = {task for route in routes for task in route}
    faults = [fault for tour in tours for fault in _assignment_faults(mission, tour, planned)]
    if faults:
        return Evaluation(tuple(faults), {})
    try:
        steps = _time_tasks(mission, tours, no_drive_ahead, released or {})
    except CycleError as error:
        spelled = " waits for ".join(shown(mission.tasks[task].name) for task in error.args[1][::-1])
        return Evaluation((f"the schedules deadlock: {spelled}",), {})
    for index, step in steps.items():
        deadline = mission.tasks[index].deadline
        if deadline is not None and step.finish > deadline + TOLERANCE:
            faults.append(f"{shown(step.task)} finishes {_too_late(step.finish, deadline)}")
    makespan = cost = 0.0
    for tour in tours:
        robot, end, spent = tour.robot, steps[tour.route[-1]].finish + tour.home.time, tour.total()
        makespan, cost = max(makespan, end), cost + spent.cost
        if robot.capacity is not None and spent.energy > robot.capacity + TOLERANCE:
            used, capacity = number(spent.energy, robot.capacity), number(robot.capacity, spent.energy)
            faults.append(f"{shown(robot.name)} uses {used} energy, over its capacity of {capacity}")
        if robot.deadline is not None and end > robot.deadline + TOLERANCE:
            faults.append(f"{shown(robot.name)} ends {_too_late(end, robot.deadline)}")
    schedules = {robot.name: tuple(steps[task] for task in route) for robot, route in zip(mission.robots, routes)}
    return Evaluation(tuple(faults), schedules, makespan, cost)


class _Visit(NamedTuple):
    task: int
    previous: int | None
    way: Effort
    work: Effort


class _Tour:
    """A route that is not empty, with what each part of it takes."""

    def __init__(self, mission: Mission, robot: Robot, route: tuple[int, ...]) -> None:
        travel, tasks = travel_of(mission, robot), mission.tasks
        travel.prepare([tasks[task] for task in route])
        self.robot, self.route = robot, route
        self.visits = [
            _Visit(task, previous, travel.setup(tasks, previous, task), travel.work(tasks[task]))
            for previous, task in zip((None, *route), route)
        ]
        self.home = travel.way_home(tasks[route[-1]])

    def total(self) -> Effort:
        parts = [self.home, *(part for visit in self.visits for part in (visit.way, visit.work))]
        return Effort(*map(sum, zip(*parts)))


def _too_late(moment: float, deadline: float) -> str:
    return f"at {number(moment, deadline)} s, after its deadline of {number(deadline, moment)} s"


def _assignment_faults(mission: Mission, tour: _Tour, planned: set[int]) -> Iterator[str]:
    robot = shown(tour.robot.name)
    for index, previous, way, work in tour.visits:
        task = mission.tasks[index]
        if not tour.robot.can_do(task):
            yield f"{robot} cannot do {shown(task.name)}"
        elif math.inf in way:
            origin = "its start" if previous is None else shown(mission.tasks[previous].name)
            yield f"{robot} cannot get from {origin} to {shown(task.name)}"
        elif math.inf in work:
            yield f"{robot} cannot get from the position of {shown(task.name)} to its end_position"
        for other in mission._predecessors[index]:
            if other not in planned:
                yield f"{shown(task.name)} waits for {shown(mission.tasks[other].name)}, which is not planned"
    if math.inf in tour.home:
        yield f"{robot} cannot get from {shown(mission.tasks[tour.route[-1]].name)} to its end_position"


def _time_tasks(
    mission: Mission, tours: list[_Tour], no_drive_ahead: Collection[str], released: Mapping[str, float]
) -> dict[int, Step]:
    """Times are summed from the mission's beginning: at Unix times, each sum would round by 2e-7 s."""
    visits = {visit.task: (tour.robot, visit) for tour in tours for visit in tour.visits}
    graph = TopologicalSorter({task: mission._predecessors[task] for task in visits})
    for tour in tours:
        for previous_task, next_task in pairwise(tour.route):
            graph.add(next_task, previous_task)
    zero = beginning(mission)
    finishes: dict[int, float] = {}
    steps: dict[int, Step] = {}
    for index in graph.static_order():
        task, (robot, visit) = mission.tasks[index], visits[index]
        free = robot.available_at - zero if visit.previous is None else finishes[visit.previous]
        ready = max((released.get(task.name, 0.0) - zero, *(finishes[other] for other in mission._predecessors[index])))
        set_off = max(free, ready) if robot.name in no_drive_ahead else free
        start = max(set_off + visit.way.time, (task.earliest_start or 0.0) - zero, ready)
        finishes[index] = start + visit.work.time
        steps[index] = Step(task.name, zero + start, zero + finishes[index])
    return steps
