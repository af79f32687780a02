"""From the messages of the planner's services to the member's requests. Bad input raises InputError."""

from __future__ import annotations

import time
import uuid
from typing import Any

from cbm_pop_msgs import srv
from cbm_pop_planner.coalition.member import Member
from cbm_pop_planner.coalition.messages import Change
from cbm_pop_planner.coalition.requests import Code, Refusal, Request
from cbm_pop_planner.model import limits, values
from cbm_pop_planner.model.errors import InputError
from cbm_pop_planner.ros.wire import conversion, protocol


class RequestReader:
    def __init__(self, member: Member) -> None:
        self._member = member

    def mission(self, message: Any) -> Request:
        """From a PlanMission request or a FindPlan goal."""
        arrived = time.monotonic()
        if message.options.open and not message.options.execute:
            raise InputError("a standing mission needs execute", ("options", "open"))
        only_asks = message.mission_id and not brings_mission(message)
        return Request(
            mission_id=values.name(message.mission_id or uuid.uuid4().hex, ("mission_id",)),
            arrived=arrived,
            options=protocol.options_from_msg(message.options),
            mission=None if only_asks else conversion.mission_from_msg(message.mission),
        )

    def addition(self, message: srv.AddTasks.Request) -> Request:
        if not (message.tasks or message.robots):
            raise InputError("there is nothing to add", ("tasks",))
        tasks, robots = conversion.tasks_from_msgs(message.tasks), conversion.robots_from_msgs(message.robots)
        return self.change(message, add=tuple(tasks), robots=tuple(robots))

    def cancellation(self, message: srv.CancelTasks.Request) -> Request:
        if not (message.all or 0 < len(message.tasks) <= limits.MAX_TASKS):
            raise InputError(f"name from 1 to {limits.MAX_TASKS} tasks, or set all", ("tasks",))
        names = () if message.all else values.names(message.tasks, ("tasks",))
        return self.change(message, cancel=names, cancel_all=message.all, cancel_running=message.running)

    def availability(self, message: srv.SetAvailable.Request) -> Request:
        robots = (values.name(message.robot, ("robot",)),)
        what = {"put_back" if message.available else "take_out": robots}
        return self.change(message, **what, emptied=robots if message.emptied else ())

    def charger_availability(self, message: srv.SetChargerAvailable.Request) -> Request:
        chargers = (values.name(message.charger, ("charger",)),)
        return self.change(message, **{"chargers_back" if message.available else "chargers_out": chargers})

    def removal(self, message: srv.RemoveRobots.Request) -> Request:
        if not 0 < len(message.robots) <= limits.MAX_ROBOTS:
            raise InputError(f"name from 1 to {limits.MAX_ROBOTS} robots", ("robots",))
        gone = values.names(message.robots, ("robots",))
        return Request(mission_id=self.mission_id(message), arrived=time.monotonic(), gone=gone)

    def change(self, message: Any, **what: Any) -> Request:
        mission_id = self.mission_id(message)
        request_id = values.name(message.request_id or uuid.uuid4().hex, ("request_id",))
        change = Change(mission_id=mission_id, request_id=request_id, **what)
        return Request(mission_id=mission_id, arrived=time.monotonic(), change=change)

    def mission_id(self, message: Any) -> str:
        mission_id = message.mission_id or self._member.default_mission()
        if not mission_id:
            raise Refusal(Code.UNKNOWN_MISSION, "no plan has been agreed yet; send a mission first")
        return values.name(mission_id, ("mission_id",))


def brings_mission(message: Any) -> bool:
    """Whether a request has a mission in it, and does not just ask for one by its id."""
    return bool(message.mission.tasks or message.mission.robots or message.options.open)
