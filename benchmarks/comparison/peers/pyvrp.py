"""PyVRP, with its default parameters, on routing with several depots, time windows, deliveries or priorities.

Tasks with a `priority` are optional, and their prize outweighs all travel.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pyvrp

from comparison.peers import Job, Routes, Trace

SCALE = 1000  # PyVRP counts in integers, and this is the precision that it recommends for unrounded distances
PRIZE = 5  # metres for one unit of priority, which did as well as 1, 20 and 200

Entry = dict[str, Any]


def solve(job: Job, trace: Trace) -> Routes:
    model = _Model(job["mission"])

    def is_over(best_cost: float) -> bool:
        if best_cost < np.iinfo(np.int64).max:
            trace.record(best_cost / SCALE)
        return bool(trace.elapsed >= job["time_limit"])

    trace.start()
    best = pyvrp.solve(model.data, is_over, job["seed"], collect_stats=False).best
    routes: Routes = [[] for _ in job["mission"]["robots"]]
    for route in best.routes() if best.is_feasible() else ():
        robot = model.fleets[route.vehicle_type()].pop()
        routes[robot] = [model.task_of(visit) for visit in route if not visit.is_depot()]
    return routes


class _Model:
    """Locations are the tasks, and then the depots."""

    def __init__(self, mission: Entry) -> None:
        robots, self._tasks = mission["robots"], mission["tasks"]
        fleets: dict[str, list[int]] = {}
        for index, robot in enumerate(robots):
            fleets.setdefault(repr(robot | {"name": ""}), []).append(index)
        self.fleets = list(fleets.values())
        self._depots = list(dict.fromkeys(tuple(r[key]) for r in robots for key in ("position", "end_position")))
        self._is_timed = any("deadline" in robot for robot in robots)
        self._has_prizes = any("priority" in task for task in self._tasks)
        numbers = {task["name"]: k for k, task in enumerate(self._tasks)}
        self._pairs = [(numbers[task["delivers"]], k) for k, task in enumerate(self._tasks) if "delivers" in task]
        self._singles = sorted(set(numbers.values()).difference(*self._pairs))
        points = np.array([task["position"] for task in self._tasks] + self._depots, dtype=float)
        meters = SCALE * np.linalg.norm(points[:, None] - points, axis=2)
        self.data = pyvrp.ProblemData(
            [pyvrp.Location(x, y) for x, y in points],
            [self._client(k) for k in self._singles],
            [pyvrp.Depot(len(self._tasks) + k) for k in range(len(self._depots))],
            [self._vehicles(robots[fleet[0]], len(fleet)) for fleet in self.fleets],
            [np.rint(meters).astype(int)],
            [np.ceil(meters).astype(int) * self._is_timed],  # rounded up, so that what it calls feasible is
            shipments=[self._shipment(*pair) for pair in self._pairs],
        )

    def task_of(self, visit: Any) -> int:
        return self._singles[visit.idx] if visit.is_client() else self._pairs[visit.idx][visit.is_delivery()]

    def _client(self, index: int) -> Any:
        task = self._tasks[index]
        prize = round(SCALE * PRIZE * task.get("priority", 1)) * self._has_prizes
        return pyvrp.Client(index, [_demand(task)], prize=prize, required=not self._has_prizes, **self._times(task))

    def _shipment(self, pickup: int, delivery: int) -> Any:
        steps = {"pickup": self._tasks[pickup], "delivery": self._tasks[delivery]}
        times = {f"{step}_{key}": value for step, task in steps.items() for key, value in self._times(task).items()}
        return pyvrp.Shipment(pickup, delivery, amount=[_demand(steps["pickup"])], **times)

    def _times(self, task: Entry) -> dict[str, int]:
        duration = task.get("duration", 0) * self._is_timed
        times = {"service_duration": round(SCALE * duration), "tw_early": round(SCALE * task.get("earliest_start", 0))}
        return times | ({"tw_late": round(SCALE * (task["deadline"] - duration))} if "deadline" in task else {})

    def _vehicles(self, robot: Entry, count: int) -> Any:
        limit = robot.get("capacity", robot.get("payload"))
        return pyvrp.VehicleType(
            count,
            capacity=[round(SCALE * limit) if limit else sum(map(_demand, self._tasks))],
            start_depot=self._depots.index(tuple(robot["position"])),
            end_depot=self._depots.index(tuple(robot["end_position"])),
            **({"tw_late": math.floor(SCALE * robot["deadline"] + 1e-6)} if "deadline" in robot else {}),
        )


def _demand(task: Entry) -> int:
    return round(SCALE * (task.get("energy") or task.get("load") or 0))
