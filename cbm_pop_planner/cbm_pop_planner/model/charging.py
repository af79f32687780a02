"""The slots of a mission's chargers. Their routes follow those of the resources, and hold charging stops."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise

from cbm_pop_planner.model.members import Charger
from cbm_pop_planner.model.teamwork import slot_free_times


class Charging:
    def __init__(self, chargers: Sequence[Charger], robots: int, first_route: int) -> None:
        self._chargers = chargers
        bounds = list(accumulate((min(charger.slots, robots) for charger in chargers), initial=first_route))
        self.slots = tuple(range(first, end) for first, end in pairwise(bounds))
        """For each charger, the indices of its slots' routes. It has no more of them than there are robots."""
        self.route_count = bounds[-1]
        """Of a whole solution: the robots, the resources' slots and the chargers' slots."""

    def free_times(self, held: Mapping[str, Sequence[float]]) -> list[float]:
        """When each slot's route may begin. `held` says until when stops outside the mission hold slots."""
        return [
            time
            for charger, routes in zip(self._chargers, self.slots)
            for time in slot_free_times(charger.slots, len(routes), held.get(charger.name, ()))
        ]
