"""One robot's route with what each part of it takes, and the rules for its battery and its load."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from cbm_pop_planner.model.effort import Effort, exit_position, travel_of
from cbm_pop_planner.model.errors import number, shown
from cbm_pop_planner.model.mission import Charger, Mission, Robot, Task
from cbm_pop_planner.model.plan import Charges


class Visit(NamedTuple):
    """A task or a charging stop. The work of a stop takes negative energy."""

    node: int
    """Its index in the routes."""
    previous: int | None
    stop: Task | Charger
    way: Effort
    work: Effort


class Tour:
    """A route that is not empty."""

    def __init__(self, mission: Mission, robot: Robot, route: Sequence[int], charges: Charges = ()) -> None:
        travel, tasks, count = travel_of(mission, robot), mission.tasks, len(mission.tasks)
        stops = [tasks[node] if node < count else mission.chargers[charges[node - count].charger] for node in route]
        travel.prepare(stops)
        self._mission, self._travel, self.robot, self.route = mission, travel, robot, route
        self.visits: list[Visit] = []
        previous, left_at = None, robot.position
        for node, stop in zip(route, stops):
            if node < count and (previous is None or previous < count):
                way = travel.setup(tasks, previous, node)
            else:  # the setup matrices have no entries for chargers
                way = travel.drive(left_at, stop.position)
            if isinstance(stop, Task):
                work = travel.work(stop)
            else:
                energy = charges[node - count].energy
                work = Effort(energy / stop.rate, 0.0, -energy)
            self.visits.append(Visit(node, previous, stop, way, work))
            previous, left_at = node, exit_position(stop)
        self.home = travel.way_home(stops[-1])

    def total(self) -> Effort:
        parts = [self.home, *(part for visit in self.visits for part in (visit.way, visit.work))]
        return Effort(*map(sum, zip(*parts)))

    def batteries(self) -> Iterator[tuple[float, float]]:
        """For each visit, the energy on arriving and on leaving."""
        left = self.robot._initial_energy
        for visit in self.visits:
            arrived = left - visit.way.energy
            left = arrived - visit.work.energy
            yield arrived, left

    def loads(self, aboard: float, unloads: Mapping[str, float]) -> Iterator[float]:
        """What is aboard after each visit. `unloads` gives, by task, what it sets down of the load at the start."""
        change = self._mission._loads.change
        for visit in self.visits:
            if isinstance(visit.stop, Task):
                aboard += change[visit.node] - unloads.get(visit.stop.name, 0.0)
            yield aboard

    def rescue(self) -> float:
        """The energy that it keeps at its end, to reach a charger from there."""
        if self.robot.end_position is not None:
            return 0.0
        return self._travel.rescue(exit_position(self.visits[-1].stop), self._mission.chargers)

    def battery_fault(self, tolerance: float) -> str | None:
        """The first rule that its battery breaks."""
        robot, name = self.robot, shown(self.robot.name)
        if robot._initial_energy == math.inf:
            charges = any(isinstance(visit.stop, Charger) for visit in self.visits)
            return f"{name} charges, but its battery is unlimited" if charges else None
        if not self._mission.chargers and robot.battery is None and not robot.reserve:
            used, full = self.total().energy, robot._full_energy
            over = f"{name} uses {number(used, full)} energy, over its capacity of {number(full, used)}"
            return over if used > full + tolerance else None
        for visit, (arrived, left) in zip(self.visits, self.batteries()):
            if fault := self._level_fault(visit, arrived, left, tolerance):
                return f"{name} {fault}"
        if (at_home := left - self.home.energy) < robot.reserve - tolerance:
            return f"{name} gets to its end_position {_below(at_home, robot.reserve)}"
        if (rescue := self.rescue()) == math.inf:
            return f"{name} ends where it has no way to a charger"
        if left - rescue < robot.reserve - tolerance:
            return f"{name} would get from its last step to the nearest charger {_below(left - rescue, robot.reserve)}"
        return None

    def payload_fault(self, aboard: float, unloads: Mapping[str, float], tolerance: float) -> str | None:
        payload = self.robot.payload
        if payload is None:
            return None
        for visit, load in zip(self.visits, self.loads(aboard, unloads)):
            if load > payload + tolerance:
                carried = f"carries {number(load, payload)} after {shown(visit.stop.name)}"
                return f"{shown(self.robot.name)} {carried}, over its payload of {number(payload, load)}"
        return None

    def _level_fault(self, visit: Visit, arrived: float, left: float, tolerance: float) -> str | None:
        robot, stop = self.robot, visit.stop
        if isinstance(stop, Task):
            is_low = left < robot.reserve - tolerance
            return f"finishes {shown(stop.name)} {_below(left, robot.reserve)}" if is_low else None
        floor = 0.0 if visit.previous is None and robot._initial_energy < robot.reserve else robot.reserve
        if arrived < floor - tolerance:
            return f"gets to the charger {shown(stop.name)} {_below(arrived, floor)}"
        if left > (full := robot._full_energy) + tolerance:
            return f"charges to {number(left, full)} at {shown(stop.name)}, over its capacity of {number(full, left)}"
        return None


def _below(energy: float, reserve: float) -> str:
    limit = f"its reserve of {number(reserve, energy)}" if reserve else "an empty battery"
    return f"with {number(energy, reserve)} energy, below {limit}"
