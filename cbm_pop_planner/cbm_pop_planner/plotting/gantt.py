"""The Gantt chart: a row for each robot, with its travel, waiting and work."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.colors import to_rgb
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, Patch
from matplotlib.textpath import text_to_path

from cbm_pop_planner.model.plan import Plan
from cbm_pop_planner.plotting import style
from cbm_pop_planner.plotting.visits import Tour, Visit

_BAR = 0.62  # of a row's height
_LABEL_POINTS = 7
_LABEL = {"va": "center", "fontsize": _LABEL_POINTS, "zorder": 4, "in_layout": False}
_MOST_LABELLED = 300
_MOST_ARROWS = 80
_MARGINS = (1.3, 1.1)  # inches beside the rows, and above and below them
_TRAVEL = {"facecolor": "#b9c0c7", "linewidth": 0}
_WAITING = {"facecolor": "#fdf0cf", "edgecolor": "#e3b341", "hatch": "/////", "linewidth": 0}


class _Placed(NamedTuple):
    row: int
    visit: Visit


def size(tours: Sequence[Tour]) -> tuple[float, float]:
    """In inches. Rows are tall while their tasks can be named, and the chart widens with the longest."""
    width = min(20.0, max(13.0, 0.17 * max((len(tour.visits) for tour in tours), default=0)))
    return width, _MARGINS[1] + max(len(tours), 1) * _row_inches(tours)


def _row_inches(tours: Sequence[Tour]) -> float:
    return min(1.15, max(0.22, 8 / max(len(tours), 1)))


def draw(figure: Any, tours: Sequence[Tour], plan: Plan, colors: Mapping[str, str]) -> None:
    axes = figure.subplots()
    span = max([plan.makespan, *(tour.end for tour in tours)]) * 1.005 or 1.0
    axes.set(xlim=(0, span), ylim=(max(len(tours), 1) - 0.5, -0.5), xlabel="time (s)")
    labelled = sum(len(tour.visits) for tour in tours) <= _MOST_LABELLED
    points_per_second = (size(tours)[0] - _MARGINS[0]) * 72 / span
    for row, tour in enumerate(tours):
        fills = [colors.get(visit.task.name, tour.color) for visit in tour.visits]
        _draw_row(axes, row, tour, fills, points_per_second)
        if labelled:
            _name_tasks(axes, row, tour, fills, points_per_second, _BAR * _row_inches(tours) * 72)
    arrows = _draw_precedences(axes, tours)
    axes.set_yticks(range(len(tours)), [style.label(tour.robot.name, 24) for tour in tours])
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    axes.set_title(_title(plan))
    _add_legend(axes, arrows)


def _title(plan: Plan) -> str:
    unassigned = f", {len(plan.unassigned)} unassigned" if plan.unassigned else ""
    return f"{style.label(plan.mission)}: makespan {plan.makespan:,.1f} s, cost {plan.cost:,.1f}{unassigned}"


def _draw_row(axes: Any, row: int, tour: Tour, fills: list[str], scale: float) -> None:
    visits, thin = tour.visits, (row - _BAR / 8, _BAR / 4)
    way_home = [(last.finish, tour.end - last.finish) for last in visits[-1:]]
    axes.broken_barh([(visit.depart, visit.arrive - visit.depart) for visit in visits] + way_home, thin, **_TRAVEL)
    axes.broken_barh([(visit.arrive, visit.start - visit.arrive) for visit in visits], thin, **_WAITING)
    work = [(visit.start, visit.finish - visit.start) for visit in visits]
    edges = ["white" if seconds * scale > 2 else fill for (_, seconds), fill in zip(work, fills)]
    axes.broken_barh(work, (row - _BAR / 2, _BAR), facecolors=fills, edgecolors=edges, linewidth=0.6)


def _name_tasks(axes: Any, row: int, tour: Tour, fills: list[str], scale: float, height: float) -> None:
    """A name that does not fit in its bar goes above it, where there is room. `scale` is in points a second."""
    taken = -math.inf
    for visit, fill in zip(tour.visits, fills):
        name, middle = style.label(visit.task.name), (visit.start + visit.finish) / 2
        fitted = _fit(name, (visit.finish - visit.start) * scale, height)
        if fitted is not None:
            axes.text(middle, row, fitted[0], rotation=fitted[1], color=_ink_on(fill), ha="center", **_LABEL)
        elif height > 5 * _LABEL_POINTS:
            width = (_points(name) + 4) / scale
            left = min(max(middle - width / 2, taken, 0), axes.get_xlim()[1] - width)
            if taken <= left <= visit.finish:
                axes.text(left, row - _BAR / 2 - 0.07, name, **_LABEL)
                taken = left + width


def _fit(name: str, width: float, height: float) -> tuple[str, int] | None:
    """The name on one line or two, and its rotation, if it fits a bar of so many points."""
    for rotation, along, across in ((0, width, height), (90, height, width)):
        for lines in ([name], _in_two(name)):
            if max(map(_points, lines)) + 2 <= along and len(lines) * 1.15 * _LABEL_POINTS <= across:
                return "\n".join(lines), rotation
    return None


def _ink_on(fill: str) -> str:
    red, green, blue = to_rgb(fill)
    return style.INK if 0.3 * red + 0.59 * green + 0.11 * blue > 0.62 else "white"


def _points(text: str) -> float:
    return float(text_to_path.get_text_width_height_descent(text, FontProperties(size=_LABEL_POINTS), False)[0])


def _in_two(name: str) -> list[str]:
    breaks = [match.start() for match in re.finditer(r"(?<=[ _-])\S|(?<=.)\(", name)]
    cut = min(breaks, key=lambda at: abs(2 * at - len(name)), default=0)
    return [name[:cut].rstrip(), name[cut:]] if cut else [name]


def _draw_precedences(axes: Any, tours: Sequence[Tour]) -> str | None:
    """Draw all of them or, where that would hide the chart, those behind the longest waits. Returns which."""
    placed = {visit.task.name: _Placed(row, visit) for row, tour in enumerate(tours) for visit in tour.visits}
    pairs = [(placed[name], later) for later in placed.values() for name in later.visit.task.after if name in placed]
    words = "precedence"
    if len(pairs) > _MOST_ARROWS:
        total = len(pairs)
        pairs.sort(key=lambda pair: (round(pair[1].visit.start - pair[0].visit.finish, 3), -_wait(pair[1].visit)))
        pairs, words = pairs[:_MOST_ARROWS], f"precedence (the {_MOST_ARROWS} tightest of {total:,})"
    for earlier, later in pairs:
        axes.add_artist(_arrow(earlier, later))
    return words if pairs else None


def _wait(visit: Visit) -> float:
    return visit.start - visit.arrive


def _arrow(earlier: _Placed, later: _Placed) -> Any:
    """From corner to facing corner. One that holds its task up is dark."""
    side = _BAR / 2 if later.row >= earlier.row else -_BAR / 2
    tail = (earlier.visit.finish, earlier.row + side)
    head = (later.visit.start, later.row + (side if later.row == earlier.row else -side))
    binding = later.visit.start - earlier.visit.finish < 1e-3
    return FancyArrowPatch(
        tail,
        head,
        arrowstyle="-|>",
        mutation_scale=7,
        shrinkA=0,
        shrinkB=0,
        linewidth=0.9 if binding else 0.6,
        color=style.INK,
        alpha=0.85 if binding else 0.3,
        zorder=3,
        in_layout=False,
    )


def _add_legend(axes: Any, arrows: str | None) -> None:
    entries = {"work": Patch(facecolor="#4a5560"), "travel": Patch(**_TRAVEL), "waiting": Patch(**_WAITING)}
    if arrows:
        entries[arrows] = Line2D([], [], color=style.INK, linewidth=0.9, marker=">", markersize=4)
    axes.legend(entries.values(), entries, ncol=4, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
