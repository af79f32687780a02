"""From routes to semi-active schedules, in plain Python. The kernel's arithmetic is tested against this."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from cbm_pop_planner.model.effort import Effort, travel_of
from cbm_pop_planner.model.errors import listed, number, shown
from cbm_pop_planner.model.mission import Mission, Robot
from cbm_pop_planner.model.objective import beginning
from cbm_pop_planner.model.objective import objective_value as objective_value
from cbm_pop_planner.model.plan import Routes, Schedules, Step
from cbm_pop_planner.model.slots import slot_routes

TOLERANCE = 1e-6


@dataclass(frozen=True)
class Evaluation:
    """`faults` says which rules the routes break. Routes that cannot be timed have no schedules."""

    faults: tuple[str, ...]
    schedules: Schedules
    makespan: float = math.inf
    cost: float = math.inf


def routes_of(mission: Mission, schedules: Schedules) -> Routes:
    """The order of tasks in schedules, on each robot and each slot. Names that the mission lacks are skipped."""
    return robot_routes(mission, schedules) + slot_routes(mission, schedules)


def robot_routes(mission: Mission, schedules: Schedules) -> Routes:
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
    held: Mapping[str, Sequence[float]] | None = None,
) -> Evaluation:
    """Time routes, one for each robot and then one for each slot. The robots' routes hold each task at most once.

    The robots in `no_drive_ahead` set off for a task only once its group waits for no predecessor, gap or slot.
    `released` gives, by task, when a predecessor that is not in the mission has finished, with its gap. `held` gives,
    by resource, until when tasks that are not in the mission hold a slot each.
    """
    if faults := list(_slot_faults(mission, routes)):
        return Evaluation(tuple(faults), {})
    return _evaluate(mission, routes, _Given(no_drive_ahead, released or {}, held or {}))


def evaluate_without_slots(mission: Mission, routes: Routes, released: Mapping[str, float]) -> Evaluation:
    """Time the robots' routes alone. The caller knows how long each task waits for its slots, and checks them."""
    return _evaluate(mission, routes[: len(mission.robots)], _Given((), released, {}))


class _Given(NamedTuple):
    no_drive_ahead: Collection[str]
    released: Mapping[str, float]
    held: Mapping[str, Sequence[float]]


def _evaluate(mission: Mission, routes: Routes, given: _Given) -> Evaluation:
    tours = [_Tour(mission, robot, route) for robot, route in zip(mission.robots, routes) if route]
    planned = {task for tour in tours for task in tour.route}
    faults = [fault for tour in tours for fault in _assignment_faults(mission, tour, planned)]
    faults += _group_faults(mission, tours)
    if faults:
        return Evaluation(tuple(faults), {})
    try:
        steps = _time_tasks(mission, tours, routes[len(mission.robots) :], given)
    except CycleError as error:
        spelled = " waits for ".join(_node_name(mission, task) for task in error.args[1][::-1])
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
        if task.after and (missing := mission._teamwork.missing_predecessor(index, planned)):
            yield f"{shown(task.name)} waits for {shown(missing)}, which is not planned"
    if math.inf in tour.home:
        yield f"{robot} cannot get from {shown(mission.tasks[tour.route[-1]].name)} to its end_position"


def _group_faults(mission: Mission, tours: list[_Tour]) -> Iterator[str]:
    teamwork, tasks = mission._teamwork, mission.tasks
    owners = {task: tour.robot.name for tour in tours for task in tour.route} if teamwork else {}
    for label, members in teamwork.named_groups.items():
        robots = [owners[task] for task in members if task in owners]
        if 0 < len(robots) < len(members):
            left_out = listed(tasks[task].name for task in members if task not in owners)
            yield f"the group {shown(label)} is planned without {left_out}"
        elif len(set(robots)) < len(robots):
            busy = shown(max(robots, key=robots.count))
            yield f"the tasks of the group {shown(label)} need a robot each, but {busy} has more than one"
    for label, options in teamwork.named_choices.items():
        if len(chosen := [tasks[task].name for task in options if task in owners]) > 1:
            yield f"only one option of {shown(label)} may be planned, but {listed(chosen)} are"


def _slot_faults(mission: Mission, routes: Routes) -> Iterator[str]:
    teamwork = mission._teamwork
    planned = {task for route in routes[: len(mission.robots)] for task in route} if teamwork.resources else set()
    for name, users, slots in zip(teamwork.resources, teamwork.users, teamwork.slots):
        queued = sorted(task for route in routes[slots.start : slots.stop] for task in route)
        if queued != [task for task in users if task in planned]:
            yield f"the slots of {shown(name)} must hold each of its planned users once, and no other task"


def _time_tasks(mission: Mission, tours: list[_Tour], slots: Routes, given: _Given) -> dict[int, Step]:
    """A group is one node of the graph, under its first task. So its tasks get one start.

    Times are summed from the mission's beginning: at Unix times, each sum would round by 2e-7 s.
    """
    teamwork, zero = mission._teamwork, beginning(mission)
    visits = {visit.task: (tour.robot, visit) for tour in tours for visit in tour.visits}
    waits = {task: [wait for wait in teamwork.waits[task] if wait[0] in visits] for task in visits}
    released = {task: given.released.get(mission.tasks[task].name, 0.0) for task in visits}
    for route, free in zip(slots, teamwork.free_times(given.held)):
        for task in route[:1]:
            released[task] = max(released[task], free)
        for previous, task in pairwise(route):
            waits[task].append((previous, 0.0))
    graph = TopologicalSorter[int]()
    for task, (_, visit) in visits.items():
        before = [other for other, _ in waits[task]] + ([] if visit.previous is None else [visit.previous])
        graph.add(teamwork.members(task)[0], *(teamwork.members(other)[0] for other in before))
    finishes: dict[int, float] = {}
    steps: dict[int, Step] = {}
    for members in map(teamwork.members, graph.static_order()):
        awaited = [finishes[other] + gap for task in members for other, gap in waits[task]]
        start = ready = max(awaited + [released[task] - zero for task in members])
        for task in members:
            robot, visit = visits[task]
            free = robot.available_at - zero if visit.previous is None else finishes[visit.previous]
            set_off = max(free, ready) if robot.name in given.no_drive_ahead else free
            start = max(start, set_off + visit.way.time, (mission.tasks[task].earliest_start or 0.0) - zero)
        for task in members:
            finishes[task] = start + visits[task][1].work.time
            steps[task] = Step(mission.tasks[task].name, zero + start, zero + finishes[task])
    return steps


def _node_name(mission: Mission, task: int) -> str:
    group = mission.tasks[task].together
    return shown(mission.tasks[task].name) if group is None else f"the group {shown(group)}"
