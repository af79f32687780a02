"""Finding the planner nodes, and getting an answer out of one of them."""

from __future__ import annotations

import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import rclpy
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import SingleThreadedExecutor

from cbm_pop_msgs import msg, srv
from cbm_pop_planner.coalition.messages import Heartbeat
from cbm_pop_planner.model.errors import did_you_mean, shown
from cbm_pop_planner.ros.wire import protocol
from cbm_pop_planner.ros.wire.names import REPEATED
from cbm_pop_planner.ros.wire.security import explaining_refusals

FIRST_REPEAT = 2.0  # s that a reply may be overdue; DDS can lose one while discovery is under way
_SILENCE = 3.0  # s without a heartbeat, after which another robot is asked
_TIMEOUTS_UNANSWERED = 3  # for which a node that is alive may leave a request unanswered, unless it is planning
_POLL = 0.05


class Connection:
    """It has a ROS context of its own. All its times are on the steady clock."""

    @explaining_refusals()
    def __init__(self, via: str | None, coalition: str, timeout: float) -> None:
        self.coalition, self.timeout, self._via = coalition, timeout, via
        self._heard: dict[str, tuple[float, Heartbeat]] = {}
        self._services: dict[str, Any] = {}
        self._chosen: str | None = None
        self._context = rclpy.Context()
        self._context.init(args=[], initialize_logging=False)
        self.node = rclpy.create_node(
            f"cbm_pop_client_{uuid.uuid4().hex[:8]}",
            context=self._context,
            start_parameter_services=False,
            enable_rosout=False,
        )
        self._heartbeats = self.node.create_subscription(
            msg.Packet, f"{coalition}/heartbeat", lambda _: None, REPEATED, callback_group=_NeverExecuted()
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)

    def close(self) -> None:
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()

    def live(self) -> dict[str, Heartbeat]:
        now = time.monotonic()
        return {name: beat for name, (heard, beat) in self._heard.items() if now - heard < _SILENCE}

    def spin_until(self, condition: Callable[[], bool], timeout: float) -> bool:
        deadline = time.monotonic() + timeout
        while True:
            self._read_heartbeats()
            if condition():
                return True
            if time.monotonic() >= deadline:
                return False
            self._executor.spin_once(timeout_sec=_POLL)

    def ask(self, kind: Any, service: str, request: Any, expected: float = 0.0) -> Any:
        """Repeat the request until it is answered. Its ids make that harmless. `expected` is how long that may take."""
        patience, allowed = expected + FIRST_REPEAT, _TIMEOUTS_UNANSWERED * self.timeout
        cut_off: set[str] = set()
        asked = deadline = None
        while True:
            robot, client = self._connect(kind, service, cut_off)
            if (node := self._heard[robot][1].node) != asked:
                if asked is not None and kind is srv.PlanMission and request.options.execute:
                    # A node that has restarted, or is beyond a split, could carry the mission out a second time.
                    request = srv.PlanMission.Request(mission_id=request.mission_id)
                asked, deadline = node, time.monotonic() + expected + allowed
            assert deadline is not None
            response = self._call(robot, client, request, min(patience, deadline - time.monotonic()))
            if response is None:
                patience *= 2
                if kind is not srv.GetStatus and self._is_planning(robot, request.mission_id):
                    deadline = max(deadline, time.monotonic() + allowed)
                elif time.monotonic() >= deadline:
                    raise TimeoutError(_unanswered(robot, service))
            elif response.error_code == msg.ErrorCode.NO_QUORUM and self.live().keys() - cut_off - {robot}:
                cut_off.add(robot)
            else:
                return response

    def _is_planning(self, robot: str, mission_id: str) -> bool:
        """Whether the node has good cause not to answer yet: a search has no set end, and may wait for its turn."""
        client = self._client(robot, srv.GetStatus, "get_status")
        if not self.spin_until(lambda: client.service_is_ready() or robot not in self.live(), FIRST_REPEAT):
            return False
        response = self._call(robot, client, srv.GetStatus.Request(mission_id=mission_id), self.timeout)
        return bool(response and not response.error_code and response.status.state == msg.MissionStatus.PLANNING)

    def _call(self, robot: str, client: Any, request: Any, patience: float) -> Any:
        future = client.call_async(request)
        self.spin_until(lambda: future.done() or robot not in self.live(), patience)
        if not future.done():
            client.remove_pending_request(future)
        return future.result()

    @explaining_refusals()
    def _client(self, robot: str, kind: Any, service: str) -> Any:
        path = f"{self._heard[robot][1].address.rstrip('/')}/{service}"
        if path not in self._services:
            self._services[path] = self.node.create_client(kind, path)
        return self._services[path]

    def _choose(self, avoid: set[str]) -> str | None:
        if self._via is not None and self._via not in self._heard:
            return None
        live = self.live().keys() - avoid
        # Staying with a robot matters: a mission that it is still gathering a team for is unknown to the others.
        self._chosen = next((name for name in (self._via, self._chosen) if name in live), min(live, default=None))
        return self._chosen

    def _connect(self, kind: Any, service: str, avoid: set[str]) -> tuple[str, Any]:
        """A robot that is alive, and a client of its service."""

        def is_ready() -> bool:
            robot = self._choose(avoid)
            return robot is not None and self._client(robot, kind, service).service_is_ready()

        found = self.spin_until(is_ready, self.timeout)
        robot = self._choose(avoid)
        if robot is None:
            raise TimeoutError(self._nobody())
        if not found:
            raise TimeoutError(_unanswered(robot, service))
        return robot, self._client(robot, kind, service)

    def _nobody(self) -> str:
        if self._via is not None and self._heard and self._via not in self._heard:
            running = ", ".join(map(shown, sorted(self._heard)))
            hint = did_you_mean(self._via, self._heard)
            return f"no planner node for {shown(self._via)} is running, only for {running}{hint}"
        return (
            f"no planner node answered on {self.coalition} within {self.timeout:g} s; "
            "check that one is running, and with the same ROS_DOMAIN_ID"
        )

    def _read_heartbeats(self) -> None:
        """Only each robot's latest is read. A busy team sends hundreds a second, and a reply must not wait for them."""
        latest = {}
        while taken := self._heartbeats.handle.take_message(msg.Packet, False):
            latest[taken[0].robot] = taken[0]
        for packet in latest.values():
            with suppress(ValueError):
                beat = protocol.heartbeat_from_msg(packet)
                self._heard[beat.name] = (time.monotonic(), beat)


class _NeverExecuted(ReentrantCallbackGroup):
    """For a subscription whose messages are taken by hand, and wake nobody."""

    def can_execute(self, entity: object) -> bool:
        return False


def _unanswered(robot: str, service: str) -> str:
    return (
        f"the planner node of {shown(robot)} is running, but does not answer {service}; the request may still take "
        "effect. Check that all machines have the same version and the same DDS settings, such as max_msg_size, "
        "and under SROS 2 that this client may call that service"
    )
