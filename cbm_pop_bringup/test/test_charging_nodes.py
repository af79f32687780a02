"""A standing mission on real nodes: two simulated robots that drain fast, one plug that works and one that does not."""

import csv
import io
import json
from itertools import pairwise

import pytest
from running_team import PATIENCE, Team, wait_for

from cbm_pop_planner import Charger, Mission, Robot, Task, write_mission
from cbm_pop_planner.cli.main import main

ROBOTS = [
    Robot(name, position=(1, 0), speed=2, capacity=10, reserve=1, energy_per_meter=0.1) for name in ("ann", "bob")
]
CHARGERS = [Charger("bad", position=(0, 0), rate=4), Charger("good", position=(4, 0), rate=2)]


def test_a_team_charges_its_way_through_work_for_several_batteries(tmp_path, capsys):
    def command(*words, status=0):
        assert main([*words, "--coalition", team.coalition, "--wait", str(PATIENCE)]) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    with Team(tmp_path, ROBOTS, execution="simulated", start=False, speedup=10.0, drain=1.2) as team:
        write_mission(Mission(robots=ROBOTS, chargers=CHARGERS), team.fleet_file)
        team.start("ann", drive_ahead=True, broken_chargers=["bad"])
        team.start("bob", broken_chargers=["bad"])
        team.wait_until_ready()
        with team.client() as client:
            tasks = [Task(f"t{k}", position=(1, k % 2), duration=1, energy=1.5) for k in range(16)]
            plan = client.plan(Mission(tasks=tasks), time_limit=0.5, execute=True, open=True).plan
            assert any(step.charger for steps in plan.schedules.values() for step in steps)
            wait_for(lambda: client.status().done == len(tasks), "the work")
            wait_for(lambda: all(r.battery >= 9 and not r.charger for r in client.status().robots), "full batteries")

            assert "did you mean 'good'" in command("charger", "take-out", "god", status=2)
            assert command("charger", "take-out", "good") == "took out good\n"
            assert "an operator took it out" in command("status")
            command("charger", "put-back", "good")
            status = json.loads(command("status", "--json"))
            rows = list(csv.DictReader(io.StringIO(command("history"))))
        team.processes.check()

    assert [robot["drain"] for robot in status["robots"]] == pytest.approx([1.2, 1.2], abs=0.02)
    assert [(c["available"], bool(c["detail"])) for c in status["chargers"]][1] == (True, False)
    assert "could not charge there" in status["chargers"][0]["detail"]
    assert {row["outcome"] for row in rows if row["charger"] == "bad"} <= {"failed", "cancelled"}
    on_plug = sorted((float(row["start"]), float(row["finish"])) for row in rows if float(row["energy"] or 0) > 0)
    assert len(on_plug) >= 3
    assert all(finish <= start for (_, finish), (start, _) in pairwise(on_plug))
    assert "charges at 'good'" in team.log()
