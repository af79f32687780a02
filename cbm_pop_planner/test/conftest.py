"""Missions that the tests of the model, the kernel and the search share."""

import random
from dataclasses import replace

import pytest

from cbm_pop_planner import GraphMap, GridMap, Mission, Robot, TableMap, Task


@pytest.fixture(scope="session")
def corridor():
    """Small enough to check by hand: two robots at the ends of a line, and `b` waits for `a`."""
    return Mission(
        robots=[Robot("west", position=(0, 0)), Robot("east", position=(10, 0), speed=2, cost_per_meter=3)],
        tasks=[
            Task("a", position=(2, 0), duration=5, energy=1),
            Task("b", position=(8, 0), end_position=(6, 0), duration=1, after=["a"]),
        ],
    )


@pytest.fixture(scope="session")
def wild_mission():
    """A function from a seed to a mission that uses a random part of all keys, with zeros and ties."""
    return _wild_mission


@pytest.fixture(scope="session")
def on_maps():
    """A function from a mission and a seed to that mission at a few named places, with robots on unlike maps."""
    return _on_maps


@pytest.fixture(scope="session")
def later():
    """A function from a mission and some seconds to the same mission on a clock that is so much further on."""
    return _later


@pytest.fixture(scope="session")
def site_mission():
    """As `wild_mission`, but half are on maps, and some have only a few tasks that wait or are due."""

    def site_mission(seed, tasks):
        rng, mission = random.Random(f"site {seed}"), _wild_mission(seed, tasks)
        if rng.random() < 0.4:
            untimed = {"after": (), "earliest_start": None, "deadline": None}
            mission = replace(
                mission, tasks=[t if rng.random() < 0.2 else replace(t, **untimed) for t in mission.tasks]
            )
        return _on_maps(mission, seed) if rng.random() < 0.5 else mission

    return site_mission


@pytest.fixture(scope="session")
def shop():
    """A function from a seed to a flexible job shop, in which each job is a chain of as many tasks as robots."""
    return _shop


@pytest.fixture
def saved(tmp_path):
    """A function from a text, and perhaps a name, to a file that holds it."""

    def save(text, name="mission.yaml"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


def _later(mission, seconds):
    def shifted(item, *keys):
        return replace(item, **{key: getattr(item, key) + seconds for key in keys if getattr(item, key) is not None})

    robots = [shifted(robot, "available_at", "deadline") for robot in mission.robots]
    return replace(
        mission, robots=robots, tasks=[shifted(task, "earliest_start", "deadline") for task in mission.tasks]
    )


def _on_maps(mission, seed):
    """The table has short cuts and gaps, the graph one-way edges and dead ends, and the grid walled-in places."""
    rng = random.Random(f"maps {seed}")
    places = {f"p{k}": (rng.uniform(0, 20), rng.uniform(0, 20)) for k in range(rng.randint(2, 9))}
    gaps, nodes = rng.choice([0, 0.1, 0.4]), [(rng.randint(0, 20), rng.randint(0, 20)) for _ in range(5)]
    meters = [[None if rng.random() < gaps else rng.choice([0, 1, 3, 10, 30]) for _ in places] for _ in places]
    edges = [(k, (k + 1) % 5) for k in range(5) if rng.random() > gaps] + [rng.sample(range(5), 2) for _ in range(2)]
    cells = [[int(rng.random() < 0.15) for _ in range(5)] for _ in range(5)]
    maps = {"table": TableMap(list(places), meters), "graph": GraphMap(nodes, edges), "grid": GridMap(cells, 4.0)}

    def placed(item, **keys):
        positions = {key: rng.choice(list(places)) for key in ("position", "end_position") if getattr(item, key)}
        return replace(item, **positions, **(keys if positions else {}))

    robots = [
        placed(robot, map=rng.choice(["table", *maps, None]), time_per_leg=rng.choice([0, 0, 2.5]))
        for robot in mission.robots
    ]
    return replace(mission, robots=robots, tasks=list(map(placed, mission.tasks)), places=places, maps=maps)


def _shop(seed, jobs, robots):
    rng, names = random.Random(seed), [f"r{k}" for k in range(robots)]
    tasks = [
        Task(
            f"t{job}.{step}",
            duration={name: rng.randint(5, 30) for name in rng.sample(names, 2)},
            after=[f"t{job}.{step - 1}"] * (step > 0),
        )
        for job in range(jobs)
        for step in range(robots)
    ]
    return Mission(robots=[Robot(name) for name in names], tasks=tasks, objective="makespan")


def _wild_mission(seed, tasks):
    rng = random.Random(seed)
    rates = {key: rng.choice([0, 0, 0.3, 0.7]) for key in ("limit", "window", "after", "matrix", "carry", "skill")}
    names = [f"r{k}" for k in range(rng.randint(1, 3))]

    def some(key, **keys):
        return {name: value for name, value in keys.items() if rng.random() < rates[key]}

    def point():
        return [rng.randint(0, 20) for _ in range(rng.choice([2, 3]))]

    def amount():
        if rng.random() < 0.3:
            return {name: rng.randint(0, 9) for name in names if rng.random() < 0.85}
        return rng.choice([0, rng.uniform(0, 9), rng.randint(1, 9)])

    def matrix():
        return [[None if rng.random() < 0.15 else rng.randint(0, 20) for _ in range(tasks)] for _ in range(tasks + 1)]

    depot = point()
    robots = [
        Robot(
            name,
            **rng.choice(
                [{}, {"position": depot}, {"position": point()}, {"position": depot, "end_position": point()}]
            ),
            speed=rng.choice([1, 0.5, 2]),
            cost_per_meter=rng.choice([1, 0, 1.5]),
            energy_per_meter=rng.choice([0, 0.2]),
            skills=[] if rng.random() < 0.3 else ["lift"],
            **some("limit", capacity=rng.uniform(1, 4) * tasks, deadline=rng.uniform(6, 20) * tasks),
            **some("window", available_at=rng.randint(0, 15)),
            **some("matrix", setup_time=matrix(), setup_cost=matrix()),
        )
        for name in names
    ]
    work = [
        Task(
            f"t{k}",
            position=point(),
            duration=amount(),
            energy=amount(),
            cost=rng.choice([None, amount()]),
            after=[f"t{rng.randrange(k)}" for _ in range(2) if k and rng.random() < rates["after"]],
            **some("carry", end_position=point()),
            **some("skill", requires=["lift"]),
            **some("window", earliest_start=rng.uniform(0, 5) * tasks, deadline=rng.uniform(4, 20) * tasks),
        )
        for k in range(tasks)
    ]
    rng.shuffle(work)
    return Mission(robots=robots, tasks=work, objective=rng.choice(["balanced", "makespan", "cost", 0.25]))
