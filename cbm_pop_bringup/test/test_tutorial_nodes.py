"""Runs the tutorial's shell commands that start planner nodes and send them a mission, as they stand there."""

import os
import re
import signal
import subprocess
from pathlib import Path

from running_team import PATIENCE

from cbm_pop_planner import check_plan, read_mission, read_plan
from cbm_pop_planner.ros import PlannerClient

TUTORIAL = (Path(__file__).resolve().parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8")


def block(words):
    return next(body for body in re.findall(r"^```\w[^\n]*\n(.*?)^```$", TUTORIAL, re.M | re.S) if words in body)


def test_the_robots_plan_the_orchard(tmp_path):
    (tmp_path / "orchard.yaml").write_text(block("name: orchard"))
    mission = read_mission(tmp_path / "orchard.yaml")
    with subprocess.Popen(
        ["bash", "-c", block("planner_node") + "wait"], cwd=tmp_path, start_new_session=True
    ) as nodes:
        try:
            with PlannerClient() as client:
                client.wait_for_robots([robot.name for robot in mission.robots], timeout=PATIENCE)
            subprocess.run(["bash", "-c", block("cbm-pop send")], cwd=tmp_path, check=True, timeout=PATIENCE)
        finally:
            os.killpg(nodes.pid, signal.SIGKILL)
    plan = read_plan(tmp_path / "agreed.json")
    assert plan.complete
    assert check_plan(mission, plan) == []
