"""Groups, options, gaps and resources in files, sheets, plain data and messages."""

import json
from dataclasses import replace

import pytest
from jsonschema import Draft201909Validator
from teamwork_missions import tiny_teamwork_mission

from cbm_pop_planner import InputError, Mission, Task, read_fleet, read_mission, read_tasks, write_mission
from cbm_pop_planner.formats.schema import mission_schema
from cbm_pop_planner.model import plain

AWKWARD = Mission(
    resources={"lift, north": 2},
    tasks=[Task("a", together="no: 1", uses="lift, north"), Task("b", after={"no: 1": 0.25, "a": 0})],
)
MISSIONS = [AWKWARD, *map(tiny_teamwork_mission, range(6))]


def test_missions_survive_files_and_plain_data(tmp_path):
    for mission in MISSIONS:
        assert plain.mission_from_plain(json.loads(json.dumps(plain.to_plain(mission)))) == mission
        for path in (tmp_path / "m.yaml", tmp_path / "m.json"):
            write_mission(mission, path)
            assert read_mission(path) == mission
        Draft201909Validator(mission_schema()).validate(json.loads(path.read_text()))


def test_missions_survive_messages_and_uneven_gaps_are_refused():
    ros = pytest.importorskip("cbm_pop_planner.ros", reason="installed without ROS", exc_type=ImportError)
    assert [ros.mission_from_msg(ros.mission_to_msg(mission)) for mission in MISSIONS] == MISSIONS
    message = ros.mission_to_msg(AWKWARD)
    message.tasks[1].after_gaps = [1.0]
    with pytest.raises(InputError, match=r"tasks\[1\].after_gaps: has 1 numbers for the 2 names"):
        ros.mission_from_msg(message)


@pytest.mark.parametrize("after", ["{a: 0, b: 2 min}", "{a: , b: 120}", "[a, b: 120]", "[a, {b: '00:02:00'}]"])
def test_ways_to_write_gaps(saved, after):
    [task] = read_tasks(saved(f"tasks:\n- name: t\n  after: {after}\n"))
    assert task == Task("t", after={"a": 0, "b": 120})


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("after,after.glue (min)", "drop,2"),
        ("after", "drop; glue: 2 min"),
        ("after", "drop; glue: 00:02:00"),
        ("after", '"{drop: 0, glue: 120}"'),
    ],
)
def test_a_sheet_has_groups_resources_and_gaps(saved, titles, cells):
    sheet = f"name,Together,One of,uses,{titles}\ndrop,,bin 1\nhold,glue,,lift; bench\ntest,,,,{cells}\n"
    drop, hold, test = read_tasks(saved(sheet, "tasks.csv"))
    assert (drop.one_of, hold.together, hold.uses) == ("bin 1", "glue", ("lift", "bench"))
    assert test == Task("test", after={"drop": 0, "glue": 120})


def test_a_colon_in_a_name_is_no_gap(saved):
    *_, task = read_tasks(saved("name,after\nstep,\nstep: 1,\nlast,step: 1; other: 2\n", "tasks.csv"))
    assert task == Task("last", after=["step: 1", "other: 2"])


def test_a_fleet_gives_resources_and_one_of_another_shape_is_ignored(saved, caplog):
    fleet = saved("resources: {lift: 2}\nrobots: [{name: r}]", "fleet.yaml")
    mission = read_mission(saved("name,uses\nt,lift", "tasks.csv"), fleet=fleet)
    assert mission.resources == replace(mission, resources={}).resources == {"lift": 2}
    assert not read_fleet(saved("resources: {limits: {cpu: 2}}\nrobots: [{name: r}]")).site
    assert "'resources' is ignored" in caplog.text


def test_a_slip_in_a_groups_name_is_noted_and_a_group_without_robots_is_refused(saved, caplog):
    read_mission(saved("tasks:\n- {name: a, together: beam}\n- {name: b, together: baem}"))
    assert "'a' is the only task of the group 'beam'; did you mean 'baem'?" in caplog.text
    with pytest.raises(InputError, match=r"line 3: tasks\[0\].together: no set of robots can staff the group 'g'"):
        read_mission(saved("robots: [{name: r}]\ntasks:\n- {name: a, together: g}\n- {name: b, together: g}"))
