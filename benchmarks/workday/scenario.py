"""The site, the robots and the orders of the simulated day."""

from __future__ import annotations

import itertools
import random
from collections.abc import Callable, Iterator

from cbm_pop_planner import Charger, Robot, Task

HOUR = 3600.0
DRAIN = 1.2
"""What the robots really use, as a multiple of what the planner is told."""
BATCH = 300.0
"""Seconds between two batches of orders."""

# A floor of 120 by 80 m. A battery is stated to last 3.5 h of driving, and fills in an hour.
ROBOTS = [
    Robot(f"robot_{k}", position=(25 + 10 * k, 5), speed=1, capacity=100, reserve=10, energy_per_meter=0.008)
    for k in range(8)
]
CHARGERS = [Charger("west", position=(0, 40), rate=100 / HOUR), Charger("east", position=(120, 40), rate=100 / HOUR)]
_STATIONS = [(15.0, 0.0), (45.0, 0.0), (75.0, 0.0), (105.0, 0.0)]
_BACKLOG = 32
_WAVE, _WAVE_PERIOD, _WAVE_ORDERS, _PATIENCE = 1.5 * HOUR, 3 * HOUR, 15, 0.5 * HOUR

Demand = Callable[[float, int], list[Task]]
"""The orders that arrive at a time, given how many are waiting."""


def backlog(seed: int) -> Demand:
    """There is always work, and none of it is urgent."""
    orders = _orders(seed)
    return lambda _, waiting: [Task(**next(orders)) for _ in range(_BACKLOG - waiting)]


def waves(seed: int) -> Demand:
    """For half of every three hours, more orders come than the team can do. Each is lost after half an hour."""
    orders = _orders(seed)

    def arriving(now: float, _: int) -> list[Task]:
        count = _WAVE_ORDERS if now % _WAVE_PERIOD < _WAVE else 0
        return [Task(**next(orders), deadline=now + _PATIENCE) for _ in range(count)]

    return arriving


DEMANDS = {demand.__name__: demand for demand in (backlog, waves)}


def _orders(seed: int) -> Iterator[dict]:
    """Each is picked at a shelf, and carried to a packing station."""
    rng = random.Random(seed)
    for number in itertools.count():
        shelf, station = (rng.uniform(0, 120), rng.uniform(10, 80)), rng.choice(_STATIONS)
        handling = rng.uniform(90, 150)
        yield {
            "name": f"order {number}",
            "position": shelf,
            "end_position": station,
            "duration": handling,
            "energy": handling * 0.004,
        }
