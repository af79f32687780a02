"""A map as the entry of a mission file."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from cbm_pop_planner.formats import map_files
from cbm_pop_planner.model.errors import InputError
from cbm_pop_planner.model.maps import GraphMap, GridMap, Map, TableMap


def map_entry(entry: Map, mission_path: Path) -> dict[str, Any]:
    """It names the files that the map was read from if they still hold it, and else new ones beside the mission."""
    if isinstance(entry, TableMap):
        return {"places": entry.places, "meters": entry.meters}
    sources = entry.source if _files_hold(entry) else _saved_beside(entry, mission_path)
    folder = os.path.realpath(mission_path.parent)  # `..` leads out of a link's target, not out of the link
    keys: dict[str, Any] = {key: os.path.relpath(_real(path), folder) for key, path in sources.items() if path}
    return keys | ({"radius": entry.radius} if isinstance(entry, GridMap) and entry.radius else {})


def _real(path: str | Path) -> str:
    """The file itself may be a link, and the image that it names is found beside the link."""
    return os.path.join(os.path.realpath(Path(path).parent), Path(path).name)


def _files_hold(entry: Map) -> bool:
    source = entry.source
    try:
        if isinstance(entry, GridMap) and source:
            return map_files.read_grid(source["grid"], radius=entry.radius, keepout=source.get("keepout")) == entry
        return bool(source) and map_files.read_graph(source["graph"]) == entry
    except InputError:
        return False


def _saved_beside(entry: Map, mission_path: Path) -> dict[str, Any]:
    # The digest in the name keeps these from replacing a map that an older mission file still names.
    stem = f"{mission_path.stem[:100]}-{entry.digest[:8]}"
    if isinstance(entry, GraphMap):
        map_files.write_graph(entry, path := mission_path.with_name(f"{stem}.geojson"))
        return {"graph": path}
    assert isinstance(entry, GridMap)
    keepout = map_files.write_grid(entry, path := mission_path.with_name(f"{stem}.yaml"))
    return {"grid": path, "keepout": keepout}
