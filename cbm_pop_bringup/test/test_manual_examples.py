"""Runs the manual's Python examples that need ROS, as they stand there."""

import re
import subprocess
import sys
from pathlib import Path

from running_team import Team

from cbm_pop_msgs.msg import TaskStatus
from cbm_pop_planner import read_fleet, read_mission
from cbm_pop_planner.cli.main import main

DOCS = Path(__file__).resolve().parents[2] / "docs"


def examples(page):
    return re.findall(r"```python\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)


def test_the_client_and_a_robot_of_ones_own(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    main(["examples", "examples"])
    drone = [robot for robot in read_fleet("examples/fleet.yaml") if robot.name == "drone"]
    command = [sys.executable, "-c", examples("execution.md")[0], "--ros-args", "-r", "__ns:=/drone"]
    with Team(tmp_path, drone, execution="real", coalition="/cbm_pop") as team, subprocess.Popen(command) as robot:
        try:
            team.wait_until_ready()
            exec(examples("ros.md")[0], {})
            assert "Step(task=" in capsys.readouterr().out
            with team.client() as client:
                answer = client.plan(read_mission("examples/rounds.csv"), execute=True)
                tasks = client.wait_until_finished(answer.mission_id, timeout=90).tasks
        finally:
            robot.kill()
    done = {task.name for task in tasks if task.state == TaskStatus.DONE}
    assert done == {step.task for step in answer.plan.schedules["drone"]} != set()
