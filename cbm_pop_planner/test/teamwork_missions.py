"""Seeded missions whose tasks depend on each other, for the tests of the baselines, the search and execution."""

import random

from cbm_pop_planner import InputError, Mission, Robot, TableMap, Task
from cbm_pop_planner.model.staffing import check_staffing


def tiny_teamwork_mission(seed, *, tasks=None, robots=None):
    """By default 4 to 7 tasks on 2 or 3 robots. It mixes groups, options, gaps and resources with every other key.

    Each group can be staffed, but some missions have a task that does not fit.
    """
    rng = random.Random(seed)
    while True:
        try:
            mission = _draw(rng, f"teamwork-{seed}", tasks or rng.randint(4, 7), robots or rng.randint(2, 3))
            check_staffing(mission)
        except InputError:  # such as a group with more users of a resource than slots
            continue
        if mission._teamwork:
            return mission


def busy_teamwork_mission(seed, tasks=1000, robots=16):
    """A fifth of the tasks are in groups of two or three, and four resources are in use for most of the time."""
    rng = random.Random(seed)
    resources = {"lift": 1, "bench": 2, "scale": 1, "press": 1}
    team = [Robot(f"r{k}", position=_point(rng, 100), speed=rng.uniform(1, 2)) for k in range(robots)]
    work = []
    while len(work) < tasks:
        size = min(rng.choice((2, 2, 3)), tasks - len(work)) if len(work) < tasks // 5 else 1
        shared = {"position": _point(rng, 100), "duration": rng.randint(10, 40)}
        shared["together"] = f"g{len(work)}" if size > 1 else None
        uses = rng.choice([*resources, "bench"]) if rng.random() < 0.3 else ()
        work += [Task(f"t{len(work) + k}", uses=() if k else uses, **shared) for k in range(size)]
    return Mission(name=f"busy-{seed}", robots=team, tasks=work, resources=resources)


def _point(rng, side=20):
    return rng.randint(0, side), rng.randint(0, side)


def _maybe(rng, chance, value):
    return value if rng.random() < chance else None


def _draw(rng, name, task_count, robot_count):
    places = {f"p{k}": _point(rng) for k in range(6)}
    meters = [[None if rng.random() < 0.05 else rng.randint(1, 25) for _ in places] for _ in places]
    maps = {"table": TableMap(list(places), meters)} if rng.random() < 0.2 else {}
    resources = {label: rng.choice((1, 1, 2)) for label in ("lift", "bench")[: rng.choice((0, 1, 1, 2))]}
    team = [_robot(rng, f"r{k}", list(places), maps, task_count) for k in range(robot_count)]
    tasks, awaitable = [], []
    while len(tasks) < task_count:
        kind = rng.choice(("together", "one_of", None, None))
        size = min(rng.choice((2, 2, 3)), task_count - len(tasks)) if kind else 1
        label = {kind: f"g{len(tasks)}"} if size > 1 else {}
        names = [f"t{len(tasks) + k}" for k in range(size)]
        tasks += [Task(n, **label, **_work(rng, team, list(places), list(resources), awaitable)) for n in names]
        awaitable += [*label.values(), *(() if "one_of" in label else names)]
    rng.shuffle(tasks)
    objective = rng.choice(("balanced", "makespan", "cost", 0.8))
    return Mission(
        name=name, objective=objective, robots=team, tasks=tasks, places=places, maps=maps, resources=resources
    )


def _robot(rng, name, places, maps, task_count):
    def matrix():
        cells = range(task_count)
        return [[None if rng.random() < 0.05 else rng.randint(0, 15) for _ in cells] for _ in (*cells, 0)]

    keys = {
        "skills": ["grip"] * (rng.random() < 0.7),
        "capacity": _maybe(rng, 0.2, rng.randint(10, 40)),
        "available_at": rng.choice((0, 0, 0, rng.randint(1, 20))),
        "deadline": _maybe(rng, 0.1, rng.randint(60, 150)),
        "setup_time": _maybe(rng, 0.08, matrix()),
        "setup_cost": _maybe(rng, 0.08, matrix()),
    }
    if rng.random() < 0.1:
        return Robot(name, **keys)
    return Robot(
        name,
        position=rng.choice(places),
        end_position=_maybe(rng, 0.3, rng.choice(places)),
        speed=rng.choice((0.5, 1, 2)),
        cost_per_meter=rng.choice((0.5, 1, 2)),
        energy_per_meter=rng.choice((0, 0.3)),
        time_per_leg=rng.choice((0, 0, 0, 2)),
        map=_maybe(rng, 0.7, "table") if maps else None,
        **keys,
    )


def _work(rng, team, places, resources, awaitable):
    by_robot = {robot.name: rng.randint(1, 20) for robot in team if rng.random() < 0.8}
    awaited = rng.sample(awaitable, min(rng.choice((0, 0, 1, 1, 2)), len(awaitable)))
    return {
        "position": rng.choice(places),
        "end_position": _maybe(rng, 0.15, rng.choice(places)),
        "duration": by_robot if by_robot and rng.random() < 0.2 else rng.choice((0, *range(1, 21, 2))),
        "energy": rng.choice((0, rng.randint(1, 8))),
        "cost": _maybe(rng, 0.3, rng.randint(0, 10)),
        "requires": ["grip"] * (rng.random() < 0.15),
        "after": {name: rng.choice((0, rng.randint(1, 25))) for name in awaited},
        "earliest_start": _maybe(rng, 0.15, rng.randint(1, 40)),
        "deadline": _maybe(rng, 0.12, rng.randint(25, 110)),
        "uses": [name for name in resources if rng.random() < 0.45],
    }
