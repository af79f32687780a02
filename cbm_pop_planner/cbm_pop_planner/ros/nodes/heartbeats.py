"""Heartbeats in and out, on a thread of their own."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator

import rclpy
from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node

from cbm_pop_msgs import msg
from cbm_pop_planner.coalition.messages import Heartbeat
from cbm_pop_planner.ros.wire import protocol
from cbm_pop_planner.ros.wire.names import REPEATED

_LONGEST_STALL = 30.0  # s for which a node that is busy with one message still counts as alive
_MOST_UNREAD = 4096


class HeartbeatThread:
    """Keeps a node heard while a large mission holds up its own thread, and calls `wake` only for heartbeats with news.

    It listens through a hidden node that no executor spins. An rclpy executor builds its wait set anew for every
    message, which costs more than reading a heartbeat does, and a team's heartbeats grow with the square of its size.
    """

    def __init__(self, owner: Node, topic: str, period: float, wake: Callable[[], object]) -> None:
        self.dropped = 0
        self._period, self._wake = period, wake
        self._unread: deque[tuple[Heartbeat, float]] = deque(maxlen=_MOST_UNREAD)
        self._change_keys: dict[str, object] = {}
        self._last: tuple[float, msg.Heartbeat] | None = None
        self._repeated = 0.0
        topic = owner.resolve_topic_name(topic)
        self._publisher = owner.create_publisher(
            msg.Heartbeat, topic, REPEATED, event_callbacks=PublisherEventCallbacks(use_default_callbacks=False)
        )
        self._node = Node(
            f"_{owner.get_name()}_heartbeats",
            namespace=owner.get_namespace(),
            use_global_arguments=False,
            start_parameter_services=False,
            enable_rosout=False,
        )
        unwatched = SubscriptionEventCallbacks(use_default_callbacks=False)
        self._subscription = self._node.create_subscription(
            msg.Heartbeat, topic, self._on_message, REPEATED, event_callbacks=unwatched
        )
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._run, name="heartbeats", daemon=True)
        self._thread.start()

    def send(self, beat: Heartbeat) -> None:
        self._last = (time.monotonic(), protocol.heartbeat_to_msg(beat))
        self._publisher.publish(self._last[1])

    def take(self) -> Iterator[tuple[Heartbeat, float]]:
        """The heartbeats that have come, each with its time of arrival."""
        while self._unread:
            yield self._unread.popleft()

    def close(self) -> None:
        self._closed.set()
        self._thread.join()
        self._node.destroy_node()

    def _run(self) -> None:
        try:
            subscription = self._subscription.handle
            wait_set = rclpy_implementation.WaitSet(1, 0, 0, 0, 0, 0, self._node.context.handle)
            while not self._closed.is_set():
                if taken := subscription.take_message(msg.Heartbeat, False):
                    self._on_message(taken[0])
                else:
                    wait_set.clear_entities()
                    wait_set.add_subscription(subscription)
                    wait_set.wait(int(self._period * 1e9))
                self._repeat(time.monotonic())
        except Exception:
            if rclpy.ok():  # otherwise a signal has shut ROS down
                raise

    def _repeat(self, now: float) -> None:
        sent, message = self._last or (now, None)
        if 2 * self._period < now - sent < _LONGEST_STALL and now - self._repeated >= self._period:
            self._repeated = now
            self._publisher.publish(message)

    def _on_message(self, message: msg.Heartbeat) -> None:
        if self._last is not None and message.node == self._last[1].node:
            return
        try:
            beat = protocol.heartbeat_from_msg(message)
        except ValueError:
            self.dropped += 1
            return
        self._unread.append((beat, time.monotonic()))
        if self._change_keys.get(beat.name) != beat.change_key:
            self._change_keys[beat.name] = beat.change_key
            self._wake()
