"""A plan's tasks, routes, groups and precedences as markers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from cbm_pop_planner.model.maps.base import in_space
from cbm_pop_planner.model.mission import Task
from cbm_pop_planner.model.teamwork import awaited_names
from cbm_pop_planner.model.values import Position
from cbm_pop_planner.ros.drawing.labels import Area, free_area, shortened, text_area
from cbm_pop_planner.ros.drawing.markers import Markers

INK = "#22282e"
_UNASSIGNED, _PRECEDENCE, _TASK_NAME = "#cf222e", "#57606a", "#49525c"
_TOGETHER, _PASSED_OVER = "#5a189a", "#b9c0c7"
_RING_SIDES = 16
_MOST_NAMED = 40
_MOST_LINES = 4  # of names at one position
_MOST_ARROWS = 300  # of precedences; plain lines stand for the rest


class Stop(NamedTuple):
    task: Task
    position: Position
    color: str | None
    """That of its robot, or None if it has none."""
    passed_over: bool = False
    """It is an option, and another of its group was chosen."""
    late: float = 0.0


class Route(NamedTuple):
    points: Sequence[Position]
    color: str


def draw_work(markers: Markers, stops: Sequence[Stop], routes: Sequence[Route], unit: float) -> list[Area]:
    """Gives the areas that are covered by named tasks and by their names."""
    few = len(stops) <= _MOST_NAMED
    dots = [(stop.position, stop.color or (_PASSED_OVER if stop.passed_over else _UNASSIGNED)) for stop in stops]
    markers.spheres("tasks", dots, unit * (0.9 if few else 0.55))
    for points, color in routes:
        legs = [(start, end) for start, end in pairwise(points) if start != end]
        markers.lines("routes", legs, (0.16 if few else 0.12) * unit, color)
    needed = [stop for stop in stops if not stop.passed_over]
    _draw_precedences(markers, needed, unit, few)
    _draw_groups(markers, needed, unit * (0.8 if few else 0.5))
    return _name_tasks(markers, stops, unit) if few else []


def _draw_groups(markers: Markers, stops: Sequence[Stop], radius: float) -> None:
    """A ring round each task of a group, and a line from each to the next."""
    groups: dict[str, list[Position]] = {}
    for stop in stops:
        if stop.task.together is not None:
            groups.setdefault(stop.task.together, []).append(in_space(stop.position))
    segments = [link for points in groups.values() for link in pairwise(points) if link[0] != link[1]]
    turns = [math.tau * side / _RING_SIDES for side in range(_RING_SIDES + 1)]
    for x, y, z in dict.fromkeys(point for points in groups.values() for point in points):
        segments += pairwise((x + radius * math.cos(turn), y + radius * math.sin(turn), z) for turn in turns)
    markers.lines("groups", segments, 0.25 * radius, _TOGETHER)


def _draw_precedences(markers: Markers, stops: Sequence[Stop], unit: float, few: bool) -> None:
    named: dict[str, list[Stop]] = {}
    for stop in stops:
        for name in filter(None, (stop.task.name, stop.task.together, stop.task.one_of)):
            named.setdefault(name, []).append(stop)
    pairs = [
        (in_space(earlier.position), in_space(stop.position))
        for stop in stops
        for name in awaited_names(stop.task)
        for earlier in named.get(name, ())
    ]
    width, color = (0.12 * unit, _PRECEDENCE) if few else (0.07 * unit, _PRECEDENCE + "80")
    for tail, head in pairs[:_MOST_ARROWS]:
        short = min(0.5, 0.6 * unit / (math.dist(tail, head) or 1))  # so that the task does not hide the head
        markers.arrow("precedence", tail, [b + short * (a - b) for a, b in zip(tail, head)], width, color)
    markers.lines("precedence", pairs[_MOST_ARROWS:], width / 2, color)


def _name_tasks(markers: Markers, stops: Sequence[Stop], unit: float) -> list[Area]:
    """Tasks that touch share one label. A label that finds no room is left out."""
    names: dict[Position, list[str]] = {}
    for task, position, color, passed_over, late in stops:
        spot = next((spot for spot in names if math.dist(spot[:2], position[:2]) < 1.5 * unit), in_space(position))
        uses = f" [{shortened(', '.join(task.uses))}]" if task.uses else ""
        fate = " (not chosen)" if passed_over else " (unassigned)" if color is None else ""
        names.setdefault(spot, []).append(
            shortened(task.name) + (fate or uses + f" ({late:.0f} s late)" * (late >= 0.5))
        )
    taken = [Area(stop.position[0], stop.position[1], unit, unit) for stop in stops]
    for (x, y, z), lines in names.items():
        if len(lines) > _MOST_LINES:
            lines = [*lines[: _MOST_LINES - 1], f"and {len(lines) - _MOST_LINES + 1} more"]
        words = "\n".join(lines)
        if area := free_area(text_area(x, y, words, unit), taken, 0.8 * unit, rings=3):
            markers.text("task names", (area.x, area.y, z + 0.3 * unit), words, unit, _TASK_NAME)
    return taken
