"""Chargers, and each robot's battery and load, as markers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from cbm_pop_planner.model.maps.base import in_space
from cbm_pop_planner.model.mission import Charger, Robot
from cbm_pop_planner.model.values import Position
from cbm_pop_planner.ros.drawing.labels import Area, free_area, shortened, text_area
from cbm_pop_planner.ros.drawing.markers import Markers

_CHARGING, _OUT, _LOW, _EMPTY = "#1a7f37", "#8b949e", "#cf222e", "#e4e7ea"
_MOST_NAMED = 24


class Levels(NamedTuple):
    """None stands for what is unlimited or not known."""

    battery: float | None
    load: float

    def words(self, robot: Robot) -> str:
        battery = "" if self.battery is None else f"battery {_share(self.battery, robot.capacity)}"
        return "\n".join(filter(None, (battery, f"load {_share(self.load, robot.payload)}" * (self.load > 1e-9))))


class Plugs(NamedTuple):
    charger: Charger
    taken: int
    available: bool = True


def draw_battery(markers: Markers, robot: Robot, battery: float | None, place: Position, unit: float) -> None:
    """A gauge on top of the robot, which is red at or below its reserve."""
    if battery is None or not robot.capacity:
        return
    (x, y, z), width = place, 1.1 * unit
    filled = width * min(max(battery / robot.capacity, 0.02), 1.0)
    markers.box("batteries", (x, y, z + 1.02 * unit), (width, 0.4 * unit, 0.04 * unit), _EMPTY)
    color = _LOW if battery <= robot.reserve else _CHARGING
    markers.box("batteries", (x + (filled - width) / 2, y, z + 1.06 * unit), (filled, 0.4 * unit, 0.04 * unit), color)


def draw_chargers(markers: Markers, chargers: Sequence[Plugs], taken: list[Area], unit: float) -> None:
    """A pad for each, which is wider than a robot, and how many of its plugs are in use."""
    for charger, in_use, available in chargers:
        (x, y, z), color = in_space(charger.position), _CHARGING if available else _OUT
        markers.box("chargers", (x, y, z), (1.9 * unit, 1.9 * unit, 0.1 * unit), color + "90")
        taken.append(Area(x, y, 1.9 * unit, 1.9 * unit))
        words = f"{shortened(charger.name)}: " + (f"{in_use} of {charger.slots}" if available else "out")
        if len(chargers) <= _MOST_NAMED and (
            area := free_area(text_area(x, y, words, unit), taken, 1.1 * unit, rings=3)
        ):
            markers.text("charger names", (area.x, area.y, z + 0.3 * unit), words, unit, color)


def _share(amount: float, limit: float | None) -> str:
    def short(number: float) -> str:
        return f"{number:.0f}" if (limit or amount) >= 10 else f"{number:.2f}".rstrip("0").rstrip(".")

    return short(max(amount, 0.0)) + ("" if limit is None else f"/{short(limit)}")
