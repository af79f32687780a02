"""A mission's travel as arrays, for whatever needs many ways at once. `effort` has the same one way at a time."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from cbm_pop_planner.model.effort import exit_position
from cbm_pop_planner.model.maps.base import Floats, Indices, Map, in_space
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.positions import Position, place_of

NOWHERE = 0  # the location of whatever has no position, such as the end of an open route: 0 m from everything
STRAIGHT = -1  # in place of a table's index


class Locations:
    """Equal positions are one location, and robots on equal maps share one table. Straight lines need no table.

    `entry` and `exit` give each task's locations, `start` and `end` each robot's, `chargers` each charger's, and
    `points` their coordinates. Each of the `tables` has the metres from a row to a column, and infinity for no way.
    `table_of` goes by robot.
    """

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._positions: list[Position] = [(0.0, 0.0, 0.0)]
        self._numbers: dict[tuple[Position, str | None], int] = {}
        self.entry = self._number(task.position for task in mission.tasks)
        self.exit = self._number(map(exit_position, mission.tasks))
        self.start = self._number(robot.position for robot in mission.robots)
        self.end = self._number(robot.end_position for robot in mission.robots)
        self.chargers = self._number(charger.position for charger in mission.chargers)
        self.points = np.array([self._positions[NOWHERE], *(point for point, _ in self._numbers)])
        used = [None if robot.position is None else mission.map_of(robot) for robot in mission.robots]
        self._maps = [each for each in dict.fromkeys(used) if each is not None]
        self.table_of = [STRAIGHT if each is None else self._maps.index(each) for each in used]
        self.tables = [self._table(index, each) for index, each in enumerate(self._maps)]

    def meters(self, robot: int, origins: Indices | int, targets: Indices | int) -> Floats:
        """Between locations, for the robot of this index. Origins and targets are broadcast against each other."""
        if self.table_of[robot] != STRAIGHT:
            return np.asarray(self.tables[self.table_of[robot]][origins, targets])
        squares = sum((axis[origins] - axis[targets]) ** 2 for axis in self.points.T)
        travels = self.start[robot] != NOWHERE
        return np.asarray(np.sqrt(squares) * ((origins != NOWHERE) & travels & (targets != NOWHERE)))

    def efforts(self, robot: int, origins: Indices | int, targets: Indices | int) -> Floats:
        """The time, cost and energy of driving, on the first axis. All three are infinite where there is no way."""
        own, meters = self._mission.robots[robot], self.meters(robot, origins, targets)
        with np.errstate(invalid="ignore"):  # no way, at a rate of zero
            efforts = np.multiply.outer((1 / own.speed, own.cost_per_meter, own.energy_per_meter), meters)
        if own.time_per_leg:
            efforts[0] += own.time_per_leg * (meters > 0)
        return efforts if self.table_of[robot] == STRAIGHT else np.where(meters < np.inf, efforts, np.inf)

    def is_metric(self, robot: int) -> bool:
        """Whether no detour is shorter than the direct way, but for rounding. A user's table does not promise it."""
        return self.table_of[robot] == STRAIGHT or self._maps[self.table_of[robot]].is_metric

    def usable(self, robot: int) -> NDArray[np.bool_]:
        """For each task, False if the robot's map keeps it from the task whatever the route."""
        if self.table_of[robot] == STRAIGHT:
            return np.ones(len(self.entry), dtype=bool)
        ways = self.tables[self.table_of[robot]] < np.inf
        start, end = self.start[robot], self.end[robot]
        if self.is_metric(robot):
            return np.asarray(ways[start, self.entry] & ways[self.entry, self.exit] & ways[self.exit, end])
        # A table may have no way from the start to a task, and still one through others.
        carried = ways[self.entry, self.exit]
        ways[NOWHERE] = ways[:, NOWHERE] = False
        homeward = _connected(ways.T, end)[self.exit] if end != NOWHERE else True
        return np.asarray(_connected(ways, start)[self.entry] & carried & homeward)

    def _number(self, positions: Iterable[Position | None]) -> Indices:
        numbers = []
        for position in positions:
            if position is None:
                numbers.append(NOWHERE)
                continue
            # Two places may have the same coordinates, as on two floors, and lie far apart in a table.
            numbers.append(self._numbers.setdefault((in_space(position), place_of(position)), len(self._positions)))
            if numbers[-1] == len(self._positions):
                self._positions.append(position)
        return np.array(numbers, dtype=np.intp)

    def _table(self, index: int, map_: Map) -> Floats:
        """Only the locations that this map's robots may visit are measured: a drone's tasks are not on the floor."""
        users = [robot for robot, table in enumerate(self.table_of) if table == index]
        robots = [self._mission.robots[robot] for robot in users]
        doable = [k for k, task in enumerate(self._mission.tasks) if any(robot.can_do(task) for robot in robots)]
        usable = [k for k, each in enumerate(self._mission.chargers) if any(robot.can_use(each) for robot in robots)]
        parts = [self.entry[doable], self.exit[doable], self.start[users], self.end[users], self.chargers[usable]]
        visited = np.setdiff1d(np.concatenate(parts), [NOWHERE])
        positions = [self._positions[location] for location in visited]
        table = np.full((len(self._positions),) * 2, np.inf)
        table[np.ix_(visited, visited)] = map_.distances(positions, positions)
        table[NOWHERE] = table[:, NOWHERE] = 0.0
        np.fill_diagonal(table, 0.0)
        return table


def _connected(ways: NDArray[np.bool_], source: int) -> NDArray[np.bool_]:
    """The locations to which some chain of ways leads from the source."""
    reached = np.zeros(len(ways), dtype=bool)
    newest = np.arange(len(ways)) == source
    while newest.any():
        reached |= newest
        newest = ways[newest].any(axis=0) & ~reached
    return reached
