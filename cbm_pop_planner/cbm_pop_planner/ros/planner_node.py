"""`planner_node`: runs one member of the coalition, and carries its messages."""

from __future__ import annotations

import gc
import random
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node

from cbm_pop_msgs import msg
from cbm_pop_planner.coalition.desk import Reply
from cbm_pop_planner.coalition.member import Incoming, Member, Outgoing
from cbm_pop_planner.coalition.messages import Change, Copy, Heartbeat, Order, SharedSolution, SharedWeights
from cbm_pop_planner.coalition.searching import AgentSearch
from cbm_pop_planner.ros import parameters, wire
from cbm_pop_planner.ros.diagnostics import Diagnostics
from cbm_pop_planner.ros.names import RELIABLE, REPEATED
from cbm_pop_planner.ros.publishing import Announcer
from cbm_pop_planner.ros.running import run_node
from cbm_pop_planner.ros.services import Services

_LONGEST_STALL = 30.0  # s for which a node that is busy with one message still counts as alive


class PlannerNode(Node):
    def __init__(self) -> None:
        super().__init__("planner_node")
        robot, coalition = parameters.read_robot(self), parameters.read_coalition(self)
        self._config = config = parameters.read_config(self)
        self._closed = threading.Event()
        self._searched = self.create_guard_condition(self._step)
        search = partial(AgentSearch, settings=parameters.read_settings(self), wake=self._searched.trigger)
        self._member = Member(robot, self.get_namespace(), config, search, random.SystemRandom(), time.monotonic())
        self._connect(coalition)
        self._requests = Services(self, self._member, self._step)
        self._announcer = Announcer(self, self._member, coalition, config)
        self._diagnostics = Diagnostics(self, self._member, config)
        self._last_beat: tuple[float, msg.Heartbeat] | None = None
        self.create_timer(config.period / 3, self._tick)
        self._keeper = threading.Thread(target=self._keep_alive, name="keep alive", daemon=True)
        self._keeper.start()
        self.get_logger().info(f"planning for {robot.name!r} in {coalition}")

    def destroy_node(self) -> None:
        self._closed.set()
        self._member.close()
        self._keeper.join()
        super().destroy_node()

    def _connect(self, coalition: str) -> None:
        def topic(name: str, kind: Any, qos: Any, read: Callable[[Any], Incoming | None], counter: str = "") -> Any:
            path = f"{coalition}/{name}"
            self.create_subscription(kind, path, partial(self._receive, read, counter or "dropped_messages"), qos)
            return self.create_publisher(kind, path, qos)

        self._heartbeats = topic("heartbeat", msg.Heartbeat, REPEATED, wire.heartbeat_from_msg)
        self._ledgers = topic("ledger", msg.Ledger, REPEATED, self._read_copy)
        self._missions = topic("mission", msg.Ledger, RELIABLE, self._read_copy)
        self._changes = topic("change", msg.Change, RELIABLE, wire.change_from_msg)
        self._solutions = topic(
            "best_solution", msg.BestSolution, REPEATED, wire.solution_from_msg, "dropped_solutions"
        )
        self._weights = topic("weight_matrix", msg.WeightMatrix, REPEATED, wire.weights_from_msg, "dropped_weights")
        on_report = partial(self._receive, wire.report_from_msg, "dropped_messages")
        self.create_subscription(msg.ExecutorReport, "executor_report", on_report, REPEATED)
        self._orders = self.create_publisher(msg.ExecutorOrder, "executor_order", REPEATED)

    def _read_copy(self, message: msg.Ledger) -> Copy | None:
        engagement = self._member.missions.get(message.mission_id)
        return wire.copy_from_msg(message, engagement.replica.held if engagement else None)

    def _receive(self, read: Callable[[Any], Incoming | None], counter: str, message: Any) -> None:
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
        now = time.monotonic()
        self._requests.give_feedback(now)
        self._announcer.publish_for_team(now)
        self._diagnostics.publish(now)

    def _step(self) -> None:
        for message in self._member.step(time.monotonic()):
            self._send(message)
        self._announcer.publish_schedule()

    def _send(self, message: Outgoing) -> None:
        match message:
            case Heartbeat():
                self._last_beat = (time.monotonic(), wire.heartbeat_to_msg(message))
                self._heartbeats.publish(self._last_beat[1])
            case Copy():
                is_large = message.with_brief or message.with_decision
                (self._missions if is_large else self._ledgers).publish(wire.copy_to_msg(message))
            case SharedSolution():
                self._solutions.publish(wire.solution_to_msg(message))
            case SharedWeights():
                self._weights.publish(wire.weights_to_msg(message))
            case Change():
                self._changes.publish(wire.change_to_msg(message))
            case Order():
                self._orders.publish(wire.order_to_msg(message))
            case Reply():
                self._requests.deliver(message)

    def _keep_alive(self) -> None:
        """Repeat the last heartbeat while the node's own thread is held up by a large mission."""
        while not self._closed.wait(self._config.period):
            sent, beat = self._last_beat or (0.0, None)
            if beat is not None and 2 * self._config.period < time.monotonic() - sent < _LONGEST_STALL:
                try:
                    self._heartbeats.publish(beat)
                except RuntimeError:  # ROS was shut down
                    return


def main() -> int:
    gc.freeze()  # so that collections, which large missions set off often, skip all that was imported
    return run_node(PlannerNode)
