"""From a greenhouse to a mission."""

from __future__ import annotations

from dataclasses import replace

from cbm_pop_planner import GraphMap, Mission, Task
from greenhouse_sim.greenhouse import CARRY, TEND, Greenhouse
from greenhouse_sim.jobs import ArmJob, DriveOut, Job, Move, day_of

_MAP = "aisles"


def build_mission(greenhouse: Greenhouse) -> Mission:
    """The day's mission. Every plan that keeps its precedences and resources is physically possible."""
    day = day_of(greenhouse)
    tasks = [_task(greenhouse, day.open_floor, job) for job in day.jobs.values()]
    return Mission(
        name=greenhouse.name,
        maps={_MAP: day.open_floor},
        resources={zone: 1 for zone in greenhouse._zones if any(zone in task.uses for task in tasks)},
        robots=[replace(robot, map=_MAP) if CARRY in robot.skills else robot for robot in greenhouse.robots],
        tasks=tasks,
    )


def _task(greenhouse: Greenhouse, open_floor: GraphMap, job: Job) -> Task:
    if isinstance(job, ArmJob):
        return Task(job.name, duration=job.duration, requires=(TEND,), after=job.after)
    trip = job.trip
    # The planner counts the open floor from gate to gate. The rest of the trip is timed for the slowest UGV.
    detour = max(trip.meters - open_floor.distance(trip.entry, trip.exit), 0.0)
    duration = trip.handling + detour / min(ugv.speed for ugv in greenhouse._ugvs)
    return Task(
        job.name,
        position=trip.entry,
        end_position=trip.exit,
        duration={job.ugv: duration} if isinstance(job, DriveOut) else duration,
        cost=detour,
        requires=(CARRY,),
        after=job.after,
        uses=trip.zones,
        parameters=_docks(job) if isinstance(job, Move) else {},
    )


def _docks(move: Move) -> dict[str, str]:
    return {"lift_at": "{:.3f} {:.3f}".format(*move.source.dock), "lower_at": "{:.3f} {:.3f}".format(*move.target.dock)}
