"""Whether a team has a robot of its own for each task of a group."""

from __future__ import annotations

from collections.abc import Sequence

from cbm_pop_planner.model.errors import InputError, listed, shown
from cbm_pop_planner.model.mission import Mission


def staff(mission: Mission, group: Sequence[int]) -> tuple[int, ...] | None:
    """A different robot for each of the tasks, by skills alone, or None."""
    return matching(_able(mission, group))


def matching(candidates: Sequence[Sequence[int]]) -> tuple[int, ...] | None:
    """A different robot from each list, or None. The earlier lists have the first pick."""
    holders, stuck = _match(candidates)
    return None if stuck else tuple(sorted(holders, key=holders.__getitem__))


def staffing_gap(mission: Mission, group: Sequence[int]) -> str | None:
    """Why no set of the team's robots can do the tasks at once, if none can."""
    able = _able(mission, group)
    _, stuck = _match(able)
    if not stuck:
        return None
    tasks = listed(mission.tasks[group[k]].name for k in stuck)
    robots = sorted({robot for k in stuck for robot in able[k]})
    if not robots:
        return f"no robot can do {tasks}"
    return f"{tasks} need a robot each, and only {listed(mission.robots[r].name for r in robots)} can do any of them"


def check_staffing(mission: Mission) -> None:
    """For a team that is given once and for all. A running team may gain robots, so there the group is unassigned."""
    for label, group in mission._teamwork.named_groups.items() if mission.robots else ():
        if gap := staffing_gap(mission, group):
            cause = f"no set of robots can staff the group {shown(label)}: {gap}"
            raise InputError(cause, ("tasks", group[0], "together"))


def _able(mission: Mission, group: Sequence[int]) -> list[list[int]]:
    return [[k for k, robot in enumerate(mission.robots) if robot.can_do(mission.tasks[task])] for task in group]


def _match(candidates: Sequence[Sequence[int]]) -> tuple[dict[int, int], list[int]]:
    """Augmenting paths. Gives the list that each robot serves, and any lists that have too few robots between them."""
    holders: dict[int, int] = {}

    def place(k: int, tried: set[int]) -> bool:
        for robot in sorted(candidates[k], key=holders.__contains__):
            if robot not in tried:
                tried.add(robot)
                if robot not in holders or place(holders[robot], tried):
                    holders[robot] = k
                    return True
        return False

    for k in range(len(candidates)):
        tried: set[int] = set()
        if not place(k, tried):
            return holders, sorted([k, *(holders[robot] for robot in tried)])
    return holders, []
