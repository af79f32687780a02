"""Searches on the simulated clock. The protocol treats the agent as a black box."""

import itertools
import random

from cbm_pop_planner.search.team import search_together


class QuickSearch:
    """Random feasible routes, at the deadline. With `keeps_routes` it only appends to a plan that still holds."""

    found = learned = None

    def __init__(self, world, problem, seed, seconds):
        self._world, self._problem, self._rng = world, problem, random.Random(seed + world.rng.getrandbits(16))
        self._end = world.now + (0.3 if seconds is None else seconds)
        world.at(self._end, world.wake)

    @property
    def finished(self):
        return self._world.now >= self._end

    def best(self):
        """Whether it has a plan yet, when it is asked early."""
        return self._rng.random() < 0.7

    def plan(self):
        rest = self._problem()
        mission, teamwork = rest.mission, rest.mission._teamwork
        routes = [()] * teamwork.route_count
        if self._world.keeps_routes and rest.previous and not rest.evaluate(rest.previous).faults:
            routes = list(rest.previous)
        placed, can_break = {task for route in routes for task in route}, _has_limits(mission)
        groups, pairs = list(dict.fromkeys(map(teamwork.members, teamwork.order))), mission._loads.pairs
        for group in groups * (2 if pairs else 1):  # a pickup comes in only with its delivery
            pickups = {task: pickup for pickup, task in pairs if task in group and pickup not in placed}
            batch = {*group, *pickups.values()}
            is_settled = not placed.isdisjoint(teamwork.options(group[0]))
            if is_settled or any(teamwork.missing_predecessor(task, placed | batch) for task in batch):
                continue
            for robots in self._crews(mission, group):
                owners = dict(zip(group, robots))
                longer = self._appended(mission, self._with_pickups(routes, pickups, owners), owners)
                if not (can_break and rest.evaluate(longer).faults):
                    routes = longer
                    placed |= batch
                    break
        return rest.plan_of(tuple(routes))

    def _crews(self, mission, group):
        able = [[k for k, robot in enumerate(mission.robots) if robot.can_do(mission.tasks[task])] for task in group]
        crews = [crew for crew in itertools.product(*able) if len(set(crew)) == len(crew)]
        return self._rng.sample(crews, len(crews))[:8]

    def _with_pickups(self, routes, pickups, owners):
        """Some come a task early, so that a robot works with a load on board."""
        routes = list(routes)
        for delivery, pickup in pickups.items():
            route = routes[owners[delivery]]
            place = max(len(route) - (not self._world.keeps_routes and self._rng.random() < 0.5), 0)
            routes[owners[delivery]] = (*route[:place], pickup, *route[place:])
        return routes

    def _appended(self, mission, routes, robots):
        teamwork, routes = mission._teamwork, list(routes)
        for task, robot in robots.items():
            routes[robot] += (task,)
        for users, slots in zip(teamwork.users, teamwork.slots):
            tasks = [task for task in robots if task in users]
            for task, slot in zip(tasks, self._rng.sample(slots, len(tasks))):
                routes[slot] += (task,)
        return routes

    def counts(self):
        return {}

    def stop(self):
        pass


class RealSearch(QuickSearch):
    """The agent itself, for a few iterations. It is slower, and shows that the search plans what robots can keep to."""

    def plan(self):
        rest = self._problem()
        if not rest.needs_search:
            return rest.idle_plan()
        options = {"time_limit": None, "settings": None, "stop": None, "began": 0.0}
        return rest.merge(search_together(rest.search_space(), seed=0, agents=1, iterations=4, **options))


def _has_limits(mission):
    limits = ((r.capacity, r.deadline, r.map, r.setup_time, r.payload) for r in mission.robots)
    return any(t.deadline is not None or t.delivers for t in mission.tasks) or any(
        x is not None for each in limits for x in each
    )
