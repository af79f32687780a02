"""Several names typed as one text, such as `skills: carry, lift`. A name may itself hold a comma."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator
from functools import cached_property
from typing import Any

from cbm_pop_planner.formats.tree import folded
from cbm_pop_planner.model.keys import keys_of
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.skills import BETWEEN_NAMES, split_at

AWAITABLE = ("name", "together", "one_of")  # the keys of a task whose values may stand in an `after`


def split_names(text: str, known: Container[str], *, at_spaces: bool = True) -> list[str]:
    """A split that gives known names wins, and no split at all comes first."""
    if text in known:
        return [text]
    splits = [split_at(text, marks) for marks in ("[;\n]", BETWEEN_NAMES, "[;,\\s]")[: 2 + at_spaces]]
    return next((names for names in splits if all(name in known for name in names)), splits[1])


class KnownNames:
    """The names that a file spells out beyond doubt. Few files need them, so they are gathered on demand."""

    def __init__(self, content: Any) -> None:
        self._content = content if isinstance(content, dict) else {}

    def split(self, text: str, names_of: str) -> list[str]:
        if not re.search(BETWEEN_NAMES, text):
            return [text]
        known = self._skills if names_of == "skills" else self._tasks if names_of == "tasks" else self._resources
        return split_names(text, known, at_spaces=False) or [text]

    @cached_property
    def _tasks(self) -> set[str]:
        return {name for name in self._values("tasks", set(map(folded, AWAITABLE))) if isinstance(name, str)}

    @cached_property
    def _resources(self) -> Container[str]:
        return next((v for key, v in self._content.items() if folded(key) == "resources" and isinstance(v, dict)), ())

    @cached_property
    def _skills(self) -> set[str]:
        """Those in lists, and a text that a robot shares with a task or a charger while nothing names a part of it."""
        listed: set[str] = set()
        texts = []
        for part in ("robots", "tasks", "chargers"):
            keys = keys_of(keys_of(Mission)[part].member).values()
            found = list(self._values(part, {folded(key.name) for key in keys if key.names_of == "skills"}))
            listed.update(name for names in found if isinstance(names, list) for name in names if isinstance(name, str))
            texts.append({text for text in found if isinstance(text, str)})
        named = listed.union(*texts)
        return listed | {
            text for text in texts[0] & (texts[1] | texts[2]) if named.isdisjoint(split_at(text, BETWEEN_NAMES))
        }

    def _values(self, part: str, keys: set[str]) -> Iterator[Any]:
        members: Any = next((value for key, value in self._content.items() if folded(key) == part), [])
        for member in members if isinstance(members, list) else [members]:
            if isinstance(member, dict):
                yield from (value for key, value in member.items() if folded(key) in keys)
