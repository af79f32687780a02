"""The planner node's services and action. Each callback is a coroutine that waits for the member's reply."""

from __future__ import annotations

import time
import traceback
import uuid
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.task import Future

from cbm_pop_msgs import action, msg, srv
from cbm_pop_planner.coalition.ledger import Ledger
from cbm_pop_planner.coalition.member import MOST_REQUESTS, Member
from cbm_pop_planner.coalition.messages import Change
from cbm_pop_planner.coalition.replica import Replica
from cbm_pop_planner.coalition.requests import Code, Refusal, Reply, Request
from cbm_pop_planner.model import limits, values
from cbm_pop_planner.model.errors import InputError
from cbm_pop_planner.model.evaluation import routes_of
from cbm_pop_planner.model.plan import Plan
from cbm_pop_planner.ros.nodes.status_message import status_to_msg
from cbm_pop_planner.ros.wire import conversion, protocol
from cbm_pop_planner.search.space import SearchSpace

_RESULT_KEPT = 60  # s for which an action's result can be fetched


@dataclass
class _Waiting:
    future: Future
    goal: Any = None
    best: Plan | None = None
    """Of a goal, at the moment when it was cancelled."""


class Services:
    def __init__(self, node: Node, member: Member, step: Callable[[], None]) -> None:
        self._node, self._member, self._step = node, member, step
        self._waiting: dict[Request, _Waiting] = {}
        group, queue = ReentrantCallbackGroup(), QoSProfile(depth=MOST_REQUESTS)
        for kind, name, read in (
            (srv.PlanMission, "plan_mission", self._mission_request),
            (srv.AddTasks, "add_tasks", self._addition),
            (srv.CancelTasks, "cancel_tasks", self._cancellation),
            (srv.SetAvailable, "set_available", self._availability),
        ):
            on_request = partial(self._guarded, partial(self._fill_in_plan, read))
            node.create_service(kind, name, on_request, callback_group=group, qos_profile=queue)
        on_status = partial(self._guarded, self._fill_in_status)
        node.create_service(srv.GetStatus, "get_status", on_status, callback_group=group, qos_profile=queue)
        self._action = ActionServer(
            node,
            action.FindPlan,
            "plan",
            self._on_goal,
            callback_group=group,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            result_timeout=_RESULT_KEPT,
        )

    def deliver(self, reply: Reply) -> None:
        self._waiting[reply.request].future.set_result(reply)

    def give_feedback(self, now: float) -> None:
        """Tell each goal's client of the best plan so far, and pass on cancellations."""
        for request, waiting in self._waiting.items():
            if waiting.goal is None or waiting.future.done():
                continue
            context = self._member.missions.get(request.mission_id)
            search = context.round_search.search if context and context.round_search else None
            best = search and search.best()
            if waiting.goal.is_cancel_requested and not request.abandoned:
                request.abandoned, waiting.best = True, search.plan() if search and best else None
            elif best:
                waiting.goal.publish_feedback(
                    action.FindPlan.Feedback(
                        mission_id=request.mission_id,
                        elapsed=now - request.arrived,
                        makespan=best.makespan,
                        cost=best.cost,
                        unassigned=best.unassigned,
                    )
                )

    async def _on_goal(self, goal: Any) -> action.FindPlan.Result:
        fill_in = partial(self._fill_in_plan, self._mission_request, goal=goal)
        result = await self._guarded(fill_in, goal.request, action.FindPlan.Result())
        if result.error_code == Code.NONE:
            goal.succeed()
        elif result.error_code == Code.CANCELLED and goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
        return result

    async def _guarded(self, fill_in: Callable[[Any, Any], Awaitable[None]], message: Any, response: Any) -> Any:
        """Whatever goes wrong becomes the response's error code."""
        try:
            await fill_in(message, response)
        except InputError as error:
            response.error_code, response.error_msg = int(Code.INVALID_REQUEST), str(error)
        except Refusal as refusal:
            response.error_code, response.error_msg = int(refusal.code), str(refusal)
        except Exception as error:
            self._node.get_logger().error(traceback.format_exc())
            response.error_code, response.error_msg = int(Code.INTERNAL), f"{type(error).__name__}: {error}"
        if response.error_code and not isinstance(response, srv.GetStatus.Response):  # that one is polled
            self._node.get_logger().warning(f"{Code(response.error_code).name}: {response.error_msg}")
        return response

    async def _submit(self, request: Request, goal: Any = None) -> tuple[Reply, Plan | None]:
        """The member's reply, and the best plan of a goal that was cancelled."""
        waiting = self._waiting[request] = _Waiting(Future(executor=self._node.executor), goal)
        try:
            self._member.submit(request)
            self._step()
            return await waiting.future, waiting.best
        finally:
            del self._waiting[request]

    async def _fill_in_plan(
        self, read: Callable[[Any], Request], message: Any, response: Any, goal: Any = None
    ) -> None:
        request = read(message)
        response.mission_id = request.mission_id
        reply, best = await self._submit(request, goal)
        response.error_code, response.error_msg = int(reply.code), reply.message
        if reply.code == Code.UNKNOWN_MISSION and hasattr(message, "mission") and not _has_content(message):
            response.error_msg = f"the request has no tasks to plan, and {reply.message}"
        if reply.ledger is not None and reply.ledger.decision is not None:
            response.revision = reply.ledger.decision.revision
            response.plan = conversion.plan_to_msg(_with_front(reply.ledger))
        elif best is not None:
            response.plan = conversion.plan_to_msg(best)

    async def _fill_in_status(self, message: srv.GetStatus.Request, response: srv.GetStatus.Response) -> None:
        mission_id = self._mission_id(message)
        context = self._member.missions.get(mission_id)
        is_unwritten = context is None or context.replica.latest is None
        if is_unwritten and any(r.mission_id == mission_id and r.mission is not None for r in self._waiting):
            detail = "it waits for its robots, or for its turn"
            response.status = msg.MissionStatus(mission_id=mission_id, state=msg.MissionStatus.PLANNING, detail=detail)
            return
        replica, ledger = await self._agreed(mission_id)
        response.status = status_to_msg(replica, ledger, self._member.peers, time.monotonic())

    async def _agreed(self, mission_id: str) -> tuple[Replica, Ledger]:
        """Peers are asked for a mission that this node lacks, or that has ended here and is being changed there."""
        context = self._member.missions.get(mission_id)
        if context is None or context.replica.latest is None or _is_reopening(context.replica):
            reply, _ = await self._submit(Request(mission_id=mission_id, arrived=time.monotonic()))
            context = self._member.missions.get(mission_id)
            if context is None or context.replica.agreed is None:
                raise Refusal(reply.code, reply.message)
        if context.replica.agreed is None:
            raise Refusal(Code.NO_QUORUM, "the mission has not yet reached a quorum of its team")
        return context.replica, context.replica.agreed

    def _mission_request(self, message: Any) -> Request:
        arrived = time.monotonic()
        only_asks = message.mission_id and not _has_content(message)
        return Request(
            mission_id=values.name(message.mission_id or uuid.uuid4().hex, ("mission_id",)),
            arrived=arrived,
            options=protocol.options_from_msg(message.options),
            mission=None if only_asks else conversion.mission_from_msg(message.mission),
        )

    def _addition(self, message: srv.AddTasks.Request) -> Request:
        if not (message.tasks or message.robots):
            raise InputError("there is nothing to add", ("tasks",))
        tasks, robots = conversion.tasks_from_msgs(message.tasks), conversion.robots_from_msgs(message.robots)
        return self._change(message, add=tuple(tasks), robots=tuple(robots))

    def _cancellation(self, message: srv.CancelTasks.Request) -> Request:
        if not (message.all or 0 < len(message.tasks) <= limits.MAX_TASKS):
            raise InputError(f"name from 1 to {limits.MAX_TASKS} tasks, or set all", ("tasks",))
        names = () if message.all else values.names(message.tasks, ("tasks",))
        return self._change(message, cancel=names, cancel_all=message.all)

    def _availability(self, message: srv.SetAvailable.Request) -> Request:
        robots = (values.name(message.robot, ("robot",)),)
        return self._change(message, **{"put_back" if message.available else "take_out": robots})

    def _change(self, message: Any, **what: Any) -> Request:
        mission_id = self._mission_id(message)
        request_id = values.name(message.request_id or uuid.uuid4().hex, ("request_id",))
        change = Change(mission_id=mission_id, request_id=request_id, **what)
        return Request(mission_id=mission_id, arrived=time.monotonic(), change=change)

    def _mission_id(self, message: Any) -> str:
        current = self._member.current
        if not message.mission_id and current is None:
            raise Refusal(Code.UNKNOWN_MISSION, "no plan has been agreed yet; send a mission first")
        return values.name(message.mission_id or (current and current.mission_id), ("mission_id",))


def _has_content(message: Any) -> bool:
    """Whether a request brings a mission, and does not just ask for one by its id."""
    return bool(message.mission.tasks or message.mission.robots or message.options.open)


def _is_reopening(replica: Replica) -> bool:
    agreed = replica.agreed
    return agreed is not None and agreed.at_rest and replica.latest is not None and not replica.latest.at_rest


def _with_front(ledger: Ledger) -> Plan:
    """The agreed plan. A node that got the front as routes works out its schedules."""
    assert ledger.decision is not None
    plan, front, mission = ledger.decision.plan, ledger.decision.front, ledger.spec.mission
    if plan.front or not front or not any(plan.schedules.values()):
        return plan
    return replace(plan, front=SearchSpace(mission).plan(routes_of(mission, plan.schedules), front).front)
