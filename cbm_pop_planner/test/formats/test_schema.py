import copy
import json
import re
from importlib.resources import files

import pytest
import yaml
from jsonschema import Draft201909Validator

from cbm_pop_planner import InputError, Robot, Task, generate_mission, read_mission
from cbm_pop_planner.formats.mission_writer import mission_json
from cbm_pop_planner.formats.schema import mission_schema, schema_text
from cbm_pop_planner.model import limits
from cbm_pop_planner.model.keys import file_keys_of

SCHEMA = mission_schema()
ROBOT_KEYS, TASK_KEYS = file_keys_of(Robot), file_keys_of(Task)
VALIDATOR = Draft201909Validator(SCHEMA)

# No value below refers to another, since a schema cannot check that.
BASE = {"robots": [{"name": "r", "position": [0, 0]}], "tasks": [{"name": "t", "position": [0, 0]}]}
NUMBERS = [0, 1, 0.5, 2, -1, 1e12, 1e13]
SHAPES = [[1, 2], [1, 2, 3], [1, 2, 3, 4], [1e13, 0], {"x": 1, "y": 2}, {"r": 1}, {"r": -1}, [[1], [None]], [[-1], [1]]]
WORDS = ["word", "cost", " ", "w" * 257, True, "5 min", "00:05:00", "1:30", ["a", "b"], [{}]]


def test_the_schema_is_valid_and_has_the_readers_keys_and_limits():
    Draft201909Validator.check_schema(SCHEMA)
    assert set(SCHEMA["$defs"]["robot"]["properties"]) == set(ROBOT_KEYS)
    assert set(SCHEMA["$defs"]["task"]["properties"]) == set(TASK_KEYS)
    assert SCHEMA["properties"]["robots"]["maxItems"] == limits.MAX_ROBOTS
    assert SCHEMA["properties"]["tasks"]["maxItems"] == limits.MAX_TASKS


def test_the_installed_schema_is_up_to_date():
    """After changing a key: cbm-pop schema > cbm_pop_planner/cbm_pop_planner/schema/mission.schema.json"""
    assert (files("cbm_pop_planner") / "schema" / "mission.schema.json").read_text() == schema_text()
    assert json.loads(schema_text()) == SCHEMA


def test_the_examples_and_generated_missions_are_valid():
    for name in ("inspection", "warehouse", "fleet", "clinic"):
        VALIDATOR.validate(yaml.safe_load((files("cbm_pop_planner") / "examples" / f"{name}.yaml").read_text()))
    VALIDATOR.validate(json.loads(mission_json(generate_mission(robots=3, tasks=30, family="tight"))))


@pytest.mark.parametrize(
    ("part", "key"),
    [
        *((None, key) for key in ("format", "name", "objective", "places", "maps", "resources", "x-note", "unknown")),
        *(("robots", key) for key in (*ROBOT_KEYS, "unknown")),
        *(("tasks", key) for key in (*TASK_KEYS, "unknown")),
    ],
)
def test_the_schema_and_the_reader_agree(tmp_path, part, key):
    for value in NUMBERS + SHAPES + WORDS:
        mission = copy.deepcopy(BASE)
        (mission[part][0] if part else mission)[key] = value
        (tmp_path / "mission.json").write_text(json.dumps(mission))
        try:
            accepted = bool(read_mission(tmp_path / "mission.json"))
        except InputError as error:
            if re.search(r"no [\w ]+ (has that name|is named)|the name of a place", error.cause):
                continue
            accepted = False
        assert VALIDATOR.is_valid(mission) == accepted, value
