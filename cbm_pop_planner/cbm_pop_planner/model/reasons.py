"""Why a task is not in a plan."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from cbm_pop_planner.model.effort import RobotTravel, travel_of
from cbm_pop_planner.model.errors import did_you_mean, number, shown
from cbm_pop_planner.model.evaluation import TOLERANCE, evaluate
from cbm_pop_planner.model.mission import Mission, Robot, Task
from cbm_pop_planner.model.plan import Alternative, Plan, Routes, Unassigned
from cbm_pop_planner.model.reach import Reach

_RULES = ("unreachable", "over_capacity", "time_window")


def plan_from_routes(mission: Mission, routes: Routes, front: Iterable[Routes] = ()) -> Plan:
    """The plan that feasible routes give. Its front is those of `front`, or else the plan alone."""
    best, *others = (evaluate(mission, each) for each in (routes, *front))
    points = [Alternative(makespan=e.makespan, cost=e.cost, schedules=e.schedules) for e in others or [best]]
    return Plan(
        mission=mission.name,
        makespan=best.makespan,
        cost=best.cost,
        schedules=best.schedules,
        unassigned=explain_unassigned(mission, routes),
        front=tuple(sorted(points, key=lambda point: point.makespan)),
    )


def explain_unassigned(mission: Mission, routes: Routes) -> tuple[Unassigned, ...]:
    planned = {task for route in routes for task in route}
    explainer = _Explainer(mission, planned)
    return tuple(explainer.explain(index) for index in range(len(mission.tasks)) if index not in planned)


class _Explainer:
    def __init__(self, mission: Mission, planned: set[int]) -> None:
        self.mission = mission
        self.planned = planned
        self._reach = Reach(mission)

    def explain(self, index: int) -> Unassigned:
        reason, detail = self._reason(index, self.mission.tasks[index])
        return Unassigned(task=self.mission.tasks[index].name, reason=reason, detail=detail)

    def _reason(self, index: int, task: Task) -> tuple[str, str]:
        able = [robot for robot in self.mission.robots if robot.can_do(task)]
        if not able:
            return "no_capable_robot", _nobody_can(task, self._skills)
        obstacles: list[dict[str, str]] = []
        for robot in able:
            obstacles.append(dict(self._obstacles(index, task, robot)))
            if not obstacles[-1]:
                break
        for rule in _RULES:
            if all(rule in found for found in obstacles):
                return rule, _sentence([found[rule] for found in obstacles])
        for other in self.mission._predecessors[index]:
            if other not in self.planned:
                name = shown(self.mission.tasks[other].name)
                return "predecessor_unassigned", f"It waits for {name}, which is not in the plan."
        if obstacles[-1]:
            return "no_room", _sentence([next(iter(found.values())) for found in obstacles])
        return "no_room", _crowded_out(task, travel_of(self.mission, able[len(obstacles) - 1]))

    def _obstacles(self, index: int, task: Task, robot: Robot) -> Iterator[tuple[str, str]]:
        """The rules that keep the task from this robot whatever else the plan holds."""
        name = shown(robot.name)
        if no_way := self._reach.obstacle(robot, index):
            yield "unreachable", no_way
            return
        drive, work, home = self._reach.least_efforts(robot, index)
        way_in = _quickest_way_in(robot, index, drive.time)
        if way_in == math.inf:
            yield "unreachable", f"the setup matrix of {name} has no way into it"
            return
        energy = drive.energy + work.energy + home.energy
        if robot.capacity is not None and energy > robot.capacity + TOLERANCE:
            needed, capacity = number(energy, robot.capacity), number(robot.capacity, energy)
            yield "over_capacity", f"{name} would need {needed} energy with the drive, and has {capacity}"
        if task.deadline is None and robot.deadline is None:
            return
        finish = max(robot.available_at + way_in, self._ready[index]) + work.time
        end = finish + (home.time if robot.setup_time is None else 0.0)
        if task.deadline is not None and finish > task.deadline + TOLERANCE:
            soonest, due = number(finish, task.deadline), number(task.deadline, finish)
            yield "time_window", f"{name} cannot finish it before {soonest} s, and it is due at {due} s"
        elif robot.deadline is not None and end > robot.deadline + TOLERANCE:
            soonest, due = number(end, robot.deadline), number(robot.deadline, end)
            yield "time_window", f"{name} would be busy until {soonest} s, and must be done at {due} s"

    @cached_property
    def _skills(self) -> list[str]:
        return sorted({skill for robot in self.mission.robots for skill in robot.skills})

    @cached_property
    def _ready(self) -> list[float]:
        """For each task, a time before which its window and its planned predecessors cannot let it start."""
        tasks = self.mission.tasks
        ready = [task.earliest_start or 0.0 for task in tasks]
        least: dict[int, float] = {}
        for index in self.mission._precedence_order:
            for other in self.planned.intersection(self.mission._predecessors[index]):
                if other not in least:
                    able = (robot for robot in self.mission.robots if robot.can_do(tasks[other]))
                    least[other] = min(travel_of(self.mission, robot).work(tasks[other]).time for robot in able)
                ready[index] = max(ready[index], ready[other] + least[other])
        return ready


def _quickest_way_in(robot: Robot, index: int, drive: float) -> float:
    """The least time from the robot's start to the task. A matrix may offer short cuts through other tasks."""
    matrices = [matrix[:, index] for matrix in (robot.setup_time, robot.setup_cost) if matrix is not None]
    if matrices:
        usable = np.isfinite(matrices).all(axis=0)
        usable[index + 1] = False
        if not usable.any():
            return math.inf
        if robot.setup_time is not None:
            return float(matrices[0][usable].min())
    return drive


def _nobody_can(task: Task, known: list[str]) -> str:
    skills = f"has the skills {', '.join(map(shown, task.requires))}" if task.requires else ""
    listed = "is listed under its duration" if isinstance(task.duration, dict) else ""
    hint = next(filter(None, (did_you_mean(skill, known) for skill in task.requires if skill not in known)), ".")
    return f"No robot of the team {' and '.join(filter(None, (skills, listed))) or 'is there to do it'}{hint}"


def _sentence(clauses: list[str]) -> str:
    more = f"; and likewise for {len(clauses) - 3} more" if len(clauses) > 3 else ""
    return f"No robot can take it: {'; '.join(clauses[:3])}{more}."


def _crowded_out(task: Task, travel: RobotTravel) -> str:
    robot, work = travel.robot, travel.work(task)
    ways = "setup matrices" if travel.map is None else "ways of the map"
    due = "" if task.deadline is None else f", by {number(task.deadline)} s"
    return (
        f"No place was found for it beside the planned tasks, within the batteries, deadlines and {ways}: "
        f"on {shown(robot.name)} it takes {number(work.time)} s and {number(work.energy)} energy{due}."
    )
