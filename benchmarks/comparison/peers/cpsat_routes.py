"""CP-SAT on routing with tasks that start together, from the auction's plan if that is complete.

Like robots share one set of arcs and one routes constraint, so the model has no symmetry among them. The tasks of a
group share their start, and as each takes time, no robot can have two of them.
"""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any

from ortools.sat.python import cp_model

from comparison.peers import Job, Routes, Trace
from comparison.peers.cpsat import search

SCALE = 1000  # it counts in integers; times are rounded up, so that what it calls feasible is
DEPOT = -1

Entry = dict[str, Any]
Arcs = dict[tuple[int, int], Any]


def solve(job: Job, trace: Trace) -> Routes:
    model, first = _Model(job["mission"]), job["start"]["routes"]
    if sum(map(len, first)) == len(job["mission"]["tasks"]):
        model.hint(first)
    solver = search(model.model, job, trace, SCALE)
    return model.routes(solver) if solver else list(first)


class _Model:
    def __init__(self, mission: Entry) -> None:
        self._mission, self._tasks, self.model = mission, mission["tasks"], cp_model.CpModel()
        fleets: dict[str, list[int]] = {}
        for index, robot in enumerate(mission["robots"]):
            fleets.setdefault(repr(robot | {"name": ""}), []).append(index)
        self._fleets = list(fleets.values())
        horizon = SCALE * 1_000_000
        self._makespan, self._costs = self.model.new_int_var(0, horizon, ""), list[Any]()
        groups = [task.get("together", task["name"]) for task in self._tasks]
        starts = {group: self.model.new_int_var(0, horizon, "") for group in groups}
        self._starts = [starts[group] for group in groups]
        self._durations = [_units(task["duration"]) for task in self._tasks]
        for task, start, duration in zip(self._tasks, self._starts, self._durations):
            latest = _units(task["deadline"]) - duration if "deadline" in task else horizon
            self.model.add_linear_constraint(start, _units(task.get("earliest_start", 0)), latest)
        self._visits: list[list[Any]] = [[] for _ in self._tasks]
        self._arcs = [self._add_fleet(mission["robots"][fleet[0]], len(fleet)) for fleet in self._fleets]
        for visits in self._visits:
            self.model.add_exactly_one(visits)
        self.model.minimize(self._makespan if mission["objective"] == "makespan" else sum(self._costs))

    def hint(self, routes: Routes) -> None:
        for fleet, arcs in zip(self._fleets, self._arcs):
            taken = {arc for robot in fleet for arc in pairwise([DEPOT, *routes[robot], DEPOT])}
            for arc, literal in arcs.items():
                self.model.add_hint(literal, arc in taken)

    def routes(self, solver: Any) -> Routes:
        routes: Routes = [[] for _ in self._mission["robots"]]
        for fleet, arcs in zip(self._fleets, self._arcs):
            taken = [arc for arc, literal in arcs.items() if solver.value(literal)]
            following = dict(taken)
            for robot, task in zip(fleet, (head for tail, head in taken if tail == DEPOT)):
                while task != DEPOT:
                    routes[robot].append(task)
                    task = following[task]
        return routes

    def _add_fleet(self, robot: Entry, count: int) -> Arcs:
        model, skills = self.model, set(robot.get("skills", ()))
        nodes = [DEPOT, *(k for k, task in enumerate(self._tasks) if skills.issuperset(task.get("requires", ())))]
        arcs = {(a, b): arc for a in nodes for b in nodes if a != b and (arc := self._add_arc(robot, a, b)) is not None}
        skips = []
        for task in nodes[1:]:
            self._visits[task].append(visited := model.new_bool_var(""))
            skips.append((task, task, ~visited))
        if arcs:
            number = {node: k for k, node in enumerate(nodes)}
            every = [*((a, b, literal) for (a, b), literal in arcs.items()), *skips]
            model.add_multiple_circuit([(number[a], number[b], literal) for a, b, literal in every])
            model.add(sum(literal for (a, _), literal in arcs.items() if a == DEPOT) <= count)
        return arcs

    def _add_arc(self, robot: Entry, tail: int, head: int) -> Any:
        origin = robot["position"] if tail == DEPOT else self._tasks[tail]["position"]
        target = robot["end_position"] if head == DEPOT else self._tasks[head]["position"]
        meters = self._meters(robot, origin, target)
        if meters is None or (DEPOT not in (tail, head) and self._starts[tail] is self._starts[head]):
            return None
        literal = self.model.new_bool_var("")
        free = 0 if tail == DEPOT else self._starts[tail] + self._durations[tail]
        arrival = free + _units(meters / robot.get("speed", 1))
        self.model.add(arrival <= (self._makespan if head == DEPOT else self._starts[head])).only_enforce_if(literal)
        if head == DEPOT and "deadline" in robot:
            self.model.add(arrival <= _units(robot["deadline"])).only_enforce_if(literal)
        self._costs.append(_units(meters) * literal)
        return literal

    def _meters(self, robot: Entry, origin: Any, target: Any) -> float | None:
        if "map" not in robot:
            return math.dist(origin, target)
        table = self._mission["maps"][robot["map"]]
        return table["meters"][table["places"].index(origin)][table["places"].index(target)]


def _units(value: float) -> int:
    return math.ceil(SCALE * value - 1e-6)
