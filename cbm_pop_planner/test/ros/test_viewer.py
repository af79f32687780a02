"""The viewer node, in this process, hearing plans and statuses over DDS."""

import time
import uuid
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

pytest.importorskip("rclpy")

import rclpy
from rclpy.executors import SingleThreadedExecutor
from visualization_msgs.msg import Marker, MarkerArray

from cbm_pop_msgs.msg import AgreedPlan, ChargerStatus, MissionStatus, RobotStatus, TaskStatus
from cbm_pop_planner import Charger, GraphMap, GridMap, Mission, Plan, Robot, Task, solve
from cbm_pop_planner.model.plan import Charge
from cbm_pop_planner.model.reasons import plan_from_routes
from cbm_pop_planner.ros import LATCHED, mission_to_msg, plan_to_msg
from cbm_pop_planner.ros.drawing.floor import rectangles
from cbm_pop_planner.ros.drawing.labels import text_area
from cbm_pop_planner.ros.drawing.viewer import PlanViewer

WALLED = np.zeros((20, 20), np.uint8)
WALLED[:16, 9:11] = GridMap.OCCUPIED  # from x = 4.5 to 5.5 m, up to y = 8 m


class Screen:
    """Keeps markers as RViz does."""

    def __init__(self, coalition):
        self.node, self.executor, self.layers = rclpy.create_node("screen"), SingleThreadedExecutor(), {}
        self.plans = self.node.create_publisher(AgreedPlan, f"{coalition}/plan", LATCHED)
        self.statuses = self.node.create_publisher(MissionStatus, f"{coalition}/status", LATCHED)
        self.executor.add_node(self.node)
        for topic in ("map", "scenery", "markers"):
            self.node.create_subscription(MarkerArray, f"plan_viewer/{topic}", self._keep, LATCHED)

    def _keep(self, message):
        for marker in message.markers:
            self.layers[marker.ns, marker.id] = marker

    def drawn(self, name):
        return [marker for marker in self.layers.values() if marker.ns == name and marker.action == Marker.ADD]

    def texts(self, name):
        return {marker.text for marker in self.drawn(name)}

    def robot(self):
        return next(((box.pose.position.x, box.pose.position.y) for box in self.drawn("robots")), None)

    def until(self, condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline
            self.executor.spin_once(timeout_sec=0.05)

    def agree(self, mission, plan=None):
        nothing = Plan(
            mission=mission.name, makespan=0.0, cost=0.0, schedules={robot.name: () for robot in mission.robots}
        )
        agreed = {"mission": mission_to_msg(mission), "plan": plan_to_msg(plan or nothing)}
        self.plans.publish(AgreedPlan(mission_id=mission.name, execute=plan is None, **agreed))

    def report(self, mission, robot, tasks=(), **fields):
        fields = {"state": MissionStatus.EXECUTING, "speedup": 1e-9} | fields
        self.statuses.publish(MissionStatus(mission_id=mission.name, robots=[robot], tasks=list(tasks), **fields))


@pytest.fixture
def screen():
    coalition = f"/team_{uuid.uuid4().hex[:8]}"
    rclpy.init(args=["--ros-args", "-r", f"__ns:={coalition}", "-p", f"coalition:={coalition}", "-p", "speedup:=20"])
    screen, viewer = Screen(coalition), PlanViewer()
    screen.executor.add_node(viewer)
    yield screen
    screen.executor.shutdown()
    viewer.destroy_node()
    screen.node.destroy_node()
    rclpy.shutdown()


def on_the_grid(*tasks):
    robots = [Robot("r", position=(1, 1), map="floor")]
    return Mission(name="walled", robots=robots, tasks=tasks, maps={"floor": GridMap(WALLED, 0.5)})


def test_the_map_and_the_way_round_a_wall_come_back_after_a_reset(screen):
    mission = on_the_grid(Task("beyond", position=(9, 1)))
    screen.agree(mission, solve(mission, iterations=1))
    screen.until(lambda: screen.drawn("map") and screen.drawn("routes"))
    screen.layers.clear()
    screen.until(lambda: screen.drawn("map") and screen.drawn("routes"))
    assert {(point.x, point.y) for point in screen.drawn("map")[0].points} == {(4.5, 0), (5.5, 0), (5.5, 8), (4.5, 8)}
    assert max(point.y for point in screen.drawn("routes")[0].points) >= 8
    screen.until(lambda: screen.robot() and screen.robot()[1] > 5)


def test_crowded_labels_keep_apart_on_a_graph(screen):
    robots = [Robot(f"Käfer {k}", position=(0, 0), map="lanes") for k in range(4)]
    tasks = [Task(f"a long name {k}", position=(20 + 0.5 * k, 0)) for k in range(5)]
    lanes = GraphMap([(0, 0, 0), (0, 30, 0), (20, 0, 0)], [(0, 1), (1, 0), (1, 2), (2, 1)])
    mission = Mission(robots=robots, tasks=tasks, maps={"lanes": lanes})
    screen.agree(mission, solve(mission, iterations=1))
    screen.until(lambda: len(screen.drawn("robot names")) == 4 and screen.drawn("task names") and screen.drawn("lanes"))
    labels = screen.drawn("robot names") + screen.drawn("task names")
    areas = [text_area(label.pose.position.x, label.pose.position.y, label.text, label.scale.z) for label in labels]
    assert "".join(screen.texts("task names")).count("a long name") == 5
    assert not any(
        a.overlaps(b._replace(width=0.99 * b.width, height=0.99 * b.height)) for a, b in combinations(areas, 2)
    )
    assert all(0 < label.scale.x < label.scale.z for label in labels)  # the width of a space
    assert all(label.text.startswith("Kafer ") for label in screen.drawn("robot names"))
    assert len(screen.drawn("lanes")[0].points) == 4


def test_a_standing_mission_shows_the_work_that_is_left(screen):
    empty, busy = on_the_grid(), on_the_grid(Task("beyond", position=(9, 1)))
    screen.agree(empty)
    screen.report(empty, RobotStatus(name="r"), open=True)
    screen.until(lambda: screen.robot() == (1, 1) and screen.drawn("map"))

    screen.agree(busy)
    waiting = [TaskStatus(name="beyond", robot="r"), TaskStatus(name="not in the plan yet", robot="r")]
    screen.report(busy, RobotStatus(name="r", state=RobotStatus.DRIVING, task="beyond"), waiting, time=8.0)
    screen.until(lambda: screen.texts("task names") == {"beyond"} and screen.robot()[1] > 7)

    screen.report(busy, RobotStatus(name="r"), time=5e4, done=1, state=MissionStatus.PAUSED)
    screen.until(lambda: not screen.drawn("tasks") and screen.robot() == (9, 1))
    assert screen.texts("clock") == {"walled: 50000.0 s | 1 done, 0 to do | paused"}

    screen.agree(empty)
    screen.report(empty, RobotStatus(name="r", state=RobotStatus.LOST))
    screen.until(lambda: screen.texts("robot names") == {"r: lost"})
    assert screen.robot() == (9, 1)

    for x in (8.0, 7.0):
        screen.report(empty, RobotStatus(name="r", state=RobotStatus.DRIVING, position=[x, 3.0]))
        screen.until(lambda x=x: screen.robot() == pytest.approx((x, 3), abs=0.01))


@pytest.mark.parametrize(("shape", "is_exact"), [((30, 50), True), ((700, 900), False)])
def test_a_bounded_number_of_rectangles_covers_every_wall(shape, is_exact):
    cells = np.random.default_rng(0).random(shape) < 0.05
    covered, boxes = np.zeros(shape, int), rectangles(cells)
    for left, bottom, right, top in boxes:
        covered[bottom:top, left:right] += 1
    assert (covered[cells] == 1).all()
    assert (covered == cells).all() == is_exact
    assert len(boxes) <= 4000


def test_groups_options_and_resources_are_shown(screen):
    tasks = [
        Task("hold", position=(0, 9), duration=1e4, together="glue", uses="bench"),
        Task("press", position=(9, 9), together="glue"),
        Task("near", position=(9, 0), one_of="bin", after="glue"),
        Task("far", position=(40, 0), one_of="bin", after="glue"),
    ]
    mission = Mission(robots=[Robot(name, position=(0, 0)) for name in "ab"], tasks=tasks, resources={"bench": 2})
    screen.agree(mission, solve(mission, method="auction"))
    screen.until(lambda: screen.drawn("groups") and screen.texts("resources") == {"bench: 1 of 2 in use"})
    assert screen.texts("task names") == {"hold [bench]", "press", "near", "far (not chosen)"}
    assert len(screen.drawn("precedence")) == 2  # from each task of the group to the chosen option


def test_chargers_stops_batteries_and_loads_are_shown(screen):
    robot = Robot("r", position=(0, 0), capacity=100, battery=20, payload=30)
    tasks = [Task("get", position=(0, 0), load=12), Task("put", position=(20, 0), delivers="get", energy=60, due=1)]
    mission = Mission(robots=[robot], tasks=tasks, chargers=[Charger("wall", position=(10, 9), rate=1e-4)])
    screen.agree(mission, plan_from_routes(mission, ((0, 2, 1), (2,)), charges=(Charge(0, 40),)))
    screen.until(lambda: screen.texts("robot names") == {"r: charging\nbattery 20/100\nload 12/30"})
    screen.until(lambda: screen.texts("charger names") == {"wall: 1 of 1"} and screen.drawn("routes"))
    assert (10, 9) in {(point.x, point.y) for point in screen.drawn("routes")[0].points}
    assert any(text.endswith(" s late)") for text in screen.texts("task names"))

    running = replace(mission, name="running")
    screen.agree(running)
    report = RobotStatus(name="r", state=RobotStatus.CHARGING, charger="wall", battery=55.0)
    screen.report(running, report, time=99.0, chargers=[ChargerStatus(name="wall", available=False)])
    screen.until(lambda: screen.texts("robot names") == {"r: charging\nbattery 55/100"} and screen.robot() == (10, 9))
    assert screen.texts("charger names") == {"wall: out"}
    assert screen.drawn("batteries")[1].scale.x == pytest.approx(0.55 * screen.drawn("batteries")[0].scale.x)
