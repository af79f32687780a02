"""The planner for ROS 2 programs. The names in `__all__` are the public API; the modules are private."""

from cbm_pop_planner.ros.client.planner_client import Answer, PlannerClient, PlannerError
from cbm_pop_planner.ros.drawing.animation import AnimationNode
from cbm_pop_planner.ros.drawing.markers import Markers
from cbm_pop_planner.ros.nodes.running import parameter, run_node
from cbm_pop_planner.ros.wire.conversion import mission_from_msg, mission_to_msg, plan_from_msg, plan_to_msg
from cbm_pop_planner.ros.wire.names import LATCHED, robot_namespace

__all__ = [
    "LATCHED",
    "AnimationNode",
    "Answer",
    "Markers",
    "PlannerClient",
    "PlannerError",
    "mission_from_msg",
    "mission_to_msg",
    "parameter",
    "plan_from_msg",
    "plan_to_msg",
    "robot_namespace",
    "run_node",
]
