"""Plans for the tests that owe nothing to the search."""

import random
from dataclasses import replace

from cbm_pop_planner import Plan, Step
from greenhouse_sim import DEFAULT_GREENHOUSE, Group, read_greenhouse
from greenhouse_sim.moments import moment_of_plan

PAPER = read_greenhouse()
NURSERY = read_greenhouse(DEFAULT_GREENHOUSE.with_name("nursery.yaml"))


def with_groups(greenhouse=PAPER, **plants):
    return replace(greenhouse, groups=[Group(name=name, plants=members) for name, members in plants.items()])


def any_plan(mission, seed=0):
    """A random order that keeps the precedences and resources, on random robots, each task as early as it can be."""
    dice = random.Random(seed)
    schedules, last, finishes = {robot.name: [] for robot in mission.robots}, {}, {}
    waiting, freed = list(mission.tasks), {}
    while waiting:
        task = dice.choice([task for task in waiting if all(name in finishes for name in task.after)])
        waiting.remove(task)
        robot = dice.choice([robot for robot in mission.robots if robot.can_do(task)])
        steps = schedules[robot.name]
        arrival = steps[-1].finish if steps else 0.0
        work = task.duration[robot.name] if isinstance(task.duration, dict) else task.duration
        if robot.position:
            aisles = mission.maps[robot.map]
            arrival += aisles.distance(last.get(robot.name, robot.position), task.position) / robot.speed
            work += aisles.distance(task.position, task.end_position) / robot.speed
        start = max([arrival, *(finishes[name] for name in task.after), *(freed.get(name, 0) for name in task.uses)])
        freed |= dict.fromkeys(task.uses, start + work)
        steps.append(Step(task.name, start, start + work))
        last[robot.name], finishes[task.name] = task.end_position, start + work
    return Plan(mission=mission.name, makespan=max(finishes.values(), default=0), cost=0, schedules=schedules)


def scene_at(stage, plan, time):
    return stage.scene(moment_of_plan(stage.greenhouse, stage.day, plan, time))


def step_of(plan, task):
    return next(step for steps in plan.schedules.values() for step in steps if step.task == task)
