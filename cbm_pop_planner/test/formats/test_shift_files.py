"""Chargers, loads and urgency in mission, fleet and plan files, in sheets and in messages."""

import json
from dataclasses import replace

import pytest
from jsonschema import Draft201909Validator
from shift_missions import tiny_shift_mission

from cbm_pop_planner import (
    Charger,
    InputError,
    Mission,
    Plan,
    Robot,
    Step,
    Task,
    read_fleet,
    read_mission,
    read_plan,
    read_tasks,
    write_mission,
    write_plan,
)
from cbm_pop_planner.formats.schema import mission_schema
from cbm_pop_planner.model import plain
from cbm_pop_planner.model.site import Fleet, Site, merge_sites

STOPS = [Step("", start, start + 1, "=wall", 0.5) for start in (0.0, 1.0, 4.0)]
PLAN = Plan(mission="m", makespan=5.0, cost=0.0, schedules={"r": (*STOPS[:2], Step("t", 2.0, 4.0), STOPS[2]), "s": ()})
FLEET = "places: {dock: [1, 2]}\nrobots: [{name: r, position: dock, capacity: 9}]\n"


def test_missions_survive_files_and_plain_data(tmp_path):
    for seed in range(6):
        mission = tiny_shift_mission(seed, features=("chargers", "loads", "priorities", "due"))
        assert plain.mission_from_plain(json.loads(json.dumps(plain.to_plain(mission)))) == mission
        for name in ("m.yaml", "m.json"):
            write_mission(mission, tmp_path / name)
            assert read_mission(tmp_path / name) == mission
        Draft201909Validator(mission_schema()).validate(json.loads((tmp_path / "m.json").read_text()))


def test_charging_stops_survive_plan_files_and_plain_data(tmp_path):
    write_plan(PLAN, tmp_path / "plan.json")
    assert read_plan(tmp_path / "plan.json") == plain.plan_from_plain(plain.to_plain(PLAN)) == PLAN
    first = json.loads((tmp_path / "plan.json").read_text())["schedules"]["r"][0]
    assert first == {"charger": "=wall", "start": 0, "finish": 1, "energy": 0.5}
    write_plan(PLAN, tmp_path / "plan.csv")
    assert (tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()[:4:3] == [
        "robot,task,start,finish,reason,detail,charger,energy",
        "r,t,2.0,4.0,,,,",
    ]
    assert "r,,0.0,1.0,,,'=wall,0.5" in (tmp_path / "plan.csv").read_text("utf-8-sig")


def test_messages_carry_chargers_and_keep_the_stops_apart_from_the_tasks():
    ros = pytest.importorskip("cbm_pop_planner.ros", reason="installed without ROS", exc_type=ImportError)
    charger = Charger("wall", position="dock", rate=2, slots=3, requires="plug")
    mission = Mission(chargers=[charger], places={"dock": {"x": 1, "y": 2, "yaw": 3}})
    assert ros.mission_from_msg(ros.mission_to_msg(mission)) == mission
    message = ros.plan_to_msg(PLAN)
    assert ros.plan_from_msg(message) == PLAN
    assert message.schedules[0].tasks == ["t"]
    assert [stop.tasks_before for stop in message.schedules[0].charging_stops] == [0, 0, 1]


def test_a_sheet_gives_the_task_keys_and_may_deliver_a_task_of_another_file(saved):
    path = saved("name;load (kg);delivers;Priority;due (min);late cost\nget;2,5;;;;\nput;;old;3;5;0,5\n", "more.csv")
    assert read_tasks(path) == (Task("get", load=2.5), Task("put", delivers="old", priority=3, due=300, late_cost=0.5))


def test_a_fleets_chargers_join_the_missions_own_which_win(saved):
    fleet = saved(
        FLEET + "chargers: [{name: a, position: dock, rate: 1}, {name: b, position: dock, rate: 1}]", "fleet.yaml"
    )
    mission = read_mission(saved("tasks: []\nchargers: [{name: b, position: dock, rate: 7}]"), fleet=fleet)
    assert [(each.name, each.position, each.rate) for each in mission.chargers] == [("a", (1, 2), 1), ("b", (1, 2), 7)]


@pytest.mark.parametrize("other", ["3", "[left, right]", "{dock: {volts: 48}}", "[{name: a, volts: 48}]"])
def test_a_fleets_chargers_of_another_shape_are_ignored_with_a_note(saved, caplog, other):
    assert read_fleet(saved(f"{FLEET}chargers: {other}")).site.chargers == ()
    assert "'chargers' is ignored" in caplog.text


def test_fleets_that_disagree_on_a_charger_are_named():
    wall, other = (Charger(name, position=(0, 0), rate=1) for name in ("wall", "other"))
    sites = {"b": Site(chargers=[replace(wall, slots=2), other]), "a": Site(chargers=[wall])}
    site, [disagreement] = merge_sites(sites)
    assert disagreement.startswith("'a' and 'b' disagree on 'wall' in chargers")
    assert Mission().with_robots(Fleet([Robot("a")], site)).chargers == (wall, other)
    assert plain.site_from_plain(plain.to_plain(site)).digest == site.digest != sites["b"].digest


@pytest.mark.parametrize(
    ("text", "error"),
    [
        (
            "robots:\n- {name: r, capacity: 50, battery: 80}",
            "line 3: robots[0].battery: 'r' has a battery of 80, above",
        ),
        ("robots:\n- {name: r, capacity: 5, reserve: 20}", "line 3: robots[0].reserve: 'r' has a reserve of 20, above"),
        ("chargers:\n- {name: c, position: [0, 0], rate: 0}", "line 3: chargers[0].rate: must be above zero"),
        ("chargers:\n- {name: c, position: [0, 0]}", "line 3: chargers[0]: the key 'rate' is missing"),
        ("chargers:\n- {name: c, position: [0, 0], rate: 1, slots: 0.5}", "chargers[0].slots: must be a whole number"),
        (FLEET + "chargers:\n- {name: c, position: dok, rate: 1}", "line 5: chargers[0].position: no place is named"),
    ],
)
def test_bad_input_has_its_file_place_and_cause(saved, text, error):
    with pytest.raises(InputError) as raised:
        read_mission(saved(f"tasks: []\n{text}"))
    assert "mission.yaml: " in str(raised.value)
    assert error in str(raised.value)


def test_tasks_that_no_robot_can_lift_or_reach_get_a_note_and_the_rest_can_be_planned(saved, caplog):
    robots = "robots: [{name: r, position: [0, 0], capacity: 10, energy_per_meter: 1, payload: 5}]\n"
    tasks = (
        "tasks: [{name: near, position: [4, 0]}, {name: far, position: [6, 0]}, {name: big, position: [0, 0], load: 6}]"
    )
    assert len(read_mission(saved(f"chargers: [{{name: c, position: [0, 0], rate: 1}}]\n{robots}{tasks}")).tasks) == 3
    far, big = caplog.messages
    assert "mission.yaml: tasks[1]: 'far' is out of reach of every charger: 'r' would need 12 energy" in far
    assert "mission.yaml: tasks[2].load: 'big' is above every payload: its load is 6, and 'r' has a payload of 5" in big
