"""An operator's commands on a running team: four simulated robots, of which dee is broken, and eve, served here."""

import csv
import json
import math
from dataclasses import replace

import pytest
from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionServer
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from running_team import PATIENCE, Team, rovers, wait_for
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String

from cbm_pop_msgs.action import ExecuteTask
from cbm_pop_msgs.msg import RobotStatus, TaskStatus
from cbm_pop_planner import Mission, Robot, Task, write_mission
from cbm_pop_planner.cli.main import main
from cbm_pop_planner.ros import LATCHED

SIMULATED = rovers("ann", "bob", "cy", "dee")
EVE = Robot("eve", position=(0, 50), speed=10, capacity=80, skills=["own"])


class OwnServer:
    """It refuses every cancel, and holds a goal whose task is named "stuck" until it is released."""

    def __init__(self, node):
        self.goals, self.released = [], Future()
        ActionServer(node, ExecuteTask, "/eve/execute_task", self._execute, callback_group=ReentrantCallbackGroup())

    async def _execute(self, handle):
        self.goals.append(handle.request)
        if handle.request.task.name == "stuck" and not handle.request.drive_only:
            await self.released
        handle.succeed()
        return ExecuteTask.Result()


@pytest.fixture(scope="module")
def team(tmp_path_factory):
    folder, robots = tmp_path_factory.mktemp("team"), [*SIMULATED, EVE]
    with Team(folder, robots, execution="simulated", start=False, speedup=10.0) as team:
        for robot in SIMULATED:
            team.start(robot.name, failure_rate=float(robot.name == "dee"))
        team.start("eve", "real", drive_ahead=True)
        team.eve = team.on_spinner(OwnServer, team.node)
        team.wait_until_ready()
        yield team
        team.processes.check()


@pytest.fixture(scope="module")
def client(team):
    with team.client() as client:
        yield client


@pytest.fixture
def command(team, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        ended = main([*words, "--coalition", team.coalition, "--wait", str(PATIENCE)])
        printed = capsys.readouterr()
        assert ended == status, printed.err
        return printed.out if status == 0 else printed.err

    return run


def task_in(client, name):
    return next((task for task in client.status(ended=1000).tasks if task.name == name), TaskStatus())


def robot_in(client, name):
    return next(robot for robot in client.status().robots if robot.name == name)


def test_three_robots_do_all_the_work_of_four_when_one_is_broken(team, client, command, tmp_path):
    write_mission(Mission(robots=SIMULATED), "four.yaml")
    (tmp_path / "shift.yaml").write_text("name: shift")
    tasks = [Task(f"t{k}", position=(1 + k // 4, 10 * (k % 4)), duration=1) for k in range(40)]
    write_mission(Mission(tasks=tasks), "work.yaml")
    mission_id = command("send", "shift.yaml", "--fleet", "four.yaml", "--execute", "--open").strip()
    assert command("add", "work.yaml") == f"added 40 tasks to {mission_id}\n"
    wait_for(lambda: client.status().done == 40, "the work")

    status = json.loads(command("status", "--json"))
    assert (status["state"], status["open"]) == ("executing", True)
    assert {task["name"]: task["state"] for task in status["tasks"]} == {task.name: "done" for task in tasks}
    assert [robot["name"] for robot in status["robots"] if robot["state"] == "out"] == ["dee"]
    assert f"mission '{mission_id}': 'dee' is out of service" in team.log()
    team.assert_done_in_order(tasks)

    command("history", "-o", "day.csv", "-o", "day.svg")
    with (tmp_path / "day.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert sorted(row["task"] for row in rows if row["outcome"] == "done") == sorted(task.name for task in tasks)
    assert {row["robot"] for row in rows if row["outcome"] == "failed"} == {"dee"}
    assert "40 done" in (tmp_path / "day.svg").read_text()

    command("close")
    assert client.wait_until_finished(mission_id, timeout=PATIENCE).done == 40
    assert "closed" in command("add", "work.yaml", status=2)
    assert not client.plan(Mission(tasks=tasks), time_limit=0.2).plan.schedules["dee"]


def test_an_operator_pauses_takes_out_and_cancels(team, client, command):
    client.plan(Mission(robots=SIMULATED[:2]), execute=True, open=True)
    client.pause_mission()
    client.add_tasks([Task("long", position=(1, 0), duration=1e6), Task("then", position=(1, 0), after=["long"])])
    assert "waits for the mission to be resumed" in command("status")
    command("robot", "take-out", "ann")
    command("resume")
    wait_for(lambda: ("bob", "starts", "long") in [deed[1:] for deed in team.deeds()], "the start")
    assert "did you mean 'long'" in command("cancel", "lung", status=2)
    command("cancel", "long")
    wait_for(lambda: task_in(client, "then").state == TaskStatus.NOT_DONE, "the end of both")
    assert task_in(client, "long").reason == "cancelled"
    assert [event for _, _, event, task in team.deeds() if task in ("long", "then")] == ["starts", "abandons"]
    client.set_available("ann", True)
    client.wait_until_finished(client.close_mission().mission_id, timeout=PATIENCE)


def test_a_robot_that_refuses_to_stop_holds_up_nobody(team, client):
    stuck = Task("stuck", position=(0, 50), duration=1, requires=["own"])
    rest = [Task(f"rest{k}", position=(k, 50), duration=1, earliest_start=2) for k in range(4)]
    mission = Mission(robots=[SIMULATED[0], EVE], tasks=[stuck, *rest], objective="cost")
    mission_id = client.plan(mission, time_limit=0.2, execute=True, task_timeout=1, max_retries=0).mission_id
    wait_for(lambda: client.status(mission_id).done == len(rest), "the other tasks")
    wait_for(lambda: "refuses to cancel" in team.log(), "the warning")
    assert [goal.task.name for goal in team.eve.goals if not goal.drive_only][-1] == "stuck"
    team.on_spinner(team.eve.released.set_result, None)
    wait_for(lambda: client.status(mission_id).done == len(mission.tasks), "the late success")


def test_a_goal_says_what_to_do_and_which_way_to_face(team, client):
    task = Task("scan", position={"x": 3, "y": 50, "yaw": 1.5}, parameters={"sku": "007"})
    robot = replace(EVE, end_position={"x": 0, "y": 50, "yaw": -2.0})
    client.plan(Mission(robots=[robot], tasks=[task]), execute=True)
    wait_for(lambda: team.eve.goals and team.eve.goals[-1].task.name == "", "the way home")
    work, home = (goal.task for goal in team.eve.goals[-2:])
    assert (work.has_yaw, work.yaw, work.parameter_keys, work.parameter_values) == (True, 1.5, ["sku"], ["007"])
    assert (home.has_yaw, home.yaw, list(home.position)) == (True, -2.0, [0, 50])


def test_an_idle_robot_reports_on_plain_topics(team, client):
    poses = team.node.create_publisher(PoseStamped, "/eve/robot_pose", 1)
    batteries = team.node.create_publisher(BatteryState, "/eve/battery_state", 1)
    faults = team.node.create_publisher(String, "/eve/fault", LATCHED)
    pose = PoseStamped()
    pose.pose.position.x, pose.pose.position.y = 700.0, 50.0
    client.plan(Mission(), execute=True, open=True)

    def is_heard():
        poses.publish(pose)
        batteries.publish(BatteryState(percentage=math.nan, charge=1.0, capacity=4.0))
        return (list((eve := robot_in(client, "eve")).position), eve.battery) == ([700, 50], 20)

    wait_for(is_heard, "the readings")
    plan = client.add_tasks([Task("thirsty", position=(700, 50), energy=30, requires=["own"])]).plan
    assert [entry.task for entry in plan.unassigned] == ["thirsty"]
    faults.publish(String(data="the emergency stop is pressed"))
    wait_for(lambda: "emergency stop" in robot_in(client, "eve").detail, "the fault")
    assert robot_in(client, "eve").state == RobotStatus.OUT
