"""What a planner node tells its executor. Orders follow only versions that a quorum holds."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

from cbm_pop_planner.coalition import energy, loads, robot_records, waiting
from cbm_pop_planner.coalition.ledger import Ledger
from cbm_pop_planner.coalition.messages import Activity, Charging, Order, Report
from cbm_pop_planner.coalition.records import NO_EFFORT, Stop
from cbm_pop_planner.coalition.replica import Replica
from cbm_pop_planner.model import effort
from cbm_pop_planner.model.mission import Charger, Task
from cbm_pop_planner.replanning.situation import HOME


def next_order(name: str, report: Report, replicas: Iterable[Replica], now: float) -> Order | None:
    """From the oldest mission that has work for the robot. None leaves the executor to what it is doing."""
    missions = [(replica.agreed, replica) for replica in replicas if replica.agreed and replica.agreed.started]
    missions.sort(key=lambda pair: (not _has_in_hand(name, pair[0]), pair[0].founded, pair[0].mission_id))
    stand_still = Order(report.executor, report.ticket)
    for ledger, replica in missions:
        # The others may be giving away the work of a robot that is cut off, so it does not even drive there.
        has_work = _has_in_hand(name, ledger) or name in ledger.upcoming or name in ledger.next_stops
        if not (has_work or _has_yet_to_join(name, report, ledger)) or replica.is_cut_off(now):
            continue
        order = _order_of_mission(name, report, ledger, replica, now)
        return order._replace(time=replica.current(now).time) if order and order.mission_id else order
    latest = next((ledger for ledger, _ in missions if ledger.mission_id == report.mission_id), None)
    return (latest and _way_home(name, report, latest)) or stand_still


def wake_in(name: str, replica: Replica, now: float) -> float | None:
    """Seconds until the robot's shift begins or its group's gaps end, if it is to set off then."""
    ledger = replica.agreed
    if ledger is None or not ledger.started or name not in ledger.upcoming:
        return None
    task = ledger.task(ledger.upcoming[name])
    begins = max(
        ledger.robot(name).available_at, (task.together and waiting.clear_at(ledger, task, pickups=False)) or 0.0
    )
    if begins <= ledger.time:
        return None
    wait = replica.current(now).real_time_until(begins)
    return wait if wait > 0 else None


def _has_in_hand(name: str, ledger: Ledger) -> bool:
    return name in ledger.running or name in ledger.plugged


def _has_yet_to_join(name: str, report: Report, ledger: Ledger) -> bool:
    """A robot that has had no work in a standing mission must still be told of it, so that it can be sent to charge."""
    is_stranger = name in ledger.team and report.mission_id != ledger.mission_id
    return is_stranger and ledger.standing and bool(ledger.spec.mission.chargers)


def _order_of_mission(name: str, report: Report, ledger: Ledger, replica: Replica, now: float) -> Order | None:
    stand_still = Order(report.executor, report.ticket)
    if name in ledger.plugged:
        return _about_stop(name, report, ledger, replica, now)
    if name in ledger.running and not _has_just_finished(name, report, ledger):
        return _about_running_task(name, report, ledger, replica, now)
    if name not in ledger.upcoming and name not in ledger.next_stops:
        return None if name in ledger.running else _without_destination(name, report, ledger)
    if not _may_go_on(name, report, ledger):
        return stand_still
    if name in ledger.next_stops:
        is_on_shift = replica.current(now).time >= ledger.robot(name).available_at
        return (is_on_shift and _towards_charger(name, report, ledger)) or stand_still
    if replica.current(now).time < _sets_off_at(name, report, ledger):
        return stand_still
    return _towards_next_task(name, report, ledger) or stand_still


def _sets_off_at(name: str, report: Report, ledger: Ledger) -> float:
    """When the robot may begin a drive to its next task that is a goal of its own.

    One that does not drive ahead has such a drive only to a group, and only once that waits for nothing but its robots.
    """
    task, available_at = ledger.task(ledger.upcoming[name]), ledger.robot(name).available_at
    if not (report.drives_ahead or task.together):
        return 0.0
    if report.drives_ahead or _is_bound_for(report, ledger, task.name):
        return available_at
    clear = waiting.clear_at(ledger, task, pickups=False)
    return math.inf if clear is None else max(clear, available_at)


def _may_go_on(name: str, report: Report, ledger: Ledger) -> bool:
    return not ledger.paused and name in ledger.team and not robot_records.trouble_of(ledger, name, report)


def _has_just_finished(name: str, report: Report, ledger: Ledger) -> bool:
    """Driving on starts no task, so the robot need not stand still until the team has recorded its success."""
    record, outcome = ledger.records[ledger.running[name]], report.outcomes.get(ledger.mission_id)
    is_same_try = outcome is not None and (report.executor, outcome.ticket) == (record.executor, record.ticket)
    has_matrix = ledger.robot(name).setup_time is not None  # its way goes on from the last task that is recorded
    return is_same_try and outcome is not None and outcome.succeeded and report.drives_ahead and not has_matrix


def _about_running_task(name: str, report: Report, agreed: Ledger, replica: Replica, now: float) -> Order | None:
    task = agreed.running[name]
    record = agreed.records[task]
    # The record permits one start, by one executor. Any other would be a second.
    if (record.executor, record.ticket) != (report.executor, report.ticket):
        return None
    if report.activity == Activity.WORKING and record.stop == Stop.NONE:
        return _after_running_task(name, report, agreed) if report.drives_ahead else None
    order = _order(name, report, agreed, agreed.task(task))._replace(drive=record.way)
    if record.stop != Stop.NONE:
        return order._replace(stop=True)
    if agreed.paused:
        return order._replace(hold=True)
    # A newer version may have called the task lost, and out of touch this node cannot know that none has.
    if replica.latest is None or replica.latest.records.get(task) != record or not replica.is_in_touch(now):
        return None
    if not record.early:
        return order._replace(start=True)
    if report.activity == Activity.DRIVING:
        return order._replace(start=True, early=True, drive=NO_EFFORT)
    # Should its drive have failed, the rest of the way is left to the task's own goal.
    way = robot_records.way_to(agreed, name, agreed.task(task), report)
    return order._replace(start=True, drive=way if math.isfinite(way.time) else record.way)


def _after_running_task(name: str, report: Report, ledger: Ledger) -> Order:
    """Where to drive once the task is done, so that the executor need not ask first."""
    stand_still = Order(report.executor, report.ticket + 1, early=True)
    if name not in ledger.upcoming or name in ledger.next_stops or not _may_go_on(name, report, ledger):
        return stand_still
    mission, task = ledger.spec.mission, ledger.task(ledger.upcoming[name])
    index = mission._task_index
    way = effort.setup(mission, ledger.robot(name), index[ledger.running[name]], index[task.name])
    if not math.isfinite(way.time):
        return stand_still
    return _order(name, report, ledger, task)._replace(ticket=stand_still.ticket, drive=way, early=True)


def _about_stop(name: str, report: Report, agreed: Ledger, replica: Replica, now: float) -> Order | None:
    """By the same rules as a task."""
    record, charger = agreed.plugged[name], agreed.charger(agreed.plugged[name].charger)
    is_working = report.activity == Activity.WORKING
    if (record.executor, record.ticket) != (report.executor, report.ticket) or (is_working and not record.stop):
        return None
    way = record.way if is_working else energy.way_to_charger(agreed, name, charger, report)
    order = _at_charger(name, report, agreed, charger, record.target)._replace(
        drive=way if math.isfinite(way.time) else record.way, work=effort.Effort(record.finish - record.start, 0.0, 0.0)
    )
    if record.stop != Stop.NONE:
        return order._replace(stop=True)
    if agreed.paused:
        return order._replace(hold=True)
    if replica.latest is None or replica.latest.plugged.get(name) != record or not replica.is_in_touch(now):
        return None
    # The record has the level after the drive, and an executor that knows none takes the drive off again.
    return order._replace(start=True, battery=record.level + record.way.energy * order.drain)


def _towards_charger(name: str, report: Report, ledger: Ledger) -> Order | None:
    charger = ledger.charger(ledger.next_stops[name].charger or "")
    order = _at_charger(name, report, ledger, charger)
    if _is_bound_for(report, ledger, "", charger.name):
        return order._replace(carry_on=True)
    way = energy.way_to_charger(ledger, name, charger, report)
    return order._replace(drive=way) if math.isfinite(way.time) else None


def _at_charger(name: str, report: Report, ledger: Ledger, charger: Charger, target: float = 0.0) -> Order:
    position, charging = ledger.travel(name).goal(charger.position), Charging(charger.name, charger.rate, target)
    return _without_destination(name, report, ledger)._replace(home=position, charging=charging)


def _towards_next_task(name: str, report: Report, ledger: Ledger) -> Order | None:
    task = ledger.task(ledger.upcoming[name])
    if _is_bound_for(report, ledger, task.name):
        return Order(report.executor, report.ticket, ledger.mission_id, task, carry_on=True)
    way = robot_records.way_to(ledger, name, task, report)
    return _order(name, report, ledger, task)._replace(drive=way) if math.isfinite(way.time) else None


def _is_bound_for(report: Report, ledger: Ledger, task: str, charger: str = "") -> bool:
    """Then the way need not be measured again, which on a map takes a search for each new pose."""
    is_going = report.activity in (Activity.DRIVING, Activity.ARRIVED)
    return is_going and (report.mission_id, report.task, report.charger) == (ledger.mission_id, task, charger)


def _order(name: str, report: Report, ledger: Ledger, task: Task) -> Order:
    return _without_destination(name, report, ledger)._replace(
        task=_at_free_spots(name, ledger, loads.as_sent(ledger, task)),
        failures=ledger.failures(task.name),
        work=ledger.travel(name).work(task),
        gather=bool(task.together and task.position and ledger.robot(name).position),
    )


def _without_destination(name: str, report: Report, ledger: Ledger) -> Order:
    robot, battery = ledger.robot(name), robot_records.battery_of(ledger, name, report)
    return Order(
        report.executor,
        report.ticket,
        ledger.mission_id,
        live_state=not ledger.spec.listed,
        origin=robot_records.position_of(ledger, name, report) or robot.position,
        battery=next((level for level in (battery, robot.battery) if level is not None), robot.capacity),
        drain=ledger.drain(name),
    )


def _at_free_spots(name: str, ledger: Ledger, task: Task) -> Task:
    """A position in an obstacle's margin is planned at the nearest free spot, so that is where the robot is sent."""
    goal = ledger.travel(name).goal
    spots = (task.position and goal(task.position), task.end_position and goal(task.end_position))
    if spots == (task.position, task.end_position):
        return task
    return replace(task, position=spots[0], end_position=spots[1])


def _way_home(name: str, report: Report, ledger: Ledger) -> Order | None:
    if (
        name in ledger.upcoming
        or name in ledger.next_stops
        or _has_in_hand(name, ledger)
        or ledger.paused
        or report.fault
    ):
        return None
    home = ledger.robot(name).end_position if name in ledger.spec.mission._robot_index else None
    if home is None or not report.drives_ahead:
        return None
    if _is_bound_for(report, ledger, HOME):
        return Order(report.executor, report.ticket, ledger.mission_id, home=home, carry_on=True)
    order, travel = _without_destination(name, report, ledger), ledger.travel(name)
    way = travel.drive(order.origin, home)
    is_possible = math.isfinite(way.time) and energy.can_drive_home(ledger, name, way, report)
    return order._replace(home=travel.goal(home), drive=way) if is_possible else None
