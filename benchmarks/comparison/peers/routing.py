"""OR-Tools routing on the balanced missions, with guided local search from the auction's plan.

It minimises cost plus makespan, weighted so that the sum is tangent to their product at that plan, and keeps the plan
with the least product that it passes. Nodes are the tasks, then the robots' starts, then one common end.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from comparison.peers import Job, Routes, Trace

SCALE = 10_000  # it counts in integers; times and energies are rounded up, so that what it calls feasible is
COST_SCALE = 100 * SCALE  # finer, so that a whole number can weigh the makespan
ENDLESS = 10**11


def solve(job: Job, trace: Trace) -> Routes:
    start = job["start"]
    model = _Model(job["mission"], round(COST_SCALE / SCALE * start["cost"] / start["makespan"]))
    routing, best = model.routing, [start["routes"]]

    def on_solution() -> None:
        if trace.record(model.value()):
            best[0] = model.routes()

    routing.AddAtSolutionCallback(on_solution)
    parameters = guided_local_search(routing, job)
    trace.start()
    if sum(map(len, start["routes"])) == len(job["mission"]["tasks"]):
        trace.record(math.sqrt(start["makespan"] * start["cost"]))
    first = routing.ReadAssignmentFromRoutes([list(map(model.index, route)) for route in start["routes"]], True)
    routing.SolveFromAssignmentWithParameters(first, parameters)
    return best[0]


def guided_local_search(routing: Any, job: Job) -> Any:
    """Closes the model, and returns the parameters to solve it with."""
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    parameters.time_limit.FromMilliseconds(round(1000 * job["time_limit"]))
    routing.solver().ReSeed(job["seed"])
    routing.CloseModelWithParameters(parameters)
    return parameters


class _Model:
    def __init__(self, mission: dict[str, Any], makespan_weight: int) -> None:
        self._tasks, self._robots, self._weight = mission["tasks"], mission["robots"], makespan_weight
        count, team = len(self._tasks), len(self._robots)
        self._manager = pywrapcp.RoutingIndexManager(
            count + team + 1, team, list(range(count, count + team)), [count + team] * team
        )
        self.index = self._manager.NodeToIndex
        self.routing = pywrapcp.RoutingModel(self._manager)
        entries = _points([task["position"] for task in self._tasks] + [r["position"] for r in self._robots] + [[0, 0]])
        exits = entries.copy()
        exits[:count] = _points([task.get("end_position", task["position"]) for task in self._tasks])
        self._carried = np.linalg.norm(exits - entries, axis=1)
        self._meters = np.linalg.norm(exits[:, None] - entries, axis=2)
        self._meters[:, -1] = 0  # routes are open
        self._add_costs_and_batteries()
        self._add_times()
        self._add_skills()

    def value(self) -> float:
        ends = (self._clock.CumulVar(self.routing.End(robot)).Min() for robot in range(len(self._robots)))
        makespan = max(ends)
        cost = sum(
            int(self._costs[robot][[len(self._tasks) + robot, *route], [*route, -1]].sum())
            for robot, route in enumerate(self.routes())
        )
        return math.sqrt(makespan / SCALE * cost / COST_SCALE)

    def routes(self) -> Routes:
        routes: Routes = []
        for robot in range(len(self._robots)):
            routes.append([])
            index = self.routing.Start(robot)
            while not self.routing.IsEnd(index := self.routing.NextVar(index).Value()):
                routes[-1].append(self._manager.IndexToNode(index))
        return routes

    def _work(self, robot: dict[str, Any], key: str, per_meter: float) -> Any:
        """What each node itself takes."""
        values = [task.get(key, task.get("energy", 0) if key == "cost" else 0) for task in self._tasks]
        own = [value.get(robot["name"], 0) if isinstance(value, dict) else value for value in values]
        return np.pad(own, (0, len(self._robots) + 1)) + per_meter * self._carried

    def _transits(self, robot: dict[str, Any], key: str, per_meter: float, scale: int = SCALE) -> Any:
        """What a node and the way to the next take."""
        return np.ceil(scale * (self._work(robot, key, per_meter)[:, None] + per_meter * self._meters)).astype(int)

    def _register(self, matrices: list[Any]) -> list[int]:
        return [self.routing.RegisterTransitMatrix(matrix.tolist()) for matrix in matrices]

    def _add_costs_and_batteries(self) -> None:
        self._costs = [self._transits(r, "cost", r.get("cost_per_meter", 1), COST_SCALE) for r in self._robots]
        for robot, evaluator in enumerate(self._register(self._costs)):
            self.routing.SetArcCostEvaluatorOfVehicle(evaluator, robot)
        if any("capacity" in robot for robot in self._robots):
            energies = self._register([self._transits(r, "energy", r.get("energy_per_meter", 0)) for r in self._robots])
            capacities = [int(SCALE * r["capacity"]) if "capacity" in r else ENDLESS for r in self._robots]
            self.routing.AddDimensionWithVehicleTransitAndCapacity(energies, 0, capacities, True, "energy")

    def _add_times(self) -> None:
        routing, solver, paces = self.routing, self.routing.solver(), [1 / r.get("speed", 1) for r in self._robots]
        transits = self._register([self._transits(r, "duration", pace) for r, pace in zip(self._robots, paces)])
        routing.AddDimensionWithVehicleTransits(transits, ENDLESS, ENDLESS, True, "time")
        self._clock = routing.GetDimensionOrDie("time")
        self._clock.SetGlobalSpanCostCoefficient(self._weight)
        durations = np.ceil([SCALE * self._work(r, "duration", pace) for r, pace in zip(self._robots, paces)])
        nodes = {task["name"]: node for node, task in enumerate(self._tasks)}

        def finish(node: int) -> Any:
            by_robot = durations[:, node].astype(int).tolist()
            return self._clock.CumulVar(self.index(node)) + solver.Element(
                by_robot, routing.VehicleVar(self.index(node))
            )

        for node, task in enumerate(self._tasks):
            start = self._clock.CumulVar(self.index(node))
            start.SetMin(math.ceil(SCALE * task.get("earliest_start", 0)))
            if "deadline" in task:
                start.SetMax(int(SCALE * task["deadline"] - durations[:, node].min()))
                solver.Add(finish(node) <= int(SCALE * task["deadline"]))
            for other in task.get("after", ()):
                solver.Add(start >= finish(nodes[other]))

    def _add_skills(self) -> None:
        for node, task in enumerate(self._tasks):
            for number, robot in enumerate(self._robots):
                listed = not isinstance(task.get("duration"), dict) or robot["name"] in task["duration"]
                if not (listed and set(task.get("requires", ())) <= set(robot.get("skills", ()))):
                    self.routing.VehicleVar(self.index(node)).RemoveValue(number)


def _points(positions: list[list[float]]) -> Any:
    return np.array([[*position, 0][:3] for position in positions], dtype=float)
