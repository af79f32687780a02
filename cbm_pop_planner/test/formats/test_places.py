"""Places, headings, parameters and maps in mission files, fleet files and sheets."""

import json
import pickle
import shutil
from dataclasses import replace

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from cbm_pop_planner import (
    InputError,
    Mission,
    Robot,
    Task,
    add_tasks,
    read_fleet,
    read_mission,
    read_tasks,
    write_mission,
)
from cbm_pop_planner.formats.fleet_reader import read_own_fleet
from cbm_pop_planner.model.plain import mission_from_plain, to_plain

GRID = "image: floor.pgm\nresolution: 1\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.2\n"
LANES = [
    {"type": "Feature", "properties": {"id": 0}, "geometry": {"type": "Point", "coordinates": [1, 1]}},
    {"type": "Feature", "properties": {"id": 1}, "geometry": {"type": "Point", "coordinates": [3, 1]}},
    {"type": "Feature", "properties": {"id": 2, "startid": 0, "endid": 1}, "geometry": {"type": "MultiLineString"}},
]
SITE = """\
places:
  dock: [1, 1]
  shelf_a: {x: 3, y: 1, yaw: 1.57}
  home: dock
maps:
  floor: {grid: maps/floor.yaml, radius: 0.3}
  lanes: {graph: maps/lanes.geojson}
  lift: {places: [dock, shelf_a], meters: [[0, 7], [null, 0]]}
robots:
  - {name: r1, position: dock, end_position: {x: 1, y: 1, yaw: 0}, map: floor, time_per_leg: 2}
  - {name: r2, position: home, map: lanes}
  - {name: r3, position: dock, map: lift}
"""
TASKS = """\
tasks:
  - {name: pick, position: shelf_a, parameters: {sku: 007, wet: no, size: 1.10, name: null, empty: "", "a b": 1e3}}
"""


@pytest.fixture
def save(tmp_path):
    (tmp_path / "maps").mkdir()
    (tmp_path / "maps" / "floor.yaml").write_text(GRID)
    (tmp_path / "maps" / "floor.pgm").write_bytes(b"P5 5 3 255\n" + bytes([254] * 14 + [0]))
    (tmp_path / "maps" / "lanes.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": LANES}))

    def saved(text, name="mission.yaml"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return saved


def test_a_name_gives_plain_coordinates_and_keeps_its_heading(save):
    mission = read_mission(save(SITE + TASKS))
    pick, r1 = mission.tasks[0], mission.robots[0]
    assert (pick.position, pick.place, pick.yaw, json.dumps(pick.position)) == ((3, 1), "shelf_a", 1.57, "[3.0, 1.0]")
    assert (r1.place, r1.yaw, r1.end_place, r1.end_yaw) == ("dock", None, None, 0)
    assert mission.map_of(r1).radius == 0.3
    moved = replace(pick, position=(3, 1))
    assert (moved.place, moved.yaw) == (None, None)
    assert moved != pick


def test_parameters_stay_as_they_were_typed(save):
    typed = {"sku": "007", "wet": "no", "size": "1.10", "name": "null", "empty": "", "a b": "1e3"}
    assert read_mission(save(TASKS)).tasks[0].parameters == typed
    in_json = '{"tasks": [{"name": "t", "parameters": {"size": 1.10, "wet": false, "name": null}}]}'
    assert read_mission(save(in_json)).tasks[0].parameters == {"size": "1.10", "wet": "false", "name": "null"}
    sheet = "name;parameters.sku;Parameters.Size (m);parameters.wet\nt;007;1,250;"
    assert read_mission(save(sheet)).tasks[0].parameters == {"sku": "007", "Size (m)": "1,250"}


@pytest.mark.parametrize("name", ["again.yaml", "elsewhere/again.json"])
def test_a_written_mission_reads_back_equal_even_if_its_map_files_are_gone(save, tmp_path, name):
    mission, path = read_mission(save(SITE + TASKS)), save("", name)
    write_mission(mission, path)
    assert "maps/floor.yaml" in path.read_text()
    assert read_mission(path) == mission
    shutil.rmtree(tmp_path / "maps")
    write_mission(mission, path)
    assert read_mission(path) == mission


@settings(max_examples=40, derandomize=True, suppress_health_check=[HealthCheck.function_scoped_fixture], deadline=None)
@given(st.lists(st.text("a0 ,:#'\"\\\n\t{[~<-.é", min_size=1).filter(str.strip), min_size=3, max_size=3))
def test_any_text_is_written_so_that_it_stays_text(tmp_path, texts):
    place, key, value = texts
    mission = Mission(places={place: (1, 2)}, tasks=[Task("t", position=place, parameters={key: value})])
    for name in ("m.yaml", "m.json"):
        write_mission(mission, tmp_path / name)
        assert read_mission(tmp_path / name) == mission


def test_a_mission_survives_plain_data_and_pickling(save):
    mission = read_mission(save(SITE + TASKS))
    assert mission_from_plain(json.loads(json.dumps(to_plain(mission)))) == mission
    assert pickle.loads(pickle.dumps(mission)) == mission


def test_a_fleet_brings_its_places_and_maps_and_the_missions_own_win(save):
    fleet, path = save(SITE, "fleet.yaml"), save("places: {dock: [2, 1]}\n" + TASKS, "work/mission.yaml")
    mission = read_mission(path, fleet=fleet)
    assert (mission.robots[0].position, mission.tasks[0].position) == ((2, 1), (3, 1))
    assert set(mission.maps) == {"floor", "lanes", "lift"}
    assert read_mission(path).with_robots(read_fleet(fleet)) == mission


@pytest.mark.parametrize("title", ["position", "Place"])
def test_a_sheet_may_name_a_place(save, title):
    sheet = save(f"name,{title},end_{title}\npick,shelf_a,dock\n", "work.csv")
    [pick] = read_mission(sheet, fleet=save(SITE)).tasks
    assert (pick.position, pick.yaw, pick.end_position) == ((3, 1), 1.57, (1, 1))


def test_a_task_file_may_name_what_only_the_mission_knows(save):
    text = "places: {bay: [2, 2]}\ntasks: [{name: a, position: dock, after: pick}, {name: b, position: bay}]"
    known = read_mission(save(SITE + TASKS)).with_robots([Robot("r", position=(0, 0))])
    mission = add_tasks(known, read_tasks(save(text, "more.yaml")))
    assert [task.position for task in mission.tasks[1:]] == [(1, 1), (2, 2)]
    with pytest.raises(InputError, match="no place is named 'dok'; did you mean 'dock'"):
        add_tasks(known, [Task("c", position="dok")])
    with pytest.raises(InputError, match=r"has 'bay' at \[2, 2\], and this task at \[4, 2\]"):
        add_tasks(mission, read_tasks(save("places: {bay: [4, 2]}\ntasks: [{name: c, position: bay}]")))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("position: shelf_a", "position: shelf_A", r"line 14: tasks\[0\].position: .*did you mean 'shelf_a'"),
        ("position: shelf_a", "position: [3, 1]", "line 14: .*places of the table 'lift', which 'r3' uses"),
        ("position: shelf_a", "position: '3, 1'", r"line 14: .*such as \[4, 2.5\]"),
        ("position: dock, map: lift", "position: [1, 1], map: lift", "line 12: .*'r3' must name one of the places"),
        ("map: floor", "map: flor", r"line 10: robots\[0\].map: .*did you mean 'floor'"),
        ("home: dock", "home: dok", "line 4: places.home: .*did you mean 'dock'"),
        ("[dock, shelf_a]", "[dock, shelf]", r"line 8: maps.lift.places\[1\]: .*did you mean 'shelf_a'"),
        ("[null, 0]]", "]", "line 8: maps.lift.meters: needs 2 rows"),
        ("maps/floor.yaml", "flor.yaml", "line 6: maps.floor: .*flor.yaml: cannot be read"),
        ("radius: 0.3", "radius: -1", "line 6: maps.floor.radius: must not be negative"),
        ("radius: 0.3", "graph: a", "line 6: .*exactly one of"),
        ("geojson}", "geojson, radius: 1}", "line 7: .*a map with 'graph' has no 'radius'"),
        ("size: 1.10", "size: 1,10", "line 14: .*parameters.10: .*put that number in quotes"),
        ("sku: 007", "sku: [1]", r"line 14: tasks\[0\].parameters.sku: must be text, not a list"),
    ],
)
def test_a_slip_is_refused_with_its_line(save, old, new, message):
    with pytest.raises(InputError, match=f"mission.yaml: {message}"):
        read_mission(save((SITE + TASKS).replace(old, new)))


def test_a_slip_is_laid_to_the_file_that_has_it(save):
    with pytest.raises(InputError, match=r"work.csv: line 2: position: .*did you mean 'dock'"):
        read_mission(save("name,position\nt,dok", "work.csv"), fleet=save(SITE))
    with pytest.raises(InputError, match=r"fleet.yaml: robots\[1\].position: .*did you mean 'home'"):
        read_mission(save(TASKS), fleet=save(SITE.replace("position: home", "position: hom"), "fleet.yaml"))


@pytest.mark.parametrize("other", ["places: [a, b]", "places: {hall: big}", "maps: floor.yaml", "maps: {a: {url: b}}"])
def test_a_fleets_key_of_another_shape_is_ignored_with_a_note(save, caplog, other):
    assert read_fleet(save(f"{other}\nrobots: [{{name: r}}]")) == (Robot("r"),)
    [note] = caplog.messages
    assert f"'{other.partition(':')[0]}' is ignored" in note


def test_a_node_loads_its_own_map_alone_and_takes_parameters_as_keys(save, tmp_path):
    (tmp_path / "maps" / "floor.pgm").unlink()
    fleet = read_own_fleet(save(SITE), lambda robots: robots[1], {"position": "shelf_a", "deadline": "2 h", "speed": 2})
    assert (fleet[0].position, fleet[0].yaw, fleet[0].deadline, fleet[0].speed) == ((3, 1), 1.57, 7200, 2)
    assert set(Mission(robots=fleet).maps) == {"lanes"}


def test_a_yaml_file_that_starts_with_its_places_is_no_sheet(save):
    text = "maps:\n  t:\n    places: [a, task, b]\n    meters: [[0, 1, 1], [1, 0, 1], [1, 1, 0]]\ntasks: []"
    assert read_mission(save(text)).maps["t"].places == ("a", "task", "b")
