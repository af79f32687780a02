"""Adding tasks to a mission."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from cbm_pop_planner.model import limits
from cbm_pop_planner.model.errors import InputError, did_you_mean, shown
from cbm_pop_planner.model.locations import Locations
from cbm_pop_planner.model.mission import Mission, Robot, Task
from cbm_pop_planner.model.site import Site, check_same_places
from cbm_pop_planner.model.values import Matrix


def add_tasks(mission: Mission, tasks: Iterable[Task], *, robots: Iterable[Robot] = ()) -> Mission:
    """The mission with more tasks at its end.

    Setup matrices grow by each robot's drives to and from the new tasks. To give them yourself, pass `robots`: each
    replaces the robot of its name, with matrices that cover the old tasks and then the new ones.
    """
    added = tuple(tasks)
    grown = replace(mission, robots=(), tasks=(*mission.tasks, *added))
    check_same_places((*mission.tasks, *added), grown.places)
    return replace(grown, robots=grown_team(mission.robots, grown.tasks, robots, grown))


def grown_team(
    team: Sequence[Robot], tasks: Sequence[Task], replacements: Iterable[Robot], site: Mission | Site | None = None
) -> tuple[Robot, ...]:
    """The team with matrices for all the tasks. `site` has the places and maps that they name."""
    names = [robot.name for robot in team]
    given = {robot.name: robot for robot in replacements}
    for name in given.keys() - set(names):
        raise InputError(f"no robot of the team is named {shown(name)}{did_you_mean(name, names)}", ("robots",))
    matrices = sum((robot.setup_time is not None) + (robot.setup_cost is not None) for robot in team)
    if matrices * len(tasks) * (len(tasks) + 1) > limits.MAX_MATRIX_ENTRIES:
        raise InputError(f"the matrices would have more than {limits.MAX_MATRIX_ENTRIES} entries", ("tasks",))
    growing = [robot for robot in team if robot.name not in given and _has_matrix(robot)]
    if growing:
        site = site or Site()
        bare = [replace(robot, setup_time=None, setup_cost=None) for robot in growing]
        locations = Locations(
            Mission(tasks=tasks, places=site.places, maps=site.maps, resources=site.resources).with_robots(bare)
        )
        given |= {robot.name: _grown(robot, index, locations) for index, robot in enumerate(growing)}
    return tuple(given.get(robot.name, robot) for robot in team)


def _has_matrix(robot: Robot) -> bool:
    return robot.setup_time is not None or robot.setup_cost is not None


def _grown(robot: Robot, index: int, locations: Locations) -> Robot:
    origins = np.append(locations.start[index], locations.exit)
    time, cost, _ = locations.efforts(index, origins[:, None], locations.entry)
    return replace(robot, setup_time=_laid_over(robot.setup_time, time), setup_cost=_laid_over(robot.setup_cost, cost))


def _laid_over(known: Matrix | None, driven: Matrix) -> Matrix | None:
    if known is None:
        return None
    driven[: known.shape[0], : known.shape[1]] = known
    return driven
