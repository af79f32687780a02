"""`viewer_node`: any agreed plan in RViz."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

from cbm_pop_msgs.msg import MissionStatus, RobotStatus, TaskStatus
from cbm_pop_planner.model.mission import Charger, Mission, Task
from cbm_pop_planner.model.objective import late_steps
from cbm_pop_planner.model.plan import Plan, Step
from cbm_pop_planner.plotting.visits import robot_color, tours_of
from cbm_pop_planner.ros.drawing import floor
from cbm_pop_planner.ros.drawing.animation import AnimationNode
from cbm_pop_planner.ros.drawing.labels import Area, free_area, shortened, text_area
from cbm_pop_planner.ros.drawing.levels import Plugs, draw_battery, draw_chargers
from cbm_pop_planner.ros.drawing.markers import Markers
from cbm_pop_planner.ros.drawing.motion import PlannedMotion, ReportedMotion, route
from cbm_pop_planner.ros.drawing.view import View
from cbm_pop_planner.ros.drawing.work import INK, Route, Stop, draw_work
from cbm_pop_planner.ros.nodes.running import parameter, run_node

_OPEN = (TaskStatus.WAITING, TaskStatus.RUNNING)
_STATES = {MissionStatus.PAUSED: "paused", MissionStatus.CUT_OFF: "no quorum", MissionStatus.FINISHED: "finished"}
_MOST_RESOURCES = 4  # that fit in one line
_BESIDE_LANE = -0.07  # where a robot that never travels stands, as a share of its lane


class PlanViewer(AnimationNode):
    """Of a plan that is being executed it shows the work that is left, so a mission may go on all day."""

    def __init__(self) -> None:
        super().__init__("plan_viewer")
        self._fit = parameter(self, "fit", False, "Move and scale each mission to fill plan.rviz's view")
        self._map_layer = self._add_layer("~/map")
        self._mission_id: str | None = None
        self._floor: object = None
        self._view = View.around((), 0)
        self._reported: dict[str, ReportedMotion] = {}

    def load(self, mission: Mission, plan: Plan, scenery: Markers) -> None:
        assert self._loading is not None
        tours = [] if self._loading.execute else tours_of(mission, plan)
        is_replan, self._mission_id = self._mission_id == self._loading.mission_id, self._loading.mission_id
        self._mission, self._tasks = mission, {task.name: task for task in mission.tasks}
        self._chargers, self._schedules = {charger.name: charger for charger in mission.chargers}, plan.schedules
        self._lanes = [robot.name for robot in mission.robots if robot.position is None]
        self._uses = [visit for tour in tours for visit in tour.visits if visit.task.uses]
        self._planned = {tour.robot.name: PlannedMotion(tour) for tour in tours}
        earlier = self._reported if is_replan else {}
        self._reported = {robot.name: earlier.get(robot.name) or ReportedMotion(robot) for robot in mission.robots}
        self._status: MissionStatus | None = None
        self._progress: object = None
        self._show_floor(is_replan)
        if self._loading.execute and is_replan and (status := self._latest_status()):
            self._follow(status)
        self._draw_work(scenery, plan.schedules if self._status is None else self._work_left(self._status))

    def draw(self, markers: Markers, seconds: float, status: MissionStatus | None) -> None:
        if status is not None and status is not self._status:
            self._follow(status)
            self._show_work_left(status)
        unit, taken = self._view.unit, list(self._taken)
        markers.text("clock", self._view.title, _title(self._mission, seconds, status), 1.6 * unit, INK)
        if slots := self._slots_taken(seconds):
            x, y, *_ = self._view.title
            markers.text("resources", (x, y - 1.6 * unit), slots, 1.1 * unit, INK)
        motions: Mapping[str, PlannedMotion | ReportedMotion] = self._planned if status is None else self._reported
        has_levels = self._mission.chargers or self._mission._loads
        draw_chargers(markers, self._plugs(seconds, status), taken, unit)
        for index, (robot, (name, motion)) in enumerate(zip(self._mission.robots, motions.items())):
            x, y, z = motion.position(seconds) or (*self._view.on_lane(self._lanes.index(name), _BESIDE_LANE), 0.0)
            markers.box("robots", (x, y, z + 0.5 * unit), (1.3 * unit, 1.3 * unit, unit), robot_color(index))
            levels = motion.levels(seconds)
            draw_battery(markers, robot, levels.battery, (x, y, z), unit)
            words = ": ".join(map(shortened, filter(None, (name, motion.doing(seconds)))))
            words += f"\n{amounts}" if has_levels and (amounts := levels.words(robot)) else ""
            taken.append(Area(x, y, 1.3 * unit, 1.3 * unit))
            if area := free_area(text_area(x, y, words, 1.15 * unit), taken, 0.9 * unit, rings=6):
                markers.text("robot names", (area.x, area.y, z + 0.3 * unit), words, 1.15 * unit, INK)
        self._fitted(markers)

    def _plugs(self, seconds: float, status: MissionStatus | None) -> list[Plugs]:
        if status is None:
            taken = Counter(motion.charger(seconds) for motion in self._planned.values())
            return [Plugs(charger, taken[name]) for name, charger in self._chargers.items()]
        reported = {each.name: (len(each.robots), each.available) for each in status.chargers}
        return [Plugs(charger, *reported.get(name, (0, True))) for name, charger in self._chargers.items()]

    def _slots_taken(self, seconds: float) -> str:
        taken = Counter(name for use in self._uses if use.start <= seconds < use.finish for name in use.task.uses)
        names, slots = self._mission._teamwork.resources, self._mission.resources
        if len(names) > _MOST_RESOURCES:
            names = tuple(name for name in names if taken[name])[:_MOST_RESOURCES]
        return " | ".join(f"{shortened(name)}: {taken[name]} of {slots[name]} in use" for name in names)

    def _show_floor(self, is_replan: bool) -> None:
        """Within one mission the view only grows, or it would jump whenever a task comes or goes."""
        mission, view, maps = self._mission, self._view, floor.maps_in_use(self._mission)
        points = [point for each in (*mission.tasks, *mission.robots) for point in (each.position, each.end_position)]
        points += [*mission.places.values(), *(charger.position for charger in mission.chargers), *floor.corners(maps)]
        points += [(view.left, view.bottom), (view.right, view.top)] * is_replan
        self._view = View.around(filter(None, points), len(self._lanes))
        if self._floor != (maps, self._view):
            self._floor, markers = (maps, self._view), Markers(self._frame)
            floor.draw_maps(markers, maps, self._view.unit)
            self._map_layer.show(self._fitted(markers).markers)

    def _follow(self, status: MissionStatus) -> None:
        self._status = status
        for robot in self._mission.robots:
            self._reported[robot.name].update(self._mission, robot, status, self._tasks)

    def _show_work_left(self, status: MissionStatus) -> None:
        progress = [(task.name, task.state, task.robot) for task in status.tasks]
        progress += [(robot.name, robot.state, robot.charger) for robot in status.robots if robot.charger]
        if progress != self._progress:
            self._progress, scenery = progress, Markers(self._frame)
            self._draw_work(scenery, self._work_left(status))
            self._scenery.show(scenery.markers)

    def _work_left(self, status: MissionStatus) -> dict[str, list[Step]]:
        """A status may be a little older or newer than the plan, and name other tasks."""
        schedules: dict[str, list[Step]] = {}
        for task in sorted(status.tasks, key=lambda task: (task.state == TaskStatus.WAITING, task.start)):
            if task.state in _OPEN and task.name in self._tasks:
                schedules.setdefault(task.robot, []).append(Step(task.name, task.start, task.finish))
        for report in status.robots if self._chargers else ():
            schedules[report.name] = self._with_charging(report, schedules.get(report.name, []))
        return schedules

    def _with_charging(self, report: RobotStatus, tasks: list[Step]) -> list[Step]:
        """A status names only a robot's next charger. The plan has the stops that follow its open tasks."""
        following: dict[str, list[Step]] = {}
        stops: list[Step] = []
        for step in self._schedules.get(report.name, ()):
            if step.charger is None:
                stops = following[step.task] = []
            else:
                stops.append(step)
        first = [Step("", 0.0, 0.0, report.charger)] if report.charger and report.state != RobotStatus.WORKING else []
        return first + [step for task in tasks for step in (task, *following.get(task.task, ()))]

    def _draw_work(self, scenery: Markers, schedules: Mapping[str, Sequence[Step]]) -> None:
        stops: dict[str, Stop] = {}
        routes: list[Route] = []
        late = late_steps(self._mission, schedules)
        for index, robot in enumerate(self._mission.robots):
            steps, color = schedules.get(robot.name, ()), robot_color(index)
            tasks = [self._tasks[step.task] for step in steps if step.task in self._tasks]
            if start := self._reported[robot.name].route_start():
                points = route(self._mission.map_of(robot), start, self._visited(steps), robot.end_position)
                routes.append(Route(points, color))
                stops |= {task.name: Stop(task, task.position, color) for task in tasks if task.position}
            else:
                lane = self._lanes.index(robot.name)
                spots = [task.position or self._view.on_lane(lane, k / len(tasks)) for k, task in enumerate(tasks)]
                routes.append(Route([self._view.on_lane(lane, _BESIDE_LANE), *spots], color))
                stops |= {task.name: Stop(task, spot, color) for task, spot in zip(tasks, spots)}
        left_out = [task for task in self._left_out() if task.name not in stops and task.position]
        chosen = {task.one_of for task in self._taken_on(schedules)} - {None}
        listed = [stop._replace(late=late.get(name, 0.0)) for name, stop in stops.items()]
        listed += [Stop(task, task.position or (), None, task.one_of in chosen) for task in left_out]
        self._taken = draw_work(scenery, listed, routes, self._view.unit)
        self._fitted(scenery)

    def _visited(self, steps: Sequence[Step]) -> list[Task | Charger]:
        found = (self._chargers.get(step.charger) if step.charger else self._tasks.get(step.task) for step in steps)
        return [each for each in found if each is not None]

    def _taken_on(self, schedules: Mapping[str, Sequence[Step]]) -> list[Task]:
        names = (step.task for steps in schedules.values() for step in steps)
        return [self._tasks[name] for name in names if name in self._tasks]

    def _left_out(self) -> list[Task]:
        if self._status is None:
            return list(self._tasks.values())
        names = (
            task.name for task in self._status.tasks if task.state != TaskStatus.DONE and task.reason != "cancelled"
        )
        return [self._tasks[name] for name in names if name in self._tasks]

    def _fitted(self, markers: Markers) -> Markers:
        if self._fit:
            self._view.fit(markers)
        return markers


def _title(mission: Mission, seconds: float, status: MissionStatus | None) -> str:
    parts = [f"{shortened(mission.name)}: {seconds:.1f} s"]
    if status is not None:
        parts.append(f"{status.done} done, {sum(task.state in _OPEN for task in status.tasks)} to do")
        parts += [f"{status.not_done} not done"] * bool(status.not_done)
        parts += [_STATES[status.state]] if status.state in _STATES else []
    return " | ".join(parts)


def main() -> int:
    return run_node(PlanViewer)
