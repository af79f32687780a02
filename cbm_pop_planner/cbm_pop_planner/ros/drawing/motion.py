"""Where a robot is drawn: by the plan, or by the reports of an execution."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, chain, pairwise

import numpy as np

from cbm_pop_msgs.msg import MissionStatus, RobotStatus, TaskStatus
from cbm_pop_planner.model.maps import Map
from cbm_pop_planner.model.maps.base import Floats, in_space
from cbm_pop_planner.model.mission import Charger, Mission, Robot, Task
from cbm_pop_planner.model.values import Position
from cbm_pop_planner.plotting.visits import Curve, Tour
from cbm_pop_planner.ros.drawing.levels import Levels

_STATES = {RobotStatus.CHARGING: "charging", RobotStatus.OUT: "taken out", RobotStatus.LOST: "lost"}
_MOVING = (RobotStatus.DRIVING, RobotStatus.WORKING, RobotStatus.CHARGING)
_EASING = 0.3  # the share of the way to its reported position that a robot moves in one frame


@lru_cache(maxsize=8192)  # a replan keeps most legs
def path(way: Map | None, origin: Position, target: Position) -> tuple[Position, ...]:
    return tuple(map(in_space, way.path(origin, target) if way and origin != target else (origin, target)))


def route(way: Map | None, start: Position, tasks: Sequence[Task | Charger], end: Position | None) -> list[Position]:
    """The points that a robot passes."""
    stops = [start, *(stop for task in tasks for stop in (task.position, task.end_position) if stop)]
    return [point for leg in pairwise([*stops, end] if end and tasks else stops) for point in path(way, *leg)]


def _interpolated(at: float, marks: Sequence[float], points: Sequence[Position]) -> Position:
    return tuple(float(np.interp(at, marks, axis)) for axis in zip(*points))


def _meters_along(points: Sequence[Position]) -> list[float]:
    return [0.0, *accumulate(math.dist(a, b) for a, b in pairwise(points))]


def _columns(curve: Curve) -> tuple[Floats, Floats]:
    times, amounts = np.array(curve).reshape(-1, 2).T.copy()
    return np.maximum.accumulate(times), amounts


class PlannedMotion:
    def __init__(self, tour: Tour) -> None:
        self._tour = tour
        waypoints = tour.waypoints()
        self._times = np.maximum.accumulate([seconds for seconds, _ in waypoints])
        self._axes = np.array([in_space(place) for _, place in waypoints]).T.copy()
        self._visits, self._stops = tour.visits, tour.charging_stops
        self._battery, self._load = _columns(tour.battery), _columns(tour.load or [(0.0, 0.0)])

    def position(self, seconds: float) -> Position | None:
        return tuple(float(np.interp(seconds, self._times, axis)) for axis in self._axes) or None

    def doing(self, seconds: float) -> str:
        working = (visit.task.name for visit in self._visits if visit.start < seconds <= visit.finish)
        at_charger = (stop for stop in self._stops if stop.arrive < seconds <= stop.finish)
        charging = ("charging" if seconds > stop.start else "waits for a plug" for stop in at_charger)
        return next(chain(working, charging), "") if seconds < self._tour.end else ""

    def charger(self, seconds: float) -> str | None:
        """The one at which it holds a plug."""
        return next((stop.charger.name for stop in self._stops if stop.start <= seconds < stop.finish), None)

    def levels(self, seconds: float) -> Levels:
        battery = float(np.interp(seconds, *self._battery)) if self._tour.battery else None
        return Levels(battery, float(np.interp(seconds, *self._load)))


class ReportedMotion:
    """Lasts through replans, since a standing mission forgets the tasks that brought the robot here.

    A robot that reports positions while it drives is drawn at them. Any other is drawn at its stated speed.
    """

    def __init__(self, robot: Robot) -> None:
        self._last_known = robot.position
        self._report = RobotStatus()
        self._is_tracked = False
        self._drawn: Position | None = None
        self._task: Task | None = None
        self._leg: tuple[Position, ...] = ()
        self._times: list[float] = []

    def update(self, mission: Mission, robot: Robot, status: MissionStatus, tasks: dict[str, Task]) -> None:
        before = self._report
        self._report = report = next((each for each in status.robots if each.name == robot.name), RobotStatus())
        self._task = tasks.get(report.task)
        if robot.position is None:
            return
        is_same_step = (before.state, before.task, before.since) == (report.state, report.task, report.since)
        has_moved = len(report.position) >= 2 and report.position != before.position
        self._is_tracked |= has_moved and is_same_step and report.state == RobotStatus.DRIVING
        own = [task for task in status.tasks if task.robot == robot.name and task.name in tasks]
        if has_moved:
            self._last_known = tuple(report.position)
        elif not self._is_tracked and not is_same_step:
            done = sorted((task for task in own if task.state == TaskStatus.DONE), key=lambda task: task.finish)
            exits = [tasks[task.name].end_position or tasks[task.name].position for task in done]
            self._last_known = next(filter(None, [*self._leg[-1:], *reversed(exits)]), self._last_known)
        if not self._is_tracked and not is_same_step:
            finish = next((task.finish for task in own if task.name == report.task), report.since)
            charger = next((each for each in mission.chargers if each.name == report.charger), None)
            is_for_charger = report.state == RobotStatus.CHARGING or (report.state == RobotStatus.DRIVING and charger)
            self._begin_leg(mission.map_of(robot), robot, charger if is_for_charger else self._task, finish)

    def _begin_leg(self, way: Map | None, robot: Robot, task: Task | Charger | None, finish: float) -> None:
        here, since, self._leg = self._last_known or (0.0, 0.0), self._report.since, ()
        if self._report.state in (RobotStatus.DRIVING, RobotStatus.CHARGING):
            self._leg = path(way, here, (task.position if task else robot.end_position) or here)
            self._times = [since + meters / robot.speed for meters in _meters_along(self._leg)]
        elif self._report.state == RobotStatus.WORKING and task is not None:
            self._leg = path(way, task.position or here, task.end_position or task.position or here)
            marks = _meters_along(self._leg)
            self._times = [since + max(finish - since, 0.0) * meters / (marks[-1] or 1.0) for meters in marks]

    def route_start(self) -> Position | None:
        """Where the rest of its route begins. A robot that is carrying something does not go back to fetch it."""
        task = self._task if self._report.state == RobotStatus.WORKING else None
        return self._last_known and ((task and task.position) or self._last_known)

    def position(self, seconds: float) -> Position | None:
        if self._last_known is None:
            return None
        if not self._is_tracked:
            self._drawn = _interpolated(seconds, self._times, self._leg) if self._leg else in_space(self._last_known)
        else:
            target = in_space(self._last_known)
            share = _EASING if self._report.state in _MOVING else 1.0
            self._drawn = tuple(a + share * (b - a) for a, b in zip(self._drawn or target, target))
        return self._drawn

    def doing(self, seconds: float) -> str:
        state = self._report.state
        return self._report.task if state == RobotStatus.WORKING else _STATES.get(state, "")

    def levels(self, seconds: float) -> Levels:
        return Levels(self._report.battery if self._report.battery >= 0 else None, self._report.load)
