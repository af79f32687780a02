"""`planner_node`: runs one member of the coalition, and carries its messages."""

from __future__ import annotations

import gc
import random
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node

from cbm_pop_msgs import msg
from cbm_pop_planner.coalition.journal import MAX_AGE, Journal
from cbm_pop_planner.coalition.member import Incoming, Member, Outgoing
from cbm_pop_planner.coalition.messages import Order, SharedSolution, SharedWeights
from cbm_pop_planner.coalition.requests import Reply
from cbm_pop_planner.coalition.round_search import AgentSearch, KeptWeights
from cbm_pop_planner.coalition.state_dir import journal_path, open_journal
from cbm_pop_planner.model import values
from cbm_pop_planner.model.errors import InputError
from cbm_pop_planner.ros.nodes import parameters
from cbm_pop_planner.ros.nodes.clocks import MissionClock, steady_timer
from cbm_pop_planner.ros.nodes.diagnostics import Diagnostics
from cbm_pop_planner.ros.nodes.event_log import EventLog
from cbm_pop_planner.ros.nodes.publishing import Announcer
from cbm_pop_planner.ros.nodes.running import parameter, run_node
from cbm_pop_planner.ros.nodes.services import Services
from cbm_pop_planner.ros.nodes.transport import OnlyWhile, Transport, create_publisher, create_subscription
from cbm_pop_planner.ros.wire import protocol
from cbm_pop_planner.ros.wire.names import REPEATED, robot_namespace

_LEAST_WAIT = 0.002  # s; a paused simulator may leave a start due "at once" for ever
_LEAST_MAX_AGE = 5.0  # s; below it, an ordinary change of leader would pause the mission

Reader = Callable[[Any], Incoming]


class PlannerNode(Node):
    def __init__(self) -> None:
        super().__init__("planner_node")
        fleet, coalition = parameters.read_own_fleet(self), parameters.read_coalition(self)
        robot = fleet[0]
        config = parameters.read_config(self)
        self._alarm = self.create_guard_condition(self._step)
        settings = parameters.read_settings(self)
        search = partial(AgentSearch, settings=settings, wake=self._alarm.trigger, kept=KeptWeights())
        journal, damage = self._open_journal(robot.name, coalition)
        self._member = Member(
            robot,
            self.get_namespace(),
            config,
            search,
            random.SystemRandom(),
            time.monotonic(),
            site=fleet.site,
            journal=journal,
        )
        self._connect(coalition)
        self._requests = Services(self, self._member, self._step)
        self._announcer = Announcer(self, self._member, coalition, config)
        self._events = EventLog(self, self._member)
        self._transport = Transport(self, self._member, coalition, config.period, self._step)
        self._diagnostics = Diagnostics(self, self._member, config, self._transport, damage)
        self._mission_clock = MissionClock(self)
        self._period = config.period / 2
        self._ticks = steady_timer(self, self._period, self._tick)
        self._wake_up = steady_timer(self, config.period, self._step)
        self.get_logger().info(f"planning for {robot.name!r} in {coalition}")

    def destroy_node(self) -> None:
        self._member.close()
        self._transport.close()
        super().destroy_node()

    def _open_journal(self, robot: str, coalition: str) -> tuple[Journal | None, str]:
        folder = parameter(self, "state_dir", "", "The folder for what this node must not forget; none by default")
        meaning = "Seconds for which a team may be down before its mission comes back paused"
        max_age = values.amount(parameter(self, "max_journal_age", MAX_AGE, meaning), ("max_journal_age",))
        if max_age < _LEAST_MAX_AGE:
            raise InputError(f"must be at least {_LEAST_MAX_AGE:g} s", ("max_journal_age",))
        if not folder:
            return None, ""
        path = journal_path(folder, coalition, robot_namespace(robot))
        return open_journal(path, robot, random.SystemRandom(), max_age)

    def _connect(self, coalition: str) -> None:
        def listen(topic: str, kind: Any, read: Reader, counter: str) -> None:
            create_subscription(self, kind, topic, partial(self._receive, read, counter), REPEATED)

        solutions, weights = f"{coalition}/best_solution", f"{coalition}/weight_matrix"
        listen(solutions, msg.BestSolution, protocol.solution_from_msg, "dropped_solutions")
        listen(weights, msg.WeightMatrix, protocol.weights_from_msg, "dropped_weights")
        # An idle node reads its executor's reports at its next step, rather than wake for each.
        on_report = partial(self._receive, protocol.report_from_msg, "dropped_messages")
        busy = OnlyWhile(lambda: not self._member.is_idle())
        self._reports = create_subscription(
            self, msg.Packet, "executor_report", on_report, REPEATED, callback_group=busy
        )
        self._solutions = create_publisher(self, msg.BestSolution, solutions, REPEATED)
        self._weights = create_publisher(self, msg.WeightMatrix, weights, REPEATED)
        self._orders = create_publisher(self, msg.Packet, "executor_order", REPEATED)

    def _receive(self, read: Reader, counter: str, message: Any) -> None:
        if self._deliver(read, counter, message):
            self._step()

    def _deliver(self, read: Reader, counter: str, message: Any) -> bool:
        """Whether it calls for a step."""
        arrived = time.monotonic()
        try:
            incoming = read(message)
        except protocol.OtherVersion as other:
            self._diagnostics.note_executor_version(other.version, arrived)
        except ValueError:
            self._member.counts[counter] += 1
        else:
            return self._member.receive(incoming, arrived)
        return False

    def _tick(self) -> None:
        self._step()
        now = time.monotonic()
        self._requests.give_feedback(now)
        if not self._member.journal_error:
            self._announcer.publish_for_team(now)
        self._diagnostics.publish(now)

    def _step(self) -> None:
        while taken := self._reports.handle.take_message(msg.Packet, False):
            self._deliver(protocol.report_from_msg, "dropped_messages", taken[0])
        self._transport.deliver()
        simulated = self._mission_clock.now() if self._mission_clock.is_simulated else None
        for message in self._member.step(time.monotonic(), simulated):
            self._send(message)
        if self._member.journal_error:
            self._transport.fall_silent()
        else:
            self._announcer.publish_schedule()
            self._events.update()
        self._set_timers()

    def _set_timers(self) -> None:
        if (period := self._member.step_period()) != self._period:
            self._period, self._ticks.timer_period_ns = period, round(period * 1e9)
        wait = self._member.wake_in(time.monotonic())
        if wait is None or wait >= 2 * self._period:
            self._wake_up.cancel()
        else:
            self._wake_up.timer_period_ns = round(max(wait, _LEAST_WAIT) * 1e9)
            self._wake_up.reset()

    def _send(self, message: Outgoing) -> None:
        match message:
            case SharedSolution():
                self._solutions.publish(protocol.solution_to_msg(message))
            case SharedWeights():
                self._weights.publish(protocol.weights_to_msg(message))
            case Order():
                self._orders.publish(protocol.to_packet(message))
            case Reply():
                self._requests.deliver(message)
            case _:
                self._transport.send(message)


def main() -> int:
    gc.freeze()  # so that collections, which large missions set off often, skip all that was imported
    return run_node(PlannerNode)
