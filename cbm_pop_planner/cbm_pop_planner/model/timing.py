"""When each step of the robots' tours starts: as early as its route, its group and its queues allow."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from cbm_pop_planner.model.errors import shown
from cbm_pop_planner.model.mission import Mission, Task
from cbm_pop_planner.model.objective import beginning
from cbm_pop_planner.model.plan import Step
from cbm_pop_planner.model.tours import Tour


class Deadlock(Exception):
    """Steps wait for each other in a circle, which the message spells out."""


class Waits(NamedTuple):
    """What steps wait for besides their routes and their predecessors. They go by their indices in the routes."""

    not_before: Mapping[int, float]
    queued_behind: Mapping[int, Sequence[int]]
    no_drive_ahead: Collection[str]


class Timing:
    """Times are summed from the mission's beginning: at Unix times, each sum would round by 2e-7 s."""

    def __init__(self, mission: Mission, tours: Sequence[Tour], waits: Waits) -> None:
        self._given, self._zero = waits, beginning(mission)
        self._visits = {visit.node: (tour.robot, visit) for tour in tours for visit in tour.visits}
        self._groups = {task: members for members in mission._teamwork.groups for task in members}
        self._awaited = {
            task: [wait for wait in own if wait[0] in self._visits]
            for task, own in enumerate(mission._teamwork.waits)
            if own
        }
        for node, ahead in waits.queued_behind.items():
            self._awaited.setdefault(node, []).extend((other, 0.0) for other in ahead)
        self._finishes: dict[int, float] = {}
        self.steps: dict[int, Step] = {}
        self._time_all([list(reversed(tour.route)) for tour in tours])

    def seconds_after(self, node: int, moment: float) -> float:
        """How long after the moment a step finishes, or 0."""
        return max(self._finishes[node] - (moment - self._zero), 0.0)

    def _time_all(self, untimed: list[list[int]]) -> None:
        """Each robot in turn goes on until it has to wait for another."""
        while untimed:
            known = len(self.steps)
            for nodes in untimed:
                while nodes and (nodes[-1] in self.steps or self._time(self._members(nodes[-1]))):
                    nodes.pop()
            untimed = [nodes for nodes in untimed if nodes]
            if untimed and len(self.steps) == known:
                raise Deadlock(" waits for ".join(map(self._name, self._cycle())))

    def _members(self, node: int) -> Sequence[int]:
        return self._groups.get(node) or (node,)

    def _time(self, members: Sequence[int]) -> bool:
        """Give them one start, if all that they wait for has been timed."""
        finishes, zero, given = self._finishes, self._zero, self._given
        ready = -zero
        for node in members:
            ready = max(ready, given.not_before.get(node, 0.0) - zero)
            for other, gap in self._awaited.get(node, ()):
                if other not in finishes:
                    return False
                ready = max(ready, finishes[other] + gap)
        start = ready
        for node in members:
            robot, (_, previous, stop, way, _) = self._visits[node]
            if previous is not None and previous not in finishes:
                return False
            set_off = robot.available_at - zero if previous is None else finishes[previous]
            if isinstance(stop, Task):
                set_off = max(set_off, ready) if robot.name in given.no_drive_ahead else set_off
                start = max(start, (stop.earliest_start or 0.0) - zero)
            start = max(start, set_off + way.time)
        for node in members:
            _, _, stop, _, work = self._visits[node][1]
            finishes[node] = finish = start + work.time
            if isinstance(stop, Task):
                self.steps[node] = Step(stop.name, zero + start, zero + finish)
            else:
                self.steps[node] = Step("", zero + start, zero + finish, stop.name, -work.energy)
        return True

    def _cycle(self) -> list[int]:
        """Each waits for the next. A group is one node of the graph, under its first task."""
        graph = TopologicalSorter[int]()
        for node, (_, visit) in self._visits.items():
            before = [other for other, _ in self._awaited.get(node, ())]
            before += [] if visit.previous is None else [visit.previous]
            graph.add(self._members(node)[0], *(self._members(other)[0] for other in before))
        try:
            graph.prepare()
        except CycleError as error:
            return list(error.args[1][::-1])
        raise AssertionError("steps that cannot be timed must form a circle")

    def _name(self, node: int) -> str:
        robot, visit = self._visits[node]
        if not isinstance(visit.stop, Task):
            return f"the stop of {shown(robot.name)} at {shown(visit.stop.name)}"
        return shown(visit.stop.name) if visit.stop.together is None else f"the group {shown(visit.stop.together)}"
