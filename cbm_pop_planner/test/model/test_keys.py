"""Every key, whenever it was added, must make its way through files, sheets, plain data and messages."""

import json
from dataclasses import dataclass, replace

import pytest
from jsonschema import Draft201909Validator

from cbm_pop_planner import InputError, Mission, Robot, Task, read_mission, solve, write_mission
from cbm_pop_planner.formats.schema import mission_schema
from cbm_pop_planner.model import plain
from cbm_pop_planner.model.keys import Kind, file_keys_of
from cbm_pop_planner.model.maps import TableMap
from cbm_pop_planner.model.site import Fleet, Site, merge_sites

# For each kind, a value that is no key's default, and its cell in a sheet. "other" is one of everything.
SAMPLES = {
    Kind.NAME: ("other", "other"),
    Kind.NAMES: (["other"], "other"),
    Kind.AMOUNT: (7.5, "7.5"),
    Kind.PER_ROBOT: (7.5, "7.5"),
    Kind.POSITION: ("other", "other"),
    Kind.MATRIX: ([[1, 2], [3, None], [5, 6]], None),
    Kind.TEXTS: ({"sku": "007"}, None),
}
BASE = Mission(
    places={"here": (0, 0), "other": {"x": 1, "y": 2, "yaw": 3}},
    maps={"other": TableMap(["here", "other"], [[0, 1], [2, 0]])},
    resources={"other": 2},
    robots=[Robot("r", position="here")],
    tasks=[Task("t", position="here"), Task("other", position="here")],
)
KEYS = [
    pytest.param(part, key, id=f"{part}.{key.name}")
    for part, owner in (("robots", Robot), ("tasks", Task))
    for key in file_keys_of(owner).values()
    if not key.required
]


def sample(key):
    return ("team", "team") if key.name in ("together", "one_of") else SAMPLES[key.kind]


def with_sample(part, key):
    first, *rest = getattr(BASE, part)
    mission = replace(BASE, **{part: [replace(first, **{key.name: sample(key)[0]}), *rest]})
    assert mission != BASE
    return mission


def through_json(item):
    return json.loads(json.dumps(plain.to_plain(item), allow_nan=False))


@pytest.mark.parametrize(("part", "key"), KEYS)
def test_a_key_survives_files_sheets_and_plain_data(tmp_path, part, key):
    mission = with_sample(part, key)
    assert plain.mission_from_plain(through_json(mission)) == mission
    for name in ("m.yaml", "m.json"):
        write_mission(mission, tmp_path / name)
        assert read_mission(tmp_path / name) == mission
    Draft201909Validator(mission_schema()).validate(json.loads((tmp_path / "m.json").read_text()))
    if part == "tasks" and (cell := sample(key)[1]):
        row = {"name": "t", "position": "here", key.name: cell}
        (tmp_path / "m.csv").write_text(f"{','.join(row)}\n{','.join(row.values())}\nother,here")
        assert read_mission(tmp_path / "m.csv", fleet=tmp_path / "m.yaml").tasks == mission.tasks


@pytest.mark.parametrize(("part", "key"), KEYS)
def test_a_key_survives_messages(part, key):
    ros = pytest.importorskip(
        "cbm_pop_planner.ros", reason="the planner is installed without ROS", exc_type=ImportError
    )
    assert ros.mission_from_msg(ros.mission_to_msg(with_sample(part, key))) == with_sample(part, key)


def test_plans_and_sites_survive_plain_data(corridor):
    plan = solve(replace(corridor, tasks=[*corridor.tasks, Task("c", duration={})]), iterations=5, agents=1)
    assert plan.unassigned
    assert plain.plan_from_plain(through_json(plan)) == plan
    site = Site(places=BASE.places, maps=BASE.maps)
    assert plain.site_from_plain(through_json(site)).digest == site.digest != Site(places=BASE.places).digest


@pytest.mark.parametrize(
    "data", [None, [], {"tasks": 3}, {"tasks": [{}]}, {"tasks": [{"name": "t", "position": {}}]}, {"maps": {"m": "?"}}]
)
def test_damaged_plain_data_is_an_input_error(data):
    for read in (plain.mission_from_plain, plain.plan_from_plain, plain.task_from_plain):
        with pytest.raises(InputError):
            read(data)


def test_fleets_that_disagree_on_a_place_are_named_and_merge_alike_in_any_order():
    sites = {"b": Site(places={"dock": {"x": 1, "y": 1, "yaw": 2}, "bay": (5, 5)}), "a": Site(places={"dock": (1, 1)})}
    site, [disagreement] = merge_sites(sites)
    assert site == Site(places={"dock": (1, 1), "bay": (5, 5)})
    assert disagreement.startswith("'a' and 'b' disagree on 'dock' in places")
    mission = Mission(tasks=[Task("t", position="bay")]).with_robots(Fleet([Robot("a", position="dock")], site))
    assert mission.tasks[0].position == (5, 5)


def test_moving_a_place_moves_what_names_it():
    moved = replace(BASE, places={**BASE.places, "here": (4, 4)})
    assert {member.position for member in (*moved.robots, *moved.tasks)} == {(4, 4)}


def test_a_program_may_derive_its_own_task_class(tmp_path):
    @dataclass(frozen=True)
    class Order(Task):
        customer: str = ""

    write_mission(Mission(tasks=[Order("t", duration=2, customer="c")]), tmp_path / "m.yaml")
    assert read_mission(tmp_path / "m.yaml").tasks == (Task("t", duration=2),)
