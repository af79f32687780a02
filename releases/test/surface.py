"""What users' files and programs rely on, as plain data that can be saved with a release and compared later.

To record a release: python releases/test/surface.py releases/COMMIT
"""

import dataclasses
import json
import sys
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from cbm_pop_msgs import action, msg, srv
from cbm_pop_planner import read_fleet, read_mission, read_plan
from greenhouse_sim import read_greenhouse

READERS = {"missions": read_mission, "fleets": read_fleet, "plans": read_plan, "greenhouses": read_greenhouse}
PUBLIC_TOPICS = ("AgreedPlan", "AgreedSchedule", "BestSolution", "ErrorCode", "MissionStatus", "WeightMatrix")


def plain(value):
    if dataclasses.is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    return value


def contents(release):
    """What each of the release's files is read as."""
    return {
        f"{kind}/{path.name}": plain(read(path))
        for kind, read in READERS.items()
        for path in sorted((release / kind).iterdir())
    }


def messages():
    """Every public message: its fields in order, each with its type and default, and its constants."""
    waiting = [getattr(msg, name) for name in PUBLIC_TOPICS]
    for package, parts in ((srv, ("Request", "Response")), (action, ("Goal", "Result", "Feedback"))):
        kinds = [kind for kind in vars(package).values() if all(hasattr(kind, part) for part in parts)]
        waiting += [getattr(kind, part) for kind in kinds for part in parts]
    found = {}
    while waiting:
        kind = waiting.pop()
        fields = kind.get_fields_and_field_types()
        constants = {name: getattr(kind, name) for name in dir(type(kind)) + dir(kind) if name.isupper()}
        found[kind.__name__] = {
            "fields": [
                f"{type_} {name} {constants.get(f'{name.upper()}__DEFAULT', '')}" for name, type_ in fields.items()
            ],
            "constants": {name: value for name, value in constants.items() if is_constant(name)},
        }
        nested = (type_.partition("cbm_pop_msgs/")[2].rstrip(">") for type_ in fields.values())
        waiting += [getattr(msg, name) for name in nested if name and name not in found]
    return found


def is_constant(name):
    return not (name.startswith("_") or name.endswith("__DEFAULT") or name == "SLOT_TYPES")


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    for file_name, data in (("contents.json", contents(folder)), ("messages.json", messages())):
        rows = (f"{json.dumps(key)}: {json.dumps(data[key])}" for key in sorted(data))
        (folder / file_name).write_text("{" + ",\n".join(rows) + "}\n")
