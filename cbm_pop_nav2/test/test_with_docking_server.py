"""`nav2_robot` against Nav2's real docking server. The tests share one robot, and the last ends that server."""

import math

import pytest

pytest.importorskip("nav2_loopback_sim", reason="Nav2 and its loopback simulator are not installed")

from action_msgs.msg import GoalStatus
from ament_index_python.packages import get_packages_with_prefixes
from nav2_rover import ROBOT, Rover

from cbm_pop_bringup.warehouse_orders import site_file
from cbm_pop_msgs.msg import Task

pytestmark = pytest.mark.skipif(
    "opennav_docking" not in get_packages_with_prefixes(), reason="Nav2's docking server is not installed"
)

# The simulated battery takes a current from "weak" too, but hardly rises. "dead" is not in the site at all.
PLUGS = {"good": (3.0, 2.0), "weak": (3.0, 1.4), "dead": (3.0, 2.6)}
SITE = """
maps: {{floor: {{grid: {grid}, radius: 0.3}}}}
chargers:
  - {{name: good, position: [3, 2], rate: 4}}
  - {{name: weak, position: [3, 1.4], rate: 0.000001}}
robots:
  - {{name: {robot}, position: [1.2, 2], map: floor, capacity: 200, battery: 40, energy_per_meter: 1}}
"""


@pytest.fixture(scope="module")
def rover(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rover")
    site = folder / "site.yaml"
    site.write_text(SITE.format(grid=site_file().with_name("floor.yaml"), robot=ROBOT))
    with Rover(folder, site, use_sim_time=True, charge_timeout=4.0) as rover:
        rover.wait_until_ready()
        yield rover


def charge(rover, charger, level):
    plug = Task(position=PLUGS[charger], has_yaw=True, yaw=0.0)
    return rover.send(plug, charger=charger, target_level=level, charge_rate=4.0, drive_time=2.0, work_time=1.0)


def is_off(rover, charger):
    return 0.4 < math.dist(rover.standing_pose()[:2], PLUGS[charger]) < 1.3


def test_it_docks_charges_to_the_level_and_undocks(rover):
    status, result = rover.result(charge(rover, "good", 60.0))
    assert (status, result.error_msg) == (GoalStatus.STATUS_SUCCEEDED, "")
    assert 59 < result.battery < 80
    assert any(math.dist(each.position, PLUGS["good"]) <= 0.2 and 40 < each.battery < 60 for each in rover.feedback)
    assert is_off(rover, "good")
    assert rover.worked == []


def test_a_cancel_on_the_plug_undocks(rover):
    handle = charge(rover, "good", 200.0)
    before = rover.wait_for(lambda: rover.feedback, "feedback")[0].battery
    rover.wait_for(lambda: rover.feedback[-1].battery > before + 4, "the battery to rise")
    handle.cancel_goal_async()
    status, result = rover.result(handle)
    assert status == GoalStatus.STATUS_CANCELED
    assert before < result.battery < 150
    assert is_off(rover, "good")


@pytest.mark.parametrize(
    ("charger", "error"),
    [("weak", "the battery has not risen"), ("dead", "docking failed: the docking server gave up: charging did not")],
)
def test_a_charger_that_does_not_charge_is_left(rover, charger, error):
    status, result = rover.result(charge(rover, charger, 200.0))
    assert (status, rover.fault) == (GoalStatus.STATUS_ABORTED, "")
    assert result.error_msg.startswith(error)
    assert "undocking" not in result.error_msg
    assert is_off(rover, charger), rover.pose


def test_a_dead_docking_server_is_the_robots_fault(rover):
    rover.process("lifecycle_manager").kill()  # or it would stop the rest of Nav2
    rover.process("opennav_docking").kill()
    status, result = rover.result(charge(rover, "good", 200.0))
    assert status == GoalStatus.STATUS_ABORTED
    assert "dock" in rover.fault
    assert rover.fault in result.error_msg
