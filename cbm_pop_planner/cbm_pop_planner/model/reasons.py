"""Why a task is not in a plan."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain, repeat

import numpy as np

from cbm_pop_planner.model.effort import RobotTravel, travel_of
from cbm_pop_planner.model.endurance import Endurance
from cbm_pop_planner.model.errors import did_you_mean, listed, number, shown
from cbm_pop_planner.model.evaluation import TOLERANCE, evaluate
from cbm_pop_planner.model.mission import Mission, Robot, Task
from cbm_pop_planner.model.plan import Alternative, Charges, Plan, Routes, Unassigned
from cbm_pop_planner.model.priorities import worths
from cbm_pop_planner.model.reach import Reach
from cbm_pop_planner.model.staffing import matching, staffing_gap

_RULES = ("unreachable", "over_payload", "over_capacity", "out_of_range", "time_window")


def plan_from_routes(
    mission: Mission,
    routes: Routes,
    front: Iterable[Routes] = (),
    charges: Charges = (),
    front_charges: Iterable[Charges] = (),
) -> Plan:
    """The plan that feasible routes give. Its front is those of `front`, or else the plan alone."""
    best = evaluate(mission, routes, charges)
    others = [evaluate(mission, each, stops) for each, stops in zip(front, chain(front_charges, repeat(())))]
    points = [Alternative(makespan=e.makespan, cost=e.cost, schedules=e.schedules) for e in others or [best]]
    return Plan(
        mission=mission.name,
        makespan=best.makespan,
        cost=best.cost,
        schedules=best.schedules,
        unassigned=explain_unassigned(mission, routes),
        front=tuple(sorted(points, key=lambda point: point.makespan)),
    )


def explain_unassigned(mission: Mission, routes: Routes) -> tuple[Unassigned, ...]:
    planned = {task for route in routes for task in route if task < len(mission.tasks)}
    explainer = _Explainer(mission, planned)
    settled = planned | mission._teamwork.passed_over(planned)
    return tuple(explainer.explain(index) for index in range(len(mission.tasks)) if index not in settled)


class _Explainer:
    def __init__(self, mission: Mission, planned: set[int]) -> None:
        self.mission = mission
        self.planned = planned
        self._reach = Reach(mission)
        self._endurance = {robot.name: Endurance(mission, robot) for robot in mission.robots}
        self._crowded_out: set[int] = set()
        """The tasks that some robot could do, were it not for the others."""
        self._own_reasons: dict[int, tuple[str, str]] = {}
        self._group_reasons: dict[str, tuple[str, str]] = {}

    def explain(self, index: int) -> Unassigned:
        task = self.mission.tasks[index]
        reason, detail = self._own_reason(index)
        if reason == "no_room" and (undelivered := self._undelivered(index)):
            reason, detail = undelivered
        if reason == "no_room" and task.together is not None:
            if task.together not in self._group_reasons:
                self._group_reasons[task.together] = self._group_reason(task.together)
            reason, detail = self._group_reasons[task.together]
        if reason == "no_room" and index in self._crowded_out and self._worths[index] < self._highest_planned:
            reason, detail = "lower_priority", f"Its priority is {number(task.priority)}. {detail}"
        return Unassigned(task=task.name, reason=reason, detail=detail)

    def _undelivered(self, index: int) -> tuple[str, str] | None:
        """For a pickup, if something other than room keeps its load from being set down."""
        tasks, deliveries = self.mission.tasks, self.mission._loads.deliveries_of[index]
        if not deliveries:
            return None
        reasons = [self._own_reason(delivery)[0] for delivery in deliveries]
        names = listed(tasks[delivery].name for delivery in deliveries)
        if "pair_unassigned" not in reasons:
            return "pair_unassigned", f"Its load is for {names}, which cannot be planned: {reasons[0]}."
        carriers = (robot for robot in self.mission.robots if robot.can_do(tasks[index]))
        if not any(robot.can_do(tasks[delivery]) for robot in carriers for delivery in deliveries):
            return "no_capable_robot", f"No robot of the team can do both it and its delivery, {names}."
        return None

    def _own_reason(self, index: int) -> tuple[str, str]:
        if index not in self._own_reasons:
            self._own_reasons[index] = self._reason(index, self.mission.tasks[index])
        return self._own_reasons[index]

    def _group_reason(self, label: str) -> tuple[str, str]:
        """For the members that nothing of their own rules out."""
        mission, group = self.mission, shown(label)
        members = {index: mission.tasks[index] for index in mission._teamwork.named_groups[label]}
        for index, task in members.items():
            if (reason := self._own_reason(index)[0]) != "no_room":
                cause = f"It starts together with {shown(task.name)} in the group {group}"
                return "group_unassigned", f"{cause}, and that one is unassigned: {reason}."
        if gap := staffing_gap(mission, list(members)):
            return "no_capable_robot", f"No set of robots can staff the group {group}: {gap}."
        unhindered = [
            [
                k
                for k, robot in enumerate(mission.robots)
                if robot.can_do(task) and not any(self._obstacles(i, task, robot))
            ]
            for i, task in members.items()
        ]
        names = listed(task.name for task in members.values())
        if matching(unhindered) is None:
            return (
                "no_room",
                f"Too few robots can get to {names} in time and with enough energy, for the group {group}.",
            )
        limits = (
            "batteries, deadlines and slots" if any(t.uses for t in members.values()) else "batteries and deadlines"
        )
        return "no_room", f"No moment was found at which {names} can start together, within the {limits}."

    def _reason(self, index: int, task: Task) -> tuple[str, str]:
        able = [robot for robot in self.mission.robots if robot.can_do(task)]
        if not able:
            return "no_capable_robot", _nobody_can(task, self._skills)
        obstacles: list[dict[str, str]] = []
        for robot in able:
            obstacles.append(dict(self._obstacles(index, task, robot)))
            if not obstacles[-1]:
                break
        for rule in _RULES:
            if all(rule in found for found in obstacles):
                return rule, _sentence([found[rule] for found in obstacles])
        if missing := self.mission._teamwork.missing_predecessor(index, self.planned):
            if missing == task.delivers:
                return "pair_unassigned", f"It delivers {shown(missing)}, which is not in the plan."
            return "predecessor_unassigned", f"It waits for {shown(missing)}, which is not in the plan."
        if obstacles[-1]:
            return "no_room", _sentence([next(iter(found.values())) for found in obstacles])
        self._crowded_out.add(index)
        return "no_room", _crowded_out(task, travel_of(self.mission, able[len(obstacles) - 1]))

    def _obstacles(self, index: int, task: Task, robot: Robot) -> Iterator[tuple[str, str]]:
        """The rules that keep the task from this robot whatever else the plan holds."""
        name = shown(robot.name)
        if no_way := self._reach.obstacle(robot, index):
            yield "unreachable", no_way
            return
        drive, work, home = self._reach.least_efforts(robot, index)
        way_in, endurance = _quickest_way_in(robot, index, drive.time), self._endurance[robot.name]
        if endurance.can_charge and way_in != drive.time:  # no matrix applies to the way from a charger
            travel = travel_of(self.mission, robot)
            way_in = min(way_in, *(travel.drive(each.position, task.position).time for each in self.mission.chargers))
        if way_in == math.inf:
            yield "unreachable", f"the setup matrix of {name} has no way into it"
            return
        if overload := endurance.overload(task):
            yield "over_payload", overload
        if endurance.can_charge and (too_far := endurance.out_of_range(task)):
            yield "out_of_range", too_far
        if not endurance.can_charge and (shortage := endurance.shortage(drive.energy + work.energy + home.energy)):
            yield "over_capacity", shortage
        if task.deadline is None and robot.deadline is None:
            return
        finish = max(robot.available_at + way_in, self._ready[index]) + work.time
        end = finish + (home.time if robot.setup_time is None else 0.0)
        if task.deadline is not None and finish > task.deadline + TOLERANCE:
            soonest, due = number(finish, task.deadline), number(task.deadline, finish)
            limit = "it is due at" if task.due is None else "its deadline is"
            yield "time_window", f"{name} cannot finish it before {soonest} s, and {limit} {due} s"
        elif robot.deadline is not None and end > robot.deadline + TOLERANCE:
            soonest, due = number(end, robot.deadline), number(robot.deadline, end)
            yield "time_window", f"{name} would be busy until {soonest} s, and must be done at {due} s"

    @cached_property
    def _worths(self) -> tuple[int, ...]:
        return worths(self.mission)

    @cached_property
    def _highest_planned(self) -> int:
        return max((self._worths[task] for task in self.planned), default=0)

    @cached_property
    def _skills(self) -> list[str]:
        return sorted({skill for robot in self.mission.robots for skill in robot.skills})

    @cached_property
    def _ready(self) -> list[float]:
        """For each task, a time before which the windows and planned predecessors of its group cannot let it start."""
        tasks, teamwork = self.mission.tasks, self.mission._teamwork
        ready = [task.earliest_start or 0.0 for task in tasks]
        least: dict[int, float] = {}
        for index in self.mission._precedence_order:
            for other, gap in (wait for wait in teamwork.waits[index] if wait[0] in self.planned):
                if other not in least:
                    able = (robot for robot in self.mission.robots if robot.can_do(tasks[other]))
                    least[other] = min(travel_of(self.mission, robot).work(tasks[other]).time for robot in able)
                ready[index] = max(ready[index], ready[other] + least[other] + gap)
            members = teamwork.members(index)
            if index == members[-1]:
                latest = max(ready[member] for member in members)
                for member in members:
                    ready[member] = latest
        return ready


def _quickest_way_in(robot: Robot, index: int, drive: float) -> float:
    """The least time from the robot's start to the task. A matrix may offer short cuts through other tasks."""
    matrices = [matrix[:, index] for matrix in (robot.setup_time, robot.setup_cost) if matrix is not None]
    if matrices:
        usable = np.isfinite(matrices).all(axis=0)
        usable[index + 1] = False
        if not usable.any():
            return math.inf
        if robot.setup_time is not None:
            return float(matrices[0][usable].min())
    return drive


def _nobody_can(task: Task, known: list[str]) -> str:
    skills = f"has the skills {', '.join(map(shown, task.requires))}" if task.requires else ""
    listed = "is listed under its duration" if isinstance(task.duration, dict) else ""
    hint = next(filter(None, (did_you_mean(skill, known) for skill in task.requires if skill not in known)), ".")
    return f"No robot of the team {' and '.join(filter(None, (skills, listed))) or 'is there to do it'}{hint}"


def _sentence(clauses: list[str]) -> str:
    more = f"; and likewise for {len(clauses) - 3} more" if len(clauses) > 3 else ""
    return f"No robot can take it: {'; '.join(clauses[:3])}{more}."


def _crowded_out(task: Task, travel: RobotTravel) -> str:
    robot, work = travel.robot, travel.work(task)
    has_matrix = robot.setup_time is not None or robot.setup_cost is not None
    ways = ["ways of the map"] if travel.map else ["setup matrices"] * has_matrix
    limits = ["batteries", *["payloads"] * (robot.payload is not None), "deadlines", *ways]
    due = "" if task.deadline is None else f", by {number(task.deadline)} s"
    due += f", and a free slot of {listed(task.uses)}" if task.uses else ""
    return (
        f"No place was found for it beside the planned tasks, within the {', '.join(limits[:-1])} and {limits[-1]}: "
        f"on {shown(robot.name)} it takes {number(work.time)} s and {number(work.energy)} energy{due}."
    )
