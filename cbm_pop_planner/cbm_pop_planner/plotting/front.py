"""The Pareto front."""

from __future__ import annotations

from typing import Any

from cbm_pop_planner.model.plan import Plan
from cbm_pop_planner.plotting import style
from cbm_pop_planner.plotting.visits import robot_color


def draw(figure: Any, plan: Plan) -> None:
    axes = figure.subplots()
    points = sorted((alternative.makespan, alternative.cost) for alternative in plan.front)
    if points:
        axes.step(*zip(*points), "o-", where="post", color=robot_color(0), markersize=5, label="non-dominated plans")
    ring = {"s": 170, "facecolor": "none", "edgecolor": robot_color(1), "linewidth": 2, "zorder": 3}
    axes.scatter(plan.makespan, plan.cost, label="the chosen plan", **ring)
    axes.set(title="Pareto front", xlabel="makespan (s)", ylabel="cost")
    axes.ticklabel_format(useOffset=False)
    axes.margins(0.08)
    axes.grid()
    style.add_legend(axes, *axes.get_legend_handles_labels(), loc="upper right")
