import contextlib
import re
from pathlib import Path

import pytest
from greenhouse_plans import PAPER
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from cbm_pop_planner import InputError, Robot, read_fleet
from greenhouse_sim import (
    DEFAULT_GREENHOUSE,
    Buffer,
    Greenhouse,
    Group,
    Table,
    Workspace,
    build_mission,
    read_greenhouse,
)

TEXT = DEFAULT_GREENHOUSE.read_text(encoding="utf-8")


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "house.yaml").write_bytes(text.encode(encoding))
    return read_greenhouse(tmp_path / "house.yaml")


def test_the_format_1_sample_opens_whole():
    assert read_greenhouse(Path(__file__).parent / "samples" / "greenhouse-format-1.yaml") == Greenhouse(
        name="sample",
        tables=[
            Table(position=(-3, 3), rows=2, columns=3, aisle="right"),
            Table(position=(3, 3), rows=1, columns=1, aisle="left"),
        ],
        buffer=Buffer(position=(0, 3), places=5),
        workspace=Workspace(position=(0, -1), slots=2),
        handling_time=2.5,
        tool_change=7,
        robots=[Robot("cart", position=(2, 0), speed=0.4, skills=("carry",)), Robot("arm", skills=("tend",))],
        groups=[Group(name="basil", procedure="harvest", duration=9, plants=[(1, 1, 0), (2, 0, 0)])],
    )


def test_times_may_have_units(tmp_path):
    text = re.sub(r"(?m)^(handling_time|tool_change):.*", "", TEXT) + "handling_time: 4 s\ntool_change: 00:01:30\n"
    house = read(tmp_path, re.sub(r"duration: [\d.]+", "duration: 2 min", text))
    assert (house.handling_time, house.tool_change, house.groups[0].duration) == (4, 90, 120)


def test_a_greenhouse_file_is_also_a_fleet_file():
    assert read_fleet(DEFAULT_GREENHOUSE) == PAPER.robots


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    found = read(tmp_path, TEXT.replace("specularia", "Gewächshaus").replace("\n", line_end), encoding)
    assert (found.name, found.groups, found.tables) == ("Gewächshaus", PAPER.groups, PAPER.tables)


def test_loose_spellings_give_the_same_greenhouse(tmp_path):
    text = re.sub(r"\w+:", lambda key: key[0].upper(), TEXT).replace("[carry]", "carry").replace("right", "Right")
    assert read(tmp_path, text.replace("ROWS: 5", 'ROWS: "5"').replace("CHANGE: 10", "CHANGE: 1e1")) == PAPER


@pytest.mark.parametrize("name", ["no", "007", "1.10", "$a<b", "👩\u200d🌾"])
def test_names_are_kept_as_typed(tmp_path, name):
    greenhouse = read(tmp_path, TEXT.replace("name: A", f"name: {name}"))
    assert f"{name}_ready" in [task.name for task in build_mission(greenhouse).tasks]


def test_one_plant_needs_no_outer_list(tmp_path):
    assert read(tmp_path, TEXT.replace("[[1, 1, 0], [2, 1, 1]]", "[1, 1, 0]")).groups[1].plants == ((1, 1, 0),)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("[2, 1, 1]", "[2, 5, 1]", "there is no plant (2,5,1): table 2 has rows 0 to 4 and columns 0 to 1"),
        ("[2, 1, 1]", "[0, 1, 1]", "the tables are numbered from 1 to 2"),
        ("[2, 1, 1]", "[1, 1, 0]", "(1,1,0) is in this group twice"),
        ("[2, 1, 1]", "[2, 1]", "three numbers"),
        ("[[1, 1, 0], [2, 1, 1]]", "[(1, 1, 0)]", "in square brackets"),
        ("places: 14", "places: 12", "the day needs 13"),
        ("places: 14", "places: 1e9", "must be from 1 to 160"),
        ("slots: 4", "slot: 4", "did you mean 'slots'"),
        ("slots: 4", "slots: 4, Slots: 3", "repeated"),
        ("slots: 4", "slots: 2.5", "whole number"),
        ("aisle: left", "aisle: north", "must be left or right"),
        ("[0, 3.5]", "[3, 3.5]", "buffer overlaps table 2"),
        ("[0, 3.5]", "[1.7, 3.5]", "no UGV can reach buffer place"),
        ("[2.5, 0]", "[3.3, 3]", "'ugv2' is shut in, or less than 0.3 m from a table"),
        ("name: ugv2", "name: ugv1", "already that of robots[0]"),
        ("name: B", "name: A", "already that of groups[0]"),
        ("name: arm,", "name: arm, position: [0, 0],", "the arm has no position"),
        ("duration: 10", "duration: -1", "must be from 0"),
        ("tool_change: 10", "tool_change: .inf", "finite"),
        ("format: 1", "format: 2", "this version reads up to format 1"),
    ],
)
def test_an_error_names_the_file_the_line_and_the_cause(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=re.escape(cause)) as caught:
        read(tmp_path, TEXT.replace(old, new))
    assert Path(caught.value.file).name == "house.yaml"
    assert caught.value.line == TEXT[: TEXT.index(old)].count("\n") + 1


TOKENS = re.findall(r"[\w.-]+|\W", TEXT[TEXT.index("format") :])
VALUES = [index for index, token in enumerate(TOKENS) if not token.isspace()]
ODD = [
    "",
    "0",
    "-1",
    "1",
    "3",
    "1e308",
    "1e-320",
    "nan",
    "[]",
    "{}",
    "~",
    "[[]]",
    "{a: 1}",
    "*x",
    "&x 1",
    "carry",
    '"\\0"',
]


@settings(max_examples=120, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.dictionaries(st.sampled_from(VALUES), st.sampled_from(ODD) | st.text(max_size=3), min_size=1, max_size=2))
def test_a_damaged_file_gives_a_mission_or_an_input_error(tmp_path, damage):
    greenhouse = None
    with contextlib.suppress(InputError):
        greenhouse = read(tmp_path, "".join(damage.get(index, token) for index, token in enumerate(TOKENS)))
    if greenhouse is not None:
        assert build_mission(greenhouse).name == greenhouse.name
