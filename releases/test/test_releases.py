"""What was saved from a release, or written against it, must work unchanged. Never edit a release's folder."""

import json
import re
import subprocess
import sys
import uuid
from pathlib import Path

import pytest
import surface

from cbm_pop_bringup.nodes import NodeSpec
from cbm_pop_bringup.processes import Processes
from cbm_pop_planner import check_plan, read_mission, read_plan

ROOT = Path(__file__).parents[2]
RELEASES = sorted(path.parent for path in ROOT.glob("releases/*/contents.json"))
every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def without_new_keys(now, then):
    """Today's data, less the fields that classes have gained."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: without_new_keys(now[key], then[key]) for key in then if key in now}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return [without_new_keys(*pair) for pair in zip(now, then)]
    return now


def interfaces(path):
    """The parameters of each function, and the flags of each command, in a list of the public API."""
    found = {}
    for line in path.read_text().splitlines():
        name, rest = re.match(r"(cbm-pop \S+|[\w.]+)[( ]?(.*?)\)?$", line).groups()
        found[name] = re.split(" " if " " in name else ", ", rest) if rest else []
    return found


def run(program, *arguments, folder):
    result = subprocess.run(
        [sys.executable, program, *arguments], cwd=folder, capture_output=True, text=True, timeout=240
    )
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_there_is_a_release():
    assert RELEASES


@every_release
def test_files_are_read_as_they_were(release):
    then = json.loads((release / "contents.json").read_text())
    assert without_new_keys(surface.contents(release), then) == then


@every_release
def test_saved_plans_still_fit_their_missions(release):
    plans = sorted((release / "plans").iterdir())
    faults = [check_plan(read_mission(*release.glob(f"missions/{path.stem}.*")), read_plan(path)) for path in plans]
    assert plans and faults == [[]] * len(plans)


@every_release
def test_messages_only_gain_fields_and_constants(release):
    now = surface.messages()
    for name, then in json.loads((release / "messages.json").read_text()).items():
        assert now[name]["fields"][: len(then["fields"])] == then["fields"], name
        assert now[name]["constants"].items() >= then["constants"].items(), name


@every_release
def test_functions_and_commands_only_gain_options(release):
    now = interfaces(ROOT / "docs" / "test" / "public_api.txt")
    for name, then in interfaces(release / "public_api.txt").items():
        if name.startswith("cbm-pop"):
            assert [word for word in now[name] if word in then or not word.startswith("-")] == then, name
        else:
            assert now[name][: len(then)] == then, name
            assert all("=" in added or added == "*" for added in now[name][len(then) :]), name


@every_release
def test_a_program_without_ros_prints_what_it_did(release, tmp_path):
    program = release / "programs" / "plan_offline.py"
    assert run(program, folder=tmp_path) == program.with_suffix(".txt").read_text()


@every_release
def test_a_client_and_a_robots_server_work_with_todays_nodes(release, tmp_path):
    programs, coalition = release / "programs", f"/team_{uuid.uuid4().hex[:8]}"
    own = {"rover": {"speed": 5.0, "skills": ["carry"]}, "drone": {"speed": 10.0, "skills": ["inspect"]}}
    common = {"coalition": coalition, "position": [0.0, 0.0], "peer_timeout": 4.0, "join_timeout": 30.0}
    nodes = [
        NodeSpec("cbm_pop_planner", program, f"/{name}", common | parameters)
        for name, parameters in own.items()
        for program in ("planner_node", "executor_node")
    ]
    server = [sys.executable, programs / "robot.py", "--ros-args", "-r"]
    robots = [subprocess.Popen([*server, f"__ns:=/{name}"], stdout=subprocess.PIPE, text=True) for name in own]
    try:
        with Processes(nodes):
            printed = run(programs / "client.py", coalition, folder=tmp_path)
    finally:
        for robot in robots:
            robot.kill()
        goals = "".join(robot.communicate()[0] for robot in robots)
    assert printed == (programs / "client.txt").read_text()
    assert goals == (programs / "robot.txt").read_text()
