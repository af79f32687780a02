"""Batteries and chargers in a replan: what each robot begins with, and where it may charge."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cbm_pop_planner.model import effort
from cbm_pop_planner.model.evaluation import TOLERANCE
from cbm_pop_planner.model.mission import Charger, Mission, Robot, Task
from cbm_pop_planner.model.plan import Charge, Charges, Routes
from cbm_pop_planner.model.tours import Tour
from cbm_pop_planner.model.values import Position
from cbm_pop_planner.replanning.situation import ChargerState, Situation

_JUST_ABOVE = 1000 * TOLERANCE


def open_chargers(mission: Mission, states: Mapping[str, ChargerState]) -> tuple[Charger, ...]:
    """A charger is closed to some robots by a skill that only the others get."""
    chargers = []
    for charger in mission.chargers:
        state = states.get(charger.name)
        if state is None:
            chargers.append(charger)
        elif state.slots:
            skills = [_pass_for(mission, charger.name)] * bool(state.barred)
            chargers.append(replace(charger, slots=state.slots, requires=(*charger.requires, *skills)))
    return tuple(chargers)


def _pass_for(mission: Mission, charger: str) -> str:
    return f"may use charger {mission._charger_index[charger] + 1}"


def with_battery(mission: Mission, robot: Robot, battery: float | None, situation: Situation) -> Robot:
    """The robot as it begins a replan of the mission, with that much energy left."""
    if battery is None or (mission.chargers and robot._initial_energy == math.inf):
        return robot
    if not mission.chargers and not robot.reserve:
        return replace(robot, capacity=battery, battery=None)  # which the plain search can plan
    states = situation.chargers
    passes = [_pass_for(mission, name) for name, s in states.items() if s.barred and robot.name not in s.barred]
    if passes or battery != robot._initial_energy:
        robot = replace(robot, battery=min(battery, robot._full_energy), skills=(*robot.skills, *passes))
    travel, usable = effort.travel_of(mission, robot), list(filter(robot.can_use, open_chargers(mission, states)))
    kept = min(robot.reserve + _kept_for_later(mission, travel, usable, situation), robot._full_energy)
    may_use_reserve = usable and robot.reserve <= robot._initial_energy and not situation.is_only_planned
    if may_use_reserve and not _can_finish(travel, usable, kept):
        return _sent_to_charge(robot, travel.rescue(robot.position, usable), kept)
    return robot if kept == robot.reserve else replace(robot, reserve=kept)


def _kept_for_later(
    mission: Mission, travel: effort.RobotTravel, usable: Sequence[Charger], situation: Situation
) -> float:
    """The energy that a robot needs after the plan's end, where the plan's own rules do not see to that."""
    robot = travel.robot
    if robot.end_position is not None:
        ends = [robot.end_position] * situation.standing
    elif not usable and any(map(robot.can_use, mission.chargers)):
        # Its chargers are all out. Wherever it ends, it must be able to reach one that is put back.
        ends = [end for task in mission.tasks if robot.can_do(task) and (end := effort.exit_position(task))]
    else:
        return 0.0
    return max(filter(math.isfinite, (travel.rescue(end, usable or mission.chargers) for end in ends)), default=0.0)


def _can_finish(travel: effort.RobotTravel, usable: Sequence[Charger], reserve: float) -> bool:
    """Whether the robot can get to a charger, or home, with that much left."""
    robot = travel.robot
    home = math.inf if robot.end_position is None else travel.drive(robot.position, robot.end_position).energy
    return robot._initial_energy - min(travel.rescue(robot.position, usable), home) >= reserve - TOLERANCE


def _sent_to_charge(robot: Robot, way: float, reserve: float) -> Robot:
    """A robot that must use some of its reserve to reach a charger, which only one that begins below it may.

    That one may go down to 0. So its levels are counted from what it will have at the nearest charger.
    """
    floor = min(max(robot._initial_energy - way, 0.0), robot.reserve)
    battery, full = robot._initial_energy - floor, robot._full_energy - floor
    reserve = min(max(reserve - floor, battery + _JUST_ABOVE), full)
    return replace(robot, capacity=robot.capacity and full, battery=battery, reserve=reserve)


def leaving_a_charger(mission: Mission, robot: Robot, tasks: Sequence[Task]) -> Robot:
    """Setup matrices say nothing of the ways from a charger, so their first rows become those of the drives."""
    travel, matrices = effort.travel_of(mission, robot), dict[str, Any]()
    for key, part in (("setup_time", "time"), ("setup_cost", "cost")):
        if (matrix := getattr(robot, key)) is not None:
            drives = [getattr(travel.drive(robot.position, task.position), part) for task in tasks]
            matrices[key] = np.vstack([drives, matrix[1:]])
    return replace(robot, **matrices) if matrices else robot


def stretch_energy(
    travel: effort.RobotTravel,
    origin: Position | None,
    visits: Iterable[Task | Charger],
    chargers: Sequence[Charger],
    *,
    standing: bool = False,
) -> float:
    """What a robot needs up to the first charger among the visits, or else to get home or to one of `chargers`.

    In a standing mission it must be able to get from its home to a charger too.
    """
    energy = 0.0
    for visit in visits:
        energy += travel.drive(origin, visit.position).energy
        if isinstance(visit, Charger):
            return energy
        energy, origin = energy + travel.work(visit).energy, effort.exit_position(visit)
    home = travel.robot.end_position
    if home is None:
        return energy + travel.rescue(origin, chargers)
    onward = travel.rescue(home, chargers) if standing else 0.0
    return energy + travel.drive(origin, home).energy + (onward if math.isfinite(onward) else 0.0)


def refitted(mission: Mission, routes: Routes, charges: Charges) -> Charges:
    """The same stops, with the amounts that robots will really take: at least enough, and no more than fits."""
    fitted, count = list(charges), len(mission.tasks)
    for robot, route in zip(mission.robots, routes):
        visits = Tour(mission, robot, route, charges).visits if any(node >= count for node in route) else []
        travel, level = effort.travel_of(mission, robot), robot._initial_energy
        for place, visit in enumerate(visits):
            level -= visit.way.energy
            if isinstance(visit.stop, Task):
                level -= visit.work.energy
                continue
            onward = (later.stop for later in visits[place + 1 :])
            needed = robot.reserve + stretch_energy(travel, visit.stop.position, onward, mission.chargers)
            target = min(max(needed, level - visit.work.energy), robot._full_energy)
            fitted[visit.node - count] = Charge(charges[visit.node - count].charger, target - level)
            level = target
    return tuple(fitted)
