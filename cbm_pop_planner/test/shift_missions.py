"""Seeded missions with chargers, loads and urgency, for the tests of the baselines, the search and execution."""

import random
from dataclasses import replace

from teamwork_missions import tiny_teamwork_mission

from cbm_pop_planner import Charger, GraphMap, GridMap, InputError, Mission, Robot, Task

FEATURES = ("chargers", "loads", "priorities", "due")


def tiny_shift_mission(seed, *, tasks=None, robots=None, features=None, teamwork=None):
    """By default 3 to 6 tasks on 1 to 3 robots, with a random part of the `FEATURES`, and on every kind of map.

    Half have groups, options, gaps and resources too, unless `teamwork` decides. Many have a task that does not fit.
    """
    rng = random.Random(f"shift {seed}")
    features = features or [feature for feature in FEATURES if rng.random() < 0.55] or [rng.choice(FEATURES)]
    teamwork = rng.random() < 0.5 if teamwork is None else teamwork
    sizes = {"tasks": tasks or rng.randint(3, 6), "robots": robots or rng.randint(1 + teamwork, 3)}
    while True:
        mission = _on_more_maps(rng, tiny_teamwork_mission(rng.random(), **sizes))
        try:
            mission = mission if teamwork else _without_teamwork(mission)
            for feature in features:
                mission = _ADDERS[feature](rng, mission)
        except InputError:  # such as a delivery that its own pickup waits for
            continue
        return replace(mission, name=f"shift-{seed}")


def busy_shift_mission(seed, tasks=2000, robots=16):
    """Pickups and deliveries in a hall, for several batteries of each robot. There is a plug for every four robots."""
    rng = random.Random(seed)

    def point():
        return rng.randint(0, 100), rng.randint(0, 100)

    battery = {"capacity": 100, "reserve": 10, "energy_per_meter": 0.15, "payload": 20}
    team = [
        Robot(f"r{k}", position=point(), speed=rng.uniform(1, 2), battery=rng.randint(30, 100), **battery)
        for k in range(robots)
    ]
    work = []
    for k in range(tasks // 2):
        work.append(Task(f"pick{k}", position=point(), duration=rng.randint(10, 30), load=rng.randint(3, 12)))
        work.append(Task(f"drop{k}", position=point(), duration=10, delivers=f"pick{k}"))
    chargers = [Charger(f"c{k}", position=point(), rate=0.5) for k in range(-(-robots // 4))]
    return Mission(name=f"shift-{robots}x{tasks}", robots=team, tasks=work, chargers=chargers)


def _on_more_maps(rng, mission):
    if mission.maps or rng.random() < 0.8:
        return mission
    nodes = [(rng.randint(0, 20), rng.randint(0, 20)) for _ in range(5)]
    edges = [(k, (k + 1) % 5) for k in range(5)] + [rng.sample(range(5), 2) for _ in range(3)]
    cells = [[int(rng.random() < 0.1) for _ in range(6)] for _ in range(6)]
    maps = {"graph": GraphMap(nodes, edges), "grid": GridMap(cells, 3.7)}
    team = [replace(robot, map=rng.choice(list(maps))) if robot.position else robot for robot in mission.robots]
    return replace(mission, robots=team, maps=maps)


def _without_teamwork(mission):
    names = {task.name for task in mission.tasks}
    alone = {"together": None, "one_of": None, "uses": (), "gaps": {}}
    tasks = [replace(task, after=[name for name in task.after if name in names], **alone) for task in mission.tasks]
    return replace(mission, tasks=tasks, resources={})


def _with_chargers(rng, mission):
    def charger(name):
        keys = {"rate": rng.choice((0.5, 1, 2)), "slots": rng.choice((1, 1, 2))}
        return Charger(
            name, position=rng.choice(list(mission.places)), requires=["grip"] * (rng.random() < 0.15), **keys
        )

    def with_battery(robot):
        if rng.random() < 0.1:
            return robot
        capacity = rng.randint(12, 30)
        keys = {"battery": rng.choice((None, rng.randint(1, capacity))), "reserve": rng.choice((0, 0, 2, 4))}
        rate = rng.choice((0.2, 0.4, 0.6)) if robot.position else 0
        return replace(robot, capacity=capacity, energy_per_meter=rate, **keys)

    chargers = [charger(f"c{k}") for k in range(rng.choice((0, 1, 1, 1, 1, 2, 2, 2, 3)))]
    return replace(mission, chargers=chargers, robots=list(map(with_battery, mission.robots)))


def _with_loads(rng, mission):
    """Some loads stay aboard, some deliveries load again, and the options of a group mostly deliver one load."""
    tasks = [replace(task, load=rng.choice((0, 2, 3, 5, 8))) for task in mission.tasks]
    undelivered = []
    for index in mission._precedence_order:
        options = mission._teamwork.options(index)
        if index == options[0] and undelivered and rng.random() < 0.75:
            pickup = undelivered.pop(rng.randrange(len(undelivered)))
            for option in (option for option in options if option == index or rng.random() < 0.85):
                tasks[option] = replace(tasks[option], delivers=pickup, load=rng.choice((0, 0, 0, 3)))
        if tasks[index].one_of is None and tasks[index].load:
            undelivered.append(tasks[index].name)
    team = [replace(robot, payload=rng.choice((None, 5, 8, 10, 13))) for robot in mission.robots]
    return replace(mission, tasks=tasks, robots=team)


def _with_priorities(rng, mission):
    tasks = [replace(task, priority=rng.choice((1, 1, 2, 3, 5, 0.5))) for task in mission.tasks]
    team = [replace(robot, deadline=rng.randint(25, 90)) if rng.random() < 0.85 else robot for robot in mission.robots]
    return replace(mission, tasks=tasks, robots=team)


def _with_due_times(rng, mission):
    def urgent(task):
        return replace(task, due=rng.randint(5, 60), late_cost=rng.choice((1, 1, 0.2, 3)))

    return replace(mission, tasks=[urgent(task) if rng.random() < 0.6 else task for task in mission.tasks])


_ADDERS = {"chargers": _with_chargers, "loads": _with_loads, "priorities": _with_priorities, "due": _with_due_times}
