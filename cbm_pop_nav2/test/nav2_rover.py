"""One robot on the real Nav2 and its loopback simulator, with the test in the place of the executor and the user."""

import time

import rclpy
from geometry_msgs.msg import PoseStamped, Twist
from nav2_msgs.srv import ManageLifecycleNodes
from rclpy.action import ActionClient, ActionServer
from rclpy.executors import SingleThreadedExecutor
from std_msgs.msg import String

from cbm_pop_bringup.processes import Processes
from cbm_pop_bringup.warehouse_orders import site_file
from cbm_pop_msgs.action import ExecuteTask
from cbm_pop_nav2.loopback import loopback_nodes
from cbm_pop_nav2.poses import Pose, yaw_of_quaternion
from cbm_pop_planner.ros import LATCHED

PATIENCE = 90.0  # s
ROBOT = "picker_1"


class Rover:
    """The first robot of the warehouse, or of another `site`. Its work fails for a task with the parameter `error`."""

    def __init__(self, folder, site=None, **parameters):
        self.fault, self.pose, self.moved = None, None, 0.0
        self.worked, self.feedback = [], []
        self._log = (folder / "nodes.log").open("w+b")
        self._nodes = {
            node.executable: node
            for node in loopback_nodes(site or site_file(), parameters={"work_action": "do_task", **parameters})
            if node.namespace == f"/{ROBOT}" and node.package != "cbm_pop_planner"
        }
        self._processes = Processes(output=self._log)
        self._running = {name: self._processes.start(node) for name, node in self._nodes.items()}
        self._listen()

    def _listen(self):
        self._context = rclpy.Context()
        self._context.init(args=[], initialize_logging=False)
        self.node = node = rclpy.create_node("user", namespace=ROBOT, context=self._context)
        node.create_subscription(String, "fault", lambda message: setattr(self, "fault", message.data), LATCHED)
        node.create_subscription(PoseStamped, "robot_pose", self._on_pose, 1)
        node.create_subscription(Twist, "cmd_vel", self._on_command, 1)
        self._tasks = ActionClient(node, ExecuteTask, "execute_task")
        self._server = ActionServer(node, ExecuteTask, "do_task", self._work)
        self._lifecycle = node.create_client(ManageLifecycleNodes, "lifecycle_manager/manage_nodes")
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(node)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._processes.stop()
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()
        self._log.seek(0)
        print(self._log.read().decode())
        self._log.close()

    def _on_pose(self, message):
        at, turn = message.pose.position, message.pose.orientation
        self.pose = Pose(at.x, at.y, yaw_of_quaternion(turn.x, turn.y, turn.z, turn.w))

    def _on_command(self, message):
        if message.linear.x or message.angular.z:
            self.moved = time.monotonic()

    def _work(self, handle):
        task = handle.request.task
        self.worked.append(handle.request)
        error = dict(zip(task.parameter_keys, task.parameter_values)).get("error", "")
        handle.abort() if error else handle.succeed()
        return ExecuteTask.Result(error_msg=error)

    def wait_for(self, condition, what):
        deadline = time.monotonic() + PATIENCE
        while not (value := condition()):
            assert time.monotonic() < deadline, f"still waiting for {what}; the fault is {self.fault!r}"
            self._executor.spin_once(timeout_sec=0.05)
        return value

    def wait_until_ready(self):
        self.wait_for(lambda: self.fault == "" and self.pose and self._tasks.server_is_ready(), "Nav2")

    def standing_pose(self):
        """Where the robot is once it has had no order to move for two seconds."""
        self.wait_for(lambda: time.monotonic() - self.moved > 2, "the robot to stop")
        self.pose = None
        return self.wait_for(lambda: self.pose, "a pose")

    def send(self, task, **goal):
        self.feedback = feedback = []
        sent = self._tasks.send_goal_async(ExecuteTask.Goal(task=task, **goal), lambda m: feedback.append(m.feedback))
        return self.wait_for(sent.done, "the goal's acceptance") and sent.result()

    def send_moving(self, task, **goal):
        """Send a goal, and wait until the robot is half a metre on its way."""
        origin, handle = self.pose, self.send(task, **goal)
        self.wait_for(lambda: self.pose.distance_to(origin) > 0.5, "the robot to move")
        return handle

    def result(self, handle):
        answer = handle.get_result_async()
        self.wait_for(answer.done, "the result")
        return answer.result().status, answer.result().result

    def manage_nav2(self, command):
        self.wait_for(self._lifecycle.service_is_ready, "the lifecycle manager")
        answer = self._lifecycle.call_async(ManageLifecycleNodes.Request(command=command))
        self.wait_for(answer.done, "the transition")
        assert answer.result().success

    def process(self, executable):
        return self._running[executable]

    def start(self, executable):
        self._running[executable] = self._processes.start(self._nodes[executable])
