"""Missions and plans to and from their messages."""

from __future__ import annotations

from array import array
from collections.abc import Sequence

from cbm_pop_msgs import msg
from cbm_pop_planner.model import limits
from cbm_pop_planner.model.errors import InputError
from cbm_pop_planner.model.keys import keys_of
from cbm_pop_planner.model.mission import Mission, Robot, Task
from cbm_pop_planner.model.plan import Alternative, Plan, Schedules, Step, Unassigned
from cbm_pop_planner.model.site import check_same_places
from cbm_pop_planner.ros.wire.key_fields import NONE, arguments_from_msg, members_from_msgs, to_msg
from cbm_pop_planner.ros.wire.key_fields import objective_from_msg as objective_from_msg
from cbm_pop_planner.ros.wire.key_fields import position_fields as position_fields


def mission_to_msg(mission: Mission) -> msg.Mission:
    """A mission as a `cbm_pop_msgs/Mission`. The content of its maps goes with it."""
    return to_msg(mission)


def mission_from_msg(message: msg.Mission) -> Mission:
    """The mission in a `cbm_pop_msgs/Mission`. Raises InputError with the place and the cause."""
    _check_matrix_entries(message.robots)
    _check_precedences(message.tasks)
    arguments = arguments_from_msg(Mission, message)
    if message.places:
        check_same_places(arguments["tasks"], arguments["places"])
    return Mission(**arguments)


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


def robot_to_msg(robot: Robot) -> msg.Robot:
    return to_msg(robot)


def robots_from_msgs(messages: Sequence[msg.Robot]) -> list[Robot]:
    _check_matrix_entries(messages)
    return members_from_msgs(keys_of(Mission)["robots"], messages)


def task_to_msg(task: Task) -> msg.Task:
    return to_msg(task)


def tasks_from_msgs(messages: Sequence[msg.Task]) -> list[Task]:
    _check_precedences(messages)
    return members_from_msgs(keys_of(Mission)["tasks"], messages)


def schedule_to_msg(robot: str, steps: Sequence[Step]) -> msg.Schedule:
    """Charging stops have a list of their own, so a program that does not know them finds only tasks in `tasks`."""
    tasks = [step for step in steps if step.charger is None]
    stops = [(index, step) for index, step in enumerate(steps) if step.charger is not None]
    return msg.Schedule(
        robot=robot,
        tasks=[step.task for step in tasks],
        starts=array("d", [step.start for step in tasks]),
        finishes=array("d", [step.finish for step in tasks]),
        charging_stops=[_stop_to_msg(step, index - earlier) for earlier, (index, step) in enumerate(stops)],
    )


def schedule_from_msg(message: msg.Schedule) -> tuple[Step, ...]:
    steps = list(map(Step, message.tasks, message.starts, message.finishes))
    for earlier, stop in enumerate(message.charging_stops):
        steps.insert(stop.tasks_before + earlier, Step("", stop.start, stop.finish, stop.charger, stop.energy))
    return tuple(steps)


def _stop_to_msg(step: Step, tasks_before: int) -> msg.ChargingStop:
    amounts = {"start": float(step.start), "finish": float(step.finish), "energy": float(step.energy)}
    return msg.ChargingStop(charger=step.charger, tasks_before=tasks_before, **amounts)


def doubles(numbers: Sequence[float] | None) -> array[float]:
    return array("d", numbers or ())


def or_none(value: float | None) -> float:
    return NONE if value is None else float(value)


def optional(value: float) -> float | None:
    return None if value == NONE else value


def _check_matrix_entries(robots: Sequence[msg.Robot]) -> None:
    if sum(len(m.setup_time) + len(m.setup_cost) for m in robots) > limits.MAX_MATRIX_ENTRIES:
        raise InputError(f"the matrices have more than {limits.MAX_MATRIX_ENTRIES} entries", ("robots",))


def _check_precedences(tasks: Sequence[msg.Task]) -> None:
    if sum(len(m.after) for m in tasks) > limits.MAX_PRECEDENCES:
        raise InputError(f"there are more precedences than the limit of {limits.MAX_PRECEDENCES}", ("tasks",))


def _schedules_to_msgs(schedules: Schedules) -> list[msg.Schedule]:
    return [schedule_to_msg(robot, steps) for robot, steps in schedules.items()]


def _schedules_from_msgs(messages: Sequence[msg.Schedule]) -> Schedules:
    return {m.robot: schedule_from_msg(m) for m in messages}
