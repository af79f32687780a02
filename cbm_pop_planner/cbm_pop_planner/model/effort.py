"""What driving and working take from a robot, and where its ways lead. `locations` has the same as arrays."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from cbm_pop_planner.model.maps.base import Map, Path, in_space
from cbm_pop_planner.model.mission import Charger, Mission, Robot, Task
from cbm_pop_planner.model.positions import Pose, Position, place_of, yaw_of
from cbm_pop_planner.model.values import PerRobot


class Effort(NamedTuple):
    time: float
    cost: float
    energy: float


NO_WAY = Effort(math.inf, math.inf, math.inf)


class RobotTravel(NamedTuple):
    """How one robot gets about: on its map, or with none in straight lines. A missing position is 0 m from anywhere."""

    robot: Robot
    map: Map | None = None

    def meters(self, origin: Position | None, target: Position | None) -> float:
        if self.robot.position is None or origin is None or target is None:
            return 0.0
        return straight_line(origin, target) if self.map is None else self.map.distance(origin, target)

    def drive(self, origin: Position | None, target: Position | None) -> Effort:
        robot, meters = self.robot, self.meters(origin, target)
        if meters == math.inf:
            return NO_WAY
        time = meters / robot.speed + (robot.time_per_leg if meters else 0.0)
        return Effort(time, meters * robot.cost_per_meter, meters * robot.energy_per_meter)

    def setup(self, tasks: Sequence[Task], previous: int | None, task: int) -> Effort:
        """The way into a task from the one before, or from the robot's start. Impossible ways are infinite."""
        robot = self.robot
        way = self.drive(robot.position if previous is None else exit_position(tasks[previous]), tasks[task].position)
        if way is NO_WAY or (robot.setup_time is None and robot.setup_cost is None):
            return way
        entry = 0 if previous is None else previous + 1, task
        time = way.time if robot.setup_time is None else float(robot.setup_time[entry])
        return Effort(time, way.cost if robot.setup_cost is None else float(robot.setup_cost[entry]), way.energy)

    def work(self, task: Task) -> Effort:
        """The task itself, with the drive to its end position."""
        time, cost, energy = self.drive(task.position, task.end_position)
        return Effort(
            time + _share(task.duration, self.robot),
            cost + _share(task.energy if task.cost is None else task.cost, self.robot),
            energy + _share(task.energy, self.robot),
        )

    def way_home(self, last: Task | Charger) -> Effort:
        return self.drive(exit_position(last), self.robot.end_position)

    def rescue(self, position: Position | None, chargers: Sequence[Charger]) -> float:
        """The energy to the nearest charger that it can use, or 0 if it can use none."""
        ways = (self.drive(position, charger.position) for charger in chargers if self.robot.can_use(charger))
        return min((way.energy for way in ways), default=0.0)

    def prepare(self, route: Sequence[Task | Charger]) -> None:
        """Have the map measure all of a route's legs at once."""
        if self.map is not None and self.robot.position is not None:
            visited = (position for task in route for position in (task.position, task.end_position))
            stops = [stop for stop in (self.robot.position, *visited, self.robot.end_position) if stop is not None]
            self.map.prepare(stops[:-1], stops[1:])

    def path(self, origin: Position, target: Position) -> Path:
        """The points of the way, with both ends."""
        return (origin, target) if self.map is None else self.map.path(origin, target)

    def position_after(self, origin: Position, target: Position, seconds: float) -> Position:
        """Where the robot is on its path, so long after it set off. Its time for the leg is spread over the way."""
        time = self.drive(origin, target).time
        if seconds <= 0 or time in (0, math.inf):
            return origin
        return target if seconds >= time else _along(self.path(origin, target), seconds / time)

    def goal(self, position: Position) -> Position:
        """Where to send the robot: there, or to the nearest spot that its map leaves free."""
        spot = position if self.map is None else self.map.goal(position)
        if spot is position or not isinstance(position, Pose):
            return spot
        return Pose(spot, place=place_of(position), yaw=yaw_of(position))


def travel_of(mission: Mission, robot: Robot) -> RobotTravel:
    return RobotTravel(robot, mission.map_of(robot))


def setup(mission: Mission, robot: Robot, previous: int | None, task: int) -> Effort:
    return travel_of(mission, robot).setup(mission.tasks, previous, task)


def exit_position(task: Task | Charger) -> Position | None:
    return task.position if task.end_position is None else task.end_position


def straight_line(a: Position, b: Position) -> float:
    return math.dist(a, b) if len(a) == len(b) else math.dist(in_space(a), in_space(b))


def shares_of(path: Path) -> list[float]:
    """How much of a path's length lies before each of its points, from 0 to 1."""
    covered = list(accumulate((straight_line(a, b) for a, b in pairwise(path)), initial=0.0))
    return [meters / covered[-1] if meters < covered[-1] else 1.0 for meters in covered]


def _along(path: Path, share: float) -> Position:
    for (a, b), (before, after) in zip(pairwise(path), pairwise(shares_of(path))):
        if before <= share < after:
            part = (share - before) / (after - before)
            return tuple(x + (y - x) * part for x, y in zip(in_space(a), in_space(b)))
    return path[-1]


def _share(value: PerRobot, robot: Robot) -> float:
    return value if isinstance(value, int | float) else value.get(robot.name, 0.0)
