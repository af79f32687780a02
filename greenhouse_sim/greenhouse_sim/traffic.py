"""Following the UGVs over the floor, to see whether two are ever in one zone. It never looks at a task's `uses`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from cbm_pop_planner import Plan, Robot, Step
from greenhouse_sim.aisles import crossings
from greenhouse_sim.greenhouse import Greenhouse, start_of
from greenhouse_sim.jobs import ArmJob, Day, DriveOut
from greenhouse_sim.layout import Box
from greenhouse_sim.trips import Track, track_along
from greenhouse_sim.zones import APPROACH

_TOLERANCE = 2e-3  # s; a plan that was rounded to milliseconds still passes


class _Stay(NamedTuple):
    start: float
    finish: float
    ugv: str


def traffic_faults(greenhouse: Greenhouse, day: Day, plan: Plan) -> Iterator[str]:
    schedules = {ugv.name: plan.schedules.get(ugv.name, ()) for ugv in greenhouse._ugvs}
    end = max((step.finish for steps in schedules.values() for step in steps), default=0.0)
    tracks = {ugv.name: _track(day, ugv, schedules[ugv.name], end) for ugv in greenhouse._ugvs}
    # UGVs that begin the day in zones cannot help being there together until they have driven out.
    out_at = {job.ugv: math.inf for job in day.jobs.values() if isinstance(job, DriveOut)}
    done = ((ugv, step) for ugv, steps in schedules.items() for step in steps)
    out_at |= {ugv: step.finish for ugv, step in done if isinstance(day.jobs[step.task], DriveOut)}
    for zone, boxes in greenhouse._zones.items():
        stays = sorted(stay for ugv, track in tracks.items() for stay in _stays(ugv, track, boxes))
        for first, second in combinations(stays, 2):
            unavoidable = all(stay.start < out_at.get(stay.ugv, 0) for stay in (first, second))
            if second.start < min(first.finish, second.finish) - _TOLERANCE and not unavoidable:
                where = "the workspace's approach" if zone == APPROACH else zone
                yield f"at {second.start:.1f} s, {second.ugv!r} enters {where} while {first.ugv!r} is in it"


def _track(day: Day, ugv: Robot, steps: Sequence[Step], end: float) -> Track:
    """As the animation has it: a UGV waits where it is, sets off so as to arrive on time, and spreads out a delay."""
    track = [(0.0, start_of(ugv))]
    for step in steps:
        job, (free, place) = day.jobs[step.task], track[-1]
        assert not isinstance(job, ArmJob)
        meters = day.open_floor.distance(place, job.trip.entry)
        if 0 < meters < math.inf:
            depart = max(step.start - meters / ugv.speed, free)
            speed = meters / max(step.start - depart, _TOLERANCE)
            track += track_along(day.open_floor.path(place, job.trip.entry), depart, speed)
        stretch = (step.finish - step.start) / job.trip.seconds(ugv.speed)
        track += [(step.start + stretch * seconds, point) for seconds, point in job.trip.track(ugv.speed)]
    return [*track, (end, track[-1][1])]


def _stays(ugv: str, track: Track, boxes: Sequence[Box]) -> list[_Stay]:
    """Each unbroken stretch of time for which the UGV is in any of the boxes."""
    spans = []
    for crossing in crossings([point for _, point in track], boxes):
        before, after = track[crossing.segment][0], track[crossing.segment + 1][0]
        spans.append([before + share * (after - before) for share in (crossing.enters, crossing.leaves)])
    stays: list[_Stay] = []
    for start, finish in sorted(spans):
        if stays and start <= stays[-1].finish + _TOLERANCE:
            stays[-1] = stays[-1]._replace(finish=max(finish, stays[-1].finish))
        else:
            stays.append(_Stay(start, finish, ugv))
    return stays
