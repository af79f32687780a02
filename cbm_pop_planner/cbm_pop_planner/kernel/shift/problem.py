# cython: boundscheck=True
"""A mission's chargers, loads and urgency, copied into `Extras`. Every index is checked here."""

from collections.abc import Sequence
from itertools import chain
from statistics import median
from typing import Any

import cython
from cython.cimports.cbm_pop_planner.kernel.layout import NONE, Stop, can_do, end_of, larger, smaller
from cython.cimports.cbm_pop_planner.kernel.problem import within
from cython.cimports.cbm_pop_planner.kernel.shift.layout import (
    BEYOND,
    NEVER,
    ROUNDING,
    Bundle,
    Charger,
    SavedStop,
    Terms,
    Ticket,
    Vehicle,
)
from cython.cimports.cbm_pop_planner.kernel.teamwork.problem import TeamworkProblem
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcpy

from cbm_pop_planner.kernel.arrays import MissionArrays

SPARE_STOPS = 1024  # a solution may have so many, and two for each task


class ShiftProblem(TeamworkProblem):
    extras: Any

    def __cinit__(self, arrays: MissionArrays) -> None:
        p, extras, shift = cython.address(self.data), cython.address(self.extras), arrays.shift
        if shift is None:
            raise ValueError("the mission has no chargers, loads or urgency")
        extras.has_short_cuts = shift.has_short_cuts
        self.fill_chargers(shift.chargers, arrays.locations.points)
        self.fill_vehicles(shift.vehicles)
        self.fill_terms(shift.terms)
        self.fill_options()
        self.fill_bundles(arrays.bundles)
        self.mark_contended()
        extras.most_stops = min(
            (p.tasks + p.robots) * (1 + extras.chargers) * extras.chargers, 2 * p.tasks + SPARE_STOPS
        )
        record = self.rules.task_turns * cython.sizeof(Ticket) + extras.most_stops * cython.sizeof(SavedStop)
        p.turns = 1 + record // cython.sizeof(cython.int)

    def fill_chargers(self, chargers: Any, points: Any) -> Any:
        """Their nodes follow "nowhere", and their slots those of the resources."""
        p, extras, resource_slots = cython.address(self.data), cython.address(self.extras), self.rules.slots
        extras.chargers, extras.slots = len(chargers.pace), resource_slots + len(chargers.free_at)
        extras.charger = cython.cast("Charger*", self.memory.take(extras.chargers, cython.sizeof(Charger)))
        extras.free_at = cython.cast(cython.p_double, self.memory.take(extras.slots, cython.sizeof(cython.double)))
        for slot in range(extras.slots):
            is_resource = slot < resource_slots
            extras.free_at[slot] = self.rules.free_at[slot] if is_resource else chargers.free_at[slot - resource_slots]
        stops = cython.cast("Stop*", self.memory.take(p.nowhere + 1 + extras.chargers, cython.sizeof(Stop)))
        memcpy(stops, p.stop, p.nowhere * cython.sizeof(Stop))
        p.stop = stops
        for c in range(extras.chargers):
            charger, at = extras.charger + c, within(chargers.location[c], 0, p.locations)
            x, y, z = points[at, 0], points[at, 1], points[at, 2]
            stops[p.nowhere + 1 + c] = Stop(x, y, z, x, y, z, 1.0, at, at)
            charger.first_slot = within(chargers.slots[c].start, resource_slots, extras.slots + 1)
            charger.end_slot = within(chargers.slots[c].stop, charger.first_slot + (p.robots > 0), extras.slots + 1)
            charger.pace, charger.opens = chargers.pace[c], NEVER
            if not 0 < charger.pace < NEVER:
                raise ValueError(f"charger {c} has a pace of {charger.pace}")
            for slot in range(charger.first_slot, charger.end_slot):
                charger.opens = smaller(charger.opens, extras.free_at[slot])

    def fill_vehicles(self, vehicles: Any) -> Any:
        """They take over the robots' limits, so that the rest of the kernel sees none."""
        p, extras = cython.address(self.data), cython.address(self.extras)
        extras.vehicle = cython.cast("Vehicle*", self.memory.take(p.robots, cython.sizeof(Vehicle)))
        profiles: dict[Any, int] = {}
        for r in range(p.robots):
            own, robot, usable = extras.vehicle + r, p.robot + r, vehicles.chargers[r]
            own.reserve, own.load = vehicles.reserve[r], vehicles.aboard[r]
            own.energy = smaller(vehicles.battery[r] - own.reserve, BEYOND)
            own.room = smaller(vehicles.capacity[r] - own.reserve, BEYOND)
            own.payload, own.deadline = vehicles.payload[r] + ROUNDING, smaller(robot.deadline, NEVER)
            robot.capacity = robot.deadline = INFINITY
            own.chargers, own.charger = len(usable), self.memory.integers(len(usable))
            for i in range(own.chargers):
                own.charger[i] = within(usable[i], 0, extras.chargers)
            own.profile = profiles.setdefault((cython.cast(cython.size_t, robot.table), tuple(usable)), r)
            own.open_end = end_of(p, r) if own.chargers and p.stop[end_of(p, r)].reach == 0 else NONE

    def mark_contended(self) -> Any:
        p, extras = cython.address(self.data), cython.address(self.extras)
        users = [0] * extras.chargers
        for r in range(p.robots):
            for i in range(extras.vehicle[r].chargers):
                users[extras.vehicle[r].charger[i]] += 1
        extras.is_coupled = extras.has_ties or self.rules.task_turns > 0
        for c in range(extras.chargers):
            charger = extras.charger + c
            charger.is_contended = users[c] > charger.end_slot - charger.first_slot
            for slot in range(charger.first_slot, charger.end_slot):
                charger.is_contended |= extras.free_at[slot] > larger(charger.opens, 0.0)
            extras.is_coupled |= charger.is_contended
            extras.has_choice_of_amounts |= charger.pace != extras.charger.pace
        extras.has_choice_of_amounts |= extras.is_coupled or extras.has_lateness

    def fill_terms(self, terms: Any) -> Any:
        p, extras = cython.address(self.data), cython.address(self.extras)
        if not 0 <= sum(terms.points) < 2**31 - 1 or min(terms.points, default=1) < 1:
            raise ValueError("each task needs some points, and not too many")
        extras.usual_points = median(terms.points or [1])
        extras.terms = cython.cast("Terms*", self.memory.take(p.tasks, cython.sizeof(Terms)))
        for task in range(p.tasks):
            own, ties = extras.terms + task, self.rules.ties + task
            own.change, own.due, own.points = terms.change[task], terms.due[task], terms.points[task]
            own.late_rate, own.wait_rate = terms.late_rate[task], terms.wait_rate[task]
            own.pickup, own.delivery = within(terms.pickup[task], NONE, p.tasks), NONE
            own.is_tied = ties.members > 1 or ties.end_successor > ties.first_predecessor
            for robot in range(p.robots):
                own.able += can_do(p, task, robot)
            extras.has_ties |= own.is_tied
            extras.has_lateness |= own.late_rate > 0 or own.wait_rate > 0
            extras.has_priorities |= own.points != extras.terms.points
        for task in range(p.tasks):
            pickup = extras.terms[task].pickup
            if pickup != NONE:
                if pickup == task or self.rules.ties[pickup].next_option != pickup:
                    raise ValueError(f"task {task} delivers itself, or an option")
                extras.terms[pickup].delivery, extras.terms[pickup].is_paired = task, self.rules.ties[task].members == 1

    def fill_options(self) -> Any:
        """Only the first possible option keeps its points, and a pickup is paired only if all deliver it."""
        p, extras = cython.address(self.data), cython.address(self.extras)
        for task in range(p.tasks):
            own, option = extras.terms + task, self.rules.ties[task].next_option
            own.points *= p.task[task].possible
            while option != task:
                if option < task and p.task[option].possible:
                    own.points = 0
                if own.pickup != NONE and extras.terms[option].pickup != own.pickup:
                    extras.terms[own.pickup].is_paired = False
                option = self.rules.ties[option].next_option

    def fill_bundles(self, bundles: Sequence[Sequence[int]]) -> Any:
        p, extras = cython.address(self.data), cython.address(self.extras)
        possible = [index for index in range(p.tasks) if p.task[index].possible]
        if not all(bundles) or sorted(chain(*bundles)) != possible:
            raise ValueError("every possible task must be in one bundle")
        extras.bundles, extras.member, count = len(bundles), self.memory.integers(p.tasks), 0
        extras.bundle = cython.cast("Bundle*", self.memory.take(extras.bundles, cython.sizeof(Bundle)))
        for index in range(extras.bundles):
            bundle = extras.bundle + index
            bundle.first = count
            for task in bundles[index]:
                extras.member[count], extras.terms[task].bundle = task, index
                bundle.worth += extras.terms[task].points
                count += 1
            bundle.end = count
            bundle.worth /= extras.usual_points
