"""The sets of instances, their peers and their targets. docs/benchmarks.md says where each is published."""

from __future__ import annotations

import math
from typing import NamedTuple

from comparison import published


class DataSet(NamedTuple):
    """The targets are gaps in percent: the mean and the worst at 10 s, and the mean at 1 s."""

    title: str
    name: str
    peers: tuple[str, ...]
    mean: float
    worst: float = math.inf
    mean_at_one_second: float = math.inf
    reader: published.Reader | None = None  # where the planner does not read the published form itself
    is_generated: bool = False
    sums_priorities: bool = False  # and more is better


CORDEAU = DataSet("Multi-depot routing", "cordeau", ("pyvrp",), 0.3, 1.5, 0.45)
JOB_SHOPS = DataSet("Flexible job shops", "fjsp", ("cpsat",), 0.4, math.inf, 1.5)
MISSIONS = DataSet("Missions", "missions", ("routing", "auction"), 0.2, 1.0, 2.0)
DATA_SETS = (
    CORDEAU,
    JOB_SHOPS,
    MISSIONS,
    DataSet("Tight missions", "tight", ("routing", "auction"), 0.5, 1.5, 2.0, is_generated=True),
    DataSet("Time windows", "windows", ("pyvrp",), 1.5, reader=published.solomon),
    DataSet("More time windows", "more_windows", ("pyvrp",), 1.5, reader=published.solomon),
    DataSet("Long tours", "tours", (), 2.0, 2.0, reader=published.tsplib),
    DataSet("Tasks together", "together", ("cpsat_routes",), 1.0, mean_at_one_second=1.0),
    DataSet("Pickups and deliveries", "deliveries", ("pyvrp",), 0.5, reader=published.li_lim),
    DataSet("Recharging", "charging", ("routing_charging",), 0.5, reader=published.schneider),
    DataSet("Priorities", "priorities", ("pyvrp",), 0.5, reader=published.chao, sums_priorities=True),
)
