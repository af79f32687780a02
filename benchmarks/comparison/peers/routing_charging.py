"""OR-Tools routing, with guided local search, on like robots with time windows, loads and partial recharging.

Each charger is some optional nodes, each of which gives a fixed share of the battery in a fixed time. Free amounts need
side constraints, which the solver's move filters do not see: it then finds no plan even for ten tasks. Tasks are
optional too, at a high price, as so few robots would leave it without a first plan.
The mission must have plugs for all.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from ortools.constraint_solver import pywrapcp

from comparison.peers import Job, Routes, Trace
from comparison.peers.routing import guided_local_search

SCALE = 1000  # it counts in integers; times and energies are rounded up, so that what it calls feasible is
SHARES = (1, 1, 0.7, 0.5, 0.3, 0.15)  # of a battery, for each charger's nodes
LEFT_OUT = 1000 * SCALE


def solve(job: Job, trace: Trace) -> Routes:
    model = _Model(job["mission"])
    routing = model.routing

    def on_solution() -> None:
        if all(routing.NextVar(index).Value() != index for index in model.task_indices):
            trace.record(routing.CostVar().Min() / SCALE)

    routing.AddAtSolutionCallback(on_solution)
    parameters = guided_local_search(routing, job)
    trace.start()
    found = routing.SolveWithParameters(parameters)
    routes = [model.route(found, robot, trace.charges) if found else [] for robot in range(routing.vehicles())]
    tasks = len(model.task_indices)
    plugs = [  # each robot has its own on every charger
        [step for step in route if step >= tasks and trace.charges[step - tasks][0] == charger]
        for charger in range(len(job["mission"]["chargers"]))
        for route in routes
    ]
    return routes + plugs


class _Model:
    """Nodes are the depot, then the tasks, then the stops."""

    def __init__(self, mission: dict[str, Any]) -> None:
        self._robot, self._tasks = robot, tasks = mission["robots"][0], mission["tasks"]
        stops = [
            dict(charger=k, position=charger["position"], gives=gives, duration=gives / charger["rate"])
            for k, charger in enumerate(mission["chargers"])
            for gives in (share * robot["capacity"] for share in SHARES)
        ]
        self._nodes: list[dict[str, Any]] = [robot, *tasks, *stops]
        self._manager = pywrapcp.RoutingIndexManager(len(self._nodes), len(mission["robots"]), 0)
        self.routing = routing = pywrapcp.RoutingModel(self._manager)
        indices = [self._manager.NodeToIndex(node) for node in range(1, len(self._nodes))]
        self.task_indices = indices[: len(tasks)]
        points = np.array([node["position"] for node in self._nodes], dtype=float)
        self._meters = np.linalg.norm(points[:, None] - points, axis=2)
        routing.SetArcCostEvaluatorOfAllVehicles(self._register(self._meters))
        loads = routing.RegisterUnaryTransitVector([round(node.get("load", 0)) for node in self._nodes])
        routing.AddDimension(loads, 0, round(robot["payload"]), True, "load")
        used = self._add("used", self._meters * robot["energy_per_meter"] - self._column("gives"), robot["capacity"])
        clock = self._add("time", self._meters / robot.get("speed", 1) + self._column("duration"), robot["deadline"])
        for index, node in zip(indices, self._nodes[1:]):
            routing.AddDisjunction([index], 0 if "charger" in node else LEFT_OUT)
            if "charger" in node:  # the slack lets it take a battery for emptier than it is, so none overflows
                used.CumulVar(index).SetMin(int(SCALE * node["gives"]))
            else:
                window = node.get("earliest_start", 0), node["deadline"] - node.get("duration", 0)
                clock.CumulVar(index).SetRange(*(round(SCALE * moment) for moment in window))

    def route(self, found: Any, robot: int, charges: list[tuple[int, float]]) -> list[int]:
        """Adds its stops to `charges`. One that finds the battery full is dropped."""
        route, index, previous, used = [], self.routing.Start(robot), 0, 0.0
        while not self.routing.IsEnd(index := found.Value(self.routing.NextVar(index))):
            node = self._manager.IndexToNode(index)
            used, previous = used + self._meters[previous, node] * self._robot["energy_per_meter"], node
            if node <= len(self._tasks):
                route.append(node - 1)
            elif energy := min(used, self._nodes[node]["gives"]):
                route.append(len(self._tasks) + len(charges))
                charges.append((self._nodes[node]["charger"], energy))
                used -= energy
        return route

    def _column(self, key: str) -> Any:
        return np.array([[node.get(key, 0)] for node in self._nodes])

    def _register(self, matrix: Any) -> int:
        return int(self.routing.RegisterTransitMatrix(np.ceil(SCALE * matrix - 1e-6).astype(int).tolist()))

    def _add(self, name: str, transits: Any, most: float) -> Any:
        self.routing.AddDimension(self._register(transits), int(SCALE * most), int(SCALE * most), True, name)
        return self.routing.GetDimensionOrDie(name)
