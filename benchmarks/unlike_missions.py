"""Missions unlike those of `cbm-pop generate`, on which none of the search's weights were tuned."""

from __future__ import annotations

from random import Random

from cbm_pop_planner import Mission, Robot, Task

DEPOT = (50.0, 50.0)


def orchards(seed: int) -> Mission:
    """Six like robots share 400 trees that stand in eight clumps, and are to be home as soon as possible."""
    rng = Random(f"orchards {seed}")
    clumps = [_point(rng) for _ in range(8)]
    trees = [tuple(rng.gauss(axis, 6) for axis in rng.choice(clumps)) for _ in range(400)]
    robots = [Robot(f"r{k}", position=DEPOT, end_position=DEPOT) for k in range(6)]
    tasks = [Task(f"t{k}", position=tree, duration=1) for k, tree in enumerate(trees)]
    return Mission(name=f"orchards-{seed}", robots=robots, tasks=tasks, objective="makespan")


def appointments(seed: int) -> Mission:
    """300 visits, each with a window of 4 minutes in an hour, for the least driving."""
    rng = Random(f"appointments {seed}")
    robots = [Robot(f"r{k}", position=DEPOT, end_position=DEPOT) for k in range(10)]
    tasks = [
        Task(f"t{k}", position=_point(rng), duration=20, earliest_start=opens, deadline=opens + 240)
        for k, opens in enumerate(rng.uniform(0, 3360) for _ in range(300))
    ]
    return Mission(name=f"appointments-{seed}", robots=robots, tasks=tasks, objective="cost")


def parcels(seed: int) -> Mission:
    """75 parcels, each picked up at one place and delivered at another, by five robots that hold a few each."""
    rng = Random(f"parcels {seed}")
    robots = [Robot(f"r{k}", position=_point(rng), payload=10) for k in range(5)]
    tasks = []
    for k in range(75):
        tasks.append(Task(f"get{k}", position=_point(rng), duration=5, load=rng.randint(1, 4)))
        tasks.append(Task(f"put{k}", position=_point(rng), duration=5, delivers=f"get{k}"))
    return Mission(name=f"parcels-{seed}", robots=robots, tasks=tasks)


def _point(rng: Random) -> tuple[float, float]:
    return rng.uniform(0, 100), rng.uniform(0, 100)


KINDS = (orchards, appointments, parcels)
