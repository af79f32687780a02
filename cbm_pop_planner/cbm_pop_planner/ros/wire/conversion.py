"""Missions and plans to and from their messages."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from cbm_pop_msgs import msg
from cbm_pop_planner.model import limits
from cbm_pop_planner.model.errors import InputError
from cbm_pop_planner.model.mission import Mission, Robot, Task
from cbm_pop_planner.model.plan import Alternative, Plan, Schedules, Step, Unassigned
from cbm_pop_planner.model.values import Matrix, PerRobot

NONE = -1.0
WEIGHTED = "weighted"

Item = TypeVar("Item")


def mission_to_msg(mission: Mission) -> msg.Mission:
    """A mission as a `cbm_pop_msgs/Mission`."""
    objective = mission.objective
    return msg.Mission(
        name=mission.name,
        objective=objective if isinstance(objective, str) else WEIGHTED,
        makespan_weight=mission._makespan_weight,
        robots=[robot_to_msg(robot) for robot in mission.robots],
        tasks=[task_to_msg(task) for task in mission.tasks],
    )


def mission_from_msg(message: msg.Mission) -> Mission:
    """The mission in a `cbm_pop_msgs/Mission`. Raises InputError with the place and the cause."""
    robots = robots_from_msgs(message.robots)
    return Mission(
        name=message.name, objective=objective_from_msg(message), robots=robots, tasks=tasks_from_msgs(message.tasks)
    )


def plan_to_msg(plan: Plan) -> msg.Plan:
    """A plan as a `cbm_pop_msgs/Plan`."""
    return msg.Plan(
        mission=plan.mission,
        makespan=float(plan.makespan),
        cost=float(plan.cost),
        schedules=_schedules_to_msgs(plan.schedules),
        unassigned=[msg.Unassigned(task=u.task, reason=u.reason, detail=u.detail) for u in plan.unassigned],
        front=[
            msg.Alternative(makespan=float(a.makespan), cost=float(a.cost), schedules=_schedules_to_msgs(a.schedules))
            for a in plan.front
        ],
    )


def plan_from_msg(message: msg.Plan) -> Plan:
    """The plan in a `cbm_pop_msgs/Plan`."""
    return Plan(
        mission=message.mission,
        makespan=message.makespan,
        cost=message.cost,
        schedules=_schedules_from_msgs(message.schedules),
        unassigned=tuple(Unassigned(task=u.task, reason=u.reason, detail=u.detail) for u in message.unassigned),
        front=tuple(
            Alternative(makespan=a.makespan, cost=a.cost, schedules=_schedules_from_msgs(a.schedules))
            for a in message.front
        ),
    )


def objective_from_msg(message: msg.Mission) -> str | float:
    objective: str | float = message.makespan_weight if message.objective == WEIGHTED else message.objective
    return objective


def robot_to_msg(robot: Robot) -> msg.Robot:
    return msg.Robot(
        name=robot.name,
        position=doubles(robot.position),
        end_position=doubles(robot.end_position),
        speed=robot.speed,
        cost_per_meter=robot.cost_per_meter,
        energy_per_meter=robot.energy_per_meter,
        capacity=or_none(robot.capacity),
        skills=list(robot.skills),
        available_at=robot.available_at,
        deadline=or_none(robot.deadline),
        setup_time=_matrix_to_msg(robot.setup_time),
        setup_cost=_matrix_to_msg(robot.setup_cost),
    )


def robots_from_msgs(messages: Sequence[msg.Robot]) -> list[Robot]:
    if sum(len(m.setup_time) + len(m.setup_cost) for m in messages) > limits.MAX_MATRIX_ENTRIES:
        raise InputError(f"the matrices have more than {limits.MAX_MATRIX_ENTRIES} entries", ("robots",))
    return _each(_robot_from_msg, messages, "robots", limits.MAX_ROBOTS)


def task_to_msg(task: Task) -> msg.Task:
    by_robot: dict[str, Any] = {}
    for key in ("duration", "energy", "cost"):
        value = getattr(task, key)
        if isinstance(value, dict):
            empty = NONE if key == "duration" else 0.0
            by_robot |= {key: empty, f"{key}_robots": list(value), f"{key}_values": array("d", value.values())}
        else:
            by_robot[key] = or_none(value)
    return msg.Task(
        name=task.name,
        position=doubles(task.position),
        end_position=doubles(task.end_position),
        requires_skills=list(task.requires),
        after=list(task.after),
        earliest_start=or_none(task.earliest_start),
        deadline=or_none(task.deadline),
        **by_robot,
    )


def tasks_from_msgs(messages: Sequence[msg.Task]) -> list[Task]:
    if sum(len(m.after) for m in messages) > limits.MAX_PRECEDENCES:
        raise InputError(f"there are more precedences than the limit of {limits.MAX_PRECEDENCES}", ("tasks",))
    return _each(_task_from_msg, messages, "tasks", limits.MAX_TASKS)


def schedule_to_msg(robot: str, steps: Sequence[Step]) -> msg.Schedule:
    return msg.Schedule(
        robot=robot,
        tasks=[step.task for step in steps],
        starts=array("d", [step.start for step in steps]),
        finishes=array("d", [step.finish for step in steps]),
    )


def doubles(numbers: Sequence[float] | None) -> array[float]:
    return array("d", numbers or ())


def or_none(value: float | None) -> float:
    return NONE if value is None else float(value)


def optional(value: float) -> float | None:
    return None if value == NONE else value


def _each(convert: Callable[[Any], Item], messages: Sequence[Any], key: str, limit: int) -> list[Item]:
    if len(messages) > limit:
        raise InputError(f"{len(messages)} {key} are more than the limit of {limit}", (key,))
    items: list[Item] = []
    try:
        for message in messages:
            items.append(convert(message))
    except InputError as error:
        raise InputError(error.cause, (key, len(items), *error.place)) from None
    return items


def _robot_from_msg(message: msg.Robot) -> Robot:
    return Robot(
        message.name,
        position=tuple(message.position) or None,
        end_position=tuple(message.end_position) or None,
        speed=message.speed,
        cost_per_meter=message.cost_per_meter,
        energy_per_meter=message.energy_per_meter,
        capacity=optional(message.capacity),
        skills=tuple(message.skills),
        available_at=message.available_at,
        deadline=optional(message.deadline),
        setup_time=_matrix_from_msg(message, "setup_time"),
        setup_cost=_matrix_from_msg(message, "setup_cost"),
    )


def _task_from_msg(message: msg.Task) -> Task:
    duration = _by_robot(message.duration_robots, message.duration_values, "duration")
    return Task(
        message.name,
        position=tuple(message.position) or None,
        end_position=tuple(message.end_position) or None,
        duration=duration if duration or message.duration == NONE else message.duration,
        energy=_by_robot(message.energy_robots, message.energy_values, "energy") or message.energy,
        cost=_by_robot(message.cost_robots, message.cost_values, "cost") or optional(message.cost),
        requires=tuple(message.requires_skills),
        after=tuple(message.after),
        earliest_start=optional(message.earliest_start),
        deadline=optional(message.deadline),
    )


def _by_robot(robots: Sequence[str], values: Sequence[float], key: str) -> PerRobot:
    if len(robots) != len(values):
        raise InputError(f"has {len(values)} numbers for {len(robots)} robots", (f"{key}_values",))
    by_robot = dict(zip(robots, values))
    if len(by_robot) != len(robots):
        raise InputError("names a robot twice", (f"{key}_robots",))
    return by_robot


def _matrix_to_msg(matrix: Matrix | None) -> array[float]:
    return array("d", b"" if matrix is None else matrix.tobytes())


def _matrix_from_msg(message: msg.Robot, key: str) -> Matrix | None:
    entries = np.asarray(getattr(message, key), dtype=np.float64)
    tasks = int(len(entries) ** 0.5)
    if len(entries) != (tasks + 1) * tasks:
        raise InputError(f"needs n+1 rows of n entries for n tasks, but has {len(entries)} entries", (key,))
    return entries.reshape(tasks + 1, tasks) if tasks else None


def _schedules_to_msgs(schedules: Schedules) -> list[msg.Schedule]:
    return [schedule_to_msg(robot, steps) for robot, steps in schedules.items()]


def _schedules_from_msgs(messages: Sequence[msg.Schedule]) -> Schedules:
    return {m.robot: tuple(map(Step, m.tasks, m.starts, m.finishes)) for m in messages}
