"""A marker topic on which every message is the whole picture."""

from __future__ import annotations

import time
from collections.abc import Sequence

from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from cbm_pop_planner.ros.wire.names import LATCHED

_REPEAT_SECONDS = 2.0


class Layer:
    def __init__(self, node: Node, topic: str, frame: str) -> None:
        self._publisher = node.create_publisher(MarkerArray, topic, LATCHED)
        self._frame = frame
        self._ever_drawn: set[tuple[str, int]] = set()
        self._message: MarkerArray | None = None
        self._sent = 0.0

    def show(self, markers: Sequence[Marker]) -> None:
        """Each message erases all that earlier ones had and it has not, since a viewer can miss some."""
        drawn = {(marker.ns, marker.id) for marker in markers}
        self._ever_drawn |= drawn
        erasures = [Marker(action=Marker.DELETE, ns=name, id=number) for name, number in self._ever_drawn - drawn]
        for erasure in erasures:
            erasure.header.frame_id = self._frame
        self._message = MarkerArray(markers=[*erasures, *markers])
        self._publish()

    def repeat(self) -> None:
        """Call it often. RViz's Reset button drops all markers, and RViz does not ask for a latched message again."""
        is_due = self._message is not None and time.monotonic() - self._sent >= _REPEAT_SECONDS
        if is_due and self._publisher.get_subscription_count():
            self._publish()

    def _publish(self) -> None:
        self._sent = time.monotonic()
        self._publisher.publish(self._message)
