"""A map from the bytes that `Map.to_bytes` gives."""

from __future__ import annotations

import json
import zlib
from functools import lru_cache
from typing import Any

import numpy as np

from cbm_pop_planner.model.errors import InputError, shown
from cbm_pop_planner.model.maps.base import ENCODING, Map
from cbm_pop_planner.model.maps.cache import KEPT_MAPS
from cbm_pop_planner.model.maps.graph import GraphMap
from cbm_pop_planner.model.maps.grid import GridMap
from cbm_pop_planner.model.maps.table import TableMap

_MAX_BYTES = 40_000_000  # more than the largest map of any kind


def map_from_bytes(data: bytes) -> Map:
    """Raises InputError if they are damaged."""
    return _decoded(bytes(data))


@lru_cache(maxsize=KEPT_MAPS)
def _decoded(data: bytes) -> Map:
    try:
        stream = zlib.decompressobj()
        line, _, body = stream.decompress(data, _MAX_BYTES).partition(b"\n")
        if not stream.eof:
            raise InputError("the map's content is cut short, or larger than any map may be")
        return _built(json.loads(line), body)
    except InputError:
        raise
    except (zlib.error, ValueError, TypeError, KeyError, OverflowError, RecursionError):
        raise InputError("the map's content is damaged") from None


def _built(header: dict[str, Any], body: bytes) -> Map:
    if header["encoding"] != ENCODING:
        raise InputError(f"the map has encoding {shown(header['encoding'])}, and this version reads {ENCODING}")
    if header["kind"] == "grid":
        cells = np.frombuffer(body, np.uint8).reshape(header["shape"])
        return GridMap(cells, header["resolution"], origin=header["origin"], radius=header["radius"])
    if header["kind"] == "graph":
        nodes = np.frombuffer(body, "<f8", count=3 * header["nodes"]).reshape(-1, 3)
        return GraphMap(nodes, np.frombuffer(body, "<u4", offset=nodes.nbytes).reshape(-1, 2).astype(np.intp))
    if header["kind"] == "table":
        return TableMap(header["places"], np.frombuffer(body, "<f8").reshape(len(header["places"]), -1))
    raise InputError(f"no kind of map is called {shown(header['kind'])}")
