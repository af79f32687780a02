"""A user's execute_task server, written against release 0a26228. It knows nothing of drive_only or of cancelling."""

from rclpy.action import ActionServer
from rclpy.node import Node

from cbm_pop_msgs.action import ExecuteTask
from cbm_pop_planner.ros import parameter, run_node


class MyRobot(Node):
    def __init__(self):
        super().__init__("my_robot")
        self.stuck_at = parameter(self, "stuck_at", "jam", "The task that always fails")
        self.server = ActionServer(self, ExecuteTask, "execute_task", self.execute)

    def execute(self, goal):
        task = goal.request.task
        print(task.name, list(task.position), goal.request.failures, flush=True)
        if task.name == self.stuck_at:
            goal.abort()
            return ExecuteTask.Result(error_msg="stuck")
        goal.succeed()
        return ExecuteTask.Result(position=task.position)


run_node(MyRobot)
