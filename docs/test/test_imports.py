"""Imports run one way, as the architecture page says."""

import ast
from pathlib import Path

import cbm_pop_planner
import cbm_pop_planner.ros

ROOT = Path(__file__).parents[2]
PLANNER = ROOT / "cbm_pop_planner" / "cbm_pop_planner"

# A part may import from the layers before its own.
LAYERS = [
    {"model"},
    {"formats", "kernel", "baselines"},
    {"search", "plotting"},
    {"solving"},
    {"replanning"},
    {"coalition"},
    {"ros"},
    {"cli"},
    {"__init__", "__main__"},
]
LEVELS = {part: level for level, parts in enumerate(LAYERS) for part in parts}


def imports(folder):
    """Each source file, with the dotted name of each thing that it imports."""
    for path in sorted(folder.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), f"{path} has a relative import"
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from ((path.relative_to(folder), prefix + alias.name) for alias in node.names)


def part_of(path):
    return path.parts[0].removesuffix(".py")


def test_the_planners_parts_import_only_from_earlier_layers():
    used = {
        (part_of(path), name.partition("cbm_pop_planner.")[2].split(".")[0])
        for path, name in imports(PLANNER)
        if "cbm_pop_planner" in name.split(".")
    }
    assert ("search", "kernel") in used
    assert [(a, b) for a, b in used if a != b and LEVELS.get(b, len(LAYERS)) >= LEVELS[a]] == []


def test_only_the_ros_part_imports_ros():
    is_ros = ("rclpy", "rcl_interfaces", "_msgs", "_srvs")
    assert {part_of(path) for path, name in imports(PLANNER) if name.split(".")[0].endswith(is_ros)} == {"ros"}


def test_the_greenhouse_uses_only_the_planners_public_api():
    packages = (cbm_pop_planner, cbm_pop_planner.ros)
    public = {f"{package.__name__}.{name}" for package in packages for name in package.__all__}
    used = {name for _, name in imports(ROOT / "greenhouse_sim" / "greenhouse_sim") if "cbm_pop_planner" in name}
    assert used
    assert used <= public
