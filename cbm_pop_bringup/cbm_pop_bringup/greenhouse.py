"""The greenhouse's own nodes, and the windows that show a plan."""

from __future__ import annotations

from pathlib import Path

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes

from cbm_pop_bringup.nodes import NodeSpec, Parameters


def greenhouse_nodes(
    greenhouse_file: str | Path, *, parameters: Parameters | None = None, params_file: str | None = None
) -> list[NodeSpec]:
    """The node that sends the missions and the one that animates the plans. Both get all the `parameters`."""
    shared = {"greenhouse_file": str(Path(greenhouse_file).resolve()), **(parameters or {})}
    return [
        NodeSpec("greenhouse_sim", name, parameters=shared, params_file=params_file)
        for name in ("mission_node", "animation_node")
    ]


def rviz_nodes(configuration: str) -> list[NodeSpec]:
    """RViz 2 with one of this package's configurations, and a transform so that it knows the frame `map`."""
    if "rviz2" not in get_packages_with_prefixes():
        raise RuntimeError("RViz 2 is not installed. Run: sudo apt install ros-jazzy-rviz2, or pass rviz:=false")
    path = Path(get_package_share_directory("cbm_pop_bringup"), "rviz", f"{configuration}.rviz")
    frames = ("--frame-id", "map", "--child-frame-id", "cbm_pop")
    return [
        NodeSpec("tf2_ros", "static_transform_publisher", arguments=frames),
        NodeSpec("rviz2", "rviz2", arguments=("-d", str(path)), ends_launch=True),
    ]
