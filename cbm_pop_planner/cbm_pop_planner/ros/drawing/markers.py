"""Drawing in RViz."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence

from geometry_msgs.msg import Point, Quaternion
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from cbm_pop_planner.ros.drawing.labels import in_ascii

Place = Sequence[float]

_SPACE_WIDTH = 0.45  # of a text's height. Unless told, RViz 2 gives a space the width that suits a text 1 m high


class Markers:
    """Collects RViz markers and numbers them. The first argument of each method is the marker's namespace.

    A place has two or three coordinates, in metres. A colour is "#rrggbb", or "#rrggbbaa" with an opacity.
    """

    def __init__(self, frame: str) -> None:
        self.markers: list[Marker] = []
        self._frame = frame
        self._counts: Counter[str] = Counter()

    def box(self, name: str, centre: Place, size: Place, color: str, *, yaw: float = 0.0) -> None:
        marker = self._add(name, Marker.CUBE, size, color, centre)
        marker.pose.orientation = Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))

    def rod(self, name: str, start: Place, end: Place, diameter: float, color: str) -> None:
        """A cylinder between two places."""
        x, y, z = (b - a for a, b in zip(_in_space(start), _in_space(end)))
        centre = [(a + b) / 2 for a, b in zip(_in_space(start), _in_space(end))]
        marker = self._add(name, Marker.CYLINDER, (diameter, diameter, math.hypot(x, y, z) or diameter), color, centre)
        half_tilt, bearing = math.atan2(math.hypot(x, y), z) / 2, math.atan2(y, x)
        lean = math.sin(half_tilt)
        marker.pose.orientation = Quaternion(
            x=-lean * math.sin(bearing), y=lean * math.cos(bearing), w=math.cos(half_tilt)
        )

    def spheres(self, name: str, spheres: Iterable[tuple[Place, str]], diameter: float) -> None:
        """Any number of them, each a centre and a colour, in one marker."""
        listed = list(spheres)
        if listed:
            marker = self._add(name, Marker.SPHERE_LIST, (diameter,) * 3, "#ffffff")
            marker.points = [_point(centre) for centre, _ in listed]
            marker.colors = [_rgba(color) for _, color in listed]

    def lines(self, name: str, segments: Iterable[tuple[Place, Place]], width: float, color: str) -> None:
        points = [_point(end) for segment in segments for end in segment]
        if points:
            self._add(name, Marker.LINE_LIST, (width, 0, 0), color).points = points

    def arrow(self, name: str, tail: Place, head: Place, width: float, color: str) -> None:
        """Nothing is drawn between two places that are the same."""
        length = math.dist(_in_space(tail), _in_space(head))
        if length > 0:
            size = (width, 3.5 * width, min(6 * width, length / 2))
            self._add(name, Marker.ARROW, size, color).points = [_point(tail), _point(head)]

    def text(self, name: str, centre: Place, words: str, height: float, color: str) -> None:
        size = (_SPACE_WIDTH * height, 0, height)
        self._add(name, Marker.TEXT_VIEW_FACING, size, color, centre).text = in_ascii(words)

    def _quads(self, name: str, quads: Iterable[Sequence[Place]], color: str) -> None:
        """Flat areas, each with four corners in anticlockwise order."""
        points = [_point(quad[corner]) for quad in quads for corner in (0, 1, 2, 0, 2, 3)]
        if points:
            self._add(name, Marker.TRIANGLE_LIST, (1, 1, 1), color).points = points

    def _add(self, name: str, kind: int, size: Place, color: str, centre: Place = (0, 0)) -> Marker:
        marker = Marker(ns=name, id=self._counts[name], type=kind, color=_rgba(color))
        marker.header.frame_id = self._frame
        marker.pose.position = _point(centre)
        marker.scale.x, marker.scale.y, marker.scale.z = map(float, size)
        self._counts[name] += 1
        self.markers.append(marker)
        return marker


def _in_space(place: Place) -> tuple[float, float, float]:
    return float(place[0]), float(place[1]), float(place[2]) if len(place) > 2 else 0.0


def _point(place: Place) -> Point:
    x, y, z = _in_space(place)
    return Point(x=x, y=y, z=z)


def _rgba(color: str) -> ColorRGBA:
    red, green, blue, alpha, *_ = (byte / 255 for byte in bytes.fromhex(color[1:] + "ff"))
    return ColorRGBA(r=red, g=green, b=blue, a=alpha)
