"""How exact, how quick and how small the distances on a grid are.

    python benchmarks/maps.py MAP.yaml                       # times and memory, at random places on the map
    python benchmarks/maps.py MAP.yaml --brackets FILE.csv   # distances against known bounds

The CSV's columns are from_x, from_y, to_x, to_y, radius, least_meters and most_meters.
Each measurement runs in a new process, so nothing is cached and SciPy's import counts. Times are wall-clock.
"""

from __future__ import annotations

import argparse
import csv
import multiprocessing
import resource
import statistics
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from cbm_pop_planner import GridMap, Mission, Robot, Task, add_tasks, check_plan, read_grid, solve
from cbm_pop_planner.model.locations import Locations
from cbm_pop_planner.model.maps.grid import Frame

Point = tuple[float, float]

PLACES, ADDED, TASKS, ROBOTS = 500, 50, 5_000, 8


def random_places(path: str, radius: float, count: int) -> list[Point]:
    """On free cells, margins included, with ways between them all."""
    grid = read_grid(path, radius)
    rows, columns = np.nonzero(grid.cells == GridMap.FREE)
    chosen = np.random.default_rng(0).choice(len(rows), 2 * count, replace=False)
    x, y = Frame(grid.origin, grid.resolution).to_world(columns[chosen] + 0.5, rows[chosen] + 0.5)
    points = list(zip(x.tolist(), y.tolist()))
    reached = max(np.isfinite(grid.distances(points[:5], points)), key=np.count_nonzero)
    return [point for point, has_way in zip(points, reached) if has_way][:count]


def mission_at(grid: GridMap, points: list[Point], tasks: int) -> Mission:
    return Mission(
        places={f"p{k}": point for k, point in enumerate(points)},
        maps={"floor": grid},
        robots=[Robot(f"r{k}", position=f"p{k}", map="floor") for k in range(ROBOTS)],
        tasks=[Task(f"t{k}", position=f"p{k % len(points)}", duration=10) for k in range(tasks)],
    )


def readiness(path: str, radius: float, points: list[Point]) -> tuple[float, list[float]]:
    """Seconds from the file to the search's table, and from each added task to its larger table."""
    began = time.perf_counter()
    mission = mission_at(read_grid(path, radius), points[:PLACES], PLACES)
    Locations(mission)
    ready, additions = time.perf_counter() - began, []
    for index, point in enumerate(points[PLACES:]):
        began = time.perf_counter()
        mission = add_tasks(mission, [Task(f"added{index}", position=point)])
        (table,) = Locations(mission).tables
        additions.append(time.perf_counter() - began)
        assert np.isfinite(table).all()
    return ready, additions


def peak_megabytes(path: str, radius: float, points: list[Point]) -> float:
    """The whole process, with two agents that search for 5 s."""
    mission = mission_at(read_grid(path, radius), points[:PLACES], TASKS)
    plan = solve(mission, time_limit=5, agents=2)
    assert plan.complete and not check_plan(mission, plan)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6


def in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def report_speed(path: str, radius: float, runs: int) -> None:
    points = in_new_process(random_places, path, radius, PLACES + ADDED)
    results = [in_new_process(readiness, path, radius, points) for _ in range(runs)]
    ready, added = [seconds for seconds, _ in results], [1e3 * seconds for _, each in results for seconds in each]
    print(f"{PLACES} places ready: median {statistics.median(ready):.2f} s, slowest of {runs} {max(ready):.2f} s")
    print(f"One added place: median {statistics.median(added):.1f} ms, slowest of {len(added)} {max(added):.1f} ms")
    print(f"{TASKS} tasks at {PLACES} places: {in_new_process(peak_megabytes, path, radius, points):.0f} MB at most")
    grid = read_grid(path, radius)
    print(f"{grid} in a message: {len(grid.to_bytes()) / 1e3:.1f} kB")


def report_brackets(path: str, brackets: str) -> None:
    print("| From | To | Metres | Bracket | Outside it by |\n|---|---|---|---|---|")
    with open(brackets, newline="") as file:
        for text in csv.DictReader(file):
            row = {key: float(value) for key, value in text.items()}
            origin, target = (row["from_x"], row["from_y"]), (row["to_x"], row["to_y"])
            meters = read_grid(path, row["radius"]).distance(origin, target)
            least, most = row["least_meters"], row["most_meters"]
            outside = max(1 - meters / least, meters / most - 1, 0)
            print(f"| {origin} | {target} | {meters:.2f} | {least} to {most} | {outside:.2%} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("map", help="a map_server YAML file")
    parser.add_argument("--radius", type=float, default=0.3)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--brackets", metavar="CSV")
    options = parser.parse_args()
    if options.brackets:
        report_brackets(options.map, options.brackets)
    else:
        report_speed(options.map, options.radius, options.runs)


if __name__ == "__main__":
    main()
