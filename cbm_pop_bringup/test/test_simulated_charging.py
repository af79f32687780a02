"""Charging stops, sent straight to a simulated robot."""

import pytest
import rclpy
from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from running_team import PATIENCE, wait_for

from cbm_pop_bringup.nodes import NodeSpec
from cbm_pop_bringup.processes import Processes
from cbm_pop_msgs.action import ExecuteTask
from cbm_pop_msgs.msg import Task

ROBOT = {"position": [0.0, 0.0], "capacity": 100, "speedup": 100.0, "drain": 1.5, "broken_chargers": ["dead"]}


def on_plug(feedback):
    return [each for each in feedback if list(each.position) == [5, 0]]


@pytest.fixture(scope="module")
def send():
    context = rclpy.Context()
    context.init(args=[], initialize_logging=False)
    node, executor = rclpy.create_node("executor", context=context), SingleThreadedExecutor(context=context)
    executor.add_node(node)
    client = ActionClient(node, ExecuteTask, "/charging/execute_task")

    def answer(future):
        executor.spin_until_future_complete(future, PATIENCE)
        return future.result()

    def send(mission_id, *, cancel_above=None, **keys):
        """Each mission starts with 50, and the drive is planned to take 10 of that."""
        keys = {"charger": "wall", "target_level": 80.0, "charge_rate": 2.0, "work_time": 1.0} | keys
        goal = ExecuteTask.Goal(mission_id=mission_id, task=Task(position=[5.0, 0.0]), battery=50.0, **keys)
        goal.drive_time, goal.energy, heard = 5.0, 10.0, []
        handle = answer(client.send_goal_async(goal, lambda message: heard.append(message.feedback)))
        if cancel_above:
            wait_for(
                lambda: executor.spin_once(0.05) or any(e.battery > cancel_above for e in on_plug(heard)), "a charge"
            )
            handle.cancel_goal_async()
        ended = answer(handle.get_result_async())
        return ended.status, ended.result, heard

    with Processes([NodeSpec("cbm_pop_planner", "simulated_robot", "/charging", ROBOT)]):
        assert client.wait_for_server(PATIENCE)
        yield send
    node.destroy_node()
    context.shutdown()


def test_it_charges_to_the_level_for_as_long_as_its_real_battery_needs(send):
    status, result, heard = send("full", charge_rate=0.5)
    assert (status, result.battery, list(result.position)) == (GoalStatus.STATUS_SUCCEEDED, 80, [5, 0])
    assert on_plug(heard)
    assert all(each.battery + 0.5 * each.time_left == pytest.approx(80) for each in on_plug(heard))


def test_a_cancel_keeps_what_was_charged(send):
    status, result, _ = send("cut", charge_rate=0.004, cancel_above=35.1)
    assert status == GoalStatus.STATUS_CANCELED
    assert 35.1 < result.battery < 80


@pytest.mark.parametrize(
    ("keys", "status"),
    [
        ({"drive_only": True, "work_time": 0.0}, GoalStatus.STATUS_SUCCEEDED),
        ({"target_level": 20.0}, GoalStatus.STATUS_SUCCEEDED),
        ({"charger": "dead"}, GoalStatus.STATUS_ABORTED),
        ({"charge_rate": 0.0}, GoalStatus.STATUS_ABORTED),
    ],
)
def test_it_only_drives_there_if_it_cannot_or_need_not_charge(send, keys, status):
    ended, result, _ = send(str(keys), **keys)
    assert (ended, result.battery) == (status, 50 - 1.5 * 10)
