"""The SROS 2 policy: against the topics and services that the nodes really make, and enforced by DDS."""

import os
import re
import shutil
import subprocess
from fnmatch import fnmatchcase
from pathlib import Path
from xml.etree import ElementInclude, ElementTree

import pytest
from running_team import PATIENCE, Team, errands, rovers, wait_for

from cbm_pop_bringup.nodes import NodeSpec, fleet_nodes
from cbm_pop_bringup.processes import Processes, command
from cbm_pop_bringup.security import role_environment, secured
from cbm_pop_planner import InputError, read_plan, write_mission
from cbm_pop_planner.ros import PlannerClient

POLICY = Path(__file__).resolve().parents[1] / "security" / "policy.xml"
QUESTIONS = {"get_status", "get_history"}
EVERY_NODE_HAS = "parameter|get_type_description"
ACTION_PARTS = {"services": ("send_goal", "cancel_goal", "get_result"), "topics": ("feedback", "status")}
ACTION_USES = {
    "call": {"services": "request", "topics": "subscribe"},
    "execute": {"services": "reply", "topics": "publish"},
}


def permissions(role):
    """Pairs of a use, such as publish, and a pattern of names."""
    policy = ElementTree.parse(POLICY).getroot()
    ElementInclude.include(policy, base_url=str(POLICY))
    for rule in policy.findall(f"enclaves/enclave[@path='/cbm_pop/{role}']/profiles/profile/*"):
        assert set(rule.attrib.values()) == {"ALLOW"}
        for use, name in ((use, name.text) for use in rule.attrib for name in rule):
            if rule.tag == "actions":
                for kind, parts in ACTION_PARTS.items():
                    yield from ((ACTION_USES[use][kind], f"{name}/_action/{part}") for part in parts)
            else:
                yield use, name


def allowed(role, wanted):
    rules = list(permissions(role))
    return {(use, name) for use, name in wanted if any(use == may and fnmatchcase(name, on) for may, on in rules)}


def endpoints(observer, is_wanted):
    """Pairs of a use and a name, for all that the nodes have made."""
    queries = {
        "publish": observer.get_publisher_names_and_types_by_node,
        "subscribe": observer.get_subscriber_names_and_types_by_node,
        "reply": observer.get_service_names_and_types_by_node,
        "request": observer.get_client_names_and_types_by_node,
    }
    nodes = [node for node in observer.get_node_names_and_namespaces() if is_wanted(*node)]
    return {(use, name) for node in nodes for use, query in queries.items() for name, _ in query(*node)}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """By role, after a mission: some topics are only made when there is something to say."""
    with Team(tmp_path_factory.mktemp("team"), rovers("guarded"), execution="simulated", speedup=50) as team:
        team.processes.start(NodeSpec("cbm_pop_planner", "viewer_node", parameters={"coalition": team.coalition}))
        team.wait_until_ready()
        with team.client() as client:
            answer = client.plan(errands(team.robots, count=1), execute=True)
            client.wait_until_finished(answer.mission_id, timeout=PATIENCE)
            owners = {
                "robot": (lambda _, namespace: namespace == "/guarded", ("publish", f"{team.coalition}/status")),
                "viewer": (lambda name, _: name == "plan_viewer", ("publish", "/plan_viewer/map")),
                "operator": (lambda name, _: "cbm_pop_client" in name, ("request", "/guarded/plan_mission")),
            }
            for is_wanted, latest in owners.values():
                wait_for(lambda: latest in endpoints(team.node, is_wanted), latest)  # noqa: B023
            return {role: endpoints(team.node, is_wanted) for role, (is_wanted, _) in owners.items()}


@pytest.mark.parametrize("role", ["robot", "operator", "viewer"])
def test_the_policy_covers_all_that_the_nodes_make(made, role):
    assert made[role] - allowed(role, made[role]) == set(), f"add these to {POLICY}"


def test_an_operator_may_call_every_service_and_a_viewer_only_asks(made):
    calls = {("request", name) for use, name in made["robot"] if use == "reply"}
    goals = {call for call in calls if "/execute_task/" in call[1]}
    assert goals
    assert allowed("operator", calls) == calls - goals
    assert allowed("viewer", calls) == {call for call in calls if call[1].rpartition("/")[2] in QUESTIONS} != set()


@pytest.mark.parametrize("role", ["operator", "viewer"])
def test_only_a_robot_may_speak_as_one(made, role):
    heard = {("publish", name) for use, name in made["robot"] if use in ("publish", "subscribe")}
    served = {(use, name) for use, name in made["robot"] if use == "reply" and not re.search(EVERY_NODE_HAS, name)}
    assert allowed(role, heard | served) <= {("publish", "/rosout"), ("publish", "/parameter_events")}


def test_a_missing_enclave_is_one_line(tmp_path):
    node = NodeSpec("cbm_pop_planner", "planner_node", "/r")
    with pytest.raises(InputError, match="has no enclave /cbm_pop/robot"):
        secured(node, tmp_path)
    variables = os.environ | role_environment(tmp_path, "robt")
    done = subprocess.run(command(node), env=variables, capture_output=True, text=True, timeout=PATIENCE)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert f"the enclave /cbm_pop/robt of the keystore {tmp_path}" in done.stderr


def test_a_client_with_a_missing_enclave_is_told_so(tmp_path, monkeypatch):
    for name, value in role_environment(tmp_path, "operater").items():
        monkeypatch.setenv(name, value)
    with pytest.raises(InputError, match="the enclave /cbm_pop/operater of the keystore"):
        PlannerClient()


def make_keystore(folder):
    words = ["ros2", "security", "generate_artifacts", "-k", folder, "-p", POLICY]
    subprocess.run(words, check=True, timeout=PATIENCE)
    return folder


def test_under_enforce_only_an_operator_can_send_a_mission(tmp_path):
    if not shutil.which("ros2") or subprocess.run(["ros2", "security", "-h"], capture_output=True).returncode:
        pytest.skip("needs sros2, which the wheels do not have")
    keys, other_keys = make_keystore(tmp_path / "keys"), make_keystore(tmp_path / "other")
    write_mission(errands(rovers("ann", "bob"), count=4, duration=0.1), tmp_path / "mission.yaml")

    def run(variables, *words):
        words = ["cbm-pop", *words, "--coalition", "/guarded"]
        return subprocess.run(words, cwd=tmp_path, env=os.environ | variables, capture_output=True, text=True)

    def send(variables, timeout):
        return run(variables, "send", "mission.yaml", "--execute", "--wait", str(timeout), "--output", "plan.json")

    if "built without security" in send(role_environment(keys, "viewer"), 0.1).stderr:
        pytest.skip("needs a Fast DDS with security, which the wheels do not have")
    team = fleet_nodes(tmp_path / "mission.yaml", execution="simulated", parameters={"coalition": "/guarded"})
    log = tmp_path / "nodes.log"
    with log.open("wb") as output, Processes([secured(node, keys) for node in team], output=output) as nodes:
        wait_for(lambda: nodes.check() or log.read_text().count("planning for") == 2, "the planners")
        as_viewer = send(role_environment(keys, "viewer"), PATIENCE)
        assert (as_viewer.returncode, "Traceback" in as_viewer.stderr) == (2, False)
        assert f"the enclave /cbm_pop/viewer of the keystore {keys} does not permit this" in as_viewer.stderr
        for variables in ({}, role_environment(other_keys, "operator")):
            stranger = send(variables, 8)
            assert (stranger.returncode, "no planner node answered" in stranger.stderr) == (1, True)
        assert "agreed on" not in log.read_text()

        def send_as_operator():
            done = send(role_environment(keys, "operator"), PATIENCE)
            return "no executor" not in done.stderr and done  # each pair of nodes must first shake hands

        as_operator = wait_for(send_as_operator, "the executors")
        assert as_operator.returncode == 0, as_operator.stderr
        assert read_plan(tmp_path / "plan.json").complete
        wait_for(lambda: log.read_text().count("simulated_robot]: finishes") == 4, "the work")
        watched = run(role_environment(keys, "viewer"), "status", "--wait", str(PATIENCE))
        assert (watched.returncode, "errands" in watched.stdout) == (0, True), watched.stderr
