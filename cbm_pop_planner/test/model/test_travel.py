"""A robot's map and its time for each leg, in evaluation, in the arrays and in the reasons."""

import math
import zlib
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from cbm_pop_planner import GraphMap, GridMap, InputError, Mission, Robot, TableMap, Task, add_tasks
from cbm_pop_planner.model import effort
from cbm_pop_planner.model.evaluation import evaluate
from cbm_pop_planner.model.locations import STRAIGHT, Locations
from cbm_pop_planner.model.maps import limits, map_from_bytes
from cbm_pop_planner.model.reasons import explain_unassigned

RING = GraphMap([(0, 0), (10, 0), (10, 10), (0, 10), (30, 0)], [(0, 1), (1, 2), (2, 3), (3, 0), (1, 4), (0, 1)])
LIFT = TableMap(["ground", "upper", "roof"], [[9, 30, None], [40, 9, 5], [None, None, 9]])
FLOOR = GridMap([[0, 0, 1, 0, 0, 1, 0], [0, 0, 0, 0, 0, 1, 0]], 2.0)
PLACES = {"ground": (1, 1), "upper": (1, 1), "roof": (9, 1), "vault": (13, 1), "street": (-5, 1)}
MAPS = {"ring": RING, "lift": LIFT, "floor": FLOOR}


def mission_on(map_, *tasks, **robot):
    team = [Robot("r", **{"position": "ground", "map": map_, **robot})]
    return Mission(robots=team, tasks=tasks, places=PLACES, maps=MAPS)


def test_a_graph_is_entered_at_the_nearest_node_and_its_edges_go_one_way():
    assert RING.distance((0, -1), (13, 4)) == pytest.approx(1 + 10 + 5)
    assert RING.distance((10, 0), (0, 0)) == pytest.approx(30)
    assert RING.distances([(1, 0), (30, 0)], [(1, 0, 0), (2, 0)]).tolist() == [[0, 3], [math.inf] * 2]
    assert RING.path((10, -1), (0, 11)) == ((10, -1), (10, 0), (10, 10), (0, 10), (0, 11))


def test_a_table_goes_by_names_and_a_reported_pose_counts_as_the_nearest_place():
    mission = mission_on("lift", Task("up", position="upper"), Task("top", position="roof"))
    assert evaluate(mission, ((0, 1),)).cost == 35
    assert evaluate(mission, ((1,),)).faults == ("'r' cannot get from its start to 'top'",)
    assert evaluate(mission_on("lift", mission.tasks[1], position=(8, 0)), ((0,),)).cost == 0


def test_the_map_and_the_time_for_each_leg_count_in_driving_carrying_and_the_way_home():
    tasks = Task("here", position=(0, 0)), Task("carry", position=(10, 0), end_position=(0, 10), duration=1)
    rates = {"speed": 2, "time_per_leg": 3, "energy_per_meter": 0.5, "capacity": 19}
    timed = evaluate(mission_on("ring", *tasks, position=(0, 0), end_position=(0, 0), **rates), ((0, 1),))
    assert [(step.start, step.finish) for step in timed.schedules["r"]] == [(0, 0), (5 + 3, 8 + 10 + 3 + 1)]
    assert (timed.makespan, timed.cost) == (22 + 5 + 3, 40)
    assert timed.faults == ("'r' uses 20 energy, over its capacity of 19",)


def test_a_missing_way_is_a_fault_even_at_no_cost_or_with_a_matrix():
    task = Task("out", position=(30, 0))
    robot = {"cost_per_meter": 0, "setup_time": [[1], [1]], "setup_cost": [[1], [1]]}
    (fault,) = evaluate(mission_on("ring", task, end_position="ground", **robot), ((0,),)).faults
    assert fault == "'r' cannot get from 'out' to its end_position"
    (fault,) = evaluate(mission_on("ring", replace(task, end_position=(0, 0)), **robot), ((0,),)).faults
    assert fault == "'r' cannot get from the position of 'out' to its end_position"
    (fault,) = evaluate(mission_on("floor", task, **robot), ((0,),)).faults
    assert fault == "'r' cannot get from its start to 'out'"


def test_the_arrays_agree_with_single_drives_and_equal_maps_share_a_table():
    tasks = [Task(f"{a}-{b}", position=a, end_position=b) for a, b in product(LIFT.places, [None, "roof"])]
    maps = MAPS | {"copy": map_from_bytes(FLOOR.to_bytes())}
    rates = {"speed": 2, "time_per_leg": 3, "energy_per_meter": 0}
    robots = [Robot(str(name), position="ground", map=name, **rates) for name in [None, *maps]] + [Robot("arm")]
    mission = Mission(robots=robots, tasks=tasks, places=PLACES, maps=maps)
    locations = Locations(mission)
    assert (locations.table_of, len(locations.points)) == ([STRAIGHT, 0, 1, 2, 2, STRAIGHT], 4)
    for index, robot in enumerate(mission.robots):
        travel = effort.travel_of(mission, robot)
        single = [[travel.setup(mission.tasks, a, b) for b in range(6)] for a in range(6)]
        arrays = locations.efforts(index, locations.exit[:, None], locations.entry)
        assert np.moveaxis(arrays, 0, 2) == pytest.approx(np.array(single))
        assert not locations.efforts(index, locations.exit, locations.end[index]).any()


@pytest.mark.parametrize(
    ("map_", "task", "robot", "detail"),
    [
        ("floor", {"position": "street"}, {}, "'street' at (-5, 1) is off the map"),
        ("floor", {"position": "vault"}, {}, "'vault' at (13, 1) is cut off: there is no way to it from 'ground'"),
        ("floor", {"position": "roof", "end_position": (5, 1)}, {}, "(5, 1) is in an obstacle, with no room"),
        ("floor", {"position": "roof"}, {"position": (0, 9)}, "the robot's position (0, 9) is off the map"),
        ("lift", {"position": "roof", "end_position": "upper"}, {}, "no way from 'roof' at (9, 1) to 'upper'"),
        ("ring", {"position": (30, 0)}, {"end_position": (0, 0)}, "no way from (30, 0) to the robot's end (0, 0)"),
    ],
)
def test_a_task_out_of_reach_has_the_place_and_the_reason(map_, task, robot, detail):
    (entry,) = explain_unassigned(mission_on(map_, Task("t", **task), **robot), ((),))
    assert entry.reason == "unreachable"
    assert f"on the map '{map_}' of 'r', " in entry.detail and detail in entry.detail


def test_a_task_that_a_table_reaches_only_through_another_is_not_called_unreachable():
    mission = mission_on("lift", Task("up", position="upper"), Task("top", position="roof", deadline=99))
    assert [entry.reason for entry in explain_unassigned(mission, ((0,),))] == ["no_room"]


def test_a_robot_moves_along_its_path_and_is_sent_where_it_can_stand():
    travel = effort.RobotTravel(Robot("r", position=(0, 0), time_per_leg=10), RING)
    positions = [travel.position_after((10, 0), (0, 0), seconds) for seconds in (0, 20, 99)]
    assert positions == [(10, 0), pytest.approx((5, 10, 0)), (0, 0)]
    shelf = Mission(places={"shelf": {"x": 4.1, "y": 1.01, "yaw": 2}}).places["shelf"]
    goal = effort.RobotTravel(travel.robot, FLOOR).goal(shelf)
    assert (goal, goal.place, goal.yaw) == (pytest.approx((3.95, 1.05)), "shelf", 2)


def test_a_matrix_grows_by_the_drives_on_the_map():
    mission = mission_on("ring", Task("a", position=(10, 0)), position=(0, 0), time_per_leg=1, setup_time=[[7], [0]])
    (robot,) = add_tasks(mission, [Task("b", position=(0, 10))]).robots
    assert robot.setup_time.tolist() == [[7, 31], [0, 21], [21, 0]]


def test_times_do_not_drift_on_a_long_route_at_unix_times():
    tasks = [Task(f"t{k}", duration=0.1) for k in range(500)]
    mission = Mission(robots=[Robot("r", available_at=1.8e9, deadline=1.8e9 + 50)], tasks=tasks)
    assert evaluate(mission, (tuple(range(500)),)).makespan == 1.8e9 + 50


def test_too_many_positions_for_a_map_are_refused_with_the_mission(monkeypatch):
    monkeypatch.setattr(limits, "MAX_LOCATIONS", 3)
    tasks = [Task(f"t{k}", position=(k, 0)) for k in range(3)]
    assert mission_on(None, *tasks)
    with pytest.raises(InputError, match="4 different positions are more than the limit of 3 with a map"):
        mission_on("ring", *tasks)


@pytest.mark.parametrize("map_", MAPS.values(), ids=MAPS)
def test_a_maps_bytes_give_it_back_or_a_clear_error(map_):
    data = map_.to_bytes()
    assert map_from_bytes(data) == map_ and len({*MAPS.values(), map_from_bytes(data)}) == 3
    content = zlib.decompress(data)
    newer = content.replace(b'"encoding": 1', b'"encoding": 2')
    for damaged in (b"", b"map", data[:-9], *map(zlib.compress, (content[:-3], content[5:], b"[]\n", newer))):
        with pytest.raises(InputError, match=r"damaged|cut short|has encoding 2"):
            map_from_bytes(damaged)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: TableMap(["a", "b"], [[0, 1]]), "meters: needs 2 rows of 2 entries, one for each place, but has 1 of"),
        (lambda: TableMap(["a", "b", "a"], [[0]]), r"places\[2\]: 'a' is listed twice"),
        (lambda: LIFT.distance("ground", "uper"), "no place named 'uper'; did you mean 'upper'"),
        (lambda: GraphMap([], []), "nodes: a graph has 1 to"),
        (lambda: GraphMap([(0, 0)], [(0, 1)]), r"edges\[0\]: must join two of the nodes 0 to 0"),
        (lambda: GraphMap([(0, 0)], [(0, 0), (0,)]), "edges: must be pairs"),
    ],
)
def test_a_bad_table_or_graph_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
