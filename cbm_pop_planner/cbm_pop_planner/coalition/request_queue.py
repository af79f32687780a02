"""The requests that wait at a node, and which of them may begin."""

from __future__ import annotations

from collections.abc import Iterator

from cbm_pop_planner.coalition.mission_table import MissionTable
from cbm_pop_planner.coalition.requests import Code, Reply, Request
from cbm_pop_planner.model.errors import shown

MOST_REQUESTS = 256
_MOST_ROUNDS = 4  # at once; further missions wait at the node that was asked


class RequestQueue(list[Request]):
    def __init__(self, missions: MissionTable) -> None:
        super().__init__()
        self._missions = missions

    def mission_ids(self) -> set[str]:
        return {request.mission_id for request in self}

    def is_founding(self, mission_id: str) -> bool:
        was_sent = any(request.mission_id == mission_id and request.mission for request in self)
        return was_sent and self._missions[mission_id].replica.latest is None

    def admit(self, now: float) -> Iterator[Reply]:
        """Join the missions that are asked for, as far as there is room. Gives the refusals."""
        for place, request in enumerate(list(self)):
            if place >= MOST_REQUESTS:
                yield self._refuse(request, Code.BUSY, f"{MOST_REQUESTS} requests are already waiting at this node")
            elif request.mission_id in self._missions.forgotten:
                cause = f"the mission {shown(request.mission_id)} is too old; use a new id"
                yield self._refuse(request, Code.UNKNOWN_MISSION, cause)
            elif request.mission_id in self._missions:
                continue
            elif request.mission is not None and not request.abandoned and self._rounds() >= _MOST_ROUNDS:
                request.arrived = now  # its time limit waits with it
            else:
                self._missions.join(request.mission_id, now)

    def _refuse(self, request: Request, code: Code, message: str) -> Reply:
        self.remove(request)
        return Reply(request, code, message)

    def _rounds(self) -> int:
        """How many missions are being searched or founded."""
        count = 0
        for mission_id, context in self._missions.items():
            if context.round_search is not None:
                count += context.replica.has_quorum(context.replica.present)
            elif context.replica.latest is None:
                count += self.is_founding(mission_id)
        return count
