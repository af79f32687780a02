"""For exhaustive search: the best times and charging amounts of a team's drafts, by a linear program.

An open gap counts as the shortest way through it, on which the robot may charge at its best rate. Slots are ignored,
but for the pairs of steps that have been put in an order. So no plan that completes the drafts is better.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import combinations
from typing import NamedTuple

import numpy as np

from cbm_pop_planner.baselines.efforts import START, Efforts, Floats
from cbm_pop_planner.baselines.shift.drafts import END, OPEN, Draft, RobotDrafts
from cbm_pop_planner.model.effort import Effort
from cbm_pop_planner.model.evaluation import TOLERANCE
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.objective import span_value
from cbm_pop_planner.model.plan import Schedules, Step

LEAST_CHARGE = 1e-5  # an amount must be above 0

Name = tuple[int, int, int]
"""Of a step, whatever stops are added later: its robot, the last task up to it, and its entry in the draft."""

_ROUNDING = 1e-7


class _Step(NamedTuple):
    name: Name
    robot: int
    stop: int
    place: int
    """Its index in the draft."""
    origin: int
    is_open: bool
    """Whether an open gap leads to it. Its amount is then charged on the way."""
    way: Effort
    work: Effort
    seconds_to_charge: float
    """One unit of energy; 0 if it has no amount."""


class Timed(NamedTuple):
    value: float
    amounts: Sequence[float]
    starts: Sequence[float]
    finishes: Sequence[float]


class Network:
    """Its steps are the tasks, the stops and the ends of the robots. Each has a start, and may have an amount."""

    def __init__(
        self,
        mission: Mission,
        efforts: Efforts,
        team: Sequence[RobotDrafts],
        drafts: Sequence[Draft],
        orders: Sequence[tuple[Name, Name]],
    ) -> None:
        self._mission, self._efforts, self._team = mission, efforts, team
        self._steps = [step for robot, draft in enumerate(drafts) for step in _steps(team[robot], robot, draft)]
        bounds = [robot.bound(draft) for robot, draft in zip(team, drafts)]
        self._least_span, self._cost = max(bound.end for bound in bounds), sum(bound.cost for bound in bounds)
        self._tasks = {step.stop: k for k, step in enumerate(self._steps) if step.stop in team[step.robot].work}
        self._members = {k: [self._tasks[m] for m in mission._teamwork.members(t)] for t, k in self._tasks.items()}
        self._due = [(k, efforts.due[t], mission.tasks[t].late_cost) for t, k in self._tasks.items()]
        self._due = [entry for entry in self._due if entry[1] < math.inf]
        named, waits = {step.name: k for k, step in enumerate(self._steps)}, mission._teamwork.waits
        self._awaited: list[list[tuple[int, float]]] = [[] for _ in self._steps]
        for task, k in self._tasks.items():
            self._awaited[k] += [(self._tasks[other], gap) for other, gap in waits[task] if other in self._tasks]
        for first, second in orders:
            self._awaited[named[second]].append((named[first], 0.0))

    def best(self, cutoff: float) -> Timed | None:
        """None if it is infeasible. If the value is above the cutoff, it may be only a bound, and have no amounts."""
        if (order := self._order()) is None or (unhindered := self._time(order, [0.0] * len(self._steps))) is None:
            return None
        if not any(step.seconds_to_charge for step in self._steps):
            return unhindered
        if unhindered.value > cutoff:
            return unhindered._replace(amounts=())
        timed = (self._time(order, amounts.tolist()) for amounts in self._corners())
        return min(filter(None, timed), key=lambda each: each.value, default=None)

    def used_gap(self, timed: Timed) -> tuple[int, int] | None:
        """A robot and an open gap of its draft in which the times rely on charging or on a short cut."""
        for step, amount in zip(self._steps, timed.amounts):
            if step.is_open and (amount > _ROUNDING or step.way != self._team[step.robot].way[step.origin, step.stop]):
                return step.robot, step.place - 1
        return None

    def overbooking(self, timed: Timed) -> list[Name]:
        """Steps that hold more slots at once than there are. In any plan, one of them ends before another starts."""
        mission, starts, finishes = self._mission, timed.starts, timed.finishes

        def overlap(a: int, b: int) -> bool:
            apart = finishes[a] <= starts[b] + _ROUNDING or finishes[b] <= starts[a] + _ROUNDING
            return not apart or b in self._members.get(a, ())

        shared = [(mission.resources[n], own) for n, own in zip(mission._teamwork.resources, mission._teamwork.users)]
        shared += [(charger.slots, (stop,)) for stop, charger in enumerate(mission.chargers, len(mission.tasks))]
        for slots, stops in shared:
            for users in combinations((k for k, step in enumerate(self._steps) if step.stop in stops), slots + 1):
                if all(overlap(a, b) for a, b in combinations(users, 2)):
                    return [self._steps[k].name for k in users]
        return []

    def schedules(self, timed: Timed) -> Schedules:
        mission, count = self._mission, len(self._mission.tasks)
        schedules: dict[str, list[Step]] = {robot.name: [] for robot in mission.robots}
        for step, amount, start, finish in zip(self._steps, timed.amounts, timed.starts, timed.finishes):
            own = schedules[mission.robots[step.robot].name]
            if step.stop >= count:
                own.append(Step("", start, finish, mission.chargers[step.stop - count].name, amount))
            elif step.stop != END:
                own.append(Step(mission.tasks[step.stop].name, start, finish))
        return schedules

    def _order(self) -> list[list[int]] | None:
        """The steps that start at once, each lot after all that it waits for. None for a deadlock."""
        lots = [self._members.get(k, [k]) for k in range(len(self._steps))]
        graph = TopologicalSorter[int]()
        for k, step in enumerate(self._steps):
            before = [other for other, _ in self._awaited[k]] + [k - 1] * (step.origin != START)
            graph.add(lots[k][0], *(lots[other][0] for other in before))
        try:
            return [lots[k] for k in graph.static_order()]
        except CycleError:
            return None

    def _window(self, step: _Step) -> tuple[float, float]:
        """Its earliest start and its latest finish."""
        if step.stop in self._tasks:
            return self._efforts.earliest_start[step.stop], self._efforts.deadline[step.stop]
        return -math.inf, self._team[step.robot].deadline

    def _time(self, order: list[list[int]], amounts: list[float]) -> Timed | None:
        starts, finishes = [0.0] * len(amounts), [0.0] * len(amounts)
        charging = [amount * step.seconds_to_charge for amount, step in zip(amounts, self._steps)]
        for lot in order:
            start = -math.inf
            for k in lot:
                step = self._steps[k]
                free = self._team[step.robot].available_at if step.origin == START else finishes[k - 1]
                awaited = (finishes[other] + gap for other, gap in self._awaited[k])
                start = max(start, free + step.way.time + charging[k] * step.is_open, self._window(step)[0], *awaited)
            for k in lot:
                step = self._steps[k]
                starts[k], finishes[k] = start, start + step.work.time + charging[k] * (not step.is_open)
                if finishes[k] > self._window(step)[1] + TOLERANCE:
                    return None
        cost = self._cost + sum(rate * max(finishes[k] - due, 0.0) for k, due, rate in self._due)
        return Timed(span_value(self._mission, max([self._least_span, *finishes]), cost), amounts, starts, finishes)

    def _corners(self) -> Iterator[Floats]:
        """The amounts at each corner of the trade-off between makespan and late costs. One has the least objective."""
        program, weight = self._program(), self._mission._makespan_weight
        if not self._due or weight in (0, 1):
            only = program.minimise(*((0.0, 1.0) if self._due and weight == 0 else (1.0, 0.0)))
            yield from [only.amounts] if only else []
            return
        fastest = program.minimise(1.0, 0.0)
        if fastest is None or (cheapest := program.minimise(0.0, 1.0)) is None:
            return
        yield from (fastest.amounts, cheapest.amounts)
        edges = [(fastest, cheapest)]
        for a, b in edges:
            per_second, per_cost = a.late_cost - b.late_cost, b.span - a.span
            if min(per_second, per_cost) > TOLERANCE and (corner := program.minimise(per_second, per_cost)):
                gain = per_second * (a.span - corner.span) + per_cost * (a.late_cost - corner.late_cost)
                if gain > TOLERANCE * (per_second + per_cost):
                    yield corner.amounts
                    edges += [(a, corner), (corner, b)]

    def _program(self) -> _Program:
        program = _Program(len(self._steps), self._least_span)

        def finish(k: int) -> Floats:
            step = self._steps[k]
            charging = program.amount(k) * step.seconds_to_charge * (not step.is_open)
            return program.start(k) + charging + step.work.time * program.one

        for k, step in enumerate(self._steps):
            opens, closes = self._window(step)
            free = self._team[step.robot].available_at * program.one if step.origin == START else finish(k - 1)
            way = step.way.time * program.one + program.amount(k) * step.seconds_to_charge * step.is_open
            program.keep(program.start(k) - free - way, least=0.0)
            program.keep(program.start(k), least=opens)
            program.keep(finish(k), most=closes)
            program.keep(program.span - finish(k), least=0.0)
            for other, gap in self._awaited[k]:
                program.keep(program.start(k) - finish(other), least=gap)
            for other in self._members.get(k, ()):
                program.keep(program.start(k) - program.start(other), least=0.0)
        for k, due, rate in self._due:
            program.keep(program.late_cost(k) - rate * finish(k), least=-rate * due)
        self._keep_batteries(program)
        return program

    def _keep_batteries(self, program: _Program) -> None:
        level = 0 * program.one
        for k, step in enumerate(self._steps):
            own, amount = self._team[step.robot], program.amount(k)
            if not own.rates:
                program.keep(amount, most=0.0)
                continue
            level = own.robot._initial_energy * program.one if step.origin == START else level
            level = level - step.way.energy * program.one
            if step.stop in own.rates:
                program.keep(level, least=own.floor(step.origin))
                program.keep(amount, least=LEAST_CHARGE)
            elif not step.is_open:
                program.keep(amount, most=0.0)
            program.keep(level + amount, most=own.robot._full_energy)
            level = level + amount - step.work.energy * program.one
            program.keep(level, least=own.robot.reserve)


def _steps(own: RobotDrafts, robot: int, draft: Draft) -> Iterator[_Step]:
    origin = last_task = START
    for place, stop in enumerate(draft):
        if stop != OPEN:
            is_open, last_task = place > 0 and draft[place - 1] == OPEN, stop if stop in own.work else last_task
            way, work = (own.least_way if is_open else own.way)[origin, stop], own.work.get(stop, Effort(0.0, 0.0, 0.0))
            rate = own.best_rate if is_open else own.rates.get(stop, math.inf)
            yield _Step((robot, last_task, stop), robot, stop, place, origin, is_open, way, work, 1 / rate)
            origin = stop


class _Corner(NamedTuple):
    span: float
    late_cost: float
    amounts: Floats


class _Program:
    """An expression is a row of factors: for each step's start, amount and late cost, for the span, and for 1."""

    def __init__(self, steps: int, least_span: float) -> None:
        self._count, self._unit = steps, np.eye(3 * steps + 2)
        self.span: Floats = self._unit[-2]
        self.one: Floats = self._unit[-1]
        self._lowest = np.concatenate([np.full(steps, -np.inf), np.zeros(2 * steps), [least_span, 1.0]])
        self._highest = np.append(np.full(3 * steps + 1, np.inf), 1.0)
        self._rows: list[tuple[Floats, float, float]] = []

    def start(self, step: int) -> Floats:
        return np.asarray(self._unit[step])

    def amount(self, step: int) -> Floats:
        return np.asarray(self._unit[self._count + step])

    def late_cost(self, step: int) -> Floats:
        return np.asarray(self._unit[2 * self._count + step])

    def keep(self, expression: Floats, least: float = -math.inf, most: float = math.inf) -> None:
        if least > -math.inf or most < math.inf:
            self._rows.append((expression, least, most))

    def minimise(self, per_second: float, per_cost: float) -> _Corner | None:
        from scipy.optimize import milp  # it takes longer to load than a small mission takes to plan

        late_costs = self._unit[2 * self._count : 3 * self._count].sum(axis=0)
        rows = tuple(map(np.array, zip(*self._rows)))
        weights = per_second * self.span + per_cost * late_costs
        found = milp(weights, constraints=rows, bounds=(self._lowest, self._highest), options={"presolve": False}).x
        if found is None:
            return None
        return _Corner(found @ self.span, found @ late_costs, found[self._count : 2 * self._count])
