"""`viewer_node`: any agreed plan in RViz."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from cbm_pop_msgs.msg import MissionStatus, TaskStatus
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.plan import Plan, Step
from cbm_pop_planner.model.values import Position
from cbm_pop_planner.plotting.visits import Tour, tours_of
from cbm_pop_planner.ros.drawing.animation import AnimationNode
from cbm_pop_planner.ros.drawing.markers import Markers
from cbm_pop_planner.ros.nodes.running import parameter, run_node

_INK, _UNASSIGNED, _PRECEDENCE = "#22282e", "#cf222e", "#57606a"
_FITTED_METERS, _VIEW_ASPECT = 36.0, 1.35  # the height and the shape of what plan.rviz shows
_MOST_NAMED = 40
_MOST_ARROWS = 300  # of precedences; plain lines stand for the rest


class PlanViewer(AnimationNode):
    def __init__(self) -> None:
        super().__init__("plan_viewer")
        self._fit = parameter(self, "fit", False, "Move and scale each mission to fill plan.rviz's view")

    def load(self, mission: Mission, plan: Plan, scenery: Markers) -> None:
        tours = tours_of(mission, plan)
        self._mission, self._plan = mission, plan
        self._map = _Map(mission, tours)
        self._map.draw(scenery)
        if self._fit:
            self._map.fit(scenery)
        self._motions = [_Motion(tour, self._map) for tour in tours]
        self._status: MissionStatus | None = None

    def draw(self, markers: Markers, seconds: float, status: MissionStatus | None) -> None:
        if status is not None and status is not self._status and status.tasks:
            self._status, self._motions = status, self._follow(status)
        unit = self._map.unit
        markers.text("clock", self._map.top, f"{self._mission.name}: {seconds:.1f} s", 1.8 * unit, _INK)
        for motion in self._motions:
            x, y, z = motion.place_at(seconds)
            markers.box("robots", (x, y, z + 0.6 * unit), (1.5 * unit, 1.5 * unit, 1.2 * unit), motion.tour.color)
            markers.text("robot names", (x, y + 1.6 * unit, z + 2 * unit), motion.label(seconds), 1.2 * unit, _INK)
        if self._fit:
            self._map.fit(markers)

    def _follow(self, status: MissionStatus) -> list[_Motion]:
        """The robots' motions by the reported times. None gets ahead of the first thing that it has not reported."""
        schedules: dict[str, list[Step]] = {robot.name: [] for robot in self._mission.robots}
        limits: dict[str, float] = {}
        for task in sorted(status.tasks, key=lambda task: (task.state == TaskStatus.WAITING, task.start)):
            if task.robot in schedules and task.name in self._mission._task_index:
                schedules[task.robot].append(Step(task.name, task.start, task.finish))
                if task.state in (TaskStatus.WAITING, TaskStatus.RUNNING):
                    limits.setdefault(task.robot, task.start if task.state == TaskStatus.WAITING else task.finish)
        tours = tours_of(self._mission, replace(self._plan, schedules=schedules))
        return [_Motion(tour, self._map, limits.get(tour.robot.name, math.inf)) for tour in tours]


class _Map:
    """Where everything is drawn, and how large. A robot that never travels gets a lane below the rest,
    along which its tasks that have no position stand at their start times."""

    def __init__(self, mission: Mission, tours: Sequence[Tour]) -> None:
        self._mission, self._tours = mission, tours
        self.places: dict[str, Position] = {task.name: task.position for task in mission.tasks if task.position}
        known = [*self.places.values(), *(place for tour in tours for _, place in tour.waypoints())]
        xs, ys = zip(*(place[:2] for place in known or [(0.0, 0.0)]))
        extent = max(max(xs) - min(xs), max(ys) - min(ys)) or 40.0
        self.unit = extent / 45
        self.homes: dict[str, Position] = {}
        span = max((tour.end for tour in tours), default=0.0) or 1.0
        for lane, tour in enumerate((tour for tour in tours if tour.robot.position is None), 1):
            y = min(ys) - 4 * self.unit * lane
            self.homes[tour.robot.name] = (min(xs) - 3 * self.unit, y)
            for visit in tour.visits:
                self.places.setdefault(visit.task.name, (min(xs) + extent * visit.start / span, y))
        self.top = (min(xs) + (max(xs) - min(xs) or extent) / 2, max(ys) + 5 * self.unit)
        bottom = min([*ys, *(home[1] for home in self.homes.values())])
        self._centre = (self.top[0], (self.top[1] + bottom) / 2)
        self._zoom = _FITTED_METERS / max(self.top[1] - bottom, extent / _VIEW_ASPECT)

    def fit(self, drawn: Markers) -> None:
        for marker in drawn.markers:
            marker.pose.position.x -= self._centre[0]
            marker.pose.position.y -= self._centre[1]
            for vector in (marker.pose.position, marker.scale, *marker.points):
                vector.x, vector.y, vector.z = (self._zoom * axis for axis in (vector.x, vector.y, vector.z))

    def draw(self, scenery: Markers) -> None:
        unit, colors = self.unit, {visit.task.name: tour.color for tour in self._tours for visit in tour.visits}
        few = len(self.places) <= _MOST_NAMED
        dots = [(place, colors.get(name, _UNASSIGNED)) for name, place in self.places.items()]
        scenery.spheres("tasks", dots, unit if few else 0.55 * unit)
        for tour in self._tours:
            stops = [place for _, place in tour.waypoints()]
            stops = stops or [self.homes[tour.robot.name], *(self.places[visit.task.name] for visit in tour.visits)]
            legs = [(start, end) for start, end in pairwise(stops) if start != end]
            scenery.lines("routes", legs, (0.2 if few else 0.12) * unit, tour.color)
        self._draw_precedences(scenery, few)
        if few:
            self._name_tasks(scenery, colors)

    def _draw_precedences(self, scenery: Markers, few: bool) -> None:
        named = [(earlier, task.name) for task in self._mission.tasks for earlier in task.after]
        pairs = [(self.places[a], self.places[b]) for a, b in named if a in self.places and b in self.places]
        width, color = (0.14 * self.unit, _PRECEDENCE) if few else (0.07 * self.unit, _PRECEDENCE + "80")
        for tail, head in pairs[:_MOST_ARROWS]:
            start, end = np.array(_raised(tail, 0)), np.array(_raised(head, 0))
            short = min(0.5, 0.6 * self.unit / (math.dist(start, end) or 1))  # so that the task does not hide the head
            scenery.arrow("precedence", start.tolist(), (end + short * (start - end)).tolist(), width, color)
        scenery.lines("precedence", pairs[_MOST_ARROWS:], width / 2, color)

    def _name_tasks(self, scenery: Markers, colors: dict[str, str]) -> None:
        names: dict[Position, list[str]] = {}
        for name, place in self.places.items():
            names.setdefault(_raised(place, self.unit), []).append(name if name in colors else f"{name} (unassigned)")
        for (x, y, z), lines in names.items():
            scenery.text(
                "task names", (x, y - (0.9 + len(lines) / 2) * self.unit, z), "\n".join(lines), self.unit, _INK
            )


class _Motion:
    """One robot through time, up to `limit`."""

    def __init__(self, tour: Tour, layout: _Map, limit: float = math.inf) -> None:
        self.tour, self._limit = tour, limit
        waypoints = tour.waypoints() or [(0.0, layout.homes[tour.robot.name])]
        self._times = np.maximum.accumulate([seconds for seconds, _ in waypoints])
        self._axes = np.array([_raised(place, 0) for _, place in waypoints]).T.copy()

    def place_at(self, seconds: float) -> list[float]:
        return [float(np.interp(min(seconds, self._limit), self._times, axis)) for axis in self._axes]

    def label(self, seconds: float) -> str:
        seconds = min(seconds, self._limit)
        working = (visit.task.name for visit in self.tour.visits if visit.start < seconds <= visit.finish)
        task = next(working, None) if seconds < self.tour.end or self._limit < math.inf else None
        return self.tour.robot.name if task is None else f"{self.tour.robot.name}: {task}"


def _raised(place: Position, height: float) -> Position:
    return place[0], place[1], sum(place[2:]) + height


def main() -> int:
    return run_node(PlanViewer)
