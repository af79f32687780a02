"""Putting the charts on a page and saving it."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from cbm_pop_planner.formats.saving import save
from cbm_pop_planner.formats.text import FilePath
from cbm_pop_planner.model.errors import InputError, shown
from cbm_pop_planner.model.history import History
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.plan import Plan
from cbm_pop_planner.plotting.visits import tours_of

VIEWS = ("all", "gantt", "routes", "front")
_FILE_TYPES = ("png", "svg", "pdf")
_LOWER_INCHES = 6.0  # the height of the routes and the front under a Gantt chart


def plot_plan(
    mission: Mission, plan: Plan, path: FilePath, *, view: str = "all", colors: Mapping[str, str] | None = None
) -> None:
    """Save the plan's "gantt" chart, "routes", Pareto "front", or "all" three, as a .png, .svg or .pdf file.

    Under the Gantt chart are the slots of resources and chargers, and each robot's battery and load.
    `colors` gives tasks, by name, a matplotlib colour in the Gantt chart in place of their robot's.
    """
    if view not in VIEWS:
        raise InputError(f"must be one of {', '.join(VIEWS)}, not {shown(view)}", ("view",))
    _save_page(partial(_page, mission, plan, view, colors or {}), path)


def plot_history(history: History, path: FilePath) -> None:
    """Save a Gantt chart of what really happened beside what was planned, as a .png, .svg or .pdf file."""
    from cbm_pop_planner.plotting.history import page

    _save_page(partial(page, history), path)


def _save_page(make_page: Callable[[], Any], path: FilePath) -> None:
    import matplotlib  # here, since it takes longer to import than the rest of the planner

    from cbm_pop_planner.plotting import style

    file_type = Path(path).suffix.lower().removeprefix(".")
    if file_type not in _FILE_TYPES:
        raise InputError("a picture's name must end in .png, .svg or .pdf", file=os.fspath(path))
    content = io.BytesIO()
    with matplotlib.rc_context(style.settings()):
        make_page().savefig(content, format=file_type, dpi=130)
    save(path, content.getvalue())


def _page(mission: Mission, plan: Plan, view: str, colors: Mapping[str, str]) -> Any:
    from matplotlib.figure import Figure

    from cbm_pop_planner.plotting import front, gantt, routes

    tours = tours_of(mission, plan)
    width, height = gantt.size(tours, mission, plan)
    sizes = {"all": (width, height + _LOWER_INCHES), "gantt": (width, height), "routes": (12, 8), "front": (7, 5)}
    page = Figure(figsize=sizes[view], layout="constrained")
    areas = {view: page}
    if view == "all":
        areas["gantt"], lower = page.subfigures(2, height_ratios=(height, _LOWER_INCHES))
        areas["routes"], areas["front"] = lower.subfigures(1, 2, width_ratios=(2, 1))
    if "gantt" in areas:
        gantt.draw(areas["gantt"], tours, mission, plan, colors)
    if "routes" in areas:
        routes.draw(areas["routes"], tours, mission, plan)
    if "front" in areas:
        front.draw(areas["front"], plan)
    return page
