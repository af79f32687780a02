"""What every robot is doing at one moment. A plan says so here; `ros.progress` asks the executors."""

from __future__ import annotations

from collections.abc import Mapping, Set
from typing import NamedTuple

from cbm_pop_planner import Plan, Robot
from greenhouse_sim.greenhouse import Greenhouse, start_of
from greenhouse_sim.jobs import ArmJob, Day
from greenhouse_sim.layout import Point


class Activity(NamedTuple):
    """A robot was last seen at `origin`, and `task` is its present or next one.

    `driven` is the seconds since it set off for that task, and `worked` the share of the task that is done.
    """

    origin: Point | None
    task: str | None = None
    driven: float | None = None
    worked: float | None = None
    trouble: str | None = None


class Moment(NamedTuple):
    time: float
    done: Set[str]
    owners: Mapping[str, str]
    """The robot of each task that has one."""
    activities: Mapping[str, Activity]


def moment_of_plan(greenhouse: Greenhouse, day: Day, plan: Plan, time: float) -> Moment:
    steps = [(robot, step) for robot, schedule in plan.schedules.items() for step in schedule]
    return Moment(
        time,
        done={step.task for _, step in steps if step.finish <= time},
        owners={step.task: robot for robot, step in steps},
        activities={robot.name: _activity(day, plan, robot, time) for robot in greenhouse.robots},
    )


def _activity(day: Day, plan: Plan, robot: Robot, time: float) -> Activity:
    """A UGV with time to spare waits where it is, out of the others' way, and sets off so as to arrive on time."""
    place = start_of(robot) if robot.position else None
    for step in plan.schedules.get(robot.name, ()):
        job = day.jobs.get(step.task)
        trip = None if job is None or isinstance(job, ArmJob) else job.trip
        if step.finish <= time:
            place = trip.exit if trip else place
        elif step.start <= time:
            return Activity(place, step.task, worked=(time - step.start) / (step.finish - step.start))
        elif trip and place:
            depart = step.start - day.open_floor.distance(place, trip.entry) / robot.speed
            return Activity(place, step.task, driven=time - depart if time >= depart else None)
        else:
            return Activity(place, step.task)
    return Activity(place)
