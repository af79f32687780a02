"""The JSON Schema of mission and fleet files, made from the descriptions of the keys."""

from __future__ import annotations

import json
from typing import Any

from cbm_pop_planner.formats.limits import MISSION_FORMAT
from cbm_pop_planner.model import limits
from cbm_pop_planner.model.keys import Key, Kind, file_keys_of, keys_of
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.values import MAKESPAN_WEIGHTS

Schema = dict[str, Any]

_TIME = r"^(\d+:[0-5]?\d:[0-5]?\d(\.\d+)?|(\d+(\.\d+)? ?(d|h|min|s|ms) ?)+)$"


def schema_text() -> str:
    """One key to a line."""

    def lines(value: Any, indent: str) -> str:
        text = json.dumps(value)
        if not isinstance(value, dict) or (len(text) <= 160 and "properties" not in value) or len(indent) >= 8:
            return text
        entries = (f"{indent}  {json.dumps(key)}: {lines(item, indent + '  ')}" for key, item in value.items())
        return "{\n" + ",\n".join(entries) + f"\n{indent}}}"

    return lines(mission_schema(), "") + "\n"


def mission_schema() -> Schema:
    members = [key.member for key in keys_of(Mission).values() if key.kind is Kind.MEMBERS]
    return {
        "$schema": "https://json-schema.org/draft/2019-09/schema",
        "title": f"cbm_pop mission or fleet file, format {MISSION_FORMAT}",
        "description": "Units are metres, and seconds from the mission's start. A fleet file has robots and no tasks.",
        "type": "object",
        "anyOf": [{"required": ["tasks"]}, {"required": ["robots"]}],
        "additionalProperties": False,
        "patternProperties": {"^x-": {"description": "Ignored: a place for notes and YAML anchors"}},
        "properties": {"$schema": {"type": "string"}, "format": {"const": MISSION_FORMAT}, **_properties(Mission)},
        "$defs": {member.__name__.lower(): _member(member) for member in members} | _definitions(),
    }


def _properties(owner: type) -> Schema:
    return {name: _property(key) for name, key in file_keys_of(owner).items()}


def _member(owner: type) -> Schema:
    schema = _record(_properties(owner), *(name for name, key in keys_of(owner).items() if key.required))
    return schema | ({"dependentRequired": {"end_position": ["position"]}} if "end_position" in keys_of(owner) else {})


def _property(key: Key) -> Schema:
    if key.kind is Kind.MEMBERS:
        schema = {"type": "array", "maxItems": key.limit, "items": _ref(key.member.__name__.lower())}
    elif key.gaps_in:
        schema = _ref("names_with_gaps")
    else:
        schema = _ref(key.kind.name.lower() + ("_of_time" if key.seconds else ""))
    schema["description"] = key.meaning
    if key.least:
        schema["minimum"] = key.least
    if isinstance(key.default, float | int) or key.kind is Kind.OBJECTIVE:
        schema["default"] = key.default
    return schema


def _definitions() -> Schema:
    """One for each kind, by the kind's name, and the parts that they share."""
    name, amount, coordinate = _ref("name"), _ref("amount"), _ref("coordinate")
    scalar = {"type": ["string", "number", "boolean"]}
    point = {"type": "array", "minItems": 2, "maxItems": 3, "items": coordinate}
    pose = _record(dict.fromkeys(("x", "y", "z", "yaw"), coordinate), "x", "y")
    time = {"type": "string", "pattern": _TIME, "description": "Such as 90 s, 5 min, 2 h or 00:05:00"}
    gaps = {"type": "object", "additionalProperties": {"anyOf": [_ref("amount_of_time"), {"type": "null"}]}}
    kinds_of_map = [
        _record({"grid": name, "radius": amount, "keepout": name}, "grid"),
        _record({"graph": name}, "graph"),
        _record({"places": _ref("names"), "meters": _ref("matrix")}, "places", "meters"),
    ]
    return {
        "name": scalar | {"pattern": r"\S", "maxLength": limits.MAX_NAME_LENGTH},
        "names": {"anyOf": [name, {"type": "array", "items": name}]},
        "names_with_gaps": {"anyOf": [name, gaps, {"type": "array", "items": {"anyOf": [name, gaps]}}]},
        "coordinate": {"type": "number", "minimum": -int(limits.MAX_NUMBER), "maximum": int(limits.MAX_NUMBER)},
        "amount": {"type": "number", "minimum": 0, "maximum": int(limits.MAX_NUMBER)},
        "amount_of_time": {"anyOf": [amount, time]},
        "position": {"anyOf": [point, pose, name]},
        "texts": _by_name(
            {"type": [*scalar["type"], "null"], "maxLength": limits.MAX_PARAMETER_LENGTH}, limits.MAX_PARAMETERS
        ),
        "objective": {"anyOf": [{"enum": list(MAKESPAN_WEIGHTS)}, {"type": "number", "minimum": 0, "maximum": 1}]},
        "places": _by_name(_ref("position"), limits.MAX_PLACES),
        "maps": _by_name({"oneOf": kinds_of_map}, limits.MAX_MAPS),
        "slots": {"type": "integer", "minimum": 1, "maximum": limits.MAX_SLOTS},
        "resources": _by_name(_ref("slots"), limits.MAX_RESOURCES),
        **_of_amounts(""),
        **_of_amounts("_of_time"),
    }


def _of_amounts(suffix: str) -> Schema:
    amount = _ref(f"amount{suffix}")
    row = {"type": "array", "items": {"anyOf": [amount, {"type": "null"}]}}
    return {
        f"per_robot{suffix}": {"anyOf": [amount, {"type": "object", "additionalProperties": amount}]},
        f"matrix{suffix}": {
            "description": "From row to column; null: no way",
            "type": "array",
            "minItems": 1,
            "items": row,
        },
    }


def _record(properties: Schema, *required: str) -> Schema:
    return {"type": "object", "required": list(required), "additionalProperties": False, "properties": properties}


def _by_name(entry: Schema, limit: int) -> Schema:
    return {"type": "object", "maxProperties": limit, "additionalProperties": entry}


def _ref(name: str) -> Schema:
    return {"$ref": f"#/$defs/{name}"}
