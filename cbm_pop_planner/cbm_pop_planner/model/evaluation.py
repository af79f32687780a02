"""From routes to semi-active schedules, in plain Python. The kernel's arithmetic is tested against this."""

from __future__ import annotations

import math
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from cbm_pop_planner.model import effort
from cbm_pop_planner.model.errors import number, shown
from cbm_pop_planner.model.mission import Mission, Robot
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


def evaluate(mission: Mission, routes: Routes) -> Evaluation:
    """Time routes, one for each robot, that hold each task at most once."""
    faults = _assignment_faults(mission, routes)
    if faults:
        return Evaluation(tuple(faults), {})
    try:
        steps = _time_tasks(mission, routes)
    except CycleError as error:
        spelled = " waits for ".join(shown(mission.tasks[task].name) for task in error.args[1][::-1])
        return Evaluation((f"the schedules deadlock: {spelled}",), {})
    for index, step in steps.items():
        deadline = mission.tasks[index].deadline
        if deadline is not None and step.finish > deadline + TOLERANCE:
            faults.append(f"{shown(step.task)} finishes {_too_late(step.finish, deadline)}")
    makespan = cost = 0.0
    for robot, route in zip(mission.robots, routes):
        if not route:
            continue
        end, spent, energy = _route_totals(mission, robot, route, steps[route[-1]].finish)
        makespan, cost = max(makespan, end), cost + spent
        if robot.capacity is not None and energy > robot.capacity + TOLERANCE:
            used, capacity = number(energy, robot.capacity), number(robot.capacity, energy)
            faults.append(f"{shown(robot.name)} uses {used} energy, over its capacity of {capacity}")
        if robot.deadline is not None and end > robot.deadline + TOLERANCE:
            faults.append(f"{shown(robot.name)} ends {_too_late(end, robot.deadline)}")
    schedules = {robot.name: tuple(steps[task] for task in route) for robot, route in zip(mission.robots, routes)}
    return Evaluation(tuple(faults), schedules, makespan, cost)


def _too_late(moment: float, deadline: float) -> str:
    return f"at {number(moment, deadline)} s, after its deadline of {number(deadline, moment)} s"


def _assignment_faults(mission: Mission, routes: Routes) -> list[str]:
    planned = {task for route in routes for task in route}
    faults = []
    for robot, route in zip(mission.robots, routes):
        for previous, index in zip((None, *route), route):
            task = mission.tasks[index]
            if not robot.can_do(task):
                faults.append(f"{shown(robot.name)} cannot do {shown(task.name)}")
            elif math.inf in effort.setup(mission, robot, previous, index):
                origin = "its start" if previous is None else shown(mission.tasks[previous].name)
                faults.append(f"{shown(robot.name)} cannot get from {origin} to {shown(task.name)}")
            faults += [
                f"{shown(task.name)} waits for {shown(mission.tasks[other].name)}, which is not planned"
                for other in mission._predecessors[index]
                if other not in planned
            ]
    return faults


def _time_tasks(mission: Mission, routes: Routes) -> dict[int, Step]:
    places = {
        task: (robot, previous)
        for robot, route in zip(mission.robots, routes)
        for previous, task in zip((None, *route), route)
    }
    graph = TopologicalSorter({task: mission._predecessors[task] for task in places})
    for route in routes:
        for previous_task, next_task in pairwise(route):
            graph.add(next_task, previous_task)
    steps: dict[int, Step] = {}
    for index in graph.static_order():
        task, (robot, previous) = mission.tasks[index], places[index]
        free = robot.available_at if previous is None else steps[previous].finish
        arrival = free + effort.setup(mission, robot, previous, index).time
        start = max(arrival, task.earliest_start or 0.0, *(steps[p].finish for p in mission._predecessors[index]))
        steps[index] = Step(task.name, start, start + effort.work(robot, task).time)
    return steps


def _route_totals(mission: Mission, robot: Robot, route: tuple[int, ...], finish: float) -> tuple[float, float, float]:
    """When the robot is done, and the cost and energy of its route."""
    home = effort.way_home(robot, mission.tasks[route[-1]])
    parts = [home]
    for previous, task in zip((None, *route), route):
        parts += [effort.setup(mission, robot, previous, task), effort.work(robot, mission.tasks[task])]
    return finish + home.time, sum(part.cost for part in parts), sum(part.energy for part in parts)
