"""The chart of a mission's history: for each robot, what it really did under what was planned."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from cbm_pop_planner.model.history import Attempt, History
from cbm_pop_planner.plotting import style

_COLORS = {
    "done": "#2f6fab",
    "failed": "#d1495b",
    "lost": "#6b4c9a",
    "cancelled": "#edae49",
    "released": "#4f8f83",
    "charged": "#57b13a",
    "failed to charge": "#7a1f2b",
}
_PLANNED = "#b9c0c7"
_PLANNED_LANE, _REAL_LANE = (-0.42, 0.16), (-0.12, 0.5)  # top and height, in rows
_WIDTH, _MARGINS = 13.0, (1.3, 1.3)  # inches: in all, beside the rows, and above and below them
_LABEL_POINTS = 7
_MOST_LABELLED = 400
_UNITS = (("h", 3600.0), ("min", 60.0), ("s", 1.0))


def page(history: History) -> Any:
    rows: dict[str, list[Attempt]] = defaultdict(list)
    for attempt in history.attempts:
        if attempt.robot and attempt.start is not None:
            rows[attempt.robot].append(attempt)
    row_inches = min(1.0, max(0.25, 8 / max(len(rows), 1)))
    figure = Figure(figsize=(_WIDTH, _MARGINS[1] + max(len(rows), 1) * row_inches), layout="constrained")
    axes = figure.subplots()
    axes.set_title(_title(history), pad=20)
    if rows:
        _draw(axes, dict(sorted(rows.items())), row_inches)
    else:
        style.explain_absence(axes, "no robot has ended a task yet")
    return figure


def _kind(attempt: Attempt) -> str:
    """A stop that is cut short is as ordinary as one that is not."""
    if attempt.charger is None:
        return attempt.outcome
    return "failed to charge" if attempt.outcome in ("failed", "lost") else "charged"


def _title(history: History) -> str:
    outcomes = (_kind(attempt) for attempt in history.attempts if attempt.outcome != "passed_over")
    counts = Counter(outcome if outcome in _COLORS else "given up" for outcome in outcomes)
    summary = ", ".join(f"{counts[outcome]:,} {outcome}" for outcome in (*_COLORS, "given up") if counts[outcome])
    return f"Mission {style.label(history.mission_id)}: {summary or 'nothing has ended'}"


def _draw(axes: Any, rows: dict[str, list[Attempt]], row_inches: float) -> None:
    attempts = [attempt for row in rows.values() for attempt in row]
    times = [t for a in attempts for t in (a.start, a.finish, a.planned_start, a.planned_finish) if t is not None]
    span = max(times) - min(times) or 1.0
    name, unit = next(((name, unit) for name, unit in _UNITS if span >= 5 * unit), _UNITS[-1])
    limits = ((min(times) - span / 200) / unit, (min(times) + span * 1.005) / unit)
    axes.set(xlim=limits, ylim=(len(rows) - 0.5, -0.5), xlabel=f"mission time ({name})")
    scale = (_WIDTH - _MARGINS[0]) * 72 / span
    for row, done in enumerate(rows.values()):
        _draw_row(axes, row, done, unit, scale)
        if len(attempts) <= _MOST_LABELLED:
            _link_lanes(axes, row, done, unit)
            _name_tasks(axes, row, done, unit, scale, _REAL_LANE[1] * row_inches * 72)
    axes.set_yticks(range(len(rows)), [style.label(robot, 24) for robot in rows])
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    outcomes = set(map(_kind, attempts))
    entries = {"planned": _PLANNED} | {outcome: color for outcome, color in _COLORS.items() if outcome in outcomes}
    handles = [Patch(facecolor=color) for color in entries.values()]
    axes.legend(handles, entries, ncol=len(entries), loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)


def _draw_row(axes: Any, row: int, attempts: Sequence[Attempt], unit: float, scale: float) -> None:
    """`scale` is in points a second. What went wrong is drawn last, so that it shows among thousands of tasks."""
    planned = [(a.planned_start, a.planned_finish, _PLANNED) for a in attempts]
    in_order = sorted(attempts, key=lambda attempt: _kind(attempt) not in ("done", "charged"))
    real = [(a.start, a.finish, _COLORS.get(_kind(a), style.FAINT)) for a in in_order]
    for (top, height), spans in ((_PLANNED_LANE, planned), (_REAL_LANE, real)):
        bars = [(start, end - start, fill) for start, end, fill in spans if start is not None and end is not None]
        axes.broken_barh(
            [(start / unit, seconds / unit) for start, seconds, _ in bars],
            (row + top, height),
            facecolors=[fill for _, _, fill in bars],
            edgecolors=["white" if seconds * scale > 2 else fill for _, seconds, fill in bars],
            linewidth=0.6,
        )


def _link_lanes(axes: Any, row: int, attempts: Sequence[Attempt], unit: float) -> None:
    """A line from each planned finish to the real one. It leans to the right where the task was late."""
    top, bottom = row + sum(_PLANNED_LANE), row + _REAL_LANE[0]
    ends = [(a.planned_finish, a.finish) for a in attempts if a.planned_finish is not None]
    lines = [[(planned / unit, top), (real / unit, bottom)] for planned, real in ends]
    axes.add_collection(LineCollection(lines, colors=style.FAINT, linewidths=0.6), autolim=False)


def _name_tasks(axes: Any, row: int, attempts: Sequence[Attempt], unit: float, scale: float, height: float) -> None:
    """Those whose names fit their bars, lying or standing."""
    middle = row + _REAL_LANE[0] + _REAL_LANE[1] / 2
    for attempt in attempts:
        name, seconds = style.label(attempt.charger or attempt.task), attempt.finish - (attempt.start or 0.0)
        length, width = 0.62 * _LABEL_POINTS * len(name) + 2, seconds * scale
        if length <= width or (length <= height and width >= _LABEL_POINTS + 1):
            axes.text(
                (attempt.finish - seconds / 2) / unit,
                middle,
                name,
                rotation=0 if length <= width else 90,
                color=style.INK if _kind(attempt) in ("cancelled", "charged") else "white",
                ha="center",
                va="center",
                fontsize=_LABEL_POINTS,
                in_layout=False,
            )
