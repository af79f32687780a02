"""A plan as an animated GIF, seen from above."""

from __future__ import annotations

import io
import math
import os
from pathlib import Path
from typing import Any

from PIL import Image, ImageColor, ImageDraw, ImageFont

from cbm_pop_planner import InputError, Plan
from greenhouse_sim.greenhouse import Greenhouse
from greenhouse_sim.layout import Box, Point
from greenhouse_sim.moments import moment_of_plan
from greenhouse_sim.scene import ARM_COLOR, ZONE_COLOR, Figure, Plant, Scene, Stage, pale, surface_color
from greenhouse_sim.zones import APPROACH

_FLOOR_PIXELS = 640
_PANEL_PIXELS = 380
_LINE_PIXELS = 22
_OVERSAMPLING = 2  # drawn larger and then reduced, for smooth edges
_FRAME_MS, _LAST_FRAME_MS = 100, 1500
_INK, _FAINT, _WAIT, _FLOOR = "#22282e", "#6e7781", "#c98a00", "#eef1ea"


def film_plan(greenhouse: Greenhouse, plan: Plan, path: str | os.PathLike[str], *, frames: int = 160) -> None:
    """Save the plan of a day in this greenhouse as an animated GIF of ten frames a second."""
    if frames < 2:
        raise InputError(f"must be at least 2, not {frames}", ("frames",))
    stage = Stage(greenhouse)
    camera = _Camera(stage)
    times = [plan.makespan * frame / (frames - 1) for frame in range(frames)]
    scenes = [stage.scene(moment_of_plan(greenhouse, stage.day, plan, time)) for time in times]
    palette = _palette(camera.shoot(scenes[frames // 2]), [pale(ugv.color) for ugv in scenes[0].ugvs])
    first, *rest = (camera.shoot(scene).quantize(palette=palette, dither=Image.Dither.NONE) for scene in scenes)
    content = io.BytesIO()
    durations = [_FRAME_MS] * len(rest) + [_LAST_FRAME_MS]
    first.save(content, "GIF", save_all=True, append_images=rest, duration=durations, loop=0, optimize=False)
    Path(path).write_bytes(content.getvalue())


def _palette(sample: Any, tints: list[str]) -> Any:
    """The sample's colours, and those that a zone has in other frames."""
    palette = sample.quantize(128, method=Image.Quantize.FASTOCTREE)
    exact = [part for color in (_FLOOR, ZONE_COLOR, *tints) for part in ImageColor.getrgb(color)]
    palette.putpalette(palette.getpalette()[: 3 * 128] + exact)
    return palette


class _Camera:
    """Draws the floor on the left, and the clock, the robots' doings and the groups on the right."""

    def __init__(self, stage: Stage) -> None:
        from matplotlib.font_manager import findfont  # here, since it is slow to import

        self._floor, self._zones = stage.floor, stage.zones
        self._scale = _OVERSAMPLING * _FLOOR_PIXELS / max(self._floor.size)
        self._font = ImageFont.truetype(findfont("DejaVu Sans"), 13 * _OVERSAMPLING)
        width, height = (round(meters * self._scale) for meters in self._floor.size)
        self._panel = width + 16 * _OVERSAMPLING
        self._first_group_line = 4 + 2 * len(stage.greenhouse.robots)
        lines = self._first_group_line + len(stage.group_colors) + 1
        size = (width + _PANEL_PIXELS * _OVERSAMPLING, max(height, lines * _LINE_PIXELS * _OVERSAMPLING))
        self._background = Image.new("RGB", size, "white")
        self._pen = ImageDraw.Draw(self._background)
        self._draw_scenery(stage)

    def shoot(self, scene: Scene) -> Any:
        picture = self._background.copy()
        self._pen = ImageDraw.Draw(picture)
        for zone, ugv in scene.holders_of_zones.items():
            self._fill_zone(zone, pale(ugv.color))
        for waiting, awaited in scene.waits():
            self._dotted(waiting.position, awaited.position)
        for ugv in scene.ugvs:
            self._draw_ugv(ugv)
        for plant in scene.plants.values():
            self._draw_plant(plant)
        self._disc(scene.arm.position, 0.17, ARM_COLOR)
        self._pen.line([self._at(scene.arm.position), self._at(scene.tool)], ARM_COLOR, round(0.1 * self._scale))
        self._disc(scene.tool, 0.08, scene.tending or "white", ARM_COLOR)
        self._write(1, scene.clock)
        for index, robot in enumerate(scene.robots):
            x, y = robot.position
            self._label((x, y + (0.45 if robot in scene.ugvs else -0.5)), robot.name, robot.color)
            self._write(3 + 2 * index, robot.name, swatch=robot.color)
            self._write(3.8 + 2 * index, robot.doing, _WAIT if robot.waits_for else _FAINT, indent=True)
        return picture.reduce(_OVERSAMPLING)

    def _draw_scenery(self, stage: Stage) -> None:
        self._box(self._floor, _FLOOR)
        for zone, boxes in self._zones.items():
            self._fill_zone(zone, ZONE_COLOR)
            if zone != APPROACH:
                whole = Box.round_all(boxes)
                self._label((whole.centre[0], whole.top + 0.2), zone, _FAINT)
        for name, box in stage.greenhouse._furniture.items():
            self._box(box, surface_color(name))
            beside = name == "workspace"
            self._label((box.right + 0.8, box.centre[1]) if beside else (box.centre[0], box.top + 0.2), name, _FAINT)
        for holder in stage.holders:
            self._disc(holder.position, 0.24, "#f6f4ee")
        for plant in stage.still_plants:
            self._draw_plant(plant)
        self._write(0, stage.greenhouse.name)
        for line, group in enumerate(stage.greenhouse.groups, self._first_group_line):
            self._write(line - 0.5, f"{group.name}: {group.procedure}", swatch=stage.group_colors[group.name])

    def _fill_zone(self, zone: str, color: str) -> None:
        for box in self._zones[zone]:
            self._box(box, color)

    def _draw_ugv(self, ugv: Figure) -> None:
        angles = (ugv.heading + corner for corner in (0, 0.7, 2.45, -2.45, -0.7))
        x, y = ugv.position
        self._pen.polygon([self._at((x + 0.33 * math.cos(a), y + 0.33 * math.sin(a))) for a in angles], ugv.color)

    def _draw_plant(self, plant: Plant) -> None:
        x, y, _ = plant.spot
        for leaf in range(5):
            angle = leaf * math.tau / 5
            self._disc((x + 0.11 * math.sin(angle), y + 0.11 * math.cos(angle)), 0.095, plant.color)
        self._disc((x, y), 0.06, "white" if plant.tended else plant.color)

    def _dotted(self, origin: Point, target: Point) -> None:
        count = min(200, math.ceil(math.dist(origin, target) / 0.16))
        for step in range(count):
            self._disc([a + (b - a) * step / count for a, b in zip(origin, target)], 0.025, _WAIT)

    def _at(self, point: Any) -> Point:
        return (point[0] - self._floor.left) * self._scale, (self._floor.top - point[1]) * self._scale

    def _box(self, box: Box, color: str) -> None:
        self._pen.rectangle([self._at((box.left, box.top)), self._at((box.right, box.bottom))], color)

    def _disc(self, centre: Any, meters: float, color: str, outline: str | None = None) -> None:
        (x, y), radius = self._at(centre), meters * self._scale
        self._pen.ellipse([x - radius, y - radius, x + radius, y + radius], color, outline, _OVERSAMPLING * 2)

    def _label(self, point: Point, words: str, color: str) -> None:
        self._pen.text(
            self._at(point), _one_line(words, 20), color, self._font, "mm", stroke_width=3, stroke_fill="white"
        )

    def _write(
        self, line: float, words: str, color: str = _INK, swatch: str | None = None, indent: bool = False
    ) -> None:
        x, y, side = self._panel, (line + 1) * _LINE_PIXELS * _OVERSAMPLING, 10 * _OVERSAMPLING
        if swatch:
            self._pen.rectangle([x, y - side / 2, x + side, y + side / 2], swatch)
        self._pen.text((x + 1.7 * side * bool(swatch or indent), y), _one_line(words, 48), color, self._font, "lm")


def _one_line(words: str, longest: int) -> str:
    words = " ".join(words.splitlines())
    return words if len(words) <= longest else words[: longest - 1] + "…"
