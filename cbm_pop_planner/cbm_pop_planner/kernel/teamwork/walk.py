# cython: boundscheck=True
"""A walk whose routes are the robots' and then the slots'. Whatever comes in is checked here."""

from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.cbm_pop_planner.kernel.layout import NONE, SavedPlan
from cython.cimports.cbm_pop_planner.kernel.teamwork import rounds
from cython.cimports.cbm_pop_planner.kernel.teamwork.layout import Graph, Member, Offer, Team, Times, is_planned
from cython.cimports.cbm_pop_planner.kernel.teamwork.needs import check_only_option
from cython.cimports.cbm_pop_planner.kernel.teamwork.order import order_afresh
from cython.cimports.cbm_pop_planner.kernel.teamwork.problem import TeamworkProblem
from cython.cimports.cbm_pop_planner.kernel.teamwork.timing import outdate
from cython.cimports.cbm_pop_planner.kernel.teamwork.units import (
    clear_graph,
    has_predecessors,
    keep_trial,
    link_turn,
    set_durations,
    undo_trial,
)
from cython.cimports.cbm_pop_planner.kernel.walk import Walk


class TeamworkWalk(Walk):
    def __cinit__(self, problem: Any, front_capacity: int) -> None:
        if type(problem) is not TeamworkProblem:
            raise TypeError("this walk needs a problem with teamwork and no more")
        t = cython.cast("Team*", self.memory.take(1, cython.sizeof(Team)))
        t.s, t.problem, t.rules = self.s, self.s.problem, cython.address(cython.cast(TeamworkProblem, problem).rules)
        t.key = cython.cast(cython.p_double, self.memory.take(t.rules.units, cython.sizeof(cython.double)))
        self.t = t
        self.s.teamwork = t
        self.allocate_graph(cython.address(t.current))
        self.allocate_graph(cython.address(t.trial))
        self.allocate_search()
        self.play, self.move_visit = rounds.play_round, rounds.move_visit
        self.load([()] * (t.problem.robots + t.rules.slots))
        self.s.front_size = self.s.work = 0
        self.forget_best()

    def allocate_graph(self, graph: Graph) -> Any:
        memory, rules, turns = self.memory, self.t.rules, self.t.problem.turns
        graph.times = cython.cast("Times*", memory.take(rules.nodes, cython.sizeof(Times)))
        graph.order = memory.integers(rules.units)
        graph.previous_turn, graph.slot_of = memory.integers(turns), memory.integers(turns)

    def allocate_search(self) -> Any:
        memory, rules, robots, search = self.memory, self.t.rules, self.t.problem.robots, cython.address(self.t.search)
        positions = rules.largest_unit + rules.most_turns
        search.member = cython.cast("Member*", memory.take(rules.largest_unit, cython.sizeof(Member)))
        search.offer = cython.cast("Offer*", memory.take(rules.largest_unit * robots, cython.sizeof(Offer)))
        search.chosen = cython.cast("Offer*", memory.take(positions, cython.sizeof(Offer)))
        search.holder, search.cursor = memory.integers(robots), memory.integers(robots + rules.slots)
        search.best.after = memory.integers(positions)

    def set_donor(self, routes: Sequence[Sequence[int]]) -> Any:
        """Moves take only the robots' routes from a donor."""
        robots, slots = self.t.problem.robots, self.t.rules.slots
        if len(routes) != robots + slots:
            raise ValueError(f"{len(routes)} routes for {robots} robots and {slots} slots")
        Walk.set_donor(self, routes[:robots])

    def set_routes(self, routes: Sequence[Sequence[int]]) -> Any:
        t = self.t
        self.set_donor(routes)
        try:
            self.link_donor()
            clear_graph(t)
            self.link_slots(routes[t.problem.robots :])
            self.check_units()
            if not order_afresh(t):
                raise ValueError("the routes deadlock")
        except BaseException:
            undo_trial(t)
            raise
        for robot in range(t.problem.robots):
            set_durations(t, robot)
        outdate(t, 0, t.rules.units - 1)
        rounds.time_exactly(t)
        rounds.keep(t)

    def link_slots(self, routes: Sequence[Sequence[int]]) -> Any:
        t = self.t
        for slot in range(t.rules.slots):
            after = t.rules.task_turns + slot
            for entry in routes[slot]:
                task = entry if 0 <= entry < t.problem.tasks else NONE
                if not (0 <= task < t.problem.tasks and is_planned(t, task)):
                    raise ValueError(f"task {entry} is on a slot, but on no robot")
                turn = self.turn_on(task, slot)
                link_turn(t, turn, after)
                after = turn

    def turn_on(self, task: int, slot: int) -> int:
        rules = self.t.rules
        for turn in range(rules.ties[task].first_turn, rules.ties[task].end_turn):
            if rules.turn[turn].first_slot <= slot < rules.turn[turn].end_slot and self.t.trial.slot_of[turn] == NONE:
                return turn
        raise ValueError(f"task {task} does not use slot {slot}, or has another slot of that resource")

    def check_units(self) -> Any:
        t = self.t
        for task in range(t.problem.tasks):
            ties = t.rules.ties + task
            if is_planned(t, task) != is_planned(t, ties.unit):
                raise ValueError(f"only a part of the group of task {task} is planned")
            if not is_planned(t, task):
                continue
            if ties.unit == task and not has_predecessors(t, task):
                raise ValueError(f"task {task} waits for one that is not planned")
            for turn in range(ties.first_turn, ties.end_turn):
                if t.trial.slot_of[turn] == NONE:
                    raise ValueError(f"task {task} has no slot of a resource that it uses")
            check_only_option(t.rules, t.s.trial.visit, task)

    def adopt_trial(self) -> None:
        Walk.adopt_trial(self)
        keep_trial(self.t)

    def insert_some(self, tasks: Any, count: int, work: int, hurry: bool) -> int:
        if not hurry:
            return rounds.insert_slice(self.t, tasks, count, work)
        rounds.append_all(self.t, tasks, count)
        return count

    def read(self, saved: SavedPlan) -> Any:
        p, rules = self.t.problem, self.t.rules
        routes, makespan, cost, value = Walk.read(self, saved)
        following, slots = saved.next + p.tasks + p.robots, []
        for slot in range(rules.slots):
            users, turn = [], following[rules.task_turns + slot]
            while turn < rules.task_turns:
                users.append(rules.turn[turn].node)
                turn = following[turn]
            slots.append(tuple(users))
        return routes + tuple(slots), makespan, cost, value

    def times(self) -> tuple[list[float], list[float]]:
        """Each task's start and finish from the mission's beginning. Both are 0 for one that is not planned."""
        t = self.t
        starts, finishes = [0.0] * t.problem.tasks, [0.0] * t.problem.tasks
        for task in range(t.problem.tasks):
            if is_planned(t, task):
                starts[task], finishes[task] = t.trial.times[task].start, t.trial.times[task].finish
        return starts, finishes
