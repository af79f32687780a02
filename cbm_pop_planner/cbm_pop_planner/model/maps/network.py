"""Shortest ways over directed edges, by SciPy's Dijkstra. SciPy is imported late: most missions have no map."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from cbm_pop_planner.model.maps.base import Floats, Indices

Links = tuple[Indices, Floats]
"""How a position joins the network: some nodes, and its distance from each."""


class Network:
    def __init__(self, nodes: int, starts: Indices, ends: Indices, lengths: Floats) -> None:
        order = np.argsort(starts, kind="stable")
        self._nodes = nodes
        self._ends, self._lengths = ends[order].astype(np.int32), lengths[order]
        self._offsets = np.searchsorted(starts[order], np.arange(nodes + 1))

    def reach(self, origins: Sequence[Links]) -> Floats:
        """The distance from each origin, a row, to each node."""
        return np.asarray(self._search(origins)[:, : self._nodes])

    def way(self, origin: Links, target: Links, at_most: float) -> list[int]:
        """The nodes of the shortest way. There must be one within that length."""
        (reach,), (previous,) = self._search([origin], limit=at_most * 1.001 + 1, return_predecessors=True)
        nodes, last_legs = target
        way = [int(nodes[(reach[nodes] + last_legs).argmin()])]
        while previous[way[-1]] != self._nodes:
            way.append(int(previous[way[-1]]))
        return way[::-1]

    def _search(self, origins: Sequence[Links], **options: Any) -> Any:
        """Each origin becomes one more node, which no edge leads into."""
        from scipy.sparse import csr_matrix
        from scipy.sparse.csgraph import dijkstra

        ends = np.concatenate([self._ends, *(nodes for nodes, _ in origins)], dtype=np.int32)
        lengths = np.concatenate([self._lengths, *(legs for _, legs in origins)])
        offsets = np.append(self._offsets, self._offsets[-1] + np.cumsum([len(nodes) for nodes, _ in origins]))
        size = self._nodes + len(origins)
        graph = csr_matrix((lengths, ends, offsets.astype(np.int32)), shape=(size, size))
        return dijkstra(graph, indices=np.arange(self._nodes, size), **options)
