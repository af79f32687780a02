"""A plan's tasks, routes and precedences as markers."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from cbm_pop_planner.model.maps.base import in_space
from cbm_pop_planner.model.mission import Task
from cbm_pop_planner.model.values import Position
from cbm_pop_planner.ros.drawing.labels import Area, free_area, shortened, text_area
from cbm_pop_planner.ros.drawing.markers import Markers

INK = "#22282e"
_UNASSIGNED, _PRECEDENCE, _TASK_NAME = "#cf222e", "#57606a", "#49525c"
_MOST_NAMED = 40
_MOST_LINES = 4  # of names at one position
_MOST_ARROWS = 300  # of precedences; plain lines stand for the rest


class Stop(NamedTuple):
    task: Task
    position: Position
    color: str | None
    """That of its robot, or None if it has none."""


class Route(NamedTuple):
    points: Sequence[Position]
    color: str


def draw_work(markers: Markers, stops: Sequence[Stop], routes: Sequence[Route], unit: float) -> list[Area]:
    """Gives the areas that are covered by named tasks and by their names."""
    few = len(stops) <= _MOST_NAMED
    markers.spheres(
        "tasks", [(stop.position, stop.color or _UNASSIGNED) for stop in stops], unit * (0.9 if few else 0.55)
    )
    for points, color in routes:
        legs = [(start, end) for start, end in pairwise(points) if start != end]
        markers.lines("routes", legs, (0.16 if few else 0.12) * unit, color)
    _draw_precedences(markers, {stop.task.name: stop for stop in stops}, unit, few)
    return _name_tasks(markers, stops, unit) if few else []


def _draw_precedences(markers: Markers, stops: Mapping[str, Stop], unit: float, few: bool) -> None:
    pairs = [
        (in_space(stops[earlier].position), in_space(stop.position))
        for stop in stops.values()
        for earlier in stop.task.after
        if earlier in stops
    ]
    width, color = (0.12 * unit, _PRECEDENCE) if few else (0.07 * unit, _PRECEDENCE + "80")
    for tail, head in pairs[:_MOST_ARROWS]:
        short = min(0.5, 0.6 * unit / (math.dist(tail, head) or 1))  # so that the task does not hide the head
        markers.arrow("precedence", tail, [b + short * (a - b) for a, b in zip(tail, head)], width, color)
    markers.lines("precedence", pairs[_MOST_ARROWS:], width / 2, color)


def _name_tasks(markers: Markers, stops: Sequence[Stop], unit: float) -> list[Area]:
    """Tasks that touch share one label. A label that finds no room is left out."""
    names: dict[Position, list[str]] = {}
    for task, position, color in stops:
        spot = next((spot for spot in names if math.dist(spot[:2], position[:2]) < 1.5 * unit), in_space(position))
        names.setdefault(spot, []).append(shortened(task.name) + " (unassigned)" * (color is None))
    taken = [Area(stop.position[0], stop.position[1], unit, unit) for stop in stops]
    for (x, y, z), lines in names.items():
        if len(lines) > _MOST_LINES:
            lines = [*lines[: _MOST_LINES - 1], f"and {len(lines) - _MOST_LINES + 1} more"]
        words = "\n".join(lines)
        if area := free_area(text_area(x, y, words, unit), taken, 0.8 * unit, rings=3):
            markers.text("task names", (area.x, area.y, z + 0.3 * unit), words, unit, _TASK_NAME)
    return taken
