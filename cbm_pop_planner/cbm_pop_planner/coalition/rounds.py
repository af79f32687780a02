"""What a round begins from, and the problem that it has to solve.

Robots go on working while the team plans. So a round fixes the tasks that they will begin before it ends, and plans
what comes after those.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from cbm_pop_planner.coalition import (
    chargers,
    groups,
    loads,
    overtaking,
    robot_records,
    round_charging,
    slots,
    tracking,
)
from cbm_pop_planner.coalition.commitments import with_commitments
from cbm_pop_planner.coalition.ledger import Ledger, Round
from cbm_pop_planner.coalition.messages import Activity, Report
from cbm_pop_planner.coalition.records import RecordState
from cbm_pop_planner.coalition.robot_records import Reports
from cbm_pop_planner.model.limits import MAX_NUMBER
from cbm_pop_planner.model.plan import Plan, Step
from cbm_pop_planner.replanning.pace import AS_STATED
from cbm_pop_planner.replanning.remainder import Remainder
from cbm_pop_planner.replanning.situation import HOME, Heading, RobotState, Situation


def with_live_states(ledger: Ledger, reports: Reports, earlier: Sequence[Ledger]) -> Ledger:
    """A mission's first ledger, with its robots where they are now and as earlier missions have left them."""
    round_ = ledger.round
    assert round_ is not None
    ledger = chargers.inherit(robot_records.inherit(ledger, robot_records.newest(earlier)), chargers.newest(earlier))
    ledger = at_live_positions(ledger, reports, ledger.spec.id)
    ledger = replace(ledger, team=tuple(name for name in ledger.team if name not in ledger.out))
    return replace(ledger, round=snapshot(ledger, reports, round_))


def at_live_positions(ledger: Ledger, reports: Reports, spec_id: int) -> Ledger:
    """Before a mission starts, its robots' positions are simply where they are. Its plans then agree with it."""
    spec = ledger.spec
    moved = {}
    for robot in () if spec.listed else spec.mission.robots:
        position = robot_records.position_of(ledger, robot.name, reports.get(robot.name))
        if robot.position is not None and position not in (None, robot.position):
            moved[robot.name] = replace(robot, position=position)
    if not moved:
        return ledger
    robots = tuple(moved.get(robot.name, robot) for robot in spec.robots)
    return replace(ledger, spec=replace(spec, id=spec_id, robots=robots))


def begin(ledger: Ledger, reports: Reports, round_: Round, margin: float) -> Round:
    """The round with the robots as they are, and with what they will begin until `margin` real seconds after it."""
    round_ = snapshot(ledger, reports, round_)
    if not ledger.started or ledger.paused:
        return round_
    end = min(ledger.time + round_.time_left * ledger.speedup, MAX_NUMBER)
    return with_commitments(ledger, reports, round_, end, end + margin * ledger.speedup)


def snapshot(ledger: Ledger, reports: Reports, round_: Round) -> Round:
    """The round with the robots as they report themselves."""
    states, headings, fixed = {}, {}, {}
    for robot in ledger.spec.robots:
        name, report = robot.name, reports.get(robot.name)
        heading = report and _heading(ledger, name, report)
        state = _state(ledger, name, report)
        if heading:
            headings[name] = heading
        if state != RobotState():
            states[name] = state
        # What still runs of a broken group is being stopped, and is planned again with the rest of that group.
        if name in ledger.running and not groups.is_broken(ledger, ledger.task(ledger.running[name])):
            record = ledger.records[ledger.running[name]]
            finish = state.free_at or 0.0
            fixed[name] = (Step(ledger.running[name], min(record.start, finish), finish),)
    one_goal = (name for name, report in reports.items() if ledger.options.execute and not report.drives_ahead)
    round_ = replace(
        round_,
        opened=ledger.time,
        boosts=overtaking.boosts(ledger),
        states=states,
        headings=headings,
        fixed=fixed,
        paces={name: ledger.pace(name) for name in ledger.team if ledger.pace(name) != AS_STATED},
        no_drive_ahead=tuple(sorted(one_goal)),
        overdue=tuple(name for name, task in ledger.running.items() if ledger.records[task].overdue),
    )
    return round_charging.with_charging(ledger, reports, round_)


def _heading(ledger: Ledger, name: str, report: Report) -> Heading | None:
    if not report.drives_first or report.mission_id != ledger.mission_id or name in ledger.running:
        return None
    if report.charger or (report.task != HOME and report.task not in ledger.spec.source._task_index):
        return None
    if robot_records.has_arrived(ledger, report, report.task):
        return Heading(report.task, MAX_NUMBER)
    return Heading(report.task, report.elapsed) if report.activity == Activity.DRIVING else None


def _state(ledger: Ledger, name: str, report: Report | None) -> RobotState:
    battery, free_at = robot_records.battery_of(ledger, name, report), None
    if report and (report.mission_id, report.activity) == (ledger.mission_id, Activity.WORKING):
        free_at = None if report.time_left is None else min(ledger.time + report.time_left, MAX_NUMBER)
    if name in ledger.running:
        record = ledger.records[ledger.running[name]]
        # Nothing says when a task that hangs will end. The longer it has hung, the longer it is likely to go on.
        expected = max(record.finish, 2 * ledger.time - record.finish if record.overdue else ledger.time)
        return RobotState(battery=battery, free_at=min(expected, MAX_NUMBER) if free_at is None else free_at)
    position = robot_records.position_of(ledger, name, report)
    if (
        report
        and report.task in ledger.spec.source._task_index
        and robot_records.has_arrived(ledger, report, report.task)
    ):
        position = ledger.task(
            report.task
        ).position  # a real robot stops a little off its goal, and need not drive again
    return RobotState(position=position, battery=battery, free_at=free_at)


def remainder_of(ledger: Ledger, round_: Round) -> Remainder:
    """What a round has to plan. Every node derives the same from every version that has this round.

    Within a round a task can only start or be done, and only one that the round has fixed. All else begins a new round.
    """
    ahead = {step.task for steps in round_.fixed.values() for step in steps}
    fixed: dict[str, list[Step]] = {}
    for task, record in sorted(ledger.records.items(), key=lambda item: item[1].sent):
        if record.state == RecordState.DONE and task not in ahead:
            fixed.setdefault(record.robot, []).append(Step(task, record.start, record.finish))
    for robot, steps in round_.fixed.items():
        fixed.setdefault(robot, []).extend(steps)
    aboard, carried = loads.after_fixed(ledger, round_.fixed)
    situation = Situation(
        now=round_.opened,
        team=ledger.team,
        fixed=fixed,
        given_up=[*tracking.given_up(ledger), *groups.barred_options(ledger)],
        states=round_.states,
        headings=round_.headings,
        paces=round_.paces,
        no_drive_ahead=round_.no_drive_ahead,
        avoid=_avoided(ledger, round_),
        grace=round_.grace,
        aboard=aboard,
        carried=carried,
        weighs_waiting=ledger.options.open,
        boosts=round_.boosts,
        released=ledger.released,
        blocked=slots.blocked(ledger),
        slots=(ledger.decision and ledger.decision.slots) or None,
        stops=round_.stops,
        chargers=round_.chargers,
        drains=round_.drains,
        standing=ledger.standing,
        is_only_planned=not ledger.options.execute,
    )
    return Remainder(ledger.spec.mission, round_charging.plan_to_come(ledger), situation)


def left_out_by_avoiding(ledger: Ledger, round_: Round, plan: Plan) -> frozenset[str]:
    """The tasks that are not in the plan, and that a robot or a charger which the round avoided might have let in."""
    avoided = _avoided(ledger, round_) if plan.unassigned else {}
    tasks = (entry.task for entry in plan.unassigned if entry.task in avoided and ledger.is_open(entry.task))
    return round_charging.left_out_by_avoiding(ledger, plan).union(tasks)


def _avoided(ledger: Ledger, round_: Round) -> dict[str, Collection[str]]:
    """A retry goes to a robot that has not failed it, and no work waits behind a task that hangs."""
    avoided: dict[str, Collection[str]] = {}
    if round_.overdue:
        avoided = dict.fromkeys(ledger.spec.source._task_index, round_.overdue)
    avoided.update({task: (*r.failed_on, *round_.overdue) for task, r in ledger.records.items() if r.failed_on})
    return {task: robots for task, robots in avoided.items() if task not in round_.any_robot}
