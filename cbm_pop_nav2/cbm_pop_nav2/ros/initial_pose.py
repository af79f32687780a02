"""`initial_pose`: puts a robot of Nav2's loopback simulator at its start, as RViz's "2D Pose Estimate" would."""

from __future__ import annotations

from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from cbm_pop_nav2.poses import Pose
from cbm_pop_nav2.ros.localization import Localization
from cbm_pop_nav2.ros.messages import pose_to_msg
from cbm_pop_nav2.settings import Settings
from cbm_pop_planner.ros import parameter, run_node

_PERIOD = 0.5  # s


class InitialPose(Node):
    """Repeats the pose until TF has the robot, since the simulator does not listen while it starts. Then it ends."""

    def __init__(self) -> None:
        super().__init__("initial_pose")
        settings = Settings()
        x, y, yaw = (parameter(self, f"start_{key}", 0.0, "Where the robot starts") for key in ("x", "y", "yaw"))
        self._message = PoseWithCovarianceStamped()
        self._message.header.frame_id = settings.global_frame
        self._message.pose.pose = pose_to_msg(Pose(x, y, yaw))
        self._localization = Localization(self, settings)
        self._publisher = self.create_publisher(PoseWithCovarianceStamped, "initialpose", 1)
        self.create_timer(_PERIOD, self._repeat, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _repeat(self) -> None:
        if self._localization.latest() is not None:
            raise SystemExit(0)
        self._publisher.publish(self._message)


def main() -> int:
    return run_node(InitialPose)
