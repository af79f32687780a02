"""The largest maps that are accepted. They bound the time and memory that a map can claim."""

from cbm_pop_planner.model.errors import InputError, Place

MAX_CELLS = 25_000_000
MAX_SIDE = 20_000  # cells
MAX_CORNERS = 30_000  # that a way on a grid can turn round
MIN_RESOLUTION, MAX_RESOLUTION = 0.001, 100.0
MAX_RADIUS = 10.0
MAX_NODES = 50_000
MAX_EDGES = 500_000
MAX_TABLE_PLACES = 2_000
MAX_LOCATIONS = 6_000  # different positions that are measured against each other


def check_location_count(count: int, place: Place = ("tasks",)) -> None:
    if count > MAX_LOCATIONS:
        raise InputError(f"{count} different positions on a map are more than the limit of {MAX_LOCATIONS}", place)
