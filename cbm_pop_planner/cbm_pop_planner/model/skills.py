"""Skills whose names hold a comma.

A reader takes `carry, lift` for two skills unless its own file shows that it is one. The tasks and the fleet may be in
two files that were read differently, so their skills are matched when they meet.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from cbm_pop_planner.model.members import Robot, Task

BETWEEN_NAMES = "[;\n,|]"


def split_at(text: str, marks: str = BETWEEN_NAMES) -> list[str]:
    return [name.strip() for name in re.split(marks, text) if name.strip()]


def with_skills_of(team: Sequence[Robot], tasks: Sequence[Task]) -> tuple[Task, ...]:
    """The tasks, with each skill that the team lacks split or joined if the team has it so."""
    known = {skill for robot in team for skill in robot.skills}
    lacking = {task.requires for task in tasks if not known.issuperset(task.requires)}
    matched = {wanted: found for wanted in lacking if (found := _matched(wanted, known))}
    return tuple(replace(task, requires=matched[task.requires]) if task.requires in matched else task for task in tasks)


def _matched(wanted: tuple[str, ...], known: set[str]) -> tuple[str, ...] | None:
    parts = [part for skill in wanted for part in ([skill] if skill in known else split_at(skill))]
    if parts and known.issuperset(parts):
        return tuple(parts)
    return next(((skill,) for skill in sorted(known) if tuple(split_at(skill)) == wanted), None)
