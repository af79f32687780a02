"""The open floor outside the zones, and the gates on it at which a UGV's tasks begin and end.

A task holds its zones only from its start to its finish. So it includes the empty drives into and out of them, and
between tasks a UGV drives and waits on the open floor alone.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from cbm_pop_planner import GraphMap
from greenhouse_sim.aisles import aisle_map, crossings, way
from greenhouse_sim.greenhouse import Greenhouse, start_of
from greenhouse_sim.layout import CLEARANCE, Box, Point
from greenhouse_sim.trips import Trip
from greenhouse_sim.zones import APPROACH, Zones

_WIDTH = 2 * CLEARANCE  # of a UGV
_SPACING = _WIDTH + 0.05  # of gates
_MOST_GATES_IN_A_ROW = 6
_HELD = 2.0  # a metre in a zone counts as so many on the open floor, since others wait meanwhile
_IN_THE_WAY = 8.0  # m of detour that are worth not waiting on the others' lanes, or where another may wait


class Gates:
    """Makes a day's trips. `open_floor` is the map for the drives between them."""

    def __init__(self, greenhouse: Greenhouse) -> None:
        self._greenhouse = greenhouse
        self._starts = [start_of(ugv) for ugv in greenhouse._ugvs]
        self._slots = [holder.dock for holder in greenhouse.workspace._holders]
        self._lay_out(greenhouse._zones)
        if not self._gates:  # furniture and zones leave no floor between them
            self._lay_out({})
        hub = self._gates[self._into_zones.distances([self._slots[len(self._slots) // 2]], self._gates).argmin()]
        self._to_hub = self.open_floor.distances(self._gates, [hub])[:, 0]
        self._on_lanes = self._share_of_lanes()
        self._taken: deque[Point] = deque(maxlen=len(self._starts))
        self.ways_out = {
            start: self._trip([self._way_out(start)]) for start in self._starts if start not in self._gates
        }
        self._add_ways_out()

    def trip(self, source: Point, target: Point) -> Trip:
        """The next move's trip, through these two docks."""
        entry = self._gates[self._detours(source).argmin()]
        way_in = way(self._into_zones, source, entry)[::-1]
        return self._trip([way_in, way(self._greenhouse._aisles, source, target), self._way_out(target)])

    def _trip(self, legs: Sequence[tuple[Point, ...]]) -> Trip:
        path = [point for leg in legs for point in leg]
        zones = (name for name, boxes in self._greenhouse._zones.items() if crossings(path, boxes))
        return Trip(tuple(legs), self._greenhouse.handling_time, tuple(zones))

    def _way_out(self, dock: Point) -> tuple[Point, ...]:
        """The UGV may wait where this ends, so that is off the lanes and away from where the last few ended."""
        taken = [any(math.dist(gate, other) < _WIDTH for other in self._taken) for gate in self._gates]
        gate = self._gates[(self._detours(dock) + _IN_THE_WAY * (self._on_lanes + taken)).round(3).argmin()]
        self._taken.append(gate)
        return way(self._into_zones, dock, gate)

    def _detours(self, dock: Point) -> np.ndarray:
        # Whole millimetres, so that every machine breaks ties the same way.
        return np.round(_HELD * self._into_zones.distances([dock], self._gates)[0] + self._to_hub, 3)

    def _lay_out(self, zones: Zones) -> None:
        """The gates are the nodes of the largest stretch of open floor that the UGVs can get to."""
        furniture, docks = list(self._greenhouse._furniture.values()), self._greenhouse._docks
        closed = [box.grown(-CLEARANCE, -CLEARANCE) for boxes in zones.values() for box in boxes]
        floor = aisle_map([*furniture, *closed], [*self._starts, *(_spots(zones, docks) if zones else docks)])
        nodes = [(x, y) for x, y, _ in floor.nodes.tolist()]
        self._into_zones = aisle_map(furniture, [*self._starts, *docks], nodes)
        reached = np.isfinite(self._into_zones.distances(self._slots[:1], nodes)[0])
        lanes = floor.edges[reached[floor.edges].all(axis=1)]
        self._gates: list[Point] = []
        if len(lanes):
            graph = coo_matrix((np.ones(len(lanes)), tuple(lanes.T)), shape=(len(nodes), len(nodes)))
            stretch = connected_components(graph)[1]
            kept = stretch == np.bincount(stretch).argmax()
            self._gates = [node for node, keep in zip(nodes, kept) if keep]
            self.open_floor = GraphMap(self._gates, (np.cumsum(kept) - 1)[lanes[kept[lanes[:, 0]]]])

    def _share_of_lanes(self) -> np.ndarray:
        """For each gate, the share of the ways between a dock and the workspace that pass too close to it."""
        ends = dict.fromkeys([self._slots[0], self._slots[-1]])
        lanes = [way(self._greenhouse._aisles, end, dock) for end in ends for dock in self._greenhouse._docks]
        spots = [Box.around(gate, 1.5 * _WIDTH, 1.5 * _WIDTH) for gate in self._gates]
        passed = [index for lane in lanes for index in {crossing.box for crossing in crossings(lane, spots)}]
        counts = np.bincount(np.array(passed, dtype=int), minlength=len(spots))
        return np.asarray(counts / max(counts.max(), 1))

    def _add_ways_out(self) -> None:
        """A start that is not on the open floor gets one lane, which leads out."""
        count = len(self._gates)
        lanes = [(count + k, self._gates.index(trip.exit)) for k, trip in enumerate(self.ways_out.values())]
        if lanes:
            self.open_floor = GraphMap([*self._gates, *self.ways_out], np.vstack([self.open_floor.edges, lanes]))


def _spots(zones: Zones, docks: Sequence[Point]) -> Iterator[Point]:
    """Just outside each zone that has a dock: a row across each end, and a spot on either hand of each dock."""
    for name, boxes in zones.items():
        for box in boxes:
            edge = box.grown(0.05, 0.05)
            inside = [dock for dock in docks if box.overlaps(Box.around(dock, 0.01, 0.01))]
            count = min(int(box.size[0] / _SPACING), _MOST_GATES_IN_A_ROW) if inside else 0
            for step in range(count):
                x = box.centre[0] + (step - (count - 1) / 2) * _SPACING
                yield from ((x, edge.bottom), (x, edge.top))
            for y in dict.fromkeys(y for _, y in inside):
                rows = (y, y - _SPACING) if name == APPROACH else (y,)
                yield from ((x, row) for x in (edge.left, edge.right) for row in rows)
