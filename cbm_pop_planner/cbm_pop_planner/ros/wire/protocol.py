"""The coalition's messages to and from ROS. Reading raises ValueError for one that is malformed."""

from __future__ import annotations

import zlib
from array import array
from collections.abc import Sequence
from dataclasses import asdict, replace
from itertools import accumulate, chain
from typing import Any

import numpy as np
from rclpy.serialization import deserialize_message, serialize_message

from cbm_pop_msgs import msg
from cbm_pop_planner.coalition.ledger import (
    Decision,
    Ledger,
    MissionSpec,
    Options,
    RecordState,
    Round,
    TaskRecord,
    Version,
    Voter,
)
from cbm_pop_planner.coalition.messages import (
    Activity,
    Change,
    Heartbeat,
    LedgerUpdate,
    Order,
    Outcome,
    ReplicaState,
    Report,
    SharedSolution,
    SharedWeights,
)
from cbm_pop_planner.model import values
from cbm_pop_planner.model.effort import Effort
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.plan import Routes
from cbm_pop_planner.replanning.remainder import Heading, RobotState
from cbm_pop_planner.ros.wire import conversion
from cbm_pop_planner.ros.wire.conversion import doubles, optional, or_none

_MOST_UNPACKED_BYTES = 512 * 2**20  # above the largest mission within the limits


def heartbeat_to_msg(beat: Heartbeat) -> msg.Heartbeat:
    return msg.Heartbeat(
        node=beat.node,
        name=beat.name,
        address=beat.address,
        sequence=beat.sequence,
        hears=array("Q", beat.hears),
        robot=[conversion.robot_to_msg(beat.robot)] if beat.robot else [],
        report=[report_to_msg(beat.report)] if beat.report else [],
        standings=[
            _replica_state_to_msg(mission_id, replica_state)
            for mission_id, replica_state in beat.replica_states.items()
        ],
    )


def heartbeat_from_msg(m: msg.Heartbeat) -> Heartbeat:
    replica_states = {
        s.mission_id: ReplicaState(
            s.active, s.promised, Version(s.ballot, s.serial), s.agreed, s.brief_id, s.decision_id, s.searched
        )
        for s in m.standings
    }
    robot = conversion.robots_from_msgs(m.robot)[0] if m.robot else None
    report = report_from_msg(m.report[0]) if m.report else None
    return Heartbeat(m.node, m.name, m.address, m.sequence, frozenset(m.hears), robot, report, replica_states)


def _replica_state_to_msg(mission_id: str, replica_state: ReplicaState) -> msg.Standing:
    fields = replica_state._asdict()
    ballot, serial = fields.pop("version")
    renamed = {"promised": fields.pop("term"), "brief_id": fields.pop("spec_id")}
    return msg.Standing(mission_id=mission_id, ballot=ballot, serial=serial, **renamed, **fields)


def report_to_msg(report: Report) -> msg.ExecutorReport:
    converted = {
        "activity": int(report.activity),
        "time_left": or_none(report.time_left),
        "position": doubles(report.position),
        "battery": or_none(report.battery),
        "outcomes": [msg.TaskOutcome(mission_id=key, **outcome._asdict()) for key, outcome in report.outcomes.items()],
    }
    return msg.ExecutorReport(**report._asdict() | converted)


def report_from_msg(m: msg.ExecutorReport) -> Report:
    state = RobotState(position=tuple(m.position) or None, battery=optional(m.battery), free_at=optional(m.time_left))
    return Report(
        m.executor,
        m.sequence,
        m.ticket,
        Activity(m.activity),
        m.drives_ahead,
        m.mission_id,
        m.task,
        values.amount(m.elapsed, ("elapsed",)),
        state.free_at,
        state.position,
        state.battery,
        {o.mission_id: Outcome(o.task, o.ticket, o.succeeded, o.detail) for o in m.outcomes},
    )


def destination_to_msg(order: Order) -> msg.Task:
    """The order's task, or one with no name for the way home."""
    return conversion.task_to_msg(order.task) if order.task else msg.Task(position=doubles(order.home))


def order_to_msg(order: Order) -> msg.ExecutorOrder:
    return msg.ExecutorOrder(
        executor=order.executor,
        ticket=order.ticket,
        mission_id=order.mission_id,
        task=[destination_to_msg(order)] if order.task or order.home else [],
        start=order.start,
        failures=order.failures,
        drive_time=float(order.drive.time),
        work_time=float(order.work.time),
        drive_energy=float(order.drive.energy),
        work_energy=float(order.work.energy),
    )


def order_from_msg(m: msg.ExecutorOrder) -> Order:
    task = conversion.tasks_from_msgs(m.task)[0] if m.task and m.task[0].name else None
    home = tuple(m.task[0].position) if m.task and task is None else None
    drive, work = Effort(m.drive_time, 0.0, m.drive_energy), Effort(m.work_time, 0.0, m.work_energy)
    return Order(m.executor, m.ticket, m.mission_id, task, home, m.start, m.failures, drive, work)


def solution_to_msg(solution: SharedSolution) -> msg.BestSolution:
    label = {"mission_id": solution.mission_id, "round_id": solution.round_id, "sender": solution.sender}
    return _routes_to_msg(solution.routes, **label)


def solution_from_msg(m: msg.BestSolution) -> SharedSolution:
    return SharedSolution(m.mission_id, m.round_id, m.sender, _routes_from_msg(m))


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


def change_to_msg(change: Change) -> msg.Change:
    return msg.Change(
        mission_id=change.mission_id,
        request_id=change.request_id,
        base=change.base,
        add=[conversion.task_to_msg(task) for task in change.add],
        robots=[conversion.robot_to_msg(robot) for robot in change.robots],
        cancel=list(change.cancel),
        cancel_all=change.cancel_all,
        take_out=list(change.take_out),
        put_back=list(change.put_back),
        abandon=change.abandon,
    )


def change_from_msg(m: msg.Change) -> Change:
    return Change(
        mission_id=m.mission_id,
        request_id=m.request_id,
        base=m.base,
        add=tuple(conversion.tasks_from_msgs(m.add)),
        robots=tuple(conversion.robots_from_msgs(m.robots)),
        cancel=tuple(m.cancel),
        cancel_all=m.cancel_all,
        take_out=tuple(m.take_out),
        put_back=tuple(m.put_back),
        abandon=m.abandon,
    )


def options_from_msg(m: msg.Options) -> Options:
    return Options(
        time_limit=values.amount(m.time_limit, ("options", "time_limit")),
        seed=m.seed,
        execute=m.execute,
        max_retries=m.max_retries,
        retry_lost=m.retry_lost,
    )


def update_to_msg(copy: LedgerUpdate) -> msg.Ledger:
    ledger, decision = copy.ledger, copy.ledger.decision
    m = msg.Ledger(
        mission_id=ledger.mission_id,
        ballot=ledger.version.term,
        serial=ledger.version.serial,
        options=msg.Options(**asdict(ledger.options)),
        speedup=ledger.speedup,
        founded=ledger.founded,
        voter_names=[voter.name for voter in ledger.voters],
        voter_nodes=[voter.node for voter in ledger.voters],
        former_names=[voter.name for voter in ledger.former],
        former_nodes=[voter.node for voter in ledger.former],
        team=list(ledger.team),
        out=sorted(ledger.out),
        cause=ledger.cause,
        cancelled=ledger.cancelled,
        started=ledger.started,
        time=ledger.time,
        records=_records_to_msg(ledger),
        changes=ledger.changes,
        receipt_ids=list(ledger.receipts),
        receipt_errors=list(ledger.receipts.values()),
        brief_id=ledger.spec.id,
        listed=ledger.spec.listed,
    )
    if ledger.round is not None:
        _put_round(m, ledger.round)
    if copy.with_spec:
        m.brief = _packed(_spec_to_msg(ledger.spec))
    if decision is not None:
        m.decision_id, m.revision, m.decided = decision.id, decision.revision, decision.decided
    if decision is not None and copy.with_decision:
        m.decision = _packed(conversion.plan_to_msg(replace(decision.plan, front=())))
        m.front = [_routes_to_msg(routes) for routes in decision.front]
    return m


def update_from_msg(m: msg.Ledger, latest: Ledger | None) -> LedgerUpdate | None:
    """Parts that `latest` has are not read again. None if it is no news, or lacks a part that this node needs."""
    if latest is not None and Version(m.ballot, m.serial) <= latest.version:
        return None
    spec = latest.spec if latest and latest.spec.id == m.brief_id else None
    decision = latest.decision if latest and latest.decision and latest.decision.id == m.decision_id else None
    if (spec is None and not m.brief) or (m.decision_id and decision is None and not m.decision):
        return None
    ledger = Ledger(
        mission_id=m.mission_id,
        version=Version(m.ballot, m.serial),
        voters=tuple(map(Voter, m.voter_names, m.voter_nodes)),
        former=tuple(map(Voter, m.former_names, m.former_nodes)),
        options=options_from_msg(m.options),
        speedup=m.speedup,
        founded=m.founded,
        spec=spec or _spec_from_msg(m),
        team=tuple(m.team),
        out=frozenset(m.out),
        round=_round_from_msg(m) if m.round_id else None,
        cause=m.cause,
        decision=decision or (_decision_from_msg(m) if m.decision_id else None),
        cancelled=m.cancelled,
        started=m.started,
        time=m.time,
        records=_records_from_msg(m.records),
        changes=m.changes,
        receipts=dict(zip(m.receipt_ids, m.receipt_errors)),
    )
    if not ledger.voters or not ledger.records.keys() <= ledger.spec.source._task_index.keys():
        raise ValueError("a ledger needs voters, and can have records only of its own tasks")
    return LedgerUpdate(ledger, with_spec=True, with_decision=True)


def _records_to_msg(ledger: Ledger) -> msg.TaskRecords:
    columns = dict(zip(TaskRecord._fields, map(list, zip(*ledger.records.values()))))
    return msg.TaskRecords(task=list(ledger.records), **columns)


def _records_from_msg(m: msg.TaskRecords) -> dict[str, TaskRecord]:
    rows = zip(m.task, *(getattr(m, key) for key in TaskRecord._fields), strict=True)
    return {task: TaskRecord(RecordState(state), *rest) for task, state, *rest in rows}


def _put_round(m: msg.Ledger, round_: Round) -> None:
    m.round_id, m.round_opened = round_.id, round_.opened
    m.round_time_limit, m.round_time_left = round_.time_limit, round_.time_left
    for name, state in round_.states.items():
        task, driven = round_.headings.get(name, ("", 0.0))
        m.round_robots.append(
            msg.RobotState(
                name=name,
                position=doubles(state.position),
                battery=or_none(state.battery),
                free_at=or_none(state.free_at),
                heading_for=task,
                driven=driven,
            )
        )


def _round_from_msg(m: msg.Ledger) -> Round:
    return Round(
        id=m.round_id,
        time_limit=m.round_time_limit,
        time_left=m.round_time_left,
        opened=m.round_opened,
        states={
            r.name: RobotState(
                position=tuple(r.position) or None, battery=optional(r.battery), free_at=optional(r.free_at)
            )
            for r in m.round_robots
        },
        headings={r.name: Heading(r.heading_for, r.driven) for r in m.round_robots if r.heading_for},
    )


def _spec_to_msg(spec: MissionSpec) -> msg.Mission:
    mission = conversion.mission_to_msg(spec.source)
    if not spec.listed:
        mission.robots = [conversion.robot_to_msg(robot) for robot in spec.robots]
    return mission


def _spec_from_msg(m: msg.Ledger) -> MissionSpec:
    mission = _unpacked(m.brief, msg.Mission)
    robots = tuple(conversion.robots_from_msgs(mission.robots))
    source = Mission(
        name=mission.name,
        objective=conversion.objective_from_msg(mission),
        robots=robots if m.listed else (),
        tasks=conversion.tasks_from_msgs(mission.tasks),
    )
    return MissionSpec(m.brief_id, source, robots)


def _decision_from_msg(m: msg.Ledger) -> Decision:
    plan = conversion.plan_from_msg(_unpacked(m.decision, msg.Plan))
    return Decision(m.decision_id, m.revision, m.decided, plan, tuple(map(_routes_from_msg, m.front)))


def _packed(message: Any) -> array[int]:
    return array("B", zlib.compress(serialize_message(message), 3))


def _unpacked(data: Sequence[int], kind: Any) -> Any:
    try:
        return deserialize_message(zlib.decompressobj().decompress(bytes(data), _MOST_UNPACKED_BYTES), kind)
    except (zlib.error, RuntimeError) as error:
        raise ValueError(f"not a packed {kind.__name__}: {error}") from None
