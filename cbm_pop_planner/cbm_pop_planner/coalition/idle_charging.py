"""Charging that no plan asks for. In a standing mission idle robots fill up, and leave when there is better to do."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from cbm_pop_planner.coalition import chargers, charging, energy
from cbm_pop_planner.coalition.ledger import Ledger
from cbm_pop_planner.coalition.messages import Report
from cbm_pop_planner.coalition.records import Stop
from cbm_pop_planner.coalition.robot_records import Reports
from cbm_pop_planner.model.effort import Effort
from cbm_pop_planner.model.mission import Charger

# Shares of a battery:
_LEAST_GAIN = 0.1  # for which a trip to a charger is made
_GIVE_WAY = 0.25  # by which an idle robot must be emptier than one on a plug to get that, or they would swap for ever


class _Trip(NamedTuple):
    seconds: float
    """Until the battery is full."""
    charger: Charger
    way: Effort


def follow(ledger: Ledger, reports: Reports, slack: float) -> Ledger:
    """`slack` is the mission time that it takes to get a robot off its plug."""
    if ledger.round is not None or not ledger.spec.mission.chargers:
        return ledger
    ledger = chargers.told_to_leave(
        ledger, [name for name in ledger.plugged if _is_wanted(ledger, name, reports, slack)]
    )
    for charger in ledger.spec.mission.chargers if ledger.next_stops else ():
        ledger = _make_room(ledger, charger, reports)
    idle = [name for name in ledger.team if ledger.standing and _is_idle(ledger, name, reports.get(name))]
    leaving = sum(record.stop != Stop.NONE and not record.lost for record in ledger.plugged.values())
    for turn, name in enumerate(sorted(idle, key=lambda name: _share(ledger, name, reports))):
        ledger = _top_up(ledger, name, reports, slack)
        if name not in ledger.plugged and turn >= leaving:
            ledger = _claim_plug(ledger, name, reports, slack)
    return ledger


def _is_spare(ledger: Ledger, name: str, reports: Reports) -> bool:
    """Whether the robot charges on, although it has all that its plan needs."""
    record = ledger.plugged[name]
    is_open_ended = record.needed < record.target and record.stop == Stop.NONE and not record.lost
    return is_open_ended and energy.level_on_plug(ledger, name, reports.get(name)) >= record.needed


def _is_wanted(ledger: Ledger, name: str, reports: Reports, slack: float) -> bool:
    """Whether the robot should leave its plug for its own work, or so that the mission can end."""
    if not (ledger.standing or name in ledger.upcoming or name in ledger.next_stops):
        return ledger.robot(name).end_position is None or _is_spare(ledger, name, reports)
    charger = ledger.charger(ledger.plugged[name].charger)
    is_due = name in ledger.next_stops or ledger.time + slack >= _sets_off(ledger, name, charger)
    return is_due and _is_spare(ledger, name, reports)


def _sets_off(ledger: Ledger, name: str, charger: Charger) -> float:
    """When the robot must leave that charger for its next task."""
    if name not in ledger.upcoming:
        return math.inf
    task = ledger.task(ledger.upcoming[name])
    way = ledger.travel(name).drive(charger.position, task.position)
    return (task.earliest_start or 0.0) - ledger.pace(name).leg_time(way.time)


def _make_room(ledger: Ledger, charger: Charger, reports: Reports) -> Ledger:
    """The plan's stops come first. The fullest robots give way to them."""
    waiting = (name for name in chargers.waiting(ledger, charger.name) if name in reports)
    holders = chargers.holders(ledger, charger.name)
    leaving = sum(ledger.plugged[name].stop != Stop.NONE and not ledger.plugged[name].lost for name in holders)
    at_hand = sum(charging.is_at_hand(ledger, name, reports[name]) for name in waiting)
    lacking = at_hand - chargers.free_plugs(ledger, charger) - leaving
    return chargers.told_to_leave(ledger, _fullest_first(ledger, charger, reports)[: max(lacking, 0)])


def _fullest_first(ledger: Ledger, charger: Charger, reports: Reports) -> list[str]:
    spare = (name for name in chargers.holders(ledger, charger.name) if _is_spare(ledger, name, reports))
    return sorted(spare, key=lambda name: -_share(ledger, name, reports))


def _is_idle(ledger: Ledger, name: str, report: Report | None) -> bool:
    """Whether it has room in its battery, and nothing to do for now."""
    capacity = ledger.robot(name).capacity
    if report is None or not capacity or name in ledger.next_stops or not charging.is_free(ledger, name, report):
        return False
    if name in ledger.upcoming and (ledger.task(ledger.upcoming[name]).earliest_start or 0.0) <= ledger.time:
        return False
    return energy.level(ledger, name, report) <= (1 - _LEAST_GAIN) * capacity


def _share(ledger: Ledger, name: str, reports: Reports) -> float:
    """How full it is, from 0 at its reserve to 1."""
    robot, level_of = ledger.robot(name), energy.level_on_plug if name in ledger.plugged else energy.level
    usable = robot._full_energy - robot.reserve
    return (level_of(ledger, name, reports.get(name)) - robot.reserve) / usable if usable else 1.0


def _top_up(ledger: Ledger, name: str, reports: Reports, slack: float) -> Ledger:
    free = [c for c in _choice(ledger, name) if chargers.free_plugs(ledger, c) > len(chargers.waiting(ledger, c.name))]
    trip = min(_trips(ledger, name, reports[name], free, slack), key=lambda trip: trip.seconds, default=None)
    if trip is None:
        return ledger
    return charging.plug_in(ledger, name, trip.charger, reports[name], trip.way, ledger.robot(name)._full_energy)


def _claim_plug(ledger: Ledger, name: str, reports: Reports, slack: float) -> Ledger:
    """A much fuller robot is told to leave. Once it has, the emptiest gets its plug."""
    needy = _share(ledger, name, reports) + _GIVE_WAY
    for charger in _choice(ledger, name):
        fuller = [
            other for other in _fullest_first(ledger, charger, reports) if _share(ledger, other, reports) >= needy
        ]
        is_promised = bool(chargers.waiting(ledger, charger.name))
        if fuller and not is_promised and any(_trips(ledger, name, reports[name], [charger], slack)):
            return chargers.told_to_leave(ledger, fuller[:1])
    return ledger


def _choice(ledger: Ledger, name: str) -> list[Charger]:
    """An idle robot is in no hurry, so it tries no charger that has just failed."""
    return [charger for charger in chargers.usable(ledger, name) if not chargers.is_avoided(ledger, charger.name)]


def _trips(ledger: Ledger, name: str, report: Report, among: list[Charger], slack: float) -> Iterator[_Trip]:
    """Those that are worth it. A robot goes below its reserve only if it must, and then only for the nearest."""
    robot, drain, level = ledger.robot(name), ledger.drain(name), energy.level(ledger, name, report)
    ways = {c.name: energy.way_to_charger(ledger, name, c, report) for c in chargers.usable(ledger, name) if among}
    for charger in among:
        way, nearest = ways[charger.name], min(way.energy for way in ways.values())
        if way.energy * drain > min(max(level - robot.reserve, nearest * drain), level):
            continue
        arrival = ledger.time + ledger.pace(name).leg_time(way.time)
        room = robot._full_energy - level + way.energy * drain
        gain = min(room, (_sets_off(ledger, name, charger) - slack - arrival) * charger.rate)
        onward = ledger.task(ledger.upcoming[name]).position if name in ledger.upcoming else robot.end_position
        back = ledger.travel(name).drive(charger.position, onward)
        if gain - (way.energy + back.energy) * drain >= _LEAST_GAIN * robot._full_energy:
            yield _Trip(way.time + room / charger.rate, charger, way)
