"""The planner node's services and action. Each callback is a coroutine that waits for the member's reply."""

from __future__ import annotations

import time
import traceback
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import starmap, zip_longest
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.task import Future

from cbm_pop_msgs import action, msg, srv
from cbm_pop_planner.coalition.ledger import Ledger
from cbm_pop_planner.coalition.member import Member
from cbm_pop_planner.coalition.replica import Replica
from cbm_pop_planner.coalition.request_queue import MOST_REQUESTS
from cbm_pop_planner.coalition.requests import Code, Refusal, Reply, Request
from cbm_pop_planner.model.errors import InputError
from cbm_pop_planner.model.evaluation import charges_of, routes_of
from cbm_pop_planner.model.plan import Plan
from cbm_pop_planner.ros.nodes.service_requests import RequestReader, brings_mission
from cbm_pop_planner.ros.nodes.status_message import add_ended, status_to_msg
from cbm_pop_planner.ros.wire import conversion
from cbm_pop_planner.ros.wire.attempts import attempt_to_msg
from cbm_pop_planner.search.space import SearchSpace

_RESULT_KEPT = 60  # s for which an action's result can be fetched
_PAGE = 500  # attempts: few enough not to hold the node up
_MOST_ENDED = 10_000

Reader = Callable[[Any], Request]
FillIn = Callable[[Any, Any], Awaitable[None]]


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
        self._read = read = RequestReader(member)
        group, queue = ReentrantCallbackGroup(), QoSProfile(depth=MOST_REQUESTS)

        def serve(kind: Any, name: str, fill_in: FillIn) -> None:
            node.create_service(kind, name, partial(self._guarded, fill_in), callback_group=group, qos_profile=queue)

        serve(srv.GetStatus, "get_status", self._fill_in_status)
        serve(srv.GetHistory, "get_history", self._fill_in_history)
        readers: list[tuple[Any, str, Reader]] = [
            (srv.PlanMission, "plan_mission", read.mission),
            (srv.AddTasks, "add_tasks", read.addition),
            (srv.CancelTasks, "cancel_tasks", read.cancellation),
            (srv.SetAvailable, "set_available", read.availability),
            (srv.SetChargerAvailable, "set_charger_available", read.charger_availability),
            (srv.RemoveRobots, "remove_robots", read.removal),
            (srv.ControlMission, "pause_mission", partial(read.change, pause=True)),
            (srv.ControlMission, "resume_mission", partial(read.change, resume=True)),
            (srv.ControlMission, "close_mission", partial(read.change, close=True)),
        ]
        for kind, name, reader in readers:
            serve(kind, name, partial(self._fill_in_plan, reader))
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
        fill_in = partial(self._fill_in_plan, self._read.mission, goal=goal)
        result = await self._guarded(fill_in, goal.request, action.FindPlan.Result())
        if result.error_code == Code.NONE:
            goal.succeed()
        elif result.error_code == Code.CANCELLED and goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
        return result

    async def _guarded(self, fill_in: FillIn, message: Any, response: Any) -> Any:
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

    async def _fill_in_plan(self, read: Reader, message: Any, response: Any, goal: Any = None) -> None:
        request = read(message)
        response.mission_id = request.mission_id
        reply, best = await self._submit(request, goal)
        response.error_code, response.error_msg = int(reply.code), reply.message
        if reply.code == Code.UNKNOWN_MISSION and hasattr(message, "mission") and not brings_mission(message):
            response.error_msg = f"the request has no tasks to plan, and {reply.message}"
        if reply.ledger is not None and reply.ledger.decision is not None:
            response.revision = reply.ledger.decision.revision
            response.plan = conversion.plan_to_msg(_with_front(reply.ledger))
        elif best is not None:
            response.plan = conversion.plan_to_msg(best)

    async def _fill_in_status(self, message: srv.GetStatus.Request, response: srv.GetStatus.Response) -> None:
        mission_id = self._read.mission_id(message)
        context = self._member.missions.get(mission_id)
        is_unwritten = context is None or context.replica.latest is None
        if is_unwritten and any(r.mission_id == mission_id and r.mission is not None for r in self._waiting):
            detail = "it waits for its robots, or for its turn"
            response.status = msg.MissionStatus(mission_id=mission_id, state=msg.MissionStatus.PLANNING, detail=detail)
            return
        replica, ledger = await self._agreed(mission_id)
        response.status = status_to_msg(replica, ledger, self._member.peers, time.monotonic())
        if ledger.options.open and message.ended:
            add_ended(response.status, replica.history.last_ended(min(message.ended, _MOST_ENDED)))

    async def _fill_in_history(self, message: srv.GetHistory.Request, response: srv.GetHistory.Response) -> None:
        response.mission_id = self._read.mission_id(message)
        replica, _ = await self._agreed(response.mission_id)
        attempts, response.next = replica.history.page(message.after, _PAGE)
        response.attempts = [attempt_to_msg(attempt) for attempt in attempts]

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


def _is_reopening(replica: Replica) -> bool:
    agreed = replica.agreed
    return agreed is not None and agreed.at_rest and replica.latest is not None and not replica.latest.at_rest


def _with_front(ledger: Ledger) -> Plan:
    """The agreed plan. A node that got the front as routes works out its schedules."""
    assert ledger.decision is not None
    plan, front, mission = ledger.decision.plan, ledger.decision.front, ledger.spec.mission
    if plan.front or not front or not any(plan.schedules.values()):
        return plan
    space = SearchSpace(mission)
    best = space.assess(routes_of(mission, plan.schedules), charges_of(mission, plan.schedules))
    points = starmap(space.assess, zip_longest(front, ledger.decision.front_charges, fillvalue=()))
    return replace(plan, front=space.plan(best, points).front)
