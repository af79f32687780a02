"""What is left of a mission at some moment, as a mission of its own."""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from cbm_pop_planner.model import effort, objective
from cbm_pop_planner.model.evaluation import TOLERANCE, Evaluation, charges_of, evaluate, robot_routes, routes_of
from cbm_pop_planner.model.limits import MAX_NUMBER
from cbm_pop_planner.model.mission import Charger, Mission, Robot, Task
from cbm_pop_planner.model.plan import Alternative, Charges, Plan, Routes, Step
from cbm_pop_planner.model.reasons import explain_unassigned
from cbm_pop_planner.model.tours import Tour
from cbm_pop_planner.model.values import Matrix, Position
from cbm_pop_planner.replanning import batteries
from cbm_pop_planner.replanning.cargo import tied_to_carriers
from cbm_pop_planner.replanning.deadlines import with_grace
from cbm_pop_planner.replanning.drain import drained_robot, drained_task
from cbm_pop_planner.replanning.left_out import left_out
from cbm_pop_planner.replanning.pace import AS_STATED
from cbm_pop_planner.replanning.situation import HOME, RobotState, Situation, rest_of_a_fixed_way
from cbm_pop_planner.replanning.slot_order import SlotOrder, leads_of, routes_on_slots, slot_order
from cbm_pop_planner.replanning.urgency import Urgency, lateness_cost
from cbm_pop_planner.search.space import SearchSpace


class Remainder:
    """`mission` has the open tasks, in the whole mission's time. `previous` is their routes in the plan so far.

    That plan must not hold the charging stops that have begun: those are in the situation.
    """

    def __init__(self, whole: Mission, plan: Plan | None, situation: Situation) -> None:
        self._whole, self._situation = whole, situation
        self._finishes = {step.task: step.finish for steps in situation.fixed.values() for step in steps}
        self._given_up = left_out(whole, situation, self._finishes)
        self._open = [
            index
            for index, task in enumerate(whole.tasks)
            if task.name not in self._finishes and task.name not in self._given_up
        ]
        self._released: dict[str, float] = {}
        team = [self._robot(robot) for robot in whole.robots if robot.name in situation.team]
        is_untouched = plan is None and len(self._open) == len(whole.tasks) and not situation.blocked
        if is_untouched and team == list(whole.robots) and not (situation.chargers or situation.drains):
            self.mission = whole
        else:
            tasks = tied_to_carriers([self._after_fixed(whole.tasks[index]) for index in self._open], situation.carried)
            tasks = [self._for_team(task, team) for task in tasks]
            tasks = [drained_task(task, team, situation.drains) for task in tasks]
            left = {"resources": self._resources(), "chargers": batteries.open_chargers(whole, situation.chargers)}
            self.mission = replace(whole, robots=(), tasks=tasks, **left).with_robots(team)  # type: ignore[arg-type]
        self.previous = None if plan is None else self._routes_of(plan)
        charges = charges_of(self.mission, plan.schedules) if plan else ()
        self.previous_charges = charges and batteries.refitted(self.mission, self.previous or (), charges)
        if self.previous is not None and situation.grace:
            timed = partial(self.evaluate, charges=self.previous_charges)
            self.mission = with_grace(self.mission, self.previous, timed, situation.grace)

    @property
    def needs_search(self) -> bool:
        return bool(self.mission.robots and self.mission.tasks) or any(map(self._must_charge, self.mission.robots))

    def search_space(self) -> SearchSpace:
        return SearchSpace(
            self._urgency.mission() if self._urgency else self.mission,
            self.previous,
            beginning=self._beginning,
            under_way=self._ways_home.keys(),
            no_drive_ahead=[name for name in self._situation.no_drive_ahead if name in self._situation.team],
            released=self._released,
            held=self._held,
            held_chargers=self._held_chargers,
            aboard=self._aboard,
            unloads=self._unloads,
            waiting=self._urgency.waiting if self._urgency else None,
        )

    def evaluate(self, routes: Routes, charges: Charges = ()) -> Evaluation:
        """Time routes of `mission` as its robots will drive them."""
        return evaluate(
            self.mission,
            routes,
            charges,
            no_drive_ahead=self._situation.no_drive_ahead,
            released=self._released,
            held=self._held,
            held_chargers=self._held_chargers,
            aboard=self._aboard,
            unloads=self._unloads,
        )

    def idle_plan(self) -> Plan:
        """The plan of the whole mission in which no open task is done."""
        return self.plan_of(((),) * len(self.mission.robots))

    def plan_of(self, routes: Routes) -> Plan:
        """The plan of the whole mission, from feasible routes of `mission`."""
        timed = self.evaluate(routes)
        makespan, cost = timed.makespan, timed.cost
        for robot, route in zip(self.mission.robots, routes):
            if not route and robot.name in self._ways_home:
                home = self._ways_home[robot.name]
                makespan, cost = max(makespan, robot.available_at + home.time), cost + home.cost
        best = Alternative(makespan=makespan, cost=cost, schedules=timed.schedules)
        unassigned = explain_unassigned(self.mission, routes)
        return self._whole_plan(Plan(mission=self.mission.name, **vars(best), unassigned=unassigned, front=(best,)))

    def merge(self, rest: Plan) -> Plan:
        """The plan of the whole mission, from a plan of the search space."""
        if self._urgency:
            cost = max(rest.cost - self._urgency.added_cost(rest.schedules, self._beginning), 0.0)
            point = Alternative(makespan=rest.makespan, cost=cost, schedules=rest.schedules)
            rest = replace(rest, cost=cost, front=(point,))
        return self._whole_plan(rest)

    @cached_property
    def _beginning(self) -> float:
        """Of the objective's clock."""
        return min(max(objective.beginning(self._whole), self._situation.now), objective.beginning(self.mission))

    @cached_property
    def _urgency(self) -> Urgency | None:
        tasks = [self._whole.tasks[index] for index in self._open]
        return Urgency(self.mission, tasks, self._situation.boosts) if self._situation.weighs_waiting else None

    @cached_property
    def _aboard(self) -> dict[str, float]:
        return {name: load for name, load in self._situation.aboard.items() if load and name in self._situation.team}

    @cached_property
    def _unloads(self) -> dict[str, float]:
        return {task: load for task, (_, load) in self._situation.carried.items() if task in self.mission._task_index}

    def _whole_plan(self, rest: Plan) -> Plan:
        if self.mission is self._whole:
            return rest
        best = self._joined(rest)
        planned = (step.task for steps in best.schedules.values() for step in steps if step.charger is None)
        chosen = {self._task(task).one_of for task in planned} - {None}
        unassigned = [
            *rest.unassigned,
            *(u for u in self._given_up.values() if self._task(u.task).one_of not in chosen),
        ]
        return Plan(
            mission=self._whole.name,
            makespan=best.makespan,
            cost=best.cost,
            schedules=best.schedules,
            unassigned=tuple(sorted(unassigned, key=lambda entry: self._whole._task_index[entry.task])),
            front=tuple(map(self._joined, rest.front)),
        )

    def slot_order(self, plan: Plan) -> SlotOrder:
        """Of a plan of the whole mission, for the tasks that have yet to end."""
        coming = {
            robot: [s for s in steps if s.task not in self._finishes or s.finish >= self._situation.now]
            for robot, steps in plan.schedules.items()
        }
        routes, charges = robot_routes(self.mission, coming), charges_of(self.mission, coming)
        leads = leads_of(self.mission, routes, charges, self._situation.no_drive_ahead)
        return slot_order(self._whole, coming, leads)

    def _routes_of(self, plan: Plan) -> Routes:
        if self._situation.slots is None:
            return routes_of(self.mission, plan.schedules)
        routes = robot_routes(self.mission, plan.schedules)
        planned = {task for route in routes for task in route}
        routes += routes_on_slots(self.mission, self._situation.slots, planned, self._finishes)
        return routes + (routes_of(self.mission, plan.schedules)[len(routes) :] if self.mission.chargers else ())

    def _resources(self) -> dict[str, int]:
        """Less the slots that lost robots hold. One that has none left has no open users either."""
        blocked = self._situation.blocked
        return {name: max(slots - len(blocked.get(name, ())), 1) for name, slots in self._whole.resources.items()}

    @cached_property
    def _held(self) -> dict[str, list[float]]:
        """By resource, until when fixed tasks hold a slot each."""
        held: dict[str, list[float]] = {}
        for task, finish in self._finishes.items() if self._whole._teamwork.resources else ():
            for resource in self._task(task).uses if finish > self._situation.now else ():
                held.setdefault(resource, []).append(finish)
        return held

    @cached_property
    def _held_chargers(self) -> dict[str, Sequence[float]]:
        return {name: state.held for name, state in self._situation.chargers.items() if state.slots and state.held}

    def _must_charge(self, robot: Robot) -> bool:
        """Whether it needs a stop just to get home."""
        home = self._ways_home.get(robot.name) if self.mission.chargers and robot.end_position else None
        return home is not None and robot._initial_energy - home.energy < robot.reserve - TOLERANCE

    def _after_fixed(self, task: Task) -> Task:
        """A predecessor that is fixed leaves only the time of its finish, with its gap."""
        finishes = {name: finish for name in task.after if (finish := self._finish_of(name)) is not None}
        if not finishes and task.name not in self._situation.released:
            return task
        ends = (finish + task.gaps.get(name, 0.0) for name, finish in finishes.items())
        released = min(max([self._situation.released.get(task.name, 0.0), *ends]), MAX_NUMBER)
        self._released[task.name] = released
        after = tuple(name for name in task.after if name not in finishes)
        return replace(task, after=after, earliest_start=max(task.earliest_start or 0.0, released))

    def _finish_of(self, name: str) -> float | None:
        """Of a task or a group that is fixed. A group is so with all its tasks, or with its chosen option."""
        tasks = (self._whole.tasks[index].name for index in self._whole._teamwork.named[name])
        return max((self._finishes[task] for task in tasks if task in self._finishes), default=None)

    def _for_team(self, task: Task, team: Sequence[Robot]) -> Task:
        """Durations by robot are how a task says who may do it."""
        avoided = self._situation.avoid.get(task.name)
        others = [robot.name for robot in team if robot.name not in avoided and robot.can_do(task)] if avoided else []
        if not others:
            return task
        duration = task.duration
        return replace(
            task, duration={n: duration if isinstance(duration, float | int) else duration[n] for n in others}
        )

    def _robot(self, stated: Robot) -> Robot:
        robot = self._situation.paces.get(stated.name, AS_STATED).applied_to(stated)
        robot = drained_robot(robot, self._situation.drains.get(robot.name, 1.0))
        state, route = self._situation.states.get(robot.name, RobotState()), self._fixed_route(robot)
        position = robot.position and (state.position or self._along_the_way(robot))
        battery, free_at = state.battery, max(self._situation.now, state.free_at or 0.0)
        if robot.setup_time is None and (rest := self._rest_of_a_fixed_way(robot)):
            position, free_at = self._target(robot), free_at + rest.time
            battery = battery and max(battery - rest.energy, 0.0)
        if battery is None and robot._initial_energy < math.inf:
            used = self._spent(robot).energy + self._driven(robot, position).energy
            battery = max(robot._initial_energy - used - self._situation.wasted.get(robot.name, 0.0), 0.0)
        busy = (step.finish for step in self._behind(robot))
        robot = replace(
            robot,
            position=position,
            available_at=min(max(robot.available_at, free_at, *busy), MAX_NUMBER),
            setup_time=self._setup_time(robot, route),
            setup_cost=self._matrix(robot.setup_cost, route),
        )
        if any(step.charger is not None for step in self._behind(robot)[-1:]):
            robot = batteries.leaving_a_charger(self._whole, robot, [self._whole.tasks[k] for k in self._open])
        return batteries.with_battery(self._whole, robot, battery, self._situation)

    def _behind(self, robot: Robot) -> Sequence[Step]:
        """The robot's fixed tasks, and the stops that it has begun."""
        tasks, stops = self._situation.fixed.get(robot.name, ()), self._situation.stops.get(robot.name)
        return tuple(heapq.merge(stops, tasks, key=lambda step: (step.start, step.finish))) if stops else tasks

    def _visited(self, step: Step) -> Task | Charger:
        return self._task(step.task) if step.charger is None else self._charger(step.charger)

    def _charger(self, name: str) -> Charger:
        return self._whole.chargers[self._whole._charger_index[name]]

    def _left_at(self, robot: Robot) -> Position | None:
        """Where the robot's last fixed step leaves it."""
        behind = self._behind(robot)
        return effort.exit_position(self._visited(behind[-1])) if behind else robot.position

    def _target(self, robot: Robot) -> Position | None:
        heading = self._situation.headings.get(robot.name)
        if heading is None:
            return None
        if heading.charger is not None:
            return self._charger(heading.charger).position
        return robot.end_position if heading.task == HOME else self._task(heading.task).position

    def _along_the_way(self, robot: Robot) -> Position | None:
        origin, target = self._left_at(robot), self._target(robot)
        if origin is None or target is None:
            return origin
        seconds = self._situation.headings[robot.name].seconds
        return effort.travel_of(self._whole, robot).position_after(origin, target, seconds)

    def _rest_of_a_fixed_way(self, robot: Robot) -> effort.Effort | None:
        target = robot.position and self._target(robot)
        if target is None:
            return None
        travel = effort.travel_of(self._whole, robot)
        return rest_of_a_fixed_way(travel, self._left_at(robot), target, self._situation.headings[robot.name].seconds)

    def _driven(self, robot: Robot, position: Position | None) -> effort.Effort:
        """From the last fixed task to where the robot is."""
        way = effort.travel_of(self._whole, robot).drive(self._left_at(robot), position)
        return way if math.isfinite(way.time) else effort.Effort(0.0, 0.0, 0.0)

    def _matrix(self, matrix: Matrix | None, route: Sequence[int]) -> Matrix | None:
        """The open tasks' rows and columns. The robot's start is now the last task that it did."""
        if matrix is None or not self._open:
            return None
        return matrix[np.ix_([route[-1] + 1 if route else 0, *(index + 1 for index in self._open)], self._open)]

    def _setup_time(self, robot: Robot, route: Sequence[int]) -> Matrix | None:
        matrix, heading = self._matrix(robot.setup_time, route), self._situation.headings.get(robot.name)
        if matrix is not None and heading is not None and self._whole._task_index.get(heading.task) in self._open:
            column = self._open.index(self._whole._task_index[heading.task])
            matrix[0, column] = max(matrix[0, column] - heading.seconds, 0.0)
        return matrix

    def _task(self, name: str) -> Task:
        return self._whole.tasks[self._whole._task_index[name]]

    def _fixed_route(self, robot: Robot) -> list[int]:
        return [self._whole._task_index[step.task] for step in self._situation.fixed.get(robot.name, ())]

    def _spent(self, robot: Robot) -> effort.Effort:
        """What the robot's fixed steps take, by the mission's figures. A stop takes negative energy."""
        whole, behind = self._whole, {robot.name: self._behind(robot)}
        route = robot_routes(whole, behind)[whole._robot_index[robot.name]]
        visits = Tour(whole, robot, route, charges_of(whole, behind)).visits if route else ()
        parts = [effort.Effort(0.0, 0.0, 0.0), *(part for visit in visits for part in (visit.way, visit.work))]
        return effort.Effort(*(sum(filter(math.isfinite, column)) for column in zip(*parts)))

    @cached_property
    def _ways_home(self) -> dict[str, effort.Effort]:
        """Of the robots that are out on the job. They finish and drive home even if they are given nothing more."""
        situation, ways = self._situation, {}
        for robot in self.mission.robots:
            if self._behind(robot) or robot.name in situation.headings:
                home = effort.travel_of(self.mission, robot).drive(robot.position, robot.end_position)
                if math.isfinite(home.time) and (home.time or robot.available_at > situation.now):
                    ways[robot.name] = home
        return ways

    def _joined(self, rest: Plan | Alternative) -> Alternative:
        makespan, cost, schedules = rest.makespan, rest.cost, dict[str, Sequence[Step]]()
        for robot in self._whole.robots:
            fixed, coming = self._behind(robot), rest.schedules.get(robot.name, ())
            schedules[robot.name] = (*fixed, *coming)
            cost += self._spent(robot).cost + lateness_cost(self._whole, fixed)
            if coming or robot.name in self._ways_home:
                cost += self._cost_en_route(robot, bool(coming))
            elif fixed:
                home = effort.travel_of(self._whole, robot).way_home(self._visited(fixed[-1]))
                if math.isfinite(home.time):
                    makespan, cost = max(makespan, fixed[-1].finish + home.time), cost + home.cost
        return Alternative(makespan=makespan, cost=cost, schedules=schedules)

    def _cost_en_route(self, robot: Robot, has_tasks: bool) -> float:
        """Of the part of its present way that the robot has behind it. A matrix charges a way into a task whole."""
        if robot.name not in self._situation.headings or (has_tasks and robot.setup_cost is not None):
            return 0.0
        return self._driven(robot, self.mission.robots[self.mission._robot_index[robot.name]].position).cost
