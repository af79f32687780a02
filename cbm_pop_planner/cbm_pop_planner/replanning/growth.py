"""Adding tasks to a mission."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from cbm_pop_planner.model import effort, limits
from cbm_pop_planner.model.errors import InputError, did_you_mean, shown
from cbm_pop_planner.model.mission import Mission, Robot, Task
from cbm_pop_planner.model.values import Matrix, Position


def add_tasks(mission: Mission, tasks: Iterable[Task], *, robots: Iterable[Robot] = ()) -> Mission:
    """The mission with more tasks at its end.

    Setup matrices grow by straight lines to and from the new tasks. To give them yourself, pass `robots`: each
    replaces the robot of its name, with matrices that cover the old tasks and then the new ones.
    """
    grown = replace(mission, robots=(), tasks=(*mission.tasks, *tasks))
    return replace(grown, robots=grown_team(mission.robots, grown.tasks, robots))


def grown_team(team: Sequence[Robot], tasks: Sequence[Task], replacements: Iterable[Robot]) -> tuple[Robot, ...]:
    names = [robot.name for robot in team]
    given = {robot.name: robot for robot in replacements}
    for name in given.keys() - set(names):
        raise InputError(f"no robot of the team is named {shown(name)}{did_you_mean(name, names)}", ("robots",))
    matrices = sum((robot.setup_time is not None) + (robot.setup_cost is not None) for robot in team)
    if matrices * len(tasks) * (len(tasks) + 1) > limits.MAX_MATRIX_ENTRIES:
        raise InputError(f"the matrices would have more than {limits.MAX_MATRIX_ENTRIES} entries", ("tasks",))
    return tuple(given.get(robot.name) or _grown(robot, tasks) for robot in team)


def _grown(robot: Robot, tasks: Sequence[Task]) -> Robot:
    if robot.setup_time is None and robot.setup_cost is None:
        return robot
    origins = _points([robot.position, *map(effort.exit_position, tasks)])
    targets = _points([task.position for task in tasks])
    squares = sum((origins[:, None, axis] - targets[None, :, axis]) ** 2 for axis in range(3))
    meters = np.nan_to_num(np.sqrt(squares)) * (robot.position is not None)
    return replace(
        robot,
        setup_time=_laid_over(robot.setup_time, meters / robot.speed),
        setup_cost=_laid_over(robot.setup_cost, meters * robot.cost_per_meter),
    )


def _points(positions: Sequence[Position | None]) -> Matrix:
    return np.array([(*position, 0.0)[:3] if position else (np.nan,) * 3 for position in positions]).reshape(-1, 3)


def _laid_over(known: Matrix | None, straight: Matrix) -> Matrix | None:
    if known is None:
        return None
    straight[: known.shape[0], : known.shape[1]] = known
    return straight
