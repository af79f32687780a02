"""From a greenhouse to a mission."""

from __future__ import annotations

from dataclasses import replace

from cbm_pop_planner import Mission, Task
from greenhouse_sim.greenhouse import CARRY, TEND, Greenhouse
from greenhouse_sim.jobs import ArmJob, Job, jobs_of

_MAP = "aisles"


def build_mission(greenhouse: Greenhouse) -> Mission:
    """The day's mission. Every plan that keeps its precedences is physically possible."""
    return Mission(
        name=greenhouse.name,
        maps={_MAP: greenhouse._aisles},
        robots=[replace(robot, map=_MAP) if CARRY in robot.skills else robot for robot in greenhouse.robots],
        tasks=[_task(greenhouse, job) for job in jobs_of(greenhouse).values()],
    )


def _task(greenhouse: Greenhouse, job: Job) -> Task:
    if isinstance(job, ArmJob):
        return Task(job.name, duration=job.duration, requires=(TEND,), after=job.after)
    return Task(
        job.name,
        position=job.source.dock,
        end_position=job.target.dock,
        duration=2 * greenhouse.handling_time,
        requires=(CARRY,),
        after=job.after,
    )
