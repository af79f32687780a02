"""The demo's warehouse, and the orders that arrive in it."""

from __future__ import annotations

import random
from pathlib import Path
from typing import Any, NamedTuple

from ament_index_python.packages import get_package_share_directory

from cbm_pop_planner import Task

_WAITING = 4  # orders that are there when the shift begins
_MEAN_GAP = 20.0  # s between the later ones, which keeps two pickers busy
_COUNTED = 3  # every so many orders, the shelf's stock is counted afterwards
_SHELVES = [f"{row}{number}" for row in "abcd" for number in range(1, 7)]
_BENCHES = ["bench_1", "bench_2", "bench_3"]


class Order(NamedTuple):
    arrives: float  # s of mission time
    tasks: tuple[Task, ...]  # the pick, its delivery, and perhaps a count


def site_file() -> Path:
    return Path(get_package_share_directory("cbm_pop_bringup"), "warehouse", "site.yaml")


def random_orders(count: int, seed: int) -> list[Order]:
    """Each takes goods from a shelf to a packing bench. The tasks only name places: the robots know where those are."""
    luck, orders, clock = random.Random(seed), [], 0.0
    for number in range(1, count + 1):
        if number > _WAITING:
            clock += luck.expovariate(1 / _MEAN_GAP)
        shelf, pieces = luck.choice(_SHELVES), luck.randint(1, 4)
        pick = _task(
            f"pick_{number}",
            position=shelf,
            duration=2 + 2 * pieces,
            requires=["pick"],
            load=pieces,
            parameters={"sku": f"{shelf.upper()}-{luck.randrange(1000):03}", "pieces": str(pieces)},
        )
        drop = _task(
            f"drop_{number}", position=luck.choice(_BENCHES), duration=3, requires=["pick"], delivers=pick.name
        )
        check = _task(f"count_{number}", position=shelf, duration=15, requires=["count"], after=[pick.name])
        orders.append(Order(clock, (pick, drop, check) if number % _COUNTED == 0 else (pick, drop)))
    return orders


def _task(name: str, **keys: Any) -> Task:
    """A task takes the names of places, though its annotations describe only the checked values."""
    return Task(name, **keys)
