"""The part of the world that the viewer shows, and how large it draws things there."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from visualization_msgs.msg import Marker

from cbm_pop_planner.model.values import Position
from cbm_pop_planner.ros.drawing.markers import Markers

_FITTED_METERS, _ASPECT = 38.0, 1.6  # the height and the shape of what plan.rviz shows
_UNITS_ACROSS = 45
_EMPTY_EXTENT = 40.0  # m


class View(NamedTuple):
    """Bounds around everything that has a position, and below them a lane for each robot that has none."""

    left: float
    bottom: float
    right: float
    top: float
    lanes: int = 0

    @staticmethod
    def around(points: Iterable[Position], lanes: int) -> View:
        xs, ys = zip(*(point[:2] for point in list(points) or [(0.0, 0.0)]))
        return View(float(min(xs)), float(min(ys)), float(max(xs)), float(max(ys)), lanes)

    @property
    def unit(self) -> float:
        """The size of a task and the height of its name, in metres."""
        return (max((self.right - self.left) / _ASPECT, self.top - self.bottom) or _EMPTY_EXTENT) / _UNITS_ACROSS * 1.25

    @property
    def title(self) -> Position:
        return (self.left + self.right) / 2, self.top + 3.5 * self.unit

    def on_lane(self, lane: int, share: float) -> Position:
        width = max(self.right - self.left, _UNITS_ACROSS * self.unit)
        return self.title[0] + (share - 0.5) * width, self.bottom - 4.5 * self.unit * (lane + 1)

    def fit(self, drawn: Markers) -> None:
        """Move and scale the markers to fill plan.rviz's window."""
        bottom, top = self.on_lane(self.lanes - 1, 0)[1] - 2 * self.unit, self.title[1] + self.unit
        width = max(self.right - self.left, _UNITS_ACROSS * self.unit) + 10 * self.unit
        zoom = _FITTED_METERS / max(top - bottom, width / _ASPECT)
        for marker in drawn.markers:
            marker.pose.position.x -= self.title[0]
            marker.pose.position.y -= (top + bottom) / 2
            # RViz multiplies the points of triangles by the scale, and those of no other kind.
            for vector in (marker.pose.position, marker.scale, *marker.points * (marker.type != Marker.TRIANGLE_LIST)):
                vector.x, vector.y, vector.z = zoom * vector.x, zoom * vector.y, zoom * vector.z
