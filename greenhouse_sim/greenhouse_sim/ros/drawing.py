"""The greenhouse as RViz markers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

from cbm_pop_planner.ros import Markers
from greenhouse_sim.layout import PITCH, Box
from greenhouse_sim.ros.camera import CAMERA_PITCH, WALL_HEIGHT, board_line, board_spot
from greenhouse_sim.scene import (
    DECK_HEIGHT,
    TABLE_HEIGHT,
    ZONE_COLOR,
    Figure,
    Plant,
    Scene,
    Spot,
    Stage,
    pale,
    surface_color,
)

_INK, _WAIT, _STEEL, _POT = "#22282e", "#ffae00", "#8c97a1", "#c96f43"
_POT_HEIGHT = 0.17
_LINK = 0.52  # the length of the upper arm, and of the forearm
_LEAVES = [(0.1 * math.cos(turn), 0.1 * math.sin(turn), 0.27) for turn in (math.tau * leaf / 5 for leaf in range(5))]


def draw_scenery(markers: Markers, stage: Stage) -> None:
    _draw_building(markers, stage.floor)
    for name, box in stage.greenhouse._furniture.items():
        _draw_table(markers, box, surface_color(name))
        x, y = (box.right + 1.0, box.centre[1]) if name == "workspace" else (box.centre[0], box.bottom - 0.2)
        markers.text("signs", (x, y, 0.12), name, 0.9 * _name_height(stage), "#57606a")
    for holder in stage.holders:
        markers.rod(
            "holders", (*holder.position, TABLE_HEIGHT), (*holder.position, TABLE_HEIGHT + 0.012), 0.44, "#ffffff"
        )
    bench, (_, y) = stage.greenhouse.workspace._box, stage.greenhouse.workspace._rail
    markers.box("rail", (bench.centre[0], y, TABLE_HEIGHT + 0.02), (bench.size[0] - PITCH / 4, 0.14, 0.04), _INK)
    _draw_plants(markers, stage.still_plants)


def draw_scene(markers: Markers, stage: Stage, scene: Scene) -> None:
    for zone, boxes in stage.zones.items():
        holder = scene.holders_of_zones.get(zone)
        for box in boxes:
            markers.box("zones", (*box.centre, 0.0), (*box.size, 0.01), pale(holder.color) if holder else ZONE_COLOR)
    _draw_plants(markers, list(scene.plants.values()))
    for ugv in scene.ugvs:
        _draw_ugv(markers, ugv)
    _name_ugvs(markers, scene.ugvs, _name_height(stage))
    _draw_arm(markers, scene)
    x, y = scene.arm.position
    markers.text("labels", (x, y - 0.55, 0.2), scene.arm.name, _name_height(stage), scene.arm.color)
    for waiting, awaited in scene.waits():
        markers.arrow("waiting", (*waiting.position, 0.95), (*awaited.position, 0.95), 0.022, _WAIT)
    _draw_board(markers, stage.floor, scene)


def _name_height(stage: Stage) -> float:
    return 0.75 * board_line(stage.floor)


def _draw_building(markers: Markers, floor: Box) -> None:
    """A tiled floor, and glass walls on three sides, so that the camera looks in from the fourth."""
    markers.box("floor", (*floor.centre, -0.03), (*floor.size, 0.02), "#a8e6901c")
    xs, ys = _divided(floor.left, floor.right), _divided(floor.bottom, floor.top)
    joints = [((x, floor.bottom), (x, floor.top)) for x in xs] + [((floor.left, y), (floor.right, y)) for y in ys]
    markers.lines("floor", joints, 0.012, "#cfdcc8")
    feet = [(floor.left, y) for y in ys] + [(x, floor.top) for x in xs[1:-1]] + [(floor.right, y) for y in ys[::-1]]
    posts = [(foot, (*foot, WALL_HEIGHT)) for foot in feet]
    rails = [((*a, z), (*b, z)) for a, b in pairwise(feet) for z in (0, WALL_HEIGHT)]
    markers.lines("walls", [*posts, *rails], 0.03, "#8fb9c4")


def _divided(low: float, high: float) -> list[float]:
    """Even steps of about a metre, ends included."""
    count = min(round(high - low), 40)
    return [low + (high - low) * step / count for step in range(count + 1)]


def _draw_table(markers: Markers, box: Box, color: str) -> None:
    markers.box("tables", (*box.centre, TABLE_HEIGHT - 0.04), (*box.size, 0.08), color)
    legs = box.grown(-0.08, -0.08)
    for foot in ((x, y) for x in (legs.left, legs.right) for y in (legs.bottom, legs.top)):
        markers.rod("tables", foot, (*foot, TABLE_HEIGHT - 0.04), 0.06, _STEEL)


def _draw_plants(markers: Markers, plants: Sequence[Plant]) -> None:
    """A plant that has been tended gets a white blossom."""
    leaves: list[tuple[Spot, str]] = []
    for (x, y, z), color, _ in plants:
        markers.rod("pots", (x, y, z), (x, y, z + _POT_HEIGHT), 0.27, _POT)
        leaves += [((x + east, y + north, z + up), color) for east, north, up in (*_LEAVES, (0, 0, 0.38))]
    markers.spheres("plants", leaves, 0.21)
    markers.spheres("blossoms", [((x, y, z + 0.5), "#ffffff") for (x, y, z), _, tended in plants if tended], 0.11)


def _draw_ugv(markers: Markers, ugv: Figure) -> None:
    x, y = ugv.position
    markers.box("ugvs", (x, y, DECK_HEIGHT - 0.1), (0.48, 0.36, 0.2), ugv.color, yaw=ugv.heading)
    cos, sin = math.cos(ugv.heading), math.sin(ugv.heading)
    for ahead in (-0.13, 0.13):
        left, right = ((x + ahead * cos - side * sin, y + ahead * sin + side * cos, 0.09) for side in (0.23, -0.23))
        markers.rod("wheels", left, right, 0.18, _INK)


def _name_ugvs(markers: Markers, ugvs: Sequence[Figure], height: float) -> None:
    """Going from front to back, a name rises until the camera sees it clear of those before."""
    seen: list[tuple[float, float, float]] = []  # across and up the picture, and half the width
    for ugv in sorted(ugvs, key=lambda ugv: ugv.position[1]):
        (x, y), z, half = ugv.position, 1.3, 0.35 * height * len(ugv.name)
        up = y * math.sin(CAMERA_PITCH) + z * math.cos(CAMERA_PITCH)
        clear = max([up, *(above + 1.1 * height for at, above, wide in seen if abs(at - x) < half + wide)])
        seen.append((x, clear, half))
        markers.text("labels", (x, y, z + (clear - up) / math.cos(CAMERA_PITCH)), ugv.name, height, ugv.color)


def _draw_arm(markers: Markers, scene: Scene) -> None:
    (x, y), color = scene.arm.position, scene.arm.color
    shoulder, wrist = (x, y, TABLE_HEIGHT + 0.3), (*scene.tool[:2], scene.tool[2] + 0.12)
    elbow = _elbow(shoulder, wrist)
    markers.rod("arm", (x, y, TABLE_HEIGHT), shoulder, 0.24, color)
    markers.rod("arm", shoulder, elbow, 0.12, "#f5c518")
    markers.rod("arm", elbow, wrist, 0.1, "#f5c518")
    markers.rod("arm", wrist, scene.tool, 0.06, scene.tending or color)
    markers.spheres("arm", [(joint, color) for joint in (shoulder, elbow, wrist)], 0.17)


def _elbow(shoulder: Spot, wrist: Spot) -> Spot:
    """Above and behind the line from shoulder to wrist, so that both links have their length."""
    x, y, z = ((a + b) / 2 for a, b in zip(shoulder, wrist))
    bend = math.sqrt(max(0.0, _LINK**2 - math.dist(shoulder, wrist) ** 2 / 4))
    slope = math.atan2(wrist[2] - shoulder[2], wrist[1] - shoulder[1])
    return x, y - bend * math.sin(slope), z + bend * math.cos(slope)


def _draw_board(markers: Markers, floor: Box, scene: Scene) -> None:
    """The clock and each robot's doings, over the back wall."""
    rows = [(f"{robot.name}: {robot.doing}", robot.color) for robot in scene.robots]
    for row, (words, color) in enumerate(reversed(rows)):
        markers.text("board", board_spot(floor, row), words, board_line(floor), color)
    markers.text("clock", board_spot(floor, len(rows) + 0.2), scene.clock, 1.25 * board_line(floor), _INK)
