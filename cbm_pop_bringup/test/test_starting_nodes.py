import signal
import subprocess
import sys
from pathlib import Path

import pytest
from running_team import Team, errands, rovers, wait_for

from cbm_pop_bringup.nodes import NodeSpec, fleet_nodes
from cbm_pop_bringup.processes import command
from cbm_pop_planner import InputError, Mission, Robot, write_mission
from cbm_pop_planner.ros import mission_from_msg

STARTER = """
import sys
from cbm_pop_bringup.nodes import robot_nodes
from cbm_pop_bringup.processes import Processes
with Processes(robot_nodes("solo")) as nodes:
    print(nodes.running[0][1].pid, flush=True)
    sys.stdin.read()
"""


def planner(namespace, **parameters):
    return NodeSpec("cbm_pop_planner", "planner_node", namespace, parameters)


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except (FileNotFoundError, ProcessLookupError):
        return True


def test_plain_parameters_or_the_namespace_describe_the_robot(tmp_path):
    robots = [Robot("ugv-1", position=(1, 2)), Robot("ugv_2", position=(3, 4.5), speed=2, skills=["carry"])]
    with Team(tmp_path, robots, start=False) as team:
        common = {"coalition": team.coalition, "search.rho": 0}
        team.processes.start(planner("/ugv_1", fleet_file=str(team.fleet_file), **common))
        team.processes.start(planner("/ugv_2", position=[3, 4.5], speed=2, skills=["carry"], **common))
        team.wait_until_ready()
        with team.client() as client:
            team.assert_all_hold(client.plan(Mission(tasks=errands(robots, count=3).tasks)))
        assert list(mission_from_msg(team.latest["plan"].mission).robots) == robots
        nodes = [process for _, process in team.processes.running]
        for process in nodes:
            process.send_signal(signal.SIGINT)
        assert [process.wait(60) for process in nodes] == [0, 0]


@pytest.mark.parametrize(
    ("node", "cause"),
    [
        (planner("/r", speed=-1), "speed: must not be negative"),
        (planner("/r", peer_timeout="soon"), "must be a number"),
        (NodeSpec("cbm_pop_planner", "planner_node", "/r", params_file="no.yaml"), "no.yaml: there is no such"),
    ],
)
def test_a_bad_parameter_is_one_line(node, cause):
    done = subprocess.run(command(node), capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert cause in done.stderr


def test_names_that_share_a_namespace_are_explained(tmp_path):
    write_mission(Mission(robots=rovers("ugv-1", "ugv 1")), tmp_path / "fleet.yaml")
    with pytest.raises(InputError, match="'ugv-1' and 'ugv 1' would both run in the namespace /ugv_1"):
        fleet_nodes(tmp_path / "fleet.yaml")


def test_no_node_outlives_a_starter_that_is_killed():
    with subprocess.Popen([sys.executable, "-c", STARTER], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as starter:
        pid = int(starter.stdout.readline())
        assert not has_ended(pid)
        starter.kill()
    wait_for(lambda: has_ended(pid), "the node to end")
