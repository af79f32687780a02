"""Which keys each baseline plans with. One that ignored a key would return a wrong plan, so it refuses the mission."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping

from cbm_pop_planner.model.errors import InputError, Place, shown
from cbm_pop_planner.model.keys import stated
from cbm_pop_planner.model.mission import Mission

KnownKeys = Mapping[str, Collection[str]]
"""Under "mission", "robots" and "tasks"."""

# What `Efforts` takes in, and so every baseline. One that learns another key passes its own, longer lists.
COMMON_KEYS: KnownKeys = {
    "mission": {"name", "objective", "robots", "tasks", "places", "maps", "resources"},
    "robots": {
        *("name", "position", "end_position", "speed", "cost_per_meter", "energy_per_meter", "time_per_leg", "map"),
        *("capacity", "skills", "available_at", "deadline", "setup_time", "setup_cost"),
    },
    "tasks": {
        *("name", "position", "end_position", "duration", "energy", "cost", "requires", "after"),
        *("earliest_start", "deadline", "parameters"),
    },
}
TEAMWORK_KEYS: KnownKeys = {**COMMON_KEYS, "tasks": {*COMMON_KEYS["tasks"], "together", "one_of", "uses", "gaps"}}
SHIFT_KEYS: KnownKeys = {
    "mission": {*TEAMWORK_KEYS["mission"], "chargers"},
    "robots": {*TEAMWORK_KEYS["robots"], "battery", "reserve", "payload"},
    "tasks": {*TEAMWORK_KEYS["tasks"], "load", "delivers", "priority", "due", "late_cost"},
}


def refuse_unknown_keys(mission: Mission, baseline: str, known: KnownKeys = COMMON_KEYS) -> None:
    """Raises InputError at the first key that is stated, and not known."""
    for *place, key in _other_keys(mission, known):
        what, where = ("gaps in 'after'", "after") if key == "gaps" else (shown(key), key)
        raise InputError(f"{baseline} cannot plan with {what}; use the method cbm-pop", (*place, where))


def has_only(mission: Mission, known: KnownKeys) -> bool:
    return not any(_other_keys(mission, known))


def _other_keys(mission: Mission, known: KnownKeys) -> Iterator[Place]:
    yield from ((key,) for key in stated(mission) if key not in known["mission"])
    for section, members in (("robots", mission.robots), ("tasks", mission.tasks)):
        for index, member in enumerate(members):
            yield from ((section, index, key) for key in stated(member) if key not in known[section])
