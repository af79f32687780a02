import math
from array import array
from importlib.resources import files

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rclpy.serialization import deserialize_message, serialize_message
from rclpy.validate_namespace import validate_namespace

from cbm_pop_msgs import msg
from cbm_pop_planner import InputError, Mission, Robot, Task, generate_mission, read_mission, solve
from cbm_pop_planner.coalition import status
from cbm_pop_planner.coalition.encoding import PROTOCOL
from cbm_pop_planner.coalition.messages import Order
from cbm_pop_planner.coalition.requests import Code
from cbm_pop_planner.model import limits
from cbm_pop_planner.model.maps import TableMap
from cbm_pop_planner.ros import mission_from_msg, mission_to_msg, plan_from_msg, plan_to_msg, robot_namespace
from cbm_pop_planner.ros.wire import protocol

CLINIC = read_mission(files("cbm_pop_planner") / "examples" / "clinic.yaml")
ODD = Mission(
    name="Gewächshaus",
    objective=0.25,
    robots=[
        Robot("arm", deadline=0, setup_time=[[1, None], [2, 3], [4, 5]], setup_cost=[[0, 0], [1, 1], [2, 2]]),
        Robot("ugv", position=(1, 2), end_position=(0, 0, 1), capacity=0, available_at=3, skills=["x"]),
    ],
    tasks=[
        Task("nobody's", duration={}, earliest_start=0),
        Task("b", position=(1, 1), end_position=(2, 2), cost={"arm": 0}, energy={"ugv": 2}, after=["nobody's"]),
    ],
)


SITE = Mission(
    places={"dock": (1, 1), "shelf": {"x": 3, "y": 1, "z": 2, "yaw": 0}},
    maps={"lift": TableMap(["dock", "shelf"], [[0, 7], [None, 0]]), "floor": CLINIC.maps["floor"]},
    robots=[Robot("r", position="dock", end_position="shelf", map="lift", time_per_leg=2)],
    tasks=[Task("t", position="shelf", parameters={"sku": "007", "note": ""})],
)
FOR_ANY_TEAM = Mission(tasks=[Task("t", position="elsewhere", end_position={"x": 1, "y": 2, "yaw": -1})])


def sent(message):
    return deserialize_message(serialize_message(message), type(message))


@pytest.mark.parametrize(
    "mission", [ODD, SITE, FOR_ANY_TEAM, generate_mission(robots=3, tasks=20, seed=1, family="tight"), Mission()]
)
def test_a_mission_survives_the_wire(mission):
    assert mission_from_msg(sent(mission_to_msg(mission))) == mission


def test_a_server_that_knows_no_places_gets_coordinates():
    task = mission_to_msg(SITE).tasks[0]
    assert (list(task.position), task.place, task.has_yaw, task.yaw) == ([3, 1, 2], "shelf", True, 0)
    assert dict(zip(task.parameter_keys, task.parameter_values)) == {"sku": "007", "note": ""}


def test_a_plan_survives_the_wire():
    plan = solve(ODD, iterations=20, agents=1)
    assert plan.unassigned
    assert plan_from_msg(sent(plan_to_msg(plan))) == plan


def test_the_messages_have_the_defaults_of_the_file():
    message = msg.Mission(robots=[msg.Robot(name="r")], tasks=[msg.Task(name="t")])
    assert mission_from_msg(message) == Mission(robots=[Robot("r")], tasks=[Task("t")])


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"tasks": [msg.Task(name="t", deadline=-2.0)]}, r"tasks\[0\].deadline: must not be negative"),
        ({"tasks": [msg.Task(name="t", position=[1.0])]}, "two or three numbers"),
        ({"tasks": [msg.Task(name="t", cost_robots=["a"])]}, "0 numbers for 1 robots"),
        ({"robots": [msg.Robot(name="r", setup_time=[1.0] * 5)]}, "has 5 entries"),
        ({"robots": [msg.Robot(name="r", setup_cost=array("d", [math.nan] * 2))]}, "must be finite"),
        ({"tasks": [msg.Task()] * (limits.MAX_TASKS + 1)}, "more than the limit"),
        ({"tasks": [msg.Task(after=["t"] * 1000)] * 201}, "more precedences than the limit"),
        ({"tasks": [msg.Task(name="t", parameter_keys=["a"])]}, "0 values for 1 keys"),
        ({"tasks": [msg.Task(name="t", place="a", has_yaw=True)]}, "yaw: needs coordinates"),
        ({"tasks": [msg.Task(name="t", position=[1.0, 1.0], has_yaw=True, yaw=math.nan)]}, "yaw: must be finite"),
        ({"places": [msg.Place(name="a")]}, "places.a: must be a list of two or three"),
        ({"places": [msg.Place(name="a", position=[1.0, 1.0])] * 2}, "names 'a' twice"),
        (
            {
                "places": [msg.Place(name="a", position=[1.0, 1.0])],
                "tasks": [msg.Task(name="t", place="a", position=[2.0, 1.0])],
            },
            r"has 'a' at \[1, 1\], and this task at \[2, 1\]",
        ),
        ({"maps": [msg.Map(name="m")]}, "maps.m: needs either"),
        ({"maps": [msg.Map(name="m", content=[1, 2, 3])]}, "maps.m: "),
        ({"maps": [msg.Map(name="m", places=["a"], meters=[0.0, 1.0])]}, "maps.m.meters: needs 1 rows"),
        ({"objective": "speed"}, "must be balanced"),
    ],
)
def test_a_bad_mission_is_refused_with_its_place(fields, cause):
    with pytest.raises(InputError, match=cause):
        mission_from_msg(msg.Mission(**fields))


@pytest.mark.parametrize(
    ("read", "message"),
    [
        (protocol.solution_from_msg, msg.BestSolution(route_lengths=[3], tasks=[1])),
        (protocol.weights_from_msg, msg.WeightMatrix(columns=0, weights=[1.0])),
        (protocol.report_from_msg, msg.Packet(protocol=PROTOCOL, body=b"Report\n123")),
        (protocol.order_from_msg, msg.Packet(protocol=PROTOCOL + 1, body=protocol.to_packet(Order(1, 0)).body)),
    ],
)
def test_a_malformed_message_between_nodes_is_a_value_error(read, message):
    with pytest.raises(ValueError):
        read(message)


@pytest.mark.parametrize(
    ("numbers", "message"),
    [
        (Code, msg.ErrorCode),
        (status.MissionState, msg.MissionStatus),
        (status.TaskState, msg.TaskStatus),
        (status.RobotMode, msg.RobotStatus),
    ],
)
def test_the_protocol_and_the_messages_agree_on_their_constants(numbers, message):
    assert {entry.name: entry.value for entry in numbers} == {e.name: getattr(message, e.name) for e in numbers}


def test_robot_names_map_to_namespaces():
    names = ["ugv_1", "ugv-1", "Käfer", "007", "big  arm!"]
    assert list(map(robot_namespace, names)) == ["/ugv_1", "/ugv_1", "/Kafer", "/robot_007", "/big_arm"]
    assert robot_namespace("机器人") != robot_namespace("无人机")


@given(st.text(min_size=1, max_size=256))
def test_every_name_has_a_valid_namespace(name):
    assert validate_namespace(robot_namespace(name))
