"""The greenhouse's own nodes, and the windows that show a plan."""

from __future__ import annotations

import atexit
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path

import yaml
from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes

from cbm_pop_bringup.nodes import NodeSpec, Parameters


def greenhouse_nodes(
    greenhouse_file: str | Path, *, parameters: Parameters | None = None, params_file: str | None = None
) -> list[NodeSpec]:
    """The node that sends the missions and the one that animates the plans. Both get all the `parameters`."""
    shared = {"greenhouse_file": str(Path(greenhouse_file).resolve()), **(parameters or {})}
    return [
        NodeSpec("greenhouse_sim", name, parameters=shared, params_file=params_file, role=role)
        for name, role in (("mission_node", "operator"), ("animation_node", "viewer"))
    ]


def rviz_nodes(configuration: str, camera: Mapping[str, object] | None = None) -> list[NodeSpec]:
    """RViz 2 with one of this package's configurations. `camera` replaces keys of its view."""
    if "rviz2" not in get_packages_with_prefixes():
        raise RuntimeError("RViz 2 is not installed. Run: sudo apt install ros-jazzy-rviz2, or pass rviz:=false")
    path = Path(get_package_share_directory("cbm_pop_bringup"), "rviz", f"{configuration}.rviz")
    if camera:
        settings = yaml.safe_load(path.read_text(encoding="utf-8"))
        settings["Visualization Manager"]["Views"]["Current"].update(camera)
        path = Path(tempfile.mkdtemp(prefix="cbm_pop_"), path.name)
        atexit.register(shutil.rmtree, path.parent, ignore_errors=True)
        path.write_text(yaml.safe_dump(settings), encoding="utf-8")
    return [NodeSpec("rviz2", "rviz2", arguments=("-d", str(path)), ends_launch=True, role="viewer")]
