"""Writing missions, one robot, task, place or map to a line."""

from __future__ import annotations

import json
import math
import re
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from cbm_pop_planner.formats.limits import MISSION_FORMAT
from cbm_pop_planner.formats.map_writer import map_entry
from cbm_pop_planner.formats.saving import save
from cbm_pop_planner.formats.text import FilePath
from cbm_pop_planner.model.keys import Kind, keys_of, stated
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.positions import Pose

_PLAIN = re.compile(r"(?!(?:y|n|yes|no|on|off|true|false|null)\Z)[a-z_][a-z0-9_-]*", re.IGNORECASE | re.ASCII)
_json = json.JSONEncoder(ensure_ascii=False).encode


def write_mission(mission: Mission, path: FilePath) -> None:
    """Save as JSON if the name ends in .json, else as YAML. A failure raises OSError and leaves the old file whole.

    A grid or a graph is named by the path of its file. One that no file holds is saved beside the mission.
    """
    as_text = mission_json if Path(path).suffix.lower() == ".json" else mission_yaml
    save(path, as_text(mission, Path(path)).encode())


def mission_json(mission: Mission, path: Path = Path("mission.json")) -> str:
    parts = []
    for key, value in _content(mission, path).items():
        if isinstance(value, list):
            parts.append(f'"{key}": [' + ",".join(f"\n  {_json(member)}" for member in value) + "]")
        elif isinstance(value, dict):
            parts.append(f'"{key}": {{' + ",".join(f"\n  {_json(k)}: {_json(v)}" for k, v in value.items()) + "}")
        else:
            parts.append(f'"{key}": {_json(value)}')
    return "{" + ",\n ".join(parts) + "}\n"


def mission_yaml(mission: Mission, path: Path = Path("mission.yaml")) -> str:
    lines = []
    for key, value in _content(mission, path).items():
        if value and isinstance(value, list):
            lines += [f"{key}:", *(f"  - {_yaml(member)}" for member in value)]
        elif value and isinstance(value, dict):
            lines += [f"{key}:", *(f"  {_yaml_text(name)}: {_yaml(entry)}" for name, entry in value.items())]
        else:
            lines.append(f"{key}: {_yaml(value)}")
    return "\n".join(lines) + "\n"


def _content(mission: Mission, path: Path) -> dict[str, Any]:
    """The heading, then what is stated about the site, then the lists that name it."""
    content: dict[str, Any] = {"format": MISSION_FORMAT, "name": mission.name, "objective": mission.objective}
    given = [(keys_of(Mission)[name], value) for name, value in stated(mission).items()]
    for key, value in sorted(given, key=lambda pair: pair[0].kind is Kind.MEMBERS):
        if key.kind is Kind.MEMBERS:
            content[key.name] = [_plain(_file_keys(member)) for member in value]
        elif key.kind is Kind.PLACES:
            content[key.name] = {name: _coordinates(pose) for name, pose in value.items()}
        elif key.kind is Kind.MAPS:
            content[key.name] = {name: _plain(map_entry(entry, path)) for name, entry in value.items()}
        elif key.name not in content:
            content[key.name] = _plain(value)
    lists = {key: content.pop(key, []) for key in ("robots", "tasks")}
    return content | lists


def _file_keys(member: Any) -> dict[str, Any]:
    given = stated(member)
    if gaps := given.pop("gaps", None):
        given["after"] = {name: gaps.get(name, 0.0) for name in given["after"]}
    return given


def _coordinates(pose: Pose) -> Any:
    return _plain(tuple(pose) if pose.yaw is None else {**dict(zip("xyz", pose)), "yaw": pose.yaw})


def _plain(value: Any) -> Any:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return None if value == math.inf else int(value) if value.is_integer() else value
    if isinstance(value, Pose):
        return value.place or _coordinates(value)
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        return _plain(value.tolist())
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


def _yaml(value: Any) -> str:
    """Flow-style YAML. PyYAML's own dumper is ten times slower, which shows at 10,000 tasks."""
    if isinstance(value, str):
        return _yaml_text(value)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_yaml_text(key)}: {_yaml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_yaml, value)) + "]"
    text = "null" if value is None else repr(value)
    return text if "." in text else text.replace("e", ".0e")  # YAML 1.1 takes 1e-05 for text


@lru_cache(maxsize=1024)
def _yaml_text(text: str) -> str:
    if _PLAIN.fullmatch(text):
        return text
    return yaml.safe_dump(str(text), default_style='"', allow_unicode=True, width=math.inf).rstrip("\n")
