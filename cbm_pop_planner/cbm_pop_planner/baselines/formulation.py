"""The paper's mixed-integer model, with a binary variable for each robot and each step from one task to the next.

It is extended to the whole mission format. The paper's subtour constraints, of which there are exponentially many,
are replaced by start times, and by ranks where a cycle could take no time.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from cbm_pop_planner.baselines.efforts import COST, ENERGY, START, TIME, Efforts, Floats, Indices
from cbm_pop_planner.baselines.highs import Program
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.plan import Routes

_TOO_SHORT = 1e-4  # share of the horizon below which the solver's tolerances could hide a duration

Term = tuple[Any, Any, Any]  # rows, variables and coefficients, broadcast against each other


class Formulation:
    """`makespan`, `cost` and `unassigned` are the variables to minimise or to limit."""

    def __init__(self, mission: Mission, efforts: Efforts) -> None:
        self._robots, self._tasks = len(mission.robots), np.arange(len(mission.tasks))
        self._lower: list[Floats] = []
        self._upper: list[Floats] = []
        self._integral: list[Floats] = []
        self._terms: list[list[Any]] = []
        self._row_limits: list[Floats] = []
        self._list_steps(efforts)
        links = [(first, second) for second, firsts in enumerate(mission._predecessors) for first in firsts]
        self._firsts, self._seconds = np.array(links, dtype=np.intp).reshape(-1, 2).T
        self.makespan, self.cost, self.unassigned = self._variables(3, np.inf).tolist()
        self._takes = self._variables(len(self._to), 1, integral=True)
        self._ends = self._variables(len(self._last), 1, integral=True)
        self._dropped = self._variables(len(self._tasks), 1, integral=True)
        self._add_routes()
        self._add_totals(efforts)
        horizon = self._horizon(efforts)
        self._add_times(efforts, horizon)
        if (self._work[TIME] < _TOO_SHORT * (horizon + 1)).any():
            self._add_ranks()

    def program(self, weights: dict[int, float], limits: dict[int, float]) -> Program:
        lower, upper, integral = map(np.concatenate, (self._lower, self._upper, self._integral))
        costs = np.zeros(len(lower))
        costs[list(weights)], upper[list(limits)] = list(weights.values()), list(limits.values())
        rows, columns, entries = map(np.concatenate, zip(*self._terms))
        row_lower, row_upper = np.array(self._row_limits).T
        return Program(costs, lower, upper, integral, rows, columns, entries.astype(float), row_lower, row_upper)

    def routes(self, values: Floats) -> Routes:
        taken = values[self._takes] > 0.5
        following = dict(zip(zip(self._by[taken].tolist(), self._from[taken].tolist()), self._to[taken].tolist()))
        routes = []
        for robot in range(self._robots):
            route = [START]
            while (robot, route[-1]) in following:
                route.append(following.pop((robot, route[-1])))
            routes.append(tuple(route[1:]))
        return tuple(routes)

    def _list_steps(self, efforts: Efforts) -> None:
        """Every step that some robot can take into a task, and every task that it can end on."""
        setups = np.stack([robot.all_setups() for robot in efforts.robots], axis=1)
        work, home = (np.stack([getattr(robot, key) for robot in efforts.robots], axis=1) for key in ("work", "home"))
        able = work[TIME] < np.inf
        can_leave = np.column_stack([able, np.ones(self._robots, dtype=bool)])
        possible = (setups[TIME] < np.inf) & can_leave[:, :, None] & able[:, None, :]
        possible[:, self._tasks, self._tasks] = False
        self._by, origin, self._to = np.nonzero(possible)
        self._from = np.where(origin == len(self._tasks), START, origin)
        self._setup, self._work = setups[:, self._by, self._from, self._to], work[:, self._by, self._to]
        self._ender, self._last = np.nonzero(able & (home[TIME] < np.inf))
        self._home = home[:, self._ender, self._last]
        self._inner = self._from != START
        self._available_at = np.array([robot.available_at for robot in efforts.robots])

    def _variables(self, count: int, upper: Any, lower: Any = 0.0, *, integral: bool = False) -> Indices:
        first = sum(map(len, self._lower))
        for values, value in ((self._lower, lower), (self._upper, upper), (self._integral, integral)):
            values.append(np.full(count, value, dtype=float))
        return np.arange(first, first + count)

    def _require(self, count: int, *terms: Term, least: Any = -np.inf, most: Any = np.inf) -> None:
        """Add `count` constraints on sums of terms."""
        first = len(self._row_limits)
        self._terms += [[*np.broadcast_arrays(np.atleast_1d(first + rows), *rest)] for rows, *rest in terms]
        self._row_limits += list(np.column_stack([np.full(count, least), np.full(count, most)]))

    def _add_routes(self) -> None:
        count, inner, takes = len(self._tasks), self._inner, self._takes
        self._require(count, (self._to, takes, 1), (self._tasks, self._dropped, 1), least=1, most=1)
        self._require(self._robots, (self._by[~inner], takes[~inner], 1), most=1)
        arrives = self._by * count + self._to, takes, 1
        leaves = (self._by * count + self._from)[inner], takes[inner], -1
        goes_home = self._ender * count + self._last, self._ends, -1
        self._require(self._robots * count, arrives, leaves, goes_home, least=0, most=0)
        links = np.arange(len(self._firsts))
        firsts, seconds = self._dropped[self._firsts], self._dropped[self._seconds]
        self._require(len(links), (links, firsts, 1), (links, seconds, -1), most=0)

    def _add_totals(self, efforts: Efforts) -> None:
        spent, robots = self._setup + self._work, np.arange(self._robots)
        self._require(1, (0, self._dropped, 1), (0, self.unassigned, -1), most=0)
        self._require(1, (0, self._takes, spent[COST]), (0, self._ends, self._home[COST]), (0, self.cost, -1), most=0)
        energy = (self._by, self._takes, spent[ENERGY]), (self._ender, self._ends, self._home[ENERGY])
        self._require(self._robots, *energy, most=[robot.capacity for robot in efforts.robots])
        # The start times imply this, but only for whole-number solutions: it is what gives the bound its strength.
        busy = spent[TIME] + np.where(self._inner, 0.0, self._available_at[self._by])
        time = (self._by, self._takes, busy), (self._ender, self._ends, self._home[TIME])
        self._require(self._robots, *time, (robots, self.makespan, -1), most=0)

    def _horizon(self, efforts: Efforts) -> float:
        """A time by which every semi-active schedule has ended."""
        longest = np.zeros(len(self._tasks))
        np.maximum.at(longest, self._to, self._setup[TIME] + self._work[TIME])
        opening = max(efforts.earliest_start.max(), self._available_at.max())
        return float(opening + longest.sum() + self._home[TIME].max(initial=0.0))

    def _add_times(self, efforts: Efforts, horizon: float) -> None:
        """An unassigned task starts and finishes at 0."""
        tasks, count, takes, first = self._tasks, len(self._tasks), self._takes, ~self._inner
        start, finish = self._variables(count, horizon), self._variables(count, np.minimum(horizon, efforts.deadline))
        self._require(count, (tasks, finish, 1), (tasks, start, -1), (self._to, takes, -self._work[TIME]), least=0)
        arrival = self._setup[TIME] + np.where(first, self._available_at[self._by], 0.0)
        opening = np.maximum(arrival, efforts.earliest_start[self._to])
        self._require(count, (tasks, start, 1), (self._to, takes, -opening), least=0)
        self._add_order(finish, start, self._setup[TIME], 0.0, horizon)
        way_home = self._last, self._ends, self._home[TIME]
        self._require(count, (tasks, finish, 1), way_home, (tasks, self.makespan, -1), most=0)
        deadlines = np.minimum(horizon, [robot.deadline for robot in efforts.robots])
        spare = self._home[TIME] + horizon - deadlines[self._ender]
        self._require(count, (tasks, finish, 1), (self._last, self._ends, spare), most=horizon)

    def _add_ranks(self) -> None:
        count = len(self._tasks)
        ranks = self._variables(count, count - 1)
        self._add_order(ranks, ranks, np.ones(len(self._to)), 1.0, count)

    def _add_order(self, before: Indices, after: Indices, step_gaps: Floats, link_gap: float, slack: float) -> None:
        """Keep `after` of a task a gap above `before` of the task that it follows, and of those that it waits for."""
        count, inner = len(self._tasks), self._inner
        pairs, rows = np.unique((self._from * count + self._to)[inner], return_inverse=True)
        each = np.arange(len(pairs))
        ordered = (each, before[pairs // count], 1), (each, after[pairs % count], -1)
        self._require(len(pairs), *ordered, (rows, self._takes[inner], step_gaps[inner] + slack), most=slack)
        links = np.arange(len(self._firsts))
        waiting = (links, before[self._firsts], 1), (links, after[self._seconds], -1)
        self._require(len(links), *waiting, (links, self._dropped[self._seconds], -slack), most=-link_gap)
