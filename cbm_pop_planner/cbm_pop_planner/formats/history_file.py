"""A mission's history as CSV."""

from __future__ import annotations

import csv
import io

from cbm_pop_planner.formats.plan_file import inert
from cbm_pop_planner.formats.saving import save
from cbm_pop_planner.formats.text import FilePath
from cbm_pop_planner.model.history import History


def write_history(history: History, path: FilePath) -> None:
    """Save as CSV, a row for each attempt. A failure raises OSError and leaves the old file whole."""
    save(path, history_csv(history).encode("utf-8-sig"))


def history_csv(history: History) -> str:
    """Only a history with charging stops has the columns for them."""
    charges = any(attempt.charger for attempt in history.attempts)
    output = io.StringIO()
    table = csv.writer(output)
    columns = ["task", "robot", "outcome", "start", "finish", "planned_start", "planned_finish", "detail"]
    table.writerow(columns + ["charger", "energy"] * charges)
    for attempt in history.attempts:
        times = (attempt.start, attempt.finish, attempt.planned_start, attempt.planned_finish)
        table.writerow(
            [
                *map(inert, (attempt.task, attempt.robot or "", attempt.outcome)),
                *("" if seconds is None else f"{seconds:.3f}" for seconds in times),
                inert(attempt.detail),
                *([inert(attempt.charger), f"{attempt.energy:.3f}"] if attempt.charger else ["", ""] * charges),
            ]
        )
    return output.getvalue()
