"""What a robot's map allows it to do about one task, whatever else its route holds."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cbm_pop_planner.model.effort import Effort, RobotTravel, exit_position, travel_of
from cbm_pop_planner.model.errors import number, shown
from cbm_pop_planner.model.locations import Locations
from cbm_pop_planner.model.mission import Mission, Robot, Task
from cbm_pop_planner.model.positions import Position, place_of

_NOTHING = Effort(0.0, 0.0, 0.0)


class Reach:
    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._usable: dict[str, NDArray[np.bool_]] = {}

    def obstacle(self, robot: Robot, task: int) -> str | None:
        """Why the robot's map rules the task out, if it does, with the place."""
        travel = travel_of(self._mission, robot)
        if travel.map is None or robot.position is None:
            return None
        if travel.map.is_metric:
            usable = all(part.time < np.inf for part in self.least_efforts(robot, task))
        else:
            usable = self._usable_on_table(robot)[task]
        if usable:
            return None
        return f"on the map {shown(robot.map)} of {shown(robot.name)}, {_why_not(travel, self._mission.tasks[task])}"

    def least_efforts(self, robot: Robot, index: int) -> tuple[Effort, Effort, Effort]:
        """No route takes less to get to the task, to do it, and to get home from it."""
        travel, task = travel_of(self._mission, robot), self._mission.tasks[index]
        if travel.map is None or travel.map.is_metric or robot.position is None:
            return travel.drive(robot.position, task.position), travel.work(task), travel.way_home(task)
        # A table may offer short cuts through other tasks, or chargers.
        locations, own = self._locations, self._mission._robot_index[robot.name]
        origins = np.append(locations.exit, locations.chargers)
        origins[index] = locations.start[own]
        way_in = locations.efforts(own, origins, locations.entry[index]).min(axis=1)
        return Effort(*way_in.tolist()), travel.work(task), _NOTHING

    def _usable_on_table(self, robot: Robot) -> NDArray[np.bool_]:
        if robot.name not in self._usable:
            self._usable[robot.name] = self._locations.usable(self._mission._robot_index[robot.name])
        return self._usable[robot.name]

    @cached_property
    def _locations(self) -> Locations:
        return Locations(self._mission)


def _why_not(travel: RobotTravel, task: Task) -> str:
    assert travel.map is not None
    start, end, left_at = travel.robot.position, travel.robot.end_position, exit_position(task)
    stops = (("", task.position), ("", task.end_position), ("the robot's position ", start), ("the robot's end ", end))
    for label, position in stops:
        if position is not None and (obstacle := travel.map.obstacle(position)):
            return f"{label}{_spelled(position)} {obstacle}"
    if travel.meters(task.position, left_at) == np.inf:
        return f"there is no way from {_spelled(task.position)} to {_spelled(left_at)}"
    if travel.meters(start, task.position) == np.inf:
        return f"{_spelled(task.position)} is cut off: there is no way to it from {_spelled(start)}"
    return f"there is no way from {_spelled(left_at)} to the robot's end {_spelled(end)}"


def _spelled(position: Position | None) -> str:
    assert position is not None
    point = f"({', '.join(map(number, position))})"
    return point if place_of(position) is None else f"{shown(place_of(position))} at {point}"
