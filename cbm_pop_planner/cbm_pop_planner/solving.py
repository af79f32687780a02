"""`solve`: from a mission to a plan, on this machine."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from dataclasses import replace

from cbm_pop_planner.baselines.auction import auction_with_charges
from cbm_pop_planner.baselines.milp import milp
from cbm_pop_planner.model import values
from cbm_pop_planner.model.errors import InputError, shown
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.plan import Charges, Plan, Routes
from cbm_pop_planner.model.reasons import plan_from_routes
from cbm_pop_planner.model.staffing import check_staffing
from cbm_pop_planner.search.settings import SearchSettings, check_count
from cbm_pop_planner.search.space import SearchSpace
from cbm_pop_planner.search.team import Progress, search_together

METHODS = ("cbm-pop", "auction", "milp")
MAX_AGENTS = 256


def solve(
    mission: Mission,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    agents: int | None = None,
    iterations: int | None = None,
    method: str = "cbm-pop",
    settings: SearchSettings | None = None,
    progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """Plan a mission with `agents` agents in threads; by default, one for each core that the process may use.

    The search ends after `time_limit` seconds or `iterations` operator applications an agent; with neither, when it
    stops improving. Setting `stop` ends it early with the best plan so far. `progress` is called for each better
    plan, on an agent's thread. One agent with a seed and no time limit gives the same plan every time.

    The baselines, `method="auction"` and `method="milp"`, heed only `time_limit` and `stop`.
    """
    began = time.monotonic()
    check_options(time_limit, seed, agents, iterations)
    if method not in METHODS:
        raise InputError(f"must be one of {', '.join(METHODS)}, not {shown(method)}", ("method",))
    if not mission.robots:
        raise InputError("the mission lists no robots; add some, or send it to running nodes", ("robots",))
    check_staffing(mission)
    if method == "auction":
        return _baseline_plan(mission, *auction_with_charges(mission, stop, time_limit))
    if method == "milp":
        routes, bound = milp(mission, time_limit, stop)
        return replace(_baseline_plan(mission, routes), bound=bound)
    return search_together(
        SearchSpace(mission),
        time_limit=time_limit,
        seed=seed,
        agents=agents,
        iterations=iterations,
        settings=settings,
        progress=progress,
        stop=stop,
        began=began,
    )


def _baseline_plan(mission: Mission, routes: Routes, charges: Charges = ()) -> Plan:
    """Joining visits would also choose the charging stops afresh, and then the plan would not be the baseline's."""
    space = SearchSpace(mission)
    return plan_from_routes(mission, routes if space.arrays.shift else space.without_revisits(routes), charges=charges)


def check_options(time_limit: float | None, seed: int, agents: int | None, iterations: int | None) -> None:
    check_count(seed, "seed", least=0)
    if time_limit is not None:
        values.amount(time_limit, ("time_limit",))
    if agents is not None:
        check_count(agents, "agents", most=MAX_AGENTS)
    if iterations is not None:
        check_count(iterations, "iterations", least=0)
