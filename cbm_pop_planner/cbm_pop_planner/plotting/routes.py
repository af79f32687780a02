"""The routes, seen from above."""

from __future__ import annotations

import math
from collections.abc import Collection, Hashable, Sequence
from itertools import pairwise
from typing import Any

from matplotlib.lines import Line2D

from cbm_pop_planner.model.maps import GraphMap, GridMap
from cbm_pop_planner.model.mission import Charger, Mission, Task
from cbm_pop_planner.model.objective import late_steps
from cbm_pop_planner.model.plan import Plan
from cbm_pop_planner.model.values import Position
from cbm_pop_planner.plotting import backdrop, style
from cbm_pop_planner.plotting.visits import Tour

_MOST_NAMED = 40
_MOST_IN_ONE_PANEL = 300
_MOST_PANELS = 12
_MOST_IN_LEGEND = 24


def draw(figure: Any, tours: Sequence[Tour], mission: Mission, plan: Plan) -> None:
    """In one panel or, where the routes would tangle, with the robots shared out over several."""
    moving = [tour for tour in tours if tour.robot.position is not None]
    if not moving:
        axes = figure.subplots()
        axes.set_title("routes")
        style.explain_absence(axes, "no robot in this mission travels")
        return
    groups = _by_panel(moving, tangled=len(mission.tasks) > _MOST_IN_ONE_PANEL)
    count, late = len(groups), late_steps(mission, plan.schedules)
    rows = max(1, round(math.sqrt(count / 1.6)))
    panels = list(figure.subplots(rows, math.ceil(count / rows), sharex=True, sharey=True, squeeze=False).flat)
    for axes, shown in zip(panels, groups):
        if count > 1:
            everywhere = [task.position for task in mission.tasks if task.position]
            axes.scatter(*_xy(everywhere), s=2, color=style.GRID, zorder=0.55)  # under the walls
        _draw_panel(axes, shown, mission, tours, late, alone=count == 1)
        axes.label_outer()
    for axes in panels[count:]:
        axes.set_visible(False)


def _by_panel(tours: Sequence[Tour], *, tangled: bool) -> list[list[Tour]]:
    """Robots on different floors never share a panel. Those that know no walls join the first."""
    floors: dict[Hashable, list[Tour]] = {}
    floor_of = {map_: backdrop.floor_of(map_) for map_ in {tour.map for tour in tours}}
    first = next(filter(None, (floor_of[tour.map] for tour in tours)), None)
    for tour in tours:
        floors.setdefault(floor_of[tour.map] or first, []).append(tour)
    most = max(_MOST_PANELS // len(floors), 1) if tangled else 1
    return [group[index::most] for group in floors.values() for index in range(min(len(group), most))]


def _draw_panel(
    axes: Any, shown: Sequence[Tour], mission: Mission, tours: Sequence[Tour], late: Collection[str], *, alone: bool
) -> None:
    few = len(mission.tasks) <= _MOST_NAMED
    map_entries = backdrop.draw(axes, (tour.map for tour in shown), pixels=900 if alone else 450)
    for tour in shown:
        _draw_route(axes, tour, few)
    planned = {mission._task_index[visit.task.name] for tour in tours for visit in tour.visits}
    passed_over = mission._teamwork.passed_over(planned)
    map_entries = (
        _draw_teamwork(axes, mission, shown, passed_over) + _draw_marks(axes, mission, shown, late) + map_entries
    )
    settled = planned | passed_over
    left_out = [task.position for index, task in enumerate(mission.tasks) if task.position and index not in settled]
    axes.scatter(*_xy(left_out), marker="x", color="#cf222e", zorder=4)
    axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
    axes.grid(not any(isinstance(tour.map, GridMap | GraphMap) for tour in shown))
    if few:
        tasks = mission.tasks if alone else [visit.task for tour in shown for visit in tour.visits]
        _name_tasks(axes, [*tasks, *mission.chargers[:_MOST_NAMED]])
    if not alone:
        axes.set_title(style.label(", ".join(tour.robot.name for tour in shown), 26), fontsize=9)
        return
    axes.set_adjustable("datalim")
    axes.set_title("routes")
    _add_legend(axes, shown, bool(left_out), map_entries)


def _draw_route(axes: Any, tour: Tour, few: bool) -> None:
    assert tour.robot.position is not None
    legs = [[point[:2] for point in leg] for leg in tour.legs()]
    points = [tour.robot.position[:2], *(point for leg in legs for point in leg[1:])]
    axes.plot(*_xy(points), color=tour.color, linewidth=1.3 if few else 0.8)
    tasks = [visit.task.position for visit in tour.visits if visit.task.position]
    axes.scatter(*_xy(tasks), s=24 if few else 7, color=tour.color, zorder=3)
    axes.scatter(*points[0], s=60, marker="s", color=tour.color, edgecolor=style.INK, zorder=4)
    for leg in legs if few else ():
        (x, y), (next_x, next_y) = max(pairwise(leg), key=lambda stretch: math.dist(*stretch))
        tail, head = ((x + share * (next_x - x), y + share * (next_y - y)) for share in (0.5, 0.52))
        arrow = {"arrowstyle": "-|>", "color": tour.color, "linewidth": 0, "mutation_scale": 13}
        axes.annotate("", head, tail, arrowprops=arrow | {"shrinkA": 0, "shrinkB": 0})


def _draw_teamwork(axes: Any, mission: Mission, shown: Sequence[Tour], passed_over: set[int]) -> list[tuple[Any, str]]:
    """Ring and join the tasks of each group, and mark the options that were not chosen. Returns the legend's part."""
    entries, size = [], 9 if len(mission.tasks) <= _MOST_NAMED else 5
    hollow: dict[str, Any] = {"fillstyle": "none", "zorder": 3.5}
    groups: dict[str, list[Position]] = {}
    for task in (visit.task for tour in shown for visit in tour.visits):
        if task.together is not None and task.position:
            groups.setdefault(task.together, []).append(task.position)
    lines = [
        axes.plot(*_xy(points), color=style.TOGETHER, linestyle=":", marker="o", markersize=size, **hollow)[0]
        for points in groups.values()
    ]
    entries += [(line, "start together") for line in lines[:1]]
    if unused := [position for task in sorted(passed_over) if (position := mission.tasks[task].position)]:
        (marks,) = axes.plot(*_xy(unused), color=style.FAINT, linestyle="", marker="D", markersize=size - 3, **hollow)
        entries.append((marks, "option not chosen"))
    return entries


def _draw_marks(axes: Any, mission: Mission, shown: Sequence[Tour], late: Collection[str]) -> list[tuple[Any, str]]:
    """Chargers, pickups, deliveries and late tasks. Returns the legend's part."""
    tasks, size = (
        [visit.task for tour in shown for visit in tour.visits],
        10 if len(mission.tasks) <= _MOST_NAMED else 5,
    )
    outline = {"color": style.INK, "fillstyle": "none", "markeredgewidth": 0.6, "markersize": size}
    deliveries = [task for task in tasks if task.delivers and len(mission.tasks) <= _MOST_IN_ONE_PANEL]
    pickups = {task.delivers for task in deliveries}
    marks: dict[str, tuple[Sequence[Task | Charger], dict[str, Any]]] = {
        "charger": (mission.chargers, {"marker": "P", "color": style.CHARGING, "markersize": 10, "mec": "white"}),
        "pickup": ([task for task in tasks if task.name in pickups], {"marker": "^", **outline}),
        "delivery": (deliveries, {"marker": "v", **outline}),
        "late": (
            [t for t in tasks if t.name in late],
            outline | {"marker": "o", "color": style.LATE, "markeredgewidth": 1.2},
        ),
    }
    entries = []
    for words, (members, look) in marks.items():
        if points := [member.position for member in members if member.position]:
            entries.append((axes.plot(*_xy(points), linestyle="", zorder=3.7, **look)[0], words))
    return entries


def _name_tasks(axes: Any, tasks: Sequence[Task | Charger]) -> None:
    """Tasks that are so close that their names would collide share a label."""
    axes.margins(0.04 if axes.images else 0.12)
    extent = max(axes.dataLim.size)
    names: dict[Position, list[str]] = {}
    for task in tasks:
        if task.position:
            x, y = task.position[:2]
            reach = 0.014 * extent * (min(len(task.name), 24) + 3)
            near = (place for place in names if abs(place[0] - x) <= reach and abs(place[1] - y) <= 0.025 * extent)
            names.setdefault(next(near, (x, y)), []).append(task.name)
    for place, (first, *more) in names.items():
        words = style.label(first, 24) + (f" +{len(more)}" if more else "")
        axes.annotate(words, place, (4, 4), textcoords="offset points", fontsize=7, zorder=5, in_layout=False)


def _add_legend(axes: Any, tours: Sequence[Tour], any_unassigned: bool, map_entries: list[tuple[Any, str]]) -> None:
    listed = tours if len(tours) <= _MOST_IN_LEGEND else []
    entries = [(Line2D([], [], color=tour.color), style.label(tour.robot.name, 24)) for tour in listed]
    entries.append((Line2D([], [], color=style.INK, marker="s", fillstyle="none", linestyle=""), "start"))
    if any_unassigned:
        entries.append((Line2D([], [], color="#cf222e", marker="x", linestyle=""), "unassigned"))
    style.add_legend(axes, *zip(*entries, *map_entries), loc="upper left", bbox_to_anchor=(1, 1))


def _xy(points: Sequence[Position]) -> tuple[list[float], list[float]]:
    return [point[0] for point in points], [point[1] for point in points]
