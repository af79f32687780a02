# cython: boundscheck=True
"""A walk whose routes hold charging stops, and are followed by the slots'. Whatever comes in is checked here."""

from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.cbm_pop_planner.kernel.archive import value_of, write
from cython.cimports.cbm_pop_planner.kernel.focus import focus_on_all
from cython.cimports.cbm_pop_planner.kernel.layout import NONE, SavedPlan
from cython.cimports.cbm_pop_planner.kernel.scoring import set_prices
from cython.cimports.cbm_pop_planner.kernel.shift import building, rounds
from cython.cimports.cbm_pop_planner.kernel.shift.absence import list_absent
from cython.cimports.cbm_pop_planner.kernel.shift.bundles import is_supported
from cython.cimports.cbm_pop_planner.kernel.shift.layout import (
    BEAM,
    NEVER,
    SHORTLIST,
    SHORTLISTS,
    Call,
    Detour,
    Label,
    Progress,
    Shift,
    Shortlist,
    Slot,
    Ticket,
    Tour,
    Tours,
    Waypoint,
    call_of,
    charger_of,
    is_stop,
    robot_of,
)
from cython.cimports.cbm_pop_planner.kernel.shift.mending import is_misplaced
from cython.cimports.cbm_pop_planner.kernel.shift.problem import ShiftProblem
from cython.cimports.cbm_pop_planner.kernel.shift.records import saved_stop, saved_ticket, write_record
from cython.cimports.cbm_pop_planner.kernel.shift.timing import time_all
from cython.cimports.cbm_pop_planner.kernel.shift.totals import add_up
from cython.cimports.cbm_pop_planner.kernel.shift.tours import (
    assign,
    begin_tour,
    end_tour,
    stop_call,
    survey,
    task_call,
)
from cython.cimports.cbm_pop_planner.kernel.teamwork.needs import check_only_option
from cython.cimports.cbm_pop_planner.kernel.walk import Walk
from cython.cimports.libc.limits import INT_MAX

from cbm_pop_planner.model.plan import Charge, Charges

Routes = Sequence[Sequence[int]]


class ShiftWalk(Walk):
    """It scores a plan as the others do, and then gives its `Charges` and the points of priority that it misses."""

    def __cinit__(self, problem: Any, front_capacity: int) -> None:
        if not isinstance(problem, ShiftProblem):
            raise TypeError("this walk needs a problem with chargers, loads or urgency")
        t, own = cython.cast("Shift*", self.memory.take(1, cython.sizeof(Shift))), cython.cast(ShiftProblem, problem)
        t.s, t.problem, t.rules, t.extras = (
            self.s,
            self.s.problem,
            cython.address(own.rules),
            cython.address(own.extras),
        )
        self.t = t
        self.s.teamwork = t
        self.allocate_tours(cython.address(t.current))
        self.allocate_tours(cython.address(t.trial))
        self.allocate_search()
        self.allocate_timetable()
        self.loaded.next = self.memory.integers(t.problem.nowhere + t.problem.turns)
        self.play, self.move_visit = rounds.play_round, rounds.move_visit
        self.load([()] * (t.problem.robots + t.extras.slots))
        self.s.front_size = self.s.work = 0
        self.forget_best()

    def calls(self) -> Any:
        """Room for the longest tour."""
        most = self.t.problem.tasks + 2 + self.t.extras.most_stops
        return cython.cast("Call*", self.memory.reserve(most, cython.sizeof(Call)))

    def allocate_tours(self, tours: Tours) -> Any:
        p = self.t.problem
        tours.tour = cython.cast("Tour*", self.memory.take(p.robots, cython.sizeof(Tour)))
        tours.index, tours.absent = self.memory.integers(p.tasks), self.memory.integers(p.tasks)
        for robot in range(p.robots):
            tours.tour[robot].call = self.calls()

    def allocate_search(self) -> Any:
        t, memory, p, extras = self.t, self.memory, self.t.problem, self.t.extras
        number, stamp, own = cython.sizeof(cython.double), cython.sizeof(t.kept), cython.address(t.labelling)
        t.search.taken, t.search.splice.call = cython.cast("int64_t*", memory.take(p.robots, stamp)), self.calls()
        t.search.detour = cython.cast("Detour*", memory.take(p.tasks + 2 + extras.most_stops, cython.sizeof(Detour)))
        t.search.marks = cython.cast("char**", memory.take(p.robots, cython.sizeof(cython.p_char)))
        for robot in range(p.robots):
            t.search.marks[robot] = cython.cast(cython.p_char, memory.take(p.tasks + 2 + extras.most_stops, 1))
        t.queue, t.has_gaps = memory.integers(extras.bundles), cython.cast("bint*", memory.integers(p.robots))
        t.queued_in = cython.cast("int64_t*", memory.take(extras.bundles, stamp))
        t.urgency = cython.cast(cython.p_double, memory.take(extras.bundles, number))
        t.absence.weight = cython.cast(cython.p_double, memory.take(extras.bundles, number))
        t.absence.price, t.absence.fewest = 1.0, p.tasks
        for bundle in range(extras.bundles):
            t.absence.weight[bundle] = 1.0
        if extras.chargers:
            own.most_labels = BEAM * (SHORTLIST * (p.tasks + 2) + 64 * extras.chargers)
            own.label = cython.cast("Label*", memory.reserve(own.most_labels, cython.sizeof(Label)))
            own.waypoint = cython.cast("Waypoint*", memory.take(p.tasks + 2, cython.sizeof(Waypoint)))
            own.shortlist = cython.cast("Shortlist*", memory.take(SHORTLISTS, cython.sizeof(Shortlist)))
            own.queue = cython.cast(cython.p_double, memory.take(extras.chargers, number))

    def allocate_timetable(self) -> Any:
        t, memory, table = self.t, self.memory, cython.address(self.t.timetable)
        table.progress = cython.cast("Progress*", memory.take(t.problem.robots, cython.sizeof(Progress)))
        table.slot = cython.cast("Slot*", memory.take(t.extras.slots, cython.sizeof(Slot)))
        table.ticket = cython.cast("Ticket*", memory.take(t.rules.task_turns, cython.sizeof(Ticket)))
        most = t.problem.tasks + t.problem.robots + t.extras.most_stops
        table.order = cython.cast("Call**", memory.take(most, cython.sizeof(cython.p_void)))

    def set_donor(self, routes: Routes) -> Any:
        """Moves take only the order of the robots' tasks from a donor."""
        p = self.s.problem
        Walk.set_donor(self, [[task for task in route if task < p.tasks] for route in routes[: p.robots]])

    def load(self, routes: Routes, charges: Charges = ()) -> bool:
        """As for any walk, but routes that break a limit leave it as it was too."""
        t = self.t
        if t == cython.NULL:  # the base class is setting itself up
            return bool(Walk.load(self, routes))
        if len(routes) != t.problem.robots + t.extras.slots:
            raise ValueError(f"{len(routes)} routes for {t.problem.robots} robots and {t.extras.slots} slots")
        self.set_donor(routes)
        rounds.begin(t, False)
        is_kept = False
        try:
            self.link_donor()
            self.give_tickets(routes[t.problem.robots :], self.link_tours(routes, charges))
            self.check_tasks()
            is_kept = self.time_as_given()
        finally:
            if not is_kept:
                rounds.undo(t)
        return is_kept

    def link_tours(self, routes: Routes, charges: Charges) -> Any:
        """Returns the robot of each stop, and its index in that tour."""
        t, stops = self.t, {}
        if len(charges) > t.extras.most_stops:
            raise ValueError(f"more than {t.extras.most_stops} charging stops")
        for robot in range(t.problem.robots):
            tour = t.trial.tour + robot
            begin_tour(t, robot)
            for entry in routes[robot]:
                if entry < t.problem.tasks:
                    task_call(t, tour.call + tour.size, entry)
                    assign(t, tour.call + tour.size, robot)
                elif entry - t.problem.tasks < len(charges) and entry not in stops:
                    charger, amount = charges[entry - t.problem.tasks]
                    self.add_stop(robot, charger, amount)
                    stops[entry] = robot, tour.size
                else:
                    raise ValueError(f"stop {entry} is unknown or repeated")
                tour.size += 1
            end_tour(t, robot)
            survey(t, robot)
        return stops

    def add_stop(self, robot: int, charger: int, amount: float) -> Any:
        tour, vehicle = self.t.trial.tour + robot, self.t.extras.vehicle + robot
        if charger not in [vehicle.charger[i] for i in range(vehicle.chargers)] or not 0 < amount < NEVER:
            raise ValueError(f"robot {robot} cannot charge {amount} at charger {charger}")
        stop_call(self.t, tour.call + tour.size, charger)
        tour.call[tour.size].amount = amount

    def give_tickets(self, routes: Routes, stops: dict[int, tuple[int, int]]) -> Any:
        t = self.t
        for turn in range(t.rules.task_turns):
            t.timetable.ticket[turn].slot = NONE
        for slot in range(t.extras.slots):
            for place, entry in enumerate(routes[slot]):
                if entry in stops:
                    robot, index = stops.pop(entry)
                    stop = t.trial.tour[robot].call + index
                    charger = t.extras.charger + charger_of(t, stop)
                    if not charger.first_slot <= slot < charger.end_slot:
                        raise ValueError(f"stop {entry} is on a slot that is not its charger's")
                    stop.ticket = Ticket(slot, place)
                elif 0 <= entry < t.problem.tasks and robot_of(t, entry) >= 0:
                    t.timetable.ticket[self.turn_on(entry, slot)] = Ticket(slot, place)
                else:
                    raise ValueError(f"step {entry} is on no robot, or on two slots")
        if stops:
            raise ValueError(f"stop {min(stops)} has no slot")

    def turn_on(self, task: int, slot: int) -> int:
        rules, tickets = self.t.rules, self.t.timetable.ticket
        for turn in range(rules.ties[task].first_turn, rules.ties[task].end_turn):
            if rules.turn[turn].first_slot <= slot < rules.turn[turn].end_slot and tickets[turn].slot == NONE:
                return turn
        raise ValueError(f"task {task} does not use slot {slot}, or has another slot of that resource")

    def check_tasks(self) -> Any:
        t = self.t
        for task in range(t.problem.tasks):
            ties = t.rules.ties + task
            if robot_of(t, task) < 0:
                continue
            if not is_supported(t, task):
                raise ValueError(f"task {task} lacks a predecessor, a partner, its pickup or its delivery")
            if is_misplaced(t, task):
                raise ValueError(f"task {task} is not behind its pickup, or shares a robot with its group")
            for turn in range(ties.first_turn, ties.end_turn):
                if t.timetable.ticket[turn].slot == NONE:
                    raise ValueError(f"task {task} has no slot of a resource that it uses")
            check_only_option(t.rules, t.s.trial.visit, task)

    def time_as_given(self) -> bool:
        """If the trial keeps every limit, it becomes the current solution."""
        t, keeps_limits = self.t, True
        for robot in range(t.problem.robots):
            keeps_limits &= add_up(t, robot)
        if not (keeps_limits and time_all(t, True)):
            return False
        list_absent(t)
        set_prices(self.s)
        rounds.save(t, cython.address(self.s.score))
        self.write_loaded()
        rounds.keep(t)
        focus_on_all(self.s)
        self.kept_at_load, self.work_at_load = t.kept, self.s.work
        return True

    def write_loaded(self) -> None:
        score = self.s.score
        score.left_out = self.t.trial.missed
        write(self.s, cython.address(self.loaded), cython.address(score), value_of(self.s, cython.address(score)))

    def restore(self, routes: Routes) -> None:
        """Begin from as much of an earlier plan as can stand. Its stops and its queues are chosen afresh."""
        t, had_front = self.t, self.s.front_size > 0
        self.load([()] * (t.problem.robots + t.extras.slots))
        self.forget_best()  # empty routes lack the stops that idle robots need to get home
        if not had_front:
            self.s.front_size = 0
        self.set_donor(routes)
        rounds.begin(t, False)
        self.link_donor()
        if building.restore(t):
            rounds.keep(t)
        else:
            rounds.undo(t)
        self.adopt_trial()

    def adopt_trial(self) -> None:
        if time_all(self.t, False):
            set_prices(self.s)
            rounds.save(self.t, cython.address(self.s.score))

    def insert_some(self, tasks: Any, count: int, work: int, hurry: bool) -> int:
        return building.insert_slice(self.t, tasks, count, work, hurry)

    def read(self, saved: SavedPlan) -> Any:
        t, record = self.t, saved.next + self.t.problem.tasks + self.t.problem.robots
        tasks_only, makespan, cost, value = Walk.read(self, saved)
        routes, charges = [list(route) for route in tasks_only], []
        queues: list[dict[int, int]] = [{} for _ in range(t.extras.slots)]
        for turn in range(t.rules.task_turns):
            ticket, task = saved_ticket(record, turn), t.rules.turn[turn].node
            if saved.next[task] != t.problem.nowhere:
                queues[ticket.slot][ticket.place] = task
        for k in range(record[0]):
            stop = saved_stop(t, record, k)
            routes[stop.robot].insert(stop.index, t.problem.tasks + k)
            queues[stop.ticket.slot][stop.ticket.place] = t.problem.tasks + k
            charges.append(Charge(stop.charger, stop.amount))
        routes += [[queue[place] for place in range(len(queue))] for queue in queues]
        return tuple(map(tuple, routes)), makespan, cost, value, tuple(charges), saved.left_out

    def current(self) -> Any:
        """Routes that were loaded keep their order on the slots until a round changes anything."""
        if self.t.kept != self.kept_at_load:
            time_all(self.t, False)
            set_prices(self.s)
            write_record(self.t)
            self.write_loaded()
        return self.read(cython.address(self.loaded))

    def has_best(self) -> bool:
        return bool(self.s.best.left_out < INT_MAX)

    def forget_best(self) -> None:
        self.s.best.left_out = INT_MAX

    def times(self) -> tuple[list[float], list[float]]:
        """The start and the finish of each task, and then of each stop as `current` numbers them."""
        t = self.t
        if self.s.work != self.work_at_load:
            scored = self.current()
            self.load(scored[0], scored[4])
        starts, finishes = [0.0] * t.problem.tasks, [0.0] * t.problem.tasks
        for task in range(t.problem.tasks):
            if robot_of(t, task) >= 0:
                starts[task], finishes[task] = call_of(t, task).start, call_of(t, task).finish
        for robot in range(t.problem.robots):
            for index in range(t.trial.tour[robot].size):
                call = t.trial.tour[robot].call + index
                if is_stop(call):
                    starts.append(call.start)
                    finishes.append(call.finish)
        return starts, finishes
