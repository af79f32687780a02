"""From routes to semi-active schedules, in plain Python. The kernel's arithmetic is tested against this."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from cbm_pop_planner.model.errors import listed, number, shown
from cbm_pop_planner.model.mission import Charger, Mission, Task
from cbm_pop_planner.model.objective import objective_value as objective_value
from cbm_pop_planner.model.plan import Charge, Charges, Routes, Schedules
from cbm_pop_planner.model.slots import indexed_steps, slot_routes
from cbm_pop_planner.model.timing import Deadlock, Timing, Waits
from cbm_pop_planner.model.tours import Tour

TOLERANCE = 1e-6


@dataclass(frozen=True)
class Evaluation:
    """`faults` says which rules the routes break. Routes that cannot be timed have no schedules."""

    faults: tuple[str, ...]
    schedules: Schedules
    makespan: float = math.inf
    cost: float = math.inf


def routes_of(mission: Mission, schedules: Schedules) -> Routes:
    """The order of the steps in schedules, on each robot and each slot. Names that the mission lacks are skipped."""
    return robot_routes(mission, schedules) + slot_routes(mission, schedules)


def robot_routes(mission: Mission, schedules: Schedules) -> Routes:
    return tuple(tuple(node for node, _ in steps) for steps in indexed_steps(mission, schedules))


def charges_of(mission: Mission, schedules: Schedules) -> Charges:
    """The charging stops that go with `routes_of`."""
    index = mission._charger_index
    steps = (step for robot in mission.robots for step in schedules.get(robot.name, ())) if index else ()
    return tuple(Charge(index[step.charger], step.energy) for step in steps if step.charger and step.charger in index)


def evaluate(
    mission: Mission,
    routes: Routes,
    charges: Charges = (),
    *,
    no_drive_ahead: Collection[str] = (),
    released: Mapping[str, float] | None = None,
    held: Mapping[str, Sequence[float]] | None = None,
    held_chargers: Mapping[str, Sequence[float]] | None = None,
    aboard: Mapping[str, float] | None = None,
    unloads: Mapping[str, float] | None = None,
) -> Evaluation:
    """Time routes, one for each robot and then one for each slot. The robots' routes hold each index at most once.

    The other arguments say what a mission that is under way has left behind:

    - The robots in `no_drive_ahead` set off for a task only once its group waits for no predecessor, gap or slot. For a
      charger they queue on the spot.
    - `released` gives, by task, when a predecessor that is not in the mission has finished, with its gap.
    - `held` and `held_chargers` give, by name, until when steps that are not in the mission hold a slot each.
    - `aboard` gives, by robot, the load that it starts with, and `unloads`, by task, how much of that it sets down.
    """
    if faults := list(_slot_faults(mission, routes, charges)):
        return Evaluation(tuple(faults), {})
    index = mission._task_index
    not_before = {index[name]: time for name, time in (released or {}).items() if name in index}
    queued_behind = defaultdict(list)
    free_times = mission._teamwork.free_times(held or {}) + mission._charging.free_times(held_chargers or {})
    for route, free in zip(routes[len(mission.robots) :], free_times):
        for first in route[:1]:
            not_before[first] = max(not_before.get(first, 0.0), free)
        for previous, node in pairwise(route):
            queued_behind[node].append(previous)
    waits = Waits(not_before, queued_behind, no_drive_ahead)
    return _evaluate(mission, routes, charges, _Given(waits, aboard or {}, unloads or {}, TOLERANCE))


def evaluate_without_slots(
    mission: Mission, routes: Routes, charges: Charges, not_before: Mapping[int, float], tolerance: float
) -> Evaluation:
    """Time the robots' routes alone. The caller knows until when each step waits for its slots, and checks them.

    `tolerance` is for the battery of a robot that charges, as its amounts may have been rounded.
    """
    return _evaluate(mission, routes, charges, _Given(Waits(not_before, {}, ()), {}, {}, tolerance))


class _Given(NamedTuple):
    waits: Waits
    aboard: Mapping[str, float]
    unloads: Mapping[str, float]
    charging_tolerance: float


def _evaluate(mission: Mission, routes: Routes, charges: Charges, given: _Given) -> Evaluation:
    tours = [Tour(mission, robot, route, charges) for robot, route in zip(mission.robots, routes) if route]
    owners = {node: tour.robot.name for tour in tours for node in tour.route}
    faults = [fault for tour in tours for fault in _assignment_faults(mission, tour, owners)]
    faults += [*_group_faults(mission, owners), *_delivery_faults(mission, owners)]
    if faults:
        return Evaluation(tuple(faults), {})
    try:
        timing = Timing(mission, tours, given.waits)
    except Deadlock as deadlock:
        return Evaluation((f"the schedules deadlock: {deadlock}",), {})
    steps, makespan, cost = timing.steps, 0.0, 0.0
    for node, task in enumerate(mission.tasks):
        if task.deadline is not None and node in steps and steps[node].finish > task.deadline + TOLERANCE:
            faults.append(f"{shown(task.name)} finishes {_too_late(steps[node].finish, task.deadline)}")
        if task.due is not None and node in steps:
            cost += task.late_cost * timing.seconds_after(node, task.due)
    for tour in tours:
        end = steps[tour.route[-1]].finish + tour.home.time
        makespan, cost = max(makespan, end), cost + tour.total().cost
        faults += filter(None, _limit_faults(tour, end, given, given.charging_tolerance if charges else TOLERANCE))
    schedules = {robot.name: tuple([steps[node] for node in route]) for robot, route in zip(mission.robots, routes)}
    return Evaluation(tuple(faults), schedules, makespan, cost)


def _limit_faults(tour: Tour, end: float, given: _Given, energy_tolerance: float) -> Iterator[str | None]:
    robot = tour.robot
    yield tour.battery_fault(energy_tolerance)
    yield tour.payload_fault(given.aboard.get(robot.name, 0.0), given.unloads, TOLERANCE)
    if robot.deadline is not None and end > robot.deadline + TOLERANCE:
        yield f"{shown(robot.name)} ends {_too_late(end, robot.deadline)}"


def _too_late(moment: float, deadline: float) -> str:
    return f"at {number(moment, deadline)} s, after its deadline of {number(deadline, moment)} s"


def _assignment_faults(mission: Mission, tour: Tour, planned: Collection[int]) -> Iterator[str]:
    robot, before = shown(tour.robot.name), None
    for node, _, stop, way, work in tour.visits:
        if isinstance(stop, Charger) and not tour.robot.can_use(stop):
            yield f"{robot} cannot use {_spelled(stop)}"
        elif isinstance(stop, Charger) and not -math.inf < work.energy < 0:
            yield f"{robot} must charge an amount above 0 at {shown(stop.name)}"
        elif isinstance(stop, Task) and not tour.robot.can_do(stop):
            yield f"{robot} cannot do {shown(stop.name)}"
        elif math.inf in way:
            yield f"{robot} cannot get from {'its start' if before is None else _spelled(before)} to {_spelled(stop)}"
        elif math.inf in work:
            yield f"{robot} cannot get from the position of {shown(stop.name)} to its end_position"
        if isinstance(stop, Task) and stop.after and (missing := mission._teamwork.missing_predecessor(node, planned)):
            yield f"{shown(stop.name)} waits for {shown(missing)}, which is not planned"
        before = stop
    if math.inf in tour.home:
        yield f"{robot} cannot get from {_spelled(tour.visits[-1].stop)} to its end_position"


def _spelled(stop: Task | Charger) -> str:
    return shown(stop.name) if isinstance(stop, Task) else f"the charger {shown(stop.name)}"


def _group_faults(mission: Mission, owners: Mapping[int, str]) -> Iterator[str]:
    teamwork, tasks = mission._teamwork, mission.tasks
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


def _delivery_faults(mission: Mission, owners: Mapping[int, str]) -> Iterator[str]:
    passed_over = mission._teamwork.passed_over(owners)
    for pickup, delivery in mission._loads.pairs:
        if delivery not in passed_over and owners.get(pickup) != owners.get(delivery):
            first, second = (shown(mission.tasks[task].name) for task in (pickup, delivery))
            if pickup in owners and delivery in owners:
                yield f"{shown(owners[delivery])} has {second}, which delivers {first} of {shown(owners[pickup])}"
            else:
                yield f"{second} delivers {first}, but only {first if pickup in owners else second} is planned"


def _slot_faults(mission: Mission, routes: Routes, charges: Charges) -> Iterator[str]:
    teamwork, count = mission._teamwork, len(mission.tasks)
    planned = {node for route in routes[: len(mission.robots)] for node in route}
    stops = {node: charges[node - count].charger for node in sorted(planned) if count <= node < count + len(charges)}
    if max(planned, default=-1) >= count + len(charges) or not set(stops.values()) <= set(range(len(mission.chargers))):
        yield "the routes have a charging stop with no charger"
        return

    def queued(slots: range) -> list[int]:
        return sorted(node for route in routes[slots.start : slots.stop] for node in route)

    for name, users, slots in zip(teamwork.resources, teamwork.users, teamwork.slots):
        if queued(slots) != [task for task in users if task in planned]:
            yield f"the slots of {shown(name)} must hold each of its planned users once, and no other task"
    for index, (charger, slots) in enumerate(zip(mission.chargers, mission._charging.slots)):
        if queued(slots) != [node for node, used in stops.items() if used == index]:
            yield f"the slots of {_spelled(charger)} must hold each of its stops once, and nothing else"
