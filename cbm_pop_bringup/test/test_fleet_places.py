"""A team whose robots share no disk, and task files that name what only their fleet files know."""

import shutil
from importlib.resources import files

import pytest
from running_team import Team, wait_for

from cbm_pop_planner import InputError, Robot, Task, check_plan, read_mission, read_tasks
from cbm_pop_planner.ros import mission_from_msg

FLEET = """\
places: {dock: [1.5, 6], pharmacy: {x: 3, y: 10, yaw: 1.57}, %s}
resources: {door: 1}
maps:
  floor: {grid: clinic_map.yaml, radius: 0.3}
robots:
  - {name: cart, position: dock, map: floor, skills: [carry], capacity: 90, battery: 1, energy_per_meter: 1}
  - {name: drone, position: dock, skills: [count]}
"""
WORK = "name,position,requires,parameters.tray,uses\ndrugs,pharmacy,carry,007,door\nstock,store,count,,door\n"


def test_task_files_use_the_places_and_maps_of_every_robots_own_disk(tmp_path):
    for robot, own_place in (("cart", "lab: [3, 2]"), ("drone", "store: [10, 2]")):
        (tmp_path / robot).mkdir()
        (tmp_path / robot / "fleet.yaml").write_text(FLEET % own_place)
    with (tmp_path / "drone" / "fleet.yaml").open("a") as fleet:
        fleet.write("chargers: [{name: wall, position: dock, rate: 100}]")
    for name in ("clinic_map.yaml", "clinic_map.png"):
        shutil.copy(files("cbm_pop_planner") / "examples" / name, tmp_path / "cart")
    (tmp_path / "work.csv").write_text(WORK)
    (tmp_path / "more.yaml").write_text("tasks: [{name: test, position: lab, requires: carry, after: drugs}]")

    with Team(tmp_path, [Robot("cart"), Robot("drone")], start=False) as team, team.client("drone") as client:
        for robot in ("cart", "drone"):
            team.fleet_file = tmp_path / robot / "fleet.yaml"
            team.start(robot)
        team.wait_until_ready()
        first = client.plan(read_mission(tmp_path / "work.csv"), time_limit=0.1)
        with pytest.raises(InputError, match="no place is named 'labb'; did you mean 'lab'"):
            client.add_tasks([Task("slip", position="labb")], mission_id=first.mission_id)
        answer = client.add_tasks(read_tasks(tmp_path / "more.yaml"), mission_id=first.mission_id)
        published = wait_for(lambda: (m := team.latest.get("plan")) and m.revision == answer.revision and m, "the plan")

    mission = mission_from_msg(published.mission)
    drugs, stock, test = mission.tasks
    assert (drugs.yaw, drugs.parameters, stock.position, test.position) == (1.57, {"tray": "007"}, (10, 2), (3, 2))
    assert mission.resources == {"door": 1}
    assert answer.plan.complete
    assert check_plan(mission, answer.plan) == []
    stop, first_task, *_ = answer.plan.schedules["cart"]
    assert stop.charger == "wall"
    assert first_task.start - stop.finish > 6  # through the door; the straight line is 4.3 m
