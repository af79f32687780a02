"""What each of a day's tasks means on the floor: which plant goes where, or what the arm does."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

from scipy.optimize import linear_sum_assignment

from cbm_pop_planner import GraphMap
from greenhouse_sim import limits
from greenhouse_sim.aisles import Array
from greenhouse_sim.batches import Batch, batches_in_order
from greenhouse_sim.gates import Gates
from greenhouse_sim.greenhouse import Greenhouse, start_of
from greenhouse_sim.layout import Address, Holder, spelled
from greenhouse_sim.trips import Trip

_READY_SECONDS = 2.0  # the arm checks that the workspace is empty


@dataclass(frozen=True)
class Move:
    """A UGV's task. `batch` is set when the plant goes to the workspace."""

    name: str
    after: tuple[str, ...]
    plant: Address
    source: Holder
    target: Holder
    batch: Batch | None
    trip: Trip


@dataclass(frozen=True)
class DriveOut:
    """The first task of a UGV that does not begin the day on the open floor."""

    name: str
    ugv: str
    trip: Trip
    after: tuple[str, ...] = ()


@dataclass(frozen=True)
class ArmJob:
    name: str
    after: tuple[str, ...]
    stage: Literal["ready", "perform", "setup"]
    batch: Batch
    duration: float


Job = Move | DriveOut | ArmJob


class Day(NamedTuple):
    jobs: Mapping[str, Job]
    """By task name, each after those that it waits for."""
    open_floor: GraphMap
    """The ways between the UGVs' tasks."""


@lru_cache(maxsize=2)  # the mission, the replay and the pictures each ask for the same day
def day_of(greenhouse: Greenhouse) -> Day:
    day = _DayWriter(greenhouse)
    batches = batches_in_order(greenhouse)
    previous: list[str] = []
    for batch, following in zip(batches, [*batches[1:], None]):
        previous = [day.add_batch(batch, previous, changes_tool=following is None or following.part == 1)]
    return Day(day.jobs, day.gates.open_floor)


class _DayWriter:
    """Follows the plants through the day while its jobs are written down."""

    def __init__(self, greenhouse: Greenhouse) -> None:
        self.jobs: dict[str, Job] = {}
        self._greenhouse = greenhouse
        self._buffer_places = _assign_buffer_places(greenhouse)
        self._moves: dict[Address, list[Move]] = {}
        self._uses: Counter[str] = Counter()
        self.gates = Gates(greenhouse)
        for ugv in greenhouse._ugvs if greenhouse.groups else ():
            if trip := self.gates.ways_out.get(start_of(ugv)):
                name = self._numbered(f"drive_out({ugv.name[: limits.MAX_NAME_LENGTH]})")
                self.jobs[name] = DriveOut(name, ugv.name, trip)
        self._drives_out = list(self.jobs)

    def add_batch(self, batch: Batch, previous: Sequence[str], *, changes_tool: bool) -> str:
        """Add the jobs that take a batch through the workspace, and return the last one's name."""
        ready = self._add_arm_job("ready", batch, _READY_SECONDS, previous or self._drives_out)
        deliveries = []
        for plant, slot in zip(batch.plants, self._assign_slots(batch)):
            for blocker in self._greenhouse._blockers(plant):
                if blocker not in self._moves:
                    self._add_move(blocker, self._buffer_places[blocker])
            deliveries.append(self._add_move(plant, slot, [ready], batch))
        perform = self._add_arm_job("perform", batch, batch.group.duration * len(batch.plants), deliveries)
        removals = [self._add_move(plant, self._buffer_places[plant], [perform]) for plant in batch.plants]
        return self._add_arm_job("setup", batch, self._greenhouse.tool_change if changes_tool else 0.0, removals)

    def _add_arm_job(
        self, stage: Literal["ready", "perform", "setup"], batch: Batch, duration: float, after: Sequence[str]
    ) -> str:
        name = self._numbered(f"{batch.group.name}_{stage}")
        self.jobs[name] = ArmJob(name, tuple(after), stage, batch, duration)
        return name

    def _add_move(self, plant: Address, target: Holder, after: Sequence[str] = (), batch: Batch | None = None) -> str:
        if plant in self._moves:
            earlier = [self._moves[plant][-1].name]
        else:
            earlier = [self._moves[blocker][0].name for blocker in self._greenhouse._blockers(plant)[-1:]]
        name = self._numbered(f"to_{'workspace' if batch else 'buffer'}{spelled(plant)}")
        # Leaving the workspace waits for the procedure, which already waits for the delivery.
        waits_for = tuple(after) if after and not batch else (*after, *earlier)
        source = self._holder_of(plant)
        trip = self.gates.trip(source.dock, target.dock)
        self.jobs[name] = move = Move(name, waits_for or tuple(self._drives_out), plant, source, target, batch, trip)
        self._moves.setdefault(plant, []).append(move)
        return name

    def _numbered(self, name: str) -> str:
        self._uses[name] += 1
        return name if self._uses[name] == 1 else f"{name}#{self._uses[name]}"

    def _holder_of(self, plant: Address) -> Holder:
        return self._moves[plant][-1].target if plant in self._moves else self._greenhouse._homes[plant]

    def _assign_slots(self, batch: Batch) -> list[Holder]:
        slots = self._greenhouse.workspace._holders
        sources = [self._holder_of(plant) for plant in batch.plants]
        places = [self._buffer_places[plant] for plant in batch.plants]
        return _nearest(slots, _meters(self._greenhouse, sources, slots) + _meters(self._greenhouse, places, slots))


def _assign_buffer_places(greenhouse: Greenhouse) -> dict[Address, Holder]:
    """A place of its own for each plant that moves, near where it will come from."""
    tended = {plant for group in greenhouse.groups for plant in group.plants}
    plants = sorted(greenhouse._disturbed(tended))
    slots, places = greenhouse.workspace._holders, greenhouse.buffer._holders
    meters = _meters(greenhouse, [greenhouse._homes[plant] for plant in plants], places)
    meters[[plant in tended for plant in plants]] = _meters(greenhouse, slots, places).mean(axis=0)
    return dict(zip(plants, _nearest(places, meters)))


def _meters(greenhouse: Greenhouse, origins: Sequence[Holder], targets: Sequence[Holder]) -> Array:
    return greenhouse._aisles.distances([origin.dock for origin in origins], [target.dock for target in targets])


def _nearest(holders: Sequence[Holder], meters: Array) -> list[Holder]:
    """A different holder for each row of `meters`, with the least driving in all."""
    # Whole millimetres, so that every machine breaks ties the same way.
    return [holders[index] for index in linear_sum_assignment((meters * 1000).round())[1]]
