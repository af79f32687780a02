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

from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.objective import late_steps
from cbm_pop_planner.model.plan import Plan
from cbm_pop_planner.model.slots import indexed_steps
from cbm_pop_planner.plotting import levels, resources, style
from cbm_pop_planner.plotting.visits import Tour, Visit

_BAR = 0.62  # of a row's height
_LABEL_POINTS = 7
_LABEL = {"va": "center", "fontsize": _LABEL_POINTS, "zorder": 4, "in_layout": False}
_GROUP_LABEL = _LABEL | {"color": style.TOGETHER, "ha": "right", "style": "italic"}
_ARC = "arc,angleA=-90,angleB=-90,armA=14,armB=14,rad=6"  # under the bars that lie between
_MOST_LABELLED = 300
_MOST_ARROWS = 80
_MARGINS = (1.3, 1.1)  # inches beside the rows, and above and below them
_TRAVEL = {"facecolor": "#b9c0c7", "linewidth": 0}
_TOGETHER = {"color": style.TOGETHER, "marker": "o", "markersize": 5, "linewidth": 1.4, "zorder": 3.5, "clip_on": False}
_OPTION = {"color": style.INK, "marker": "D", "markerfacecolor": "white", "markersize": 5, "linestyle": "", "zorder": 4}
_CHARGING = {"facecolor": "#d3f0da", "edgecolor": style.CHARGING, "linewidth": 0.8}
_LATE = {"color": style.LATE, "linewidth": 1.6, "marker": "|", "markevery": [0], "markersize": 8, "zorder": 3.6}
_WAITING = {"facecolor": "#fdf0cf", "edgecolor": "#e3b341", "hatch": "/////", "linewidth": 0}


class _Placed(NamedTuple):
    row: int
    visit: Visit


class _Link(NamedTuple):
    earlier: _Placed
    later: _Placed
    gap: float

    @property
    def slack(self) -> float:
        return self.later.visit.start - self.earlier.visit.finish - self.gap


def size(tours: Sequence[Tour], mission: Mission, plan: Plan) -> tuple[float, float]:
    """In inches. Rows are tall while their tasks can be named, and the chart widens with the longest."""
    return _width(tours), _MARGINS[1] + sum(_heights(tours, resources.rows_of(mission, plan), levels.panels_of(tours)))


def _width(tours: Sequence[Tour]) -> float:
    return min(20.0, max(13.0, 0.17 * max((len(tour.steps) for tour in tours), default=0)))


def _heights(tours: Sequence[Tour], rows: Sequence[resources.Row], panels: Sequence[levels.Panel]) -> list[float]:
    shared = [len(rows) * resources.ROW_INCHES] if rows else []
    return [max(len(tours), 1) * _row_inches(tours), *shared, *(panel.inches for panel in panels)]


def _row_inches(tours: Sequence[Tour]) -> float:
    return min(1.15, max(0.22, 8 / max(len(tours), 1)))


def draw(figure: Any, tours: Sequence[Tour], mission: Mission, plan: Plan, colors: Mapping[str, str]) -> None:
    rows, panels = resources.rows_of(mission, plan), levels.panels_of(tours)
    heights = _heights(tours, rows, panels)
    axes, *below = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights).flat
    span = max([plan.makespan, *(tour.end for tour in tours)]) * 1.005 or 1.0
    axes.set(xlim=(0, span), ylim=(max(len(tours), 1) - 0.5, -0.5))
    [axes, *below][-1].set_xlabel("time (s)")
    labelled = sum(len(tour.visits) for tour in tours) <= _MOST_LABELLED
    points_per_second = (_width(tours) - _MARGINS[0]) * 72 / span
    fill_of = {visit.task.name: colors.get(visit.task.name, tour.color) for tour in tours for visit in tour.visits}
    for row, tour in enumerate(tours):
        fills = [fill_of[visit.task.name] for visit in tour.visits]
        _draw_row(axes, row, tour, fills, points_per_second)
        if labelled:
            _name_tasks(axes, row, tour, fills, points_per_second, _BAR * _row_inches(tours) * 72)
    if rows:
        steps = zip(tours, indexed_steps(mission, plan.schedules))
        by_index = {node: fill_of.get(step.task, tour.color) for tour, own in steps for node, step in own}
        resources.draw(below[0], rows, by_index, points_per_second)
    for panel, own_axes in zip(panels, below[bool(rows) :]):
        levels.draw(own_axes, panel)
    index = mission._task_index
    placed = {index[visit.task.name]: _Placed(row, visit) for row, tour in enumerate(tours) for visit in tour.visits}
    entries = _draw_precedences(axes, mission, placed) | _draw_groups(axes, mission, placed, labelled)
    entries |= _mark_options(axes, placed, labelled) | _draw_charging(axes, tours, points_per_second, labelled)
    entries |= _mark_late_tasks(axes, placed, late_steps(mission, plan.schedules), labelled)
    if any(lane.reserve for panel in panels for lane in panel.lanes):
        entries["reserve"] = Line2D([], [], **levels.RESERVE)
    axes.set_yticks(range(len(tours)), [style.label(tour.robot.name, 24) for tour in tours])
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    axes.set_title(_title(plan))
    _add_legend(axes, entries)


def _title(plan: Plan) -> str:
    unassigned = f", {len(plan.unassigned)} unassigned" if plan.unassigned else ""
    return f"{style.label(plan.mission)}: makespan {plan.makespan:,.1f} s, cost {plan.cost:,.1f}{unassigned}"


def _draw_row(axes: Any, row: int, tour: Tour, fills: list[str], scale: float) -> None:
    visits, thin = tour.steps, (row - _BAR / 8, _BAR / 4)
    way_home = [(last.finish, tour.end - last.finish) for last in visits[-1:]]
    axes.broken_barh([(visit.depart, visit.arrive - visit.depart) for visit in visits] + way_home, thin, **_TRAVEL)
    axes.broken_barh([(visit.arrive, visit.start - visit.arrive) for visit in visits], thin, **_WAITING)
    work = [(visit.start, visit.finish - visit.start) for visit in tour.visits]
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


def _draw_precedences(axes: Any, mission: Mission, placed: Mapping[int, _Placed]) -> dict[str, Any]:
    """Draw all of them or, where that would hide the chart, those behind the longest waits. Returns its legend."""
    waits = mission._teamwork.waits
    links = [
        _Link(placed[other], placed[task], gap) for task in placed for other, gap in waits[task] if other in placed
    ]
    words = "precedence"
    if len(links) > _MOST_ARROWS:
        total = len(links)
        links.sort(key=lambda link: (round(link.slack, 3), -_wait(link.later.visit)))
        links, words = links[:_MOST_ARROWS], f"precedence (the {_MOST_ARROWS} tightest of {total:,})"
    for link in links:
        axes.add_artist(_arrow(link))
    line: dict[str, Any] = {"color": style.INK, "linewidth": 0.9, "marker": ">", "markersize": 4}
    entries = {words: Line2D([], [], **line)} if links else {}
    return entries | ({"with a gap": Line2D([], [], linestyle="--", **line)} if any(k.gap for k in links) else {})


def _draw_groups(axes: Any, mission: Mission, placed: Mapping[int, _Placed], labelled: bool) -> dict[str, Any]:
    """A line through the starts of a group's tasks, with a dot on each."""
    look: dict[str, Any] = _TOGETHER if labelled else _TOGETHER | {"markersize": 2.5, "linewidth": 0.6}
    entries = {}
    for label, group in mission._teamwork.named_groups.items():
        if members := sorted((placed[task].row, placed[task].visit.start) for task in group if task in placed):
            rows, starts = zip(*members)
            axes.plot(starts, rows, in_layout=False, **look)
            entries["start together"] = Line2D([], [], **_TOGETHER)
            if labelled:
                axes.text(starts[0], rows[0] - _BAR / 2 - 0.07, style.label(label, 24) + " ", **_GROUP_LABEL)
    return entries


def _mark_options(axes: Any, placed: Mapping[int, _Placed], labelled: bool) -> dict[str, Any]:
    chosen = [(visit.start, row + _BAR / 2, visit.task.one_of) for row, visit in placed.values() if visit.task.one_of]
    for start, height, label in chosen:
        axes.plot(start, height, clip_on=False, in_layout=False, **_OPTION)
        if labelled:
            axes.text(start, height + 0.08, "  " + style.label(label, 24), style="italic", **_LABEL)
    return {"chosen option": Line2D([], [], **_OPTION)} if chosen else {}


def _draw_charging(axes: Any, tours: Sequence[Tour], scale: float, labelled: bool) -> dict[str, Any]:
    for row, tour in enumerate(tours):
        stops = tour.charging_stops
        axes.broken_barh(
            [(stop.start, stop.finish - stop.start) for stop in stops], (row - _BAR / 2, _BAR), **_CHARGING
        )
        for charger, _, _, start, finish in stops if labelled else ():
            if fitted := _fit(style.label(charger.name), (finish - start) * scale, _BAR * _row_inches(tours) * 72):
                axes.text((start + finish) / 2, row, fitted[0], rotation=fitted[1], ha="center", **_LABEL)
    return {"charging": Patch(**_CHARGING)} if any(tour.charging_stops for tour in tours) else {}


def _mark_late_tasks(
    axes: Any, placed: Mapping[int, _Placed], late: dict[str, float], labelled: bool
) -> dict[str, Any]:
    """A line under the row from each one's due time to its finish."""
    for row, (task, _, _, _, finish) in (each for each in placed.values() if each.visit.task.name in late):
        height = row + _BAR / 2 + 0.04
        axes.plot((task.due, finish), (height, height), in_layout=False, **_LATE)
        if labelled:
            axes.text(finish, height + 0.075, f"{late[task.name]:,.1f} s late", color=style.LATE, ha="right", **_LABEL)
    return {"late, from its due time": Line2D([], [], **_LATE)} if late else {}


def _wait(visit: Visit) -> float:
    return visit.start - visit.arrive


def _arrow(link: _Link) -> Any:
    """From corner to facing corner. One that holds its task up is dark."""
    earlier, later, gap = link
    side = _BAR / 2 if later.row >= earlier.row else -_BAR / 2
    tail = (earlier.visit.finish, earlier.row + side)
    head = (later.visit.start, later.row + (side if later.row == earlier.row else -side))
    binding = link.slack < 1e-3
    return FancyArrowPatch(
        tail,
        head,
        arrowstyle="-|>",
        mutation_scale=7,
        shrinkA=0,
        shrinkB=0,
        linewidth=0.9 if binding else 0.6,
        linestyle="--" if gap else "-",
        connectionstyle=_ARC if gap and later.row == earlier.row else "arc3",
        color=style.INK,
        alpha=0.85 if binding else 0.3,
        zorder=3,
        in_layout=False,
    )


def _add_legend(axes: Any, more: dict[str, Any]) -> None:
    entries = {"work": Patch(facecolor="#4a5560"), "travel": Patch(**_TRAVEL), "waiting": Patch(**_WAITING), **more}
    axes.legend(entries.values(), entries, ncol=4, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
