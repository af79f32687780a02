"""The routes, seen from above."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import Any

from matplotlib.lines import Line2D

from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.values import Position
from cbm_pop_planner.plotting import style
from cbm_pop_planner.plotting.visits import Tour

_MOST_NAMED = 40
_MOST_IN_ONE_PANEL = 300
_MOST_PANELS = 12
_MOST_IN_LEGEND = 24


def draw(figure: Any, tours: Sequence[Tour], mission: Mission) -> None:
    """In one panel or, where the routes would tangle, with the robots shared out over several."""
    moving = [tour for tour in tours if tour.robot.position is not None]
    if not moving:
        axes = figure.subplots()
        axes.set_title("routes")
        style.explain_absence(axes, "no robot in this mission travels")
        return
    count = 1 if len(mission.tasks) <= _MOST_IN_ONE_PANEL else min(len(moving), _MOST_PANELS)
    rows = max(1, round(math.sqrt(count / 1.6)))
    panels = list(figure.subplots(rows, math.ceil(count / rows), sharex=True, sharey=True, squeeze=False).flat)
    for index, axes in enumerate(panels[:count]):
        if count > 1:
            axes.scatter(*_xy([task.position for task in mission.tasks if task.position]), s=2, color=style.GRID)
        _draw_panel(axes, moving[index::count], mission, tours, alone=count == 1)
        axes.label_outer()
    for axes in panels[count:]:
        axes.set_visible(False)


def _draw_panel(axes: Any, shown: Sequence[Tour], mission: Mission, tours: Sequence[Tour], *, alone: bool) -> None:
    few = len(mission.tasks) <= _MOST_NAMED
    for tour in shown:
        _draw_route(axes, tour, few)
    planned = {visit.task.name for tour in tours for visit in tour.visits}
    left_out = [task.position for task in mission.tasks if task.position and task.name not in planned]
    axes.scatter(*_xy(left_out), marker="x", color="#cf222e", zorder=4)
    axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
    axes.grid()
    if not alone:
        axes.set_title(style.label(", ".join(tour.robot.name for tour in shown), 26), fontsize=9)
        return
    axes.set_adjustable("datalim")
    axes.set_title("routes")
    if few:
        _name_tasks(axes, mission)
    _add_legend(axes, shown, bool(left_out))


def _draw_route(axes: Any, tour: Tour, few: bool) -> None:
    points = [point for point, _ in groupby(place[:2] for _, place in tour.waypoints())]
    axes.plot(*_xy(points), color=tour.color, linewidth=1.3 if few else 0.8)
    tasks = [visit.task.position for visit in tour.visits if visit.task.position]
    axes.scatter(*_xy(tasks), s=24 if few else 7, color=tour.color, zorder=3)
    axes.scatter(*points[0], s=60, marker="s", color=tour.color, edgecolor=style.INK, zorder=4)
    for (x, y), (next_x, next_y) in pairwise(points) if few else ():
        tail, head = ((x + share * (next_x - x), y + share * (next_y - y)) for share in (0.5, 0.52))
        arrow = {"arrowstyle": "-|>", "color": tour.color, "linewidth": 0, "mutation_scale": 13}
        axes.annotate("", head, tail, arrowprops=arrow | {"shrinkA": 0, "shrinkB": 0})


def _name_tasks(axes: Any, mission: Mission) -> None:
    """Tasks that are so close that their names would collide share a label."""
    axes.margins(0.12)
    extent = max(axes.dataLim.size)
    names: dict[Position, list[str]] = {}
    for task in mission.tasks:
        if task.position:
            x, y = task.position[:2]
            reach = 0.014 * extent * (min(len(task.name), 24) + 3)
            near = (place for place in names if abs(place[0] - x) <= reach and abs(place[1] - y) <= 0.025 * extent)
            names.setdefault(next(near, (x, y)), []).append(task.name)
    for place, (first, *more) in names.items():
        words = style.label(first, 24) + (f" +{len(more)}" if more else "")
        axes.annotate(words, place, (4, 4), textcoords="offset points", fontsize=7, zorder=5, in_layout=False)


def _add_legend(axes: Any, tours: Sequence[Tour], any_unassigned: bool) -> None:
    listed = tours if len(tours) <= _MOST_IN_LEGEND else []
    entries = [(Line2D([], [], color=tour.color), style.label(tour.robot.name, 24)) for tour in listed]
    entries.append((Line2D([], [], color=style.INK, marker="s", fillstyle="none", linestyle=""), "start"))
    if any_unassigned:
        entries.append((Line2D([], [], color="#cf222e", marker="x", linestyle=""), "unassigned"))
    style.add_legend(axes, *zip(*entries), loc="upper left", bbox_to_anchor=(1, 1))


def _xy(points: Sequence[Position]) -> tuple[list[float], list[float]]:
    return [point[0] for point in points], [point[1] for point in points]
