"""The Gantt chart's rows for resources and chargers: who holds each slot, and when."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.plan import Plan, Step
from cbm_pop_planner.model.slots import slot_routes, steps_and_stops
from cbm_pop_planner.plotting import style

ROW_INCHES = 0.42

_MOST_ROWS = 12
_BAND = 0.8  # of a row's height


class Row(NamedTuple):
    label: str
    slots: list[list[tuple[int, Step]]]
    """The steps on each, with their indices in routes."""


def rows_of(mission: Mission, plan: Plan) -> list[Row]:
    """Of the resources and chargers that the plan uses. Where they are many, of the busiest."""
    teamwork, first = mission._teamwork, len(mission.robots)
    routes, steps = slot_routes(mission, plan.schedules), steps_and_stops(mission, plan.schedules)
    shared = [(name, mission.resources.get(name), "slot") for name in teamwork.resources]
    shared += [(charger.name, charger.slots, "plug") for charger in mission.chargers]
    rows = []
    for (name, count, unit), own in zip(shared, (*teamwork.slots, *mission._charging.slots)):
        slots = [[(node, steps[node]) for node in routes[slot - first]] for slot in own]
        if any(slots):
            rows.append(Row(f"{style.label(name, 18)} ({count} {unit}{'s' * (count != 1)})", slots))
    busiest = sorted(rows, key=_load, reverse=True)[:_MOST_ROWS]
    return [row for row in rows if row in busiest]


def draw(axes: Any, rows: list[Row], fills: Mapping[int, str], points_per_second: float) -> None:
    """Each use has the colour of its task in the robots' rows, or that of the robot that charges."""
    for index, row in enumerate(rows):
        top, height = index - _BAND / 2, _BAND / len(row.slots)
        for lane, steps in enumerate(row.slots):
            band = (top + (lane + 0.06) * height, 0.88 * height)
            axes.broken_barh([(0, axes.get_xlim()[1])], band, facecolor="#f1f3f5", linewidth=0, zorder=0)
            spans, colors = [(s.start, s.finish - s.start) for _, s in steps], [fills[node] for node, _ in steps]
            edges = ["white" if seconds * points_per_second > 2 else c for (_, seconds), c in zip(spans, colors)]
            axes.broken_barh(spans, band, facecolors=colors, edgecolors=edges, linewidth=0.6)
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.set_yticks(range(len(rows)), [row.label for row in rows])
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")


def _load(row: Row) -> float:
    return sum(step.finish - step.start for steps in row.slots for _, step in steps) / len(row.slots)
