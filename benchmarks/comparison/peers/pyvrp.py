"""PyVRP on multi-depot routing, with its default parameters."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyvrp

from comparison.peers import Job, Routes, Trace

SCALE = 1000  # PyVRP counts in integers, and this is the precision that it recommends for unrounded distances


def solve(job: Job, trace: Trace) -> Routes:
    robots = job["mission"]["robots"]
    fleets: dict[tuple[Any, ...], list[int]] = {}
    for index, robot in enumerate(robots):
        fleets.setdefault((tuple(robot["position"]), robot.get("capacity"), robot.get("deadline")), []).append(index)
    data = _problem(job["mission"]["tasks"], fleets)

    def is_over(best_cost: float) -> bool:
        if best_cost < np.iinfo(np.int64).max:
            trace.record(best_cost / SCALE)
        return bool(trace.elapsed >= job["time_limit"])

    trace.start()
    best = pyvrp.solve(data, is_over, job["seed"], collect_stats=False).best
    routes: Routes = [[] for _ in robots]
    unused = list(fleets.values())
    for route in best.routes() if best.is_feasible() else ():
        routes[unused[route.vehicle_type()].pop()] = [visit.idx for visit in route if visit.is_client()]
    return routes


def _problem(tasks: list[dict[str, Any]], fleets: dict[tuple[Any, ...], list[int]]) -> Any:
    points = np.array([home for home, _, _ in fleets] + [task["position"] for task in tasks], dtype=float)
    meters = SCALE * np.linalg.norm(points[:, None] - points, axis=2)
    timed = any(deadline for _, _, deadline in fleets)
    demands = [round(SCALE * task.get("energy", 0)) for task in tasks]
    clients = [
        pyvrp.Client(
            len(fleets) + k, delivery=[demands[k]], service_duration=round(timed * SCALE * task.get("duration", 0))
        )
        for k, task in enumerate(tasks)
    ]
    vehicles = [
        pyvrp.VehicleType(
            len(members),
            capacity=[round(SCALE * capacity) if capacity else sum(demands)],
            start_depot=depot,
            end_depot=depot,
            **({"shift_duration": round(SCALE * deadline)} if deadline else {}),
        )
        for depot, ((_, capacity, deadline), members) in enumerate(fleets.items())
    ]
    locations, depots = [pyvrp.Location(x, y) for x, y in points], [pyvrp.Depot(k) for k in range(len(fleets))]
    durations = np.ceil(meters).astype(int) * timed  # rounded up, so that what it calls feasible is
    return pyvrp.ProblemData(locations, clients, depots, vehicles, [np.rint(meters).astype(int)], [durations])
