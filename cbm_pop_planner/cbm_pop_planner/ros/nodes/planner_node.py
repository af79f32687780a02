"""`planner_node`: runs one member of the coalition, and carries its messages."""

from __future__ import annotations

import gc
import random
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.node import Node

from cbm_pop_msgs import msg
from cbm_pop_planner.coalition.member import Incoming, Member, Outgoing
from cbm_pop_planner.coalition.messages import Change, Heartbeat, LedgerUpdate, Order, SharedSolution, SharedWeights
from cbm_pop_planner.coalition.requests import Reply
from cbm_pop_planner.coalition.round_search import AgentSearch
from cbm_pop_planner.ros.nodes import parameters
from cbm_pop_planner.ros.nodes.diagnostics import Diagnostics
from cbm_pop_planner.ros.nodes.heartbeats import HeartbeatThread
from cbm_pop_planner.ros.nodes.publishing import Announcer
from cbm_pop_planner.ros.nodes.running import run_node
from cbm_pop_planner.ros.nodes.services import Services
from cbm_pop_planner.ros.wire import protocol
from cbm_pop_planner.ros.wire.names import RELIABLE, REPEATED

Reader = Callable[[Any], Incoming | None]


class PlannerNode(Node):
    def __init__(self) -> None:
        super().__init__("planner_node")
        robot, coalition = parameters.read_robot(self), parameters.read_coalition(self)
        config = parameters.read_config(self)
        self._alarm = self.create_guard_condition(self._step)
        search = partial(AgentSearch, settings=parameters.read_settings(self), wake=self._alarm.trigger)
        self._member = Member(robot, self.get_namespace(), config, search, random.SystemRandom(), time.monotonic())
        self._connect(coalition)
        self._requests = Services(self, self._member, self._step)
        self._announcer = Announcer(self, self._member, coalition, config)
        self._diagnostics = Diagnostics(self, self._member, config)
        self._heartbeats = HeartbeatThread(self, f"{coalition}/heartbeat", config.period, self._alarm.trigger)
        self.create_timer(config.period / 2, self._tick)
        self.get_logger().info(f"planning for {robot.name!r} in {coalition}")

    def destroy_node(self) -> None:
        self._member.close()
        self._heartbeats.close()
        super().destroy_node()

    def _connect(self, coalition: str) -> None:
        # These topics have our own nodes at both ends. Without rclpy's watchers for mismatches, each wake costs less.
        def listen(path: str, kind: Any, qos: Any, read: Reader, counter: str = "dropped_messages") -> None:
            unwatched = SubscriptionEventCallbacks(use_default_callbacks=False)
            self.create_subscription(kind, path, partial(self._receive, read, counter), qos, event_callbacks=unwatched)

        def speak(path: str, kind: Any, qos: Any) -> Any:
            unwatched = PublisherEventCallbacks(use_default_callbacks=False)
            return self.create_publisher(kind, path, qos, event_callbacks=unwatched)

        def topic(name: str, kind: Any, qos: Any, read: Reader, counter: str = "dropped_messages") -> Any:
            listen(f"{coalition}/{name}", kind, qos, read, counter)
            return speak(f"{coalition}/{name}", kind, qos)

        self._ledgers = topic("ledger", msg.Ledger, REPEATED, self._read_update)
        self._missions = topic("mission", msg.Ledger, RELIABLE, self._read_update)
        self._changes = topic("change", msg.Change, RELIABLE, protocol.change_from_msg)
        self._solutions = topic(
            "best_solution", msg.BestSolution, REPEATED, protocol.solution_from_msg, "dropped_solutions"
        )
        self._weights = topic("weight_matrix", msg.WeightMatrix, REPEATED, protocol.weights_from_msg, "dropped_weights")
        listen("executor_report", msg.ExecutorReport, REPEATED, protocol.report_from_msg)
        self._orders = speak("executor_order", msg.ExecutorOrder, REPEATED)

    def _read_update(self, message: msg.Ledger) -> LedgerUpdate | None:
        context = self._member.missions.get(message.mission_id)
        return protocol.update_from_msg(message, context.replica.latest if context else None)

    def _receive(self, read: Reader, counter: str, message: Any) -> None:
        arrived = time.monotonic()
        try:
            incoming = read(message)
        except ValueError:
            self._member.counts[counter] += 1
            return
        if incoming is not None and self._member.receive(incoming, arrived):
            self._step()

    def _tick(self) -> None:
        self._step()
        self._member.counts["dropped_heartbeats"] = self._heartbeats.dropped
        now = time.monotonic()
        self._requests.give_feedback(now)
        self._announcer.publish_for_team(now)
        self._diagnostics.publish(now)

    def _step(self) -> None:
        for beat, arrived in self._heartbeats.take():
            self._member.receive(beat, arrived)
        for message in self._member.step(time.monotonic()):
            self._send(message)
        self._announcer.publish_schedule()

    def _send(self, message: Outgoing) -> None:
        match message:
            case Heartbeat():
                self._heartbeats.send(message)
            case LedgerUpdate():
                is_large = message.with_spec or message.with_decision
                (self._missions if is_large else self._ledgers).publish(protocol.update_to_msg(message))
            case SharedSolution():
                self._solutions.publish(protocol.solution_to_msg(message))
            case SharedWeights():
                self._weights.publish(protocol.weights_to_msg(message))
            case Change():
                self._changes.publish(protocol.change_to_msg(message))
            case Order():
                self._orders.publish(protocol.order_to_msg(message))
            case Reply():
                self._requests.deliver(message)


def main() -> int:
    gc.freeze()  # so that collections, which large missions set off often, skip all that was imported
    return run_node(PlannerNode)
