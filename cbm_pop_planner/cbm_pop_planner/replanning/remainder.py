"""What is left of a mission at some moment, as a mission of its own."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from cbm_pop_planner.model import effort, values
from cbm_pop_planner.model.errors import shown
from cbm_pop_planner.model.evaluation import routes_of
from cbm_pop_planner.model.limits import MAX_NUMBER
from cbm_pop_planner.model.mission import Mission, Robot, Task
from cbm_pop_planner.model.plan import Alternative, Plan, Schedules, Step, Unassigned
from cbm_pop_planner.model.reasons import plan_from_routes
from cbm_pop_planner.model.values import Matrix, Position


@dataclass(frozen=True, kw_only=True)
class RobotState:
    """A robot as it will be once its running task, if it has one, is over. None means as the plan expects."""

    position: Position | None = None
    battery: float | None = None
    """The energy left, in the unit of its capacity."""
    free_at: float | None = None

    def __post_init__(self) -> None:
        for key, check in (("position", values.position), ("battery", values.amount), ("free_at", values.amount)):
            if getattr(self, key) is not None:
                object.__setattr__(self, key, check(getattr(self, key), (key,)))


class Heading(NamedTuple):
    """A robot has spent `seconds` on its way to a task that has not started."""

    task: str
    seconds: float


@dataclass(frozen=True, kw_only=True)
class Situation:
    now: float
    team: Collection[str]
    """The robots that can be given work."""
    fixed: Schedules = field(default_factory=dict)
    """The tasks that are done or running, in each robot's order."""
    given_up: Sequence[Unassigned] = ()
    states: Mapping[str, RobotState] = field(default_factory=dict)
    headings: Mapping[str, Heading] = field(default_factory=dict)


class Remainder:
    """`mission` has the open tasks, in the whole mission's time. `previous` is their routes in the plan so far."""

    def __init__(self, whole: Mission, plan: Plan | None, situation: Situation) -> None:
        self._whole, self._situation = whole, situation
        self._finishes = {step.task: step.finish for steps in situation.fixed.values() for step in steps}
        self._given_up = self._with_dependents()
        self._open = [
            index
            for index, task in enumerate(whole.tasks)
            if task.name not in self._finishes and task.name not in self._given_up
        ]
        team = [self._robot(robot) for robot in whole.robots if robot.name in situation.team]
        if plan is None and team == list(whole.robots) and len(self._open) == len(whole.tasks):
            self.mission = whole
        else:
            tasks = [self._task(whole.tasks[index]) for index in self._open]
            self.mission = Mission(name=whole.name, objective=self._objective(), tasks=tasks).with_robots(team)
        self.previous = None if plan is None else routes_of(self.mission, plan.schedules)

    @property
    def needs_search(self) -> bool:
        return bool(self.mission.robots and self.mission.tasks)

    def idle_plan(self) -> Plan:
        """The plan of the whole mission in which no open task is done."""
        return self.merge(plan_from_routes(self.mission, ((),) * len(self.mission.robots)))

    def merge(self, rest: Plan) -> Plan:
        """The plan of the whole mission, from a plan of what is left."""
        if self.mission is self._whole:
            return rest
        best = self._joined(rest)
        unassigned = [*rest.unassigned, *self._given_up.values()]
        return Plan(
            mission=self._whole.name,
            makespan=best.makespan,
            cost=best.cost,
            schedules=best.schedules,
            unassigned=tuple(sorted(unassigned, key=lambda entry: self._whole._task_index[entry.task])),
            front=tuple(map(self._joined, rest.front)),
        )

    def _with_dependents(self) -> dict[str, Unassigned]:
        given_up = {entry.task: entry for entry in self._situation.given_up}
        for index in self._whole._precedence_order if given_up else ():
            task = self._whole.tasks[index]
            missing = next((name for name in task.after if name in given_up), None)
            if missing is not None and task.name not in given_up and task.name not in self._finishes:
                detail = f"It waits for {shown(missing)}, which will not be done."
                given_up[task.name] = Unassigned(task=task.name, reason="predecessor_unassigned", detail=detail)
        return given_up

    def _objective(self) -> values.Objective:
        """Makespan still counts from the mission's start but cost only from now, so cost weighs as its share does."""
        weight = self._whole._makespan_weight
        if not self._finishes or weight in (0, 1):
            return self._whole.objective
        share = len(self._open) / (len(self._open) + len(self._finishes))
        return weight / (weight + (1 - weight) * share)

    def _task(self, task: Task) -> Task:
        finishes = [self._finishes[name] for name in task.after if name in self._finishes]
        if not finishes:
            return task
        after = tuple(name for name in task.after if name not in self._finishes)
        return replace(task, after=after, earliest_start=min(max(task.earliest_start or 0.0, *finishes), MAX_NUMBER))

    def _robot(self, robot: Robot) -> Robot:
        state = self._situation.states.get(robot.name, RobotState())
        route = self._fixed_route(robot)
        left_at = effort.exit_position(self._whole.tasks[route[-1]]) if route else robot.position
        position = robot.position and (state.position or self._along_the_way(robot, left_at))
        battery = state.battery
        if battery is None and robot.capacity is not None:
            used = self._spent(robot).energy + effort.drive(robot, left_at, position).energy
            battery = max(robot.capacity - used, 0.0)
        busy = (step.finish for step in self._situation.fixed.get(robot.name, ()))
        return replace(
            robot,
            position=position,
            capacity=battery,
            available_at=min(max(robot.available_at, self._situation.now, state.free_at or 0.0, *busy), MAX_NUMBER),
            setup_time=self._setup_time(robot, route),
            setup_cost=self._matrix(robot.setup_cost, route),
        )

    def _along_the_way(self, robot: Robot, origin: Position | None) -> Position | None:
        heading = self._situation.headings.get(robot.name)
        target = self._whole.tasks[self._whole._task_index[heading.task]].position if heading else None
        if heading is None or origin is None or target is None or origin == target:
            return origin
        share = min(1.0, heading.seconds * robot.speed / max(effort.distance(origin, target), 1e-12))
        return tuple(a + (b - a) * share for a, b in zip((*origin, 0.0)[:3], (*target, 0.0)[:3]))

    def _matrix(self, matrix: Matrix | None, route: Sequence[int]) -> Matrix | None:
        """The open tasks' rows and columns. The robot's start is now the last task that it did."""
        if matrix is None or not self._open:
            return None
        return matrix[np.ix_([route[-1] + 1 if route else 0, *(index + 1 for index in self._open)], self._open)]

    def _setup_time(self, robot: Robot, route: Sequence[int]) -> Matrix | None:
        matrix, heading = self._matrix(robot.setup_time, route), self._situation.headings.get(robot.name)
        if matrix is not None and heading is not None and self._whole._task_index[heading.task] in self._open:
            column = self._open.index(self._whole._task_index[heading.task])
            matrix[0, column] = max(matrix[0, column] - heading.seconds, 0.0)
        return matrix

    def _fixed_route(self, robot: Robot) -> list[int]:
        return [self._whole._task_index[step.task] for step in self._situation.fixed.get(robot.name, ())]

    def _spent(self, robot: Robot) -> effort.Effort:
        """What the robot's fixed tasks take, by the mission's figures."""
        route, parts = self._fixed_route(robot), [effort.Effort(0.0, 0.0, 0.0)]
        for previous, task in zip((None, *route), route):
            parts += [effort.setup(self._whole, robot, previous, task), effort.work(robot, self._whole.tasks[task])]
        return effort.Effort(*(sum(filter(math.isfinite, column)) for column in zip(*parts)))

    def _joined(self, rest: Plan | Alternative) -> Alternative:
        makespan, cost, schedules = rest.makespan, rest.cost, dict[str, Sequence[Step]]()
        for robot in self._whole.robots:
            fixed, coming = self._situation.fixed.get(robot.name, ()), rest.schedules.get(robot.name, ())
            schedules[robot.name] = (*fixed, *coming)
            cost += self._spent(robot).cost
            if fixed and not coming:
                home = effort.way_home(robot, self._whole.tasks[self._whole._task_index[fixed[-1].task]])
                makespan, cost = max(makespan, fixed[-1].finish + home.time), cost + home.cost
        return Alternative(makespan=makespan, cost=cost, schedules=schedules)


def cancelled(task: str) -> Unassigned:
    return Unassigned(task=task, reason="cancelled", detail="It was cancelled.")


def failed(task: str, failures: int, why: str = "") -> Unassigned:
    count = "once" if failures == 1 else f"{failures} times"
    detail = f"It failed {count}, and has no retry left." + (f" The last report: {why}" if why else "")
    return Unassigned(task=task, reason="failed", detail=detail)
