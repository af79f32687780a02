"""A picture of one robot's shift: where it went, where it charged, and its battery."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from cbm_pop_planner import GridMap, Mission, Robot, Step

Readings = Sequence[tuple[float, float]]
"""Seconds of mission time, each with the battery that was reported then."""

_ROUTE, _DELIVERY, _CHARGE, _RESERVE, _INK = "#2f7ed8", "#f28e2b", "#1a9850", "#d73027", "#22282e"


def draw_day(shift: Mission, robot: Robot, steps: Sequence[Step], readings: Readings, path: Path) -> None:
    figure = Figure(figsize=(7.2, 5.9), dpi=110, layout="constrained")
    floor, battery = figure.subplots(2, height_ratios=[3.4, 1])
    _draw_route(floor, shift, robot, steps)
    _draw_battery(battery, robot, steps, readings)
    tasks, stops = sum(not step.charger for step in steps), sum(bool(step.charger) for step in steps)
    title = f"{robot.name}'s shift: {tasks} tasks and {stops} charging stop{'s' * (stops != 1)}"
    floor.set_title(title, loc="left", color=_INK, parse_math=False)
    figure.savefig(path)


def _draw_route(axes: Any, shift: Mission, robot: Robot, steps: Sequence[Step]) -> None:
    grid = shift.map_of(robot)
    assert isinstance(grid, GridMap) and robot.position
    depth, width = np.multiply(grid.cells.shape, grid.resolution)
    axes.imshow(grid.cells != GridMap.FREE, cmap="Greys", vmax=2.6, origin="lower", extent=(0, width, 0, depth))
    axes.set_axis_off()
    tasks = {task.name: task for task in shift.tasks}
    plugs = {charger.name: charger.position for charger in shift.chargers}
    stops = [plugs[step.charger] if step.charger else tasks[step.task].position or () for step in steps]
    for (origin, target), step in zip(pairwise([robot.position, *stops]), steps):
        style = {"color": _CHARGE, "linestyle": "--", "zorder": 3} if step.charger else {"color": _ROUTE, "alpha": 0.6}
        axes.plot(*np.transpose(grid.path(origin, target))[:2], linewidth=1.6, **style)
    done = [tasks[step.task] for step in steps if not step.charger]
    for label, marker, color, positions in (
        ("start", "s", _INK, [robot.position]),
        ("pick", "o", _ROUTE, [task.position or () for task in done if not task.delivers]),
        ("deliver", "v", _DELIVERY, [task.position or () for task in done if task.delivers]),
        ("charger", "P", _CHARGE, list(plugs.values())),
    ):
        xs, ys = [position[0] for position in positions], [position[1] for position in positions]
        axes.scatter(xs, ys, 150 if marker == "P" else 70, color, marker, edgecolors="white", zorder=4, label=label)
    axes.legend(loc="upper left", bbox_to_anchor=(0, 0.985), framealpha=1, edgecolor="none", handletextpad=0.2)


def _draw_battery(axes: Any, robot: Robot, steps: Sequence[Step], readings: Readings) -> None:
    percent = 100 / (robot.capacity or 1)
    axes.plot([time / 60 for time, _ in readings], [percent * level for _, level in readings], color=_ROUTE)
    for step in (step for step in steps if step.charger):
        axes.axvspan(step.start / 60, step.finish / 60, color=_CHARGE, alpha=0.2, linewidth=0)
    axes.axhline(percent * robot.reserve, color=_RESERVE, linewidth=1, linestyle=":")
    axes.annotate("reserve", (0, percent * robot.reserve), (4, 3), textcoords="offset points", color=_RESERVE)
    axes.set(xlabel="minutes", ylabel="battery (%)", ylim=(0, 105), yticks=(0, 50, 100))
    axes.set_xlim(left=0)
    axes.spines[["top", "right"]].set_visible(False)
