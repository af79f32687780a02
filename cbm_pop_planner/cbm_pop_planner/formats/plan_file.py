"""Reading and writing plans."""

from __future__ import annotations

import csv
import io
import json
import re
from dataclasses import asdict
from pathlib import Path
from typing import Any

from cbm_pop_planner.formats.document import Field, parse_document
from cbm_pop_planner.formats.limits import PLAN_LIMITS
from cbm_pop_planner.formats.saving import save
from cbm_pop_planner.formats.text import FilePath, naming_file, read_text
from cbm_pop_planner.formats.tree import folded
from cbm_pop_planner.model import values
from cbm_pop_planner.model.plan import Alternative, Plan, Schedules, Step, Unassigned

PLAN_FORMAT = 1

# Where a spreadsheet could start a cell, whichever separator it splits on, and would find a formula there.
_FORMULA_START = re.compile(r"""(?:^|(?<=[;,\t\r\n]))(?=[\s"]*[-=+@＝＋－＠])|^(?=[\t\r])""")


def read_plan(path: FilePath) -> Plan:
    """Read a JSON plan file. Raises InputError. Whether the plan fits a mission is for `check_plan` to say."""
    with naming_file(path):
        return parse_document(read_text(path, PLAN_LIMITS.megabytes), _plan, PLAN_FORMAT, PLAN_LIMITS)


def write_plan(plan: Plan, path: FilePath) -> None:
    """Save as CSV if the name ends in .csv, else as JSON. A failure raises OSError and leaves the old file whole."""
    save(
        path, _plan_csv(plan).encode("utf-8-sig") if Path(path).suffix.lower() == ".csv" else _plan_json(plan).encode()
    )


def _plan(top: Field) -> Plan:
    if not top.is_map:
        raise top.error("this is not a plan: it must be the JSON file that `cbm-pop solve --output` writes")
    found = top.record(required=["makespan", "cost", "schedules"], optional=["mission", "unassigned", "front", "bound"])
    return Plan(
        mission=_name(found["mission"]) if "mission" in found else "mission",
        makespan=found["makespan"].number(),
        cost=found["cost"].number(),
        schedules=_schedules(found["schedules"]),
        unassigned=tuple(map(_unassigned, found["unassigned"].items())) if "unassigned" in found else (),
        front=tuple(map(_alternative, found["front"].items())) if "front" in found else (),
        bound=found["bound"].number() if "bound" in found else None,
    )


def _name(field: Field) -> str:
    return field.make(values.name, value=field.text(), place=())


def _schedules(field: Field) -> Schedules:
    return {
        steps.make(values.name, value=robot, place=()): tuple(map(_step, steps.items()))
        for robot, steps in field.entries().items()
    }


def _step(field: Field) -> Step:
    keys = set(map(folded, field._content)) if field.is_map else set()
    if "charger" in keys or ("energy" in keys and "task" not in keys):
        found = field.record(required=["charger", "start", "finish", "energy"])
        start, finish, energy = (found[key].number() for key in ("start", "finish", "energy"))
        return Step("", start, finish, _name(found["charger"]), energy)
    found = field.record(required=["task", "start", "finish"])
    return Step(_name(found["task"]), found["start"].number(), found["finish"].number())


def _unassigned(field: Field) -> Unassigned:
    found = field.record(required=["task", "reason"], optional=["detail"])
    detail = found["detail"].text().encode(errors="replace").decode() if "detail" in found else ""
    return Unassigned(task=_name(found["task"]), reason=_name(found["reason"]), detail=detail)


def _alternative(field: Field) -> Alternative:
    found = field.record(required=["makespan", "cost"], optional=["schedules"])
    schedules = _schedules(found["schedules"]) if "schedules" in found else {}
    return Alternative(makespan=found["makespan"].number(), cost=found["cost"].number(), schedules=schedules)


def _plan_json(plan: Plan) -> str:
    """The plan's steps one to a line, and each alternative on one line."""
    schedules = ",".join(
        f"\n  {_json(robot)}: {_json_lines(steps, '   ')}" for robot, steps in _plain(plan.schedules).items()
    )
    front = [{"makespan": one.makespan, "cost": one.cost, "schedules": _plain(one.schedules)} for one in plan.front]
    parts = {
        "format": _json(PLAN_FORMAT),
        "mission": _json(plan.mission),
        "makespan": _json(plan.makespan),
        "cost": _json(plan.cost),
        **({} if plan.bound is None else {"bound": _json(plan.bound)}),
        "schedules": "{" + schedules + "}",
        "unassigned": _json_lines([asdict(entry) for entry in plan.unassigned], "  "),
        "front": _json_lines(front, "  "),
    }
    return "{" + ",\n ".join(f'"{key}": {text}' for key, text in parts.items()) + "}\n"


def _plain(schedules: Schedules) -> dict[str, list[dict[str, Any]]]:
    return {robot: list(map(_plain_step, steps)) for robot, steps in schedules.items()}


def _plain_step(step: Step) -> dict[str, Any]:
    if step.charger is None:
        return {"task": step.task, "start": step.start, "finish": step.finish}
    return {"charger": step.charger, "start": step.start, "finish": step.finish, "energy": step.energy}


_json = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


def _json_lines(items: list[dict[str, Any]], indent: str) -> str:
    return "[" + ",".join(f"\n{indent}{_json(item)}" for item in items) + "]"


def _plan_csv(plan: Plan) -> str:
    """Only a plan that charges has the columns for it."""
    charges = any(step.charger is not None for steps in plan.schedules.values() for step in steps)
    columns = ["robot", "task", "start", "finish", "reason", "detail", *(["charger", "energy"] if charges else [])]
    rows = [{"robot": robot, **step} for robot, steps in _plain(plan.schedules).items() for step in steps]
    output = io.StringIO()
    table = csv.DictWriter(output, columns)
    table.writeheader()
    for row in (*rows, *map(asdict, plan.unassigned)):
        table.writerow({column: inert(cell) if isinstance(cell, str) else cell for column, cell in row.items()})
    return output.getvalue()


def inert(text: str) -> str:
    """The text, so marked that a spreadsheet does not take it for a formula."""
    return _FORMULA_START.sub("'", text)
