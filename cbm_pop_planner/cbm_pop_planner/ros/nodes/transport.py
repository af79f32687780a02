"""The three private topics between planner nodes.

| `heartbeat` | Every heartbeat. It wakes only a node that waits for its peers; the others read it at their next step |
| `ledger`    | Small differences, and heartbeats that call for an answer. Best effort, as the protocol repeats them |
| `mission`   | What is too large for one datagram, and changes. Reliable |

A team's heartbeats grow with the square of its size, and waking an rclpy executor costs far more than reading one.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import rclpy
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message, serialize_message

from cbm_pop_msgs import msg
from cbm_pop_planner.coalition import encoding
from cbm_pop_planner.coalition.encoding import PROTOCOL, PackedUpdate
from cbm_pop_planner.coalition.member import Member
from cbm_pop_planner.coalition.messages import Heartbeat, LedgerUpdate, Role
from cbm_pop_planner.ros.wire import protocol
from cbm_pop_planner.ros.wire.names import RELIABLE, REPEATED

_LONGEST_STALL = 30.0  # s for which a node that is busy with one message still counts as alive
_WATCH = 2  # periods between two looks at whether the node is held up
_DATAGRAM = 1200  # bytes
_BEATS_KEPT = 512
_HEARTBEATS = QoSProfile(depth=_BEATS_KEPT, reliability=ReliabilityPolicy.BEST_EFFORT)
_FIRST_RELEASE_TYPE = "cbm_pop_msgs/msg/Heartbeat"
_FOREIGN_KEPT = 10.0  # s for which a silent node of another version is still named


def create_publisher(node: Node, kind: Any, topic: str, qos: QoSProfile) -> Any:
    """For a topic with our own nodes at both ends. Without rclpy's watchers for mismatches, each wake costs less."""
    unwatched = PublisherEventCallbacks(use_default_callbacks=False)
    return node.create_publisher(kind, topic, qos, event_callbacks=unwatched)


def create_subscription(node: Node, kind: Any, topic: str, callback: Any, qos: QoSProfile, **options: Any) -> Any:
    unwatched = SubscriptionEventCallbacks(use_default_callbacks=False)
    return node.create_subscription(kind, topic, callback, qos, event_callbacks=unwatched, **options)


class OnlyWhile(ReentrantCallbackGroup):
    """An executor does not wait on the entities of a group that cannot execute."""

    def __init__(self, condition: Callable[[], bool]) -> None:
        super().__init__()
        self._condition = condition

    def can_execute(self, entity: object) -> bool:
        return self._condition()


class Transport:
    def __init__(self, node: Node, member: Member, coalition: str, period: float, step: Callable[[], None]) -> None:
        self._node, self._member, self._period, self._step = node, member, period, step
        self._foreign: dict[str, tuple[int, float]] = {}
        self._unread: list[tuple[bytes, float]] = []
        self._beats: dict[bytes, Heartbeat] = {}
        self._last: tuple[float, Heartbeat, bytes] | None = None
        self._delivered = time.monotonic()
        self._subscriptions: list[Any] = []
        self._missions = self._connect(f"{coalition}/mission", RELIABLE)
        self._ledgers = self._connect(f"{coalition}/ledger", REPEATED)
        self._heartbeats = self._connect(f"{coalition}/heartbeat", _HEARTBEATS, OnlyWhile(member.awaits_peers))
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._beat_while_busy, name="heartbeats", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        self._thread.join()

    def send(self, message: encoding.Message) -> None:
        if isinstance(message, Heartbeat):
            self._send_heartbeat(message)
            return
        data = self._serialized(message)
        is_small = isinstance(message, LedgerUpdate) and len(data) <= _DATAGRAM
        (self._ledgers if is_small else self._missions).publish(data)

    def fall_silent(self) -> None:
        """Until the next heartbeat is sent, none is repeated either."""
        self._last = None

    def deliver(self) -> None:
        """Hand the member all that has come, so that one step answers it all."""
        updates = []
        for data, arrived in self._take():
            message = self._beats.get(data) or self._read(data)
            if isinstance(message, PackedUpdate):
                updates.append((message, arrived))
            elif message is not None:
                self._member.receive(message, arrived)
        # Each is the difference to the one before, and they come on two topics.
        for update, arrived in sorted(updates, key=lambda entry: entry[0].header.version):
            self._deliver_update(update, arrived)

    def other_versions(self, now: float) -> dict[str, int]:
        """The robots whose planner nodes speak another version of the protocol, and which."""
        self._foreign = {robot: seen for robot, seen in self._foreign.items() if now - seen[1] < _FOREIGN_KEPT}
        versions = {robot: version for robot, (version, _) in self._foreign.items()}
        # The first release has no version, and a heartbeat of another type. It shows only in the ROS graph.
        topic = self._heartbeats.topic_name
        if self._node.count_publishers(topic) > len(self._member.peers.hears) + len(versions) + 1:
            for publisher in self._node.get_publishers_info_by_topic(topic):
                if publisher.topic_type == _FIRST_RELEASE_TYPE:
                    versions[publisher.node_namespace.rpartition("/")[2]] = 1
        return versions

    def _connect(self, topic: str, qos: QoSProfile, group: Any = None) -> Any:
        listen = partial(create_subscription, raw=True, callback_group=group)
        self._subscriptions.append(listen(self._node, msg.Packet, topic, self._on_packet, qos).handle)
        return create_publisher(self._node, msg.Packet, topic, qos)

    def _on_packet(self, data: bytes) -> None:
        if data in self._beats:  # a repeat, which proves that its sender lives and no more
            self._member.receive(self._beats[data], time.monotonic())
        else:
            self._unread.append((data, time.monotonic()))
            self._step()

    def _take(self) -> Iterator[tuple[bytes, float]]:
        """Each with its time of arrival, so that a wait in the queue does not lengthen a lease."""
        unread, self._unread = self._unread, []
        yield from unread
        earliest, now, wall = self._delivered, time.monotonic(), time.time()
        self._delivered = now
        for subscription in self._subscriptions:
            while taken := subscription.take_message(msg.Packet, True):
                received = taken[1]["received_timestamp"]
                waited = wall - received / 1e9 if received else 0.0
                yield taken[0], min(max(now - waited, earliest), now)

    def _read(self, data: bytes) -> Any:
        packet = deserialize_message(data, msg.Packet)
        if packet.protocol != PROTOCOL:
            if packet.robot in self._foreign or len(self._foreign) < _BEATS_KEPT:
                self._foreign[packet.robot] = (packet.protocol, time.monotonic())
            return None
        if packet.node == self._member.peers.node:
            return None
        try:
            message = encoding.read_message(packet.body.tobytes())
        except ValueError:
            is_heartbeat = packet.body[:9].tobytes() == b"Heartbeat"
            self._member.counts["dropped_heartbeats" if is_heartbeat else "dropped_messages"] += 1
            return None
        if isinstance(message, Heartbeat):
            self._remember(data, message)
        return message

    def _remember(self, data: bytes, beat: Heartbeat) -> None:
        if len(self._beats) >= _BEATS_KEPT:
            self._beats.clear()
        self._beats[data] = beat

    def _deliver_update(self, packed: PackedUpdate, arrived: float) -> None:
        context = self._member.missions.get(packed.header.mission_id)
        try:
            update = packed.unpacked(context.replica.latest if context else None)
        except ValueError:
            self._member.counts["dropped_messages"] += 1
            return
        if update is not None:
            self._member.receive(update, arrived)

    def _serialized(self, message: encoding.Message) -> bytes:
        peers = self._member.peers
        data: bytes = serialize_message(protocol.to_packet(message, peers.node, peers.robot.name))
        return data

    def _send_heartbeat(self, beat: Heartbeat) -> None:
        _, before, data = self._last or (0.0, None, b"")
        if beat is not before:
            data = self._serialized(beat)
            self._remember(data, beat)
        self._last = (time.monotonic(), beat, data)
        self._heartbeats.publish(data)
        if before is not None and _calls_for_an_answer(beat, before):
            self._ledgers.publish(data)

    def _beat_while_busy(self) -> None:
        """Keep the node heard while a large mission holds up its own thread."""
        pause = _WATCH * self._period
        try:
            while not self._closed.wait(pause):
                sent, beat, _ = self._last or (time.monotonic(), None, b"")
                is_busy = 3 * self._period < time.monotonic() - sent < _LONGEST_STALL
                if beat is not None and is_busy:
                    self._heartbeats.publish(self._serialized(beat._replace(busy=True)))
                pause = self._period if is_busy else _WATCH * self._period
        except Exception:
            if rclpy.ok():  # otherwise a signal has shut ROS down
                raise


def _calls_for_an_answer(beat: Heartbeat, before: Heartbeat) -> bool:
    """Whether it has a leader's news, or asks what the others know of a mission."""
    for mission_id, state in beat.replica_states.items():
        old = before.replica_states.get(mission_id)
        if old is None and state.active and not state.version.serial:
            return True
        if state.role == Role.LEADER and (old is None or old.change_key != state.change_key):
            return True
    return False
