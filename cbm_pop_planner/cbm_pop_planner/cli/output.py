"""What the commands print. The result goes to standard output; everything else goes to standard error."""

from __future__ import annotations

import sys
import unicodedata
from collections.abc import Collection, Sequence
from enum import IntEnum

from cbm_pop_planner.formats.plan_file import write_plan
from cbm_pop_planner.model.errors import printable
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.objective import late_steps
from cbm_pop_planner.model.plan import Plan, Step, Unassigned


class ExitStatus(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    UNASSIGNED = 3


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def deliver(mission: Mission, plan: Plan, output: str | None) -> ExitStatus:
    """Save the plan if asked to, and print it even if that fails."""
    try:
        if output is not None:
            write_plan(plan, output)
            tell(f"saved {output}")
    finally:
        print(summary(mission, plan))
    return status_of(plan)


def status_of(plan: Plan) -> ExitStatus:
    return ExitStatus.DONE if plan.complete else ExitStatus.UNASSIGNED


def summary(mission: Mission, plan: Plan) -> str:
    """Every step, every unassigned task, and last the totals."""
    late = late_steps(mission, plan.schedules)
    rows = [(robot, *_cells(step, late.get(step.task))) for robot, steps in plan.schedules.items() for step in steps]
    parts = ["\n".join(table([("robot", "task", "start", "finish", ""), *rows], numbers=(2, 3)))] if rows else []
    if plan.unassigned:
        parts.append("\n".join(map(unassigned_line, plan.unassigned)))
    if plan.bound is not None:
        parts.append(f"lower bound on the objective: {plan.bound:.3f}")
    return "\n\n".join([*parts, totals(mission, plan)])


def unassigned_line(entry: Unassigned) -> str:
    return printable(f"unassigned: {entry.task} ({entry.reason}): {entry.detail}")


def totals(mission: Mission, plan: Plan) -> str:
    stops = sum(step.charger is not None for steps in plan.schedules.values() for step in steps)
    planned, late = sum(map(len, plan.schedules.values())) - stops, len(late_steps(mission, plan.schedules))
    tasks = counted(planned, "task") if plan.complete else f"{planned} of {planned + len(plan.unassigned)} tasks"
    robots = counted(sum(1 for steps in plan.schedules.values() if steps), "robot")
    more = f", {counted(stops, 'charging stop')}" * bool(stops) + f", {late} late" * bool(late)
    return f"{printable(plan.mission)}: {tasks} on {robots}, makespan {plan.makespan:.3f} s, cost {plan.cost:.3f}{more}"


def _cells(step: Step, late: float | None) -> tuple[str, ...]:
    times = f"{step.start:.3f}", f"{step.finish:.3f}"
    if step.charger is not None:
        return f"(charge at {step.charger})", *times, f"+{step.energy:.3f} energy"
    return step.task, *times, "" if late is None else f"{late:.3f} s late"


def table(rows: Sequence[Sequence[str]], *, numbers: Collection[int]) -> list[str]:
    """Its lines. The columns in `numbers` are flush right, and the others flush left."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells)]

    def padded(cell: str, column: int) -> str:
        padding = " " * (widths[column] - _width(cell))
        return padding + cell if column in numbers else cell + padding

    return ["  ".join(padded(cell, column) for column, cell in enumerate(row)).rstrip() for row in cells]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)
