"""From a greenhouse to a mission."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from cbm_pop_planner import Mission, Robot, Task
from greenhouse_sim.aisles import Array, length
from greenhouse_sim.greenhouse import CARRY, TEND, Greenhouse, start_of
from greenhouse_sim.jobs import ArmJob, Job, Move, jobs_of


def build_mission(greenhouse: Greenhouse) -> Mission:
    """The day's mission. Every plan that keeps its precedences is physically possible."""
    jobs = list(jobs_of(greenhouse).values())
    return Mission(
        name=greenhouse.name,
        robots=_team(greenhouse, jobs) if jobs else greenhouse.robots,
        tasks=[_task(greenhouse, job) for job in jobs],
    )


def _task(greenhouse: Greenhouse, job: Job) -> Task:
    if isinstance(job, ArmJob):
        return Task(job.name, duration=job.duration, requires=(TEND,), after=job.after)
    origin, target = job.source.dock, job.target.dock
    # The planner adds the straight line between a task's two positions by itself.
    detour = max(0.0, length(greenhouse._aisles.path(origin, target)) - math.dist(origin, target))
    return Task(
        job.name,
        position=origin,
        end_position=target,
        duration={ugv.name: 2 * greenhouse.handling_time + detour / ugv.speed for ugv in greenhouse._ugvs},
        cost=detour,
        requires=(CARRY,),
        after=job.after,
    )


def _team(greenhouse: Greenhouse, jobs: list[Job]) -> list[Robot]:
    """The robots, each UGV with the times and metres of its ways along the aisles."""
    indices = [index for index, job in enumerate(jobs) if isinstance(job, Move)]
    moves = [job for job in jobs if isinstance(job, Move)]
    pickups = [move.source.dock for move in moves]
    between = np.zeros((len(jobs), len(jobs)))
    between[np.ix_(indices, indices)] = greenhouse._aisles.lengths([move.target.dock for move in moves], pickups)

    def with_ways(ugv: Robot) -> Robot:
        first = np.zeros((1, len(jobs)))
        first[:, indices] = greenhouse._aisles.lengths([start_of(ugv)], pickups)
        meters: Array = np.vstack([first, between])
        return replace(ugv, setup_time=meters / ugv.speed, setup_cost=meters)

    return [with_ways(robot) if CARRY in robot.skills else robot for robot in greenhouse.robots]
