"""Where a UGV is in the course of a task."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from greenhouse_sim.aisles import along, length
from greenhouse_sim.layout import Point

Track = list[tuple[float, Point]]
"""Times and positions. Between two of them a UGV drives straight, or stands."""


def track_along(path: Sequence[Sequence[float]], start: float, speed: float) -> Track:
    track = [(start, (path[0][0], path[0][1]))]
    for before, (x, y, *_) in pairwise(path):
        track.append((track[-1][0] + math.dist(before[:2], (x, y)) / speed, (x, y)))
    return track


class Trip(NamedTuple):
    """From a gate to a gate, through `zones`. After each leg but the last, the UGV handles a plant for `pause` s."""

    legs: tuple[tuple[Point, ...], ...]
    pause: float
    zones: tuple[str, ...]

    @property
    def entry(self) -> Point:
        return self.legs[0][0]

    @property
    def exit(self) -> Point:
        return self.legs[-1][-1]

    @property
    def meters(self) -> float:
        return sum(map(length, self.legs))

    @property
    def handling(self) -> float:
        return self.pause * (len(self.legs) - 1)

    def seconds(self, speed: float) -> float:
        return self.meters / speed + self.handling

    def arrivals(self, speed: float) -> list[float]:
        """The seconds from the trip's start to each dock."""
        return [leg[-1][0] for leg in self._leg_tracks(speed)[:-1]]

    def track(self, speed: float) -> Track:
        return [point for leg in self._leg_tracks(speed) for point in leg]

    def pose(self, seconds: float, speed: float) -> tuple[Point, float]:
        """The position and the heading, so long after the trip's start."""
        paused = sum(min(max(seconds - arrival, 0.0), self.pause) for arrival in self.arrivals(speed))
        return along([point for leg in self.legs for point in leg], (seconds - paused) * speed)

    def _leg_tracks(self, speed: float) -> list[Track]:
        tracks: list[Track] = []
        for leg in self.legs:
            tracks.append(track_along(leg, tracks[-1][-1][0] + self.pause if tracks else 0.0, speed))
        return tracks
