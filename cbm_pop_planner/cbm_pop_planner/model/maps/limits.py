"""The largest maps that are accepted. They bound the time and memory that a map can claim."""

import math

from cbm_pop_planner.model.errors import InputError

MAX_CELLS = 25_000_000
MAX_SIDE = 20_000  # cells
MAX_CORNERS = 30_000  # that a way on a grid can turn round
MIN_RESOLUTION, MAX_RESOLUTION = 0.001, 100.0
MAX_RADIUS = 10.0
MAX_NODES = 50_000
MAX_EDGES = 500_000
MAX_TABLE_PLACES = 2_000
MAX_LOCATIONS = 6_000  # different positions that are measured against each other
MAX_WAYS = 64_000_000  # those positions squared, times the maps in use


def check_location_count(count: int, maps: int = 1) -> None:
    most = min(MAX_LOCATIONS, math.isqrt(MAX_WAYS // maps))
    if count > most:
        used = "a map" if maps == 1 else f"{maps} maps"
        raise InputError(f"{count} different positions are more than the limit of {most} with {used}")
