"""The Gantt chart's panels for each robot's battery and load over time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from cbm_pop_planner.model.errors import number
from cbm_pop_planner.plotting import style
from cbm_pop_planner.plotting.visits import Curve, Tour

_LANE = 0.82  # of a row's height
_ROW_INCHES, _MOST_INCHES, _LEAST_ROW_INCHES = 0.6, 3.6, 0.16

RESERVE: dict[str, Any] = {"color": style.INK, "linestyle": ":", "linewidth": 0.9}


class Lane(NamedTuple):
    tour: Tour
    curve: Curve
    limit: float | None
    reserve: float = 0.0


class Panel(NamedTuple):
    title: str
    lanes: list[Lane]

    @property
    def inches(self) -> float:
        return len(self.lanes) * max(min(_ROW_INCHES, _MOST_INCHES / len(self.lanes)), _LEAST_ROW_INCHES)


def panels_of(tours: Sequence[Tour]) -> list[Panel]:
    """A robot whose battery or load never changes has no lane for it."""
    drained = [tour for tour in tours if len({energy for _, energy in tour.battery}) > 1]
    batteries = [Lane(tour, tour.battery, tour.robot.capacity, tour.robot.reserve) for tour in drained]
    loads = [Lane(tour, tour.load, tour.robot.payload) for tour in tours if tour.load]
    return [Panel(title, lanes) for title, lanes in (("battery", batteries), ("load", loads)) if lanes]


def draw(axes: Any, panel: Panel) -> None:
    """Each lane runs from 0 to the robot's limit, or to its peak if it has none. That number stands to its right."""
    span, tops = axes.get_xlim()[1], []
    for row, (tour, curve, limit, reserve) in enumerate(panel.lanes):
        times, amounts = zip(*curve, (span, curve[-1][1]))
        tops.append(limit or max(amounts) or 1.0)
        floor, scale = row + _LANE / 2, _LANE / tops[-1]
        heights = [floor - scale * amount for amount in amounts]
        axes.broken_barh([(0, span)], (floor - _LANE, _LANE), facecolor="#f1f3f5", linewidth=0, zorder=0)
        axes.fill_between(times, floor, heights, color=tour.color, alpha=0.3, linewidth=0)
        axes.plot(times, heights, color=tour.color, linewidth=1.1)
        if reserve:
            axes.plot((0, span), [floor - scale * reserve] * 2, **RESERVE)
    rows = range(len(panel.lanes))
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.set_ylabel(panel.title)
    axes.set_yticks(rows, [style.label(lane.tour.robot.name, 24) for lane in panel.lanes])
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    scales = axes.secondary_yaxis("right")
    scales.set_yticks(rows, [f"0 to {number(top)}" for top in tops])
    scales.tick_params(length=0, labelsize=7, labelcolor=style.FAINT)
    scales.spines["right"].set_visible(False)
