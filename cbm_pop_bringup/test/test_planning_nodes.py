import json
import math
import subprocess
import sys
from array import array
from dataclasses import replace

import pytest
from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from running_team import Team, errands, rovers, wait_for

from cbm_pop_msgs import action, msg, srv
from cbm_pop_planner import InputError, Mission, Robot, Task, check_plan, generate_mission, read_plan, write_mission
from cbm_pop_planner.ros import PlannerError, mission_from_msg, mission_to_msg, plan_from_msg

ROBOTS = rovers("rover-1", "007", "Käfer")  # none of which is a valid namespace
NAMES = [robot.name for robot in ROBOTS]
HARD = generate_mission(robots=3, tasks=150, seed=1).with_robots(ROBOTS)
HARD = replace(HARD, tasks=[replace(task, duration=5, energy=1) for task in HARD.tasks])


@pytest.fixture(scope="module")
def team(tmp_path_factory):
    with Team(tmp_path_factory.mktemp("team"), ROBOTS, join_timeout=2.0) as team:
        team.wait_until_ready()
        yield team
        team.processes.check()


def call(team, kind, service, request):
    client = team.node.create_client(kind, service)
    wait_for(client.service_is_ready, service)
    calls = []

    def answered():  # a reply can be lost while discovery is under way, so ask again now and then
        calls.append(None if len(calls) % 250 else client.call_async(request))
        return next((future.result() for future in calls if future and future.done()), None)

    return wait_for(answered, "the reply")


def test_nodes_bring_their_robots_and_agree_on_one_plan(team):
    mission = errands(ROBOTS)
    with team.client("007") as client:
        answer = client.plan(replace(mission, robots=()), time_limit=0.3)
    assert answer.plan.complete
    assert check_plan(mission, answer.plan) == []
    team.assert_all_hold(answer)
    assert set(mission_from_msg(team.latest["plan"].mission).robots) == set(ROBOTS)
    with team.client("Käfer") as client:
        assert client.fetch(answer.mission_id) == answer


def test_listed_robots_are_the_team_and_override_the_nodes(team):
    mission = errands([replace(ROBOTS[0], speed=1), ROBOTS[1]], count=4)
    with team.client("Käfer") as client:
        answer = client.plan(mission)
    assert check_plan(mission, answer.plan) == []
    assert set(answer.plan.schedules) == {"rover-1", "007"}
    team.assert_all_hold(answer)


def test_agents_adopt_solutions_and_mix_weights_of_others(team):
    def has_happened(key):
        return any(team.count(name, key) for name in NAMES)

    with team.client() as client:
        for seed in range(20):
            assert client.plan(HARD, time_limit=1.5, seed=seed).plan.complete
            if has_happened("solutions_adopted") and has_happened("weights_mixed"):
                return
    pytest.fail(f"nothing was shared: {team.diagnostics}")


def test_nodes_divide_a_large_mission_and_merge_each_others_parts(team):
    drawn = generate_mission(robots=3, tasks=1000, seed=2)
    mission = Mission(robots=ROBOTS, tasks=[replace(task, duration=5, energy=1) for task in drawn.tasks])
    with team.client() as client:
        answer = client.plan(mission, time_limit=4)
    assert answer.plan.complete
    assert check_plan(mission, answer.plan) == []
    team.assert_all_hold(answer)
    wait_for(lambda: all(team.count(name, "parts_merged") for name in NAMES), "each node to have merged parts")


def test_an_action_gives_progress_drops_bad_shares_and_cancels(team):
    client, progress = ActionClient(team.node, action.FindPlan, "/robot_007/plan"), []
    solutions = team.node.create_publisher(msg.BestSolution, f"{team.coalition}/best_solution", 10)
    weights = team.node.create_publisher(msg.WeightMatrix, f"{team.coalition}/weight_matrix", 10)
    wait_for(lambda: client.server_is_ready() and weights.get_subscription_count() == 3, "discovery")
    goal = action.FindPlan.Goal(mission=mission_to_msg(HARD), options=msg.Options(time_limit=600.0), mission_id="long")
    sent = team.on_spinner(client.send_goal_async, goal, lambda message: progress.append(message.feedback))
    label = {"mission_id": "long", "round_id": team.wait_for_solution("long").round_id, "sender": "stranger"}

    def all_dropped():
        solutions.publish(msg.BestSolution(route_lengths=[2, 0, 0], tasks=[1, 1], **label))
        weights.publish(msg.WeightMatrix(columns=2, weights=array("f", [math.nan] * 4), **label))
        return all(team.count(name, key) for name in NAMES for key in ("dropped_solutions", "dropped_weights"))

    wait_for(all_dropped, "the bad messages to be counted")
    wait_for(lambda: progress and sent.done(), "progress")
    assert progress[-1].makespan > 0
    team.on_spinner(sent.result().cancel_goal_async)
    ended = team.on_spinner(sent.result().get_result_async)
    wait_for(ended.done, "the result")
    assert (ended.result().status, ended.result().result.error_code) == (
        GoalStatus.STATUS_CANCELED,
        msg.ErrorCode.CANCELLED,
    )
    assert check_plan(HARD, plan_from_msg(ended.result().result.plan)) == []
    wait_for(lambda: all(team.diagnostics[name]["search"] == "idle" for name in NAMES), "the searches to end")


@pytest.mark.parametrize(
    ("mission", "cause"),
    [
        (msg.Mission(tasks=[msg.Task(name="a", after=["a"])]), "precedence cycle: 'a' waits for 'a'"),
        (msg.Mission(tasks=[msg.Task(name="a", duration=math.nan)]), "tasks[0].duration: must be finite"),
        (msg.Mission(tasks=[msg.Task(name="a")]), "'a' needs a position"),
        (msg.Mission(robots=[msg.Robot(name=f"r{k}") for k in range(129)]), "more than the limit of 128"),
    ],
)
def test_a_bad_mission_gets_a_code_and_a_message(team, mission, cause):
    response = call(team, srv.PlanMission, "/rover_1/plan_mission", srv.PlanMission.Request(mission=mission))
    assert response.error_code == msg.ErrorCode.INVALID_REQUEST
    assert cause in response.error_msg
    team.processes.check()


def test_missions_sent_at_once_each_get_their_own_answer(team):
    missions = [errands(ROBOTS, count=4 + k, name=f"mission {k}") for k in range(5)]
    futures = [team.plan_in_background(mission, NAMES[k % 3], time_limit=0.3) for k, mission in enumerate(missions)]
    for mission, future in zip(missions, futures):
        assert future.result().plan.mission == mission.name
        assert check_plan(mission, future.result().plan) == []


def test_services_change_the_plan(team):
    with team.client("007") as client, team.client("Käfer") as other:
        first = client.plan(errands(ROBOTS), time_limit=0.2)
        added = other.add_tasks([Task("extra", position=(3, 3), after=["t0"])], mission_id=first.mission_id)
        assert added.revision == 2
        assert "extra" in [step.task for steps in added.plan.schedules.values() for step in steps]
        assert not other.set_available("007", False).plan.schedules["007"]
        assert client.set_available("007", True).plan.schedules["007"]
        last = client.cancel_tasks(["t4"])
        assert [(u.task, u.reason) for u in last.plan.unassigned] == [
            ("t4", "cancelled"),
            ("t8", "predecessor_unassigned"),
        ]
        with pytest.raises(InputError, match="did you mean 'extra'"):
            other.cancel_tasks(["extro"])
        with pytest.raises(PlannerError, match="no node knows"):
            other.fetch("never sent")
    team.assert_all_hold(last)


def test_a_robot_that_never_appears_is_named(team):
    with team.client() as client, pytest.raises(PlannerError, match="'ghost'") as refusal:
        client.plan(Mission(robots=[*ROBOTS, Robot("ghost")]))
    assert refusal.value.code == msg.ErrorCode.MISSING_ROBOT


def test_send_prints_and_saves_the_plan(team, tmp_path):
    mission = errands(ROBOTS)
    write_mission(mission, tmp_path / "mission.yaml")
    words = ["send", "mission.yaml", "--via", "Käfer", "--time-limit", "0.2", "-o", "plan.json", "--wait", "60"]
    program = (
        f"from cbm_pop_planner.cli.main import main; exit(main({json.dumps([*words, '--coalition', team.coalition])}))"
    )
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    assert "errands: 9 tasks" in done.stdout
    assert check_plan(mission, read_plan(tmp_path / "plan.json")) == []
