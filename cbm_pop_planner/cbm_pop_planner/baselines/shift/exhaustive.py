"""The optimum of a tiny mission with any keys, by best-first branch and bound.

It is exact for the sum of priorities and then the objective's value, among all plans in which no robot stops twice at
one charger without a task in between. The amounts are any that a linear program finds, from `LEAST_CHARGE` up, and
robots may queue in any order. Plans of equal value are not told apart by makespan or cost.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, count, permutations, product
from typing import NamedTuple

from cbm_pop_planner.baselines.efforts import Efforts, may_be_planned
from cbm_pop_planner.baselines.shift.drafts import Bound, Draft, RobotDrafts
from cbm_pop_planner.baselines.shift.network import Name, Network, Timed
from cbm_pop_planner.model.errors import InputError
from cbm_pop_planner.model.evaluation import charges_of, evaluate, routes_of
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.objective import span_value
from cbm_pop_planner.model.plan import Charges, Routes
from cbm_pop_planner.model.priorities import shortfall

MAX_TASKS, MAX_ROBOTS, MAX_CHARGERS = 7, 4, 4

_TIE = 1e-7  # relative


class _Node(NamedTuple):
    drafts: tuple[Draft, ...]
    orders: tuple[tuple[Name, Name], ...] = ()
    """Pairs of steps of which the first leaves its slot before the second starts."""


def optimum(mission: Mission) -> tuple[Routes, Charges]:
    for key, limit in (("tasks", MAX_TASKS), ("robots", MAX_ROBOTS), ("chargers", MAX_CHARGERS)):
        if (stated := len(getattr(mission, key))) > limit:
            raise InputError(f"with these keys, exhaustive search takes up to {limit} {key}, not {stated}")
    search, sets = _Search(mission), defaultdict(list)
    for size in range(1, len(mission.tasks) + 1):
        for tasks in map(frozenset, combinations(range(len(mission.tasks)), size)):
            if may_be_planned(mission, tasks):
                sets[shortfall(mission, tasks)].append(tasks)
    for _, equally_good in sorted(sets.items()):
        if found := search.run(equally_good):
            return found
    return ((),) * mission._charging.route_count, ()


class _Search:
    def __init__(self, mission: Mission) -> None:
        self._mission, self._efforts = mission, Efforts(mission)
        self._team = [RobotDrafts(mission, self._efforts, index) for index in range(len(mission.robots))]
        self._by_tasks = [robot.by_tasks() for robot in self._team]

    def run(self, sets: Iterable[frozenset[int]]) -> tuple[Routes, Charges] | None:
        """The best plan that holds exactly one of these sets of tasks. Among equal bounds the newest node goes on."""
        ages = count(0, -1)
        queue = [(bound, next(ages), node) for tasks in sets for bound, node in self._assignments(sorted(tasks))]
        heapq.heapify(queue)
        solved: dict[_Node, Timed] = {}
        while queue:
            bound, _, node = heapq.heappop(queue)
            cutoff = queue[0][0] * (1 + _TIE) if queue else math.inf
            network = Network(self._mission, self._efforts, self._team, *node)
            if (timed := solved.pop(node, None) or network.best(cutoff)) is None:
                continue
            if timed.value > cutoff:
                solved |= {node: timed} if timed.amounts else {}
                heapq.heappush(queue, (timed.value, next(ages), node))
            elif children := list(self._children(node, network, timed)):
                for child in children:
                    value = self._value([robot.bound(draft) for robot, draft in zip(self._team, child.drafts)])
                    if value < math.inf:
                        heapq.heappush(queue, (max(value, bound, timed.value), next(ages), child))
            else:
                schedules = network.schedules(timed)
                found = routes_of(self._mission, schedules), charges_of(self._mission, schedules)
                if not evaluate(self._mission, *found).faults:
                    return found
        return None

    def _assignments(self, tasks: Sequence[int]) -> Iterator[tuple[float, _Node]]:
        for owners in product(range(len(self._team)), repeat=len(tasks)):
            shares = [frozenset(t for t, owner in zip(tasks, owners) if owner == r) for r in range(len(self._team))]
            for routes in product(*(drafts.get(share, ()) for drafts, share in zip(self._by_tasks, shares))):
                yield self._value([bound for _, bound in routes]), _Node(tuple(draft for draft, _ in routes))

    def _value(self, bounds: Sequence[Bound]) -> float:
        ends, costs, late_costs = zip(*bounds)
        return span_value(self._mission, max(ends), sum(costs + late_costs)) if max(ends) < math.inf else math.inf

    def _children(self, node: _Node, network: Network, timed: Timed) -> Iterator[_Node]:
        """None if the node's times are those of a plan."""
        if users := network.overbooking(timed):
            yield from (node._replace(orders=(*node.orders, pair)) for pair in permutations(users, 2))
        elif used := network.used_gap(timed):
            robot, gap = used
            for draft in reversed(list(self._team[robot].decisions(node.drafts[robot], gap))):
                yield node._replace(drafts=(*node.drafts[:robot], draft, *node.drafts[robot + 1 :]))
