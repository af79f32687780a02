"""Replaying a plan on the greenhouse floor. It follows the plants and the UGVs, and never looks at the mission."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

from cbm_pop_planner import Plan, Robot, Step
from greenhouse_sim.batches import Batch
from greenhouse_sim.greenhouse import CARRY, Greenhouse, start_of
from greenhouse_sim.jobs import ArmJob, Day, DriveOut, Job, Move, day_of
from greenhouse_sim.layout import Address, Holder, spelled
from greenhouse_sim.traffic import traffic_faults

_TOLERANCE = 1e-3  # a plan that was rounded to milliseconds still passes

Event = tuple[float, Callable[[], str | None], str]
"""When it happens; what happens, which returns the rule that it breaks; and in which task."""


def replay(greenhouse: Greenhouse, plan: Plan) -> list[str]:
    """One sentence for each way in which the plan is physically impossible, or leaves the day's work undone."""
    day = day_of(greenhouse)
    jobs = day.jobs
    faults = _assignment_faults(greenhouse, jobs, plan)
    if faults:
        return faults
    for robot in greenhouse.robots:
        faults += _pace_faults(day, robot, plan.schedules.get(robot.name, ()))
    steps = {step.task: (step, robot) for robot in greenhouse.robots for step in plan.schedules.get(robot.name, ())}
    floor = _Floor(greenhouse)
    events = [event for name, job in jobs.items() if name in steps for event in floor.events(job, *steps[name])]
    for time, happen, task in _in_order(events):
        if fault := happen():
            faults.append(f"at {time:.1f} s, {task}: {fault}")
    faults += traffic_faults(greenhouse, day, plan)
    return faults + [f"{name} is not in the plan" for name in jobs if name not in steps]


def _assignment_faults(greenhouse: Greenhouse, jobs: Mapping[str, Job], plan: Plan) -> list[str]:
    robots = {robot.name: robot for robot in greenhouse.robots}
    faults = [f"the greenhouse has no robot named {name!r}" for name in plan.schedules if name not in robots]
    given = [(name, step.task) for name, schedule in plan.schedules.items() for step in schedule]
    for name, task in given:
        if task not in jobs:
            faults.append(f"the day has no task named {task!r}")
        elif name in robots and not _can_do(robots[name], jobs[task]):
            faults.append(f"{name!r} cannot do {task}")
    counts = Counter(task for _, task in given)
    return faults + [f"{task!r} is planned {count} times" for task, count in counts.items() if count > 1]


def _can_do(robot: Robot, job: Job) -> bool:
    return robot.name == job.ugv if isinstance(job, DriveOut) else isinstance(job, Move) == (CARRY in robot.skills)


def _pace_faults(day: Day, robot: Robot, steps: Sequence[Step]) -> Iterator[str]:
    """A robot does one thing at a time, and a UGV drives no faster than its speed, along the aisles."""
    free, place = 0.0, robot.position and start_of(robot)
    for step in steps:
        job = day.jobs[step.task]
        if isinstance(job, ArmJob):
            travel, work = 0.0, job.duration
        else:
            assert place
            travel = day.open_floor.distance(place, job.trip.entry) / robot.speed
            work, place = job.trip.seconds(robot.speed), job.trip.exit
        if step.start < free + travel - 2 * _TOLERANCE:
            yield f"at {step.start:.1f} s, {job.name}: {robot.name!r} cannot be there before {free + travel:.1f} s"
        if step.finish - step.start < work - 2 * _TOLERANCE:
            yield f"at {step.start:.1f} s, {job.name}: it takes {work:.1f} s, not {step.finish - step.start:.1f} s"
        free = step.finish


def _in_order(events: list[Event]) -> list[Event]:
    """By time. Events within the tolerance of each other keep the order that they were given in."""
    moments: dict[float, float] = {}
    moment = -float("inf")
    for time in sorted(time for time, _, _ in events):
        moments[time] = moment = time if time > moment + 2 * _TOLERANCE else moment
    return sorted(events, key=lambda event: moments[event[0]])


class _Floor:
    """Where every plant is. A plant takes up a holder from when it is lowered until it has been lifted clear."""

    def __init__(self, greenhouse: Greenhouse) -> None:
        self._greenhouse = greenhouse
        self._slots = greenhouse.workspace._holders
        self._taking_up: dict[Holder, set[Address]] = {home: {plant} for plant, home in greenhouse._homes.items()}
        self._resting: dict[Address, Holder] = dict(greenhouse._homes)
        self._in_workspace: dict[Address, Batch] = {}
        self._tended: set[tuple[Address, Batch]] = set()

    def events(self, job: Job, step: Step, robot: Robot) -> list[Event]:
        if isinstance(job, DriveOut):
            return []
        if isinstance(job, Move):
            trip = job.trip
            stretch = (step.finish - step.start) / trip.seconds(robot.speed)
            times = [
                step.start + stretch * (at + wait) for at in trip.arrivals(robot.speed) for wait in (0, trip.pause)
            ]
            stages = (self._grip, self._lift_clear, self._lower, self._release)
            return [(time, partial(stage, job), job.name) for time, stage in zip(times, stages)]
        if job.stage == "perform":
            return [(step.start, partial(self._tend, job), job.name), (step.finish, partial(self._done, job), job.name)]
        return [(time, self._expect_empty_workspace, job.name) for time in (step.start, step.finish)]

    def _grip(self, move: Move) -> str | None:
        if self._resting.pop(move.plant, None) != move.source:
            return f"the plant is not on {move.source.name}"
        batch = self._in_workspace.get(move.plant)
        if batch is not None and (move.plant, batch) not in self._tended:
            return "the plant leaves the workspace before it has been tended"
        homes = self._greenhouse._homes
        for blocker in self._greenhouse._blockers(move.plant) if move.source == homes[move.plant] else ():
            if self._taking_up[homes[blocker]]:
                return f"plant {spelled(blocker)} is still between it and the aisle"
        return None

    def _lift_clear(self, move: Move) -> None:
        self._taking_up.get(move.source, set()).discard(move.plant)
        if move.source in self._slots:
            self._in_workspace.pop(move.plant, None)

    def _lower(self, move: Move) -> str | None:
        others = self._taking_up.setdefault(move.target, set())
        faults = [f"{move.target.name} already holds plant {spelled(other)}" for other in sorted(others)]
        others.add(move.plant)
        if move.batch is not None:
            strangers = [batch for batch in self._in_workspace.values() if batch != move.batch]
            self._in_workspace[move.plant] = move.batch
            if strangers:
                faults.append(f"the workspace still holds a batch of {strangers[0].group.name!r}")
            if len(self._in_workspace) > len(self._slots):
                faults.append(f"the workspace holds {len(self._in_workspace)} plants in {len(self._slots)} slots")
        return "; ".join(faults)

    def _release(self, move: Move) -> None:
        self._resting[move.plant] = move.target

    def _tend(self, job: ArmJob) -> str | None:
        absent = [plant for plant in job.batch.plants if self._resting.get(plant) not in self._slots]
        return f"plant {spelled(absent[0])} is not in the workspace" if absent else None

    def _done(self, job: ArmJob) -> None:
        self._tended.update((plant, job.batch) for plant in job.batch.plants)

    def _expect_empty_workspace(self) -> str | None:
        return f"plant {spelled(min(self._in_workspace))} is in the workspace" if self._in_workspace else None
