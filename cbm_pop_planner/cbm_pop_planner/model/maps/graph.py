"""Route graphs: lanes between nodes, each in one direction."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbm_pop_planner.model import values
from cbm_pop_planner.model.errors import InputError
from cbm_pop_planner.model.maps import limits
from cbm_pop_planner.model.maps.base import Floats, Indices, Path, in_space, lengths, summable
from cbm_pop_planner.model.maps.cache import SearchedMap
from cbm_pop_planner.model.maps.network import Network
from cbm_pop_planner.model.values import Position


class GraphMap(SearchedMap):
    """A way is a straight line to the nearest node, the edges, and a straight line from the node nearest its goal.

    `nodes` are positions. Each of the `edges` is a pair of indices into them, and leads from the first to the second.
    """

    def __init__(
        self,
        nodes: Sequence[Position] | Floats,
        edges: Sequence[tuple[int, int]] | Indices,
        *,
        source: Mapping[str, str] | None = None,
    ) -> None:
        if not 1 <= len(nodes) <= limits.MAX_NODES:
            raise InputError(f"a graph has 1 to {limits.MAX_NODES} nodes, not {len(nodes)}", ("nodes",))
        self.nodes = np.array([in_space(values.position(node, ("nodes", k))) for k, node in enumerate(nodes)])
        self.edges = _checked_edges(edges, len(nodes))
        self.nodes.flags.writeable = self.edges.flags.writeable = False
        self.source = dict(source or {})

    def __repr__(self) -> str:
        return f"GraphMap({len(self.nodes)} nodes, {len(self.edges)} edges)"

    def _way_finder(self) -> _LaneFinder:
        return _LaneFinder(self.nodes, self.edges)

    def _content(self) -> tuple[dict[str, Any], list[NDArray[Any]]]:
        return {"kind": "graph", "nodes": len(self.nodes)}, [self.nodes.astype("<f8"), self.edges.astype("<u4")]


def _checked_edges(edges: Sequence[tuple[int, int]] | Indices, nodes: int) -> Indices:
    if len(edges) > limits.MAX_EDGES:
        raise InputError(f"{len(edges)} edges are more than the limit of {limits.MAX_EDGES}", ("edges",))
    try:
        pairs = np.array(edges) if len(edges) else np.empty((0, 2), dtype=np.intp)
    except ValueError:  # rows of different lengths
        pairs = np.empty(0)
    if pairs.shape[1:] != (2,) or pairs.dtype.kind not in "iu":
        raise InputError("must be pairs of whole numbers", ("edges",))
    for index in np.flatnonzero(((pairs < 0) | (pairs >= nodes)).any(axis=1))[:1].tolist():
        raise InputError(f"must join two of the nodes 0 to {nodes - 1}, not {pairs[index].tolist()}", ("edges", index))
    return np.unique(pairs.astype(np.intp), axis=0)


class _Entrance(NamedTuple):
    node: int
    meters: float


class _LaneFinder:
    symmetric = False

    def __init__(self, nodes: Floats, edges: Indices) -> None:
        self._nodes = nodes
        starts, ends = edges.T
        meters = summable(lengths(nodes[starts] - nodes[ends]))
        self._forwards = Network(len(nodes), starts, ends, meters)
        self._backwards = Network(len(nodes), ends, starts, meters)

    def locate(self, positions: Sequence[Position]) -> list[_Entrance]:
        aways = (lengths(self._nodes - position) for position in positions)
        return [_Entrance(int(away.argmin()), float(summable(away.min()))) for away in aways]

    def measure(self, spots: Sequence[_Entrance], sources: Indices, others: Indices, backwards: bool) -> Floats:
        nodes, extra = (np.array(column) for column in zip(*spots))
        starts, rows = np.unique(nodes[sources], return_inverse=True)
        network = self._backwards if backwards else self._forwards
        reach = network.reach([(np.array([start]), np.zeros(1)) for start in starts])
        return np.asarray(reach[rows, nodes[others]] + (extra[sources] + extra[others]))

    def turns(self, origin: _Entrance, target: _Entrance, meters: float) -> Path:
        first, last = ((np.array([end.node]), np.zeros(1)) for end in (origin, target))
        return tuple(map(tuple, self._nodes[self._forwards.way(first, last, meters)].tolist()))
