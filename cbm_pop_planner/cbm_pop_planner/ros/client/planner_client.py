"""A blocking client of the planner nodes, for scripts and tools."""

from __future__ import annotations

import math
import time
import uuid
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor

from cbm_pop_msgs import msg, srv
from cbm_pop_planner.model import values
from cbm_pop_planner.model.errors import InputError, did_you_mean, shown
from cbm_pop_planner.model.mission import Mission, Robot, Task
from cbm_pop_planner.model.plan import Plan
from cbm_pop_planner.ros.nodes.parameters import checked_coalition
from cbm_pop_planner.ros.wire import conversion
from cbm_pop_planner.ros.wire.names import COALITION, REPEATED, STATUS

_SILENCE = 3.0  # s without a heartbeat, after which another robot is asked
_FIRST_REPEAT = 2.0  # s that a reply may be overdue; DDS can lose one while discovery is under way
_HANDLING = 1e-3  # s for each task, allowed for a large mission to be unpacked and passed on
_POLL = 0.05


class PlannerError(RuntimeError):
    """The nodes gave no plan. `code` is one of `cbm_pop_msgs.msg.ErrorCode`."""

    def __init__(self, code: int, message: str) -> None:
        super().__init__(message)
        self.code = code


@dataclass(frozen=True, kw_only=True)
class Answer:
    """An agreed plan. `revision` is 1 for a mission's first, and one more for each replan."""

    mission_id: str
    revision: int
    plan: Plan


class PlannerClient:
    """Sends requests to one robot, `via` if given, and to another if that one goes silent.

    It has a ROS context of its own, so it works with or without `rclpy.init()`. Use it from one thread at a time.
    Requests raise InputError for bad input, PlannerError for any other refusal, and TimeoutError when no node has been
    heard for `timeout` seconds.
    """

    def __init__(self, *, via: str | None = None, coalition: str = COALITION, timeout: float = 10.0) -> None:
        self._via, self._coalition, self._timeout = via, checked_coalition(coalition), timeout
        self._heard: dict[str, tuple[float, msg.Heartbeat]] = {}
        self._services: dict[str, Any] = {}
        self._context = rclpy.Context()
        self._context.init(args=[], initialize_logging=False)
        self._node = rclpy.create_node(
            f"cbm_pop_client_{uuid.uuid4().hex[:8]}",
            context=self._context,
            start_parameter_services=False,
            enable_rosout=False,
        )
        self._node.create_subscription(msg.Heartbeat, f"{self._coalition}/heartbeat", self._on_heartbeat, REPEATED)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self._node)

    def __enter__(self) -> PlannerClient:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._executor.shutdown()
        self._node.destroy_node()
        self._context.try_shutdown()

    def wait_for_robots(self, names: Iterable[str], *, timeout: float = 30.0) -> None:
        """Wait until these robots' planner nodes are up and know of each other."""
        wanted = set(names)

        def unready() -> list[str]:
            beats = [beat for name, beat in self._live().items() if name in wanted]
            nodes = {beat.node for beat in beats}
            return sorted(wanted - {beat.name for beat in beats if nodes <= {beat.node, *beat.hears}})

        if not self._spin_until(lambda: not unready(), timeout):
            raise TimeoutError(f"after {timeout:g} s, still waiting for {', '.join(map(shown, unready()))}")

    def plan(
        self,
        mission: Mission,
        *,
        time_limit: float | None = None,
        seed: int = 0,
        execute: bool = False,
        max_retries: int = 1,
        retry_lost: bool = False,
        mission_id: str | None = None,
    ) -> Answer:
        """The plan that the nodes agree on. With `execute`, the robots have begun to carry it out."""
        options = msg.Options(
            time_limit=0.0 if time_limit is None else max(values.amount(time_limit, ("time_limit",)), 1e-9),
            seed=_whole(seed, "seed", 2**32),
            execute=execute,
            max_retries=_whole(max_retries, "max_retries", 2**8),
            retry_lost=retry_lost,
        )
        request = srv.PlanMission.Request(
            mission=conversion.mission_to_msg(mission), options=options, mission_id=mission_id or uuid.uuid4().hex
        )
        return self._ask(srv.PlanMission, "plan_mission", request, options.time_limit + _HANDLING * len(mission.tasks))

    def fetch(self, mission_id: str) -> Answer:
        """The latest plan of a mission that was sent before."""
        return self._ask(srv.PlanMission, "plan_mission", srv.PlanMission.Request(mission_id=mission_id))

    def add_tasks(self, tasks: Iterable[Task], *, robots: Iterable[Robot] = (), mission_id: str = "") -> Answer:
        """Add tasks to a mission, by default the current one. `robots` brings setup matrices that cover them."""
        request = srv.AddTasks.Request(
            tasks=[conversion.task_to_msg(task) for task in tasks],
            robots=[conversion.robot_to_msg(robot) for robot in robots],
        )
        return self._change(srv.AddTasks, "add_tasks", request, mission_id)

    def cancel_tasks(self, names: Iterable[str] | None, *, mission_id: str = "") -> Answer:
        """Cancel tasks that have not started; None cancels all of those."""
        request = srv.CancelTasks.Request(tasks=list(values.names(names or (), ("names",))), all=names is None)
        return self._change(srv.CancelTasks, "cancel_tasks", request, mission_id)

    def set_available(self, robot: str, available: bool, *, mission_id: str = "") -> Answer:
        """Take a robot out of a mission, or put it back."""
        request = srv.SetAvailable.Request(robot=robot, available=available)
        return self._change(srv.SetAvailable, "set_available", request, mission_id)

    def wait_until_finished(self, mission_id: str, *, timeout: float = math.inf) -> msg.MissionStatus:
        """The status of an executed mission, once every task is done or has a reason why not."""
        finished: list[msg.MissionStatus] = []

        def on_status(status: msg.MissionStatus) -> None:
            stalled = status.state == status.CUT_OFF and any(task.reason == "no_quorum" for task in status.tasks)
            if status.mission_id == mission_id and (status.state == status.FINISHED or stalled):
                finished.append(status)

        def is_over() -> bool:
            return bool(finished) or self._silence(began) > self._timeout

        subscription = self._node.create_subscription(msg.MissionStatus, f"{self._coalition}/status", on_status, STATUS)
        try:
            began, patience = time.monotonic(), _FIRST_REPEAT
            while not self._spin_until(is_over, min(patience, began + timeout - time.monotonic())):
                if time.monotonic() >= began + timeout:
                    raise TimeoutError(f"mission {shown(mission_id)} has not finished after {timeout:g} s")
                self._recall(mission_id)
                patience *= 2
        finally:
            self._node.destroy_subscription(subscription)
        if not finished:
            raise TimeoutError(self._nobody())
        return finished[0]

    def _recall(self, mission_id: str) -> None:
        """Nodes fall silent on a finished mission once there is a newer plan. Asking for it brings its status again."""
        beats = self._live().values()
        if beats and not any(standing.mission_id == mission_id for beat in beats for standing in beat.standings):
            with suppress(PlannerError):
                self.fetch(mission_id)

    def _change(self, kind: Any, service: str, request: Any, mission_id: str) -> Answer:
        request.mission_id, request.request_id = mission_id, uuid.uuid4().hex
        return self._ask(kind, service, request)

    def _ask(self, kind: Any, service: str, request: Any, expected: float = 0.0) -> Answer:
        """Repeat the request until it is answered. Its ids make that harmless."""
        patience = expected + _FIRST_REPEAT
        cut_off: set[str] = set()
        first = None
        while True:
            robot, client = self._connect(kind, service, cut_off)
            first = first or self._heard[robot][1].node
            if kind is srv.PlanMission and request.options.execute and self._heard[robot][1].node != first:
                # A node that has restarted, or is beyond a split, could carry the mission out a second time.
                request = srv.PlanMission.Request(mission_id=request.mission_id)
            response = self._call(robot, client, request, patience)
            if response is None:
                patience *= 2
            elif response.error_code == msg.ErrorCode.NO_QUORUM and self._live().keys() - cut_off - {robot}:
                cut_off.add(robot)
            else:
                return _answer(response)

    def _call(self, robot: str, client: Any, request: Any, patience: float) -> Any:
        future = client.call_async(request)
        self._spin_until(lambda: future.done() or robot not in self._live(), patience)
        if not future.done():
            client.remove_pending_request(future)
        return future.result()

    def _connect(self, kind: Any, service: str, avoid: set[str]) -> tuple[str, Any]:
        """A robot that is alive, and a client of its service."""

        def ready() -> tuple[str, Any] | None:
            live = {name: beat for name, beat in self._live().items() if name not in avoid}
            if self._via is not None and self._via not in self._heard:
                return None
            for name in [self._via] if self._via in live else sorted(live)[:1]:
                path = f"{live[name].address.rstrip('/')}/{service}"
                if path not in self._services:
                    self._services[path] = self._node.create_client(kind, path)
                if self._services[path].service_is_ready():
                    return name, self._services[path]
            return None

        self._catch_up()
        self._spin_until(lambda: ready() is not None, self._timeout)
        found = ready()
        if found is None:
            raise TimeoutError(self._nobody())
        return found

    def _nobody(self) -> str:
        if self._via is not None and self._heard and self._via not in self._heard:
            running = ", ".join(map(shown, sorted(self._heard)))
            hint = did_you_mean(self._via, self._heard)
            return f"no planner node for {shown(self._via)} is running, only for {running}{hint}"
        return (
            f"no planner node answered on {self._coalition} within {self._timeout:g} s; "
            "check that one is running, and with the same ROS_DOMAIN_ID"
        )

    def _on_heartbeat(self, beat: msg.Heartbeat) -> None:
        self._heard[beat.name] = (time.monotonic(), beat)

    def _live(self) -> dict[str, msg.Heartbeat]:
        now = time.monotonic()
        return {name: beat for name, (heard, beat) in self._heard.items() if now - heard < _SILENCE}

    def _silence(self, since: float) -> float:
        return time.monotonic() - max([since, *(heard for heard, _ in self._heard.values())])

    def _catch_up(self) -> None:
        """Read the heartbeats that came while nothing was spinning."""
        for _ in range(REPEATED.depth):
            before = dict(self._heard)
            self._executor.spin_once(timeout_sec=0)
            if all(before.get(name) is entry for name, entry in self._heard.items()):
                return

    def _spin_until(self, condition: Callable[[], bool], timeout: float) -> bool:
        deadline = time.monotonic() + timeout
        while not condition():
            if time.monotonic() >= deadline:
                return False
            self._executor.spin_once(timeout_sec=_POLL)
        return True


def _whole(value: int, key: str, limit: int) -> int:
    if not isinstance(value, int) or not 0 <= value < limit:
        raise InputError(f"must be a whole number from 0 to {limit - 1}, not {shown(value)}", (key,))
    return value


def _answer(response: Any) -> Answer:
    if response.error_code == msg.ErrorCode.INVALID_REQUEST:
        raise InputError(response.error_msg)
    if response.error_code != msg.ErrorCode.NONE:
        raise PlannerError(response.error_code, response.error_msg)
    return Answer(
        mission_id=response.mission_id, revision=response.revision, plan=conversion.plan_from_msg(response.plan)
    )
