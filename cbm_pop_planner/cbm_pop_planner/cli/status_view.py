"""A MissionStatus as plain data, which is the JSON of `cbm-pop status`, and as its table."""

from __future__ import annotations

import math
from typing import Any

from cbm_pop_planner.cli.output import table
from cbm_pop_planner.model.errors import printable

Document = dict[str, Any]

ENDED_SHOWN = 10

# In the order of the messages' constants.
_MISSION_STATES = ("planning", "planned", "queued", "executing", "finished", "cut_off", "paused")
_TASK_STATES = ("waiting", "running", "done", "not_done")
_ROBOT_STATES = ("idle", "driving", "working", "out", "lost", "charging")
_LONGEST_NAME = 32
_LOADS_NAMED = 4


def document(status: Any) -> Document:
    return {
        "mission_id": status.mission_id,
        "mission": status.mission,
        "state": _MISSION_STATES[status.state],
        "detail": status.detail,
        "open": status.open,
        "revision": status.revision,
        "time": status.time,
        "done": status.done,
        "not_done": status.not_done,
        "robots": [_robot(robot) for robot in status.robots],
        "tasks": [_task(task) for task in status.tasks],
        "chargers": [_charger(charger) for charger in status.chargers],
    }


def without_clocks(status: Document) -> object:
    """The part whose change is news. The rest changes all the time."""
    robots = [
        (robot["name"], robot["state"], robot["task"], robot["detail"], robot["aboard"]) for robot in status["robots"]
    ]
    tasks = [
        (t["name"], t["state"], t["robot"], t["failures"], bool(t["overdue"]), bool(t["late"])) for t in status["tasks"]
    ]
    return status["mission_id"], status["state"], status["open"], robots, tasks, status["chargers"]


def lines(status: Document, height: int | None = None) -> list[str]:
    """What needs attention comes first. Waiting and ended tasks are cut short to fit `height` lines."""
    running, waiting, ended = _by_urgency(status["tasks"])
    top = [*_heading(status, running, waiting), "", *_robot_table(status), "", *_charger_table(status)]
    ended = ended[:ENDED_SHOWN]
    if height is not None:
        room = max(height - len(top) - len(running) - 2, 0)
        ended = ended[: max(room // 3, room - len(waiting))]
        waiting = waiting[: room - len(ended)]
    shown = [*running, *waiting, *ended]
    hidden = _total(status) - len(shown)
    rows = [("task", "state", "robot", "start", "finish", ""), *map(_task_row, shown)]
    return [*top, *(table(rows, numbers=(3, 4)) if shown else ["no tasks"]), *[f"and {hidden} more"] * (hidden > 0)]


def _robot(robot: Any) -> Document:
    return {
        "name": robot.name,
        "state": _ROBOT_STATES[robot.state],
        "task": robot.task or None,
        "since": robot.since,
        "position": list(robot.position) or None,
        "battery": robot.battery if robot.battery >= 0 else None,
        "detail": robot.detail,
        "aboard": list(robot.aboard),
        "load": robot.load,
        "charger": robot.charger or None,
        "target_level": robot.target_level if robot.target_level >= 0 else None,
        "drain": robot.drain,
    }


def _charger(charger: Any) -> Document:
    return {
        "name": charger.name,
        "slots": charger.slots,
        "available": charger.available,
        "robots": list(charger.robots),
        "waiting": list(charger.waiting),
        "detail": charger.detail,
    }


def _task(task: Any) -> Document:
    return {
        "name": task.name,
        "state": _TASK_STATES[task.state],
        "robot": task.robot or None,
        "start": task.start if task.robot else None,
        "finish": task.finish if task.robot or task.finish else None,
        "failures": task.failures,
        "waits_for": task.waits_for,
        "overdue": task.overdue,
        "reason": task.reason,
        "detail": task.detail,
        "late": task.late,
    }


def _by_urgency(tasks: list[Document]) -> tuple[list[Document], list[Document], list[Document]]:
    """Running tasks, the overdue first; waiting ones, those with no robot first; ended ones, the latest first."""
    running = sorted((t for t in tasks if t["state"] == "running"), key=lambda t: (-t["overdue"], t["robot"] or ""))
    waiting = sorted((t for t in tasks if t["state"] == "waiting"), key=lambda t: (bool(t["robot"]), t["start"] or 0))
    ended = [task for task in tasks if task["state"] in ("done", "not_done")]
    return running, waiting, sorted(ended, key=lambda task: (task["finish"] is not None, -(task["finish"] or 0)))


def _total(status: Document) -> int:
    open_tasks = sum(task["state"] in ("waiting", "running") for task in status["tasks"])
    return int(status["done"] + status["not_done"] + open_tasks)


def _heading(status: Document, running: list[Document], waiting: list[Document]) -> list[str]:
    state = status["state"].replace("_", " ") + ", open" * status["open"]
    if status["state"] not in ("executing", "finished", "planned") and status["detail"]:
        state += f" ({status['detail']})"
    counts = f"{len(running)} running, {len(waiting)} waiting, {status['done']} done, {status['not_done']} not done"
    if overdue := sum(task["overdue"] > 0 for task in running):
        counts += f", {overdue} OVERDUE"
    return [
        printable(f"{status['mission']} ({status['mission_id']}) at {_clock(status['time'])}: {state}"),
        counts,
    ]


def _robot_table(status: Document) -> list[str]:
    rows = [("robot", "state", "task", "for", "battery", "position", "")]
    for robot in status["robots"]:
        is_busy = robot["state"] in ("driving", "working", "charging")
        rows.append(
            (
                _short(robot["name"]),
                robot["state"],
                _errand(robot),
                _clock(status["time"] - robot["since"]) if is_busy else "",
                "" if robot["battery"] is None else f"{robot['battery']:.1f}",
                ", ".join(f"{x:.1f}" for x in (robot["position"] or ())[:2]),
                "; ".join(filter(None, (robot["detail"], _on_board(robot)))),
            )
        )
    return table(rows, numbers=(3, 4))


def _errand(robot: Document) -> str:
    if robot["charger"]:
        target = "" if robot["target_level"] is None else f", to {robot['target_level']:.1f}"
        return f"({_short(robot['charger'])}{target})"
    return _short(robot["task"] or ("(home)" if robot["state"] == "driving" else ""))


def _charger_table(status: Document) -> list[str]:
    rows = [("charger", "plugs", "robots", "next", "")]
    for charger in status["chargers"]:
        plugs = f"{len(charger['robots'])} of {charger['slots']}" if charger["available"] else "OUT"
        robots, waiting = (_short(", ".join(charger[key])) for key in ("robots", "waiting"))
        rows.append((_short(charger["name"]), plugs, robots, waiting, charger["detail"]))
    return [*table(rows, numbers=()), ""] if status["chargers"] else []


def _on_board(robot: Document) -> str:
    names, more = robot["aboard"][:_LOADS_NAMED], len(robot["aboard"]) - _LOADS_NAMED
    listed = ", ".join(map(_short, names)) + f" and {more} more" * (more > 0)
    return f"on board: {listed} (load {robot['load']:g})" if names else ""


def _task_row(task: Document) -> tuple[str, ...]:
    notes = [
        f"OVERDUE by {_clock(task['overdue'])}" if task["overdue"] else "",
        f"late by {_clock(math.ceil(task['late']))}" if task["late"] else "",
        f"waits for {task['waits_for']}" if task["waits_for"] else "",
        f"{task['reason']}: {task['detail']}" if task["reason"] else "",
        f"failed {task['failures']}x" if task["failures"] and not task["reason"] else "",
    ]
    times = ["" if task[key] is None else _clock(task[key]) for key in ("start", "finish")]
    state = task["state"].replace("_", " ")
    return _short(task["name"]), state, _short(task["robot"] or ""), *times, "; ".join(filter(None, notes))


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def _clock(seconds: float) -> str:
    minutes, second = divmod(round(max(seconds, 0.0)), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}"
