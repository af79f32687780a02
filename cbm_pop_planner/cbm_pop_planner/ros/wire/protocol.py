"""The coalition's messages to and from ROS. Reading raises ValueError for one that is malformed."""

from __future__ import annotations

from array import array
from dataclasses import fields
from itertools import accumulate, chain
from typing import Any, TypeVar

import numpy as np

from cbm_pop_msgs import msg
from cbm_pop_planner.coalition import encoding
from cbm_pop_planner.coalition.ledger import Options
from cbm_pop_planner.coalition.messages import Heartbeat, Order, Report, SharedSolution, SharedWeights
from cbm_pop_planner.model import values
from cbm_pop_planner.model.plan import Charge, Charges, Routes

Message = TypeVar("Message")


class OtherVersion(ValueError):
    """A packet from a node that speaks another version of the protocol."""

    def __init__(self, version: int) -> None:
        super().__init__(f"it speaks version {version} of the protocol, not {encoding.PROTOCOL}")
        self.version = version


def to_packet(message: encoding.Message, node: int = 0, robot: str = "") -> msg.Packet:
    body = array("B", encoding.write_message(message))
    return msg.Packet(protocol=encoding.PROTOCOL, node=node, robot=robot, body=body)


def from_packet(kind: type[Message], packet: msg.Packet) -> Message:
    if packet.protocol != encoding.PROTOCOL:
        raise OtherVersion(packet.protocol)
    message = encoding.read_message(packet.body.tobytes())
    if not isinstance(message, kind):
        raise ValueError(f"not a {kind.__name__}")
    return message


def heartbeat_from_msg(packet: msg.Packet) -> Heartbeat:
    return from_packet(Heartbeat, packet)


def report_to_msg(report: Report) -> msg.Packet:
    return to_packet(report)


def report_from_msg(packet: msg.Packet) -> Report:
    return from_packet(Report, packet)


def order_from_msg(packet: msg.Packet) -> Order:
    return from_packet(Order, packet)


def solution_to_msg(solution: SharedSolution) -> msg.BestSolution:
    label = {"mission_id": solution.mission_id, "round_id": solution.round_id, "sender": solution.sender}
    chargers = array("H", [charge.charger for charge in solution.charges])
    energies = array("d", [charge.energy for charge in solution.charges])
    return _routes_to_msg(solution.routes, chargers=chargers, energies=energies, **label)


def solution_from_msg(m: msg.BestSolution) -> SharedSolution:
    return SharedSolution(m.mission_id, m.round_id, m.sender, _routes_from_msg(m), _charges_from_msg(m))


def _charges_from_msg(m: msg.BestSolution) -> Charges:
    if len(m.chargers) != len(m.energies):
        raise ValueError("the chargers and the energies differ in number")
    return tuple(Charge(charger, values.amount(e, ("energies",))) for charger, e in zip(m.chargers, m.energies))


def _routes_to_msg(routes: Routes, **label: Any) -> msg.BestSolution:
    return msg.BestSolution(route_lengths=array("H", map(len, routes)), tasks=array("H", chain(*routes)), **label)


def _routes_from_msg(m: msg.BestSolution) -> Routes:
    if sum(m.route_lengths) != len(m.tasks):
        raise ValueError("the route lengths do not add up to the number of tasks")
    return tuple(tuple(m.tasks[end - size : end]) for size, end in zip(m.route_lengths, accumulate(m.route_lengths)))


def weights_to_msg(shared: SharedWeights) -> msg.WeightMatrix:
    return msg.WeightMatrix(
        mission_id=shared.mission_id,
        round_id=shared.round_id,
        sender=shared.sender,
        columns=shared.weights.shape[1],
        weights=array("f", shared.weights.astype(np.float32).tobytes()),
    )


def weights_from_msg(m: msg.WeightMatrix) -> SharedWeights:
    return SharedWeights(m.mission_id, m.round_id, m.sender, np.array(m.weights, np.float64).reshape(-1, m.columns))


def options_from_msg(m: msg.Options) -> Options:
    given = {field.name: getattr(m, field.name) for field in fields(Options) if hasattr(m, field.name)}
    amounts: dict[str, Any] = {
        key: values.amount(value, ("options", key)) for key, value in given.items() if type(value) is float
    }
    return Options(**given | amounts)
