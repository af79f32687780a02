"""A blocking client of the planner nodes, for scripts and tools."""

from __future__ import annotations

import math
import time
import uuid
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from cbm_pop_msgs import msg, srv
from cbm_pop_planner.model import values
from cbm_pop_planner.model.errors import InputError, shown
from cbm_pop_planner.model.history import Attempt, History
from cbm_pop_planner.model.mission import Mission, Robot, Task
from cbm_pop_planner.model.plan import Plan
from cbm_pop_planner.ros.client.connection import FIRST_REPEAT, Connection
from cbm_pop_planner.ros.nodes.parameters import checked_coalition
from cbm_pop_planner.ros.wire import conversion
from cbm_pop_planner.ros.wire.attempts import attempt_from_msg
from cbm_pop_planner.ros.wire.names import COALITION, STATUS

_HANDLING = 1e-3  # s for each task, allowed for a large mission to be unpacked and passed on
_CATCHING_UP = 0.1  # s for a node to learn what another has published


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
    heard for `timeout` seconds, or when one that is not busy planning leaves a request unanswered for three times that.
    """

    def __init__(self, *, via: str | None = None, coalition: str = COALITION, timeout: float = 10.0) -> None:
        self._connection = Connection(via, checked_coalition(coalition), timeout)
        self._latest = ("", 0)
        """The mission and the revision of the last answer. No status from before that is returned."""

    def __enter__(self) -> PlannerClient:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """End this client. To end a standing mission, see `close_mission`."""
        self._connection.close()

    def wait_for_robots(self, names: Iterable[str], *, timeout: float = 30.0) -> None:
        """Wait until these robots' planner nodes are up and know of each other."""
        wanted = set(names)

        def unready() -> list[str]:
            beats = [beat for name, beat in self._connection.live().items() if name in wanted]
            nodes = {beat.node for beat in beats}
            return sorted(wanted - {beat.name for beat in beats if nodes <= {beat.node, *beat.hears}})

        if not self._connection.spin_until(lambda: not unready(), timeout):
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
        open: bool = False,
        task_timeout: float | None = None,
    ) -> Answer:
        """The plan that the nodes agree on. With `execute`, the robots have begun to carry it out.

        With `open` too it is a standing mission, which may have no tasks yet and takes more until `close_mission`.
        A task that runs `task_timeout` seconds past its planned time is cancelled, and counts as failed.
        """
        options = msg.Options(
            time_limit=_limit(time_limit, "time_limit"),
            seed=_whole(seed, "seed", 2**32),
            execute=execute,
            max_retries=_whole(max_retries, "max_retries", 2**8),
            retry_lost=retry_lost,
            open=open,
            task_timeout=_limit(task_timeout, "task_timeout"),
        )
        request = srv.PlanMission.Request(
            mission=conversion.mission_to_msg(mission), options=options, mission_id=mission_id or uuid.uuid4().hex
        )
        expected = options.time_limit + _HANDLING * len(mission.tasks)
        try:
            return self._ask(srv.PlanMission, "plan_mission", request, expected)
        except PlannerError as error:
            if error.code != msg.ErrorCode.UNKNOWN_MISSION or mission.tasks or mission.robots or options.open:
                raise
            # The nodes take a request with nothing in it as one for the plan of its id.
            raise InputError("the mission has no tasks; give it some, or send it open to add them later") from None

    def fetch(self, mission_id: str) -> Answer:
        """The latest plan of a mission that was sent before."""
        return self._ask(srv.PlanMission, "plan_mission", srv.PlanMission.Request(mission_id=mission_id))

    def add_tasks(self, tasks: Iterable[Task], *, robots: Iterable[Robot] = (), mission_id: str = "") -> Answer:
        """Add tasks to a mission, by default the one under way. `robots` brings setup matrices that cover them."""
        request = srv.AddTasks.Request(
            tasks=[conversion.task_to_msg(task) for task in tasks],
            robots=[conversion.robot_to_msg(robot) for robot in robots],
        )
        return self._change(srv.AddTasks, "add_tasks", request, mission_id)

    def cancel_tasks(self, names: Iterable[str] | None, *, mission_id: str = "", running: bool = False) -> Answer:
        """Cancel tasks that have not started, or with `running` those too; None cancels all of them."""
        tasks = list(values.names(names or (), ("names",)))
        request = srv.CancelTasks.Request(tasks=tasks, all=names is None, running=running)
        return self._change(srv.CancelTasks, "cancel_tasks", request, mission_id)

    def set_available(self, robot: str, available: bool, *, mission_id: str = "", emptied: bool = False) -> Answer:
        """Take a robot out of a mission, or put it back. `emptied` says that every load has been taken off it."""
        request = srv.SetAvailable.Request(robot=robot, available=available, emptied=emptied)
        return self._change(srv.SetAvailable, "set_available", request, mission_id)

    def set_charger_available(self, charger: str, available: bool, *, mission_id: str = "") -> Answer:
        """Take a charger out of a mission, or put it back. That also frees the plugs that lost robots hold."""
        request = srv.SetChargerAvailable.Request(charger=charger, available=available)
        return self._change(srv.SetChargerAvailable, "set_charger_available", request, mission_id)

    def remove_robots(self, names: Iterable[str], *, mission_id: str = "") -> Answer:
        """Declare silent robots gone for good, so that the others go on without their votes. Switch them off first."""
        request = srv.RemoveRobots.Request(robots=list(values.names(names, ("names",))))
        return self._change(srv.RemoveRobots, "remove_robots", request, mission_id)

    def pause_mission(self, mission_id: str = "") -> Answer:
        """Let no new task start. Running ones go on."""
        return self._change(srv.ControlMission, "pause_mission", srv.ControlMission.Request(), mission_id)

    def resume_mission(self, mission_id: str = "") -> Answer:
        return self._change(srv.ControlMission, "resume_mission", srv.ControlMission.Request(), mission_id)

    def close_mission(self, mission_id: str = "") -> Answer:
        """Have a standing mission take no more tasks, and end once its work is done."""
        return self._change(srv.ControlMission, "close_mission", srv.ControlMission.Request(), mission_id)

    def history(self, mission_id: str = "") -> History:
        """All that one node remembers of what has happened in a mission."""
        attempts: list[Attempt] = []
        request = srv.GetHistory.Request(mission_id=mission_id)
        while True:
            page = _checked(self._connection.ask(srv.GetHistory, "get_history", request))
            if not page.attempts:
                return History(mission_id=page.mission_id, attempts=tuple(attempts))
            attempts += map(attempt_from_msg, page.attempts)
            request = srv.GetHistory.Request(mission_id=page.mission_id, after=page.next)

    def status(self, mission_id: str = "", *, ended: int = 0) -> msg.MissionStatus:
        """A mission's progress now. `ended` adds up to so many of the tasks that a standing mission has dropped."""
        request = srv.GetStatus.Request(mission_id=mission_id, ended=_whole(ended, "ended", 2**32))
        return _checked(self._connection.ask(srv.GetStatus, "get_status", request)).status

    def wait_until_finished(self, mission_id: str, *, timeout: float = math.inf) -> msg.MissionStatus:
        """The status of an executed mission, once every task is done or has a reason why not.

        The status topic only says when to ask: what it has latched may be from before the latest change.
        """
        connection, began = self._connection, time.monotonic()
        announced: list[bool] = []

        def on_status(status: msg.MissionStatus) -> None:
            if status.mission_id == mission_id and _is_over(status):
                announced.append(True)

        topic = f"{connection.coalition}/status"
        subscription = connection.node.create_subscription(msg.MissionStatus, topic, on_status, STATUS)
        try:
            while True:
                pause = _CATCHING_UP if announced else FIRST_REPEAT
                announced.clear()
                if status := self._final_status(mission_id, may_come=time.monotonic() - began < connection.timeout):
                    return status
                if (left := began + timeout - time.monotonic()) <= 0:
                    raise TimeoutError(f"mission {shown(mission_id)} has not finished after {timeout:g} s")
                connection.spin_until(lambda: bool(announced), min(pause, left))
        finally:
            connection.node.destroy_subscription(subscription)

    def _final_status(self, mission_id: str, *, may_come: bool) -> msg.MissionStatus | None:
        """`may_come` allows for a mission that another program is only just sending."""
        try:
            status = self.status(mission_id)
        except PlannerError as error:
            if error.code == msg.ErrorCode.NO_QUORUM or (may_come and error.code == msg.ErrorCode.UNKNOWN_MISSION):
                return None
            raise
        if status.state == status.PLANNED:
            raise InputError(f"mission {shown(mission_id)} was sent without execute, so it will never finish")
        is_stale = status.mission_id == self._latest[0] and status.revision < self._latest[1]
        return status if _is_over(status) and not is_stale else None

    def _change(self, kind: Any, service: str, request: Any, mission_id: str) -> Answer:
        request.mission_id, request.request_id = mission_id, uuid.uuid4().hex
        return self._ask(kind, service, request)

    def _ask(self, kind: Any, service: str, request: Any, expected: float = 0.0) -> Answer:
        response = _checked(self._connection.ask(kind, service, request, expected))
        self._latest = (response.mission_id, response.revision)
        plan = conversion.plan_from_msg(response.plan)
        return Answer(mission_id=response.mission_id, revision=response.revision, plan=plan)


def _is_over(status: msg.MissionStatus) -> bool:
    stalled = status.state == status.CUT_OFF and any(task.reason == "no_quorum" for task in status.tasks)
    return bool(status.state == status.FINISHED or stalled)


def _limit(seconds: float | None, key: str) -> float:
    """In a message, 0 stands for none."""
    return 0.0 if seconds is None else max(values.amount(seconds, (key,)), 1e-9)


def _whole(value: int, key: str, limit: int) -> int:
    if not isinstance(value, int) or not 0 <= value < limit:
        raise InputError(f"must be a whole number from 0 to {limit - 1}, not {shown(value)}", (key,))
    return value


def _checked(response: Any) -> Any:
    if response.error_code == msg.ErrorCode.INVALID_REQUEST:
        raise InputError(response.error_msg)
    if response.error_code != msg.ErrorCode.NONE:
        raise PlannerError(response.error_code, response.error_msg)
    return response
