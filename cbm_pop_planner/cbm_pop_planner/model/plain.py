"""Robots, tasks, missions, sites and plans as data that JSON can hold, for nodes to send and to store.

Only the keys that differ from their defaults are stated, so data from before a key existed still reads. Whatever is
wrong with the data raises InputError.
"""

from __future__ import annotations

import base64
import math
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np

from cbm_pop_planner.model import values
from cbm_pop_planner.model.errors import InputError
from cbm_pop_planner.model.keys import Key, Kind, each_member, keys_of, per_class, stated
from cbm_pop_planner.model.maps import map_from_bytes
from cbm_pop_planner.model.mission import Mission, Robot, Task
from cbm_pop_planner.model.plan import Alternative, Plan, Schedules, Step, Unassigned
from cbm_pop_planner.model.positions import Pose, Position
from cbm_pop_planner.model.site import Site

T = TypeVar("T")

_DAMAGE = (AttributeError, IndexError, KeyError, OverflowError, TypeError, ValueError)


def to_plain(item: Robot | Task | Mission | Site | Plan) -> dict[str, Any]:
    """It shares its lists and maps with the item, so it must not be changed."""
    if isinstance(item, Plan):
        return _plan_to_plain(item)
    data = stated(item)
    for name, write in _writers(item.__class__):
        if name in data:
            data[name] = write(data[name])
    return data


def robot_from_plain(data: Any) -> Robot:
    return _from_plain(Robot, data)


def task_from_plain(data: Any) -> Task:
    return _from_plain(Task, data)


def mission_from_plain(data: Any) -> Mission:
    return _from_plain(Mission, data)


def site_from_plain(data: Any) -> Site:
    return _from_plain(Site, data)


def plan_from_plain(data: Any) -> Plan:
    try:
        return Plan(
            mission=values.name(data["mission"], ("mission",)),
            **_totals_from_plain(data),
            unassigned=tuple(Unassigned(task=t, reason=r, detail=d) for t, r, d in data.get("unassigned", ())),
            front=tuple(Alternative(**_totals_from_plain(point)) for point in data.get("front", ())),
            bound=data.get("bound"),
        )
    except _DAMAGE as error:
        raise _damaged("plan", error) from None


def position_to_plain(position: Position | None) -> Any:
    if isinstance(position, Pose):
        return {"at": list(position), "place": position.place, "yaw": position.yaw}
    return None if position is None else list(position)


def position_from_plain(data: Any) -> Position | None:
    try:
        return None if data is None else values.position_or_place(_position(data), ())
    except _DAMAGE as error:
        raise _damaged("position", error) from None


def _from_plain(owner: type[T], data: Any) -> T:
    try:
        arguments = {**data}
        for name, read in _readers(owner):
            if name in arguments:
                arguments[name] = read(arguments[name])
        return owner(**arguments)
    except _DAMAGE as error:
        raise _damaged(owner.__name__.lower(), error) from None


def _damaged(what: str, error: Exception) -> InputError:
    return error if isinstance(error, InputError) else InputError(f"this is not the data of a {what}: {error!r}")


@per_class
def _writers(owner: type) -> list[tuple[str, Callable[[Any], Any]]]:
    return [(name, _WRITERS[key.kind]) for name, key in keys_of(owner).items() if key.kind in _WRITERS]


@per_class
def _readers(owner: type) -> list[tuple[str, Callable[[Any], Any]]]:
    return [(name, read) for name, key in keys_of(owner).items() if (read := _reader(key))]


def _reader(key: Key) -> Callable[[Any], Any] | None:
    if key.kind is Kind.MEMBERS:
        return partial(each_member, key, partial(_from_plain, key.member))
    return _READERS.get(key.kind)


def _position(data: Any) -> Position:
    return Pose(data["at"], place=data["place"], yaw=data["yaw"]) if isinstance(data, dict) else tuple(data)


def _text(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _matrix(data: Any) -> values.Matrix:
    return np.frombuffer(base64.b64decode(data["entries"]), "<f8").reshape(data["shape"])


def _plan_to_plain(plan: Plan) -> dict[str, Any]:
    more = {
        "unassigned": [[entry.task, entry.reason, entry.detail] for entry in plan.unassigned],
        "front": list(map(_totals_to_plain, plan.front)),
        "bound": plan.bound,
    }
    return {"mission": plan.mission, **_totals_to_plain(plan), **{k: v for k, v in more.items() if v not in ([], None)}}


def _step_to_plain(step: Step) -> list[Any]:
    if step.charger is None:
        return [step.task, step.start, step.finish]
    return [step.task, step.start, step.finish, step.charger, step.energy]


def _step_from_plain(task: str, start: float, finish: float, charger: str | None = None, energy: float = 0.0) -> Step:
    return Step(task, float(start), float(finish), charger, float(energy))


def _totals_to_plain(plan: Plan | Alternative) -> dict[str, Any]:
    schedules = {robot: list(map(_step_to_plain, steps)) for robot, steps in plan.schedules.items()}
    return {"makespan": plan.makespan, "cost": plan.cost, "schedules": schedules}


def _totals_from_plain(data: Any) -> dict[str, Any]:
    schedules: Schedules = {
        robot: tuple([_step_from_plain(*step) for step in steps]) for robot, steps in data["schedules"].items()
    }
    makespan, cost = float(data["makespan"]), float(data["cost"])
    if math.isnan(makespan + cost):
        raise ValueError("its makespan or cost is no number")
    return {"makespan": makespan, "cost": cost, "schedules": schedules}


# A kind that is missing here is plain as it is.
_WRITERS: dict[Kind, Callable[[Any], Any]] = {
    Kind.NAMES: list,
    Kind.POSITION: position_to_plain,
    Kind.MATRIX: lambda matrix: {"shape": list(matrix.shape), "entries": _text(matrix.astype("<f8").tobytes())},
    Kind.PLACES: lambda places: {name: [list(pose), pose.yaw] for name, pose in places.items()},
    Kind.MAPS: lambda maps: {name: _text(entry.to_bytes()) for name, entry in maps.items()},
    Kind.MEMBERS: lambda members: list(map(to_plain, members)),
}
_READERS: dict[Kind, Callable[[Any], Any]] = {
    Kind.POSITION: _position,
    Kind.MATRIX: _matrix,
    Kind.PLACES: lambda data: {name: Pose(at, yaw=yaw) for name, (at, yaw) in data.items()},
    Kind.MAPS: lambda data: {name: map_from_bytes(base64.b64decode(text)) for name, text in data.items()},
}
