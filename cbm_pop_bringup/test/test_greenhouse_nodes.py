"""The greenhouse's nodes and the viewer, as real processes beside real planners."""

import math
import subprocess
import time
from contextlib import contextmanager
from dataclasses import replace

import pytest
import rclpy
from PIL import Image
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker, MarkerArray

from cbm_pop_bringup.greenhouse import greenhouse_nodes
from cbm_pop_bringup.nodes import NodeSpec, fleet_nodes
from cbm_pop_bringup.processes import Processes, command
from cbm_pop_msgs.msg import AgreedPlan, MissionStatus, TaskStatus
from cbm_pop_planner import Mission, Step, Task, check_plan, read_mission, read_plan
from cbm_pop_planner.ros import LATCHED, PlannerClient, plan_from_msg
from greenhouse_sim import DEFAULT_GREENHOUSE, random_day, read_greenhouse, replay

PAPER = read_greenhouse()
DEADLINE = 90


class Observer:
    def __init__(self, node, executor, processes):
        self.node, self.executor, self.processes = node, executor, processes

    def listen(self, kind, topic):
        heard = []
        self.node.create_subscription(kind, topic, heard.append, LATCHED)
        return heard

    def until(self, condition, seconds=DEADLINE, required=True):
        deadline = time.monotonic() + seconds
        while not (result := condition()) and time.monotonic() < deadline:
            self.processes.check()
            self.executor.spin_once(timeout_sec=0.05)
        assert result or not required
        return result

    def call(self, kind, service, **request):
        client = self.node.create_client(kind, service)
        self.until(client.service_is_ready)
        for _ in range(3):  # a reply can be lost while discovery is under way
            future = client.call_async(kind.Request(**request))
            if self.until(future.done, DEADLINE / 3, required=False):
                return future.result()
        pytest.fail(f"{service} did not answer")

    def set(self, node, **values):
        parameters = [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
        return self.call(SetParameters, f"{node}/set_parameters", parameters=parameters).results


@contextmanager
def observing(nodes):
    context = rclpy.Context()
    context.init()
    node, executor = rclpy.create_node("observer", context=context), SingleThreadedExecutor(context=context)
    executor.add_node(node)
    try:
        with Processes(nodes) as processes:
            yield Observer(node, executor, processes)
    finally:
        node.destroy_node()
        context.shutdown()


def drawn(frame, name):
    return [marker for marker in frame.markers if marker.ns == name and marker.action == Marker.ADD]


def clock(frame):
    return drawn(frame, "clock")[0].text


def assert_rviz_accepts(frame):
    assert len({(marker.ns, marker.id) for marker in frame.markers}) == len(frame.markers)
    for marker in frame.markers:
        vectors = [marker.pose.position, marker.pose.orientation, marker.scale, *marker.points]
        assert all(math.isfinite(vector.x + vector.y + vector.z) for vector in vectors)
        assert marker.header.frame_id == "map"


def test_the_demo_leaves_a_possible_plan_and_its_pictures(tmp_path):
    program = command(NodeSpec("cbm_pop_bringup", "greenhouse_demo"))[0]
    result = subprocess.run([program, "--output", tmp_path], capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stderr
    assert "specularia: 30 tasks" in result.stdout
    plan = read_plan(tmp_path / "plan.json")
    assert check_plan(read_mission(tmp_path / "mission.yaml"), plan) == replay(PAPER, plan) == []
    with Image.open(tmp_path / "gantt.png") as chart, Image.open(tmp_path / "greenhouse.gif") as film:
        assert (chart.format, film.is_animated) == ("PNG", True)


def test_days_are_planned_and_animated_for_a_viewer_who_joins_late():
    options = {"time_limit": 0.1, "paused": True}
    viewer = NodeSpec("cbm_pop_planner", "viewer_node", parameters={"speedup": 50})
    with observing(
        [*fleet_nodes(DEFAULT_GREENHOUSE), *greenhouse_nodes(DEFAULT_GREENHOUSE, parameters=options), viewer]
    ) as observer:
        plans = observer.listen(AgreedPlan, "/cbm_pop/plan")
        frames = observer.listen(MarkerArray, "/greenhouse_animation/markers")
        observer.until(lambda: plans and frames)
        assert replay(PAPER, plan_from_msg(plans[0].plan)) == []

        late = [observer.listen(MarkerArray, f"/greenhouse_animation/{topic}") for topic in ("scenery", "markers")]
        observer.until(lambda: all(late))
        assert len(drawn(late[0][0], "holders")) == 20 + 14 + 4
        assert clock(late[1][0]) == "0:00 | 0 of 30 tasks done"
        assert {label.text for label in drawn(late[1][0], "labels")} == {"ugv1", "ugv2", "ugv3", "arm"}

        assert not observer.set("/greenhouse_animation", speedup=0)[0].successful
        observer.set("/greenhouse_animation", speedup=200, paused=False)
        observer.until(lambda: "30 of 30" in clock(frames[-1]))
        observer.until(lambda: "30 of 30" not in clock(frames[-1]))  # it loops
        assert any(drawn(frame, "waiting") for frame in frames)

        answer = observer.call(Trigger, "/greenhouse_mission/new_day")
        assert answer.success, answer.message
        observer.until(lambda: plans[-1].mission.name != "specularia" and len(late[0]) > 1)
        day = random_day(PAPER, seed=int(plans[-1].mission.name.removeprefix("specularia day ")))
        assert replay(day, plan_from_msg(plans[-1].plan)) == []
        assert observer.call(Trigger, "/greenhouse_mission/send_mission").message.startswith(day.name)

        for frame in frames + late[0]:
            assert_rviz_accepts(frame)
        check_the_viewer_shows_another_mission(observer)


def check_the_viewer_shows_another_mission(observer):
    tasks = [
        Task("$far <b>", position=(50, 0), requires=("carry",)),
        Task("nowhere", requires=("tend",), after=("$far <b>",)),
        Task("impossible", position=(0, 9), requires=("fly",)),
    ]
    with PlannerClient(timeout=DEADLINE) as client:
        client.plan(Mission(name="errand", tasks=tasks), time_limit=0.1)
    scenery, frames = (observer.listen(MarkerArray, f"/plan_viewer/{topic}") for topic in ("scenery", "markers"))

    def names():
        return {marker.text for marker in drawn(scenery[-1], "task names")}

    def robots_at_the_far_task():
        return [robot for robot in drawn(frames[-1], "robots") if robot.pose.position.x == pytest.approx(50)]

    observer.until(lambda: scenery and names() == {"$far <b>", "nowhere", "impossible (unassigned)"})
    assert len(drawn(scenery[-1], "precedence")) == 1
    (robot,) = observer.until(lambda: frames and robots_at_the_far_task())
    assert robot.color in [route.color for route in drawn(scenery[-1], "routes") if route.points[-1].x == 50]
    assert_rviz_accepts(scenery[-1])


def test_an_executed_day_with_delays_and_failures_stays_possible_and_is_animated():
    options = {"speedup": 100.0, "delay": 0.3, "failure_rate": 0.15, "seed": 2, "peer_timeout": 10.0}
    own = {"execute": True, "time_limit": 0.1, "max_retries": 20}
    team = fleet_nodes(DEFAULT_GREENHOUSE, execution="simulated", parameters=options)
    with observing([*team, *greenhouse_nodes(DEFAULT_GREENHOUSE, parameters=own)]) as observer:
        plans = observer.listen(AgreedPlan, "/cbm_pop/plan")
        statuses = observer.listen(MissionStatus, "/cbm_pop/status")
        frames = observer.listen(MarkerArray, "/greenhouse_animation/markers")
        observer.until(lambda: plans and statuses and statuses[-1].state == MissionStatus.FINISHED, 2 * DEADLINE)
        observer.until(lambda: frames and "30 of 30" in clock(frames[-1]))

    tasks = sorted(statuses[-1].tasks, key=lambda task: task.start)
    assert {task.state for task in tasks} == {TaskStatus.DONE}
    assert any(task.failures for task in tasks)
    happened = {
        robot.name: [Step(task.name, task.start, task.finish) for task in tasks if task.robot == robot.name]
        for robot in PAPER.robots
    }
    assert replay(PAPER, replace(plan_from_msg(plans[-1].plan), schedules=happened)) == []
    minutes, seconds = clock(frames[-1]).split()[0].split(":")
    assert 60 * int(minutes) + int(seconds) >= int(tasks[-1].finish) > plans[0].plan.makespan
