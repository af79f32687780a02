# cython: boundscheck=True
"""A mission's teamwork, copied into `Rules`. Every index is checked here."""

from collections.abc import Sequence
from graphlib import TopologicalSorter
from itertools import chain, pairwise
from typing import Any

import cython
from cython.cimports.cbm_pop_planner.kernel.layout import NONE
from cython.cimports.cbm_pop_planner.kernel.problem import CompiledProblem, within
from cython.cimports.cbm_pop_planner.kernel.teamwork.layout import Link, Ties, Turn
from cython.cimports.libc.math import INFINITY

from cbm_pop_planner.kernel.arrays import MissionArrays


class TeamworkProblem(CompiledProblem):
    rules: Any

    def __cinit__(self, arrays: MissionArrays) -> None:
        teamwork = arrays.teamwork
        if teamwork is None:
            raise ValueError("the mission has no teamwork")
        self.data.has_teamwork = True
        self.rules.ties = cython.cast("Ties*", self.memory.take(self.data.tasks, cython.sizeof(Ties)))
        self.fill_units(teamwork.units)
        self.fill_choices(teamwork.choices)
        self.fill_links(teamwork.waits)
        self.fill_turns(teamwork.slots, teamwork.free_at)
        self.fill_limits()

    def fill_units(self, units: Sequence[Sequence[int]]) -> Any:
        p, rules = cython.address(self.data), cython.address(self.rules)
        if not all(units) or sorted(chain(*units)) != list(range(p.tasks)):
            raise ValueError("every task must be in one unit")
        rules.units, rules.unit = len(units), self.memory.integers(len(units))
        for index, members in enumerate(units):
            unit = rules.unit[index] = members[0]
            rules.largest_unit = max(rules.largest_unit, len(members))
            for task, following in pairwise([*members, NONE]):
                ties = rules.ties + task
                ties.unit, ties.next_member, ties.members, ties.next_option = unit, following, len(members), task
                if p.task[task].possible != p.task[unit].possible:
                    raise ValueError(f"task {task} is possible without the rest of its unit, or they without it")

    def fill_choices(self, choices: Sequence[Sequence[int]]) -> Any:
        p, rules = cython.address(self.data), cython.address(self.rules)
        if len(set(chain(*choices))) != sum(map(len, choices)):
            raise ValueError("a task is an option twice")
        for options in choices:
            possible = 0
            for task, following in pairwise([*options, options[0]]):
                if rules.ties[within(task, 0, p.tasks)].members > 1:
                    raise ValueError(f"task {task} is an option and in a group")
                rules.ties[task].next_option = within(following, 0, p.tasks)
                possible += p.task[task].possible
            rules.spare_options += max(possible - 1, 0)

    def fill_links(self, waits: Sequence[Sequence[tuple[int, float]]]) -> Any:
        p, rules = cython.address(self.data), cython.address(self.rules)
        successors: list[list[tuple[int, float]]] = [[] for _ in range(p.tasks)]
        graph = TopologicalSorter()  # type: ignore[var-annotated]
        for task in range(p.tasks):
            for other, gap in waits[task]:
                if not 0 <= gap < INFINITY:
                    raise ValueError(f"task {task} has a gap of {gap}")
                successors[within(other, 0, p.tasks)].append((task, gap))
                graph.add(rules.ties[task].unit, rules.ties[within(other, 0, p.tasks)].unit)
        graph.prepare()  # a circle raises a ValueError
        links: list[tuple[int, float]] = []
        for task in range(p.tasks):
            ties = rules.ties + task
            ties.first_predecessor = len(links)
            links += waits[task]
            ties.end_predecessor = ties.first_successor = len(links)
            links += successors[task]
            ties.end_successor = len(links)
        rules.link = cython.cast("Link*", self.memory.take(len(links), cython.sizeof(Link)))
        for i in range(len(links)):
            rules.link[i].task, rules.link[i].gap = links[i]

    def fill_turns(self, slots: Sequence[Sequence[range]], free_at: Sequence[float]) -> Any:
        """A task that uses no resource has its turns from 0 to 0."""
        p, rules = cython.address(self.data), cython.address(self.rules)
        rules.slots, rules.task_turns = len(free_at), sum(map(len, slots))
        rules.no_turn, rules.nodes = rules.task_turns + rules.slots, p.nowhere + 1 + rules.slots
        p.turns, turn = rules.no_turn + 1, 0
        rules.turn = cython.cast("Turn*", self.memory.take(p.turns, cython.sizeof(Turn)))
        rules.free_at = cython.cast(cython.p_double, self.memory.take(rules.slots, cython.sizeof(cython.double)))
        for task in range(p.tasks):
            for used in slots[task]:
                first = within(used.start, 0, rules.slots + 1)
                rules.turn[turn] = Turn(task, first, within(used.stop, first, rules.slots + 1))
                turn += 1
                rules.ties[task].first_turn, rules.ties[task].end_turn = turn - len(slots[task]), turn
            rules.most_turns = max(rules.most_turns, len(slots[task]) * rules.largest_unit)
        for slot in range(rules.slots):
            rules.turn[rules.task_turns + slot].node, rules.free_at[slot] = p.nowhere + 1 + slot, free_at[slot]
        rules.turn[rules.no_turn].node = p.nowhere

    def fill_limits(self) -> Any:
        """The sweeps read these with the ties, so they stand beside them."""
        p, rules = cython.address(self.data), cython.address(self.rules)
        rules.with_deadline = self.memory.integers(p.tasks)
        for task in range(p.tasks):
            ties, own = rules.ties + task, p.task + task
            ties.earliest_start, ties.deadline, ties.released = own.earliest_start, own.deadline, own.released
            ties.is_free = ties.members == 1 and ties.end_turn == 0 and ties.end_successor == ties.first_predecessor
            if own.deadline < INFINITY:
                rules.with_deadline[rules.deadlines] = task
                rules.deadlines += 1
        for robot in range(p.robots):
            rules.has_lags |= not p.robot[robot].drives_ahead
