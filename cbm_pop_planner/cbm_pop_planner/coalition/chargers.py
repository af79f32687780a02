"""Which chargers a robot may use: not one that is out, that has just failed, or whose plugs lost robots hold."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from cbm_pop_planner.coalition.ledger import Ledger
from cbm_pop_planner.coalition.records import ChargerRecord, Stop
from cbm_pop_planner.model.errors import listed
from cbm_pop_planner.model.mission import Charger

AVOIDED_FOR = 600.0  # s of mission time after a failure, for which robots that have another charger use that
_TRIES = 3  # of one robot at one charger
_ROBOTS_IN_A_ROW = 2  # that fail at a charger before it is taken out; one alone may itself be at fault

ChargerRecords = Mapping[str, ChargerRecord]


def record_of(ledger: Ledger, name: str) -> ChargerRecord:
    return ledger.chargers.get(name, ChargerRecord())


def holders(ledger: Ledger, name: str) -> list[str]:
    return [robot for robot, record in ledger.plugged.items() if record.charger == name]


def free_plugs(ledger: Ledger, charger: Charger) -> int:
    return charger.slots - len(holders(ledger, charger.name))


def waiting(ledger: Ledger, name: str) -> list[str]:
    """The robots whose next step is a stop there, in the plan's order."""
    stops = ledger.next_stops
    return sorted((robot for robot in stops if stops[robot].charger == name), key=lambda robot: stops[robot].start)


def working_plugs(ledger: Ledger, charger: Charger) -> int:
    """Those that a plan can count on. Nobody knows when a lost robot will leave its plug."""
    if record_of(ledger, charger.name).out:
        return 0
    return charger.slots - sum(ledger.plugged[robot].lost for robot in holders(ledger, charger.name))


def is_barred(ledger: Ledger, charger: str, robot: str) -> bool:
    return record_of(ledger, charger).failures.count(robot) >= _TRIES


def is_avoided(ledger: Ledger, charger: str) -> bool:
    record = record_of(ledger, charger)
    return bool(record.in_a_row) and ledger.time - record.failed_at < AVOIDED_FOR


def usable(ledger: Ledger, robot: str) -> list[Charger]:
    able = filter(ledger.robot(robot).can_use, ledger.spec.mission.chargers)
    return [c for c in able if working_plugs(ledger, c) > 0 and not is_barred(ledger, c.name, robot)]


def trouble_of(ledger: Ledger, name: str) -> str:
    """What an operator should know of the charger, or nothing."""
    record = record_of(ledger, name)
    lost = [robot for robot in holders(ledger, name) if ledger.plugged[robot].lost]
    barred = [robot for robot in dict.fromkeys(record.failures) if is_barred(ledger, name, robot)]
    notes = [
        f"it is avoided, as {record.detail}" if is_avoided(ledger, name) else "",
        f"{listed(barred)} failed there {_TRIES} times, and will not try again" if barred else "",
        f"{listed(lost)} was lost there, and may still hold a plug" if lost else "",
    ]
    return record.out or "; ".join(filter(None, notes))


def after_failure(ledger: Ledger, name: str, robot: str, why: str) -> Ledger:
    before = record_of(ledger, name)
    in_a_row = tuple(dict.fromkeys((*before.in_a_row, robot)))
    detail = f"{listed(in_a_row)} could not charge there" + (f": {why}" if why else "")
    record = before._replace(failures=(*before.failures, robot), in_a_row=in_a_row, failed_at=ledger.time)
    ledger = _with_record(ledger, name, record._replace(detail=detail))
    return taken_out(ledger, name, detail) if len(in_a_row) >= _ROBOTS_IN_A_ROW and not before.out else ledger


def after_success(ledger: Ledger, name: str, robot: str) -> Ledger:
    before = record_of(ledger, name)
    record = before._replace(failures=tuple(other for other in before.failures if other != robot), in_a_row=())
    return ledger if record == before else _with_record(ledger, name, record)


def taken_out(ledger: Ledger, name: str, why: str) -> Ledger:
    return told_to_leave(_with_record(ledger, name, record_of(ledger, name)._replace(out=why)), holders(ledger, name))


def put_back(ledger: Ledger, name: str) -> Ledger:
    """On an operator's word that it works, and that no lost robot stands in it."""
    plugged = {robot: stop for robot, stop in ledger.plugged.items() if not (stop.lost and stop.charger == name)}
    return _with_record(replace(ledger, plugged=plugged), name, ChargerRecord())


def after_removal(ledger: Ledger, gone: Collection[str]) -> Ledger:
    """On an operator's word that these robots are off and out of the way."""
    plugged = {robot: stop for robot, stop in ledger.plugged.items() if not (stop.lost and robot in gone)}
    return ledger if plugged == ledger.plugged else replace(ledger, plugged=plugged)


def told_to_leave(ledger: Ledger, robots: Iterable[str]) -> Ledger:
    """Each holds its plug until it reports that it has left."""
    stops = ((robot, ledger.plugged[robot]) for robot in robots)
    news = {robot: record._replace(stop=Stop.CANCELLED) for robot, record in stops if record.stop == Stop.NONE}
    return replace(ledger, plugged={**ledger.plugged, **news}) if news else ledger


def newest(ledgers: Iterable[Ledger]) -> dict[str, ChargerRecord]:
    """Each charger's record from the last executed mission that has one."""
    records = (entry for ledger in ledgers if ledger.options.execute for entry in ledger.chargers.items())
    return dict(sorted(records, key=lambda entry: entry[1].founded))


def inherit(ledger: Ledger, records: ChargerRecords) -> Ledger:
    """A charger stays out from one mission to the next, unless that lists its robots and so takes all as written."""
    news = {
        name: ChargerRecord(record.founded, record.out)
        for name, record in records.items()
        if name in ledger.spec.mission._charger_index
        and record_of(ledger, name).founded <= record.founded < ledger.founded
        and record.out != record_of(ledger, name).out
    }
    return replace(ledger, chargers={**ledger.chargers, **news}) if news and not ledger.spec.listed else ledger


def _with_record(ledger: Ledger, name: str, record: ChargerRecord) -> Ledger:
    return replace(ledger, chargers={**ledger.chargers, name: record._replace(founded=ledger.founded)})
