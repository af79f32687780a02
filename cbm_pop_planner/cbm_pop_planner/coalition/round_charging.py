"""What a round must know of batteries and chargers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from cbm_pop_planner.coalition import chargers, energy
from cbm_pop_planner.coalition.ledger import Ledger, Round
from cbm_pop_planner.coalition.messages import Activity, Report
from cbm_pop_planner.coalition.records import Stop
from cbm_pop_planner.coalition.robot_records import Reports
from cbm_pop_planner.model.limits import MAX_NUMBER
from cbm_pop_planner.model.mission import Charger
from cbm_pop_planner.model.plan import Plan, Step
from cbm_pop_planner.replanning.drain import with_margin
from cbm_pop_planner.replanning.situation import ChargerState, RobotState

_FOR_WANT_OF_ENERGY = ("out_of_range", "over_capacity", "no_room", "lower_priority")


def with_charging(ledger: Ledger, reports: Reports, round_: Round) -> Round:
    """The round with each robot's drain, the stops that have begun, and what is left of the chargers."""
    drains = {name: drain for name in ledger.team if (drain := ledger.drain(name)) != 1}
    if not ledger.spec.mission.chargers:
        return replace(round_, drains=drains)
    states, stops, held = dict(round_.states), dict(ledger.stops), dict[str, list[float]]()
    for name in ledger.team:
        report = reports.get(name)
        if name in ledger.plugged:
            record, states[name] = ledger.plugged[name], _on_leaving(ledger, name, report)
            gained, free_at = (states[name].battery or 0.0) - record.level, states[name].free_at or 0.0
            if gained > 0:
                stops[name] = (
                    *stops.get(name, ()),
                    Step("", min(record.start, free_at), free_at, record.charger, gained),
                )
        elif report is not None and (state := _on_arriving(ledger, name, report)):
            states[name] = state
    for name, record in ledger.plugged.items():
        if not record.lost and (free_at := _on_leaving(ledger, name, reports.get(name)).free_at or 0.0) > ledger.time:
            held.setdefault(record.charger, []).extend([free_at] * bool(record.needed))
    drains = {name: with_margin(drain) for name, drain in drains.items()}
    return replace(
        round_, states=states, stops=stops, drains=drains, chargers=_charger_states(ledger, reports, round_, held)
    )


def plan_to_come(ledger: Ledger) -> Plan | None:
    """The plan in force without the stops that have begun."""
    if ledger.decision is None:
        return None
    plan, schedules = ledger.decision.plan, dict(ledger.decision.plan.schedules)
    for name, passed in ledger.stops_passed.items():
        behind = [place for place, step in enumerate(schedules[name]) if step.charger is not None][:passed]
        schedules[name] = tuple(step for place, step in enumerate(schedules[name]) if place not in behind)
    return replace(plan, schedules=schedules) if ledger.stops_passed else plan


def left_out_by_avoiding(ledger: Ledger, plan: Plan) -> frozenset[str]:
    """The tasks that a charger which has failed once might still bring within reach."""
    if not any(chargers.is_avoided(ledger, name) and not record.out for name, record in ledger.chargers.items()):
        return frozenset()
    return frozenset(entry.task for entry in plan.unassigned if entry.reason in _FOR_WANT_OF_ENERGY)


def _on_leaving(ledger: Ledger, name: str, report: Report | None) -> RobotState:
    """A robot is free as soon as it has what its plan needs."""
    record, level = ledger.plugged[name], energy.level_on_plug(ledger, name, report)
    charger = ledger.charger(record.charger)
    if record.stop != Stop.NONE or level >= record.needed:
        free_at = record.start if record.stop == Stop.NONE else ledger.time
    elif report is not None and energy.is_rising(ledger, name, report):
        level, free_at = record.needed, ledger.time + (record.needed - level) / charger.rate
    else:
        level, free_at = record.needed, record.start + (record.needed - level) / charger.rate
    return RobotState(position=charger.position, battery=level, free_at=min(max(free_at, ledger.time), MAX_NUMBER))


def _on_arriving(ledger: Ledger, name: str, report: Report) -> RobotState | None:
    """Of a robot that drives to its plan's next stop or waits there. Turning it round would seldom pay."""
    step = ledger.next_stops.get(name)
    if (
        step is None
        or name in ledger.running
        or (report.mission_id, report.charger) != (ledger.mission_id, step.charger)
    ):
        return None
    charger = ledger.charger(report.charger)
    if not report.drives_ahead or report.activity not in (Activity.DRIVING, Activity.ARRIVED):
        return None
    way = energy.way_to_charger(ledger, name, charger, report)
    left = energy.level(ledger, name, report) - way.energy * ledger.drain(name)
    if left < 0 or (
        way.time and (charger not in chargers.usable(ledger, name) or chargers.is_avoided(ledger, charger.name))
    ):
        return None
    free_at = min(ledger.time + ledger.pace(name).leg_time(way.time), MAX_NUMBER)
    return RobotState(position=charger.position, battery=left, free_at=free_at)


def _charger_states(
    ledger: Ledger, reports: Reports, round_: Round, held: Mapping[str, list[float]]
) -> dict[str, ChargerState]:
    states = {}
    for charger in ledger.spec.mission.chargers:
        is_avoided = chargers.is_avoided(ledger, charger.name) and not round_.any_robot
        barred = tuple(
            name
            for name in ledger.team
            if chargers.is_barred(ledger, charger.name, name)
            or (is_avoided and _has_another(ledger, name, reports.get(name)))
        )
        state = ChargerState(chargers.working_plugs(ledger, charger), tuple(held.get(charger.name, ())), barred)
        if state != ChargerState(charger.slots):
            states[charger.name] = state
    return states


def _has_another(ledger: Ledger, name: str, report: Report | None) -> bool:
    """Whether the robot can still reach a charger that has not just failed."""

    def is_in_reach(charger: Charger) -> bool:
        if report is None or name in ledger.plugged:
            return True
        way = energy.way_to_charger(ledger, name, charger, report)
        return way.energy * with_margin(ledger.drain(name)) <= energy.level(ledger, name, report)

    return any(not chargers.is_avoided(ledger, c.name) and is_in_reach(c) for c in chargers.usable(ledger, name))
