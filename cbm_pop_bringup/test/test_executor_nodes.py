"""One simulated robot, whose executor and server crash, and what listeners and clients learn of its missions."""

import pytest
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from running_team import PATIENCE, Team, errands, rovers, wait_for

from cbm_pop_msgs.msg import MissionStatus, TaskStatus
from cbm_pop_msgs.srv import PlanMission
from cbm_pop_planner import InputError, Mission, Task
from cbm_pop_planner.ros import LATCHED, PlannerClient

ROBOTS = rovers("ann")


@pytest.fixture(scope="module")
def team(tmp_path_factory):
    with Team(tmp_path_factory.mktemp("team"), ROBOTS, execution="simulated", peer_timeout=1.0) as team:
        yield team


@pytest.fixture
def client(team):
    team.wait_until_ready()
    with team.client() as client:
        yield client


def chore(name, duration=0.0):
    return Task(name, position=(0, 0), duration=duration)


def execute(client, *tasks, **options):
    return client.plan(Mission(robots=ROBOTS, tasks=tasks), execute=True, **options).mission_id


def events(team, *tasks):
    return [(event, task) for _, _, event, task in team.deeds() if task in tasks]


def listen_late(team):
    heard = []
    topic = f"{team.coalition}/status"
    team.on_spinner(team.node.create_subscription, MissionStatus, topic, heard.append, LATCHED)
    return heard


def test_a_mission_with_no_tasks_is_refused_as_such(client):
    with pytest.raises(InputError, match="has no tasks"):
        client.plan(Mission())


def test_a_client_gives_up_on_a_node_that_never_answers(team):
    """The request goes to a service that swallows it, as a mismatched max_msg_size would."""
    requests = []

    async def swallow(request, response):
        requests.append(request)
        await Future()

    group = ReentrantCallbackGroup()
    team.on_spinner(lambda: team.node.create_service(PlanMission, "/ann/swallow", swallow, callback_group=group))
    with PlannerClient(coalition=team.coalition, timeout=0.2) as client:
        client.wait_for_robots(["ann"], timeout=PATIENCE)

        def has_given_up():
            with pytest.raises(TimeoutError, match="is running, but does not answer"):
                client._connection.ask(PlanMission, "swallow", PlanMission.Request(mission_id="swallowed"))
            return requests

        wait_for(has_given_up, "a request to arrive")


def test_nobody_is_told_of_a_state_that_is_over(team, client):
    mission_id = execute(client, chore("first"))
    client.wait_until_finished(mission_id, timeout=PATIENCE)
    client.add_tasks([chore("second", 0.3)], mission_id=mission_id)
    assert [task.state for task in client.wait_until_finished(mission_id).tasks] == [TaskStatus.DONE] * 2
    wait_for(lambda: team.status(mission_id).done == 2, "the last status")
    heard = listen_late(team)
    assert wait_for(lambda: heard, "a status")[0].done == 2

    what_if = client.plan(errands(ROBOTS), time_limit=0.1).mission_id
    assert client.wait_until_finished(mission_id, timeout=PATIENCE).done == 2
    with pytest.raises(InputError, match="never finish"):
        client.wait_until_finished(what_if)


def test_a_restarted_executor_waits_for_the_goal_that_still_runs(team, client):
    mission_id = execute(client, chore("slow", 5.0), Task("next", position=(1, 0), earliest_start=5))
    wait_for(lambda: events(team, "slow"), "the start")
    team.processes.start(team.kill_node("ann", "executor_node"))
    wait_for(lambda: ("finishes", "next") in events(team, "next"), "the robot's return")
    assert events(team, "slow", "next") == [(e, task) for task in ("slow", "next") for e in ("starts", "finishes")]
    client.wait_until_finished(mission_id, timeout=PATIENCE)


def test_a_late_listener_hears_of_each_mission_and_a_crashed_server_is_missed_before_dds_notices(team, client):
    mission_id = execute(client, chore("endless", 1e6))
    wait_for(lambda: events(team, "endless"), "the start")
    what_if = client.plan(errands(ROBOTS), time_limit=0.1).mission_id
    heard = listen_late(team)
    wait_for(lambda: {status.mission_id for status in heard} >= {mission_id, what_if}, "both missions")

    server = team.kill_node("ann", "simulated_robot")
    assert [task.reason for task in client.wait_until_finished(mission_id, timeout=PATIENCE).tasks] == ["robot_lost"]
    assert team.node.count_services("/ann/execute_task/_action/send_goal") == 1
    team.processes.start(server)
    wait_for(lambda: "has forgotten its goal" in team.log(), "the new server")
    client.wait_until_finished(execute(client, chore("afterwards")), timeout=PATIENCE)
    assert events(team, "endless", "afterwards") == [
        ("starts", "endless"),
        ("starts", "afterwards"),
        ("finishes", "afterwards"),
    ]
