"""Writing missions, one robot or task to a line."""

from __future__ import annotations

import json
import math
import re
from dataclasses import fields
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from cbm_pop_planner.formats.mission_reader import MISSION_FORMAT
from cbm_pop_planner.formats.saving import save
from cbm_pop_planner.formats.text import FilePath
from cbm_pop_planner.model.mission import Mission, Robot, Task

_PLAIN = re.compile(r"(?!(?:y|n|yes|no|on|off|true|false|null)\Z)[a-z_][a-z0-9_-]*", re.IGNORECASE | re.ASCII)
_json = partial(json.dumps, ensure_ascii=False)


def write_mission(mission: Mission, path: FilePath) -> None:
    """Save as JSON if the name ends in .json, else as YAML. A failure raises OSError and leaves the old file whole."""
    save(path, (mission_json if Path(path).suffix.lower() == ".json" else mission_yaml)(mission).encode())


def mission_json(mission: Mission) -> str:
    parts = [f"{_json(key)}: {_json(value)}" for key, value in _heading(mission).items()]
    for key, members in _member_lists(mission).items():
        parts.append(f'"{key}": [' + ",".join(f"\n  {_json(member)}" for member in members) + "]")
    return "{" + ",\n ".join(parts) + "}\n"


def mission_yaml(mission: Mission) -> str:
    lines = [f"{key}: {_yaml(value)}" for key, value in _heading(mission).items()]
    for key, members in _member_lists(mission).items():
        lines += [f"{key}:" if members else f"{key}: []", *(f"  - {_yaml(member)}" for member in members)]
    return "\n".join(lines) + "\n"


def _heading(mission: Mission) -> dict[str, Any]:
    return {"format": MISSION_FORMAT, "name": mission.name, "objective": mission.objective}


def _member_lists(mission: Mission) -> dict[str, list[dict[str, Any]]]:
    return {"robots": list(map(_stated, mission.robots)), "tasks": list(map(_stated, mission.tasks))}


def _stated(member: Robot | Task) -> dict[str, Any]:
    """The keys whose values are not the default."""
    values = ((field, getattr(member, field.name)) for field in fields(member))
    return {
        field.name: _plain(value) for field, value in values if isinstance(value, np.ndarray) or value != field.default
    }


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return None if value == math.inf else int(value) if value.is_integer() else value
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
    return yaml.safe_dump(text, default_style='"', allow_unicode=True, width=math.inf).rstrip("\n")
