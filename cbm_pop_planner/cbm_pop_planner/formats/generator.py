"""Random missions: the paper's open ones, tight ones that are feasible by construction, and shifts with charging."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from random import Random
from typing import Any

from cbm_pop_planner.model import effort, limits
from cbm_pop_planner.model.errors import InputError, shown
from cbm_pop_planner.model.mission import Charger, Mission, Robot, Task
from cbm_pop_planner.model.values import Position

FAMILIES = ("open", "tight", "shift")

_SPACE = (100.0, 100.0, 10.0)  # metres
_PAIRED_SHARE = 0.2  # of an open mission's tasks, which are in a precedence pair
_SKILL_SETS = (("carry", "inspect"), ("inspect", "repair"), ("carry", "repair"))
_CARRY_RANGE = 10.0  # metres along each axis
_WINDOW_SHARE = 0.08  # of tight tasks have an earliest start, and as many a deadline
_SLACK = 1.15  # of batteries and deadlines, over what the hidden plan needs
_ROBOTS_PER_CHARGER = 4
_URGENT_SHARE = 0.1  # of a shift's tasks
_SECONDS_PER_TASK = 40  # about what a robot of a shift takes for each, with driving and charging


def generate_mission(*, robots: int, tasks: int, seed: int = 0, family: str = "open") -> Mission:
    """A random mission, the same for the same arguments.

    `open` is the paper's recipe: unlike robots, tasks anywhere in a 3-D space, and a fifth of them in precedence pairs.
    `tight` adds skills, carrying, batteries, time windows and dense precedence, and always has a complete plan.
    `shift` has fewer plugs than robots, half of its tasks in deliveries, and a tenth urgent. It has a complete plan.
    """
    for key, count, most in (("robots", robots, limits.MAX_ROBOTS), ("tasks", tasks, limits.MAX_TASKS)):
        if not isinstance(count, int) or not 1 <= count <= most:
            raise InputError(f"must be a whole number from 1 to {most}, not {shown(count)}", (key,))
    if family not in FAMILIES:
        raise InputError(f"must be {', '.join(FAMILIES[:-1])} or {FAMILIES[-1]}, not {shown(family)}", ("family",))
    name = f"{family}-{robots}x{tasks}-seed{seed}"
    random = Random(name)
    team = [_robot(random, f"r{number}") for number in range(1, robots + 1)]
    traits = {robot.name: (random.uniform(0.7, 1.3), random.uniform(0.7, 1.6)) for robot in team}
    drafts = [_task_keys(random, f"t{number}", traits) for number in range(1, tasks + 1)]
    if family == "shift":
        return _shift(random, name, team, drafts)
    team, work = _open(random, team, drafts) if family == "open" else _tight(random, team, drafts)
    return Mission(name=name, robots=team, tasks=work)


def _position(random: Random) -> Position:
    return tuple(round(random.uniform(0, side), 2) for side in _SPACE)


def _robot(random: Random, name: str) -> Robot:
    speed, cost_per_meter = (round(random.uniform(0.5, 1.5), 2) for _ in range(2))
    return Robot(name, position=_position(random), speed=speed, cost_per_meter=cost_per_meter)


def _task_keys(random: Random, name: str, traits: dict[str, tuple[float, float]]) -> dict[str, Any]:
    """Each robot's slowness and appetite scale the task's own duration and energy."""
    duration, energy = random.uniform(2, 20), random.uniform(1, 5)
    return {
        "name": name,
        "position": _position(random),
        "duration": {robot: round(duration * slowness, 1) for robot, (slowness, _) in traits.items()},
        "energy": {robot: round(energy * appetite, 1) for robot, (_, appetite) in traits.items()},
    }


def _open(random: Random, team: list[Robot], drafts: list[dict[str, Any]]) -> tuple[list[Robot], list[Task]]:
    pairs = min(len(drafts) // 2, max(1, round(len(drafts) * _PAIRED_SHARE / 2)))
    paired = random.sample(drafts, 2 * pairs)
    for first, second in zip(paired[:pairs], paired[pairs:]):
        second["after"] = first["name"]
    return team, [Task(**draft) for draft in drafts]


def _shift(random: Random, name: str, team: list[Robot], drafts: list[dict[str, Any]]) -> Mission:
    """The least battery lasts across the whole space and back with any task, and every payload takes any load."""
    count = math.ceil(len(team) / _ROBOTS_PER_CHARGER)
    chargers = [Charger(f"c{number}", position=_position(random), rate=2.0) for number in range(1, count + 1)]
    limited = [
        replace(
            robot,
            energy_per_meter=round(random.uniform(0.1, 0.2), 2),
            capacity=100,
            battery=random.randint(40, 100),
            reserve=10,
            payload=random.choice((20, 30, 40)),
        )
        for robot in team
    ]
    paired = random.sample(drafts, len(drafts) // 4 * 2)
    for pickup, delivery in zip(paired[::2], paired[1::2]):
        pickup["load"], delivery["delivers"] = random.randint(5, 20), pickup["name"]
    length = _SECONDS_PER_TASK * len(drafts) / len(team)
    for draft in random.sample(drafts, round(len(drafts) * _URGENT_SHARE)):
        draft |= {"priority": random.randint(2, 5), "due": math.ceil(random.uniform(0.2, 1) * length)}
    return Mission(name=name, robots=limited, tasks=[Task(**draft) for draft in drafts], chargers=chargers)


@dataclass
class _Walker:
    """A robot on its way through the hidden plan that makes a tight mission feasible."""

    robot: Robot
    position: Position | None
    free_at: float = 0.0
    energy: float = 0.0

    def start_of(self, task: Task, ready: float) -> float:
        return max(ready, self.free_at + effort.RobotTravel(self.robot).drive(self.position, task.position).time)

    def do(self, task: Task, start: float) -> None:
        work = effort.RobotTravel(self.robot).work(task)
        self.energy += effort.RobotTravel(self.robot).drive(self.position, task.position).energy + work.energy
        self.position, self.free_at = effort.exit_position(task), start + work.time


def _tight(random: Random, team: list[Robot], drafts: list[dict[str, Any]]) -> tuple[list[Robot], list[Task]]:
    walkers = [_Walker(_equipped(random, robot, index), robot.position) for index, robot in enumerate(team)]
    skills = sorted({skill for walker in walkers for skill in walker.robot.skills})
    reach = max(2, len(drafts) // 3)  # a task waits for up to two of this many before it
    tasks: list[Task] = []
    finishes: dict[str, float] = {}
    for draft in drafts:
        task = _entangled(random, draft, random.choice(skills), tasks[-reach:])
        ready = max((finishes[name] for name in task.after), default=0.0)
        walker = min((w for w in walkers if w.robot.can_do(task)), key=lambda w: w.start_of(task, ready))
        start = walker.start_of(task, ready)
        walker.do(task, start)
        finishes[task.name] = walker.free_at
        tasks.append(_with_window(random, task, start, walker.free_at))
    random.shuffle(tasks)
    return [replace(walker.robot, capacity=math.ceil(walker.energy * _SLACK) + 10) for walker in walkers], tasks


def _equipped(random: Random, robot: Robot, index: int) -> Robot:
    skills = _SKILL_SETS[index % len(_SKILL_SETS)]
    return replace(robot, skills=skills, energy_per_meter=round(random.uniform(0.05, 0.15), 2))


def _entangled(random: Random, draft: dict[str, Any], skill: str, recent: list[Task]) -> Task:
    after = [task.name for task in random.sample(recent, min(len(recent), random.randint(0, 2)))]
    *ground, height = draft["position"]
    target = [round(axis + random.uniform(-_CARRY_RANGE, _CARRY_RANGE), 2) for axis in ground]
    end_position = (*target, height) if skill == "carry" else None
    return Task(**draft, requires=(skill,), after=tuple(after), end_position=end_position)


def _with_window(random: Random, task: Task, start: float, finish: float) -> Task:
    draw = random.random()
    if draw < _WINDOW_SHARE:
        return replace(task, earliest_start=math.floor(start / 2))
    if draw < 2 * _WINDOW_SHARE:
        return replace(task, deadline=math.ceil(finish * _SLACK))
    return task
