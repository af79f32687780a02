"""The protocol's settings, and the times that follow from them."""

from __future__ import annotations

from dataclasses import dataclass, fields

from cbm_pop_planner.model import values
from cbm_pop_planner.model.errors import InputError

_DOCKING_TIME = 120.0  # s; a dock is approached slowly, and may take several tries


@dataclass(frozen=True, kw_only=True)
class Config:
    """Times are real seconds. They decide how soon things happen; no task is started twice because of them."""

    peer_timeout: float = 2.0
    join_timeout: float = 5.0
    replan_time: float = 0.2
    delay_tolerance: float = 0.1
    speedup: float = 1.0
    failure_limit: int = 3
    """How many different tasks a robot may fail in a row before it is taken out. 0 means any number."""

    def __post_init__(self) -> None:
        for key in (field.name for field in fields(self)):
            if values.amount(getattr(self, key), (key,)) == 0 and key != "failure_limit":
                raise InputError("must be above zero", (key,))

    @property
    def period(self) -> float:
        """Between heartbeats. With 30% loss, all of a timeout's heartbeats are lost once in 15,000 times."""
        return min(self.peer_timeout / 8, 1.0)

    def idle_period(self, peers: int) -> float:
        """Heartbeats cost with the square of the team's size, so an idle team sends fewer, down to half."""
        return self.period * min(max(peers / 15, 1.5), 2.0)

    @property
    def stall_time(self) -> float:
        """Without a quorum, after which a node reports the open tasks as not done and may forget the mission."""
        return 15 * self.peer_timeout

    @property
    def start_lead(self) -> float:
        """How long before a robot arrives its task is recorded, so that the team has agreed on that by then."""
        return 0.75 * self.period

    @property
    def docking_time(self) -> float:
        """The mission time that a robot may take to get on a plug or off it."""
        return max(_DOCKING_TIME, 2 * self.peer_timeout * self.speedup)

    @property
    def lease(self) -> float:
        """How lately a robot must have heard a quorum to start a task: well before the others give it up."""
        return self.peer_timeout / 2
