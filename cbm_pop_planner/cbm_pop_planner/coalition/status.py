"""The progress of a mission, as users see it. The numbers are those of the status messages."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from enum import IntEnum
from typing import NamedTuple

from cbm_pop_planner.coalition import chargers, groups, loads, robot_records, slots, tracking, waiting
from cbm_pop_planner.coalition.ledger import Ledger
from cbm_pop_planner.coalition.messages import Activity, Report
from cbm_pop_planner.coalition.peers import Peers
from cbm_pop_planner.coalition.records import Attempt, Hold, RecordState, Stop
from cbm_pop_planner.coalition.replica import Replica
from cbm_pop_planner.coalition.requests import no_quorum
from cbm_pop_planner.model.errors import listed, number, shown
from cbm_pop_planner.model.mission import Task
from cbm_pop_planner.model.plan import Unassigned
from cbm_pop_planner.model.values import Position
from cbm_pop_planner.replanning.cargo import total
from cbm_pop_planner.replanning.left_out import passed_over
from cbm_pop_planner.replanning.urgency import seconds_late


class MissionState(IntEnum):
    PLANNING = 0
    PLANNED = 1
    QUEUED = 2
    EXECUTING = 3
    FINISHED = 4
    CUT_OFF = 5
    PAUSED = 6


class TaskState(IntEnum):
    WAITING = 0
    RUNNING = 1
    DONE = 2
    NOT_DONE = 3


class RobotMode(IntEnum):
    IDLE = 0
    DRIVING = 1
    WORKING = 2
    OUT = 3
    LOST = 4
    CHARGING = 5


class TaskStatus(NamedTuple):
    name: str
    state: TaskState
    robot: str = ""
    start: float = 0.0
    finish: float = 0.0
    failures: int = 0
    reason: str = ""
    detail: str = ""
    waits_for: str = ""
    overdue: float = 0.0
    late: float = 0.0


class RobotStatus(NamedTuple):
    name: str
    state: RobotMode
    task: str = ""
    since: float = 0.0
    position: Position | None = None
    battery: float | None = None
    detail: str = ""
    aboard: tuple[str, ...] = ()
    load: float = 0.0
    charger: str = ""
    target_level: float | None = None
    drain: float = 1.0


class ChargerStatus(NamedTuple):
    name: str
    slots: int
    available: bool
    robots: list[str]
    waiting: list[str]
    detail: str


def mission_state(replica: Replica, ledger: Ledger, now: float) -> tuple[MissionState, str]:
    """The state of an agreed version, and the detail that goes with it."""
    if not ledger.at_rest and replica.is_cut_off(now):
        return MissionState.CUT_OFF, no_quorum(replica, replica.latest or ledger)
    if ledger.paused and not ledger.at_rest:
        return MissionState.PAUSED, ledger.cause
    # A standing mission is replanned many times a second, and works on meanwhile.
    if ledger.round is not None and not (ledger.options.open and ledger.started):
        return MissionState.PLANNING, ledger.cause
    if not ledger.options.execute and not ledger.cancelled:
        return MissionState.PLANNED, ledger.cause
    if ledger.at_rest:
        return MissionState.FINISHED, ledger.cause
    return MissionState.EXECUTING if ledger.started else MissionState.QUEUED, ledger.cause


def task_statuses(replica: Replica, ledger: Ledger, now: float) -> list[TaskStatus]:
    """After long without a quorum, this node can only say that it does not know the open tasks to be done."""
    statuses = _task_statuses(ledger, replica.current(now).time)
    if ledger.at_rest or not replica.is_stalled(now):
        return statuses
    detail = f"It is not known to be done: {no_quorum(replica, replica.latest or ledger)}."
    unknown = {"state": TaskState.NOT_DONE, "robot": "", "reason": "no_quorum", "detail": detail}
    return [s if s.state >= TaskState.DONE else s._replace(**unknown, waits_for="", overdue=0.0) for s in statuses]  # type: ignore[arg-type]


def totals(ledger: Ledger, statuses: Iterable[TaskStatus]) -> tuple[int, int]:
    """How many tasks are done and how many are not done, with those that a standing mission no longer lists."""
    states = [status.state for status in statuses]
    return ledger.retired_done + states.count(TaskState.DONE), ledger.retired_not_done + states.count(
        TaskState.NOT_DONE
    )


def ended_status(attempt: Attempt) -> TaskStatus:
    """A task as the final entry of its history has it."""
    if attempt.outcome == "done":
        done = TaskStatus(attempt.task, TaskState.DONE, attempt.robot, attempt.start or 0.0, attempt.finish)
        return done._replace(failures=attempt.failures, late=attempt.late)
    return TaskStatus(
        attempt.task, TaskState.NOT_DONE, failures=attempt.failures, reason=attempt.reason, detail=attempt.detail
    )


def _task_statuses(ledger: Ledger, time: float) -> list[TaskStatus]:
    if ledger.decision is None:
        return []
    plan = ledger.decision.plan
    planned = {step.task: (robot, step) for robot, steps in plan.schedules.items() for step in steps}
    given_up = {entry.task: entry for entry in tracking.given_up(ledger)}
    left_out = {entry.task: entry for entry in plan.unassigned} | given_up
    chosen = {task.one_of: task.name for task in ledger.spec.source.tasks if task.one_of and task.name in planned}

    def status(task: Task) -> TaskStatus:
        name, record = task.name, ledger.records.get(task.name)
        pending = TaskStatus(name, TaskState.WAITING, failures=ledger.failures(name))
        if record is not None and record.state == RecordState.DONE:
            return TaskStatus(name, TaskState.DONE, record.robot, record.start, record.finish, record.failures)
        if record is not None and record.state == RecordState.RUNNING:
            running = TaskStatus(name, TaskState.RUNNING, record.robot, record.start, record.finish, record.failures)
            stopping = "" if record.stop == Stop.NONE else "Its robot has been told to stop."
            return running._replace(detail=stopping, overdue=max(time - record.finish, 0.0) * record.overdue)
        if name in left_out:
            entry = left_out[name]
            if ledger.standing and not _is_final(ledger, entry, given_up):
                return pending._replace(waits_for=f"a place in the plan. {entry.detail}")
            return pending._replace(state=TaskState.NOT_DONE, reason=entry.reason, detail=entry.detail)
        if ledger.cancelled:
            return pending._replace(state=TaskState.NOT_DONE, reason="cancelled", detail=ledger.cause)
        if name not in planned and task.one_of in chosen:
            if ledger.options.execute:
                return pending._replace(waits_for=f"the outcome of the option {shown(chosen[task.one_of])}")
            entry = passed_over(name, chosen[task.one_of])
            return pending._replace(state=TaskState.NOT_DONE, reason=entry.reason, detail=entry.detail)
        if name not in planned:
            return pending._replace(waits_for="the next plan")
        robot, step = planned[name]
        return pending._replace(
            robot=robot, start=step.start, finish=step.finish, waits_for=_awaited(ledger, task, robot, time)
        )

    return [_with_load(ledger, task, _with_lateness(task, status(task), time)) for task in ledger.spec.source.tasks]


def _with_lateness(task: Task, status: TaskStatus, time: float) -> TaskStatus:
    if task.due is None or status.state == TaskState.NOT_DONE:
        return status
    if status.state == TaskState.DONE:
        return status._replace(late=seconds_late(task, status.finish))
    # One that has not started when it should have will take its time all the same.
    delay = max(time - status.start, 0.0) if status.state == TaskState.WAITING else 0.0
    return status._replace(late=seconds_late(task, max(status.finish + delay, time)))


def _with_load(ledger: Ledger, task: Task, status: TaskStatus) -> TaskStatus:
    """A delivery that is not done says where its load is."""
    where = loads.whereabouts(ledger, task) if status.state == TaskState.NOT_DONE else ""
    return status._replace(detail=f"{status.detail} {where}") if where else status


def _is_final(ledger: Ledger, entry: Unassigned, given_up: Collection[str]) -> bool:
    """A group is reported whole, even while a lost robot may yet come back with word of one of its tasks."""
    group = groups.members(ledger, ledger.task(entry.task))
    return entry.reason == "robot_lost" or any(member.name in given_up for member in group)


def _awaited(ledger: Ledger, task: Task, robot: str, time: float) -> str:
    """The first thing that keeps a planned task from starting."""
    if not ledger.options.execute:
        return ""
    if ledger.paused:
        return "the mission to be resumed"
    if not ledger.started:
        return "the mission to start"
    if why := waiting.for_predecessor(ledger, task) or waiting.for_gap(ledger, task, time):
        return why
    if ledger.upcoming.get(robot) != task.name:
        return f"its turn on {shown(robot)}"
    if robot in ledger.running:
        return f"{shown(robot)} to finish {shown(ledger.running[robot])}"
    if stop := ledger.plugged.get(robot) or ledger.next_stops.get(robot):
        return f"{shown(robot)} to charge at {shown(stop.charger)}"
    if time < ledger.robot(robot).available_at:
        return f"{shown(robot)} to be available, at {number(ledger.robot(robot).available_at)} s"
    if why := slots.obstacle(ledger, groups.members(ledger, task)):
        return why
    if task.earliest_start is not None and time < task.earliest_start:
        return f"its earliest start, at {number(task.earliest_start)} s"
    return _awaited_by_group(ledger, task, time) if task.together else f"{shown(robot)} to get there"


def _awaited_by_group(ledger: Ledger, task: Task, time: float) -> str:
    robots = {next_task: robot for robot, next_task in ledger.upcoming.items() if robot not in ledger.running}
    group = groups.members(ledger, task)
    for partner in group:
        if (
            partner.name not in robots
            or waiting.for_predecessor(ledger, partner)
            or waiting.for_gap(ledger, partner, time)
        ):
            return f"its partner {shown(partner.name)}"
    return f"{listed(robots[member.name] for member in group)} to gather for {shown(task.together)}"


def robot_statuses(ledger: Ledger, peers: Peers, time: float) -> list[RobotStatus]:
    live = peers.robots()
    reports = {voter.name: peers.report_of(voter.node) for voter in ledger.voters if voter.node in live}
    holds = slots.held_by_lost(ledger)
    names = dict.fromkeys((*(robot.name for robot in ledger.spec.robots), *holds, *loads.on_board(ledger)))
    statuses = (_with_hold(_robot_status(ledger, name, reports, time), holds.get(name)) for name in names)
    return [_with_cargo(ledger, peers, status) for status in statuses]


def _with_cargo(ledger: Ledger, peers: Peers, status: RobotStatus) -> RobotStatus:
    """With the robot's last known position, even if it is lost: somebody may have to fetch what it carries."""
    name, aboard = status.name, ledger.robot_record(status.name).aboard
    if not aboard:
        return status
    last = (peer.beat.report for peer in peers.known.values() if peer.beat.name == name and peer.beat.report)
    report = next(last, None) if name in ledger.spec.mission._robot_index else None
    unsure = [cargo.task for cargo in aboard if not cargo.is_sure]
    doubt = f"it may or may not have picked up {listed(unsure)}" if unsure else ""
    return status._replace(
        position=status.position or robot_records.position_of(ledger, name, report),
        detail="; ".join(filter(None, (status.detail, doubt))),
        aboard=tuple(cargo.task for cargo in aboard),
        load=total(cargo.load for cargo in aboard),
    )


def _with_hold(status: RobotStatus, hold: Hold | None) -> RobotStatus:
    if hold is None:
        return status
    held = f"it still holds a slot of {listed(hold.resources)}"
    return status._replace(detail="; ".join(filter(None, (status.detail, held))))


def _robot_status(ledger: Ledger, name: str, reports: Mapping[str, Report | None], time: float) -> RobotStatus:
    report = reports.get(name)
    if name not in reports:
        return RobotStatus(name, RobotMode.LOST, detail="its planner node is silent")
    if report is None and ledger.options.execute:
        return RobotStatus(name, RobotMode.LOST, detail="its executor or its execute_task server is silent")
    trouble = robot_records.trouble_of(ledger, name, report)
    status = RobotStatus(
        name, RobotMode.OUT if trouble else RobotMode.IDLE, ledger.upcoming.get(name, ""), detail=trouble
    )
    if report is not None and (report.mission_id == ledger.mission_id or not ledger.spec.listed):
        status = status._replace(position=report.position, battery=report.battery)
    if name in ledger.spec.mission._robot_index:
        status = status._replace(drain=ledger.drain(name))
    if stop := ledger.plugged.get(name):
        return status._replace(
            state=RobotMode.CHARGING, task="", since=stop.sent, charger=stop.charger, target_level=stop.target
        )
    if name in ledger.next_stops and name not in ledger.running:
        status = status._replace(task="", charger=ledger.next_stops[name].charger or "")
    if name in ledger.running:
        task = ledger.running[name]
        return status._replace(state=RobotMode.WORKING, task=task, since=ledger.records[task].sent)
    if report is not None and (report.mission_id, report.activity) == (ledger.mission_id, Activity.DRIVING):
        return status._replace(
            state=RobotMode.DRIVING, task=report.task, since=time - report.elapsed, charger=report.charger
        )
    return status


def charger_statuses(ledger: Ledger) -> list[ChargerStatus]:
    return [
        ChargerStatus(
            charger.name,
            charger.slots,
            not chargers.record_of(ledger, charger.name).out,
            chargers.holders(ledger, charger.name),
            chargers.waiting(ledger, charger.name),
            chargers.trouble_of(ledger, charger.name),
        )
        for charger in ledger.spec.mission.chargers
    ]
