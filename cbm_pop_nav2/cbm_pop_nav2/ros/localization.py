"""The robot's pose, from TF."""

from __future__ import annotations

from rclpy.clock import JumpThreshold
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time
from tf2_msgs.msg import TFMessage
from tf2_ros import Buffer, TransformException

from cbm_pop_nav2.poses import Pose, yaw_of_quaternion
from cbm_pop_nav2.settings import Settings

_STATIC_DEPTH = 100  # as in tf2's own listener
_DEPTH = 20  # only the latest pose matters, and a busy node would work through a long queue of old ones


class Localization:
    """Each Nav2 robot has a TF tree of its own, under its namespace. tf2's listener would read the global `/tf`."""

    def __init__(self, node: Node, settings: Settings) -> None:
        self._frames = settings.global_frame, settings.robot_base_frame
        self._buffer = Buffer()
        # After a simulator is reset, the buffer would refuse every transform as older than those that it has.
        reset = JumpThreshold(min_forward=None, min_backward=Duration(seconds=-1), on_clock_change=False)
        self._on_reset = node.get_clock().create_jump_callback(reset, post_callback=lambda _: self._buffer.clear())
        latched = QoSProfile(depth=_STATIC_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        node.create_subscription(TFMessage, settings.in_nav2("tf"), self._on_moving, _DEPTH)
        node.create_subscription(TFMessage, settings.in_nav2("tf_static"), self._on_static, latched)

    def latest(self) -> tuple[Pose, float] | None:
        """The pose, and its stamp in seconds."""
        try:
            found = self._buffer.lookup_transform(*self._frames, Time())
        except TransformException:
            return None
        at, turn = found.transform.translation, found.transform.rotation
        pose = Pose(at.x, at.y, yaw_of_quaternion(turn.x, turn.y, turn.z, turn.w))
        return pose, Time.from_msg(found.header.stamp).nanoseconds / 1e9

    def _on_moving(self, message: TFMessage) -> None:
        for transform in message.transforms:
            self._buffer.set_transform(transform, "tf")

    def _on_static(self, message: TFMessage) -> None:
        for transform in message.transforms:
            self._buffer.set_transform_static(transform, "tf_static")
