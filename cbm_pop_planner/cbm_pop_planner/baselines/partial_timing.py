"""For exhaustive search: the soonest times of a set of tasks, while only some of the routes are known."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from cbm_pop_planner.baselines.efforts import START, TIME, Efforts, Floats
from cbm_pop_planner.model.evaluation import TOLERANCE
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.plan import Routes


class Precedence:
    """What precedence, gaps and groups alone say about the times of the tasks to be planned, whoever does them."""

    def __init__(self, mission: Mission, efforts: Efforts, tasks: Sequence[int]) -> None:
        self.tasks = [task for task in mission._precedence_order if task in tasks]
        self.least = least = efforts.least_work[TIME]
        arrivals = [
            robot.available_at + _soonest(robot.all_setups()[TIME], robot.work[TIME]) for robot in efforts.robots
        ]
        self.head = np.maximum(efforts.earliest_start, np.min(arrivals, axis=0))
        self.tail = np.zeros(len(least))
        self.ancestors = np.zeros(len(least), dtype=np.intp)
        """As bit masks: the tasks that cannot follow each in a route. Those of its own group are among them."""
        teamwork = mission._teamwork
        self.waits = {task: [wait for wait in teamwork.waits[task] if wait[0] in tasks] for task in self.tasks}
        self.groups = list(dict.fromkeys(map(teamwork.members, self.tasks)))
        """A task that is in no group makes one of its own here."""
        for group in map(list, self.groups):
            waits = [wait for task in group for wait in self.waits[task]]
            self.head[group] = max([*self.head[group], *(self.head[t] + least[t] + gap for t, gap in waits)])
            own = sum(1 << task for task in group)
            self.ancestors[group] = np.bitwise_or.reduce([own, *(self.ancestors[task] for task, _ in waits)])
        for second in reversed(self.tasks):
            for first, gap in self.waits[second]:
                self.tail[first] = max(self.tail[first], gap + least[second] + self.tail[second])


def _soonest(setups: Floats, work: Floats) -> Floats:
    """The shortest time in which a robot gets to each task, by way of any others."""
    arrival = setups[START]
    for _ in work:
        arrival = np.minimum(arrival, ((arrival + work)[:, None] + setups[:START]).min(axis=0))
    return np.where(work < np.inf, arrival, np.inf)


class Timer:
    """The makespan of the first robots' routes, with the other tasks done as fast as anyone could."""

    def __init__(self, mission: Mission, efforts: Efforts, precedence: Precedence) -> None:
        self._robots = efforts.robots
        self._times = [(r.all_setups()[TIME].tolist(), r.work[TIME].tolist(), r.home[TIME]) for r in efforts.robots]
        self._tasks, self._groups, self._waits = precedence.tasks, precedence.groups, precedence.waits
        teamwork, first = mission._teamwork, len(mission.robots)
        slots = [range(routes.start - first, routes.stop - first) for routes in teamwork.slots]
        self._turns = [(task, slots[resource]) for task in self._tasks for resource in teamwork.uses[task]]
        self._no_slots: Routes = ((),) * (teamwork.route_count - first)
        self._head, self._least = precedence.head.tolist(), precedence.least.tolist()
        self._deadline = (efforts.deadline + TOLERANCE).tolist()

    def makespan(self, routes: Routes, slots: Routes = ()) -> float:
        """Infinite for routes that deadlock or miss a deadline."""
        finish = self._finishes(routes, slots)
        if any(finish.get(task, math.inf) > self._deadline[task] or task not in finish for task in self._tasks):
            return math.inf
        makespan = max(finish.values())
        for route, robot, (_, _, home) in zip(routes, self._robots, self._times):
            end = finish[route[-1]] + float(home[route[-1]]) if route else 0.0
            makespan = max(makespan, end) if end <= robot.deadline + TOLERANCE else math.inf
        return makespan

    def with_best_slots(self, routes: Routes, is_useful: Callable[[float], bool]) -> tuple[float, Routes]:
        """The least makespan over all orders on the slots, and those orders. It is infinite unless it is useful.

        Users join the slots one at a time, at every place. None can make another start sooner, so that gives a bound.
        """
        best, floor = (math.inf, self._no_slots), self.makespan(routes)

        def branch(slots: Routes, placed: int, makespan: float) -> None:
            nonlocal best
            if not is_useful(makespan):
                return
            if placed == len(self._turns):
                best = makespan, slots
                return
            for later, longer in sorted((self.makespan(routes, s), s) for s in _with_turn(slots, *self._turns[placed])):
                if later < best[0]:
                    branch(longer, placed + 1, later)

        if floor < math.inf:
            branch(self._no_slots, 0, floor)
        return best

    def _finishes(self, routes: Routes, slots: Routes) -> dict[int, float]:
        """Tasks in a deadlock get no finish."""
        head, duration = self._head.copy(), self._least.copy()
        waits = {task: own.copy() for task, own in self._waits.items()}
        for route, robot, (setups, work, _) in zip(routes, self._robots, self._times):
            for previous, task in pairwise((START, *route)):
                duration[task] = work[task]
                if previous == START:
                    head[task] = max(head[task], robot.available_at + setups[START][task])
                else:
                    waits[task].append((previous, setups[previous][task]))
        for previous, task in (link for slot in slots for link in pairwise(slot)):
            waits[task].append((previous, 0.0))
        finish: dict[int, float] = {}
        left = [(group, [wait for task in group for wait in waits[task]]) for group in self._groups]
        while left:
            blocked = []
            for group, awaited in left:
                if all(other in finish for other, _ in awaited):
                    start = max([head[task] for task in group] + [finish[other] + gap for other, gap in awaited])
                    finish.update((task, start + duration[task]) for task in group)
                else:
                    blocked.append((group, awaited))
            left = blocked if len(blocked) < len(left) else []
        return finish


def _with_turn(slots: Routes, task: int, own: range) -> Iterator[Routes]:
    """Each way to put the task on one of its resource's slots. Empty slots are alike, so only the first is tried."""
    for slot in own:
        for place in range(len(slots[slot]) + 1):
            yield (*slots[:slot], (*slots[slot][:place], task, *slots[slot][place:]), *slots[slot + 1 :])
        if not slots[slot]:
            return
