"""Route graphs in the GeoJSON files of Nav2's route server."""

from __future__ import annotations

import json
import os
from typing import Any

from cbm_pop_planner.formats.document import Field, parse_document
from cbm_pop_planner.formats.limits import FileLimits
from cbm_pop_planner.formats.saving import save
from cbm_pop_planner.formats.text import FilePath, naming_file, read_text
from cbm_pop_planner.model import values
from cbm_pop_planner.model.errors import InputError, shown
from cbm_pop_planner.model.maps.graph import GraphMap
from cbm_pop_planner.model.values import Position

_LIMITS = FileLimits(megabytes=128, values=12_000_000, maps=2_000_000)
_LINES = ("LineString", "MultiLineString")


def read_graph(path: FilePath) -> GraphMap:
    """The graph in a GeoJSON file. Points are its nodes, and each edge has a `startid` and an `endid`."""
    source = os.path.abspath(os.path.expanduser(path))
    with naming_file(path):
        return parse_document(read_text(source, _LIMITS.megabytes), lambda top: _graph(top, source), None, _LIMITS)


def write_graph(graph: GraphMap, path: FilePath) -> None:
    points = [node if node[2] else node[:2] for node in graph.nodes.tolist()]
    features = [_feature({"id": index}, "Point", point) for index, point in enumerate(points)]
    for index, (start, end) in enumerate(graph.edges.tolist(), len(points)):
        properties = {"id": index, "startid": start, "endid": end}
        features.append(_feature(properties, "LineString", [points[start], points[end]]))
    save(path, ('{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n").encode())


def _feature(properties: dict[str, int], kind: str, coordinates: list[Any]) -> str:
    geometry = {"type": kind, "coordinates": coordinates}
    return json.dumps({"type": "Feature", "properties": properties, "geometry": geometry})


def _graph(top: Field, source: str) -> GraphMap:
    features = _member(top, "features")
    nodes: list[Position] = []
    index_of: dict[str, int] = {}
    ends: list[tuple[Field, Field]] = []
    for feature in features.items():
        properties, kind = _optional(feature, "properties"), _optional(feature, "geometry").get("type")
        if kind and kind.text() == "Point":
            name = _member(_member(feature, "properties"), "id")
            if index_of.setdefault(_id(name), len(nodes)) != len(nodes):
                raise name.error(f"another node already has the id {shown(name.text())}")
            nodes.append(_point(_member(_member(feature, "geometry"), "coordinates")))
        elif "startid" in properties or (kind and kind.text() in _LINES):
            edge = _member(feature, "properties")
            ends.append((_member(edge, "startid"), _member(edge, "endid")))
    if not nodes:
        raise features.error("there is no node: a feature whose geometry is a Point")
    edges = [(_node(start, index_of), _node(end, index_of)) for start, end in ends]
    try:
        return GraphMap(nodes, edges, source={"graph": source})
    except InputError as error:
        raise features.error(error.cause) from None


def _member(field: Field, key: str) -> Field:
    entries = field.entries()
    if key not in entries:
        raise field.error(f"the key {shown(key)} of a route graph is missing")
    return entries[key]


def _optional(feature: Field, key: str) -> dict[str, Field]:
    member = feature.entries().get(key)
    return member.entries() if member and member.is_map else {}


def _id(field: Field) -> str:
    """GIS programs write the same id as 7, 7.0 or "7"."""
    return field.text().strip().removesuffix(".0")


def _node(field: Field, index_of: dict[str, int]) -> int:
    if _id(field) not in index_of:
        raise field.error(f"no node has the id {shown(field.text())}")
    return index_of[_id(field)]


def _point(field: Field) -> Position:
    return field.make(values.position, value=[item.number() for item in field.items()], place=())
