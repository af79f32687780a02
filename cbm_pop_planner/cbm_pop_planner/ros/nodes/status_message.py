"""A mission's progress as a MissionStatus, for the status topic and for `get_status`."""

from __future__ import annotations

from collections.abc import Iterable

from cbm_pop_msgs import msg
from cbm_pop_planner.coalition import status
from cbm_pop_planner.coalition.ledger import Ledger
from cbm_pop_planner.coalition.peers import Peers
from cbm_pop_planner.coalition.records import Attempt
from cbm_pop_planner.coalition.replica import Replica
from cbm_pop_planner.ros.wire import conversion


def status_to_msg(replica: Replica, ledger: Ledger, peers: Peers, now: float) -> msg.MissionStatus:
    """`ledger` is the replica's agreed version."""
    state, detail = status.mission_state(replica, ledger, now)
    time, tasks = replica.current(now).time, status.task_statuses(replica, ledger, now)
    done, not_done = status.totals(ledger, tasks)
    return msg.MissionStatus(
        mission_id=ledger.mission_id,
        revision=ledger.decision.revision if ledger.decision else 0,
        state=int(state),
        detail=detail,
        time=time,
        speedup=ledger.speedup,
        tasks=[msg.TaskStatus(**task._asdict()) for task in tasks],
        robots=[_robot_to_msg(robot) for robot in status.robot_statuses(ledger, peers, time)],
        mission=ledger.spec.source.name,
        open=ledger.standing,
        done=done,
        not_done=not_done,
        chargers=[msg.ChargerStatus(**charger._asdict()) for charger in status.charger_statuses(ledger)],
    )


def add_ended(message: msg.MissionStatus, ended: Iterable[Attempt]) -> None:
    """List the tasks that a standing mission has dropped too, before the others."""
    listed = {task.name for task in message.tasks}
    dropped = {attempt.task: status.ended_status(attempt) for attempt in ended if attempt.task not in listed}
    message.tasks = [*(msg.TaskStatus(**task._asdict()) for task in dropped.values()), *message.tasks]


def _robot_to_msg(robot: status.RobotStatus) -> msg.RobotStatus:
    converted = {
        "position": conversion.doubles(robot.position),
        "battery": conversion.or_none(robot.battery),
        "target_level": conversion.or_none(robot.target_level),
        "aboard": list(robot.aboard),
    }
    return msg.RobotStatus(**robot._asdict() | converted)
